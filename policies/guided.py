"""`lookahead` for a real incident: the score of `soonest-bed`, with fitted terms added.

Every term is a time. With all the weights and biases at 0, the policy is `soonest-bed`.
"""

from dataclasses import dataclass

from ..core.arrays import Ints, Record
from ..core.compiling import inner
from .board import Board
from .plain_rules import approach_time, expected_wait
from .policy import Policy
from .rule import GUIDED, Guide, Rule, Strategy
from .view import View


@dataclass(frozen=True, eq=False)
class Guided(Policy):
    """Takes the route of least score."""

    guide: Guide
    orders: Ints  # Of the classes, by kind of vehicle.

    needs_the_road, counts_the_road, knows_classes = True, True, True

    def rule(self, depth: int) -> Rule:
        return Rule(GUIDED)

    def completed(self, strategy: Strategy) -> Strategy:
        return strategy._replace(guide=self.guide, orders=self.orders)


@inner
def guided_priorities(
    guide: Guide, board: Board, view: View, vehicle: Record, first: int, last: int
) -> None:
    """The score of `soonest-bed`, plus each weight × its term. GUIDE_WEIGHTS names the terms."""
    k = view.now.triage
    weight, seats = guide.weights[k], board.carries[vehicle.kind, k]
    rank, waiting = board.classes[k].rank, float(board.classes[k].waiting)
    left = min(waiting / weight.casualties, 1.0)
    for j in range(len(view.facilities)):
        known, bias = view.facilities[j], guide.facilities[j, k]
        if known.beds == 0 or not board.care[j, k].is_accepted:
            continue
        treatment, work, behind = board.care[j, k].treatment_time, 0.0, 0
        for other in range(len(guide.weights)):
            people = view.by_class[j, other].queued + view.by_class[j, other].aboard
            is_behind = board.classes[other].rank > rank
            if not is_behind and people > 0:
                work += people * board.care[j, other].treatment_time
            behind += people * is_behind * guide.weights[other].is_urgent
        turn = treatment / known.beds
        backlog = (known.in_beds + (seats + 1) / 2 - known.beds) * turn + work / known.beds
        cost = (1 + weight.wait) * expected_wait(board, view, j) + bias.always + bias.early * left
        cost += bias.middle * 4 * left * (1 - left) + bias.special * (vehicle.mode > 0)
        cost += weight.occupancy * (backlog + treatment) + weight.delaying * behind * turn
        cost += weight.filling * min(max(backlog + 3 * turn, 0.0), 3 * turn)
        cost += weight.aboard * view.by_class[j, k].aboard * turn
        for i in range(first, last):
            route, empty = board.routes[vehicle.mode, i, j], approach_time(board, view, vehicle, i)
            score = cost + (1 + weight.empty) * empty + (1 + weight.loaded) * route.loaded
            score += weight.on_arrival * max(backlog - route.loaded, 0.0)
            score += weight.onward * route.empty * left + guide.sites[i, k]
            score += weight.part_load * weight.scale * max(1 - view.waiting[i, k] / seats, 0.0)
            score -= weight.crowd * weight.scale * view.waiting[i, k] / waiting
            # It falls with the score and stays positive, as a priority must.
            ratio = score / weight.scale
            view.priority[i, j] = 1 / (1 + ratio) if ratio >= 0 else 1 - ratio
