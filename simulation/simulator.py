"""Simulate one policy: set up the kernels' tables, and gather what they find."""

from contextlib import nullcontext
from copy import copy
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np

from ..core import progress
from ..core.arrays import Floats, Records
from ..core.errors import InputError, LimitError
from ..core.parallel import run_in_parallel
from ..core.resources import cores
from ..policies.policy import Policy
from ..policies.view import system_of, view_of
from ..scenarios.scenario import Scenario
from .replication import CLASS_TALLY, DELAY_TALLY, SITE_TALLY, Tally, replicate
from .setting import USUAL, Conditions, setting_of
from .state import TRACE, copy_of, new_run
from .totals import Part, Replications, gathered, rows_of

# With unlimited casualties a run ends when the reward still possible is this share of that earned.
END_OF_RUN = 1e-6
MOST_CASUALTIES = 2_000_000  # In one replication.
MOST_TABLE_ENTRIES = 20_000_000  # Facilities × casualties.
_MOST_WAITS = 4_000_000  # Times to treatment kept for the percentile.
_WORK_A_CALL = 30_000_000  # Between two chances to show progress, or to stop.
_WORK_A_PART, _MOST_PARTS = 2_000_000, 32


def work_of(scenario: Scenario) -> float:
    """A rough measure of one replication's cost: its casualties × the work of one decision."""
    s, quickest = scenario, scenario.travel_rates.max(axis=1)
    delivery = s.ambulances @ quickest + s.flexible_ambulances * quickest.max()
    horizon = s.survival.times[-1] if s.survival else 15 / s.discount_rate
    casualties = delivery * horizon if s.casualties is None else s.casualties.sum()
    return float(1 + casualties + s.incident.walk_ins.sum()) * (s.travel_rates.size + 30)


