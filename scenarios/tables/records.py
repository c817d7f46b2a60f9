"""A section's records from a table with a row for each.

A value by class has a column for each class, such as `casualties red`.
"""

import json
import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from ...core.errors import InputError, listing, quoted
from ..fields import is_list
from ..plausibility import TOTALS
from ..quantities import KILOMETRES, SECONDS, Length, name_key, parse_duration, parse_number, squash
from ..schema import RECORDS, SECTIONS
from ..sections import Cell, Refers, marked, marker, spelt
from ..survival import Curve
from ..validation import Origin, look_up, time_unit_of
from .columns import find_header, note_other_columns, note_other_unit, with_one_header_row
from .headings import heading_parts
from .sheets import Sheet, SheetRow, Verbatim

_FOOTNOTE = re.compile(r"#|\*|(source|note|generated|exported)s?\b", re.IGNORECASE)


def name_in(cell: Any) -> Any:
    """A name that a spreadsheet may have stored as a number."""
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"{cell} is a date or time, not a name. Format the cell as text.")
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell) if isinstance(cell, int) else cell


def number_in(sheet: Sheet, row: SheetRow, column: int, key: str) -> float:
    """A cell's number. Degrees never run to thousands, so their mark is a decimal one."""
    cell = row[column]
    if key in ("latitude", "longitude") and isinstance(cell, str):
        return parse_number(cell.replace(",", ".").removesuffix("°"), ".")
    return parse_number(cell, sheet.decimal_mark(column))


def _items(cell: Any, known: Collection[str]) -> list[Any]:
    """A list in one cell: in JSON, or with semicolons or commas between its items."""
    text = str(name_in(cell))
    with suppress(ValueError, RecursionError):
        if isinstance(items := json.loads(text), list):
            return items
    if name_key(text) in map(name_key, known):
        return [text]
    if known and name_key(text) in ("all", "any"):
        return list(known)
    items = re.split(r"[;|\n]" if re.search(r"[;|\n]", text) else r",|/|\+| and | & ", text)
    items = [item.strip() for item in items if item.strip()]
    is_spaced = len(items) == 1 and (
        not known or all(name_key(word) in map(name_key, known) for word in text.split())
    )
    return text.split() if is_spaced else items


def _value(
    sheet: Sheet, header: SheetRow, row: SheetRow, column: int, kind: "_Column", time_unit: str
) -> Any:
    cell, unit = row[column], heading_parts(header[column])[1]
    unit = "minutes" if unit == "m" and kind.cell == "time" else unit
    if kind.cell == "text":
        return name_in(cell)
    if kind.names and kind.cell != "list" and str(cell).startswith("{"):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    if kind.cell == "list":
        items = _items(cell, kind.names)
        return [f"{item} {unit}" for item in items] if unit in SECONDS else items
    if kind.cell == "time" and (unit is None or unit in SECONDS):
        return parse_duration(cell, time_unit, unit, sheet.decimal_mark(column))
    if kind.key == "survival" and isinstance(cell, str):
        if cell.endswith("%"):
            return parse_number(cell[:-1], sheet.decimal_mark(column)) / 100
        if cell[:1].isalpha():
            return cell
    number = number_in(sheet, row, column, kind.key)
    if kind.cell == "rate" and unit in SECONDS:
        return number * SECONDS[time_unit] / SECONDS[unit]
    if kind.key in ("x", "y") and unit in KILOMETRES:
        return Length(number, unit)
    if unit:
        raise ValueError("its heading's unit cannot be used here. Take it out of the heading.")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


class _Column(NamedTuple):
    """What a column fills: a key, or one part of it."""

    key: str
    part: str | None
    cell: str | None
    names: tuple[str, ...] = ()  # Those that the key may hold.


def _possible_columns(group: str, data: Mapping[str, Any]) -> dict[str, _Column]:
    """By each heading that the table could have."""

    def cell_of(record: Any, key: str) -> str | None:
        return found.kind if (found := marker(record, key, Cell)) else None

    record = RECORDS[group]
    columns = {key: _Column(key, None, cell_of(record, key)) for key in record.model_fields}
    parts: dict[str, _Column] = {}
    for key, names in marked(record, Refers).items():
        others = data.get(names.section)
        known = tuple(str(look_up(r, "name")) for r in others or ()) if is_list(others) else ()
        plain = columns[key] = columns[key]._replace(names=known)
        for name in known if names.is_keyed else ():
            bare = [name] if key == SECTIONS[group].bare_key else []
            for heading in (f"{key} {name}", f"{name} {key}", *bare):
                parts[heading] = plain._replace(part=name)
    for part in Curve.model_fields if "survival" in columns else ():
        parts[f"survival {part}"] = parts[part] = _Column("survival", part, cell_of(Curve, part))
    taken = set(map(squash, columns))
    return columns | {heading: c for heading, c in parts.items() if squash(heading) not in taken}


