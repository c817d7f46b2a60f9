"""`lookahead`, our own policy: m_ij = τ_ij (D_j(x̂_ij, R_j) − κ_i).

- x̂_ij is the queue expected on arrival: the last report, plus those delivered since and those on
  the road, less those who will have left.
- D_j is the worth of one more patient when only R_j others will follow: facility j's share
  of the casualties left.
- κ_i is what a casualty is worth if left at location i, as in Proposition 3.
"""

import math

from .compiling import inlined, inner
from .layout import ANY_AMBULANCE, Rule, System, View
from .lookahead_tables import LEVELS, Settings

_LEVEL, _ONWARD = range(2)
_FOLLOWING, _ON_ROAD, _DRAINING, _CONGESTION, _HASTE, _OVERTAKING, _ROAMING = map(
    Settings._fields.index,
    ("following", "on_road", "draining", "congestion", "haste", "overtaking", "roaming"),
)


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
    k, x = min(int(level), LEVELS - 2), int(patients)
    up, on = level - k, patients - x
    low = rule.tables[k, j, x] * (1 - on) + rule.tables[k, j, x + 1] * on
    high = rule.tables[k + 1, j, x] * (1 - on) + rule.tables[k + 1, j, x + 1] * on
    return float(low * (1 - up) + high * up)


@inlined
def _expected_queue(system: System, rule: Rule, view: View, i: int, j: int) -> float:
    on_road, draining, age = rule.knobs[_ON_ROAD], rule.knobs[_DRAINING], view.clock[1]
    patients = float(view.patients[j])
    if age > 0:  # Those delivered since the report are taken to have come halfway through.
        patients = _drained(system, j, patients, age / 2) + view.arrived[j]
        patients = _drained(system, j, patients, age / 2)
    if draining > 0:
        patients = _drained(system, j, patients, draining * system.loaded_times[i, j])
    if view.en_route[j] > 0:
        theirs = view.due[j] / view.en_route[j] - view.clock[0]
        if theirs > system.loaded_times[i, j]:
            on_road *= 1 - rule.knobs[_OVERTAKING] * (1 - system.loaded_times[i, j] / theirs)
    return float(patients + on_road * view.en_route[j])


@inlined
def _weight(system: System, rule: Rule, view: View, i: int, j: int) -> float:
    """τ to the power `haste`. A flexible ambulance need not come from, or go back to, place i."""
    standing, rate = view.asking[0], system.rates[i, j]
    if standing == ANY_AMBULANCE or rule.knobs[_ROAMING] == 0 or rate == 0:
        return float(rule.weights[i, j])
    trip = system.loaded_times[i, j] + min(view.scratch[_ONWARD, j], system.return_times[i, j])
    if standing >= 0:
        trip += system.return_times[i, standing]
    return float(rule.weights[i, j] * (trip * rate) ** -rule.knobs[_HASTE])


@inlined
def _survey(system: System, rule: Rule, view: View) -> None:
    """For each facility: where R_j falls among the levels, and the time to the next casualty."""
    locations, facilities = view.priority.shape
    left = 0.0
    for i in range(locations):
        left += view.casualties[i]
    others = rule.knobs[_FOLLOWING] * max(left - 1, 0.0) / max(left, 1.0)
    for j in range(facilities):
        later, onward = 0.0, math.inf
        for i in range(locations):
            later += others * view.casualties[i] * rule.shares[i, j]
            if view.casualties[i] > 0:
                onward = min(onward, system.return_times[i, j])
        view.scratch[_ONWARD, j] = onward
        view.scratch[_LEVEL, j] = later if later <= 2 else min(1 + math.log2(later), LEVELS - 1)


@inner
def lookahead_priorities(system: System, rule: Rule, view: View, first: int, last: int) -> None:
    """Write rows `first` to `last` − 1 of `view.priority`."""
    _survey(system, rule, view)
    facilities, congestion = len(view.patients), rule.knobs[_CONGESTION]
    for i in range(first, last):
        alone = 0.0  # The worth of a casualty who is the only one at this location.
        for j in range(facilities):
            gain, rate = 0.0, system.rates[i, j]
            if rate > 0 and view.casualties[i] > 0:
                queue = _expected_queue(system, rule, view, i, j)
                gain = _gain(rule, j, view.scratch[_LEVEL, j], queue)
                later = congestion * gain + (1 - congestion) * rule.tables[0, j, 0]
                alone = max(alone, later * rate / (rate + system.discount_rate))
            view.priority[i, j] = gain
        left = min(view.casualties[i], rule.by_casualties.shape[1] - 1)
        kappa = alone * rule.by_casualties[i, left]
        for j in range(facilities):
            view.priority[i, j] = _weight(system, rule, view, i, j) * (view.priority[i, j] - kappa)
