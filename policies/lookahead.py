"""`lookahead`, our own policy: m_ij = τ_ij (D_j(x̂_ij; λ_j) − κ_i).

- x̂_ij is the queue expected on arrival: the last report, plus those delivered since and those on
  the road, less those who will have left.
- λ_j is ST-O's arrival rate, shrunk as the locations that feed facility j run out of casualties.
- κ_i is what a casualty is worth if left at location i, as in Proposition 3.
"""

from typing import NamedTuple

import numpy as np

from ..models.queue import open_queues
from ..models.splitting import Plan
from ..scenarios.arrays import Floats
from ..scenarios.scenario import Scenario
from .compiling import inlined, kernel
from .layout import LOOKAHEAD, Rule, System, View

_LEVELS = 5  # D is tabulated at this many arrival rates, from 0 up, and interpolated.
_STILL_SENDING, _LEFT_BEHIND = range(2)


class Settings(NamedTuple):
    """The policy's weights. The defaults suit the exact model, which has no road to look down."""

    crowding: float = 1.0  # λ, as a multiple of ST-O's.
    memory: float = 1.0  # Casualties left, per ambulance, at which a location sends at half rate.
    holding: float = 1.0  # The weight of κ.
    on_road: float = 0.0  # The weight of a casualty on the road.
    draining: float = 0.0  # The weight of departures during the trip.
    helpers: float = 1.0  # The weight of flexible ambulances in κ.
    congestion: float = 1.0  # How much of today's queues the last casualty is expected to meet.


def lookahead_rule(plan: Plan, depth: int, settings: Settings) -> Rule:
    """The policy's tables for up to `depth` − 1 patients, starting from ST-O's plan."""
    scenario, rates = plan.scenario, plan.arrival_rates
    tables = np.zeros((_LEVELS, len(rates), depth + 1))
    for j, queue in open_queues(scenario).items():
        for level, share in enumerate(np.linspace(0, settings.crowding, _LEVELS).tolist()):
            tables[level, j] = np.maximum(queue.gains(share * rates[j], depth + 1), 1e-280)
        if settings.on_road and scenario.counted_at == "start":
            tables[:, j] *= 1 + scenario.discount_rate / queue.service_rate
    shares = np.array(plan.flows / np.where(rates > 0, rates, 1), order="C")
    return Rule(LOOKAHEAD, tables, shares, _by_casualties(scenario, settings), np.array(settings))


def _by_casualties(scenario: Scenario, settings: Settings) -> Floats:
    """By location and casualties left: the share of its flow still to come, and κ per unit of D."""
    locations = len(scenario.locations)
    if scenario.casualties is None:
        return np.stack([np.ones((locations, 1)), np.zeros((locations, 1))])
    left = np.arange(scenario.casualties.max() + 1.0)
    fleets = scenario.ambulances + settings.helpers * scenario.flexible_ambulances / locations
    fleets = np.maximum(fleets, 1)[:, None]
    later = np.maximum(left - 0.5, 0)
    sending = later / (later + settings.memory)
    clearing = np.minimum(left, fleets) * scenario.travel_rates.max(axis=1, keepdims=True)
    discount = clearing / (clearing + scenario.discount_rate)
    worth = np.zeros_like(discount)  # Of all the location's casualties, with ample beds.
    for w in range(1, len(left)):
        worth[:, w] = discount[:, w] * (1 + worth[:, w - 1])
    kappa = settings.holding * np.diff(worth, prepend=0)
    return np.stack([np.broadcast_to(sending, kappa.shape), kappa])


@inlined
def _drained(system: System, j: int, patients: float, time: float) -> float:
    """About how many patients remain after some time without arrivals."""
    beds, rate = system.beds[j], system.service_rates[j]
    queue_time = max(patients - beds, 0.0) / (beds * rate)
    if time <= queue_time:
        return float(patients - time * beds * rate)
    treatments = (time - queue_time) * rate
    return float(min(patients, beds) / (1 + treatments * (1 + treatments / 2)))


@inlined
def _gain(rule: Rule, j: int, level: float, patients: float) -> float:
    """D_j between the tabulated levels and numbers of patients."""
    patients = min(patients, rule.tables.shape[2] - 2)
    k, x = min(int(level), _LEVELS - 2), int(patients)
    up, on = level - k, patients - x
    low = rule.tables[k, j, x] * (1 - on) + rule.tables[k, j, x + 1] * on
    high = rule.tables[k + 1, j, x] * (1 - on) + rule.tables[k + 1, j, x + 1] * on
    return float(low * (1 - up) + high * up)


@inlined
def _by_location(rule: Rule, view: View, quantity: int, i: int) -> float:
    left = min(view.casualties[i], rule.by_casualties.shape[2] - 1)
    return float(rule.by_casualties[quantity, i, left])


@inlined
def _expected_queue(system: System, rule: Rule, view: View, i: int, j: int) -> float:
    on_road, draining, age = rule.knobs[3], rule.knobs[4], view.clock[1]
    patients = float(view.patients[j])
    if age > 0:  # Those delivered since the report are taken to have come halfway through.
        patients = _drained(system, j, patients, age / 2) + view.arrived[j]
        patients = _drained(system, j, patients, age / 2)
    if draining > 0:
        patients = _drained(system, j, patients, draining * system.loaded_times[i, j])
    return float(patients + on_road * view.en_route[j])


@kernel
def lookahead_priorities(system: System, rule: Rule, view: View, first: int, last: int) -> None:
    """Write rows `first` to `last` − 1 of `view.priority`."""
    locations, facilities = view.priority.shape
    levels, congestion = view.scratch, rule.knobs[6]
    for j in range(facilities):
        levels[j] = 0.0
    for i in range(locations):
        sending = _by_location(rule, view, _STILL_SENDING, i) * (_LEVELS - 1)
        for j in range(facilities):
            levels[j] += sending * rule.shares[i, j]
    for i in range(first, last):
        best, gain_there = 0.0, 0.0
        for j in range(facilities):
            gain = 0.0
            if system.rates[i, j] > 0 and view.casualties[i] > 0:
                gain = _gain(rule, j, levels[j], _expected_queue(system, rule, view, i, j))
            view.priority[i, j] = gain
            if system.rates[i, j] * gain > best:
                best = system.rates[i, j] * gain
                gain_there = gain * congestion + (1 - congestion) * rule.tables[0, j, 0]
        kappa = gain_there * _by_location(rule, view, _LEFT_BEHIND, i)
        for j in range(facilities):
            view.priority[i, j] = system.rates[i, j] * (view.priority[i, j] - kappa)
