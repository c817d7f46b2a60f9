"""Fit a reply to the scenario's places, and pass on what the router admits."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError, listing, quoted
from ...geography import great_circle_km
from ...quantities import convert, parse_number
from ...validation import UnitSource, look_up
from ..request import TravelRequest
from .reply import Matrix, Point, Reply

_FAR_KM, _OFF_THE_MAP_KM = 0.5, 10


def _rows(reply: Reply, router: str, path: Path, request: TravelRequest) -> tuple[Matrix, str, str]:
    key, unit, rows = "durations", "seconds", reply.seconds
    if request.holds == "distances":
        key, unit, rows = "distances", reply.distance_unit, reply.distances
    if request.holds == "rates" or request.stated_unit not in (None, unit):
        raise InputError(
            f"the {key} of {router} are in {unit}.",
            key=str(path),
            advice="Say so under [travel], or nothing.",
        )
    if not (isinstance(rows, list) and rows and all(isinstance(row, list) for row in rows)):
        mend = "Remove the speed to use its durations."
        if key == "durations":
            mend = "Ask for durations, or add a speed under [travel] to use its distances."
        raise InputError(f"it has no {key} matrix.", key=str(path), advice=mend)
    return rows, key, unit


def _first_facility(rows: Matrix, router: str, path: Path, request: TravelRequest) -> int:
    sites, facilities = len(request.sites), len(request.facilities)
    shape, everyone = {(len(rows), len(row)) for row in rows}, sites + facilities
    if shape in ({(everyone, everyone)}, {(sites, everyone)}):
        request.notes.append(
            f"{path}: its points were taken as the locations, then the facilities."
        )
        return sites
    if shape not in ({(sites, facilities)}, {(everyone, facilities)}):
        raise InputError(
            f"it has {len(rows)} rows of {listing((str(n) for _, n in sorted(shape)))}.",
            key=str(path),
            advice=f"Ask {router} for the {sites} locations as sources and the {facilities} "
            "facilities as destinations, in the scenario's order.",
        )
    return 0


def _position(record: Any) -> list[float] | None:
    try:
        return [parse_number(look_up(record, key)) for key in ("latitude", "longitude")]
    except ValueError:
        return None


def _kilometres_moved(
    request: TravelRequest, places: range, points: list[Point | None], path: Path
) -> dict[str, float]:
    """By name. Raises InputError if the points fit the places far better in another order."""
    everyone = range(len(request.records))
    owners = everyone if len(points) == len(everyone) else places
    records = [request.records[owner] for owner in owners][: len(points)]
    names = [str(look_up(record, "name")) for record in records]
    stated = np.array([((point and point.moved) or 0) / 1000 for point in points[: len(records)]])
    moved = stated.copy()
    known = [
        (k, own, point[:2])
        for k, (record, point) in enumerate(zip(records, points, strict=False))
        if point and (own := _position(record))
    ]
    if known:
        numbers, ours, theirs = map(np.array, zip(*known, strict=True))
        with np.errstate(all="ignore"):
            km = np.nan_to_num(great_circle_km(ours, theirs), nan=_OFF_THE_MAP_KM)
        moved[numbers] = np.maximum(stated[numbers], km.diagonal())
        if swap := _out_of_order(km, stated[numbers]):
            own, other = numbers[list(swap)]
            raise InputError(
                f"its point {own + 1} is {km[swap[0], swap[0]]:.1f} km from {quoted(names[own])}, "
                f"and point {other + 1} is much nearer.",
                key=str(path),
                advice="List the places in the order of the request.",
            )
    return {names[k]: float(moved[k]) for k in range(len(names)) if owners[k] in places}


def _out_of_order(km: Floats, stated: Floats) -> tuple[int, int] | None:
    """A place and the point that should be its own, if another order fits far better in all.

    Routers move each point to a road, which may take it farther than a neighbour's point is.
    """
    if not (km.diagonal() > 0.2 + stated + 3 * km.min(axis=1)).any():
        return None
    from scipy.optimize import linear_sum_assignment

    best = linear_sum_assignment(km)[1]
    changed = np.flatnonzero(best != np.arange(len(km)))
    gains = km[changed, changed] - stated[changed] - 3 * km[changed, best[changed]]
    if gains.sum() <= 0.2:
        return None
    return int(changed[gains.argmax()]), int(best[changed[gains.argmax()]])


def _note_moves(reply: Reply, router: str, path: Path, request: TravelRequest) -> None:
    sites, everyone = len(request.sites), len(request.records)
    moves = [
        *_kilometres_moved(request, range(sites), reply.sources, path).items(),
        *_kilometres_moved(request, range(sites, everyone), reply.destinations, path).items(),
    ]
    if far := [(name, km) for name, km in moves if km > _FAR_KM]:
        is_outside = max(km for _, km in far) > _OFF_THE_MAP_KM
        request.notes.append(
            f"{path}: {router} routed from a road far from "
            f"{listing((f'{quoted(name)} ({km:,.1f} km)' for name, km in far), 8)}, and that "
            f"stretch is not counted. "
            f"{'Is it outside the map?' if is_outside else 'Check the position.'}"
        )


def matrix_of(reply: Reply, router: str, path: Path, request: TravelRequest) -> list[list[float]]:
    """A row for each location and a column for each facility, in the unit wanted."""
    rows, key, unit = _rows(reply, router, path, request)
    first = _first_facility(rows, router, path, request)
    sites, facilities = range(len(request.sites)), range(len(request.facilities))

    def amount(i: int, j: int) -> float:
        try:
            number = math.inf if rows[i][j] is None else parse_number(rows[i][j])
        except ValueError:
            number = math.nan
        if not number >= 0:
            raise InputError(
                f"{key}, row {i + 1}, column {j + 1}: {quoted(rows[i][j])} cannot be used.",
                key=str(path),
                advice="Give 0 or more, or null for no route.",
            )
        with suppress(TypeError, LookupError):  # Valhalla may give a pair with no route 0 km.
            if number == 0 and reply.seconds and reply.seconds[i][j] is None:
                return math.inf
        return convert(number, unit, request.unit)

    matrix = [[amount(i, first + j) for j in facilities] for i in sites]
    if len(sites) * len(facilities) > 1 and not any(map(any, matrix)):
        raise InputError(
            f"all its {key} are 0, as happens when the points lie outside the router's map.",
            key=str(path),
            advice="Check that it covers the region, and that longitude and latitude are not "
            "swapped.",
        )
    _note_moves(reply, router, path, request)
    request.unit_sources.append(UnitSource(str(path), unit, f"what {router} writes"))
    gaps = [(i, first + j) for i in sites for j in facilities if matrix[i][j] == math.inf]
    for doubt, cells in (reply.doubts | {"gave no route for {}": gaps}).items():
        if routes := [(i, j - first) for i, j in cells if i in sites and j - first in facilities]:
            request.notes.append(f"{path}: {router} {doubt.format(request.named(routes))}.")
    request.notes.extend(f"{path}: {router} {quoted(r)[1:-1]}." for r in reply.remarks)
    return matrix
