"""What stays fixed while an incident is simulated, as the tables that the kernels read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Record, Records, fields
from ..core.streams import shape_of
from ..models.splitting import Plan
from ..models.trips import loaded_times, return_times
from ..policies.policy import Policy
from ..policies.rule import Guide
from ..policies.view import UNLIMITED
from ..scenarios.incident import FLEXIBLE
from ..scenarios.scenario import Scenario
from ..scenarios.survival import Curve, Survival

LIVE = -1.0  # The update rate of information that is never stale.
LEVEL, DECAY, LOGISTIC, POINTS = range(4)  # The forms of a curve.
_INSTANT = 1e-9

TERMS = fields(
    instant=float,  # Times this close are one instant.
    travel_shape=float,
    counted_at_start=bool,
    update_rate=float,
    patience=int,
    largest_reward=float,
    fastest_delivery=float,  # Casualties in a unit of time; 0 unless they are unlimited.
)
ROUTE = fields(
    loaded=float,  # 0 where there is no route.
    empty=float,
    rate=float,
    dedicated_flow=float,  # Under a static plan.
    flexible_flow=float,
)
CARE = fields(is_accepted=bool, treatment_time=float, reward=float, patients=int)
CURVE = fields(form=int, initial=float, rate=float, shape=float, first=int, last=int)
POINT = fields(time=float, chance=float)


@dataclass(frozen=True)
class Conditions:
    """How the incident is run. An `update_rate` of None is live information."""

    update_rate: float | None = None
    order: tuple[int, ...] | None = None  # Of the classes, for transport; the file's unless given.
    is_order_free: bool = False  # A search may then trade the first class for others.


USUAL = Conditions()


class Setting(NamedTuple):
    """What the simulator needs beyond the System of the paper's models."""

    terms: Record
    casualties: Ints  # At time 0, by location and class.
    order: Ints
    carries: Ints  # By kind of vehicle and class.
    routes: Records  # By mode of travel, location and facility.
    care: Records  # By facility and class.
    curves: Records  # By class.
    points: Records
    guide: Guide


def _routes(scenario: Scenario, plan: Plan | None) -> Records:
    modes = scenario.incident.modes
    routes = np.zeros((len(modes), *scenario.travel_rates.shape), ROUTE)
    for table, mode in zip(routes, modes, strict=True):
        table["loaded"], table["empty"], table["rate"] = mode.loaded, mode.empty, mode.rates
    if plan:
        routes["dedicated_flow"] = plan.rho * scenario.travel_rates
        routes["flexible_flow"] = plan.theta * scenario.travel_rates
    return routes


def _curves(scenario: Scenario) -> tuple[Records, Records]:
    s, points, rows = scenario, list[tuple[float, float]](), []
    curves: Sequence[Curve | Survival | None] = s.incident.curves or [s.survival]
    for curve in curves:
        first, initial = len(points), getattr(curve, "initial", None)
        initial = 1.0 if initial is None else initial
        if curve is None:
            rows.append((DECAY, 1.0, s.discount_rate, 0.0, 0, 0))
        elif curve.times and curve.probabilities:
            points += zip(curve.times, curve.probabilities, strict=True)
            rows.append((POINTS, 1.0, 0.0, 0.0, first, len(points)))
        elif half_life := getattr(curve, "half_life", None):
            rows.append((DECAY, initial, math.log(2) / half_life, 0.0, 0, 0))
        elif midpoint := getattr(curve, "midpoint", None):
            rows.append((LOGISTIC, initial, 1 / midpoint, getattr(curve, "shape", 1.0), 0, 0))
        else:
            rows.append((LEVEL, initial, 0.0, 0.0, 0, 0))
    return np.array(rows, CURVE), np.array(points, POINT)


def setting_of(policy: Policy, conditions: Conditions) -> Setting:
    """The tables for simulating one policy."""
    s, incident = policy.scenario, policy.scenario.incident
    routes, care = _routes(s, policy.static_plan), np.zeros(incident.accepts.shape, CARE)
    care["is_accepted"], care["treatment_time"] = incident.accepts, incident.treatment_times
    care["reward"], care["patients"] = incident.rewards, incident.patients
    carries = np.array([kind.carries for kind in incident.kinds], np.int64)
    shortest = float(routes["loaded"][routes["loaded"] > 0].min(initial=1e300))
    seats = sum(kind.count * int(kind.carries.max()) for kind in incident.kinds)
    terms = np.zeros(1, TERMS)[0]
    # Textbook rates can be so high that whole trips would fit in the usual instant.
    terms["instant"] = min(_INSTANT, 1e-6 * min(shortest, 1 / s.service_rates.max()))
    terms["travel_shape"] = shape_of(s.travel.distribution, s.travel.cv)
    terms["counted_at_start"], terms["patience"] = s.counted_at == "start", policy.patience
    terms["update_rate"] = LIVE if conditions.update_rate is None else conditions.update_rate
    terms["largest_reward"] = incident.rewards.max()
    terms["fastest_delivery"] = seats / shortest if s.casualties is None else 0.0
    casualties = incident.casualties + (UNLIMITED if s.casualties is None else 0)
    order = np.array(conditions.order or range(incident.class_count), np.int64)
    return Setting(terms, casualties, order, carries, routes, care, *_curves(s), policy.guide)


def rests_of(plan: Plan) -> Floats:
    """The rest that makes a cycle last 1 ÷ planned flow: for each location, then for FLEXIBLE."""
    s = plan.scenario
    total, idle = (plan.rho * s.travel_rates).sum(axis=1), np.maximum(1 - plan.rho.sum(axis=1), 0)
    rests = np.append(np.where(idle > 1e-12, idle, 0) / np.where(total > 0, total, 1), 0.0)
    if flow := (plan.theta * s.travel_rates).sum():
        # A flexible ambulance returns from its last facility to a location drawn afresh.
        chance = plan.theta * s.travel_rates / flow
        back = chance.sum(axis=1) @ return_times(s) @ chance.sum(axis=0)
        rest = 1 / flow - (chance * loaded_times(s)).sum() - back
        rests[FLEXIBLE] = rest if rest * flow > 1e-12 else 0.0
    return rests
