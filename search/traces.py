"""What a good dispatcher does, as a place for a list's search to start."""

from collections import Counter, defaultdict
from itertools import zip_longest

import numpy as np

from ..policies.view import NOBODY
from ..scenarios.schedules import Row
from ..scenarios.vehicle_columns import columns_of
from ..solvers.schedule import PickUp
from .judge import Judge


def traced_runs(judge: Judge, runs: int, key: int) -> list[list[PickUp]]:
    """Each casualty that `soonest-bed` picks up, in each of some runs."""
    s = judge.scenario
    simulator, kinds = judge.simulator(judge.rival_policy), s.incident.kinds
    columns = np.repeat(columns_of(s), [kind.count for kind in kinds], axis=0).tolist()
    names = ["picked_up", "location", "triage", "facility", "vehicle"]
    return [
        [
            PickUp(time, i, k, j, columns[vehicle][k], 1.0)
            for time, i, k, j, vehicle in simulator.log(run, key)[names].tolist()
            if vehicle != NOBODY
        ]
        for run in range(runs)
    ]


def mean_pick_ups(judge: Judge, runs: list[list[PickUp]]) -> list[PickUp]:
    """What the runs do on average.

    Where the size is uncertain, that is what they do with the nth casualty of a location and class,
    among the runs that have so many.
    """
    incident = judge.scenario.incident
    if not incident.is_uncertain:
        return [pick_up._replace(casualties=1 / len(runs)) for run in runs for pick_up in run]
    counts, reached = Counter[tuple[int, ...]](), Counter[tuple[int, ...]]()
    for run in runs:
        so_far = Counter[tuple[int, int]]()
        for _, i, k, j, kind, _ in run:
            counts[i, k, so_far[i, k], j, kind] += 1
            reached[i, k, so_far[i, k]] += 1
            so_far[i, k] += 1
    forecast = incident.all_casualties.tolist()
    return [
        PickUp((n + 0.5) / forecast[i][k], i, k, j, kind, count / reached[i, k, n])
        for (i, k, n, j, kind), count in counts.items()
    ]


def on_the_clock(judge: Judge, runs: list[list[PickUp]], pick_ups: list[PickUp]) -> list[PickUp]:
    """With each place in a queue turned into the mean time at which the runs reach it.

    That puts the rows of different locations in the order in which a dispatcher would serve them.
    """
    forecast, clocks = judge.scenario.incident.all_casualties, {}
    times: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    for run in runs:
        own = defaultdict(list)
        for pick_up in run:
            own[pick_up.location, pick_up.triage].append(pick_up.time)
        for group, moments in own.items():
            times[group].append(moments)
    for group, days in times.items():
        by_place = zip_longest(*days, fillvalue=np.nan)
        means = np.maximum.accumulate([np.nanmean(moments) for moments in by_place])
        clocks[group] = (np.arange(len(means)) + 0.5) / forecast[group], means
    last = max((means[-1] for _, means in clocks.values()), default=0.0) or 1.0

    def time_of(p: PickUp) -> float:
        places, means = clocks.get((p.location, p.triage), ([0], [last]))
        # Those who leave together keep their order.
        return float(np.interp(p.time, places, means)) + 1e-3 * last * p.time

    return [pick_up._replace(time=time_of(pick_up)) for pick_up in pick_ups]


def completed(judge: Judge, pick_ups: list[PickUp], others: list[PickUp]) -> list[PickUp]:
    """With a route for each group that has none: from the others, or else any that is possible."""
    s, columns = judge.scenario, columns_of(judge.scenario)
    groups = {(p.location, p.triage) for p in pick_ups}
    pick_ups = [*pick_ups, *(p for p in others if (p.location, p.triage) not in groups)]
    groups, last = {(p.location, p.triage) for p in pick_ups}, max(pick_ups, default=[0.0])[0]
    spare = {
        (i, k): PickUp(last, i, k, j, int(columns[v, k]), 1.0)
        for v, i, j, k in reversed(s.incident.trips)
        if (i, k) not in groups
    }
    return [*pick_ups, *spare.values()]


def literal_rows(judge: Judge, pick_ups: list[PickUp]) -> list[Row]:
    """One run's trips as rows. The last row of each group takes any whom the run left behind."""
    rows = [Row(i, k, j, 1, kind) for _, i, k, j, kind, _ in completed(judge, pick_ups, [])]
    left = judge.scenario.incident.all_casualties.copy()
    np.subtract.at(left, ([row.location for row in rows], [row.triage for row in rows]), 1)
    for group, n in {(row.location, row.triage): n for n, row in enumerate(rows)}.items():
        rows[n] = rows[n]._replace(casualties=1 + int(left[group]))
    return rows
