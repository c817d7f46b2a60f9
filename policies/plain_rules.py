"""The rules that need no plan: `nearest`, `shortest-wait` and `soonest-bed`."""

import numpy as np

from ..core.arrays import Floats, Record
from ..core.compiling import inlined
from ..models.queue import Queue
from .board import Board
from .policy import offer
from .rule import NEAREST, SOONEST_BED, WAIT
from .tabled import Tabled
from .view import View


def _wait_for_a_bed(queue: Queue, depth: int) -> Floats:
    return np.maximum(np.arange(depth) + 1.0 - queue.beds, 0) / queue.capacity


class Nearest(Tabled):
    """The shortest trip, which the paper calls BLS."""

    kind, ignores_queues, knows_classes = NEAREST, True, True

    def table(self, j: int, queue: Queue, depth: int) -> Floats:
        return np.ones(depth)


@inlined
def nearest_priorities(board: Board, view: View, vehicle: Record, first: int, last: int) -> None:
    """The vehicle's own round trips in a unit of time."""
    for i in range(first, last):
        for j in range(len(view.facilities)):
            view.priority[i, j] = board.routes[vehicle.mode, i, j].rate


class ShortestWait(Tabled):
    """The soonest end of treatment, which the paper calls BLD."""

    kind = WAIT

    def table(self, j: int, queue: Queue, depth: int) -> Floats:
        return _wait_for_a_bed(queue, depth) + 1 / queue.service_rate


class SoonestBed(Tabled):
    """The soonest start of treatment, counting those on the road. It is ours, not the paper's."""

    kind, counts_the_road, needs_the_road, knows_classes = SOONEST_BED, True, True, True

    def table(self, j: int, queue: Queue, depth: int) -> Floats:
        return _wait_for_a_bed(queue, depth)


@inlined
def expected_wait(board: Board, view: View, j: int) -> float:
    """The wait at a facility behind those who would be served first."""
    triage, known, ahead = view.now.triage, view.facilities[j], 0
    for other in range(len(board.classes)):
        if board.classes[other].rank <= board.classes[triage].rank:
            ahead += view.by_class[j, other].queued + view.by_class[j, other].aboard
    turns = max(known.in_beds + ahead + 1 - known.beds, 0)
    return float(turns * board.care[j, triage].treatment_time / known.beds)


@inlined
def approach_time(board: Board, view: View, vehicle: Record, i: int) -> float:
    """The empty leg that a score counts: that of a flexible vehicle choosing where to go."""
    standing = view.now.standing
    return float(board.routes[vehicle.mode, i, standing].empty) if standing >= 0 else 0.0


@inlined
def soonest_bed_priorities(
    board: Board, view: View, vehicle: Record, first: int, last: int
) -> None:
    """1 ÷ (the empty leg + the loaded trip + the wait)."""
    for j in range(len(view.facilities)):
        wait = expected_wait(board, view, j)
        for i in range(first, last):
            trip = approach_time(board, view, vehicle, i) + board.routes[vehicle.mode, i, j].loaded
            view.priority[i, j] = 1 / (trip + wait)


offer("nearest")(lambda name, plans, index: Nearest(name, plans.scenario))
offer("shortest-wait")(lambda name, plans, index: ShortestWait(name, plans.scenario))
offer("soonest-bed")(lambda name, plans, index: SoonestBed(name, plans.scenario))
