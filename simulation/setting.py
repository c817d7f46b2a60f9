"""What stays fixed while an incident is simulated, as the tables that the kernels read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Ints, Record, Records, fields
from ..core.streams import shape_of
from ..policies.board import routes_of
from ..policies.view import NOBODY, UNLIMITED
from ..scenarios.incident import Incident
from ..scenarios.scenario import Scenario
from ..scenarios.survival import Curve, Survival

LIVE = -1.0  # The update rate of information that is never stale.
LEVEL, DECAY, LOGISTIC, POINTS = range(4)  # The forms of a curve.
SIZE_RANGE, COUNT_RANGE, BED_RANGE, TRAVEL_RANGE = range(4)
_INSTANT = 1e-9

TERMS = fields(
    instant=float,  # Times this close are one instant.
    now=float,  # When the run starts.
    has_situation=bool,  # Its casualties and beds at that time are then facts, and are not drawn.
    travel_shape=float,
    counted_at_start=bool,
    is_uncertain=bool,
    update_rate=float,
    patience=int,
    largest_reward=float,
    fastest_delivery=float,  # Casualties in a unit of time; 0 unless they are unlimited.
)
MODE = fields(handling_time=float, flies=bool)
FACILITY = fields(beds=int, chance_closed=float, handover_time=float, treatment_shape=float)
CARE = fields(treatment_time=float, reward=float, patients=int, limit=int)
CURVE = fields(form=int, initial=float, rate=float, steepness=float, first=int, last=int)
POINT = fields(time=float, chance=float)
RANGE = fields(low=float, growth=float)  # A factor is low × exp(growth × U).
# What a situation adds: people queued, a vehicle on the road, or people sent so far.
FACT = fields(kind=int, facility=int, triage=int, people=int, vehicle=int, arrives_at=float)
QUEUED, ON_THE_ROAD, SENT = range(3)


@dataclass(frozen=True)
class Conditions:
    """How the incident is run. An `update_rate` of None is live information."""

    update_rate: float | None = None
    order: tuple[int, ...] | None = None  # Of the classes, for transport; by urgency unless given.
    is_order_free: bool = False  # A search may then trade the first class for others.


USUAL = Conditions()


class Setting(NamedTuple):
    """The incident as its file gives it. No policy reads this."""

    terms: Record
    casualties: Ints  # At time 0, by location and class.
    routes: Records  # By mode of travel, location and facility.
    modes: Records
    facilities: Records
    care: Records  # By facility and class.
    curves: Records  # By class.
    points: Records
    ranges: Records
    facts: Records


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


def _terms(s: Scenario, routes: Records, conditions: Conditions, patience: int) -> Record:
    incident, terms = s.incident, np.zeros(1, TERMS)[0]
    shortest = float(routes["loaded"][routes["loaded"] > 0].min(initial=1e300))
    shortest *= min(incident.uncertainty.travel[0], 1)
    seats = sum(kind.count * int(kind.carries.max()) for kind in incident.kinds)
    # Textbook rates can be so high that whole trips would fit in the usual instant.
    terms["instant"] = min(_INSTANT, 1e-6 * min(shortest, 1 / s.service_rates.max()))
    terms["travel_shape"] = shape_of(s.travel.distribution, s.travel.cv)
    terms["counted_at_start"], terms["patience"] = s.counted_at == "start", patience
    terms["update_rate"] = LIVE if conditions.update_rate is None else conditions.update_rate
    terms["largest_reward"], terms["is_uncertain"] = incident.rewards.max(), incident.is_uncertain
    terms["fastest_delivery"] = seats / shortest if s.casualties is None else 0.0
    terms["now"], terms["has_situation"] = incident.now, incident.situation is not None
    return terms


def _facts(incident: Incident) -> Records:
    if incident.situation is None:
        return np.zeros(0, FACT)
    _, queued, deliveries, sent = incident.present
    facts = [
        (kind, j, k, counts[j, k], NOBODY, 0.0)
        for kind, counts in ((QUEUED, queued), (SENT, sent.sum(axis=0)))
        for j, k in np.argwhere(counts).tolist()
    ]
    facts += [
        (ON_THE_ROAD, d.facility, d.triage, d.people, d.vehicle, d.arrives_at) for d in deliveries
    ]
    return np.array(facts, FACT)


def setting_of(scenario: Scenario, conditions: Conditions, patience: int) -> Setting:
    """The tables for simulating a scenario. `patience` is the policy's."""
    s, incident = scenario, scenario.incident
    routes, care = routes_of(incident), np.zeros(incident.accepts.shape, CARE)
    care["treatment_time"], care["reward"] = incident.treatment_times, incident.rewards
    care["patients"], care["limit"] = incident.patients, incident.limits
    facilities = np.zeros(len(s.facilities), FACILITY)
    facilities["beds"], facilities["chance_closed"] = incident.beds, incident.chances_closed
    facilities["handover_time"] = incident.handover_times
    facilities["treatment_shape"] = [
        shape_of(f.treatment_distribution, f.treatment_cv) for f in s.facilities
    ]
    spread = incident.uncertainty
    ranges = spread.size, spread.counts, spread.beds, spread.travel
    return Setting(
        _terms(s, routes, conditions, patience),
        incident.casualties + (UNLIMITED if s.casualties is None else 0),
        routes,
        np.array([(mode.handling_time, mode.flies) for mode in incident.modes], MODE),
        facilities,
        care,
        *_curves(s),
        np.array([(low, math.log(high / low)) for low, high in ranges], RANGE),
        _facts(incident),
    )
