"""How a search judges a candidate: by its value, but never at the cost of the first class.

Under an order, a search could still trade the most urgent for others, by parking them in a queue.
So the first class must do at least as well as under `soonest-bed`.
"""

import math
from typing import TypeVar

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..models.pace import survival_at
from ..policies.catalogue import built_in
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..scenarios.scenario import Scenario
from ..simulation.setting import Conditions
from ..simulation.simulator import Simulator
from ..simulation.sizes import work_of

Candidate = TypeVar("Candidate", bound=Policy)

ROUGHLY = 1e-3  # A trial run ends when this share of its value is left to earn.
_LEAST_WORK = 7000  # So that a small incident gets no more runs than it needs.
_DEAREST_WORK, _OVERSPEND = 40_000, 8
_ROUNDING = 1e-12


def affordable_runs(scenario: Scenario, effort: float) -> int:
    """The replications that this much of the simulator's work pays for.

    A large incident may overspend, since a search needs some thousands of runs to learn anything.
    """
    work = work_of(scenario)
    return int(effort / max(min(work, _DEAREST_WORK), work / _OVERSPEND, _LEAST_WORK))


class Judge:
    """Compares policies for one scenario, on shared random numbers."""

    def __init__(self, scenario: Scenario, conditions: Conditions) -> None:
        self._scenario, self.conditions = scenario, conditions
        self.classes = scenario.incident.class_count
        self.first = conditions.order[0] if conditions.order else 0
        self._guards = self.classes > 1 and not conditions.is_order_free
        self._floors: dict[tuple[int, int], Floats] = {}

    @property
    def settled_value(self) -> float:
        """About what the classes whose survival is level earn, under any policy."""
        s, urgent = self._scenario, self._scenario.incident.urgent_classes
        people = s.incident.all_casualties.sum(axis=0) + s.incident.walk_ins.sum(axis=0)
        level = (k for k in range(self.classes) if k not in urgent)
        return float(sum(people[k] * survival_at(s, k, np.zeros(1))[0] for k in level))

    def simulator(self, policy: Policy) -> Simulator:
        """For a policy in the scenario."""
        return Simulator(self._scenario, policy, self.conditions)

    def floor(self, runs: int, key: int) -> Floats:
        """The first class's value in each run under `soonest-bed`; 0 if it is not guarded."""
        if not self._guards:
            return np.zeros(runs)
        if (runs, key) not in self._floors:
            rival = self.simulator(built_in("soonest-bed", Plans(self._scenario)))
            with progress.unreported():
                self._floors[runs, key] = rival.class_values(runs, key)[:, self.first]
        return self._floors[runs, key]

    def trial(self, candidate: Policy, runs: int, key: int) -> tuple[float, float]:
        """Its value, and what the first class may lose: the mean loss plus a standard error."""
        simulator = self.simulator(candidate)
        if not self._guards:
            return float(simulator.values(runs, key, ROUGHLY).mean()), 0.0
        values = simulator.class_values(runs, key)
        losses = self.floor(runs, key) - values[:, self.first]
        loss = float(losses.mean() + np.std(losses, ddof=1) / math.sqrt(runs))
        return float(values.sum(axis=1).mean()), loss if loss > _ROUNDING else 0.0

    def best(self, finalists: list[Candidate], runs: int, key: int) -> Candidate:
        """The first of greatest value, among those that cost the first class least."""
        trials = [self.trial(finalist, runs, key) for finalist in finalists]
        return finalists[min(range(len(trials)), key=lambda k: (trials[k][1], -trials[k][0]))]
