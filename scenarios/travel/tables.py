"""A matrix of times, distances or rates from a travel table."""

import re
from functools import lru_cache
from typing import Any

from ...core.errors import InputError, listing, quoted
from ..fields import LARGEST, SMALLEST
from ..quantities import parse_distance, parse_duration, parse_number, squash
from ..tables.cells import with_mend
from ..tables.headings import words_of
from ..tables.sheets import Sheet, SheetRow
from ..tables.units_row import with_units_folded
from .layouts import find_reading
from .layouts.reading import (
    GAPS,
    MINUTES_AND_SECONDS,
    Interpretation,
    holds_units,
    is_counter,
    is_figure,
    is_numbering,
    measure_of,
    side_of,
    without_name_endings,
)
from .measures import with_one_measure
from .producers import Producer, producer_of
from .request import TravelRequest
from .units import Units, refuse_other_kind

_NO_ROUTE = ("inf", "infinity", "∞", "no route")
_MOMENTS = {"start", "end", "departure", "depart", "arrival", "date", "timestamp", "shape", "utc"}


def _value_column(
    sheet: Sheet, reading: Interpretation, request: TravelRequest, maker: Producer | None
) -> int:
    header = reading.header or SheetRow(0, [])
    used = {c for _, _, row, _ in reading.cells[:5000] for c in row.filled} | set(header.filled)
    columns = sorted(used - set(reading.label_columns or ()))
    keys = {c: squash(str(header[c] or f"column {c + 1}")) for c in columns}
    if request.column:
        fitting = [c for c in columns if keys[c] == squash(request.column)]
    else:
        for pattern in maker.values.get(request.holds, ()) if maker else ():
            for column in (c for c in columns if re.fullmatch(pattern, keys[c])):
                return column
        # Unless each end of the trip has its column, a place may head the values.
        tidy = str if len(reading.label_columns or ()) == 2 else without_name_endings
        measures = {c: measure_of(tidy(str(header[c] or "")[:200])) for c in columns}
        measures |= {c: None for c in columns if _MOMENTS.intersection(words_of(header[c]))}
        columns = [c for c in columns if not holds_units(reading, c)] or columns
        fitting = [c for c in columns if measures[c] == request.holds]
        if not fitting and (others := [c for c in columns if measures[c]]):
            refuse_other_kind(sheet.place(header, others[0], header[others[0]]), request)
        fitting = fitting or [c for c in columns if len(columns) == 1 or _may_be_values(reading, c)]
    if len(fitting) != 1:
        choices = listing((quoted(header[c] or f"column {c + 1}") for c in columns), 12)
        raise InputError(
            f"it is not clear which column holds the {request.holds} ("
            f"{choices or 'none is filled'}).",
            key=sheet.source,
            advice='Name it under [travel], as column = "...".',
        )
    return fitting[0]


def _may_be_values(reading: Interpretation, column: int) -> bool:
    heading, cells = (
        reading.header and reading.header[column],
        [c[2][column] for c in reading.cells[:200]],
    )
    if reading.header and (heading is None or is_counter(heading) or side_of(heading) is not None):
        return False
    return any(map(is_figure, cells)) and not is_numbering(heading, cells)


def _amount(cell: Any, request: TravelRequest, unit: str, mark: str | None) -> float | None:
    """None for a gap."""
    if cell is None or str(cell).casefold() in GAPS:
        return None
    if isinstance(cell, str) and cell.casefold() in _NO_ROUTE:
        return request.no_route
    if unit == MINUTES_AND_SECONDS:
        cell, unit = re.sub(r"^(\d+):([0-5]\d)$", r"\1 min \2 s", str(cell)), "minutes"
    if request.holds == "rates":
        amount = parse_number(cell, mark)
    else:
        parse = parse_duration if request.holds == "times" else parse_distance
        amount = parse(cell, request.unit, unit, mark)
    if amount != 0 and not SMALLEST <= amount <= LARGEST:
        raise ValueError(f"{quoted(cell)} cannot be used. Give 0 or more, or inf for no route.")
    return amount


def _is_unclear_clock(cell: Any) -> bool:
    return isinstance(cell, str) and cell.count(":") == 1 and not cell.lstrip("0").startswith(":")


def read_travel(sheet: Sheet, request: TravelRequest) -> list[list[float]]:
    """A row for each location and a column for each facility."""
    sheet = with_one_measure(sheet, request)
    sheet = with_units_folded(sheet, request.is_place)
    reading = find_reading(sheet, request)
    header, is_wide = reading.header, reading.label_columns is None
    maker = (
        None if is_wide or not header else producer_of([squash(str(c or "")) for c in header.cells])
    )
    value_column = None if is_wide else _value_column(sheet, reading, request, maker)
    units, clock = Units(sheet, reading, request, maker), None
    found: list[list[float | None]] = [
        [None] * len(request.facilities) for _ in request.sites.names
    ]

    @lru_cache(maxsize=2**16, typed=True)
    def amount_of(cell: Any, column: int, unit: str) -> float | None:
        nonlocal clock
        clock = cell if unit in ("minutes", "seconds") and _is_unclear_clock(cell) else clock
        return _amount(cell, request, unit, sheet.decimal_mark(column))

    for i, j, row, own_column in reading.cells:
        column = own_column if value_column is None else value_column
        unit, earlier = units.of(row, column), found[i][j]
        if header and len(row.cells) > len(header.cells):
            sheet.check_width(header, row)
        try:
            amount = amount_of(row[column], column, unit)
            if earlier is None:
                found[i][j] = amount
            elif amount not in (None, earlier):
                first = next(r for a, b, r, _ in reading.cells if (a, b) == (i, j))
                raise ValueError(f"row {first.number} has another value for it. Keep one.")
        except ValueError as error:
            place = sheet.place(row, column, header[column] if header else None)
            mend = with_mend(error, "Give a number, or inf for no route.")
            raise InputError(mend, key=f"{place}, {request.named([(i, j)])}") from None
    if clock:
        request.notes.append(
            f"{sheet.source}: times such as {quoted(clock)} were read as hours and minutes. If "
            "they are minutes and seconds, put mm:ss in the heading."
        )
    _note_what_is_left(sheet, reading, request, found)
    return [[request.no_route if amount is None else amount for amount in row] for row in found]


def _note_what_is_left(
    sheet: Sheet, reading: Interpretation, request: TravelRequest, found: list[list[float | None]]
) -> None:
    gaps = [(i, j) for i, row in enumerate(found) for j, amount in enumerate(row) if amount is None]
    if len(gaps) == len(request.sites) * len(request.facilities):
        raise InputError("it has no value for any route.", key=sheet.source, advice="Fill it in.")
    if gaps:
        request.notes.append(
            f"{sheet.source}: it has no value for {request.named(gaps)}, which was read as no "
            "route. inf says so plainly."
        )
    strangers = [
        quoted(label)
        for label in dict.fromkeys(reading.strangers)
        if label is not None and not request.is_place(label)
    ]
    if strangers:
        request.notes.append(
            f"{sheet.source}: not used, as they are no place of the scenario: {listing(strangers)}."
        )
