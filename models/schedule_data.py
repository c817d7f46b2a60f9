"""The Sets and Params of the schedule's LP."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from ..core.arrays import Floats
from ..core.errors import InputError, LimitError
from ..scenarios.incident import FOUND, WALK_INS, Trip
from ..scenarios.scenario import Scenario
from .pace import beds_at, busy_until, cycle_time, survival_at

Positions = tuple[int, ...] | None  # Of the classes, in order; None if the order is free.

MOST_TRIPS = 12_000
# Which parts of a trip make up each Set.
_SETS = {"vehicles": [0], "facilities": [2], "classes": [3], "groups": [1, 3], "wards": [2, 3]}
_LATE, _HELD = 4.0, 0.5  # Costs of a period, in multiples of the most that one can cost anyone.
_PERIODS, _FEWEST_PERIODS, PICK_UPS = 30, 10, 30_000


def modelled_trips(scenario: Scenario) -> list[Trip]:
    """The trips that the model chooses among. Raises an error if there can be no schedule."""
    if scenario.casualties is None:
        advice = "Give each location's casualties."
        raise InputError("a schedule lists them all.", key="casualties", advice=advice)
    everyone = list(range(scenario.incident.class_count))
    trips = scenario.incident.trips_of(
        scenario.incident.urgent_classes
    ) or scenario.incident.trips_of(everyone)
    if not trips:
        raise InputError("There is no casualty whom a vehicle can take. Check the scenario.")
    if len(trips) > MOST_TRIPS:
        raise LimitError(
            f"A schedule takes up to {MOST_TRIPS:,} choices of vehicle, route and class, and this "
            f"scenario has {len(trips):,}. Leave out distant facilities."
        )
    return trips


def _turn_comes(scenario: Scenario, trips: list[Trip], order: tuple[int, ...]) -> dict[int, float]:
    """By class: about when those ahead of it in the order have all been picked up."""
    incident, turns, time = scenario.incident, {}, 0.0
    for k in order:
        turns[k], rounds = time, []
        for v in {trip[0] for trip in trips if trip[3] == k}:
            kind = incident.kinds[v]
            own = [cycle_time(scenario, kind, i, j) for w, i, j, c in trips if (w, c) == (v, k)]
            seats = kind.count * int(kind.carries[k])
            first, cycle = max(kind.available_at, time), float(np.quantile(own, 0.3))
            needed = math.ceil(incident.casualties[:, k].sum() / seats)
            rounds += [(first + n * cycle, seats) for n in range(needed)]
        left = int(incident.casualties[:, k].sum())
        for moment, seats in sorted(rounds):
            time, left = (moment, left - seats) if left > 0 else (time, left)
    return turns


def _costs(
    s: Scenario, trips: list[Trip], order: Positions, turns: dict[int, float], times: Floats
) -> dict[int, tuple[Floats, Floats]]:
    """By class and period: the cost of waiting at a location, and of queueing."""
    modelled, costs = sorted({trip[3] for trip in trips}), {}
    loss = max(-np.diff(survival_at(s, k, times)).min() for k in modelled)
    loss *= s.incident.rewards.max()
    for k in modelled:
        after = [c for c in order[order.index(k) + 1 :] if c in modelled] if order else []
        is_late = times >= (turns[after[0]] if after else times[-1])
        costs[k] = _LATE * loss * is_late, _HELD * loss * np.full(len(times), k < modelled[-1])
    return costs


def _coming(scenario: Scenario, kind: int, places: int, times: Any) -> Any:
    """By place, class and period: those whom the timeline brings."""
    incident = scenario.incident
    so_far = np.zeros((places, incident.class_count, len(times)))
    for e in (entry for entry in incident.timeline if entry.kind == kind):
        share = (times - e.time) / (e.until - e.time) if e.until > e.time else times >= e.time
        so_far[e.place, e.triage] += e.number * np.clip(share, 0, 1)
    return np.diff(so_far, prepend=0)


def schedule_data(s: Scenario, order: Positions, size: int) -> Any:
    """A model with no variables yet. Its durations are in periods."""
    incident, trips = s.incident, modelled_trips(s)
    count = min(max(size // len(trips), _FEWEST_PERIODS), _PERIODS)
    step, kinds = 1.15 * busy_until(s, trips) / count, incident.kinds
    times, turns = (
        step * np.arange(count, dtype=np.float64),
        _turn_comes(s, trips, order) if order else {},
    )
    sites, wards, classes = s.location_names, s.facility_names, s.class_names or ("all",)
    named = {(kinds[v].name, sites[i], wards[j], classes[k]): (v, i, j, k) for v, i, j, k in trips}

    def first_period(v: int, k: int) -> int:
        is_held = order and any(kinds[v].carries[c] for c in order[: order.index(k)])
        return min(int(max(kinds[v].available_at, turns[k] if is_held else 0) / step), count - 1)

    model = pyo.ConcreteModel("schedule")
    model.period_length = pyo.Param(initialize=step)
    model.periods = pyo.RangeSet(0, count - 1)
    model.trips = pyo.Set(initialize=list(named), doc="Vehicle, location, facility and class")
    for name, parts in _SETS.items():
        members = dict.fromkeys(tuple(trip[part] for part in parts) for trip in named)
        model.add_component(name, pyo.Set(initialize=list(members), dimen=len(parts)))
    firsts = {trip: first_period(v, k) for trip, (v, _, _, k) in named.items()}
    model.timed_trips = pyo.Set(
        initialize=[(*x, t) for x in named for t in range(firsts[x], count)]
    )

    found, walk_ins = _coming(s, FOUND, len(sites), times), _coming(s, WALK_INS, len(wards), times)
    found[..., 0] += incident.casualties
    lengths = np.nan_to_num(incident.treatment_times) / step
    still_in_bed = np.clip(lengths[..., None] - np.arange(count), 0, 1)
    free = beds_at(s, times) - (incident.patients[..., None] * still_in_bed).sum(axis=1)
    delays = lengths * step * (s.counted_at != "start")
    values: dict[str, dict[Any, float]] = defaultdict(dict, first_period=dict(firsts))
    for trip, (v, i, j, k) in named.items():
        values["travel"][trip] = incident.modes[kinds[v].mode].loaded[i, j] / step
        values["cycle"][trip] = cycle_time(s, kinds[v], i, j) / step
        values["carries"][trip[0], trip[3]] = int(kinds[v].carries[k])
        values["treatment"][trip[2:]] = lengths[j, k]

    def by_period(name: str, key: tuple[str, ...], row: Any) -> None:
        values[name] |= {(*key, t): value for t, value in enumerate(row.tolist())}

    for v in {trip[0] for trip in trips}:
        ready = np.clip(np.arange(1, count + 1) - kinds[v].available_at / step, 0, 1)
        by_period("available", (kinds[v].name,), kinds[v].count * ready)
    for i, k in {(trip[1], trip[3]) for trip in trips}:
        by_period("found", (sites[i], classes[k]), found[i, k])
    for j, k in {trip[2:] for trip in trips}:
        worth = incident.rewards[j, k] * survival_at(s, k, times + delays[j, k])
        by_period("worth", (wards[j], classes[k]), worth)
        by_period("walk_ins", (wards[j], classes[k]), walk_ins[j, k])
        by_period("free_beds", (wards[j],), np.maximum(free[j], 0))
    for k, (late, held) in _costs(s, trips, order, turns, times).items():
        by_period("late_cost", (classes[k],), late)
        by_period("queue_cost", (classes[k],), held)
    for name, given in values.items():
        plain = {
            key: value if isinstance(value, int) else float(value) for key, value in given.items()
        }
        model.add_component(name, pyo.Param(sorted(plain), initialize=plain))
    return model
