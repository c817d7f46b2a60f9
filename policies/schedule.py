"""A printed list as a policy, and how a vehicle reads it with no live information.

The first row that the vehicle can serve sets the class. Of that class it takes the first row that
names its kind, or else the first that names none, or else the first. A class's round stands after
its last row, lap after lap. After that stands its surplus: those waiting beyond what its rows have
left, who go to the nearest facility.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Record, Records
from ..core.compiling import inlined, inner
from ..scenarios.incident import FLEXIBLE
from ..scenarios.scenario import Scenario
from ..scenarios.schedules import Row, ScheduleLike, read_schedule
from .assignment import BEATS
from .board import Board
from .policy import Policy
from .rule import NO_SCORE, ROW, Rule, Strategy
from .trips import ANYWHERE, is_allowed, limits_hold, seats_on, span_of
from .view import NOBODY, View

SURPLUS = -2  # In place of a row.
_ENDLESS = 2**61
_OF_ANOTHER, _UNNAMED, _OWN = range(3)  # How well a row suits a vehicle.


@dataclass(frozen=True, eq=False)
class Scheduled(Policy):
    """Follows a list."""

    table: Records
    remarks: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    needs_the_road, counts_the_road, knows_classes, is_simulated_only = True, True, True, True
    is_a_list = True

    @classmethod
    def of(cls, name: str, scenario: Scenario, rows: Iterable[Row]) -> "Scheduled":
        """From rows."""
        return cls(name, scenario, np.array([tuple(row) for row in rows], dtype=ROW))

    @classmethod
    def read(cls, name: str, scenario: Scenario, source: ScheduleLike) -> "Scheduled":
        """From a file, a table or a `Schedule`."""
        reading = read_schedule(source, scenario)
        table = cls.of(name, scenario, reading.rows).table
        return cls(name, scenario, table, reading.notes, reading.warnings)

    @property
    def rows(self) -> list[Row]:
        """In order, those of the rounds included."""
        return [Row._make((*row[:-1], bool(row[-1]))) for row in self.table.tolist()]

    @property
    def identity(self) -> object:
        return self.table.tobytes()

    def rule(self, depth: int) -> Rule:
        return Rule(NO_SCORE)

    def completed(self, strategy: Strategy) -> Strategy:
        return strategy._replace(follows_list=True, rows=self.table)

    def notes(self) -> list[str]:
        return [f"{self.name}: {remark}" for remark in self.remarks]

    def warnings(self) -> list[str]:
        return [f"{self.name}: {caution}" for caution in self.cautions]


@inner
def open_list(rows: Records, board: Board) -> None:
    """Set the board to the top of the list, and find where each class's round and surplus stand."""
    for lap in range(max(board.status.laps_begun, 1)):
        for r in range(board.spent.shape[1]):
            board.spent[lap, r] = 0
    board.status.laps_begun, board.status.beds_have_changed = 0, True
    for k in range(len(board.classes)):
        board.classes[k].first_row = board.classes[k].tail = NOBODY
        for kind in range(len(board.kinds)):
            board.is_named[kind, k] = False
    for repeats in (1, 0):
        for r in range(len(rows) - 1, -1, -1):
            row, own = rows[r], board.classes[rows[r].triage]
            if row.repeats == repeats:
                board.progress[r].next_row, board.progress[r].lap = own.first_row, 0
                own.first_row, own.tail = r, max(own.tail, 4 * r + 1)
                if row.kind != NOBODY:
                    board.is_named[row.kind, row.triage] = True
    for k in range(len(board.classes)):
        own, r = board.classes[k], 0
        if own.first_row == NOBODY:
            while r < len(rows) and board.classes[rows[r].triage].rank <= own.rank:
                r += 1
            own.tail = 4 * r - 1


@inlined
def _left_in(rows: Records, board: Board, r: int) -> int:
    return int(rows[r].casualties - board.spent[board.progress[r].lap, r])


@inlined
def _anyone_can_serve(board: Board, view: View, row: Record) -> bool:
    for number in range(len(board.kinds)):
        kind = board.kinds[number]
        is_able = kind.number > 0 and board.carries[number, row.triage] > 0
        is_there = kind.home in (FLEXIBLE, row.location)
        if (is_able and is_there) and is_allowed(
            board, view, kind.mode, row.location, row.facility, row.triage
        ):
            return True
    return False


