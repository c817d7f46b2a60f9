"""A solved exact model with every state kept: its values, its transitions and its actions.

A state is the casualties w at each location and the patients x at each facility. Each model gives
its states numbers, and the methods here take an array of those numbers.
"""

from abc import ABC, abstractmethod

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiling import kernel
from ..policies.assignment import assign
from ..policies.policy import Policy
from ..policies.priorities import fill_priorities
from ..policies.rule import Rule
from ..policies.view import System, View, system_of, view_of
from .outcome import own_rewards

_BATCH = 1 << 20  # Priorities that are held at once.


@kernel
def _priorities_in_each(
    system: System, rule: Rule, view: View, casualties: Ints, patients: Ints, priorities: Floats
) -> None:
    for s in range(len(casualties)):
        is_anyone_left = False
        for i in range(len(view.sites)):
            view.sites[i].casualties = casualties[s, i]
            is_anyone_left |= casualties[s, i] > 0
        for j in range(len(view.facilities)):
            view.facilities[j].patients = patients[s, j]
        if is_anyone_left:
            fill_priorities(system, rule, view, 0, len(view.sites))
            for i in range(len(view.sites)):
                for j in range(len(view.facilities)):
                    priorities[s, i, j] = view.priority[i, j]


@kernel
def _assign_in_each(
    system: System, view: View, casualties: Ints, priorities: Floats, ambulances: Ints
) -> None:
    for s in range(len(casualties)):
        for i in range(len(view.sites)):
            view.sites[i].casualties = casualties[s, i]
            for j in range(len(view.facilities)):
                view.priority[i, j] = priorities[s, i, j]
        assign(system, view)
        for i in range(len(view.sites)):
            if view.sites[i].assigned > 0:
                ambulances[s, i, view.sites[i].route] = view.sites[i].assigned


class StateTable(ABC):
    """One policy's value in every state, without the rewards of the patients present."""

    def __init__(self, policy: Policy, values: Floats, most_patients: int) -> None:
        self.policy, self.scenario, self.values = policy, policy.scenario, values
        self._own_rewards = own_rewards(self.scenario, most_patients + 1)
        self._facilities = np.arange(len(self.scenario.facilities))

    @abstractmethod
    def number(self, casualties: Ints, patients: Ints) -> int:
        """A state's number. Raises InputError if the model does not hold that state."""

    @abstractmethod
    def counts(self, states: Ints) -> tuple[Ints, Ints]:
        """w by state and location, and x by state and facility."""

    @abstractmethod
    def after_arrival(self, states: Ints) -> Ints:
        """By state and route, the state after an arrival; the same state if none can arrive."""

    @abstractmethod
    def after_departure(self, states: Ints) -> Ints:
        """By state and facility, the state after a treatment; the same state if it is empty."""

    def in_order(self) -> Ints:
        """Every state, sorted by w and then by x."""
        counts = np.hstack(self.counts(np.arange(len(self.values))))
        return np.asarray(np.lexsort(counts.T[::-1]))

    def rewards_of_those_present(self, patients: Ints) -> Floats:
        """What the patients will earn. No later arrival can delay them, so no policy changes it."""
        first_k = np.pad(self._own_rewards.cumsum(axis=1), ((0, 0), (1, 0)))
        return np.asarray(first_k[self._facilities, patients].sum(axis=-1))

    def rewards_on_arrival(self, states: Ints) -> Floats:
        """By state and route: the expected discounted reward of a casualty who arrives."""
        own = self._own_rewards[self._facilities, self.counts(states)[1]]
        return np.asarray(own[:, None, :] * (self.after_arrival(states) != states[:, None, None]))

    def gains(self, states: Ints) -> Floats:
        """By state and route: V(w − e_i, x + e_j) − V(w, x), where V counts every patient."""
        after, here = self.values[self.after_arrival(states)], self.values[states][:, None, None]
        return np.asarray(self.rewards_on_arrival(states) + after - here)

    def actions(self, states: Ints) -> Ints:
        """By state and route: the ambulances that the policy sends, dedicated and flexible."""
        policy, rates = self.policy, self.scenario.travel_rates
        system, view = system_of(self.scenario), view_of(self.scenario)
        rule = None if policy.is_optimal else policy.rule(self._own_rewards.shape[1])
        ambulances, step = np.zeros((len(states), *rates.shape), np.int64), _BATCH // rates.size + 1
        for first in range(0, len(states), step):
            batch = states[first : first + step]
            casualties, patients = map(np.ascontiguousarray, self.counts(batch))
            if rule is None:
                priorities = np.ascontiguousarray(rates * self.gains(batch))
            else:
                priorities = np.zeros((len(batch), *rates.shape))
                policy.watch(view)
                _priorities_in_each(system, rule, view, casualties, patients, priorities)
                policy.check()
            _assign_in_each(system, view, casualties, priorities, ambulances[first : first + step])
        return ambulances
