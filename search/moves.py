"""Improve a list by whole edits, where a gradient is no guide: few loads, or a closing facility.

Many edits get a few runs each, and the best of them get more. The winner must then hold its lead
on fresh random numbers.
"""

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import combinations, islice
from typing import Any

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..policies.schedule import Scheduled
from ..scenarios.schedule_checks import Row
from ..scenarios.vehicle_columns import load_of
from .judge import PENALTY, Judge
from .lists import ListMaker

Edit = Callable[[], list[Row]]
Classes = Collection[int]

_STAGES = (6, 96), (24, 20), (96, 4)  # Runs for each edit, and the edits that get them.
_CONFIRMING_RUNS, _MOST_EDITS, _MOST_ADAPTATIONS = 400, 20_000, 3
_RUNS_A_ROUND = sum(runs * edits for runs, edits in _STAGES) + 2 * _CONFIRMING_RUNS
_WORTH_HAVING = 2e-3  # As a share of what is at stake.


def _changed(rows: list[Row], chosen: list[int], **fields: Any) -> list[Row]:
    return [row._replace(**fields) if n in chosen else row for n, row in enumerate(rows)]


def _split(rows: list[Row], n: int, part: Row, is_first: bool) -> list[Row]:
    """With a new row, before or after row n, that takes some or all of its casualties."""
    rest = rows[n].casualties - part.casualties
    parts = [rows[n]._replace(casualties=rest)] if rest else []
    parts.insert(0 if is_first else 1, part)
    return [*rows[:n], *parts, *rows[n + 1 :]]


def _moved_up(rows: list[Row], chosen: list[int], to: int) -> list[Row]:
    rest = [row for n, row in enumerate(rows) if n not in chosen]
    return [*rest[:to], *(rows[n] for n in chosen), *rest[to:]]


def _redirected(maker: ListMaker, rows: list[Row], chosen: list[int]) -> Iterator[Edit]:
    for j in sorted(set.intersection(*(maker.facilities_for(rows[n]) for n in chosen))):
        if any(rows[n].facility != j for n in chosen):
            yield partial(_changed, rows, chosen, facility=j)


def _broad_edits(maker: ListMaker, rows: list[Row], settled: Classes) -> Iterator[Edit]:
    """Those that change all the rows of a class that share a facility, a location or a vehicle."""
    for fields in (("triage", "facility"), ("triage", "location"), ("triage", "kind"), ("triage",)):
        groups: dict[tuple[int, ...], list[int]] = {}
        for n, row in enumerate(rows):
            groups.setdefault(tuple(getattr(row, field) for field in fields), []).append(n)
        for chosen in groups.values():
            if rows[chosen[0]].triage in settled:
                continue
            yield from _redirected(maker, rows, chosen)
            turn = maker.turns[rows[chosen[0]].triage]
            top = next(n for n, row in enumerate(rows) if maker.turns[row.triage] == turn)
            if chosen[-1] - top >= len(chosen):
                yield partial(_moved_up, rows, chosen, top)


