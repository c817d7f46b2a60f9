"""What any router's reply holds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ....core.errors import LimitError
from ...quantities import parse_number
from ...schema import MOST_ROUTES
from ...validation import look_up

Matrix = list[list[Any]]  # A row for each source; None is no route.


class Point(NamedTuple):
    """A source or a destination, as the router took it."""

    latitude: float
    longitude: float
    moved: float | None = None  # Metres from the point asked for to the road, if it says.


@dataclass
class Reply:
    """Either matrix may be absent, as may the points."""

    seconds: Matrix | None
    distances: Matrix | None
    distance_unit: str = "m"
    sources: list[Point | None] = field(default_factory=list)
    destinations: list[Point | None] = field(default_factory=list)
    # The cells that it doubts, by what it admits of them.
    doubts: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def waypoints(items: Any, moved: str) -> list[Point | None]:
    """Points with a `location` of longitude and latitude, as OSRM and openrouteservice write."""

    def point(item: Any) -> Point | None:
        try:
            longitude, latitude = map(parse_number, look_up(item, "location")[:2])
            metres = look_up(item, moved)
            return Point(latitude, longitude, None if metres is None else parse_number(metres))
        except (TypeError, ValueError):
            return None

    return list(map(point, items)) if isinstance(items, list) else []


def by_index(cells: Iterable[tuple[Any, Any, Any]]) -> Matrix:
    """A matrix from (row, column, value) in any order.

    Raises ValueError if a cell is left out. Routers list even the pairs that have no route, so such
    a reply was cut off.
    """
    placed = [(int(parse_number(i)), int(parse_number(j)), value) for i, j, value in cells]
    rows, columns = (1 + max(cell[side] for cell in placed) for side in (0, 1))
    if rows * columns > 4 * MOST_ROUTES:
        raise LimitError(
            f"A reply may have up to {4 * MOST_ROUTES:,} pairs.", advice="Ask for fewer."
        )
    pairs = {cell[:2] for cell in placed}
    if min(map(min, pairs)) < 0 or not len(pairs) == len(placed) == rows * columns:
        raise ValueError
    matrix: Matrix = [[None] * columns for _ in range(rows)]
    for i, j, value in placed:
        matrix[i][j] = value
    return matrix
