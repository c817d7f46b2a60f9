"""What the layouts share: a reading of a table, and what its columns seem to be."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

from ....core.errors import InputError, listing, quoted
from ...names import Names, figure_of
from ...quantities import parse_distance, parse_duration, squash
from ...tables.headings import heading_parts, words_of
from ...tables.sheets import HEADER_ROWS, Sheet, SheetRow, cells_in
from ..request import Route, TravelRequest

LOCATIONS, FACILITIES = 0, 1
MINUTES_AND_SECONDS = "mm:ss"
GAPS = (
    "-", "–", "—", "x", "na", "n/a", "#n/a", "<na>", "nan", "nat", "none", "null", "<null>",
    "unreachable", "2147483647", "2147483647.0",
)  # fmt: skip
_CLOCK = re.compile(r"(?<![:\w])(?:mm?|mins?|minutes):(?:ss|sec)", re.IGNORECASE)
_DIRECTIONS = (
    {"from", "origin", "origins", "orig", "source", "sources", "src", "start", "von", "o", "input"},
    {
        "to",
        "destination",
        "destinations",
        "destinatio",
        "dest",
        "dst",
        "target",
        "targets",
        "end",
        "nach",
        "d",
    },
)
_KINDS = (
    {"location", "locations", "site", "sites", "incident", "incidents", "scene"},
    {"facility", "facilities", "hospital", "hospitals"},
)
_COUNTERS = {"rank", "index", "idx", "rowid", "oid", "fid", "objectid", "object", "unnamed", "seq"}
# These head a row number only if the column counts up.
_NUMBERINGS = {"", "id", "x", "x1", "n", "no", "nr", "num", "number", "sno", "1", "row", "order"}
_NOT_PLACES = {"lat", "lon", "lng", "latitude", "longitude", "cost", "demand", "curb"}
_ALSO_IN_NAMES = re.compile(
    r"(?<![^\W_])(?:[shmd]|mi|ms|ft|std|mile|days?|hour|second)(?![^\W_])", re.IGNORECASE
)
_WAYS_TO_TRAVEL = {"t", "drive", "driving", "walk", "car", "ambulance", "road", "route", "elapsed"}
_BEFORE_A_UNIT = {"in", "unit", "units", "travel", "trip", "trips", "eta", "matrix"}
_MEASURES = {
    "times": "time|duration|zeit|dauer|^tt$|^traveltim$|^totaldura$",
    "distances": "dist(?!rict)|length",
    "rates": "rate",
}


@dataclass
class Interpretation:
    """One way to read a table. A route that the table repeats has several cells."""

    words: str  # How it reads the table, and the keys that would say so.
    keys: str = ""
    axes: object = None  # Equal for two readings that differ only in direction.
    support: tuple[int, ...] = ()  # How well the headings bear it out.
    is_certain: bool = False  # Its columns are headed as places, or were named by the scenario.
    cells: list[tuple[int, int, SheetRow, int]] = field(default_factory=list)
    header: SheetRow | None = None
    label_columns: tuple[int, ...] | None = (
        None  # One pair a row: the value's column is still open.
    )
    corner: int = 0  # In a wide table, the column that names the rows.
    strangers: list[Any] = field(default_factory=list)  # Labels that name no place.
    notes: list[str] = field(default_factory=list)
    fault: str | None = None  # Why the table must be refused, if this is its reading.

    @cached_property
    def routes(self) -> set[Route]:
        """Those that it has a cell for."""
        return {(i, j) for i, j, _, _ in self.cells}

    def contents(self) -> dict[Route, object]:
        """What it finds for each route, to tell whether another reading differs."""
        labels = self.label_columns
        return {
            (i, j): row[c]
            if labels is None
            else [row[k] for k in row.filled if is_figure(row[k]) and k not in labels][-1:]
            for i, j, row, c in self.cells
        }


@lru_cache(maxsize=4096, typed=True)
def is_figure(cell: Any) -> bool:
    """Whether a cell holds a number, a time or a distance."""
    text = cell.replace(",", ".") if isinstance(cell, str) and cell.count(",") == 1 else cell
    for form in (cell, text):
        with suppress(ValueError):
            return parse_duration(form, "hours", None, ".") is not None
        with suppress(ValueError):
            return parse_distance(form, "km", None, ".") is not None
    return False


def unit_of(heading: Any) -> str | None:
    """The unit that a heading gives. For a time, `m` is minutes."""
    if _CLOCK.search(str(heading)[:200]):
        return MINUTES_AND_SECONDS
    key, unit = heading_parts(heading)
    return "minutes" if unit == "m" and re.search(_MEASURES["times"], key) else unit


def measure_of(heading: Any) -> str | None:
    """Whether a heading is that of times, distances or rates."""
    key, unit = heading_parts(heading)[0], unit_of(heading)
    named = next((kind for kind, words in _MEASURES.items() if re.search(words, key)), None)
    return named or (unit and ("distances" if unit in ("km", "m", "miles", "feet") else "times"))


def holds_units(reading: Interpretation, column: int) -> bool:
    """Whether a column headed as `Unit of time` or `timeunit` names a unit, or has no figure."""
    words = words_of(reading.header and reading.header[column])
    if not any(word.endswith(("unit", "units")) for word in words):
        return False
    cells = [row[column] for _, _, row, _ in reading.cells[:200]]
    texts = [cell for cell in cells if not is_figure(cell)]
    return texts == cells or any(unit_of(f"value ({text})") for text in texts)


def side_of(heading: Any) -> int | None:
    """Whether a heading is that of origins or of destinations. A direction outweighs a kind."""
    words, key = words_of(heading), squash(str(heading or "")[:200])
    words += [key.removesuffix("id"), key.removesuffix("name")]
    for vocabulary in (_DIRECTIONS, _KINDS):
        sides = [side for side in (0, 1) if vocabulary[side].intersection(words)]
        if len(sides) == 1:
            return sides[0]
    return None


def is_plain_heading(cell: Any) -> bool:
    """Whether a cell holds only words such as `Site` or `Minutes`, unlike the name `Site C`."""
    known = {word for side in (*_DIRECTIONS, *_KINDS) for word in side if len(word) > 1}
    known |= {"id", "name", "travel", "in"}
    words = words_of(cell)
    return bool(words) and all(word in known or measure_of(word) for word in words)


def without_name_endings(text: str) -> str:
    """The text without what may just end a name, as in `Quarry Rd S` or `Eight Mile`.

    Such a spelling is a unit after a word such as `time`, or if it is written as no name would be:
    as in `Ambulance (s)`, `Driving, s` or `COST_S`. `Site(s)` is a plural.
    """

    def kept(found: re.Match[str]) -> str:
        word, before = found[0], text[: found.start()]
        words = words_of(before)
        if not words or words[-1] in _BEFORE_A_UNIT or measure_of(words[-1]):
            return word
        if word.lower() == "s" and re.search(r"\w\($", before):
            return word if " ".join(words) in _WAYS_TO_TRAVEL else "place"
        has_one_case = text.islower() or text.isupper()
        is_marked = bool(re.search(r"[(\[_./] ?$", before))
        is_symbol = (word.islower() and not has_one_case) or (is_marked and has_one_case)
        is_plain = is_plain_heading(before) or " ".join(words) in _WAYS_TO_TRAVEL
        return word if is_symbol or is_plain else "place"

    return _ALSO_IN_NAMES.sub(kept, text)


def is_counter(heading: Any) -> bool:
    """Whether a heading is that of a rank, an index or a row number."""
    key = squash(str(heading or "")[:200])
    is_worded = bool(_COUNTERS.intersection(words_of(heading)))
    return is_worded or key.endswith(("rank", "objectid", "rownum", "rownumber", "rowno"))


def is_numbering(heading: Any, cells: list[Any]) -> bool:
    """Whether a column with a heading such as `No.`, or none, counts its rows."""
    return squash(str(heading or "")[:200]) in _NUMBERINGS and len(cells) > 1 and counts_up(cells)


def counts_up(cells: list[Any]) -> bool:
    """Whether cells run 0, 1, 2, … or 1, 2, 3, …"""
    figures = [figure_of(cell) for cell in cells]
    return figures[:1] in ([0], [1]) and all(
        a is not None and b == a + 1 for a, b in pairwise(figures)
    )


class TravelTable:
    """A sheet seen as columns under a header, if it has one."""

    def __init__(self, sheet: Sheet, request: TravelRequest) -> None:
        self.sheet, self.request = sheet, request
        self.sides: tuple[Names, Names] = request.sites, request.facilities
        rows = sheet.rows
        self.stated_header = self._position_of(request.header_row) if request.header_row else None
        first = self._start_of_body(rows[:HEADER_ROWS])
        first = first if self.stated_header is None else self.stated_header + 1
        self.body = rows[first:]
        self.header = rows[first - 1] if first and len(rows[first - 1].filled) > 1 else None
        self.header = self.header and aligned(self.header, self.body)
        self.width = max(len(row.cells) for row in self.body)
        self._columns: dict[int, list[Any]] = {}

    def column(self, column: int) -> list[Any]:
        """Its cell in each row of the body."""
        if column not in self._columns:
            self._columns[column] = cells_in(self.body, column)
        return self._columns[column]

    def _position_of(self, number: int) -> int:
        numbers = [row.number for row in self.sheet.rows[:-1]]
        if number not in numbers:
            raise InputError(
                f"header_row is {number}, but that row is empty or has no rows under it.",
                key=self.sheet.source,
                advice="Count the rows from 1, as a spreadsheet does.",
            )
        return numbers.index(number)

    def _names(self, row: SheetRow, side: int) -> bool:
        return any(self.sides[side].find(cell) is not None for cell in row.cells)

    def _is_data(self, row: SheetRow) -> bool:
        is_pair = self._names(row, LOCATIONS) and self._names(row, FACILITIES)
        return len(row.filled) > 1 and (is_pair or any(is_figure(row[c]) for c in row.filled))

    def is_header(self, row: SheetRow) -> bool:
        """Whether a row holds headings such as `from` and `minutes`, and no place or figure."""
        cells = [row[column] for column in row.filled]
        if len(cells) < 2 or any(map(self.request.is_place, cells)) or self._is_data(row):
            return False
        return any(map(measure_of, cells)) or sum(side_of(cell) is not None for cell in cells) > 1

    def _start_of_body(self, rows: list[SheetRow]) -> int:
        """The first row of data. A title such as `Exercise, 2026` over a header is none."""
        first = next((k for k, row in enumerate(rows) if self._is_data(row)), 0)
        for k in range(first, len(rows) - 1):
            if self.is_header(rows[k]) and self._is_data(rows[k + 1]):
                first = k + 1
            elif self._names(rows[k], FACILITIES) and first and self.is_header(rows[first - 1]):
                break
        return first

    def heading(self, column: int) -> Any:
        """A column's heading, if it has one."""
        return self.header[column] if self.header else None

    def title(self, column: int) -> str:
        """A column as a message or a key names it."""
        return quoted(str(self.heading(column) or f"column {column + 1}"))

    def column_named(self, heading: str, key: str) -> int:
        """The column that a key of `[travel]` names."""
        for column in range(self.width):
            if squash(heading) in (squash(str(self.heading(column) or "")), f"column{column + 1}"):
                return column
        found = listing(map(self.title, range(self.width)), 12)
        raise InputError(f"{key} is {quoted(heading)}, but it has {found}.", key=self.sheet.source)

    def support(self, column: int, side: int, heading: Any, cells: list[Any]) -> int | None:
        """How surely a column holds one side's names; None if it does not."""
        hits = [cell for cell in dict.fromkeys(cells) if self.sides[side].find(cell) is not None]
        if not hits:
            return None
        is_text = any(figure_of(cell) is None for cell in hits)
        if (
            not is_text
            and heading is not None
            and (
                is_counter(heading)
                or measure_of(heading)
                or _NOT_PLACES.intersection(words_of(heading))
            )
        ):
            return None
        said, key = side_of(heading), squash(str(heading or ""))
        if said == side:
            return 3 if key.endswith("id") and not is_text else 4
        if said is not None:
            return -1
        if is_text or key.endswith("name"):
            return 2
        return 0 if is_numbering(heading, cells) else 1

    def columns_of(self, side: int) -> dict[int, int]:
        """The columns that may hold one side's names, each with its support."""
        found = {}
        for column in range(min(self.width, 40)):
            cells, heading = self.column(column), self.heading(column)
            if self.header and heading is None and len(set(cells)) == len(cells) > 1:
                heading = "index"  # pandas and R leave their row numbers without a heading.
            if (support := self.support(column, side, heading, cells)) is not None:
                found[column] = support
        return found


def aligned(header: SheetRow, body: list[SheetRow]) -> SheetRow:
    """R leaves out the heading of its row names, so that its header is one short."""
    is_short = body and all(len(row.cells) == len(header.cells) + 1 for row in body[:50])
    is_full = is_short and header[0] is not None and any(row.cells[-1] is not None for row in body)
    return SheetRow(header.number, [None, *header.cells]) if is_full else header
