"""The optimal policy of the exact models, which find it as they go."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..core.compiling import inlined
from .policy import Policy, offer
from .rule import GIVEN, NO_SCORE, Rule
from .view import View


class Optimal(Policy):
    """The best action in every state."""

    is_optimal = True

    def rule(self, depth: int) -> Rule:
        return Rule(NO_SCORE, is_optimal=True)


@dataclass(frozen=True, eq=False)
class OptimalNow(Policy):
    """The optimal priorities of one state, so that the dispatcher can act on them."""

    priorities: Floats

    counts_the_road = True

    def rule(self, depth: int) -> Rule:
        return Rule(GIVEN, weights=np.array(self.priorities, order="C"))


@inlined
def given_priorities(rule: Rule, view: View, first: int, last: int) -> None:
    """Priorities that were worked out beforehand."""
    for i in range(first, last):
        for j in range(len(view.facilities)):
            view.priority[i, j] = rule.weights[i, j]


offer("optimal")(lambda name, plans, index: Optimal(name, plans.scenario))
