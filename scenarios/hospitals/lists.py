"""Open any hospital list as a Sheet: a table, GeoJSON, or JSON from Overpass or ArcGIS."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ..files.syntax import parse_json
from ..tables.opening import open_table_or_text
from ..tables.sheets import MOST_CELLS, Sheet, SheetRow, tidy_cell, too_many_cells
from ..validation import look_up


def _unquoted(value: Any) -> Any:
    """Coordinates that were saved as text, as numbers."""
    if isinstance(value, list):
        return list(map(_unquoted, value))
    with suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return None


def _pairs(coordinates: Any) -> Iterator[tuple[float, float]]:
    if (
        isinstance(coordinates, list)
        and len(coordinates) > 1
        and all(isinstance(c, int | float) for c in coordinates[:2])
    ):
        yield coordinates[0], coordinates[1]
    elif isinstance(coordinates, list):
        for part in coordinates:
            yield from _pairs(part)
    elif isinstance(coordinates, dict):
        point = [
            coordinates.get(x, coordinates.get(other)) for x, other in (("lon", "x"), ("lat", "y"))
        ]
        box = [[coordinates.get(end + axis) for axis in ("lon", "lat")] for end in ("min", "max")]
        inner = (
            coordinates.get(k)
            for k in ("coordinates", "geometries", "rings", "center", "bounds", "geometry")
        )
        yield from _pairs(_unquoted([point, *box, *inner]))


def centre(pairs: list[tuple[float, float]]) -> tuple[float, float]:
    """The middle of the box around an outline, which for a building is as good as its centroid."""
    xs, ys = zip(*pairs, strict=True)
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2


def _record(item: dict[str, Any]) -> dict[str, Any]:
    nested = (look_up(item, key) for key in ("properties", "attributes", "tags"))
    inner = next((part for part in nested if isinstance(part, dict)), None)
    record = item if inner is None and not {"geometry", "nodes"} & item.keys() else inner or {}
    if isinstance(record.get("tags"), dict):
        record = record["tags"]
    parts = [part for part in item.values() if isinstance(part, dict | list)]
    pairs = list(_pairs(item if inner is not None else parts))
    cells = {key: value for key, value in record.items() if not isinstance(value, dict | list)}
    return cells | ({"geometry": "POINT ({} {})".format(*centre(pairs))} if pairs else {})


def open_list(path: Path, encoding: str | None, notes: list[str]) -> Sheet:
    """The list's rows. In a JSON file, row 2 is the first feature."""
    opened = open_table_or_text(path, "facilities", notes, encoding)
    if isinstance(opened, Sheet):
        return opened
    data = parse_json(opened, path)
    lists = (data, *(look_up(data, key) for key in ("features", "elements", "results", "data")))
    items = next((part for part in lists if isinstance(part, list)), [data])
    if not (records := [_record(item) for item in items if isinstance(item, dict)]):
        raise InputError(
            "it lists no hospital.", key=str(path), advice="Give GeoJSON features, or a table."
        )
    headings = list(dict.fromkeys(key for record in records for key in record))
    if len(headings) * len(records) > 5 * MOST_CELLS:  # Most are empty, and cost little.
        raise too_many_cells(str(path))
    rows = [
        SheetRow(number, [tidy_cell(record.get(heading)) for heading in headings])
        for number, record in enumerate(records, 2)
        if record.keys() - {"geometry"}
    ]
    return Sheet(str(path), [SheetRow(1, headings), *rows], ".")
