"""What a scenario allows, but its author probably did not mean. `check` reports these."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..core.errors import listing, quoted
from ..scenarios.geography import great_circle_km
from ..scenarios.incident import FLEXIBLE, LIMIT, NO_LIMIT, Incident, Kind
from ..scenarios.moments import moment_text
from ..scenarios.scenario import Scenario

_ONE_SPOT_KM = 0.05
_MOST_COMPARED = 2000  # Facilities, as each is compared with every other.


def likely_slips(scenario: Scenario) -> Iterator[str]:
    """One sentence or two for each."""
    yield from _idle_vehicles(scenario)
    yield from scenario._origin.blank_counts or _missing_counts(scenario)
    yield from _shared_spots(scenario)
    yield from _overriding_times(scenario)
    yield from _unused_facilities(scenario)
    yield from _short_limits(scenario)
    for entry, count in Counter(scenario.timeline).items():
        if count > 1:
            when = moment_text(entry.time, scenario.time_unit, scenario.start)
            yield (
                f"The timeline has the same entry {count} times, for "
                f"{quoted(entry.location or entry.facility)} at {when}. Each one counts."
            )


def _why_idle(scenario: Scenario, kind: Kind) -> str | None:
    incident = scenario.incident
    sites = slice(None) if kind.home == FLEXIBLE else slice(kind.home, kind.home + 1)
    waiting = (incident.all_casualties[sites] > 0) | (scenario.casualties is None)
    waiting &= kind.carries > 0
    takes = incident.accepts & (incident.first_beds > 0)[:, None]
    if not waiting.any():
        return "it carries none of the casualties at the locations that it serves"
    if ((incident.modes[kind.mode].loaded[sites] > 0) @ takes & waiting).any():
        return None
    if any(vehicle.name == kind.name and vehicle.needs_helipad for vehicle in scenario.vehicles):
        return "it needs a helipad, and no open facility that takes its casualties has one"
    return "it can reach no open facility that takes its casualties"


def _idle_vehicles(scenario: Scenario) -> Iterator[str]:
    for kind in scenario.incident.kinds:
        if kind.count and (reason := _why_idle(scenario, kind)):
            yield f"{quoted(kind.name)} can make no trip, because {reason}."


def _missing_counts(scenario: Scenario) -> Iterator[str]:
    """A blank in a table is reported with its row. These are the same in any other format."""
    incident = scenario.incident
    found_later = incident.all_casualties.sum(axis=1)
    sites = zip(scenario.locations, found_later, strict=True)
    blank = [quoted(site.name) for site, found in sites if site.casualties is None and not found]
    if blank and any(site.casualties is not None for site in scenario.locations):
        yield f"No casualties are given for {listing(blank)}, though other locations have a count."
    is_limited = incident.limits < NO_LIMIT
    for k, name in enumerate(scenario.class_names):
        is_blank = is_limited.any(axis=1) & ~is_limited[:, k] & incident.accepts[:, k]
        if is_limited[:, k].any() and is_blank.any() and incident.likes[k] < 0:
            names = listing(quoted(scenario.facility_names[j]) for j in np.flatnonzero(is_blank))
            yield (
                f"The limit for class {quoted(name)} is blank at {names}, though other facilities "
                "have one. Any number may be sent there."
            )


def _shared_spots(scenario: Scenario) -> Iterator[str]:
    facilities = scenario.facilities[:_MOST_COMPARED]
    degrees = np.array([[f.latitude, f.longitude] for f in facilities], dtype=float)
    plane = np.array([[f.x, f.y] for f in facilities], dtype=float)
    is_shared = great_circle_km(degrees, degrees) < _ONE_SPOT_KM
    is_shared |= (plane[:, None] == plane).all(axis=2)
    pairs = np.argwhere(np.triu(is_shared, 1))
    for a, b in pairs[:5]:
        yield (
            f"{quoted(facilities[a].name)} and {quoted(facilities[b].name)} are at the same spot. "
            "If they are one hospital, its beds are counted twice."
        )
    if len(pairs) > 5:
        yield f"Another {len(pairs) - 5:,} pairs of facilities are each at one spot."


def _overriding_times(scenario: Scenario) -> Iterator[str]:
    if len(scenario.classes) < 2 or not any(c.treatment_time for c in scenario.classes):
        return
    if names := [
        quoted(f.name)
        for f in scenario.facilities
        if f.service_rate or isinstance(f.treatment_time, float)
    ]:
        yield (
            f"One treatment time is given for {listing(names)}, and it overrides the time of every "
            "class there. Remove it, or give it by class."
        )


def _unused_facilities(scenario: Scenario) -> Iterator[str]:
    incident = scenario.incident
    is_reached = np.any([mode.loaded > 0 for mode in incident.modes], axis=(0, 1))
    is_unused = (incident.first_beds > 0) & ~(is_reached & incident.accepts.any(axis=1))
    if names := [quoted(scenario.facility_names[j]) for j in np.flatnonzero(is_unused)]:
        yield f"Nobody can be sent to {listing(names)}, for want of a route or an accepted class."


def _final_limits(incident: Incident) -> np.ndarray:
    limits = incident.limits.astype(float)
    for entry in sorted(incident.timeline, key=lambda entry: entry.time):
        if entry.kind == LIMIT:
            limits[entry.place, entry.triage] = entry.number
    return limits


def _short_limits(scenario: Scenario) -> Iterator[str]:
    incident = scenario.incident
    people = incident.all_casualties.sum(axis=0) + incident.walk_ins.sum(axis=0)
    limits = _final_limits(incident)
    for k in np.flatnonzero(incident.likes < 0):
        alike = incident.ranks == incident.ranks[k]
        takers = incident.accepts[:, alike].any(axis=1) & (incident.first_beds > 0)
        if takers.any() and (room := limits[takers, k].sum()) < (count := people[alike].sum()):
            whom = f" of class {quoted(scenario.class_names[k])}" if scenario.classes else ""
            yield (
                f"The limits leave room for {room:,.0f} of the {count:,} people{whom}, so the rest "
                "will be sent beyond a limit."
            )
