"""Read a situation's tables: a transport log, the sheets of its workbook, and the like."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError, listing, quoted
from ..quantities import squash
from ..scenario import Scenario
from ..sections import Cell, Refers, marked, marker, spelt
from ..tables.cells import value_in, with_mend
from ..tables.columns import find_header, note_other_columns, note_other_unit, with_one_header_row
from ..tables.headings import heading_parts
from ..tables.opening import titled
from ..tables.record_columns import RecordColumn
from ..tables.records import is_aside
from ..tables.sheets import HEADER_ROWS, Sheet, SheetRow
from ..tables.xlsx import read_workbook
from ..validation import Origin
from .schema import ROWS, SECTIONS

# Other headings for a key, which count only where the table has no column with the key's own.
_OTHER_HEADINGS = {
    "time": "departed departure departuretime timedeparted departedat left leftat timeleft timeout",
    "arrives_at": "arrives arrived arrivedat arrival arrivaltime timearrived eta due",
    "vehicle": "unit callsign ambulance vehicletype transport",
    "class_": "category triagecategory priority colour color tag",
    "casualties": "number count patients people numberofcasualties numberofpatients qty",
    "facility": "receivinghospital receivingfacility destinationhospital sentto",
    "queued": "queue waiting",
    "in_beds": "inbed",
    "walked_in": "walkins",
}
_TIME_WORDS = ("time", "now", "timenow")
_TIME_SHEETS = ("settings", "situation", "now", "time")
_DASHES = {"-", "–", "—"}


def _possible_columns(section: str, classes: tuple[str, ...]) -> dict[str, RecordColumn]:
    record, columns, parts = ROWS[section], {}, dict[str, RecordColumn]()
    for key in record.model_fields:
        cell = marker(record, key, Cell)
        columns[key] = RecordColumn(key, None, cell.kind if cell else None)
    for key in marked(record, Refers):
        columns[key] = columns[key]._replace(names=classes)
        for name in classes:
            for heading in (f"{key} {name}", f"{name} {key}", *[name] * (key == "casualties")):
                parts.setdefault(heading, columns[key]._replace(part=name))
    taken = set(map(squash, columns))
    return columns | {heading: c for heading, c in parts.items() if squash(heading) not in taken}


def _header(sheet: Sheet, possible: dict[str, RecordColumn]) -> tuple[int, dict[str, int]]:
    """As `find_header`, with the other headings that a log or a poll may have."""
    others = {word: key for key in possible for word in _OTHER_HEADINGS.get(key, "").split()}
    others = {word: key for word, key in others.items() if word not in map(squash, possible)}
    position, found = find_header(sheet, [*possible, *others])
    columns = {heading: column for heading, column in found.items() if heading in possible}
    for word in (word for word in others if word in found):
        if found[word] not in columns.values():
            columns.setdefault(others[word], found[word])
    return position, columns


def _is_total(row: SheetRow, keys: dict[int, str], scenario: Scenario) -> bool:
    first = row[row.filled[0]]
    is_a_name = any(names.find(first) is not None for names in scenario.incident.names.values())
    has_facility = any(row[c] is not None for c in row.filled[1:] if keys.get(c) == "facility")
    is_headed = re.fullmatch(r"(grand|sub)?totals?|sum", squash(str(first)))
    return bool(is_headed) and not (is_a_name or has_facility)


def _record(cells: dict[RecordColumn, Any], place: str) -> dict[str, Any]:
    """A row's keys. Beside counts by class, a plain count must be their sum."""
    record = {column.key: value for column, value in cells.items() if column.part is None}
    for key in dict.fromkeys(column.key for column in cells if column.part is not None):
        parts = {c.part: value for c, value in cells.items() if c.key == key and c.part}
        if key in record and record[key] != sum(n for n in parts.values() if isinstance(n, int)):
            cause = f"{key} is given both whole and by class, and they differ."
            raise InputError(cause, key=place, advice="Keep one of them.")
        record[key] = parts
    return record


