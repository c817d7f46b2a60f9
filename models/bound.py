"""An upper bound on every policy's value in the simulated model: an LP on expected flows.

The variables are the expected pick-ups and starts of treatment at each node of a grid of times.
Every policy's expectations satisfy the constraints, because no policy knows a trip's or a
treatment's length before it begins. docs/lookahead.md gives the argument in full.

It is stated as arrays, since few of its pick-ups are ever given to the solver.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..core import progress
from ..core.arrays import Floats, Ints
from ..core.errors import LimitError
from ..core.parallel import run_in_parallel
from ..core.resources import cores
from ..scenarios.scenario import Scenario
from .durations import Duration
from .splitting import usable_routes
from .timeline import below, joined, lowered, sliced, time_nodes
from .trips import loaded_times, return_times

MOST_ROUTES = 5_000
_PERIODS = 36
_ENTRIES = 700_000  # Larger incidents get fewer periods, to keep the matrix near this size.


class Columns(NamedTuple):
    """Groups of variables. A group has one for each node, and they all meet the same rows."""

    rows: Ints  # By group.
    entries: Floats  # By group, row and node.


class BoundProgram(NamedTuple):
    """Maximise Σ worth × starts + later, with all variables ≥ 0 and each row ≤ its limit."""

    limits: Floats
    starts: Columns  # By facility.
    pick_ups: Columns  # By fleet and route.
    worth: Floats  # By facility and node.
    later: float


# Each group begins with rows in which all its entries are positive. For starts, that is the count
# of arrivals. For pick-ups it is the casualties, and then the fleet's use over the longest span.
ARRIVALS, CASUALTIES, FLEET = 0, 0, 1


def _nodes(scenario: Scenario, trips: int) -> Floats:
    alpha, loaded = scenario.discount_rate, loaded_times(scenario)
    shortest = float(loaded[loaded > 0].min())
    periods = min(max(int(math.sqrt(_ENTRIES / trips)), 8), _PERIODS)
    if scenario.survival:
        horizon = scenario.survival.times[-1]
        return time_nodes(horizon, shortest / 2, horizon, periods)
    # Long enough that `_after_horizon`, which keeps every bed busy, adds next to nothing.
    slack = (scenario.capacities.sum() + alpha * scenario.beds.sum()) * shortest
    return time_nodes((9 + math.log1p(slack)) / alpha, shortest / 2, 1 / alpha, periods)


def worth_at_nodes(scenario: Scenario, treatment: Duration, nodes: Floats) -> Floats:
    """Node values above the expected worth of a treatment begun at each time."""
    at_start, curve = scenario.counted_at == "start", scenario.survival
    if curve is None:  # e^(−αt) is convex, so its chords lie above it.
        alpha = scenario.discount_rate
        return np.exp(-alpha * nodes) * (1 if at_start else treatment.discount(alpha))
    starts = np.arange(0, 1 if at_start else len(treatment.chances), 8)
    delays, chances = treatment.times[starts], np.add.reduceat(treatment.chances, starts)

    def loss(times: Floats) -> Floats:
        survival = np.interp(times[..., None] + delays, curve.times, curve.probabilities, right=0)
        return np.asarray(-survival @ chances)

    return -below(loss, nodes)


def _after_horizon(scenario: Scenario, treatments: dict[int, Duration], horizon: float) -> float:
    """The most that treatments begun after the last node can earn."""
    if scenario.survival:
        return 0.0
    alpha = scenario.discount_rate
    most = sum(
        float(scenario.rewards[j] * scenario.beds[j]) / max(1 - treatment.discount(alpha), 1e-16)
        for j, treatment in treatments.items()
    )
    if scenario.casualties is not None:
        most = min(most, float(scenario.casualties.sum() * scenario.rewards.max()))
    return most * math.exp(-alpha * horizon)


def use_in_periods(duration: Duration, nodes: Floats) -> Floats:
    """Row m: the share of period m for which a job keeps its server busy."""
    first, last, used = nodes[:-1, None, None], nodes[1:, None, None], duration.used
    return below(lambda start: (used(last - start) - used(first - start)) / (last - first), nodes)


def use_before_nodes(duration: Duration, nodes: Floats) -> Floats:
    """Row m: a job's use of its server before node m + 1, as a share of what one server has.

    Early moments weigh more, falling to nothing at that node, which keeps the function smooth.
    """
    # One more row, ending past the last node, limits the jobs at that node too.
    ends = np.append(nodes[1:], 2 * nodes[-1])
    lines = np.zeros((2, len(nodes), len(nodes) - 1))
    m, period = np.tril_indices(len(nodes), m=len(nodes) - 1)  # A later job uses nothing.
    lines[:, m, period] = lowered(duration.used_early(ends[m, None] - sliced(nodes)[period]))
    return np.asarray(joined(*lines) / (ends[:, None] ** 2 / 2))


def _falling(spare: Floats, nodes: Floats) -> Floats:
    """Rows of f, for Σ f(start) ≤ Σ f(arrival): 1, and each that falls straight to 0 at a node."""
    return np.vstack([np.ones(len(nodes)), spare / nodes[1:, None]])


def _pick_up_entries(s: Scenario, trips: list[list[int]], nodes: Floats) -> Floats:
    loaded, back, spans = loaded_times(s), return_times(s), nodes[1:, None] - nodes
    travel = partial(Duration.of, s.travel.distribution, s.travel.cv)

    @cache
    def arrival(there: float) -> Floats:
        # E f(pick-up + trip) is convex, so its node values lie above it.
        return -_falling(travel(there).spare(spans), nodes)

    @cache
    def cycle(there: float, onward: float) -> Floats:
        return use_before_nodes(travel(there, onward), nodes)[::-1]

    entries, parts = np.ones((len(trips), 1 + 2 * len(nodes), len(nodes))), cores()

    def fill(part: int) -> None:
        for group, (fleet, i, j) in zip(entries[part::parts], trips[part::parts], strict=True):
            # A flexible ambulance goes on to the nearest location, at best.
            onward = back[i, j] if fleet == i else back[:, j].min()
            group[FLEET:] = np.vstack([cycle(loaded[i, j], onward), arrival(loaded[i, j])])

    with progress.unreported():
        run_in_parallel("", {part: partial(fill, part) for part in range(parts)})
    return entries


def bound_program(scenario: Scenario) -> BoundProgram:
    """The LP. The scenario must have a usable route."""
    s, locations = scenario, len(scenario.locations)
    dedicated, flexible = (np.argwhere(mask).tolist() for mask in usable_routes(s))
    trips = [[i, i, j] for i, j in dedicated] + [[locations, i, j] for i, j in flexible]
    if (routes := len({(i, j) for _, i, j in trips})) > MOST_ROUTES:
        raise LimitError(
            f"The bound takes up to {MOST_ROUTES:,} routes, and this scenario has {routes:,}. "
            "Leave out --bound, or distant facilities."
        )
    nodes, (fleets, sources, targets) = _nodes(s, len(trips)), np.array(trips).T
    reached, targets = np.unique(targets, return_inverse=True)
    treatments = {
        j: Duration.of(f.treatment_distribution, f.treatment_cv, 1 / float(s.service_rates[j]))
        for j, f in enumerate(s.facilities)
        if j in reached
    }
    in_beds = np.array(
        [[*use_in_periods(t, nodes), *use_before_nodes(t, nodes)] for t in treatments.values()]
    )
    beds, occupied = s.beds[reached, None], np.minimum(s.patients, s.beds)[reached, None]
    limits = [
        np.full((locations, 1), np.inf) if s.casualties is None else s.casualties[:, None],
        np.outer([*s.ambulances, s.flexible_ambulances], np.ones(len(nodes))),
        np.zeros((len(reached), len(nodes))),
        np.maximum(beds - occupied * in_beds[:, :, 0], 0),
    ]
    firsts = np.cumsum([0, *(part.size for part in limits[:-1])])
    casualty_rows, fleet_rows, arrival_rows, bed_rows = (
        first + np.arange(part.size).reshape(part.shape)
        for first, part in zip(firsts, limits, strict=True)
    )
    begun = _falling(np.maximum(nodes[1:, None] - nodes, 0), nodes)
    return BoundProgram(
        limits=np.concatenate(limits, axis=None, dtype=float),
        starts=Columns(
            np.hstack([arrival_rows, bed_rows]), np.array([[*begun, *use] for use in in_beds])
        ),
        pick_ups=Columns(
            np.hstack([casualty_rows[sources], fleet_rows[fleets], arrival_rows[targets]]),
            _pick_up_entries(s, trips, nodes),
        ),
        worth=np.array([s.rewards[j] * worth_at_nodes(s, t, nodes) for j, t in treatments.items()]),
        later=_after_horizon(s, treatments, float(nodes[-1])),
    )