def flattened(record: Mapping[str, Any], group: str, data: Mapping[str, Any]) -> dict[str, Any]:
    """A record's cells by heading, as `read_records` reads them back.

    A value by class has a column for each class. If the classes' names would make unclear
    headings, as `+` and `-` would, it is one cell of JSON instead.
    """
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and value and _makes_clear_headings(key, value, group, data):
            cells |= {f"{key} {part}": item for part, item in value.items()}
        else:
            cells[key] = value
    return {
        heading: json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | dict) else cell
        for heading, cell in cells.items()
    }


def _makes_clear_headings(
    key: str, parts: Collection[str], group: str, data: Mapping[str, Any]
) -> bool:
    if key == "survival":
        return True
    possible = _possible_columns(group, data)
    for part in parts:
        heading = f"{key} {part}"
        meanings = {c for other, c in possible.items() if squash(other) == squash(heading)}
        if heading not in possible or len(meanings) > 1 or heading_parts(heading)[1]:
            return False
    return all(len(part) < 100 for part in parts)


def _joined(cells: dict[_Column, Any], place: str) -> dict[str, Any]:
    """A row's keys. Beside values by class, a plain time or reward is that of the other classes."""
    record = {column.key: value for column, value in cells.items() if column.part is None}
    for key in dict.fromkeys(column.key for column in cells if column.part is not None):
        parts = {c.part: value for c, value in cells.items() if c.key == key and c.part}
        if key in record and key in ("treatment_time", "reward", "carries"):
            names = next(column.names for column in cells if column.key == key)
            parts = dict.fromkeys(names, record[key]) | parts
        elif key in record and (key == "survival" or record[key] != sum(parts.values())):
            raise InputError(
                f"{key} is given both whole and in parts, which differ.",
                key=place,
                advice="Keep one of them.",
            )
        record[key] = parts
    return record


def _is_total(row: SheetRow, name_column: int, above: list[SheetRow]) -> bool:
    """Whether a row is headed Total and each of its other cells adds up those above."""
    name = row[name_column]
    if squash(str(name)) not in TOTALS or len(above) < 2 or isinstance(name, Verbatim):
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


def is_aside(row: SheetRow, before: SheetRow, header: SheetRow) -> bool:
    """Whether a row is a footnote or the header again, rather than a place."""
    if list(row.cells) == list(header.cells):
        return True
    alone = len(row.filled) == 1 < len(header.filled) and isinstance(row[row.filled[0]], str)
    return alone and (row.number > before.number + 1 or bool(_FOOTNOTE.match(row[row.filled[0]])))


def read_records(
    sheet: Sheet, group: str, data: Mapping[str, Any], origin: Origin
) -> list[dict[str, Any]]:
    """The keys in each row, given the `data` read so far. `origin` learns their cells."""
    possible, time_unit = _possible_columns(group, data), time_unit_of(data)
    sheet = with_one_header_row(sheet, possible)
    position, columns = find_header(sheet, possible)
    header, records = sheet.rows[position], list[dict[str, Any]]()
    first = next(iter(possible))
    if first not in columns:
        raise InputError(
            f'no column is headed "{first}".', key=sheet.place(header), advice="Add one."
        )
    if len({possible[heading] for heading in columns}) < len(columns):
        raise InputError("two columns mean the same.", key=sheet.place(header), advice="Keep one.")
    note_other_columns(sheet, position, columns, [*map(spelt, RECORDS[group].model_fields)], origin)
    timed = [column for heading, column in columns.items() if possible[heading].cell == "time"]
    note_other_unit(sheet, position, timed, time_unit, origin)
    asides, places = [], list[SheetRow]()
    for before, row in zip(sheet.rows[position:], sheet.rows[position + 1 :], strict=False):
        if is_aside(row, before, header) or _is_total(row, columns[first], places):
            asides.append(f"{row.number} ({quoted(row[row.filled[0]])})")
            continue
        sheet.check_width(header, row)
        origin.cells[group, len(records)] = sheet.place(row)
        cells = {}
        for heading, column in columns.items():
            kind, place = possible[heading], sheet.place(row, column, header[column])
            origin.cells[group, len(records), *filter(None, kind[:2])] = place
            try:
                if row[column] is not None:
                    cells[kind] = _value(sheet, header, row, column, kind, time_unit)
            except ValueError as error:
                raise InputError(with_mend(error), key=place) from None
        records.append(_joined(cells, sheet.place(row)))
        places.append(row)
    if asides:
        origin.notes.append(
            f"{sheet.source}: these rows were not taken as places: {listing(asides)}."
        )
    if not records and group in ("locations", "facilities"):
        raise InputError(
            "it has no rows under its header.", key=sheet.source, advice=f"Add the {group}."
        )
    return records


def with_mend(error: ValueError, mend: str = "Give a number.") -> str:
    """A parser's complaint, with a mend unless it brings its own."""
    return f"{error} {mend}" if " is not a " in str(error) else str(error)
