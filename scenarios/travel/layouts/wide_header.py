"""Tell a wide table's header from its titles and its data."""

import re
from typing import Any

from ...names import Names
from ...quantities import name_key
from ...tables.sheets import HEADER_ROWS, SheetRow
from .reading import TravelTable, is_figure, is_plain_heading, unit_of


def place_in(names: Names, heading: Any) -> int | None:
    """The place that heads a column, perhaps with a unit, as R or pandas may have spelt it."""
    if (found := names.find(heading)) is not None or not isinstance(heading, str):
        return found
    bare = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", heading) if unit_of(heading) else heading
    found = names.find(bare)
    return names.find_loosely(re.sub(r"^X(?=\d)", "", bare)) if found is None else found


def _is_plain_header(rows: list[SheetRow], position: int, across: Names, down: Names) -> bool:
    """Whether a row names each place once, after a corner that no row of data would have."""
    row = rows[position]
    places = {c: place for c in row.filled if (place := place_in(across, row[c])) is not None}
    if not len(places) == len(set(places.values())) == len(across):
        return False
    others = [c for c in row.filled if c not in places]
    if any(min(places) < c < max(places) or is_figure(row[c]) for c in others):
        return False
    if corner := [row[c] for c in others if c < min(places)]:
        return all(is_plain_heading(cell) and down.find(cell) is None for cell in corner)
    return row[0] is None and position + 1 < len(rows) and rows[position + 1][0] is not None


def _likeliest(rows: list[SheetRow], across: Names, down: Names) -> int | None:
    """The position of the row that names the most places before the data. A title may name some."""
    best, most, is_after_gap, was_plain = None, 0, False, False
    for position, row in enumerate(rows[:HEADER_ROWS]):
        cells = [cell for cell in row.cells if place_in(across, cell) is not None]
        count = len({place_in(across, cell) for cell in cells})
        label = next((c for c in row.filled if down.find(row[c]) is not None), None)
        is_data = label is not None and any(is_figure(row[c]) for c in row.filled if c != label)
        is_after_gap |= position > 0 and row.number > rows[position - 1].number + 1
        figures = [cell for cell in row.cells if is_figure(cell)]
        may_replace = not figures or (is_after_gap and not is_data and set(figures) <= set(cells))
        may_replace = may_replace and len(row.filled) > 1
        is_plain = _is_plain_header(rows, position, across, down)
        if count > most or (count == most > 0 and (may_replace or (is_plain and not was_plain))):
            best, most, is_after_gap, was_plain = position, count, False, is_plain
        if is_data and best not in (None, position):
            break
        is_after_gap |= len(row.filled) == 1
    return best


def header_position(table: TravelTable, side: int) -> int | None:
    """Where the header is, if the rows are of this side. None if only a title names the other."""
    rows, down, across = table.sheet.rows, table.sides[side], table.sides[1 - side]
    if table.stated_header is not None:
        return table.stated_header
    if (position := _likeliest(rows, across, down)) is None:
        return None
    below, turned = table.header, _likeliest(rows, down, across) or 0
    is_over_pairs = below and below.number > rows[position].number and table.is_header(below)
    is_over_turned = turned > position and _is_plain_header(rows, turned, down, across)
    return None if is_over_pairs or is_over_turned else position


def is_other_header(row: SheetRow, header: SheetRow, column: int, across: Names) -> bool:
    """Whether a row heads the rows below it with the places in another order, or another unit."""
    cells = {c: row[c] for c in row.filled if c != column}
    if not cells or any(
        is_figure(cell) or place_in(across, cell) is None for cell in cells.values()
    ):
        return False
    return unit_of(row[column]) not in (None, unit_of(header[column])) or any(
        name_key(str(cell)) != name_key(str(header[c])) for c, cell in cells.items()
    )


def is_rival_header(
    row: SheetRow, labels: dict[int, int | None], column: int, across: Names
) -> bool:
    """Whether a row's figures are also the numbers of all the places, in other columns."""
    places = {c: place_in(across, row[c]) for c in row.filled if c != column}
    places = {c: place for c, place in places.items() if place is not None}
    return len(set(places.values())) == len(across) and not places.items() <= labels.items()
