"""Find each route's cell in a travel table.

A layout is a module whose `readings` yields each way that it could read a table. The reading that
the headings and the names support best is taken, and it must then name every place.
"""

from collections.abc import Container, Sequence

from ....core.errors import InputError, listing, quoted, suggest
from ...names import Names
from ...quantities import squash
from ...tables.sheets import Sheet
from ..request import TravelRequest
from . import joined, one_place, pairs, unnamed, wide
from .reading import Interpretation, TravelTable, is_figure

_A_PAIR_A_ROW = (pairs, joined)
_IF_NONE_FITS = (one_place, unnamed)


def find_reading(sheet: Sheet, request: TravelRequest) -> Interpretation:
    """The one reading of the table. Raises InputError if there is none, or if two remain."""
    if not sheet.rows:
        raise InputError("it is empty.", key=sheet.source, advice="Give a time for each route.")
    table = TravelTable(sheet, request)
    found = [r for layout in _A_PAIR_A_ROW for r in layout.readings(table) if r.cells]
    if not any(reading.is_certain for reading in found):  # Nothing else could outrank that.
        found += [reading for reading in wide.readings(table) if reading.cells]
    found = found or [r for layout in _IF_NONE_FITS for r in layout.readings(table) if r.cells]
    if not found:
        raise _missing(sheet, request, None)
    best = _best(found, sheet, request)
    if best.fault:
        raise InputError(best.fault)
    sites, facilities = {cell[0] for cell in best.cells}, {cell[1] for cell in best.cells}
    if len(sites) < len(request.sites) or len(facilities) < len(request.facilities):
        raise _missing(sheet, request, (sites, facilities))
    request.notes.extend(f"{sheet.source}: {note}" for note in best.notes)
    return best


def _best(found: list[Interpretation], sheet: Sheet, request: TravelRequest) -> Interpretation:
    def merit(reading: Interpretation) -> tuple[int, ...]:
        routes = 0 if reading.is_certain else len(reading.routes)
        return reading.is_certain, routes, routes == len(reading.cells), *reading.support

    top = max(map(merit, found))
    best, *rivals = (reading for reading in found if merit(reading) == top)
    for rival in rivals:
        if rival.contents() == best.contents():
            continue
        if rival.axes != best.axes:
            raise InputError(
                f"it can be read in two ways: {best.words}, or {rival.words}.",
                key=sheet.source,
                advice=f"Say which under [travel], as {best.keys} or {rival.keys}.",
            )
        # Only the direction is open, and then origins come first by custom.
        request.notes.append(
            f"{sheet.source}: nothing says which way the trips go, so it was read {best.words}, "
            f"and not {rival.words}. Under [travel], {best.keys} confirms that, and {rival.keys} "
            "changes it."
        )
    return best


def _missing(
    sheet: Sheet, request: TravelRequest, used: tuple[set[int], set[int]] | None
) -> InputError:
    cells, sides = {cell for row in sheet.rows for cell in row.cells}, _sides(request)
    present: Sequence[Container[int | None]] = used or [set(map(n.find, cells)) for n in sides]
    absent = [
        n
        for names, seen in zip(sides, present, strict=True)
        for k, n in enumerate(names.names)
        if k not in seen
    ]
    if not absent:
        return InputError(
            "its layout is not known.",
            key=sheet.source,
            advice="Give it a row for each location and a column for each facility, or the "
            "columns from, to and minutes.",
        )
    texts = sorted(c for c in cells if isinstance(c, str) and squash(c) and not is_figure(c))
    texts = [text for text in texts[:2000] if not request.is_place(text)]
    hint = suggest(absent[0], texts) if texts else ""
    return InputError(
        f"{sheet.source}: no row or column is named {listing(map(quoted, absent))}. "
        + (f"{hint} " if hint.startswith("Did") else "")
        + "Spell each place as the scenario does, and give it inf if it has no route. A table with "
        f"no names needs {len(request.sites)} rows of {len(request.facilities)}."
    )


def _sides(request: TravelRequest) -> tuple[Names, Names]:
    return request.sites, request.facilities
