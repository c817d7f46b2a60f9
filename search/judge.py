"""How a search judges a candidate: by its value, but not at the cost of the first class.

Under an order, a search could still trade the most urgent for others, by parking them in a queue.
So each class of the first rank must do at least as well as under `soonest-bed`. A list has no live
information, and sometimes none can. Then a loss to that class counts many times over.
"""

import math
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..core.parallel import run_in_parallel
from ..models.pace import survival_at
from ..policies.catalogue import built_in
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..scenarios.incident import BEDS
from ..scenarios.scenario import Scenario
from ..simulation.setting import Conditions
from ..simulation.simulator import Simulator
from ..simulation.sizes import work_of

Candidate = TypeVar("Candidate", bound=Policy)

ROUGHLY = 1e-3  # A trial run ends when this share of its value is left to earn.
PENALTY = (
    10  # Losing 1% of the first class is as bad as losing this many % of all that is at stake.
)
_LEAST_WORK = 7000  # So that a small incident gets no more runs than it needs.
_DEAREST_WORK, _OVERSPEND = 40_000, 8
_ROUNDING = 1e-12


def affordable_runs(scenario: Scenario, effort: float) -> int:
    """The replications that this much of the simulator's work pays for.

    A large incident may overspend, since a search needs some thousands of runs to learn anything.
    """
    work = work_of(scenario)
    return int(effort / max(min(work, _DEAREST_WORK), work / _OVERSPEND, _LEAST_WORK))


class Verdict(NamedTuple):
    """How a candidate did."""

    value: float
    loss: float  # The share that the first class may lose: the mean loss plus a standard error.
    score: float  # The value, less the penalty for that.


class Judge:
    """Compares policies for one scenario, on shared random numbers."""

    def __init__(self, scenario: Scenario, conditions: Conditions, allowance: float = 0) -> None:
        """The first class may lose the share `allowance` before that counts against a policy."""
        self.scenario, self.conditions = scenario, conditions
        self.classes = scenario.incident.class_count
        is_guarding = self.classes > 1 and not conditions.is_order_free
        self.guarded = scenario.incident.first_classes(conditions.order) if is_guarding else []
        self.allowance = allowance
        # While no facility closes, nothing done for the urgent can cost the others their treatment.
        closes = any(e.kind == BEDS and e.number == 0 for e in scenario.incident.timeline)
        self.can_end_early = bool(scenario.incident.urgent_classes) and not closes
        self.rival_policy = built_in("soonest-bed", Plans(scenario))
        self._rivals: dict[tuple[int, int], Floats] = {}

    def simulator(self, policy: Policy) -> Simulator:
        """For a policy in the scenario."""
        return Simulator(self.scenario, policy, self.conditions)

    def sample(self, policy: Policy, runs: int, key: int) -> Floats:
        """The policy's value by run and class."""
        with progress.unreported():
            return self.simulator(policy).class_values(runs, key)

    def rival(self, runs: int, key: int) -> Floats:
        """The same for `soonest-bed`."""
        if (runs, key) not in self._rivals:
            self._rivals[runs, key] = self.sample(self.rival_policy, runs, key)
        return self._rivals[runs, key]

    @cached_property
    def stake(self) -> float:
        """About what the classes whose survival falls can earn; or all, if it falls for none."""
        s, values = self.scenario, self.rival(20, 0).mean(axis=0)
        stake = float(values[s.incident.urgent_classes].sum()) or float(values.sum())
        return stake or max(float(survival_at(s, k, np.zeros(1))[0]) for k in range(self.classes))

    def shortfall(self, losses: Floats, floors: Floats) -> float:
        """The largest of the guarded classes' losses, as a share, beyond the allowance."""
        shares = np.where(losses > _ROUNDING, losses, 0) / np.where(floors > 0, floors, 1)
        return float((shares - self.allowance).max(initial=0))

    def verdict(self, values: Floats, key: int) -> Verdict:
        """From a `sample` of two or more runs."""
        value, loss = float(values.sum(axis=1).mean()), 0.0
        if self.guarded:
            floors = self.rival(len(values), key)[:, self.guarded]
            losses = floors - values[:, self.guarded]
            doubt = losses.std(axis=0, ddof=1) / math.sqrt(len(values))
            loss = self.shortfall(losses.mean(axis=0) + doubt, floors.mean(axis=0))
        return Verdict(value, loss, value - PENALTY * loss * self.stake if loss else value)

    def trial(self, candidate: Policy, runs: int, key: int) -> Verdict:
        """Run a candidate, and judge it."""
        return self.verdict(self.sample(candidate, runs, key), key)

    def best(self, finalists: list[Candidate], runs: int, key: int) -> Candidate:
        """The first of greatest score. Those far behind after a quarter of the runs drop out."""
        for stage in (runs // 4, runs) if len(finalists) > 5 and runs >= 80 else (runs,):
            jobs = {n: partial(self.sample, each, stage, key) for n, each in enumerate(finalists)}
            with progress.unreported():
                samples = run_in_parallel("", jobs).values()
            scores = np.array([self.verdict(sample, key).score for sample in samples])
            finalists = [finalists[n] for n in np.argsort(-scores, kind="stable")[:4]]
        return finalists[0]
