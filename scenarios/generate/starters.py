"""Scenarios to start from: a template, or one built from a hospital list."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError, quoted, whole
from ..fields import FieldPath
from ..hospitals.kinds import adult_trauma_level
from ..hospitals.selection import Hospital, ListOptions, Selection, select
from ..quantities import parse_number
from ..scenario import Scenario
from ..schema import FORMAT
from ..validation import Origin

_PAPER = "Mills, Argon and Ziya (2018), Table EC.5, penetrating injuries"


@dataclass
class Draft:
    """A scenario's keys, the comments to write beside them, and what to tell its author."""

    data: dict[str, Any]
    comments: dict[FieldPath, str]
    notes: list[str] = field(default_factory=list)


def template() -> Draft:
    """A small scenario that explains each of its keys."""
    data = {
        "format": FORMAT,
        "name": "My incident",
        "time_unit": "minutes",
        "half_life": 120,
        "flexible_ambulances": 1,
        "locations": [
            {"name": "Stadium", "casualties": 12, "ambulances": 2},
            {"name": "Station", "casualties": 6, "ambulances": 1},
        ],
        "facilities": [
            {"name": "General", "beds": 4, "treatment_time": 90, "patients": 1, "reward": 1.0},
            {"name": "Riverside", "beds": 3, "treatment_time": 75, "patients": 0, "reward": 0.9},
        ],
        "travel": {"times": [[8, 20], [15, 10]], "handling_time": 5, "return_trip": True},
    }
    comments: dict[FieldPath, str] = {
        (): "A casevac scenario. Every number is made up: put in your own, then run casevac solve.",
        ("time_unit",): "or hours: the unit of every time and rate, travel included",
        ("half_life",): "a treatment's worth halves in this time; or give discount_rate",
        ("flexible_ambulances",): "these may serve any location",
        ("locations", 0, "casualties"): "at every location, or at none for no limit",
        ("locations", 0, "ambulances"): "these serve this location alone",
        ("facilities", 0, "beds"): "how many it can treat at once; 0 closes it",
        ("facilities", 0, "treatment_time"): "the mean; or give service_rate, per bed",
        ("facilities", 0, "patients"): "there already, in beds or waiting",
        ("facilities", 0, "reward"): "the worth of a treatment here",
        ("travel", "times"): "one way; a row per location, a column per facility; inf is no route",
        ("travel", "handling_time"): "loading and unloading, added to each trip",
        ("travel", "return_trip"): "whether the way back takes time too",
    }
    return Draft(data, comments)


def parse_site(text: str) -> dict[str, Any]:
    """A location from NAME,LAT,LON,CASUALTIES. The name may hold commas."""
    try:
        name, *figures = text.rsplit(",", 3)
        latitude, longitude, casualties = (parse_number(figure, ".") for figure in figures)
    except ValueError:
        raise InputError(
            f"{quoted(text)} cannot be used.",
            key="--site",
            advice="Write NAME,LAT,LON,CASUALTIES, such as Stadium,42.35,-71.08,40.",
        ) from None
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(
            f"{quoted(text)} is not on the globe.",
            key="--site",
            advice="Are its latitude and longitude swapped?",
        )
    count = int(casualties) if casualties.is_integer() else casualties
    return {"name": name.strip(), "latitude": latitude, "longitude": longitude, "casualties": count}


def _facility(hospital: Hospital, beds: int | None) -> dict[str, Any]:
    room: dict[str, int | None] = {"total_beds": hospital.total_beds} if hospital.total_beds else {}
    room |= {"beds": hospital.beds or beds} if hospital.beds or not room else {}
    minutes = 204 if adult_trauma_level(hospital.trauma) == 1 else 168
    return {
        "name": hospital.name,
        "latitude": round(hospital.latitude, 6),
        "longitude": round(hospital.longitude, 6),
        **room,
        "treatment_time": f"{minutes} min",
    }


def _beds_assumed(hospital: Hospital) -> str:
    return "" if hospital.beds or hospital.total_beds else ", beds as in --beds"


def _account(selection: Selection, radius_km: float) -> list[str]:
    lines = [f"Kept {len(selection.kept):,} within {radius_km:g} km of a site:"]
    lines += [f"  row {h.row}: {h.name}, {h.km:.1f} km{_beds_assumed(h)}" for h in selection.kept]
    for reason, hospitals in selection.left_out.items():
        lines += [f"Left out, {reason}:", *(f"  row {h.row}: {h.name}" for h in hospitals)]
    return [*lines, f"Left out, farther away: {selection.too_far:,} rows.", *selection.notes]


def from_hospitals(
    path: Path, sites: list[dict[str, Any]], free_beds: float, options: ListOptions
) -> Draft:
    """A scenario for these sites, with each assumption as a value of its own."""
    if options.beds is not None:
        whole("--beds", options.beds, 1)
    if not (radius_km := options.radius_km) > 0:
        raise InputError(
            f"{radius_km:g} cannot be used.", key="--radius-km", advice="Give a distance above 0."
        )
    points = np.array([[site["latitude"], site["longitude"]] for site in sites])
    selection = select(path, points, options)
    data = {
        "format": FORMAT,
        "name": f"Incident at {sites[0]['name']}",
        "time_unit": "hours",
        "discount_rate": 0.408,
        "flexible_ambulances": 2,
        "free_bed_share": free_beds,
        "locations": [site | {"ambulances": 2} for site in sites],
        "facilities": [_facility(hospital, options.beds) for hospital in selection.kept],
        "travel": {"speed": "40 km/h", "handling_time": "10 min", "return_trip": True},
    }
    origin = Origin("--site", {("free_bed_share",): "--free-beds"})
    origin.cells |= {
        ("facilities", k): f"{path}, row {h.row}" for k, h in enumerate(selection.kept)
    }
    account = [*_account(selection, radius_km), *Scenario._from_data(data, origin).warnings]
    source = "".join(filter(str.isprintable, path.name))
    comments: dict[FieldPath, str] = {
        (): f"The hospitals' names, positions and beds come from {source}.\n"
        "Each value marked as assumed is a guess: check it before you trust the answer.",
        ("discount_rate",): f"assumed, from {_PAPER}",
        ("flexible_ambulances",): "assumed",
        ("free_bed_share",): "assumed: the share of total_beds that can take a casualty now",
        ("travel", "speed"): "assumed, over the straight-line distance",
        ("travel", "handling_time"): "assumed, for loading and unloading",
    }
    comments |= {("locations", i, "ambulances"): "assumed" for i in range(len(sites))}
    for j, hospital in enumerate(selection.kept):
        comments["facilities", j, "name"] = (
            f"row {hospital.row}; trauma: {hospital.trauma or 'not given'}"
        )
        if not hospital.beds:
            comments["facilities", j, "beds"] = "assumed: the list gives none"
        comments["facilities", j, "treatment_time"] = "assumed, from the same table"
    return Draft(data, comments, account)
