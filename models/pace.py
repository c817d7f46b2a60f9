"""How fast an incident unfolds: what delay costs each class, and about how long the work takes."""

import numpy as np

from ..core.arrays import Floats
from ..scenarios.incident import BEDS, FLEXIBLE, Kind, Trip
from ..scenarios.scenario import Scenario


def survival_at(scenario: Scenario, triage: int, times: Floats) -> Floats:
    """What a treatment is worth if it counts at these times, before the facility's reward."""
    if scenario.classes:
        return scenario.incident.curves[triage].at(times)
    if curve := scenario.survival:
        return np.asarray(np.interp(times, curve.times, curve.probabilities, right=0))
    return np.exp(-scenario.discount_rate * times)


def onward_time(scenario: Scenario, kind: Kind, i: int, j: int) -> float:
    """The mean empty leg after a trip: back home, or for a flexible vehicle to the nearest site."""
    empty = scenario.incident.modes[kind.mode].empty
    return float(empty[:, j].min() if kind.home == FLEXIBLE else empty[i, j])


def cycle_time(scenario: Scenario, kind: Kind, i: int, j: int) -> float:
    """The mean time from a pick-up until the vehicle could make its next."""
    incident = scenario.incident
    delivered = incident.modes[kind.mode].loaded[i, j] + incident.handover_times[j]
    return float(delivered) + onward_time(scenario, kind, i, j)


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
