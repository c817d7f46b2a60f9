"""Read a planner's schedule: an ordered table of who goes where."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError, listing, quoted, suggest
from .fields import LARGEST_COUNT
from .moments import moment_text
from .names import Names, figure_of
from .quantities import parse_number
from .scenario import Scenario
from .schedule_checks import ANY_VEHICLE, Row, faults_of, printed_numbers, shortfalls_of
from .situation.ticking import Route, ticked_off
from .tables.cells import number_in, with_mend
from .tables.columns import find_header
from .tables.opening import open_table
from .tables.records import is_aside
from .tables.units_row import with_units_folded

__all__ = [
    "AS_OF",
    "KEYS",
    "SENT_BEFORE",
    "Listed",
    "Reading",
    "Row",
    "ScheduleLike",
    "made_at",
    "made_when",
    "named",
    "read_schedule",
]

KEYS = ("location", "class", "facility", "casualties", "vehicle")
# A list that is made part-way through says when, and how many had gone on each route by then.
AS_OF, SENT_BEFORE = "as_of", "sent_before"
_ALL_KEYS = (*KEYS, "repeat", "warning", AS_OF, SENT_BEFORE)
_YES, _NO = ("yes", "y", "true", "1", "1.0", "x"), ("no", "n", "false", "0", "0.0", "-", "")


class Listed(ABC):
    """Whatever holds a schedule by name, such as the result of `casevac.schedule`."""

    @abstractmethod
    def _as_written(self) -> list[dict[str, Any]]:
        """Every row, in a file's order and with its headings as keys."""


ScheduleLike = str | PathLike[str] | Iterable[Mapping[str, Any]] | Listed


@dataclass(frozen=True)
class Reading:
    """The rows in order, and what to tell their author."""

    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # Those of the warnings that are about ticking off, not a row.


class _Entry(NamedTuple):
    cells: Mapping[str, Any]
    line: int | None = None  # In a file.
    fault: str | None = None  # With its count.


def named(scenario: Scenario, row: Row) -> dict[str, Any]:
    """A row with names in place of positions, and without its `repeat`."""
    s = scenario
    cells = (
        s.location_names[row.location],
        s.class_names[row.triage] if s.classes else None,
        s.facility_names[row.facility],
        row.casualties,
        None if row.kind == ANY_VEHICLE else s.incident.kinds[row.kind].name,
    )
    return dict(zip(KEYS, cells, strict=True))


def made_at(s: Scenario) -> str | None:
    """The time of the situation that a list is made for, in words; None if it is for time 0."""
    is_under_way = s.incident.has_begun or s.incident.present.sent.any()
    return moment_text(s.incident.now, s.time_unit, s.start) if is_under_way else None


def made_when(s: Scenario, row: Row) -> dict[str, Any]:
    """The further cells of a row that is made part-way through."""
    if not (time := made_at(s)):
        return {}
    sent = s.incident.present.sent
    count = int(sent[row.location, row.facility, row.triage]) if sent.any() else None
    return {AS_OF: time, SENT_BEFORE: count}


def _file_entries(path: Path, names: dict[str, Names], notes: list[str]) -> Iterator[_Entry]:
    sheet = with_units_folded(open_table(path, "schedule", notes))
    position, columns = find_header(sheet, _ALL_KEYS)
    header, keys = sheet.rows[position], {column: key for key, column in columns.items()}
    if others := [quoted(header[c]) for c in header.filled if c not in keys]:
        notes.append(f"{path}: these columns were not used: {listing(others)}.")
    for before, row in zip(sheet.rows[position:], sheet.rows[position + 1 :], strict=False):
        cells, first = {key: row[column] for key, column in columns.items()}, row.filled[0]
        # A place may itself be named Total. A row of totals then still lacks a facility.
        is_a_name = keys.get(first) in names and names[keys[first]].find(row[first]) is not None
        is_a_name &= cells.get("facility") is not None or "facility" not in columns
        if is_aside(row, before, header) or (
            str(row[first]).casefold() in ("total", "totals") and not is_a_name
        ):
            notes.append(f"{path}: line {row.number} was not taken as a row of the schedule.")
            continue
        sheet.check_width(header, row)
        fault = None
        try:
            if cells.get("casualties") is not None:
                cells["casualties"] = number_in(sheet, row, columns["casualties"], "casualties")
        except ValueError as error:
            fault = with_mend(error)
        yield _Entry(cells, row.number, fault)


def _given_entries(source: Any) -> list[_Entry]:
    given: Any = source._as_written() if isinstance(source, Listed) else source
    if hasattr(given, "to_dict") and hasattr(given, "notna"):
        given = given.astype(object).where(given.notna(), None).to_dict("records")
    given = list(given) if isinstance(given, Iterable) else [None]
    if not all(isinstance(row, Mapping) and set(row) <= set(_ALL_KEYS) for row in given):
        advice = f"Give a file, or rows with the keys {', '.join(KEYS)} and repeat."
        raise InputError("it cannot be read.", key="schedule", advice=advice)
    return [_Entry(row) for row in given]