def _fine_edits(maker: ListMaker, rows: list[Row], settled: Classes) -> Iterator[Edit]:
    for n, row in enumerate(rows):
        if row.triage in settled:
            continue
        yield from _redirected(maker, rows, [n])
        load = load_of(maker.scenario, row.kind, row.triage)
        sizes = {1, load, row.casualties // 4, row.casualties // 2}
        for people in sorted(size for size in sizes if 0 < size < row.casualties):
            for j in sorted(maker.facilities_for(row) - {row.facility}):
                part = row._replace(casualties=people, facility=j)
                yield from (partial(_split, rows, n, part, first) for first in (True, False))
        for kind in sorted(maker.kinds_for(row) - {row.kind}) if not row.repeats else ():
            yield partial(_changed, rows, [n], kind=kind)
    for to, n in combinations(range(len(rows)), 2):
        is_near = (n - to <= 3 or len(rows) <= 16) and rows[n].triage not in settled
        if is_near and maker.turns[rows[to].triage] == maker.turns[rows[n].triage]:
            yield partial(_moved_up, rows, [n], to)


def _shuffled(edits: Iterator[Edit], rng: np.random.Generator) -> list[Edit]:
    some = list(islice(edits, _MOST_EDITS))
    return [some[n] for n in rng.permutation(len(some))]


class _Climb:
    """One list, and the trials of its edits."""

    def __init__(
        self, maker: ListMaker, judge: Judge, policy: Scheduled, key: int, settled: Classes,
        first_runs: int = _CONFIRMING_RUNS,
    ) -> None:  # fmt: skip
        """No edit will touch the `settled` classes. `first_runs` find the first class's loss."""
        self._maker, self._judge, self.policy, self._key = maker, judge, policy, key
        self._simulator, self._used = judge.simulator(policy), 0
        self._ends_early = judge.can_end_early and set(maker.level_classes) <= set(settled)
        self._floors = judge.rival(first_runs, key)[:, judge.guarded].mean(axis=0)
        own = self._simulator.trial(policy, key, 0, first_runs)[:, judge.guarded]
        self._losses = self._floors - own.mean(axis=0)

    def _values(self, policy: Scheduled, runs: int) -> Floats:
        return self._simulator.trial(policy, self._key, self._used, runs, self._ends_early).copy()

    def _gain(self, changes: Floats) -> float:
        """From the change in each class's value."""
        judge, after = self._judge, self._losses - changes[self._judge.guarded]
        worse = judge.shortfall(after, self._floors) - judge.shortfall(self._losses, self._floors)
        return float(changes.sum() - PENALTY * judge.stake * worse)

    def improves(self, edits: list[Edit], least: float = _WORTH_HAVING) -> bool:
        """Take the best of these edits, if it clearly gains this share of what is at stake."""
        rivals = [self._maker.policy(self._maker.tidied(edit())) for edit in edits]
        for runs, most in (*_STAGES, (_CONFIRMING_RUNS, 1)):
            self._used += _CONFIRMING_RUNS
            holder, rivals = self._values(self.policy, runs), rivals[:most]
            changes = [self._values(rival, runs) - holder for rival in rivals]
            gains = np.array([self._gain(change.mean(axis=0)) for change in changes])
            rivals = [rivals[n] for n in np.argsort(-gains, kind="stable") if gains[n] > 0]
            if not rivals:
                return False
        doubt = changes[0].sum(axis=1).std(ddof=1) / math.sqrt(_CONFIRMING_RUNS)
        if gains[0] <= max(1.5 * doubt, least * self._judge.stake):
            return False
        self.policy = rivals[0]
        self._losses = self._losses - changes[0][:, self._judge.guarded].mean(axis=0)
        return True


def edited(
    maker: ListMaker,
    judge: Judge,
    policy: Scheduled,
    runs: int,
    key: int,
    patience: int,
    settled: Classes,
) -> Scheduled:
    """The list after about `runs` replications, or once `patience` rounds in a row gain nothing.

    The rows of the `settled` classes stay as they are.
    """
    if not (rounds := runs // _RUNS_A_ROUND):
        return policy
    climb = _Climb(maker, judge, policy, key, settled)
    rng, failures = np.random.default_rng(key), 0
    untried: list[Edit] = []
    for number in range(rounds):
        progress.report("Trying changes to the list", number / rounds)
        if not failures:
            kinds = (
                kind(maker, climb.policy.rows, settled) for kind in (_broad_edits, _fine_edits)
            )
            untried = [edit for edits in kinds for edit in _shuffled(edits, rng)]
        edits, untried = untried[: _STAGES[0][1]], untried[_STAGES[0][1] :]
        failures = 0 if edits and climb.improves(edits) else failures + 1
        if failures >= patience or (failures and not untried):
            break
    return climb.policy


def _toward(
    maker: ListMaker, rows: list[Row], facility: int | None, kind: int | None
) -> Iterator[Edit]:
    """The edits that give one more load to a facility, or to a kind of vehicle."""
    for n, row in enumerate(rows):
        column = row.kind if kind is None else kind
        people = min(load_of(maker.scenario, column, row.triage), row.casualties)
        for j in sorted(maker.facilities_for(row._replace(kind=column))):
            is_new = (j, column) != (row.facility, row.kind) and facility in (None, j)
            if is_new and row.triage in maker.scenario.incident.urgent_classes:
                part = row._replace(facility=j, kind=column, casualties=people)
                yield partial(_split, rows, n, part, True)


def adapted(
    maker: ListMaker,
    judge: Judge,
    rows: list[Row],
    facility: int | None,
    kind: int | None,
    key: int,
) -> Scheduled:
    """The list, edited if that helps it to use one more bed at a facility or one more vehicle."""
    policy, rng = maker.policy(rows), np.random.default_rng(key)
    if kind is not None and not maker.has_own_rows(kind):
        return policy  # Any such vehicle reads the same rows.
    climb = _Climb(maker, judge, policy, key, maker.level_classes, _CONFIRMING_RUNS // 4)
    for _ in range(_MOST_ADAPTATIONS):
        edits = _shuffled(_toward(maker, climb.policy.rows, facility, kind), rng)
        if not (edits and climb.improves(edits[: _STAGES[0][1] // 2], least=0)):
            break
    return climb.policy
