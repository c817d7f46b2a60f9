"""A row for each location and a column for each facility, or the other way round."""

import re
from collections.abc import Iterator
from typing import Any

from ...tables.sheets import SheetRow
from .reading import (
    FACILITIES,
    LOCATIONS,
    Interpretation,
    TravelTable,
    aligned,
    is_figure,
    side_of,
    unit_of,
)
from .wide_header import header_position, is_other_header, is_rival_header, place_in

_ACROSS = re.compile(r"→|->|\b(?:columns?|across|top)\b", re.IGNORECASE)


def side_of_rows(corner: Any) -> int | None:
    """What a corner cell such as `to \\ from` or `To →, From ↓` says that the rows are."""
    parts = re.split(r"[\\/|,;\n]|(?<=[↓→)])", str(corner or ""))
    if len(sides := [(side_of(p), p) for p in parts if side_of(p) is not None]) == 0:
        sides = [(side_of(w), w) for w in str(corner or "").split() if side_of(w) is not None]
    if not sides or sides[0][0] is None:
        return None
    is_arrow_between = len(sides) > 1 and "↓" not in str(corner) and sides[0][1].endswith("→")
    return sides[0][0] ^ bool(_ACROSS.search(sides[0][1]) and not is_arrow_between)


def _read(
    header: SheetRow, body: list[SheetRow], table: TravelTable, column: int, side: int
) -> Interpretation:
    down, across = table.sides[side], table.sides[1 - side]
    rows = ("locations", "facilities")[side]
    reading = Interpretation(
        f"with a row for each of the {rows}", f'rows = "{rows}"', ("wide", column), header=header
    )
    labels = {c: place_in(across, header[c]) for c in header.filled if c != column}
    reading.strangers = [header[c] for c, place in labels.items() if place is None and c > column]
    reading.corner, other_header, is_open = column, None, table.stated_header is None
    for row in body:
        if (k := down.find(row[column])) is None:
            reading.strangers += [row[column]] if len(row.filled) > 1 else []
            if reading.cells and is_other_header(row, header, column, across):
                other_header = row
            elif is_open and not reading.cells and is_rival_header(row, labels, column, across):
                reading.notes.append(
                    f"row {header.number} was read as its header, though row {row.number} could be "
                    f"too. Under [travel], header_row = {header.number} confirms that, and "
                    f"header_row = {row.number} changes it."
                )
            continue
        if other_header:
            reading.fault = (
                f"{table.sheet.place(other_header)}: it is a second header, which differs from "
                f"row {header.number}. Make them the same, or keep one table."
            )
        for c, place in labels.items():
            if place is not None:
                reading.cells.append((place, k, row, c) if side else (k, place, row, c))
    return reading


def readings(table: TravelTable) -> Iterator[Interpretation]:
    """One for each way round, and each column that may label the rows."""
    request = table.request
    for side in (LOCATIONS, FACILITIES):
        position = header_position(table, side)
        is_ruled_out = request.rows not in (None, ("locations", "facilities")[side])
        if is_ruled_out or request.from_column or request.to_column or position is None:
            continue
        body = table.sheet.rows[position + 1 :]
        header = table.sheet.rows[position]
        header = (
            header if place_in(table.sides[1 - side], header[0]) is None else aligned(header, body)
        )
        for column in range(min(len(header.cells), 40)):
            if (
                column
                and place_in(table.sides[1 - side], header[column]) is not None
                and (all(is_figure(row[column]) for row in body[:5] if row[column] is not None))
            ):
                continue  # A column of values, though some may look like numbered places.
            corner, cells = header[column], [row[column] for row in body]
            is_label = corner is None or (side_of_rows(corner) is None and not unit_of(corner))
            support = table.support(column, side, corner if is_label and column else None, cells)
            if support is not None:
                reading, said = _read(header, body, table, column, side), side_of_rows(corner)
                reading.support = (
                    max(support, 1) + (corner is not None and column > 0),
                    said == side,
                )
                yield reading
