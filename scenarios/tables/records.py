"""Read a table with a row for each location, facility, class, vehicle or timeline entry."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...core.errors import InputError, listing, quoted
from ..names import figure_of
from ..plausibility import is_named_total
from ..quantities import parse_number, squash
from ..schema import RECORDS
from ..sections import spelt
from ..validation import Origin, UnitSource, time_unit_of
from .cells import answer_in, value_in, with_mend
from .columns import find_header, note_other_columns, note_other_unit, with_one_header_row
from .headings import heading_parts
from .record_columns import RecordColumn, possible_columns
from .sheets import Sheet, SheetRow, Verbatim
from .ticks import TICKS, with_ticks_merged

# A blank here gets a default, which hides a count that was simply not filled in.
_BLANK_COUNTS = {
    ("locations", "casualties"): "counts as 0",
    ("locations", "ambulances"): "counts as 0",
    ("facilities", "limit"): "sets no limit, so write 0 for none",
    ("vehicles", "count"): "counts as 1",
}
_FOOTNOTE = re.compile(r"#|\*|(source|note|generated|exported)s?\b", re.IGNORECASE)


def _joined(cells: dict[RecordColumn, Any], place: str) -> dict[str, Any]:
    """A row's keys. Beside values by class, a plain time or reward is that of the other classes."""
    record = {column.key: value for column, value in cells.items() if column.part is None}
    for key in dict.fromkeys(column.key for column in cells if column.part is not None):
        parts = {c.part: value for c, value in cells.items() if c.key == key and c.part}
        names = next(column.names for column in cells if column.key == key)
        if ticks := {name: tick for name, tick in parts.items() if isinstance(tick, bool)}:
            listed = "accepts" if key == "limit" else key
            record.setdefault(TICKS, {}).setdefault(listed, {}).update(ticks)
            if not (parts := {name: parts[name] for name in parts if name not in ticks}):
                continue
        if key in record and key in ("treatment_time", "reward", "carries"):
            parts = dict.fromkeys(names, record[key]) | parts
        elif key in record and (key == "survival" or not _adds_up(record[key], parts.values())):
            raise InputError(
                f"{key} is given both whole and in parts, which differ.",
                key=place,
                advice="Keep one of them.",
            )
        record[key] = parts
    return record


def _adds_up(total: Any, parts: Iterable[Any]) -> bool:
    try:
        return math.isclose(parse_number(total, "?"), sum(parse_number(p or 0, "?") for p in parts))
    except ValueError:
        return False


def _is_total(row: SheetRow, name_column: int, above: list[SheetRow]) -> bool:
    """Whether a row is headed like `Total vehicles`, or not at all, and adds up rows above it."""
    name, columns = row[name_column], [c for c in row.filled if c != name_column]
    if isinstance(name, Verbatim) or not (name is None or is_named_total(str(name))):
        return False
    # A subtotal covers the rows since the last gap or subtotal.
    gaps = (k for k in range(1, len(above)) if above[k].number > above[k - 1].number + 1)
    for rows in (above, above[max(gaps, default=0) :]):
        sums = [_adds_up(row[c], (r[c] for r in rows)) for c in columns if figure_of(row[c]) != 0]
        # Beside its sums, a row of totals may hold an average, or the seats of all the vehicles.
        if any(sums) and (all(sums) or (name is not None and len(rows) > 1)):
            return True
    return False


def is_aside(row: SheetRow, before: SheetRow, header: SheetRow) -> bool:
    """Whether a row is a footnote or the header again, rather than a place."""
    if list(row.cells) == list(header.cells):
        return True
    alone = len(row.filled) == 1 < len(header.filled) and isinstance(row[row.filled[0]], str)
    return alone and (row.number > before.number + 1 or bool(_FOOTNOTE.match(row[row.filled[0]])))


def _holds_ticks(kind: RecordColumn, column: int, body: list[SheetRow]) -> bool:
    answers = [answer_in(row[column]) for row in body if row[column] is not None]
    return kind.cell == "tick" or (kind.cell == "poll" and any(answers) and None not in answers)


