"""A block of figures with names on one side at most. A side that has none goes by position."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ...tables.sheets import SheetRow
from .reading import Interpretation, TravelTable, aligned, counts_up, is_figure


def _is_numbering(cells: list[Any]) -> bool:
    """pandas numbers from 0, and R writes 1, 2, … or V1, V2, …"""
    return counts_up([re.sub(r"^[VX](?=\d+$)", "", str(cell)) for cell in cells])


def readings(table: TravelTable) -> Iterator[Interpretation]:
    """The one reading, if the block has the scenario's shape."""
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
