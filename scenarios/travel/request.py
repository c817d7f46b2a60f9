"""What a scenario asks of its travel file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...core.errors import listing, quoted
from ..names import Names
from ..validation import UnitSource

Route = tuple[int, int]


@dataclass(frozen=True)
class TravelRequest:
    """The places, and the keys of `[travel]` that say how to read the file."""

    sites: Names
    facilities: Names
    holds: str  # "times", "distances" or "rates".
    unit: str  # Of the result.
    stated_unit: str | None = None  # Of the file's bare numbers, if the scenario says.
    column: str | None = None  # In a table of one pair a row: the headings of the values,
    from_column: str | None = None  # of the locations,
    to_column: str | None = None  # and of the facilities.
    rows: str | None = None  # In a wide table: "locations" or "facilities".
    header_row: int | None = None
    records: Sequence[Any] = ()  # Of the locations, then the facilities.
    notes: list[str] = field(default_factory=list)
    unit_sources: list[UnitSource] = field(default_factory=list)

    @property
    def no_route(self) -> float:
        """The matrix's entry where there is no route."""
        return 0.0 if self.holds == "rates" else math.inf

    def is_place(self, cell: Any) -> bool:
        """Whether a cell names a location or a facility."""
        return self.sites.find(cell) is not None or self.facilities.find(cell) is not None

    def named(self, routes: Sequence[Route], most: int = 8) -> str:
        """Some routes, in words."""
        words = [
            f"{quoted(self.sites.names[i])} to {quoted(self.facilities.names[j])}"
            for i, j in routes[:most]
        ]
        return listing(words + [""] * (len(routes) - len(words)), most)