@inlined
def _count_listed(rows: Records, board: Board, view: View) -> None:
    board.status.beds_have_changed = False
    for i in range(len(view.sites)):
        for k in range(len(board.classes)):
            board.listed[i, k] = 0
    for r in range(len(rows)):
        row = rows[r]
        if not row.repeats:
            is_open = view.facilities[row.facility].beds > 0
            board.listed[row.location, row.triage] += _left_in(rows, board, r) * is_open
        elif board.listed[row.location, row.triage] < _ENDLESS:
            board.listed[row.location, row.triage] += _ENDLESS * _anyone_can_serve(board, view, row)


@inlined
def tick_off(rows: Records, board: Board, view: View, vehicle: Record, people: int) -> None:
    """Count people off the vehicle's row; or with a negative number, put them back."""
    r = vehicle.row
    row, progress, own = rows[r], board.progress[r], board.classes[vehicle.triage]
    board.spent[vehicle.lap, r] += people
    if row.repeats:
        progress.lap = min(progress.lap, vehicle.lap)
        while _left_in(rows, board, r) == 0:
            progress.lap += 1
        board.status.laps_begun = max(board.status.laps_begun, progress.lap + 1)
        return
    board.listed[row.location, row.triage] -= people * (view.facilities[row.facility].beds > 0)
    if own.first_row == NOBODY or r < own.first_row or rows[own.first_row].repeats:
        own.first_row = r


@inlined
def _best_row(
    rows: Records, board: Board, view: View, vehicle: Record, location: int, k: int
) -> tuple[int, int, int]:
    """Within a class: where its first servable row stands, the row to take, and how that suits."""
    own, ideal = board.classes[k], _OWN if board.is_named[vehicle.kind, k] else _UNNAMED
    while own.first_row != NOBODY and _left_in(rows, board, own.first_row) == 0:
        own.first_row = board.progress[own.first_row].next_row
    place, chosen, best, r = _ENDLESS, NOBODY, -1, own.first_row
    while r != NOBODY:
        row = rows[r]
        if (
            location in (ANYWHERE, row.location)
            and view.waiting[row.location, k] > 0
            and _left_in(rows, board, r) > 0
            and is_allowed(board, view, vehicle.mode, row.location, row.facility, k)
        ):
            place = min(place, own.tail if row.repeats else 4 * r)
            suits = _OWN if row.kind == vehicle.kind else int(row.kind == NOBODY)
            if suits > best or (
                suits == best and board.progress[r].lap < board.progress[chosen].lap
            ):
                chosen, best = r, suits
            if best == ideal and board.progress[chosen].lap == 0:
                break
        r = board.progress[r].next_row
    return place, chosen, best


@inlined
def _nearest_surplus(
    board: Board, view: View, vehicle: Record, location: int, k: int
) -> tuple[int, int, int]:
    """The location, facility and load for a class's surplus. The load is 0 if there is none."""
    (first, last), best, trip = span_of(view, location), 0.0, (NOBODY, NOBODY, 0)
    for i in range(first, last):
        surplus = view.waiting[i, k] - board.listed[i, k]
        is_limited = surplus > 0 and limits_hold(board, view, vehicle.mode, i, k)
        for j in range(len(view.facilities) if surplus > 0 else 0):
            rate = board.routes[vehicle.mode, i, j].rate
            seats = seats_on(board, view, vehicle, (i, j, k), is_limited)
            if seats > 0 and rate > best * BEATS:
                best, trip = rate, (i, j, min(seats, surplus))
    return trip


@inner
def read_list(rows: Records, board: Board, view: View, vehicle: Record, location: int) -> bool:
    """Write the vehicle's trip from the list, and return whether it has one."""
    if board.status.beds_have_changed:
        _count_listed(rows, board, view)
    earliest, rank = _ENDLESS, 0
    for k in range(len(board.classes)):
        own = board.classes[k]
        top = own.tail if own.first_row == NOBODY else min(own.tail, 4 * own.first_row)
        if own.waiting == 0 or board.carries[vehicle.kind, k] == 0 or top > earliest:
            continue
        place, r, suits = _best_row(rows, board, view, vehicle, location, k)
        i, j, load, lap = NOBODY, NOBODY, 0, 0
        if suits <= _OF_ANOTHER:
            i, j, load = _nearest_surplus(board, view, vehicle, location, k)
        if load > 0:
            place, r = min(place, own.tail), SURPLUS
        elif r != NOBODY:
            i, j, lap = rows[r].location, rows[r].facility, board.progress[r].lap
            load = min(board.carries[vehicle.kind, k], view.waiting[i, k], _left_in(rows, board, r))
        if load > 0 and (place < earliest or (place == earliest and own.rank < rank)):
            earliest, rank = place, own.rank
            vehicle.location, vehicle.facility, vehicle.triage, vehicle.load = i, j, k, load
            vehicle.row, vehicle.lap = r, lap
    return earliest < _ENDLESS
