"""A wide table whose headings say what each column measures, as well as its place.

The two may be in a row each, either way up, or in one cell, as in `time_East` and `East (km)`.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ...core.errors import InputError, listing, quoted
from ..names import Names
from ..quantities import squash
from ..tables.sheets import HEADER_ROWS, Sheet, SheetRow
from ..tables.two_row_headers import spanned
from .layouts.reading import is_figure, measure_of, side_of, unit_of
from .request import TravelRequest


class _Header(NamedTuple):
    first: int  # Its rows, as a slice of the sheet's.
    end: int
    places: SheetRow
    measures: SheetRow


def _split(cell: Any, request: TravelRequest) -> tuple[Any, str | None]:
    """The place in a heading, and its measure."""
    if isinstance(cell, str) and not request.is_place(cell):
        for gap in re.finditer(r"[\s_.:(\[/-]+", cell[:200]):
            left, right = cell[: gap.start()], cell[gap.end() :]
            for place, measure in ((left, right.rstrip(")]")), (right, left)):
                if request.is_place(place) and measure_of(measure):
                    return place, measure
    return cell, None


def _headers(sheet: Sheet, request: TravelRequest) -> Iterator[_Header]:
    for k, row in enumerate(sheet.rows[:-1][:HEADER_ROWS]):
        places, measures = zip(*(_split(cell, request) for cell in row.cells), strict=True)
        yield _Header(k, k + 1, SheetRow(row.number, places), SheetRow(row.number, measures))
        if k and sheet.rows[k - 1].filled != [0]:  # That would be a title.
            upper = spanned(sheet.rows[k - 1], row)
            yield _Header(k - 1, k + 1, row, upper)
            yield _Header(k - 1, k + 1, upper, row)


def _heads_places(cell: Any, names: Names) -> bool:
    """Whether a cell is a heading such as `Hospital`, or the number of a place."""
    if is_figure(cell):
        return names.find(cell) is not None
    return side_of(cell) is not None and not measure_of(cell)


def _columns(sheet: Sheet, header: _Header, across: Names, down: Names) -> dict[int, int]:
    """The place of each column, if this header gives every place across it a measure."""
    places, measures = header.places, header.measures
    found = {c: place for c in places.filled if (place := across.find(places[c])) is not None}
    texts = {c for c in found if isinstance(measures[c], str) and not is_figure(measures[c])}
    texts -= {c for c in texts if across.find(measures[c]) is not None}
    if len({found[c] for c in texts if measure_of(measures[c])}) < len(across):
        return {}
    if any(_heads_places(cell, down) for cell in measures.cells[min(found) :]):
        return {}  # That row is the whole header, under a title that names a place.
    body, first = sheet.rows[header.end :], min(found)
    has_labels = any(down.find(cell) is not None for row in body for cell in row.cells[:first])
    is_data = any(is_figure(cell) or down.find(cell) is not None for cell in places.cells[:first])
    if is_data or not has_labels:
        return {}
    # The other side may be across the table too, or have the same names.
    others = {c: down.find(places[c]) for c in places.filled if measures[c] is not None}
    return {c: len(across) + place for c, place in others.items() if place is not None} | found


def _wanted(
    sheet: Sheet, measures: SheetRow, places: dict[int, int], request: TravelRequest
) -> list[int]:
    if request.column:
        wanted = [c for c in places if squash(str(measures[c])) == squash(request.column)]
    else:
        wanted = [c for c in places if measure_of(measures[c]) == request.holds]
    if len({(places[c], measures[c]) for c in wanted}) > len({places[c] for c in wanted}) or (
        not wanted and len({measures[c] for c in places}) > 1
    ):
        found = listing(dict.fromkeys(quoted(measures[c] or "") for c in places), 12)
        raise InputError(
            f"it is not clear which columns hold the {request.holds} ({found}).",
            key=sheet.place(measures),
            advice='Name them under [travel], as column = "...".',
        )
    return wanted or list(places)


def _heading(place: Any, measure: Any) -> Any:
    unit = unit_of(measure)
    return f"{place} ({unit})" if unit else place


def with_one_measure(sheet: Sheet, request: TravelRequest) -> Sheet:
    """The sheet with one row of headings, such as `East (minutes)`, and other measures left out."""
    sides = request.facilities, request.sites
    for header in _headers(sheet, request):
        for across, down in (sides, sides[::-1]):
            if places := _columns(sheet, header, across, down):
                return _reduced(sheet, header, places, request)
    return sheet


def _reduced(
    sheet: Sheet, header: _Header, places: dict[int, int], request: TravelRequest
) -> Sheet:
    names, measures = header.places, header.measures
    wanted = _wanted(sheet, measures, places, request)
    others = set(places) - set(wanted)
    width = max(len(names.cells), len(measures.cells))
    cells = [measures[c] if names[c] is None else names[c] for c in range(width)]
    for column in wanted:
        cells[column] = _heading(names[column], measures[column])
    rows = [SheetRow(sheet.rows[header.end - 1].number, cells), *sheet.rows[header.end :]]
    if others:
        unused = listing(dict.fromkeys(quoted(measures[c] or "") for c in sorted(others)))
        request.notes.append(f"{sheet.source}: the columns of {unused} were not used.")
        rows = [
            SheetRow(
                row.number, [None if c in others else cell for c, cell in enumerate(row.cells)]
            )
            for row in rows
        ]
    # What stands beside the measures may give the unit, as a title would.
    titles = [SheetRow(sheet.rows[header.first].number, measures.cells[: min(places)])]
    rows = [*sheet.rows[: header.first], *(row for row in titles + rows if row.filled)]
    return replace(sheet, rows=rows, _marks={})
