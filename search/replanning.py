"""Make a list part-way through an incident, and decide whether it should replace the one in use.

Someone is waiting for the answer, so the search is short. It starts from what is left of the list
in use, and from what `soonest-bed` would do from here. A change of list confuses people, so a new
one must gain clearly, and it keeps the old rows of each class for which they do about as well.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..policies.schedule import Scheduled
from ..scenarios.scenario import Scenario
from ..scenarios.schedule_checks import Row
from ..scenarios.situation.under_way import with_nobody_moving
from ..simulation.intervals import half_width
from ..simulation.setting import Conditions
from ..simulation.totals import Replications
from .judge import Judge, affordable_runs
from .lists import ListMaker
from .moves import edited
from .schedule import WAVE_ALLOWANCE, Planner, make_schedule

SHARE_WORTH_A_CHANGE, LEAST_WORTH_A_CHANGE = 0.02, 0.05  # Of what is at stake; in survivors.
FEWER_UNTREATED, FEWER_OVER_LIMIT = 0.5, 1.0  # Casualties, on average.

_SHARE_OF_EFFORT, _SHARE_OF_WAVE_EFFORT = 0.25, 0.055  # Of a search that is made in advance.
_EDITING_EFFORT, _TRIAL_EFFORT, _FEWEST_TRIAL_RUNS = 6e7, 3e6, 60
_NEXT_TO_NOTHING = 0.1  # The share of the least gain that a class's old rows may cost.
_ROUNDING = 1e-9


class Decision(NamedTuple):
    """The best other list that was found, and the reason to change to it, if there is one."""

    challenger: Scheduled
    reason: str | None
    least_gain: float


def list_from_now(s: Scenario, conditions: Conditions, plan: Planner, key: int) -> Scheduled:
    """A new list for those who are waiting or still to be found.

    The linear program knows nothing of the time that has passed or of those on their way, so once
    the incident has begun the search starts from `soonest-bed`'s trips alone.
    """
    if not s.incident.has_begun:
        found = make_schedule(with_nobody_moving(s), conditions, plan, key)
    else:
        effort = _SHARE_OF_WAVE_EFFORT if s.incident.is_uncertain else _SHARE_OF_EFFORT
        found = make_schedule(with_nobody_moving(s), conditions, lambda _: None, key, effort)
    return Scheduled.of("schedule", s, found.rows)


def without_used_up(s: Scenario, rows: list[Row]) -> list[Row]:
    """Without the rows that have nobody left, but for any that marks where a surplus stands."""
    ranks, lasts = s.incident.ranks, {row.triage: n for n, row in enumerate(rows)}
    classes = pairwise(row.triage for row in rows)
    is_by_urgency = all(k == later or ranks[k] < ranks[later] for k, later in classes)
    marks = set() if is_by_urgency else set(lasts.values())
    return [row for n, row in enumerate(rows) if row.casualties or n in marks]


class _Review:
    """The list in use, and its rivals."""

    def __init__(self, kept: Scheduled, conditions: Conditions, key: int) -> None:
        s = self._scenario = kept.scenario
        self._kept, self._key, self._maker = kept, key, ListMaker(s, conditions)
        self._judge = Judge(s, conditions, WAVE_ALLOWANCE * s.incident.is_uncertain)
        self._runs = max(affordable_runs(s, _TRIAL_EFFORT), _FEWEST_TRIAL_RUNS)
        self._expected, self._outcomes = s.incident.all_casualties, dict[object, Replications]()
        self._ranks = sorted(set(s.incident.ranks.tolist()))
        self._usable = [row for row in kept.rows if row.casualties and self._can_be_served(row)]

    def usual_least_gain(self) -> float:
        """Our own judgement of what a change of list costs in confusion."""
        least = LEAST_WORTH_A_CHANGE * self._scenario.incident.counts_survivors
        return max(SHARE_WORTH_A_CHANGE * self._judge.stake, least)

    def _can_be_served(self, row: Row) -> bool:
        incident, trip = self._scenario.incident, (row.location, row.facility, row.triage)
        return any(incident.can_serve(kind, *trip) for kind in incident.kinds)

    def _outcome(self, policy: Scheduled) -> Replications:
        if policy.identity not in self._outcomes:
            with progress.unreported():
                simulator = self._judge.simulator(policy)
                self._outcomes[policy.identity] = simulator.run(self._runs, self._key ^ 7)
        return self._outcomes[policy.identity]

    def _with_old_rows(self, rows: list[Row], rank: int) -> list[Row] | None:
        """With the old rows of a rank's classes; None if those leave anyone without a row.

        Classes of one rank go together, since their rows are interleaved.
        """
        is_restored = (self._scenario.incident.ranks == rank) & self._expected.any(axis=0)
        old = [row for row in self._usable if is_restored[row.triage] and self._expected[row[:2]]]
        short = self._expected * is_restored
        for row in old:
            short[row[:2]] -= self._expected[row[:2]] if row.repeats else row.casualties
        if not old or (short > 0).any():
            return None
        return self._maker.tidied([*(row for row in rows if not is_restored[row.triage]), *old])

    def _finished(self, rows: list[Row]) -> Scheduled:
        """A list that had rounds must not lose them, since more casualties may yet be found."""
        has_round = {row[:2] for row in rows if row.repeats}
        rounds = [row for row in self._usable if row.repeats and row[:2] not in has_round]
        # A class with no first rows must not stand behind an equally urgent class's endless round.
        return self._maker.policy(self._maker.tidied([*rounds, *rows]))

    def _finalists(self, fresh: Scheduled) -> Iterator[Scheduled]:
        """The old rows of each class that they cover; the new list; and mixtures of the two."""
        rows = fresh.rows
        for rank in self._ranks:
            rows = self._with_old_rows(rows, rank) or rows
        yield self._finished(rows)
        yield self._finished(fresh.rows)
        incident = self._scenario.incident
        for rank in sorted(set(incident.ranks[incident.urgent_classes].tolist())):
            if mixed := self._with_old_rows(fresh.rows, rank):
                yield self._finished(mixed)

    def challenger(self, fresh: Scheduled, least_gain: float) -> Scheduled:
        """The best of the old rows and the new, edited, and with no change that gains little."""
        maker, judge, key = self._maker, self._judge, self._key
        finalists = {policy.identity: policy for policy in self._finalists(fresh)}
        best = judge.best(list(finalists.values()), self._runs, key ^ 8)
        runs = affordable_runs(self._scenario, _EDITING_EFFORT)
        best = edited(maker, judge, best, runs, key ^ 9, 1, maker.last_level_classes)
        progress.report("Comparing with the list in use", 0)
        for rank in reversed(self._ranks):
            if rows := self._with_old_rows(best.rows, rank):
                familiar = self._finished(rows)
                best = familiar if self._is_as_good(familiar, best, least_gain) else best
        return best

    def _first_class_gains(self, new: Replications, old: Replications) -> Floats:
        return np.asarray((new.class_values - old.class_values)[:, self._judge.guarded].sum(axis=1))

    def _is_as_good(self, policy: Scheduled, rival: Scheduled, least_gain: float) -> bool:
        ours, theirs = self._outcome(policy), self._outcome(rival)
        gains = theirs.values - ours.values, self._first_class_gains(theirs, ours)
        return bool(
            max(gain.mean() for gain in gains) <= _NEXT_TO_NOTHING * least_gain + _ROUNDING
            and ours.untreated <= theirs.untreated + _NEXT_TO_NOTHING * FEWER_UNTREATED
            and ours.over_limit <= theirs.over_limit + _NEXT_TO_NOTHING * FEWER_OVER_LIMIT
        )

    def reason_for(self, challenger: Scheduled, least_gain: float) -> str | None:
        """Why the list in use should give way to this one; None if it should not."""
        if not any(self._expected[row[:2]] for row in self._usable):
            return "used_up"
        new, old = self._outcome(challenger), self._outcome(self._kept)

        def is_clear(gains: Floats, least: float) -> bool:
            return bool(gains.mean() > max(least, half_width(gains), _ROUNDING))

        first = self._first_class_gains(new, old)
        loss, old_loss = (
            self._judge.verdict(x.class_values, self._key ^ 7).loss for x in (new, old)
        )
        # A total is no reason if it is bought with the first class, or with people left behind.
        costs_the_first = is_clear(-first, _NEXT_TO_NOTHING * least_gain) and loss > old_loss
        leaves_more = new.untreated >= old.untreated + FEWER_UNTREATED
        reasons = {
            "gain": is_clear(new.values - old.values, least_gain)
            and not (costs_the_first or leaves_more),
            "first_class": is_clear(first, least_gain) and not leaves_more,
            "untreated": new.untreated <= old.untreated - FEWER_UNTREATED,
            "limits": new.over_limit <= old.over_limit - FEWER_OVER_LIMIT and not leaves_more,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)


def reviewed(
    kept: Scheduled, fresh: Scheduled, conditions: Conditions, key: int, least_gain: float | None
) -> Decision:
    """Decide between what is left of the list in use and a new one."""
    review = _Review(kept, conditions, key)
    least = review.usual_least_gain() if least_gain is None else least_gain
    challenger = review.challenger(fresh, least)
    return Decision(challenger, review.reason_for(challenger, least), least)