def _note_unit(
    sheet: Sheet,
    heading: Any,
    cells: Iterable[Any],
    kind: RecordColumn,
    time_unit: str,
    origin: Origin,
) -> None:
    unit, is_timed = heading_parts(heading)[1], kind.cell in ("time", "moment")
    if (unit or is_timed) and any(figure_of(cell) is not None for cell in cells):
        origin.unit_sources.append(
            UnitSource(
                f"{sheet.source}, column {quoted(heading)}",
                "minutes" if unit == "m" and is_timed else unit or time_unit,
                "its heading" if unit else "time_unit",
            )
        )


def _blank_counts(sheet: Sheet, heading: Any, cells: Mapping[int, Any], meaning: str) -> list[str]:
    blanks = [str(number) for number, cell in cells.items() if cell is None]
    note = (
        f"{sheet.source}: {quoted(heading)} is blank in row{'s' * (len(blanks) > 1)} "
        f"{listing(blanks)}, though other rows have a count. A blank {meaning}."
    )
    return [note] if 0 < len(blanks) < len(cells) else []


def read_records(
    sheet: Sheet, group: str, data: Mapping[str, Any], origin: Origin, is_update: bool = False
) -> list[dict[str, Any]]:
    """The keys in each row, given the `data` read so far. `origin` learns their cells.

    An update's records keep a capability table's ticks apart, under the key TICKS.
    """
    possible, time_unit = possible_columns(group, data), time_unit_of(data)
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
    if "beds" in columns:  # Then beds by class are merely more detail.
        columns = {h: c for h, c in columns.items() if h == "beds" or possible[h].key != "beds"}
    note_other_columns(sheet, position, columns, [*map(spelt, RECORDS[group].model_fields)], origin)
    timed = [c for heading, c in columns.items() if possible[heading].cell in ("time", "moment")]
    kinds = {column: possible[heading] for heading, column in columns.items()}
    note_other_unit(sheet, position, timed, time_unit, origin)
    asides, places, body = [], list[SheetRow](), sheet.rows[position + 1 :]
    # In a column of ticks a blank is a no, unless its hospital has not answered at all.
    ticked = {c for c, kind in kinds.items() if kind.part and _holds_ticks(kind, c, body)}
    for before, row in zip(sheet.rows[position:], sheet.rows[position + 1 :], strict=False):
        if is_aside(row, before, header) or _is_total(row, columns[first], places):
            asides.append(f"{row.number} ({quoted(row[row.filled[0]])})")
            continue
        sheet.check_width(header, row)
        origin.cells[group, len(records)] = sheet.place(row)
        cells: dict[RecordColumn, Any] = {}
        for column, kind in kinds.items():
            place = sheet.place(row, column, header[column])
            origin.cells[group, len(records), *filter(None, kind[:2])] = place
            try:
                if row[column] is not None:
                    cells[kind] = value_in(sheet, header, row, column, kind, time_unit)
                elif column in ticked and (len(row.filled) > 1 or not is_update):
                    cells[kind] = False
            except ValueError as error:
                raise InputError(with_mend(error), key=place) from None
        records.append(_joined(cells, sheet.place(row)))
        places.append(row)
    if asides:
        what = "places" if group in ("locations", "facilities") else "data"
        origin.notes.append(
            f"{sheet.source}: these rows were not taken as {what}: {listing(asides)}."
        )
    for column, kind in kinds.items():
        cells_by_row = {row.number: row[column] for row in places}
        _note_unit(sheet, header[column], cells_by_row.values(), kind, time_unit, origin)
        if (meaning := _BLANK_COUNTS.get((group, kind.key))) and column not in ticked:
            blanks = _blank_counts(sheet, header[column], cells_by_row, meaning)
            origin.blank_counts += blanks
            # In a poll it could send any number to a hospital, so it cannot wait for `check`.
            if kind.key == "limit" and "limit" not in squash(str(header[column])):
                origin.notes += blanks
    if group == "facilities" and not is_update:
        records = [with_ticks_merged(record, data) for record in records]
    if not records and group in ("locations", "facilities"):
        raise InputError(
            "it has no rows under its header.", key=sheet.source, advice=f"Add the {group}."
        )
    return records
