"""Locations or facilities from a table with a row for each."""

import difflib
import math
import re
from collections.abc import Collection, Mapping
from datetime import date, time, timedelta
from typing import Any

from .errors import InputError, listing, quoted
from .quantities import SECONDS, parse_duration, parse_number, squash
from .schema import Facility, Location
from .sheets import HEADER_ROWS, Row, Sheet, heading_parts
from .slips import TOTALS
from .validation import Origin

_KEYS = {"locations": list(Location.model_fields), "facilities": list(Facility.model_fields)}
_OTHER_HEADINGS = {
    "name": "location site facility hospital locationname sitename facilityname hospitalname",
    "latitude": "lat",
    "longitude": "lon lng long",
}
_TEXT_KEYS = ("name", "treatment_distribution")
_FOOTNOTE = re.compile(r"#|\*|(source|note|generated|exported)s?\b", re.IGNORECASE)


def find_header(sheet: Sheet, keys: Collection[str]) -> tuple[int, dict[str, int]]:
    """The position of the row that names the most keys, and the column of each key."""
    exact = {squash(key): key for key in keys}
    other = {word: key for key in keys for word in _OTHER_HEADINGS.get(key, "").split()}

    def key_of(cell: Any, spellings: Mapping[str, str]) -> str | None:
        return spellings.get(squash(str(cell)[:200])) or spellings.get(heading_parts(cell)[0])

    rows = sheet.rows[:HEADER_ROWS]
    scores = [len({key_of(cell, other | exact) for cell in row.cells} - {None}) for row in rows]
    if not any(scores):
        raise InputError(f"{sheet.source}: it has no header row. Add one with {listing(keys, 8)}.")
    position, columns = scores.index(max(scores)), dict[str, int]()
    header = rows[position]
    for column in header.filled:
        if (key := key_of(header[column], exact)) and columns.setdefault(key, column) != column:
            raise InputError(f"{sheet.place(header, column)}: {key} has two columns. Keep one.")
    for column in header.filled:
        if key := key_of(header[column], other):
            columns.setdefault(key, column)
    return position, columns


def name_in(cell: Any) -> Any:
    """A name that a spreadsheet may have stored as a number."""
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"{cell} is a date or time, not a name. Format the cell as text.")
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell) if isinstance(cell, int) else cell


def number_in(sheet: Sheet, row: Row, column: int, key: str) -> float:
    """A cell's number. Degrees never run to thousands, so their mark is a decimal one."""
    cell = row[column]
    if key in ("latitude", "longitude") and isinstance(cell, str):
        return parse_number(cell.replace(",", ".").removesuffix("°"), ".")
    return parse_number(cell, sheet.decimal_mark(column))


def _value(sheet: Sheet, header: Row, row: Row, column: int, key: str, time_unit: str) -> Any:
    unit = heading_parts(header[column])[1]
    unit = "minutes" if unit == "m" and key == "treatment_time" else unit
    if key in _TEXT_KEYS:
        return name_in(row[column])
    if key == "treatment_time" and (unit is None or unit in SECONDS):
        return parse_duration(row[column], time_unit, unit, sheet.decimal_mark(column))
    number = number_in(sheet, row, column, key)
    if key == "service_rate" and unit in SECONDS:
        return number * SECONDS[time_unit] / SECONDS[unit]
    if unit:
        raise ValueError("its heading's unit cannot be used here. Take it out of the heading.")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _note_other_columns(
    sheet: Sheet, position: int, columns: Mapping[str, int], keys: list[str], origin: Origin
) -> None:
    header, absent = (
        sheet.rows[position],
        [key for key in keys if key not in columns and len(key) > 1],
    )
    used = {column for row in sheet.rows[position:] for column in row.filled}
    others = sorted(used - set(columns.values()))
    for column in others:
        if near := difflib.get_close_matches(squash(str(header[column])[:200]), absent, 1, 0.8):
            raise InputError(
                f"{sheet.place(header, column, header[column])}: it is not a known heading. Did "
                f'you mean "{near[0]}"? If not, rename or remove the column.'
            )
    if others:
        names = (f"column {c + 1}" if header[c] is None else quoted(header[c]) for c in others)
        origin.notes.append(f"{sheet.source}: these columns were not used: {listing(names)}.")


def _is_total(row: Row, name_column: int, above: list[Row]) -> bool:
    """Whether a row is headed Total and each of its other cells adds up those above."""
    if squash(str(row[name_column])) not in TOTALS or len(above) < 2:
        return False
    try:
        return all(
            math.isclose(
                parse_number(row[c], "?"), sum(parse_number(r[c] or 0, "?") for r in above)
            )
            for c in row.filled
            if c != name_column
        )
    except ValueError:
        return False


def _is_aside(row: Row, before: Row, header: Row) -> bool:
    """Whether a row is a footnote or the header again, rather than a place."""
    if list(row.cells) == list(header.cells):
        return True
    alone = len(row.filled) == 1 < len(header.filled) and isinstance(row[row.filled[0]], str)
    return alone and (row.number > before.number + 1 or bool(_FOOTNOTE.match(row[row.filled[0]])))


def read_records(sheet: Sheet, group: str, time_unit: str, origin: Origin) -> list[dict[str, Any]]:
    """The keys of each location or facility. `origin` learns where each value came from."""
    position, columns = find_header(sheet, _KEYS[group])
    header, records = sheet.rows[position], list[dict[str, Any]]()
    if "name" not in columns:
        raise InputError(f'{sheet.place(header)}: no column is headed "name". Add one.')
    _note_other_columns(sheet, position, columns, _KEYS[group], origin)
    asides, places = [], list[Row]()
    for before, row in zip(sheet.rows[position:], sheet.rows[position + 1 :], strict=False):
        if _is_aside(row, before, header) or _is_total(row, columns["name"], places):
            asides.append(f"{row.number} ({quoted(row[row.filled[0]])})")
            continue
        sheet.check_width(header, row)
        origin.cells[group, len(records)] = sheet.place(row)
        record = {}
        for key, column in columns.items():
            place = origin.cells[group, len(records), key] = sheet.place(
                row, column, header[column]
            )
            try:
                if row[column] is not None:
                    record[key] = _value(sheet, header, row, column, key, time_unit)
            except ValueError as error:
                raise InputError(f"{place}: {with_mend(error)}") from None
        records.append(record)
        places.append(row)
    if asides:
        origin.notes.append(
            f"{sheet.source}: these rows were not taken as places: {listing(asides)}."
        )
    if not records:
        raise InputError(f"{sheet.source}: it has no rows under its header. Add the {group}.")
    return records


def with_mend(error: ValueError, mend: str = "Give a number.") -> str:
    """A parser's complaint, with a mend unless it brings its own."""
    return f"{error} {mend}" if " is not a " in str(error) else str(error)
