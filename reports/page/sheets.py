"""What a schedule's printed sheets hold, worked out from its rows.

A sheet must lead to the trips that the simulator makes. So each class is divided into parts, one
for each group of vehicles that chooses in the same way, and a part says where to look next.
"""

from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from ...analysis.facility_remarks import (
    care_remarks,
    limit_remarks,
    openings_and_closings,
    why_stranded,
)
from ...analysis.reach import Reach, reaches
from ...scenarios.incident import FLEXIBLE, Kind
from ...scenarios.scenario import Scenario
from .sheet_rows import NumberedRow, Place, Rows, class_order, last_places, letters, numbered
from .sheet_warnings import limit_warnings, shortfall_warnings, unserved_warnings

MANY = 12  # With so many hospitals, a sheet's totals leave out those that get nobody.


@dataclass
class VehiclePart:
    """The rows of one class for some vehicles, and where those vehicles can go."""

    loads: dict[str, int]  # The most that each kind of vehicle carries.
    reach: Reach = Reach(False, ())  # noqa: RUF009 (a tuple cannot change)
    kept_for: str | None = None
    rows: list[NumberedRow] = field(default_factory=list)
    letter: str = ""


@dataclass(frozen=True)
class ClassSection:
    """One class at one location."""

    triage: int
    expected: int
    needs: list[str]
    parts: list[VehiclePart]
    reached: set[int]  # The facilities to which some vehicle can take the class.
    warnings: list[str]

    @property
    def rows(self) -> list[NumberedRow]:
        """Those of all its parts."""
        return [row for part in self.parts for row in part.rows]

    @property
    def shared(self) -> VehiclePart | None:
        """The part whose rows are for any vehicle."""
        return next((part for part in self.parts if part.rows and not part.kept_for), None)


class Total(NamedTuple):
    """The casualties that one location sends to one hospital."""

    first: int
    each_lap: int
    is_accepted: bool = True


class HospitalTotals(NamedTuple):
    """A line of a sheet's table of hospitals."""

    facility: int
    by_class: list[Total]  # In the order of the sheet's sections.
    total: Total
    remarks: list[str]


@dataclass(frozen=True)
class LocationSheet:
    """All that one transport officer needs."""

    location: str
    class_order: list[list[int]]
    sections: list[ClassSection]
    hospitals: list[HospitalTotals]
    closings: list[str]
    own_vehicles: list[str]


@dataclass(frozen=True)
class Sheets:
    """A sheet for each location, and what the control sheet for the shared vehicles needs."""

    locations: list[LocationSheet]
    class_order: list[list[int]]
    last_places: dict[int, Place]
    flexible: list[str]
    runs: list[NumberedRow]  # Consecutive rows of one location, class and vehicle, joined.


def _parts(k: int, rows: list[NumberedRow], able: list[tuple[Kind, Reach]]) -> list[VehiclePart]:
    named = {row.vehicle for row in rows}
    groups: dict[tuple[Reach, str | None], dict[str, int]] = {}
    for kind, reach in able:
        loads = groups.setdefault((reach, kind.name if kind.name in named else None), {})
        loads[kind.name] = int(kind.carries[k])
    parts = [VehiclePart(loads, *key) for key, loads in groups.items()]
    parts.sort(key=lambda part: (part.reach.flies, part.kept_for is not None))
    for row in rows:
        owner = next((part for part in parts if part.kept_for == row.vehicle), None)
        if owner is None:
            parts.append(owner := VehiclePart({}, kept_for=row.vehicle))
        owner.rows.append(row)
    for position, part in enumerate(parts if len(parts) > 1 else []):
        part.letter = letters(position)
    return parts


def _section(s: Scenario, i: int, k: int, every_row: list[NumberedRow]) -> ClassSection:
    rows, able = [r for r in every_row if (r.location, r.triage) == (i, k)], reaches(s, i, k)
    expected = 0 if s.casualties is None else int(s.incident.all_casualties[i, k])
    lineage = [s.classes[n] for n in s.incident.document.lineage(k)] if s.classes else []
    reached = {j for _, reach in able for j, _ in reach.minutes}
    whom = "these casualties" if expected or s.casualties is None else "any who are found here"
    return ClassSection(
        k,
        expected,
        next((list(triage.needs) for triage in lineage if triage.needs), []),
        _parts(k, rows, able),
        reached,
        [
            *([] if reached else [why_stranded(s, k, whom)]),
            *unserved_warnings(rows, able),
            *shortfall_warnings(rows, expected if able else 0),
            *limit_warnings(s, rows, every_row),
        ],
    )


def _totals(s: Scenario, j: int, sections: list[ClassSection]) -> HospitalTotals:
    by_class = []
    for section in sections:
        rows = [row for row in section.rows if row.facility == j]
        counts = [sum(r.boxes for r in rows if r.repeats == repeats) for repeats in (False, True)]
        by_class.append(Total(counts[0], counts[1], bool(s.incident.accepts[j, section.triage])))
    total = Total(sum(t.first for t in by_class), sum(t.each_lap for t in by_class))
    return HospitalTotals(j, by_class, total, [*limit_remarks(s, j), *care_remarks(s, j)])


def _sheet(s: Scenario, i: int, rows: list[NumberedRow], places: dict[int, Place]) -> LocationSheet:
    here = [row for row in rows if row.location == i]
    order = class_order(here, places)
    sections = [_section(s, i, k, rows) for group in order for k in group]
    used = sorted({row.facility for row in here}.union(*(section.reached for section in sections)))
    totals = [_totals(s, j, sections) for j in used]
    return LocationSheet(
        s.location_names[i],
        order,
        sections,
        [line for line in totals if any(line.total[:2]) or line.remarks or len(totals) < MANY],
        list(filter(None, (openings_and_closings(s, j) for j in used))),
        [kind.name for kind in s.incident.kinds if kind.count and kind.home == i],
    )


def sheets_of(scenario: Scenario, rows: Rows, round: Rows) -> Sheets:
    """Arrange a schedule's first rows and its round by location, class and vehicle."""
    s, every_row = scenario, numbered(scenario, rows, round)
    places = last_places(s, every_row)
    filled = [row for row in every_row if row.boxes]
    first = (row for row in filled if not row.repeats)
    runs = [list(run) for _, run in groupby(first, key=attrgetter("location", "triage", "vehicle"))]
    return Sheets(
        [_sheet(s, i, filled, places) for i in range(len(s.locations))],
        class_order(filled, places),
        places,
        [kind.name for kind in s.incident.kinds if kind.count and kind.home == FLEXIBLE],
        [run[0]._replace(boxes=sum(row.boxes for row in run)) for run in runs],
    )
