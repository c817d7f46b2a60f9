"""Simulate one policy in one scenario: set up the kernels' tables, and gather what they find."""

from copy import copy
from enum import IntEnum
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np

from ..core import progress
from ..core.arrays import Floats, Records
from ..core.parallel import run_in_parallel
from ..core.resources import cores
from ..policies.policy import Policy
from ..scenarios.scenario import Scenario
from .day import Day, day_of
from .replication import CARE_TALLY, CLASS_TALLY, SITE_TALLY, Tally, replicate
from .setting import LEVEL, USUAL, Conditions, setting_of
from .sizes import MOST_CASUALTIES, check_can_run, depth_for, most_people, room_for
from .state import TRACE, Room, copy_of, new_state
from .steps import URGENT_ONLY
from .totals import Part, Replications, gathered, rows_of

# With unlimited casualties a run ends when the reward still possible is this share of that earned.
END_OF_RUN = 1e-6
_MOST_KEPT = 4_000_000  # Times to treatment, or peak queues, that are kept for percentiles.
_WORK_A_CALL = 30_000_000  # Between two chances to show progress, or to stop.
_WORK_A_PART, _MOST_PARTS = 2_000_000, 32


class _Detail(IntEnum):
    VALUES, CLASSES, EVERYTHING = range(3)


class Simulator:
    """A policy in a scenario, which need not be the one that the policy was made for."""

    def __init__(self, scenario: Scenario, policy: Policy, conditions: Conditions = USUAL) -> None:
        check_can_run(scenario, policy)
        self.scenario, self.policy, self._conditions = scenario, policy, conditions
        self._setting = setting_of(scenario, conditions, policy.patience)
        self._is_level = self._setting.curves["form"] == LEVEL
        self._trials: Tally | None = None
        self._make_room(most_people(scenario))

    def _make_room(self, casualties: int) -> None:
        depth = depth_for(self.scenario, casualties)
        self._strategy = self.policy.strategy(depth, self._conditions.order)
        self._build(room_for(self._strategy, casualties))

    def _build(self, room: Room) -> None:
        self._room = room
        self._blank = new_state(self.scenario, self.policy, self._conditions, room)
        self._state = copy_of(self._blank)

    def _replicate(
        self, tally: Tally, key: int, runs: tuple[int, int, int], tolerance: float
    ) -> bool:
        """`runs` is as for `replicate`. Returns False if the log has too little room."""
        if self.scenario.casualties is None:
            tolerance = max(tolerance, END_OF_RUN)
        self.policy.watch(self._state.view, self._state.board)
        fits = replicate(self._setting, self._strategy, self._state, tally, key, runs, tolerance)
        self.policy.check()
        return fits

    def _grow(self) -> None:
        self._make_room(2 * self._room.casualties)

    def _twin(self) -> Self:
        """A simulator for another thread. It shares the tables that no run changes."""
        twin = copy(self)
        twin._state = copy_of(self._blank)
        return twin

    def _blank_tally(self, replications: int, detail: _Detail) -> Tally:
        capacity, (run, view, _) = self._room.casualties, self._state
        classes, in_detail = len(run.classes), replications * (detail == _Detail.EVERYTHING)
        kept = min(in_detail, max(_MOST_KEPT // capacity, 1))
        return Tally(
            values=np.zeros(replications),
            class_values=np.zeros((replications * (detail > _Detail.VALUES), classes)),
            class_people=np.zeros((in_detail, classes)),
            peak_queues=np.zeros((min(in_detail, _MOST_KEPT // len(run.wards)), len(run.wards))),
            waits=np.full((kept, capacity), np.nan),
            wait_classes=np.zeros((kept, capacity), np.int32),
            over_limit=np.zeros(1),
            sites=np.zeros(len(view.sites), SITE_TALLY),
            classes=np.zeros(classes, CLASS_TALLY),
            care=np.zeros(view.by_class.shape, CARE_TALLY),
            routes=np.zeros(view.priority.shape),
            duty=np.zeros(len(run.vehicles)),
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
        return Part(tally, twin._state.run.wards, twin._state.run.vehicles)

    def _parts(
        self, runs: range, key: int, tolerance: float, detail: _Detail
    ) -> tuple[Tally, list[Part]]:
        """A core takes a part at a time. The parts, and so the sums, depend on the work alone."""
        while True:
            tally, room = self._blank_tally(len(runs), detail), self._room.casualties
            work, is_slow = room * (self._state.view.priority.size + 30), self.policy.calls_python
            step = max(_WORK_A_CALL // work // (300 if is_slow else 1), 1)
            count = max(min(len(runs) * work // _WORK_A_PART, _MOST_PARTS, len(runs)), 1)
            is_alone = count == 1 and detail < _Detail.EVERYTHING  # Its sums need not start from 0.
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

    def values(self, replications: int, key: int, tolerance: float = 0.0, first: int = 0) -> Floats:
        """Each replication's value. A run may end when only `tolerance` of it is left to earn."""
        runs = range(first, first + replications)
        return self._parts(runs, key, tolerance, _Detail.VALUES)[0].values

    def class_values(self, replications: int, key: int) -> Floats:
        """Each replication's value, by class."""
        return self._parts(range(replications), key, 0.0, _Detail.CLASSES)[0].class_values

    def trial(
        self, policy: Policy, key: int, first: int, count: int, is_urgent_only: bool = False
    ) -> Floats:
        """`class_values` on this thread, under a policy like this one with its own list or guide.

        The next trial overwrites the array. If `is_urgent_only`, a run ends once the classes whose
        survival falls are all in beds, and the other classes are given 0.
        """
        self.policy, self._strategy = policy, policy.completed(self._strategy)
        if len(self._strategy.rows):
            needed, room = room_for(self._strategy, self._room.casualties), self._room
            if needed.rows > room.rows or needed.laps > room.laps:
                self._build(Room(*map(max, needed._replace(rows=needed.rows * 5 // 4), room)))
        if self._trials is None or len(self._trials.values) != count:
            self._trials = self._blank_tally(count, _Detail.CLASSES)
        runs, tolerance = (first, first + count, first), URGENT_ONLY * is_urgent_only
        while not self._replicate(self._trials, key, runs, tolerance):
            self._grow()
        if is_urgent_only:
            self._trials.class_values[:, self._is_level] = 0
        return self._trials.class_values

    def run(self, replications: int, key: int) -> Replications:
        """The values, with waits, clearing times, queues and the use of beds and vehicles."""
        return gathered(*self._parts(range(replications), key, 0.0, _Detail.EVERYTHING))

    def log(self, replication: int, key: int) -> Records:
        """One replication's casualties, in order of pick-up or walking in."""
        tally = self._blank_tally(1, _Detail.VALUES)
        while not self._replicate(tally, key, (replication, replication + 1, replication), 0.0):
            self._grow()
        run = self._state.run
        return run.casualties[: run.status["logged"]].copy()

    def last_day(self) -> Day:
        """The incident that the last call of `log` or `trace` drew."""
        return day_of(self._setting, self._state.run)

    def trace(self, replication: int, key: int) -> tuple[Records, Records]:
        """One replication's log, and its trace: the legs driven, finds, and patients treated."""
        self.log(replication, key)  # To learn how much room the trace needs.
        run = self._state.run
        trace = np.zeros(run.status["traced"], TRACE)
        self._state = self._state._replace(run=run._replace(trace=trace))
        return self.log(replication, key), trace.copy()
