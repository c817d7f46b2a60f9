"""Make a schedule: read lists from the LP and from good dispatching, and improve them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..core.parallel import run_in_parallel
from ..policies.catalogue import built_in
from ..policies.plans import Plans
from ..policies.schedule import Scheduled
from ..policies.view import NOBODY
from ..scenarios.scenario import Scenario
from ..scenarios.schedules import Row
from ..simulation.setting import Conditions
from ..simulation.simulator import Simulator
from ..solvers.schedule import PickUp
from .blocks import Lists, merged
from .evolution import evolve
from .judge import Judge, affordable_runs

EFFORT = 6e8
_FEWEST_RUNS, _TRACED_RUNS = 3000, 30
_SLIGHT = 7e-4  # The share of what is at stake that one row fewer is worth.


class Made(NamedTuple):
    """A list, and whether its search began from the LP."""

    policy: Scheduled
    is_from_model: bool


def _traced(scenario: Scenario, conditions: Conditions, key: int) -> list[PickUp]:
    """What `soonest-bed` does on average; and a route for any group that it never fetched."""
    simulator = Simulator(scenario, built_in("soonest-bed", Plans(scenario)), conditions)
    kinds = scenario.incident.kinds
    kind_of = np.repeat(np.arange(len(kinds)), [kind.count for kind in kinds]).tolist()
    names = ["picked_up", "location", "triage", "facility", "vehicle"]
    traced = [
        PickUp(time, i, k, j, kind_of[vehicle], 1 / _TRACED_RUNS)
        for run in range(_TRACED_RUNS)
        for time, i, k, j, vehicle in simulator.log(run, key)[names].tolist()
        if vehicle != NOBODY
    ]
    trips = scenario.incident.trips_of(list(range(scenario.incident.class_count)))
    last = max((pick_up.time for pick_up in traced), default=0.0)
    spare = {(i, k): PickUp(last, i, k, j, v, 1.0) for v, i, j, k in reversed(trips)}
    return _completed(traced, list(spare.values()))


def _completed(pick_ups: list[PickUp], others: list[PickUp]) -> list[PickUp]:
    groups = {(p.location, p.triage) for p in pick_ups}
    return [*pick_ups, *(p for p in others if (p.location, p.triage) not in groups)]


def _shortened(policy: Scheduled, judge: Judge, runs: int, key: int) -> Scheduled:
    """Join like rows that stand apart, wherever that costs next to nothing, and the first
    class nothing."""
    s, rows = policy.scenario, merged(policy.rows)

    def trial(candidate: list[Row]) -> tuple[float, float]:
        return judge.trial(Scheduled.of(policy.name, s, candidate), runs, key)

    (best, allowed), later = trial(rows), 1
    slack = _SLIGHT * abs(best - judge.settled_value)
    while later < len(rows):
        progress.report("Shortening the list", later / len(rows))
        row, later = rows[later], later + 1
        alike = [n for n in range(later - 1) if rows[n]._replace(casualties=row.casualties) == row]
        if alike:
            joined = rows[: later - 1] + rows[later:]
            joined[alike[-1]] = row._replace(casualties=row.casualties + rows[alike[-1]].casualties)
            value, loss = trial(joined)
            if value >= best - slack and loss <= allowed:
                rows, best, later = joined, value, later - 1
    return Scheduled.of(policy.name, s, merged(rows))


def make_schedule(
    scenario: Scenario,
    conditions: Conditions,
    planned: list[PickUp] | None,
    key: int,
    effort: float = EFFORT,
    like: Made | None = None,
) -> Made:
    """A list that covers everyone who can be fetched. `planned` are the LP's pick-ups.

    A start's first value says little of where its search will end, so both are followed. Given a
    list `like` the one wanted, only its start is, and that list is a finalist too.
    """
    judge, runs = Judge(scenario, conditions), max(affordable_runs(scenario, effort), _FEWEST_RUNS)
    order = None if conditions.is_order_free else conditions.order or tuple(range(judge.classes))
    traced = _traced(scenario, conditions, key ^ 3)
    starts = {True: _completed(planned, traced)} if planned is not None else {}
    starts |= {False: traced} if not (starts and like and like.is_from_model) else {}

    def finalists(pick_ups: list[PickUp]) -> list[Scheduled]:
        lists = Lists(scenario, pick_ups, order)

        def make(parameters: Floats) -> Scheduled:
            return Scheduled("schedule", scenario, lists.rows(parameters))

        size = lists.size
        found = evolve(make, size, judge, runs, key, searches=len(starts)) if size else []
        return [make(x) for x in (np.zeros(size), *found)]

    found = run_in_parallel(
        "Improving the list", {k: partial(finalists, p) for k, p in starts.items()}
    )
    made = [Made(policy, start) for start, policies in found.items() for policy in policies]
    if like and _people(like.policy.rows) == _people(made[0].policy.rows):
        made.append(like._replace(policy=Scheduled.of("schedule", scenario, like.policy.rows)))
    best = judge.best([each.policy for each in made], runs // 100, key ^ 1)
    is_from_model = next(each.is_from_model for each in made if each.policy is best)
    if not like:
        best = _shortened(best, judge, max(runs // 150, 10), key ^ 5)
    return Made(best, is_from_model)


def _people(rows: list[Row]) -> int:
    return sum(row.casualties for row in rows)
