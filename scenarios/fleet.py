"""A scenario's vehicles: their kinds, and the mean times of each way to travel."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import quoted
from .fields import SMALLEST, FieldError
from .geography import flying_times
from .schema import Document
from .triage import Vehicle

if TYPE_CHECKING:
    from .incident import Incident

FLEXIBLE = -1  # In place of a vehicle's home.


class Mode(NamedTuple):
    """Mean times by location and facility, for vehicles that travel alike."""

    loaded: Floats  # From pick-up to unloading; 0 where such a vehicle cannot go.
    empty: Floats  # From the facility to the location; 0 without return trips.
    handling_time: float
    flies: bool

    @property
    def rates(self) -> Floats:
        """Round trips in a unit of time."""
        return np.asarray(
            (self.loaded > 0) / np.where(self.loaded > 0, self.loaded + self.empty, 1)
        )


class Kind(NamedTuple):
    """Some vehicles that are alike."""

    name: str
    count: int  # type: ignore[assignment]
    home: int
    carries: Ints
    available_at: float
    mode: int


def _mode(d: Document, times: Floats, vehicle: Vehicle | None, number: int = 0) -> Mode:
    handling = d.travel.handling_time
    if vehicle and vehicle.speed:
        times = flying_times(d, vehicle.speed, ("vehicles", number, "speed"))
    if vehicle and vehicle.handling_time is not None:
        handling = vehicle.handling_time
    for i, j in np.argwhere(times + handling < SMALLEST)[:1]:
        raise FieldError(
            f"its trip from {quoted(d.locations[i].name)} to {quoted(d.facilities[j].name)} "
            "takes no time. Give a time above 0.",
            *("vehicles", number, "handling_time"),
        )
    can_go = np.isfinite(times)
    # A way back that has no road takes as long as the location's longest route.
    longest = np.where(can_go, times, 0).max(axis=1, keepdims=True)
    empty = np.where(can_go, times, longest) * d.travel.return_trip
    if vehicle and vehicle.needs_helipad:
        can_go = can_go & [bool(facility.helipad) for facility in d.facilities]
    return Mode(
        np.where(can_go, times + handling, 0), empty, handling, bool(vehicle and vehicle.speed)
    )


def fleet_of(incident: "Incident", now: float) -> tuple[list[Kind], list[Mode]]:
    """The kinds, the dedicated ones first, and their modes. None is available before `now`."""
    d, times, one = (
        incident.document,
        incident.driving_times,
        np.ones(incident.class_count, np.int64),
    )
    kinds = [
        Kind(f"Ambulance at {site.name}", site.ambulances, i, one, now, 0)
        for i, site in enumerate(d.locations)
        if site.ambulances
    ]
    if d.flexible_ambulances:
        kinds.append(Kind("Flexible ambulance", d.flexible_ambulances, FLEXIBLE, one, now, 0))
    modes, numbers = [_mode(d, times, None)], {(d.travel.handling_time, "", False): 0}
    for number, v in enumerate(d.vehicles or ()):
        handling = d.travel.handling_time if v.handling_time is None else v.handling_time
        mode = numbers.setdefault((handling, v.speed or "", v.needs_helipad), len(modes))
        modes += [_mode(d, times, v, number)] if mode == len(modes) else []
        home, seats = (
            incident.position("locations", v.location, FLEXIBLE),
            incident.inherited(v.carries, 0),
        )
        kinds.append(Kind(v.name, v.count, home, seats, max(v.available_at, now), mode))
    return sorted(kinds, key=lambda kind: kind.home == FLEXIBLE), modes
