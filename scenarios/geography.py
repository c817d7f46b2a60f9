"""Distances and travel times from a scenario's coordinates or matrices."""

import numpy as np

from ..core.arrays import Floats
from ..core.errors import quoted
from .fields import SMALLEST, FieldError, FieldPath
from .quantities import convert, parse_speed
from .schema import Document, Place

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(start: Floats, end: Floats) -> Floats:
    """The distance from each row of `start` to each row of `end`; rows are latitude, longitude."""
    a, b = np.radians(start)[:, None, :], np.radians(end)[None, :, :]
    haversines = np.sin((b - a) / 2) ** 2
    chord = haversines[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * haversines[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(chord, 0, 1))))


def positions(places: tuple[Place, ...], keys: tuple[str, str]) -> Floats | None:
    """A row of coordinates for each place, if every place has them."""
    rows = [[getattr(place, key) for key in keys] for place in places]
    return None if any(row[0] is None for row in rows) else np.array(rows, dtype=float)


def _distances(document: Document, unit: str) -> tuple[Floats, str]:
    travel, count = document.travel, len(document.locations)
    if travel.distances is not None:
        return np.array(travel.distances), unit
    places = (*document.locations, *document.facilities)
    degrees, plane = positions(places, ("latitude", "longitude")), positions(places, ("x", "y"))
    if degrees is not None and travel.metric is None:
        return great_circle_km(degrees[:count], degrees[count:]), "km"
    if plane is not None:
        steps = plane[:count, None, :] - plane[None, count:, :]
        return np.linalg.norm(steps, 1 if travel.metric == "manhattan" else 2, axis=2), unit
    if degrees is not None:
        raise FieldError(
            "it goes with x and y, not with latitude.", "travel", "metric", advice="Remove it."
        )
    key = "x" if places[0].x is not None else "latitude"
    lacking = next(k for k, place in enumerate(places) if getattr(place, key) is None)
    raise FieldError(
        "travel by speed needs its position.",
        *(("locations", lacking) if lacking < count else ("facilities", lacking - count)),
        advice="Give every place latitude and longitude, or x and y.",
    )


def flying_times(document: Document, speed: str, path: FieldPath) -> Floats:
    """One-way times in a straight line at this speed. `path` is the key to blame."""
    per_hour, speed_unit = parse_speed(speed)
    travel, count = document.travel, len(document.locations)
    places = (*document.locations, *document.facilities)
    degrees, plane = positions(places, ("latitude", "longitude")), positions(places, ("x", "y"))
    if degrees is not None and (plane is None or travel.metric is None):
        distances, unit = great_circle_km(degrees[:count], degrees[count:]), "km"
    elif plane is not None:
        distances = np.linalg.norm(plane[:count, None] - plane[None, count:], axis=2)
        unit = travel.distance_unit or parse_speed(travel.speed or speed)[1]
        units = {parse_speed(v.speed)[1] for v in document.vehicles or () if v.speed}
        if len(units) > 1 and not travel.speed:
            raise FieldError(
                f"the vehicles' speeds are in {' and '.join(sorted(units))}, so the unit of x "
                "and y is not clear.",
                *path,
                advice="Give every speed in that unit.",
            )
    else:
        raise FieldError(
            "a vehicle that flies needs positions.",
            *path,
            advice="Give every place latitude and longitude, or x and y; or remove the speed, "
            "to go by road.",
        )
    return distances / convert(per_hour, speed_unit, unit) * convert(1, "hours", document.time_unit)


def driving_times(document: Document) -> Floats:
    """One-way times without handling, in the time unit; infinite where there is no route."""
    travel = document.travel
    if travel.rates is not None:
        with np.errstate(divide="ignore"):
            return np.reciprocal(np.array(travel.rates, dtype=np.float64))
    times: Floats
    if travel.times is not None:
        times = np.array(travel.times)
    else:
        per_hour, speed_unit = parse_speed(travel.speed)
        distances, unit = _distances(document, travel.distance_unit or speed_unit)
        times = distances / convert(per_hour, speed_unit, unit)
        times *= convert(1, "hours", document.time_unit)
    for i, j in np.argwhere(times + travel.handling_time < SMALLEST)[:1]:
        raise FieldError(
            f"the trip from {quoted(document.locations[i].name)} to "
            f"{quoted(document.facilities[j].name)} takes no time.",
            "travel",
            "handling_time",
            advice="Set a time for loading and unloading here, or give the trip a time (inf for "
            "no route).",
        )
    return times
