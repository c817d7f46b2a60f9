"""A block of figures with names on one side at most. A side that has none goes by position."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ...names import figure_of
from ...tables.sheets import SheetRow
from .reading import (
    Interpretation,
    TravelTable,
    aligned,
    counts_up,
    is_counter,
    is_figure,
    is_numbering,
    measure_of,
)


def _is_numbering(cells: list[Any]) -> bool:
    """pandas numbers from 0, and R writes 1, 2, … or V1, V2, …"""
    return counts_up([re.sub(r"^[VX](?=\d+$)", "", str(cell)) for cell in cells])


def readings(table: TravelTable) -> Iterator[Interpretation]:
    """The one reading, if the figures have the scenario's shape."""
    yield from list(_as_block(table)) or _as_list(table)


def _as_list(table: TravelTable) -> Iterator[Interpretation]:
    """A row for each trip of the only location or facility, perhaps with an index in front."""
    sites, facilities = map(len, table.sides)
    count, header = sites * facilities, table.header
    rows = [row for row in table.body if any(map(is_figure, row.cells))]
    if len(rows) == count + 1 and rows[0][0] is None:  # pandas heads a Series with 0.
        header, rows = SheetRow(rows[0].number, [None, None]), rows[1:]
    elif table.width == 1 and rows:
        header = next((r for r in reversed(table.sheet.rows) if r.number < rows[0].number), None)
    # A column with a different text in each row may hold names, which must then match.
    columns = ({row[c] for row in rows if not is_figure(row[c])} for c in range(table.width))
    has_names = any(len(texts - {None}) > count / 2 for texts in columns)
    if min(sites, facilities) > 1 or len(rows) != count or has_names:
        return
    places, heading = list(range(count)), header and header[0]
    index = [figure_of(row[0]) or 0 for row in rows]
    is_indexed = table.width > 1 and (is_counter(heading) or is_numbering(heading, sorted(index)))
    if is_indexed and counts_up(sorted(index)):  # The rows may have been sorted by their values.
        places = [int(number - min(index)) for number in index]
    elif is_indexed or (table.width > 1 and not (header and measure_of(heading))):
        return
    reading = Interpretation("by position", header=header, label_columns=(0,) * is_indexed)
    reading.cells = [
        (k % sites, k % facilities, row, -1) for k, row in zip(places, rows, strict=True)
    ]
    reading.notes.append("it names no places, so it was read in the scenario's order.")
    yield reading


def _as_block(table: TravelTable) -> Iterator[Interpretation]:
    sites, facilities = table.sides
    rows = [row for row in table.sheet.rows if any(map(is_figure, row.cells))]
    above = [row for row in table.sheet.rows if rows and row.number < rows[0].number]
    header: SheetRow | None = (
        above[-1] if above and len(above[-1].filled) >= len(facilities) else None
    )
    if len(rows) == len(sites) + 1 and _is_numbering([rows[0][c] for c in rows[0].filled]):
        header, rows = rows[0], rows[1:]
    header = header and aligned(header, rows)
    columns = sorted({c for row in rows for c in row.filled} | set(header.filled if header else ()))
    down, labels = list[int | None](range(len(rows))), [row[columns[0]] for row in rows]
    is_numbered = len(columns) == len(facilities) + 1 and _is_numbering(labels)
    if is_numbered and header and header[columns[0]] is None:
        columns = columns[1:]
    elif rows and not any(map(is_figure, labels)) and any(label is not None for label in labels):
        down, columns = [sites.find(label) for label in labels], columns[1:]
    across = list[int | None](range(len(columns)))
    if header and not _is_numbering([header[c] for c in columns]):
        across = [facilities.find(header[c]) for c in columns]
    if (Counter(down), Counter(across)) != (
        Counter(range(len(sites))),
        Counter(range(len(facilities))),
    ):
        return
    reading = Interpretation("by position", header=header)
    for i, row in zip(down, rows, strict=True):
        reading.cells += [(i or 0, j or 0, row, c) for j, c in zip(across, columns, strict=True)]
    if is_numbered or (header and _is_numbering([header[c] for c in columns])):
        reading.notes.append(
            "it has numbers in place of names, so it was read in the scenario's order."
        )
    yield reading
