"""The places and flows as GeoJSON (RFC 7946), for a GIS."""

import json
import math
from typing import Any

import numpy as np

from ..core.errors import InputError, quoted
from ..core.output import PathLike, check_writable, write_text
from ..scenarios.scenario import Scenario
from .coverage import PLANS
from .results.result import unit_of
from .solve.solve import Solution, solve

Point = list[float]
_SLIGHT = 5e-4  # Of a casualty. A route that carries less gets no line of its own.


def _points(s: Scenario) -> list[Point]:
    points = []
    for place in (*s.locations, *s.facilities):
        if place.latitude is None or place.longitude is None:
            raise InputError(
                f"GeoJSON places things on the globe, and {quoted(place.name)} has no latitude and "
                "longitude. Give them for every place; x and y will not do."
            )
        points.append([place.longitude, place.latitude])
    return points


def _line(start: Point, end: Point) -> dict[str, Any]:
    """Cut in two if it crosses the 180th meridian, or a GIS would draw it round the world."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / ((end[0] + 2 * edge - start[0]) or 1)
    latitude = start[1] + share * (end[1] - start[1])
    parts = [[start, [edge, latitude]], [[-edge, latitude], end]]
    return {"type": "MultiLineString", "coordinates": parts}


def _features(solution: Solution, points: list[Point]) -> list[dict[str, Any]]:
    s, answer, sites = solution.scenario, solution._answer, len(solution.scenario.locations)
    traffic = answer.traffic if answer and not answer.is_in_shares else None
    routes = traffic.on_routes if traffic else None
    policy = answer.policy if answer and traffic else None
    features = []

    def add(geometry: dict[str, Any], **properties: Any) -> None:
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})

    for i, name in enumerate(s.location_names):
        count = None if s.casualties is None else int(s.casualties[i])
        add(
            {"type": "Point", "coordinates": points[i]},
            kind="location",
            name=name,
            casualties=count,
        )
    for j, name in enumerate(s.facility_names):
        received = float(traffic.to_facilities[j]) if traffic else None
        point, beds = {"type": "Point", "coordinates": points[sites + j]}, int(s.incident.beds[j])
        add(point, kind="facility", name=name, beds=beds, casualties=received, policy=policy)
    flows = {f"rate_{name.replace('-', '_')}": p.flows for name, p in solution.plans.items()}
    is_used = np.any([rates > 1e-6 * rates.max() for rates in flows.values()], axis=0)
    for i, j in np.argwhere(is_used | (routes is not None and routes > _SLIGHT)).tolist():
        location, facility = s.location_names[i], s.facility_names[j]
        add(
            _line(points[i], points[sites + j]),
            kind="flow",
            name=f"{location} → {facility}",
            location=location,
            facility=facility,
            casualties=None if routes is None else float(routes[i, j]),
            policy=policy,
            **{key: float(rates[i, j]) for key, rates in flows.items()},
        )
    return features


def write_geojson(scenario: Scenario, path: PathLike) -> list[str]:
    """Write a point for each place and a line for each route in use, and return the notes."""
    points = _points(scenario)
    check_writable(path)
    solution = solve(scenario, evaluate="none" if scenario.casualties is None else "auto")
    notes = [f"Each rate is a static plan's casualties per {unit_of(scenario)}."]
    if answer := solution._answer:
        notes.append(f"The casualties are expected numbers under {answer.policy}.")
        notes += answer.remarks
    notes += [*solution._valuation.notes, *PLANS.notes(scenario), *scenario.warnings]
    features = _features(solution, points)
    collection = {"type": "FeatureCollection", "notes": notes, "features": features}
    write_text(path, json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n")
    return notes
