"""How fast an incident unfolds: what delay costs each class, and about how long the work takes."""

import numpy as np

from ..core.arrays import Floats
from ..scenarios.incident import BEDS, FLEXIBLE, Kind
from ..scenarios.scenario import Scenario

Trip = tuple[int, int, int, int]  # The kind of vehicle, location, facility and class.


def survival_at(scenario: Scenario, triage: int, times: Floats) -> Floats:
    """What a treatment is worth if it counts at these times, before the facility's reward."""
    if scenario.classes:
        return scenario.incident.curves[triage].at(times)
    if curve := scenario.survival:
        return np.asarray(np.interp(times, curve.times, curve.probabilities, right=0))
    return np.exp(-scenario.discount_rate * times)


def urgent_classes(scenario: Scenario) -> list[int]:
    """The classes whose survival falls with time."""
    ends = np.array([0, np.inf])
    classes = range(scenario.incident.class_count)
    return [k for k in classes if np.ptp(survival_at(scenario, k, ends)) > 0]


def possible_trips(scenario: Scenario, classes: list[int]) -> list[Trip]:
    """Every trip that the rules could ever allow, for these classes."""
    incident, trips = scenario.incident, []
    takes = incident.accepts & (incident.first_beds > 0)[:, None]
    has_casualties = (incident.all_casualties > 0) | (scenario.casualties is None)
    for v, kind in enumerate(incident.kinds):
        is_served = (np.arange(len(scenario.locations)) == kind.home) | (kind.home == FLEXIBLE)
        reaches = (incident.modes[kind.mode].loaded > 0) & is_served[:, None]
        for k in classes:
            if kind.count and kind.carries[k]:
                routes = np.argwhere(reaches & takes[:, k] & has_casualties[:, k, None])
                trips += [(v, i, j, k) for i, j in routes.tolist()]
    return trips


def cycle_time(scenario: Scenario, kind: Kind, i: int, j: int) -> float:
    """The mean time from a pick-up until the vehicle could make its next."""
    mode = scenario.incident.modes[kind.mode]
    onward = mode.empty[:, j].min() if kind.home == FLEXIBLE else mode.empty[i, j]
    return float(mode.loaded[i, j] + onward)


def beds_at(scenario: Scenario, times: Floats) -> Floats:
    """By facility and time."""
    incident = scenario.incident
    beds = np.repeat(incident.beds[:, None], len(times), axis=1).astype(float)
    for entry in sorted(incident.timeline, key=lambda entry: entry.time):
        if entry.kind == BEDS:
            beds[entry.place, times >= entry.time] = entry.number
    return beds


def busy_until(scenario: Scenario, trips: list[Trip]) -> float:
    """About when the last casualty of these trips starts treatment. It only sizes a grid."""
    incident, moving, treating, longest = scenario.incident, 0.0, 0.0, 0.0
    for k in sorted({trip[3] for trip in trips}):
        own = [trip for trip in trips if trip[3] == k]
        kinds = [incident.kinds[v] for v in {trip[0] for trip in own}]
        wards = sorted({trip[2] for trip in own})
        cycle = np.mean([cycle_time(scenario, incident.kinds[v], i, j) for v, i, j, _ in own])
        seats = np.array([kind.count * kind.carries[k] for kind in kinds])
        ready = np.average([kind.available_at for kind in kinds], weights=seats)
        casualties = incident.all_casualties[:, k].sum()
        present = casualties + (incident.walk_ins + incident.patients)[wards, k].sum()
        moving += casualties * cycle / seats.sum()
        treating += present / (incident.first_beds / incident.treatment_times[:, k])[wards].sum()
        longest = max(longest, float(ready + cycle))
    return longest + max(moving, treating, *(entry.until for entry in incident.timeline), 0)
