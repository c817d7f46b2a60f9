"""The time-indexed LP behind a printed schedule (ours), on mean durations.

Time is cut into equal periods. A trip or treatment that lasts 2.4 periods fills two of them and
0.4 of the third. Classes whose survival does not fall are left out, unless none falls.

The rules move and treat the classes in order, which an LP would not. So a class's trips begin
only when its turn comes, and it costs to be left behind, or to queue ahead of another class.
"""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.ordering import Order, transport_order
from ..scenarios.scenario import Scenario
from .schedule_data import PICK_UPS, schedule_data


def schedule_model(scenario: ScenarioLike, order: Order = None) -> Any:
    """Build the linear program from which a schedule's search starts.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario with finite casualties. Its numbers are taken as exact.
    order : str or list of str, optional
        The classes in the order in which they are moved, or "free".

    Returns
    -------
    pyomo.environ.ConcreteModel
        An unsolved model with the variables `pick_ups` and `starts`. Without classes, its one
        class is named "all". Its objective is no value, and no bound.

    Examples
    --------
    >>> model = casevac.schedule_model("rail-crash")
    >>> list(model.classes)
    ['red', 'yellow']
    """
    s = load(scenario)
    with PauseGC():
        return schedule_model_for(s, transport_order(s, order))


def schedule_model_for(
    scenario: Scenario, order: tuple[int, ...] | None, size: int = PICK_UPS
) -> Any:
    """The same, for an order as positions (None if it is free), with about `size` pick-ups."""
    model = schedule_data(scenario, order, size)
    model.pick_ups = pyo.Var(model.timed_trips, domain=pyo.NonNegativeReals)
    model.starts = pyo.Var(model.wards, model.periods, domain=pyo.NonNegativeReals)
    model.waiting = pyo.Var(model.groups, model.periods, domain=pyo.NonNegativeReals)
    model.queue = pyo.Var(model.wards, model.periods, domain=pyo.NonNegativeReals)
    by_vehicle, by_group, by_ward = defaultdict(list), defaultdict(list), defaultdict(list)
    for trip in model.trips:
        v, i, j, k = trip
        by_vehicle[v].append(trip)
        by_group[i, k].append(trip)
        by_ward[j, k].append(trip)

    def picked(trip: tuple[str, ...], t: int) -> Any:
        return model.pick_ups[*trip, t] if t >= model.first_period[trip] else 0

    @model.Objective(sense=pyo.maximize)
    def survivors(m: Any) -> Any:
        earned = sum(m.worth[j, k, t] * m.starts[j, k, t] for j, k in m.wards for t in m.periods)
        late = sum(m.late_cost[k, t] * m.waiting[i, k, t] for i, k in m.groups for t in m.periods)
        held = sum(m.queue_cost[k, t] * m.queue[j, k, t] for j, k in m.wards for t in m.periods)
        return earned - late - held

    @model.Constraint(model.groups, model.periods)
    def casualties(m: Any, i: str, k: str, t: int) -> Any:
        fetched = sum(picked(trip, t) for trip in by_group[i, k])
        before = m.waiting[i, k, t - 1] if t else 0
        return m.waiting[i, k, t] + fetched == before + m.found[i, k, t]

    @model.Constraint(model.vehicles, model.periods)
    def fleet(m: Any, v: str, t: int) -> Any:
        busy = [
            share / m.carries[v, trip[3]] * m.pick_ups[*trip, t - ago]
            for trip in by_vehicle[v]
            for ago, share in _filled(m.cycle[trip], t - m.first_period[trip])
        ]
        return sum(busy) <= m.available[v, t] if busy else pyo.Constraint.Skip

    @model.Constraint(model.wards, model.periods)
    def arrivals(m: Any, j: str, k: str, t: int) -> Any:
        brought = sum(
            share * picked(trip, t - ago)
            for trip in by_ward[j, k]
            for ago, share in _split(m.travel[trip])
        )
        before = m.queue[j, k, t - 1] if t else 0
        return m.queue[j, k, t] + m.starts[j, k, t] == before + brought + m.walk_ins[j, k, t]

    @model.Constraint(model.facilities, model.periods)
    def bed_use(m: Any, j: str, t: int) -> Any:
        busy = sum(
            share * m.starts[j, k, t - ago]
            for k in m.classes
            if (j, k) in m.wards
            for ago, share in _filled(m.treatment[j, k], t)
        )
        return busy <= m.free_beds[j, t]

    return model


def _filled(length: float, most: int) -> list[tuple[int, float]]:
    """The share of each later period that a job fills, up to `most` periods on."""
    shares = ((ago, min(length - ago, 1)) for ago in range(min(math.ceil(length), most + 1)))
    return [(ago, share) for ago, share in shares if share > 1e-6]


def _split(length: float) -> list[tuple[int, float]]:
    """The two periods in which a job may end, with the share that ends in each."""
    whole, part = divmod(round(length, 6), 1)
    return [(int(whole), 1 - part), (int(whole) + 1, part)]
