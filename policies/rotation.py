"""`rotation`: what a region does with no radio and no optimiser.

Each class goes round the facilities, nearest first. A facility gets as many as it has beds in the
file before the next one's turn comes, and after the farthest the round begins again.
"""

from ..core.arrays import Record
from ..core.compiling import inlined
from .board import Board
from .policy import Policy, offer
from .rule import ROTATION, Rule
from .view import View


class Rotation(Policy):
    """Nearest first, in proportion to beds. It counts only whom it has sent itself."""

    needs_the_road, counts_the_road, knows_classes, is_simulated_only = True, True, True, True

    def rule(self, depth: int) -> Rule:
        return Rule(ROTATION, weights=self.scenario.incident.first_beds[None].clip(1).astype(float))


@inlined
def rotation_priorities(
    rule: Rule, board: Board, view: View, vehicle: Record, first: int, last: int
) -> None:
    """The fewest completed rounds come first, and among those the shortest trip."""
    rank = board.classes[view.now.triage].rank
    for j in range(len(view.facilities)):
        sent = 0
        for other in range(len(board.classes)):
            sent += board.care[j, other].sent * (board.classes[other].rank == rank)
        rounds = sent // rule.weights[0, j]
        for i in range(first, last):
            loaded = board.routes[vehicle.mode, i, j].loaded
            view.priority[i, j] = 1 / (1 + rounds + loaded / (1 + loaded))


offer("rotation")(lambda name, plans, index: Rotation(name, plans.scenario))
