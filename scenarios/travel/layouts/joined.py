"""One pair a row, with both names in one cell, as ArcGIS writes `Stadium - General`."""

import re
from collections.abc import Iterator
from typing import Any

from ...names import Names
from ..request import Route
from .reading import Interpretation, TravelTable, is_figure

_JOINS = re.compile(r"\s+to\s+|['\"]?\s*(?:-+>|=>|[-–—→>_|/:;,])\s*['\"]?", re.IGNORECASE)
_SUPPORT = 7  # Outranks ArcGIS's own OriginID and DestinationID, which count rows.


def _split(cell: Any, first: Names, second: Names) -> Route | None:
    """Names may hold the joining mark too, so each place where it stands is tried."""
    if not isinstance(cell, str) or len(cell) > 500:
        return None
    for text in dict.fromkeys((cell, cell.strip("()'\""))):
        for join in _JOINS.finditer(text):
            a = first.find(text[: join.start()])
            if a is not None and (b := second.find(text[join.end() :])) is not None:
                return a, b
    return None


def readings(table: TravelTable) -> Iterator[Interpretation]:
    """One for each column whose cells join a location and a facility."""
    request, (sites, facilities) = table.request, table.sides
    if request.rows or request.from_column or request.to_column:
        return
    for column in range(min(table.width, 40)):
        sample = [row[column] for row in table.body[:: len(table.body) // 200 + 1]]
        sample = [cell for cell in sample if isinstance(cell, str) and not is_figure(cell)]
        is_forward = any(_split(cell, sites, facilities) for cell in sample)
        if not (is_forward or any(_split(cell, facilities, sites) for cell in sample)):
            continue
        reading = Interpretation(
            f"by the names joined in {table.title(column)}",
            "from_column and to_column, after splitting that column",
            axes=column,
            support=(_SUPPORT,),
            is_certain=True,
            header=table.header,
            label_columns=(column,),
        )
        for row in table.body:
            route = _split(row[column], *(table.sides if is_forward else table.sides[::-1]))
            if route:
                reading.cells.append((route[not is_forward], route[is_forward], row, -1))
            elif len(row.filled) > 1:
                reading.strangers.append(row[column])
        if not is_forward:
            reading.notes.append(
                "its trips go from the facilities, and were taken for the way there."
            )
        yield reading