def _repeat_word(entry: _Entry) -> str:
    cell = entry.cells.get("repeat")
    return "" if cell is None else str(cell).strip().casefold()


def _position(place: str, key: str, cell: Any, known: Names) -> int:
    if cell is None and (key == "vehicle" or len(known) <= 1):
        return ANY_VEHICLE if key == "vehicle" else 0
    if (found := known.find(cell)) is not None:
        return found
    if key == "vehicle" and str(cell).casefold() in ("any", "-"):
        return ANY_VEHICLE
    if cell is None:
        raise InputError(
            f"it has no {key}.", key=place, advice=f"Add one of {listing(known.names)}."
        )
    advice = suggest(str(cell), known.names) if len(known) else "Leave it empty."
    raise InputError(f"no {key} is named {quoted(cell)}.", key=place, advice=advice)


def _row(place: str, entry: _Entry, names: dict[str, Names]) -> Row:
    if (word := _repeat_word(entry)) not in (*_YES, *_NO):
        advice = "Write yes for a row of the round, and leave it empty for the others."
        cause = f"{quoted(entry.cells['repeat'])} cannot be used."
        raise InputError(cause, key=f"{place}, repeat", advice=advice)
    try:
        count = parse_number(entry.cells.get("casualties"))
    except ValueError:
        count = -1
    least = int(word in _YES)
    if entry.fault or not (least <= count <= LARGEST_COUNT and float(count).is_integer()):
        why = "a row that repeats must take someone, so " * (count == 0)
        cause = entry.fault or f"{why}give a whole number from {least} to {LARGEST_COUNT:,}."
        raise InputError(cause, key=f"{place}, casualties")
    i, k, j, kind = (_position(place, key, entry.cells.get(key), names[key]) for key in names)
    return Row(i, k, j, int(count), kind, word in _YES)


def _sent_before(entries: list[_Entry], rows: list[Row], places: list[str]) -> dict[Route, int]:
    before = {}
    for entry, row, place in zip(entries, rows, places, strict=True):
        if (cell := entry.cells.get(SENT_BEFORE)) not in (None, ""):
            if (count := figure_of(cell)) is None or not count.is_integer():
                raise InputError("give a whole number, 0 or more.", key=f"{place}, {SENT_BEFORE}")
            before[row[:3]] = int(count)
    return before


def _from_now(s: Scenario, entries: list[_Entry], reading: Reading, places: list[str]) -> Reading:
    """With those whom the situation has sent ticked off."""
    rows, notes, warnings = list(reading.rows), list(reading.notes), list[str]()
    as_of = next(filter(None, (entry.cells.get(AS_OF) for entry in entries)), None)
    before, present = _sent_before(entries, rows, places), s.incident.present
    gone = present.sent.transpose(0, 2, 1)  # In the order of a route's parts.
    sent = gone.sum()
    if as_of and not s.incident.situation:
        warnings.append(f"it was made for the situation at {as_of}, but is followed from time 0.")
    elif as_of and sent and not before:
        warnings.append(
            f"it was made at {as_of} without a count of those sent by then, so they may have "
            "been ticked off it too."
        )
    elif sent and any(count > gone[route] for route, count in before.items()):
        warnings.append(
            "more had been sent when it was made than the situation has in all, so too few may "
            "have been ticked off it. Count everyone sent since the incident began."
        )
    elif present.time and not sent and as_of != made_at(s):
        warnings.append(
            "the situation does not say who has been sent, so it is read from its top. If some "
            "of its rows have been used, give sent or a log."
        )
    rows, ticks = ticked_off(rows, s, before) if sent else (rows, 0)
    notes += [f"{ticks:,} of the {sent:,} sent so far were ticked off it."] if ticks else []
    notes += shortfalls_of(s, rows)
    return Reading(tuple(rows), tuple(notes), (*reading.warnings, *warnings), tuple(warnings))


def read_schedule(source: ScheduleLike, scenario: Scenario) -> Reading:
    """A schedule from a table file, a DataFrame, or a list of mappings with a file's headings.

    Messages number the rows as a printed list does: the first rows from 1, and then the rounds.
    From a situation, it is what is left of the list once those who have been sent are ticked off.
    """
    notes = list[str]()
    names = {
        "location": Names(scenario.location_names),
        "class": Names(scenario.class_names),
        "facility": Names(scenario.facility_names),
        "vehicle": Names([kind.name for kind in scenario.incident.kinds]),
    }
    if isinstance(source, str | PathLike):
        origin, entries = str(source), list(_file_entries(Path(source), names, notes))
    else:
        origin, entries = "schedule", _given_entries(source)
    numbers = printed_numbers([_repeat_word(entry) in _YES for entry in entries])
    places = [
        f"row {number}" + (f" (line {entry.line} of the file)" if entry.line else "")
        for number, entry in zip(numbers, entries, strict=True)
    ]
    cited = [f"{origin}, {place}" for place in places]
    rows = [_row(place, entry, names) for place, entry in zip(cited, entries, strict=True)]
    reading = Reading(tuple(rows), tuple(notes), tuple(faults_of(scenario, rows, places)))
    return _from_now(scenario, entries, reading, cited)