class Simulator:
    """One policy in one scenario."""

    def __init__(self, policy: Policy, conditions: Conditions = USUAL) -> None:
        if policy.is_optimal:
            raise InputError(
                "policies: optimal exists only in the exact models. Simulate lookahead, and add "
                "--bound to see how far from the best it can be."
            )
        self.policy, s = policy, policy.scenario
        self._system, self._view = system_of(s), view_of(s)
        self._setting = setting_of(policy, conditions)
        self._trials: Tally | None = None
        fetched = 256 if s.casualties is None else int(s.casualties.sum())
        self._make_room(fetched + int(s.incident.walk_ins.sum()))

    def _make_room(self, casualties: int) -> None:
        s = self.policy.scenario
        most = min(MOST_CASUALTIES, MOST_TABLE_ENTRIES // len(s.facilities))
        vehicles = sum(kind.count for kind in s.incident.kinds)
        seats = vehicles * (int(self._setting.carries.max()) if s.casualties is None else 1)
        depth = int(s.patients.max()) + casualties + seats + 2
        if depth > most:
            raise LimitError(
                f"A run would hold over {most:,} casualties, patients and ambulances, which is the "
                f"limit with {len(s.facilities):,} facilities. Give fewer casualties at "
                "each location, or a higher discount_rate if they are unlimited."
            )
        self._blank, self._rule = new_run(self.policy, max(casualties, 1)), self.policy.rule(depth)
        self._run = copy_of(self._blank)

    def _replicate(
        self, tally: Tally, key: int, runs: tuple[int, int, int], tolerance: float
    ) -> bool:
        """`runs` is as for `replicate`. Returns False if the log has too little room."""
        tolerance = max(tolerance, END_OF_RUN if self.policy.scenario.casualties is None else 0.0)
        state = self._system, self._setting, self._rule, self._run, self._view
        self.policy.watch(self._view)
        fits = replicate(*state, tally, key, runs, tolerance)
        self.policy.check()
        return fits

    def _grow(self) -> None:
        self._make_room(2 * len(self._run.casualties))

    def _twin(self) -> Self:
        """A simulator for another thread. It shares the tables that no run changes."""
        twin = copy(self)
        twin._view = view_of(self.policy.scenario)
        twin._run = copy_of(self._blank)
        twin._rule = self._rule._replace(rows=self._rule.rows.copy())
        return twin

    def _blank_tally(self, replications: int, detailed: bool, with_waits: bool = True) -> Tally:
        capacity, (locations, classes) = len(self._run.casualties), self._view.waiting.shape
        kept = min(replications, max(_MOST_WAITS // capacity, 1)) * (detailed and with_waits)
        return Tally(
            values=np.zeros(replications),
            class_values=np.zeros((replications * detailed, classes)),
            waits=np.full((kept, capacity), np.nan),
            wait_classes=np.zeros((kept, capacity), np.int32),
            sites=np.zeros(locations, SITE_TALLY),
            classes=np.zeros(classes, CLASS_TALLY),
            routes=np.zeros(self._view.priority.shape),
            delays=np.zeros(self._view.by_class.shape, DELAY_TALLY),
            duty=np.zeros(len(self._run.vehicles)),
        )

    def _part(
        self, tally: Tally, key: int, runs: range, step: int, tolerance: float, is_alone: bool
    ) -> Part | None:
        twin = self if is_alone else self._twin()
        for first in runs[::step]:
            last = min(first + step, runs.stop)
            if not twin._replicate(tally, key, (first, last, runs.start), tolerance):
                return None
            progress.report("", (last - runs.start) / len(runs))
        return Part(tally, twin._run.wards, twin._run.vehicles)

    def _parts(
        self, runs: range, key: int, tolerance: float, detailed: bool, with_waits: bool = False
    ) -> tuple[Tally, list[Part]]:
        """A core takes a part at a time. The parts, and so the sums, depend on the work alone."""
        while True:
            tally, room = (
                self._blank_tally(len(runs), detailed, with_waits),
                len(self._run.casualties),
            )
            work, is_slow = room * (self._view.priority.size + 30), self.policy.calls_python
            step = max(_WORK_A_CALL // work // (300 if is_slow else 1), 1)
            count = max(min(len(runs) * work // _WORK_A_PART, _MOST_PARTS, len(runs)), 1)
            is_alone = count == 1 and not with_waits  # Its sums need not start from 0.
            jobs = {
                a: partial(
                    self._part, rows_of(tally, a, b), key, runs[a:b], step, tolerance, is_alone
                )
                for a, b in pairwise(len(runs) * n // count for n in range(count + 1))
            }
            threads = 1 if is_slow else min(cores(), 2 * MOST_CASUALTIES // room)
            parts = run_in_parallel("Simulating", jobs, threads=threads).values()
            if all(parts):
                return tally, [part for part in parts if part]
            self._grow()

    def values(
        self, replications: int, key: int, tolerance: float = 0.0, first: int = 0,
        *, shows_progress: bool = False,
    ) -> Floats:  # fmt: skip
        """Each replication's value. A run may end when only `tolerance` of it is left to earn."""
        with nullcontext() if shows_progress else progress.unreported():
            return self._parts(range(first, first + replications), key, tolerance, False)[0].values

    def class_values(self, replications: int, key: int) -> Floats:
        """Each replication's value, by class."""
        with progress.unreported():
            return self._parts(range(replications), key, 0.0, True)[0].class_values

    def trial(self, policy: Policy, key: int, first: int, count: int) -> Floats:
        """Each class's mean value under a policy like this one, with its own rows or guide."""
        self._rule, self._setting = policy.rule(0), self._setting._replace(guide=policy.guide)
        if self._trials is None or len(self._trials.values) != count:
            self._trials = self._blank_tally(count, detailed=True, with_waits=False)
        while True:
            self._trials.class_values[:] = 0
            if self._replicate(self._trials, key, (first, first + count, first), 0.0):
                return np.asarray(self._trials.class_values.sum(axis=0) / count)
            self._grow()
            self._rule = policy.rule(0)

    def run(self, replications: int, key: int) -> Replications:
        """The values, with waits, clearing times, queues and the use of beds and vehicles."""
        return gathered(*self._parts(range(replications), key, 0.0, True, with_waits=True))

    def log(self, replication: int, key: int) -> Records:
        """One replication's casualties, in order of pick-up or walking in."""
        tally = self._blank_tally(1, detailed=False)
        while not self._replicate(tally, key, (replication, replication + 1, replication), 0.0):
            self._grow()
        return self._run.casualties[: self._run.status["logged"]].copy()

    def trace(self, replication: int, key: int) -> tuple[Records, Records]:
        """One replication's log, and its trace: the legs driven, finds, and patients treated."""
        self.log(replication, key)  # To learn how much room the trace needs.
        self._run = self._run._replace(trace=np.zeros(self._run.status["traced"], TRACE))
        return self.log(replication, key), self._run.trace.copy()
