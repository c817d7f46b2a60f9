"""The unit of a travel table's figures: what the table says, or else its producer or scenario.

A table gives its unit only in words that cannot be a place's name, so `Pavilion H` is not hours.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

from ...core.errors import InputError, quoted
from ..names import figure_of
from ..quantities import KILOMETRES, UNIT_SPELLINGS
from ..tables.headings import words_of
from ..tables.sheets import Sheet, SheetRow
from ..validation import UnitSource
from .layouts.reading import (
    MINUTES_AND_SECONDS,
    Interpretation,
    holds_units,
    is_figure,
    measure_of,
    unit_of,
    without_name_endings,
)
from .producers import Producer
from .request import TravelRequest

_MOST_HOURS = 4  # A longer trip is more likely in minutes.
_HEADING_WORDS = 3  # More make a sentence.
_DECLARATION = re.compile(
    r"(?:^(?:in )?|\b(?:time|duration|distance|value|figure)s?\b.*? in |\bunits? (?:is |are )?)"
    r"(minutes|mins|min$|seconds|secs?|hours(?! of)|hrs|km|(?:kilo)?met(?:er|re)s|miles)\b"
)


class _Remark(NamedTuple):
    """A title or a footnote that names a unit."""

    text: Any
    unit: str
    is_doubtful: bool


def refuse_other_kind(place: str, request: TravelRequest) -> NoReturn:
    """Raise InputError for distances where times are wanted, or the other way round."""
    mend = 'For distances, add speed = "40 km/h" or the like, and distance_unit, under [travel].'
    mend = "For times, remove the speed." if request.holds == "distances" else mend
    raise InputError(f"it does not hold {request.holds}.", key=place, advice=mend)


def _declared_in(text: Any) -> str | None:
    """The unit in `Times are in minutes`, `Unit: km` or `Minutes by road`."""
    found = _DECLARATION.search(" ".join(words_of(text)))
    return UNIT_SPELLINGS[found[1]] if found and unit_of(text) != MINUTES_AND_SECONDS else None


class Units:
    """For one reading of a table."""

    def __init__(
        self, sheet: Sheet, reading: Interpretation, request: TravelRequest, maker: Producer | None
    ) -> None:
        self._sheet, self._reading, self._request, self._maker = sheet, reading, request, maker
        self._header = reading.header or SheetRow(min(c[2].number for c in reading.cells[:50]), [])
        self._headed: dict[int, str | None] = {}
        self._usual: dict[int, str] = {}
        self._doubted: list[Any] = []

    def of(self, row: SheetRow, column: int) -> str:
        """The unit of a bare number in this cell."""
        if column in self._usual and self._unit_column is None:
            return self._usual[column]
        if column not in self._headed:
            self._headed[column] = self._in_heading(column)
        if self._unit_column is not None and row[self._unit_column] is not None:
            return self._in_row(row, self._unit_column, self._headed[column])
        if column not in self._usual:
            stated = self._request.stated_unit
            shown = self._headed[column] or self._in_remarks
            shown = shown or (stated and self._from(stated, f"{self._key} under [travel]"))
            self._usual[column] = shown or self._of_producer(column)
        return self._usual[column]

    @property
    def _key(self) -> str:
        """The key of `[travel]` that settles the unit."""
        return "distance_unit" if self._request.holds == "distances" else "unit"

    def _from(self, unit: str, source: str) -> str:
        """The unit, once `check` can say where it came from."""
        found = UnitSource(self._sheet.source, unit, source)
        if found not in self._request.unit_sources[-20:]:
            self._request.unit_sources.append(found)
        return unit

    def _unit_in(self, cell: Any) -> str | None:
        """The unit in a title or heading, unless that is or may be part of a place's name."""
        if not unit_of(cell):
            return None
        text, request = str(cell)[:200], self._request
        for name in (*request.sites.names, *request.facilities.names):
            if unit_of(name) and (words := re.findall(r"[^\W_]+", name)):
                pattern = r"[\W_]*".join(map(re.escape, words))
                text = re.sub(rf"(?i)(?<![^\W_]){pattern}(?![^\W_])", "place", text)
        unit = unit_of(without_name_endings(text))
        if (
            not unit
            and unit_of(text) not in (None, "days")
            and self._is_wanted_kind(unit_of(text) or "")
        ):
            self._doubted.append(cell)
        return unit

    def _is_wanted_kind(self, unit: str) -> bool:
        return (unit in KILOMETRES) == (self._request.holds == "distances")

    def _checked(self, unit: str | None, row: SheetRow) -> str | None:
        request = self._request
        if unit is None or request.holds == "rates":
            return None
        if not self._is_wanted_kind(unit):
            refuse_other_kind(f"{self._sheet.place(row)}, in {unit}", request)
        if request.stated_unit not in (None, "minutes" if unit == MINUTES_AND_SECONDS else unit):
            raise InputError(
                f"the table says {unit}, and the scenario says {request.stated_unit}.",
                key=self._sheet.place(row),
                advice="Make them agree.",
            )
        return unit

    def _in_heading(self, column: int) -> str | None:
        header, reading = self._header, self._reading
        texts = [header[column]]
        if reading.label_columns is None:
            # In a wide table, whatever heads a column of figures is a place, known or not.
            first, rows = (
                min(c[3] for c in reading.cells[:5000]),
                [c[2] for c in reading.cells[:200]],
            )
            labels = (
                c
                for c in range(first)
                if c <= reading.corner or not any(is_figure(r[c]) for r in rows)
            )
            texts = [*texts[self._request.is_place(texts[0]) :], *(header[c] for c in labels)]
        for text in texts:
            # With a column for each end of the trip, the values are not headed by a place.
            is_sure = len(reading.label_columns or ()) == 2
            if unit := self._checked(unit_of(text) if is_sure else self._unit_in(text), header):
                return self._from(unit, f"the heading {quoted(text)}")
        return None

    def _in_cell(self, cell: Any, column: int) -> str | None:
        is_time = measure_of(self._header[column]) == "times"
        return unit_of(f"{'time' if is_time else 'value'} ({cell})")

    @cached_property
    def _unit_column(self) -> int | None:
        """A column that gives each row's unit. There may be another for another measure."""
        header, rows = self._header, [cell[2] for cell in self._reading.cells[:200]]
        for column in header.filled if self._request.holds != "rates" else ():
            if holds_units(self._reading, column):
                units = {self._in_cell(row[column], column) for row in rows}
                if any(unit and self._is_wanted_kind(unit) for unit in units):
                    return column
        return None

    def _in_row(self, row: SheetRow, column: int, headed: str | None) -> str:
        unit = self._checked(self._in_cell(row[column], column), row)
        if unit is None or headed not in (None, unit):
            place = self._sheet.place(row, column, self._header[column])
            fault = f"is not the heading's unit, {headed}" if unit else "is not a unit"
            raise InputError(f"{quoted(row[column])} {fault}.", key=place, advice="Correct it.")
        return self._from(unit, f"the column {quoted(self._header[column])}")

    def _remarks(self) -> Iterator[_Remark]:
        """A unit beside a figure may be that figure's, and one in a sentence may be anything's."""
        rows, start = self._sheet.rows, self._header.number
        for row in (row for row in rows[:8] if row.number < start):
            for text in (row[column] for column in row.filled[:3]):
                declared = _declared_in(text)
                is_loose = not declared and len(words_of(text)) > _HEADING_WORDS
                if (unit := declared or self._unit_in(text)) and not (is_loose and unit == "days"):
                    yield _Remark(text, unit, is_loose or any(map(is_figure, row.cells)))
        for row in (*rows[:10], *rows[-8:]):
            text = row[row.filled[0]] if len(row.filled) == 1 and row.number > start else None
            if (unit := _declared_in(text)) and self._is_wanted_kind(unit):
                yield _Remark(text, unit, True)

    @cached_property
    def _in_remarks(self) -> str | None:
        stated = self._request.stated_unit
        found = [r for r in self._remarks() if not r.is_doubtful or stated in (None, r.unit)]
        found = [r for r in found if self._is_wanted_kind(r.unit)] or found
        found = [r for r in found if r.unit == stated] or found
        found.sort(key=lambda remark: remark.is_doubtful)
        if not (found and self._checked(found[0].unit, self._header)):
            return None
        if not stated and (found[0].is_doubtful or len({remark.unit for remark in found}) > 1):
            self._request.notes.append(
                f"{self._sheet.source}: its unit was taken from {quoted(found[0].text)}. Give "
                f"{self._key} under [travel] to confirm or change that."
            )
        return self._from(found[0].unit, f"the line {quoted(found[0].text)}")

    def _of_producer(self, column: int) -> str:
        """The unit that the table's producer writes, or else the scenario's."""
        maker, request = self._maker, self._request
        if maker is None or request.holds not in maker.units:
            return self._of_scenario()
        cells = (cell[2][column] for cell in self._reading.cells[:5000])
        figures = [figure for figure in map(figure_of, cells) if figure is not None]
        has_fractions = any(figure % 1 for figure in figures)
        if maker.writes_whole_numbers and has_fractions and max(figures) < _MOST_HOURS:
            return self._of_scenario()  # Someone's own table, with the same headings.
        unit = maker.units[request.holds]
        request.notes.append(
            f"{self._sheet.source}: it looks like a table from {maker.name}, so its "
            f"{request.holds} were read as {unit}.{maker.caveat} Give {self._key} under "
            "[travel] to confirm or change that."
        )
        return self._from(unit, f"what {maker.name} usually writes")

    def _of_scenario(self) -> str:
        request = self._request
        for cell in self._doubted[:1]:
            note = (
                f"{self._sheet.source}: {quoted(cell)} may be a place's name, so no unit was taken "
                f"from it, and plain numbers were read as {request.unit}. Give {self._key} under "
                "[travel] to confirm or change that."
            )
            request.notes.extend([note] * (note not in request.notes))
        source = "the speed" if request.holds == "distances" else "time_unit"
        return self._from(request.unit, f"{source}, as the table names no unit")