def read_rows(
    sheet: Sheet, section: str, scenario: Scenario, origin: Origin
) -> list[dict[str, Any]]:
    """The keys in each row of one section's table. `origin` learns their cells."""
    possible, time_unit = _possible_columns(section, scenario.class_names), scenario.time_unit
    sheet = with_one_header_row(sheet, possible)
    position, columns = _header(sheet, possible)
    header, kinds = sheet.rows[position], {c: possible[heading] for heading, c in columns.items()}
    if len(set(kinds.values())) < len(kinds):
        raise InputError("two columns mean the same.", key=sheet.place(header), advice="Keep one.")
    keys = {column: kind.key for column, kind in kinds.items()}
    absent = [key for key in ROWS[section].model_fields if key not in keys.values()]
    note_other_columns(sheet, position, columns, [*map(spelt, absent)], origin)
    for key in (key for key in absent if ROWS[section].model_fields[key].is_required()):
        cause = f'no column is headed "{spelt(key)}".'
        raise InputError(cause, key=sheet.place(header), advice="Add one.")
    timed = [column for column, kind in kinds.items() if kind.cell == "moment"]
    note_other_unit(sheet, position, timed, time_unit, origin)
    kinds_of_vehicle = (kind.name for kind in scenario.incident.kinds)
    names = *scenario.location_names, *scenario.facility_names, *scenario.class_names
    blanks = _DASHES.difference(names, kinds_of_vehicle)
    records, asides = list[dict[str, Any]](), []
    for before, row in zip(sheet.rows[position:], sheet.rows[position + 1 :], strict=False):
        is_named = scenario.incident.names["facilities"].find(row[row.filled[0]]) is not None
        if (is_aside(row, before, header) and not is_named) or _is_total(row, keys, scenario):
            asides.append(f"{row.number} ({quoted(row[row.filled[0]])})")
            continue
        sheet.check_width(header, row)
        cells: dict[RecordColumn, Any] = {}
        places = {(): sheet.place(row)}
        for column, kind in kinds.items():
            place = sheet.place(row, column, header[column])
            places[tuple(filter(None, kind[:2]))] = place  # type: ignore[index]
            try:
                if row[column] is not None and row[column] not in blanks:
                    cells[kind] = value_in(sheet, header, row, column, kind, time_unit)
            except ValueError as error:
                raise InputError(with_mend(error), key=place) from None
        if cells:  # A printed form numbers its rows before any is filled in.
            origin.cells |= {(section, len(records), *path): p for path, p in places.items()}
            records.append(_record(cells, sheet.place(row)))
    if asides:
        origin.notes.append(
            f"{sheet.source}: these rows were not taken as data: {listing(asides)}."
        )
    return records


def _times_in(sheet: Sheet, time_unit: str) -> Iterator[tuple[Any, str]]:
    """Each value that stands beside the word "time", or else under it, with its place."""
    rows = sheet.rows[:HEADER_ROWS]
    for row, below in zip(rows, [*rows[1:], None], strict=True):
        for column in (c for c in row.filled if heading_parts(row[c])[0] in _TIME_WORDS):
            line, cell = (row, column + 1) if row[column + 1] is not None else (below, column)
            if line is not None and line[cell] is not None:
                header = replace(row, cells=[row[column]] * (cell + 1))
                kind, place = RecordColumn("time", None, "moment"), sheet.place(line, cell, "time")
                try:
                    yield value_in(sheet, header, line, cell, kind, time_unit), place
                except ValueError as error:
                    raise InputError(with_mend(error), key=place) from None


def read_book(content: bytes, path: Path, time_unit: str, origin: Origin) -> dict[str, Any]:
    """A workbook's keys, with its tables still as sheets."""
    sheets = read_workbook(content, path)
    settings = titled(sheets, _TIME_SHEETS)
    data: dict[str, Any] = {
        key: sheet for key, section in SECTIONS.items() if (sheet := titled(sheets, section.titles))
    }
    used = [sheet for sheet in (settings, *data.values()) if sheet]
    if not (found := next(_times_in(settings, time_unit), None) if settings else None):
        advice = 'Add a sheet named Settings, with "time" in one cell and the time in the next.'
        raise InputError("it does not give the time now.", key=str(path), advice=advice)
    if unused := [t for t, sheet in sheets.items() if not any(sheet is each for each in used)]:
        origin.notes.append(f"{path}: these sheets were not used: {listing(map(quoted, unused))}.")
    origin.notes += [note for sheet in used for note in sheet.notes]
    data["time"], origin.cells["time",] = found
    return data
