"""What a scenario's timeline has done by a given time, and what is left of it."""

import math

from ...core.arrays import Ints
from ..incident import BEDS, LIMIT, WALK_INS, Incident

INSTANT = 1e-9  # Times this close are one instant.


def still_to_come(people: int, time: float, until: float | None, now: float) -> int:
    """Of an entry's people: those that match the share of its time left, to the nearest."""
    end = time if until is None else until
    if end <= now + INSTANT:
        return 0
    return (
        people if time >= now else math.floor(people * (end - now) / (end - time) + 0.5 + INSTANT)
    )


def beds_and_limits(incident: Incident, now: float) -> tuple[Ints, Ints]:
    """As the scenario has them at this time: by facility, and by facility and class."""
    beds, limits = incident.beds.copy(), incident.limits.copy()
    for entry in sorted(incident.timeline, key=lambda entry: entry.time):
        if entry.time <= now + INSTANT and entry.kind == BEDS:
            beds[entry.place] = entry.number
        elif entry.time <= now + INSTANT and entry.kind == LIMIT:
            limits[entry.place, entry.triage] = entry.number
    return beds, limits


def past_walk_ins(incident: Incident, now: float) -> list[tuple[float, int, int]]:
    """The time, facility and class of each, if those of an entry come evenly spread."""
    people = []
    for e in (entry for entry in incident.timeline if entry.kind == WALK_INS):
        past = e.number - still_to_come(e.number, e.time, e.until, now)
        span = min(e.until, now) - e.time
        people += [(e.time + span * (n + 0.5) / past, e.place, e.triage) for n in range(past)]
    return people
