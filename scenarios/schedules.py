"""A planner's schedule: an ordered table of who goes where."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError, listing, quoted, suggest
from .fields import LARGEST_COUNT
from .names import Names
from .quantities import parse_number
from .scenario import Scenario
from .tables.columns import find_header
from .tables.opening import open_table
from .tables.records import is_aside, number_in, with_mend
from .tables.units_row import with_units_folded

_KEYS = ("location", "class", "facility", "casualties", "vehicle")
_ANY = -1


class Listed(ABC):
    """Whatever holds a schedule by name, such as the result of `casevac.schedule`."""

    @property
    @abstractmethod
    def rows(self) -> list[dict[str, Any]]:
        """In order, with a file's headings as keys."""


ScheduleLike = str | PathLike[str] | Iterable[Mapping[str, Any]] | Listed


class Row(NamedTuple):
    """Positions in the scenario. `kind` is of vehicle, or −1 for any."""

    location: int
    triage: int
    facility: int
    casualties: int
    kind: int


@dataclass(frozen=True)
class Reading:
    """The rows in order, and what to tell their author."""

    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()


def _file_rows(path: Path, notes: list[str]) -> Iterable[tuple[str, dict[str, Any]]]:
    sheet = with_units_folded(open_table(path, "schedule", notes))
    position, columns = find_header(sheet, _KEYS)
    header = sheet.rows[position]
    if others := [quoted(header[c]) for c in header.filled if c not in columns.values()]:
        notes.append(f"{path}: these columns were not used: {listing(others)}.")
    for before, row in zip(sheet.rows[position:], sheet.rows[position + 1 :], strict=False):
        if is_aside(row, before, header) or str(row[row.filled[0]]).casefold() == "total":
            notes.append(f"{sheet.place(row)}: it was not taken as a row of the schedule.")
            continue
        sheet.check_width(header, row)
        cells = {key: row[column] for key, column in columns.items()}
        try:
            if cells.get("casualties") is not None:
                cells["casualties"] = number_in(sheet, row, columns["casualties"], "casualties")
        except ValueError as error:
            raise InputError(f"{sheet.place(row)}, casualties: {with_mend(error)}") from None
        yield sheet.place(row), cells


def _row(place: str, cells: Mapping[str, Any], names: dict[str, Names]) -> Row:
    def position(key: str) -> int:
        cell, known = cells.get(key), names[key]
        if cell is None and (key == "vehicle" or len(known) <= 1):
            return _ANY if key == "vehicle" else 0
        if (found := known.find(cell)) is not None:
            return found
        if key == "vehicle" and str(cell).casefold() in ("any", "-"):
            return _ANY
        if cell is None:
            raise InputError(f"{place}: it has no {key}. Add one of {listing(known.names)}.")
        mend = suggest(str(cell), known.names) if len(known) else "Leave it empty."
        raise InputError(f"{place}: no {key} is named {quoted(cell)}. {mend}")

    try:
        count = parse_number(cells.get("casualties"))
    except ValueError:
        count = -1
    if not (0 <= count <= LARGEST_COUNT and float(count).is_integer()):
        raise InputError(f"{place}, casualties: give a whole number from 0 to {LARGEST_COUNT:,}.")
    location, triage, facility = map(position, _KEYS[:3])
    return Row(location, triage, facility, int(count), position("vehicle"))


def _shortfalls(scenario: Scenario, rows: list[Row], places: list[str]) -> Iterable[str]:
    s, incident = scenario, scenario.incident
    listed, idle = np.zeros_like(incident.casualties), []
    for (i, k, j, count, _), place in zip(rows, places, strict=True):
        listed[i, k] += count
        can_go = (
            kind.count
            and kind.home in (i, _ANY)
            and kind.carries[k]
            and incident.modes[kind.mode].loaded[i, j]
            for kind in incident.kinds
        )
        if count and not (incident.accepts[j, k] and incident.first_beds[j] and any(can_go)):
            idle.append(place.rpartition(", ")[2])
    if idle:
        yield (
            f"no vehicle can ever serve {listing(idle)}: the facility is closed, does not accept "
            "the class, or is out of reach. Unless it is closed, those casualties are left waiting."
        )
    if s.casualties is not None:
        for excess, words in ((-1, "it has no rows for"), (1, "it has rows to spare for")):
            counts = excess * (listed - incident.all_casualties)
            if groups := [
                f"{counts[i, k]:,} {s.class_names[k] + ' ' if s.classes else ''}"
                f"at {s.location_names[i]}"
                for i, k in np.argwhere(counts > 0)
            ]:
                yield f"{words} {listing(groups)}."


def read_schedule(source: ScheduleLike, scenario: Scenario) -> Reading:
    """A schedule from a table file, a DataFrame, or a list of mappings with a file's headings."""
    notes: list[str] = []
    given: Any = source.rows if isinstance(source, Listed) else source
    if isinstance(source, str | PathLike):
        entries = list(_file_rows(Path(source), notes))
    else:
        if hasattr(given, "to_dict") and hasattr(given, "notna"):
            given = given.astype(object).where(given.notna(), None).to_dict("records")
        given = list(given) if isinstance(given, Iterable) else [None]
        if not all(isinstance(row, Mapping) and set(row) <= set(_KEYS) for row in given):
            raise InputError(f"schedule: give a file, or rows with the keys {', '.join(_KEYS)}.")
        entries = [(f"schedule, row {number}", row) for number, row in enumerate(given, 1)]
    names = {
        "location": Names(scenario.location_names),
        "class": Names(scenario.class_names),
        "facility": Names(scenario.facility_names),
        "vehicle": Names([kind.name for kind in scenario.incident.kinds]),
    }
    rows = [_row(place, cells, names) for place, cells in entries]
    notes += _shortfalls(scenario, rows, [place for place, _ in entries])
    return Reading(tuple(rows), tuple(notes))
