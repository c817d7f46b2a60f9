"""What to tell the author of a schedule: rows that cannot be served, and casualties left out."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.errors import listing
from .incident import FLEXIBLE, Kind
from .scenario import Scenario

ANY_VEHICLE = -1
_THE_ROW = "\0"  # No name can hold it.


class Row(NamedTuple):
    """A row of a schedule, as positions in the scenario. `kind` is of vehicle, or ANY_VEHICLE."""

    location: int
    triage: int
    facility: int
    casualties: int
    kind: int
    repeats: bool = False  # It is part of its class's round.


def printed_numbers(repeats: list[bool]) -> list[int]:
    """Each row's number on the printed list, where the rounds follow all the first rows."""
    return [int(n) + 1 for n in np.argsort(np.argsort(repeats, kind="stable"))]


def _facility_obstacle(s: Scenario, row: Row) -> str | None:
    name = s.facility_names[row.facility]
    if not s.incident.first_beds[row.facility]:
        return f"{name} never has a bed"
    if not s.incident.accepts[row.facility, row.triage]:
        return f"{name} does not accept {s.class_names[row.triage]}"
    return None


def _vehicle_obstacle(s: Scenario, row: Row, kind: Kind) -> str:
    if not kind.count:
        return "the scenario has no such vehicle"
    if kind.home not in (FLEXIBLE, row.location):
        return f"it serves only {s.location_names[kind.home]}"
    if not kind.carries[row.triage]:
        return f"it does not carry {s.class_names[row.triage]}"
    needs_pad = any(v.needs_helipad for v in s.vehicles if v.name == kind.name)
    if needs_pad and not s.facilities[row.facility].helipad:
        return f"{s.facility_names[row.facility]} has no helipad"
    return f"it has no route to {s.facility_names[row.facility]}"


def _fault_of(s: Scenario, row: Row) -> str | None:
    """A sentence with _THE_ROW in place of the row; None if nothing is wrong with it."""
    incident, trip = s.incident, (row.location, row.facility, row.triage)
    if not any(incident.can_serve(kind, *trip) for kind in incident.kinds):
        why = _facility_obstacle(s, row)
        why = why or f"none that carries them can reach {s.facility_names[row.facility]} from there"
        strands = incident.first_beds[row.facility] and not row.repeats
        outcome = " Those casualties are left waiting." if strands else ""
        return f"no vehicle can ever serve {_THE_ROW}: {why}.{outcome}"
    if row.kind != ANY_VEHICLE and not incident.can_serve(kind := incident.kinds[row.kind], *trip):
        return (
            f"{kind.name} can never serve {_THE_ROW}: {_vehicle_obstacle(s, row, kind)}. Other "
            "vehicles take those casualties, but only after the rest of their class."
        )
    return None


def faults_of(scenario: Scenario, rows: list[Row], places: list[str]) -> Iterator[str]:
    """Warnings of rows that will not be followed as their author must have meant."""
    s, ranks, faulty = scenario, scenario.incident.ranks, defaultdict[str, list[str]](list)
    faults = {row: _fault_of(s, row) for row in set(rows) if row.casualties}
    for row, place in zip(rows, places, strict=True):
        if fault := faults.get(row):
            faulty[fault].append(place)
    for fault, where in faulty.items():
        yield fault.replace(_THE_ROW, listing(where), 1)
    lasts = {row.triage: n for n, row in enumerate(rows)}
    for k in sorted({row.triage for row in rows if row.repeats}):
        first = next(n for n, row in enumerate(rows) if row.triage == k)
        between = rows[first : lasts[k]]
        if passed := [row.triage for row in between if ranks[row.triage] > ranks[k]]:
            yield (
                f"the round of {s.class_names[k]} stands after rows of {s.class_names[passed[0]]}, "
                "which are served before it. If that is not meant, move it up."
            )


def shortfalls_of(scenario: Scenario, rows: list[Row]) -> Iterator[str]:
    """Notes on casualties who have no rows, and on rows that have no casualties."""
    s, incident = scenario, scenario.incident
    listed, has_round = np.zeros_like(incident.casualties), incident.casualties < 0
    for row in rows:
        listed[row.location, row.triage] += row.casualties * (not row.repeats)
        has_round[row.location, row.triage] |= row.repeats
    classes = [f"{name} " for name in s.class_names] or [""]
    for excess, words in ((-1, "it has no rows for"), (1, "it has rows to spare for")):
        counts = excess * (listed - incident.all_casualties) * ~has_round
        groups = [
            f"{counts[i, k]:,} {classes[k]}at {s.location_names[i]}"
            for i, k in np.argwhere(counts > 0)
        ]
        if groups and s.casualties is not None:
            yield f"{words} {listing(groups)}."
