"""The upper bound for classes, vehicles and a timeline. It holds for every policy and order.

As in `bound.py`, the variables are expected pick-ups and starts of treatment at the nodes of a
grid. A treatment not begun by the last node is credited with what it would earn if it began then.
docs/lookahead.md gives the argument.

The grid's times count from `incident.now`. Those whom a situation has queued or on the road are
like walk-ins, and a vehicle on the road is one that comes when it unloads.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from ..core.arrays import Floats
from ..core.errors import LimitError
from ..core.vocabulary import argument
from ..scenarios.incident import BEDS, FOUND, WALK_INS, Kind, Trip
from ..scenarios.scenario import Scenario
from .bound import MOST_ROUTES, use_before_nodes, use_in_periods, worth_at_nodes
from .durations import Duration
from .pace import beds_at, busy_until, onward_time
from .timeline import below

_PERIODS, _ENTRIES = 30, 150_000
_MOST_BREAKS = 8
_SLIGHT = 1e-5

Ward = tuple[int, int]  # A facility and a class.

Terms = Iterable[tuple[Floats, list[Any]]]  # Coefficients and variables, by node.


def total(terms: Terms) -> Any:
    """The sum of the products, built quickly."""
    pairs = [(c, v) for row, at in terms for c, v in zip(row.tolist(), at, strict=True) if c]
    return LinearExpression(linear_coefs=[c for c, _ in pairs], linear_vars=[v for _, v in pairs])


class _Fleet(NamedTuple):
    """Kinds of vehicle that differ only in when they come."""

    kind: Kind
    ready: list[tuple[float, int]]  # So many are first free at each time of the grid.
    trips: list[Trip]


def _fleets(scenario: Scenario, classes: list[int]) -> list[_Fleet]:
    kinds, fleets = scenario.incident.kinds, dict[Any, _Fleet]()
    by_kind, now = defaultdict(list), scenario.incident.now
    for trip in scenario.incident.trips_of(classes):
        by_kind[trip[0]].append(trip)
    for v, trips in by_kind.items():
        alike = kinds[v].mode, kinds[v].home, *kinds[v].carries[classes].tolist()
        ready = ((time - now, count) for time, count in scenario.incident.ready_times(v))
        fleets.setdefault(alike, _Fleet(kinds[v], [], trips)).ready.extend(ready)
    return list(fleets.values())


def _nodes(s: Scenario, fleets: list[_Fleet]) -> Floats:
    """Closer at first, and with one wherever vehicles come or beds open."""
    trips, now = [trip for fleet in fleets for trip in fleet.trips], s.incident.now
    if s.casualties is None:
        horizon = s.survival.times[-1] if s.survival else 14 / s.discount_rate
    else:
        classes = sorted({trip[3] for trip in trips})
        horizon = 1.5 * (busy_until(s, s.incident.trips_of(classes)) - now)
        horizon = horizon if s.classes or s.survival else min(horizon, 14 / s.discount_rate)
    periods = min(max(int(math.sqrt(_ENTRIES / len(trips))), 8), _PERIODS)
    nodes = horizon * np.expm1(np.linspace(0, 2.5, periods + 1)) / math.expm1(2.5)
    changes = [time for fleet in fleets for time, _ in fleet.ready]
    changes += [entry.time - now for entry in s.incident.timeline if entry.kind == BEDS]
    is_moved = np.isin(np.arange(len(nodes)), (0, periods))
    for time in [t for t in dict.fromkeys(changes) if 1e-4 < t / horizon < 0.99][:_MOST_BREAKS]:
        nearest = np.abs(nodes - time).argmin()
        if not is_moved[nearest]:
            nodes[nearest], is_moved[nearest] = time, True
        elif abs(nodes[nearest] - time) > 1e-4 * horizon:
            nodes, is_moved = np.append(nodes, time), np.append(is_moved, True)
    return np.asarray(np.sort(nodes))


def _treatment(s: Scenario, j: int, k: int) -> Duration:
    facility, mean = s.facilities[j], float(s.incident.treatment_times[j, k])
    return Duration.of(facility.treatment_distribution, facility.treatment_cv, mean)


def _worth(s: Scenario, j: int, k: int, nodes: Floats) -> Floats:
    """Node values above the expected worth of a treatment begun at each time."""
    reward, nodes = float(s.incident.rewards[j, k]), s.incident.now + nodes
    if not s.classes:
        return reward * worth_at_nodes(s, _treatment(s, j, k), nodes)
    curve = s.incident.curves[k]
    return -reward * below(lambda times: -curve.at(np.maximum(times - 1e-9, 0)), nodes, 256)


def _wards(s: Scenario, k: int) -> list[int]:
    """The facilities that could treat the class."""
    incident = s.incident
    reached = {trip[2] for trip in s.incident.trips_of([k])}
    visited = np.flatnonzero(incident.inbound[:, k] * incident.first_beds).tolist()
    return sorted(reached.union(visited))


def _people(s: Scenario, k: int) -> int:
    """Those of the class who could be treated, or with unlimited casualties, the walk-ins."""
    incident = s.incident
    walk_ins = incident.inbound[incident.first_beds > 0, k].sum()
    return int(incident.all_casualties[incident.served[:, k], k].sum() + walk_ins)


def _most_beds(s: Scenario, times: Floats) -> Floats:
    """By facility: the most that it has had by each time. Closing a bed interrupts nobody."""
    times = s.incident.now + times
    most = np.maximum(beds_at(s, times), s.incident.beds[:, None])
    for entry in s.incident.timeline:
        if entry.kind == BEDS:
            row = most[entry.place]
            row[times >= entry.time] = np.maximum(row[times >= entry.time], entry.number)
    return np.asarray(most)


def _unlimited_tail(s: Scenario, horizon: float) -> float:
    """What every bed could earn after the last node."""
    if s.survival:
        return 0.0
    alpha, beds = s.discount_rate, _most_beds(s, np.array([np.inf]))[:, 0]
    most = sum(
        s.incident.rewards[j, 0] * beds[j] / max(1 - _treatment(s, j, 0).discount(alpha), 1e-16)
        for j in _wards(s, 0)
    )
    return float(most * math.exp(-alpha * (s.incident.now + horizon)))


def incident_bound_model(s: Scenario) -> Any:
    """The LP as an unsolved Pyomo model; or the bound itself, if there is nothing to choose."""
    incident, urgent = s.incident, s.incident.urgent_classes
    fleets = _fleets(s, urgent)
    if (routes := len({trip[1:3] for fleet in fleets for trip in fleet.trips})) > MOST_ROUTES:
        raise LimitError(
            f"The bound takes up to {MOST_ROUTES:,} routes, and this scenario has {routes:,}.",
            advice=f"Leave out {argument('bound')}, or distant facilities.",
        )
    nodes = _nodes(s, fleets) if fleets else np.array([0.0, 1e-9])
    gains, credited = dict[Ward, Floats](), 0.0
    for k in range(incident.class_count):
        worths = {j: _worth(s, j, k, nodes) for j in _wards(s, k)}
        late = max((worth[-1] for worth in worths.values()), default=0.0)
        if not fleets:
            late = max((worth.max() for worth in worths.values()), default=0.0)
        elif s.casualties is None:
            late, credited = 0.0, _unlimited_tail(s, float(nodes[-1]))
        credited += late * _people(s, k)
        gains |= {(j, k): worth - late for j, worth in worths.items() if k in urgent}
    if not fleets:
        return float(credited)
    model = pyo.ConcreteModel("upper bound")
    model.nodes = pyo.RangeSet(0, len(nodes) - 1)
    trips = [trip for fleet in fleets for trip in fleet.trips]
    model.pick_ups = pyo.Var(trips, model.nodes, domain=pyo.NonNegativeReals)
    model.starts = pyo.Var(list(gains), model.nodes, domain=pyo.NonNegativeReals)
    pick_ups = {trip: [model.pick_ups[*trip, n] for n in model.nodes] for trip in trips}
    starts = {ward: [model.starts[*ward, n] for n in model.nodes] for ward in gains}
    earned = total((gains[ward], starts[ward]) for ward in starts)
    model.reward = pyo.Objective(expr=earned + float(credited), sense=pyo.maximize)
    _fetch_after_finding(model, s, nodes, pick_ups)
    _limit_vehicles(model, s, nodes, fleets, pick_ups)
    _start_after_arrival(model, s, nodes, pick_ups, starts)
    _limit_beds(model, s, nodes, starts)
    return model


def _use(terms: Terms) -> Any:
    """The left of a ≤ row. Slight coefficients trouble HiGHS, and rounding them down is safe."""
    return total((np.where(abs(c) < _SLIGHT, -_SLIGHT * (c < -1e-12), c), at) for c, at in terms)


def _lead(nodes: Floats, times: Floats) -> Floats:
    """The falling functions f, by row: (node − time)⁺ ÷ node for each node, and then 1."""
    ramps = np.maximum(nodes[1:, None] - times, 0) / nodes[1:, None]
    return np.vstack([ramps, np.ones(len(times))])


def _announced(s: Scenario, kind: int, place: int, k: int, nodes: Floats) -> Floats:
    """Σ E f(time) over those who are found at a place, or come to it with no pick-up."""
    ends, sums, now = nodes[1:], np.zeros(len(nodes)), s.incident.now
    for e in s.incident.arrivals if kind == WALK_INS else s.incident.timeline:
        if (e.kind, e.place, e.triage) == (kind, place, k):
            early, late = np.maximum(now + ends - e.time, 0), np.maximum(now + ends - e.until, 0)
            share = np.minimum(early / (e.until - e.time), 1) if e.until > e.time else 1
            sums += e.number * np.append(share * (early + late) / 2 / ends, 1)
    return sums


def _fetch_after_finding(
    model: Any, s: Scenario, nodes: Floats, pick_ups: dict[Trip, list[Any]]
) -> None:
    model.found_first, lead = pyo.ConstraintList(), _lead(nodes, nodes)
    groups = defaultdict(list)
    for (_, i, _, k), variables in pick_ups.items():
        groups[i, k].append(variables)
    for (i, k), fetched in groups.items() if s.casualties is not None else ():
        later = _announced(s, FOUND, i, k, nodes)
        for m in range(0 if later.any() else len(nodes) - 1, len(nodes)):
            limit = float(s.incident.casualties[i, k] + later[m])
            model.found_first.add(_use((lead[m], each) for each in fetched) <= limit)


def _limit_vehicles(
    model: Any, s: Scenario, nodes: Floats, fleets: list[_Fleet], pick_ups: dict[Trip, list[Any]]
) -> None:
    """A casualty takes up at least 1 ÷ seats of a vehicle."""
    model.vehicles_busy, ends = pyo.ConstraintList(), np.append(nodes[1:], 2 * nodes[-1])
    for kind, ready, trips in fleets:
        uses = {}
        for i, j in {trip[1:3] for trip in trips}:
            loaded = float(s.incident.modes[kind.mode].loaded[i, j])
            # A handover is left out: it only keeps a vehicle longer, so the bound still holds.
            onward = onward_time(s, kind, i, j)
            cycle = Duration.of(s.travel.distribution, s.travel.cv, loaded, onward)
            uses[i, j] = np.vstack([use_in_periods(cycle, nodes), use_before_nodes(cycle, nodes)])
        limits = np.zeros(2 * len(nodes) - 1)
        for time, count in ready:
            in_period = np.clip((nodes[1:] - time) / np.diff(nodes), 0, 1)
            before = (np.maximum(ends - time, 0) / ends) ** 2
            limits += count * np.append(in_period, before)
        for m, limit in enumerate(limits.tolist()):
            busy = ((uses[t[1:3]][m] / kind.carries[t[3]], pick_ups[t]) for t in trips)
            model.vehicles_busy.add(_use(busy) <= limit)
        for n in np.flatnonzero(nodes[1:] <= min(ready)[0]).tolist():
            for trip in trips:
                pick_ups[trip][n].setub(0)


def _start_after_arrival(
    model: Any,
    s: Scenario,
    nodes: Floats,
    pick_ups: dict[Trip, list[Any]],
    starts: dict[Ward, list[Any]],
) -> None:
    model.arrived_first, incident = pyo.ConstraintList(), s.incident
    sides = {ward: [(_lead(nodes, nodes), begun)] for ward, begun in starts.items()}
    for (v, i, j, k), variables in pick_ups.items():
        loaded = float(incident.modes[incident.kinds[v].mode].loaded[i, j])
        trip = Duration.of(s.travel.distribution, s.travel.cv, loaded)
        ahead = trip.spare(nodes[1:, None] - nodes) / nodes[1:, None]
        sides[j, k].append((-np.vstack([ahead, np.ones(len(nodes))]), variables))
    for (j, k), terms in sides.items():
        for m, walked in enumerate(_announced(s, WALK_INS, j, k, nodes).tolist()):
            model.arrived_first.add(_use((side[m], v) for side, v in terms) <= walked)


def _limit_beds(model: Any, s: Scenario, nodes: Floats, starts: dict[Ward, list[Any]]) -> None:
    incident, model.beds_busy = s.incident, pyo.ConstraintList()
    ends = np.append(nodes[1:], 2 * nodes[-1])
    most = _most_beds(s, np.nextafter(ends, 0))
    in_beds = incident.in_beds(incident.patients)
    for j in sorted({ward[0] for ward in starts}):
        # The weighted mean over time of the beds, taking each period at its most.
        weights = -np.diff(np.maximum(1 - np.append(0, ends) / ends[:, None], 0) ** 2)
        limits, terms = np.append(most[j, :-1], weights @ most[j]), []
        for k in range(incident.class_count):
            if (j, k) in starts or in_beds[j, k]:
                treatment = _treatment(s, j, k)
                use = np.vstack(
                    [use_in_periods(treatment, nodes), use_before_nodes(treatment, nodes)]
                )
                limits = np.maximum(limits - in_beds[j, k] * use[:, 0], 0)
                terms += [(use, starts[j, k])] if (j, k) in starts else []
        for m, limit in enumerate(limits.tolist()):
            model.beds_busy.add(_use((use[m], begun) for use, begun in terms) <= limit)
