"""What a map shows, as the data that static/map.js draws."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..scenarios.quantities import parse_number, parse_speed
from .scenario_grids import names_in, position_keys
from .workspace import Data

_SHAPES = "▲■●◆★▼"
_LIMITS = {"latitude": 90, "longitude": 180}
_SLIGHT = 0.002  # A flow below this share of the largest is not drawn.


def shape_of(triage: int) -> str:
    """The sign of a class, so that classes differ by more than colour."""
    return _SHAPES[triage % len(_SHAPES)]


def counts_text(counts: Sequence[Any], has_classes: bool) -> str:
    """Counts by class, each behind its sign. None is unlimited."""
    texts = ["unlimited" if n is None else f"{n:,.0f}" for n in counts]
    if not has_classes:
        return texts[0] * (texts[0] != "0")
    return " ".join(f"{shape_of(k)}{text}" for k, text in enumerate(texts) if text != "0")


def point_of(place: Mapping[str, Any], keys: Sequence[str]) -> tuple[float, float] | None:
    """A place's position, east first, if it has one that can be drawn."""
    with suppress(ValueError):
        east, north = (parse_number(place.get(key)) for key in keys)
        if all(abs(n) <= _LIMITS.get(k, 1e12) for k, n in zip(keys, (east, north), strict=True)):
            return east, north
    return None


def unit_of_map(draft: Data) -> str:
    """The unit of x and y."""
    travel = draft["travel"]
    for speed in (travel.get("speed"), *(v.get("speed") for v in draft.get("vehicles", ()))):
        with suppress(ValueError):
            return str(travel.get("distance_unit") or parse_speed(speed)[1])
    return "units"


def map_of(
    draft: Data,
    site_notes: Sequence[str] = (),
    hospital_notes: Sequence[str] = (),
    flows: Floats | None = None,
    largest: float | None = None,
    weights: Floats | None = None,
) -> Data:
    """The places, each with a note, and the flows by site and hospital.

    A scenario with no positions is drawn as a diagram, with its sites on the left. Hospitals are
    labelled in falling order of `weights`, or else of their flows.
    """
    keys, places = position_keys(draft), []
    for side, (section, notes) in enumerate(
        (("locations", site_notes), ("facilities", hospital_notes))
    ):
        for row, name in enumerate(names_in(draft, section)):
            in_diagram = side, 1 - (row + 0.5) / len(draft[section])
            point = point_of(draft[section][row], keys) if keys else in_diagram
            note = notes[row] if notes else ""
            places.append({"section": section, "row": row, "name": name, "note": note, "at": point})
    lines, sites = [], len(draft["locations"])
    if flows is not None and 0 < (top := largest or float(flows.max())) < math.inf:
        lines = [
            {"from": i, "to": sites + j, "share": flows[i, j] / top, "size": f"{flows[i, j]:.3g}"}
            for i, j in np.argwhere(flows > _SLIGHT * top).tolist()
        ]
    kind = "diagram" if not keys else "plane" if keys[0] == "x" else "globe"
    if weights is None:
        weights = np.zeros(0) if flows is None else flows.sum(axis=0)
    foremost = [sites + j for j in np.argsort(-weights, kind="stable").tolist() if weights[j] > 0]
    drawn = {"places": places, "flows": lines, "foremost": foremost}
    return {"kind": kind, "unit": unit_of_map(draft), **drawn}
