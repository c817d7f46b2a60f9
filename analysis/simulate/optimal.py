"""The exact model's optimal policy, in a form that the simulator can follow.

In the exact model nobody is on the road, and information is live. So the dispatcher looks up the
state in which everyone on the road has arrived, and takes the last report as current.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, LimitError
from ...core.vocabulary import argument
from ...mdp.outcome import own_rewards
from ...mdp.states import StateTable
from ...policies.board import Board
from ...policies.custom import Custom, State
from ...policies.policy import Policy
from ...policies.view import TINY, View
from ..coverage import EXACT
from ..value_function import value_function

_MOST_REMEMBERED = 100_000  # States whose priorities are kept, as a run meets them again and again.
_LAST_RESORT = 1e-20  # Puts a route behind any that the model finds worth taking.


class _Lookup:
    """A priority function that reads the optimal policy's table of states."""

    view: View

    def __init__(self, table: StateTable) -> None:
        self._table, self.has_left_the_table = table, False
        self._optimal = lru_cache(_MOST_REMEMBERED)(self._look_up)
        self._myopic = lru_cache(_MOST_REMEMBERED)(self._without_table)

    def __call__(self, state: State) -> Floats:
        patients = tuple(
            (state.patients + self.view.facilities["arrived"] + state.en_route).tolist()
        )
        casualties = self.view.sites["casualties"] * (state.scenario.casualties is not None)
        # An unlimited number of casualties is cut down, so that their sum cannot overflow.
        priorities = self._optimal(tuple(casualties.clip(max=2**40).tolist()), patients)
        if any(patients) and not state.report_age:
            return priorities
        # No queue will be seen to shorten, so a vehicle held back now might be held for ever.
        return np.where(priorities > 0, priorities, _LAST_RESORT * self._myopic(patients))

    def _without_table(self, patients: tuple[int, ...]) -> Floats:
        s = self._table.scenario
        own = own_rewards(s, max(patients) + 1)[np.arange(len(patients)), patients]
        return np.asarray(s.travel_rates * np.maximum(own, TINY))

    def _look_up(self, casualties: tuple[int, ...], patients: tuple[int, ...]) -> Floats:
        try:
            number = self._table.number(np.array(casualties), np.array(patients))
        except InputError:
            self.has_left_the_table = True
            return self._myopic(patients)
        gains = self._table.gains(np.array([number]))[0]
        return np.asarray(self._table.scenario.travel_rates * gains)


@dataclass(frozen=True, eq=False)
class FollowedOptimum(Custom):
    """The optimal policy of the forecast's exact model."""

    function: _Lookup

    knows_classes = False

    def watch(self, view: View, board: Board | None = None) -> None:
        super().watch(view, board)
        self.function.view = view

    def notes(self) -> list[str]:
        note = (
            f"{self.name} is the best policy in the exact model, where an ambulance can change "
            "course on the road, so here another policy can beat it. It counts those on the road "
            "as arrived, and takes the last report as current."
        )
        if lacking := EXACT.lacks(self.scenario):
            note += f" Its model leaves out or averages {', '.join(lacking)}."
        if self.function.has_left_the_table:
            note += " In states that its model does not hold, it acted as myopic does."
        return [note]


def ready_to_simulate(policy: Policy) -> Policy:
    """The same policy; or for `optimal`, one that follows the solved model. Raises LimitError."""
    if not policy.is_optimal:
        return policy
    try:
        table = value_function(policy.scenario)._table
    except LimitError as error:
        raise LimitError(
            f"{policy.name} needs the exact model, which is too large. {error.cause}",
            key="policies",
            advice=f"Simulate lookahead, with {argument('bound', True)} to see how far from the "
            "best it can be.",
        ) from None
    return FollowedOptimum(policy.name, policy.scenario, _Lookup(table))
