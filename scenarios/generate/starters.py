"""Scenarios to start from: a template, or one built from a hospital list."""

from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError, quoted, whole
from ...core.vocabulary import argument
from ..fields import FieldPath
from ..hospitals.kinds import adult_trauma_level
from ..hospitals.selection import Hospital, ListOptions, Selection, select
from ..quantities import parse_number
from ..scenario import Scenario
from ..schema import FORMAT, Document
from ..validation import Origin
from .draft import Draft
from .triaged import COLOURS, add_triage, leave_out_spare_hospitals, positions_of

_PAPER = "Mills, Argon and Ziya (2018), Table EC.5, penetrating injuries"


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
    """A location from NAME,LAT,LON,COUNT or ...,RED/YELLOW/GREEN. NAME may hold commas."""
    try:
        name, north, east, people = text.rsplit(",", 3)
        latitude, longitude, *counts = (
            parse_number(n, ".") for n in (north, east, *people.split("/"))
        )
        counts = [int(count) if count.is_integer() else count for count in counts]
        casualties = dict(zip(COLOURS, counts, strict=True)) if counts[1:] else counts[0]
    except ValueError:
        raise InputError(
            f"{quoted(text)} cannot be used.",
            key=argument("site"),
            advice="Write NAME,LAT,LON,RED/YELLOW/GREEN, such as Stadium,42.35,-71.08,10/20/50, or "
            "end it in one count for casualties who are all alike.",
        ) from None
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(
            f"{quoted(text)} is not on the globe.",
            key=argument("site"),
            advice="Are its latitude and longitude swapped?",
        )
    return {
        "name": name.strip(),
        "latitude": latitude,
        "longitude": longitude,
        "casualties": casualties,
    }


def _facility(hospital: Hospital, beds: int | None) -> dict[str, Any]:
    room: dict[str, int | None] = {"total_beds": hospital.total_beds} if hospital.total_beds else {}
    room |= {"beds": hospital.beds or beds} if hospital.beds or not room else {}
    return {
        "name": hospital.name,
        "latitude": round(hospital.latitude, 6),
        "longitude": round(hospital.longitude, 6),
        **room,
    }


def _beds_remark(hospital: Hospital) -> str:
    """Where its beds came from, if the list has no plain number."""
    count = hospital.beds or hospital.total_beds
    listed = f"beds listed as {quoted(hospital.beds_as_listed)}" if hospital.beds_as_listed else ""
    return f"{listed}, and taken as {count}" if listed and count else listed


def _account(
    selection: Selection, options: ListOptions, facilities: list[dict[str, Any]]
) -> list[str]:
    def line(hospital: Hospital, *remarks: str) -> str:
        parts = f"  row {hospital.row}: {hospital.name}", *remarks, _beds_remark(hospital)
        return ", ".join(filter(None, parts))

    lines = [f"Kept {len(selection.kept):,} within {options.radius_km:g} km of a site:"]
    for h, facility in zip(selection.kept, facilities, strict=True):
        assumed = "" if h.beds or h.total_beds else f"beds as in {argument('beds')}"
        takes = " and ".join(", ".join(facility.get("accepts", ())).rsplit(", ", 1))
        role = takes and f"takes {takes}{' children' * ('only' in facility)}"
        lines.append(line(h, f"{h.km:.1f} km", role, assumed))
    for reason, hospitals in selection.left_out.items():
        lines += [f"Left out, {reason}:", *map(line, hospitals)]
    return [*lines, f"Left out, farther away: {selection.too_far:,} rows.", *selection.notes]


def _add_one_class(draft: Draft, selection: Selection) -> None:
    """The paper's incident: casualties who are all alike, in identical ambulances."""
    data, comments = draft.data, draft.comments
    data |= {"time_unit": "hours", "discount_rate": 0.408, "flexible_ambulances": 2}
    comments |= {("discount_rate",): f"assumed, from {_PAPER}", ("flexible_ambulances",): "assumed"}
    for i, site in enumerate(data["locations"]):
        site["ambulances"], comments["locations", i, "ambulances"] = 2, "assumed"
    for j, hospital in enumerate(selection.kept):
        minutes = 204 if adult_trauma_level(hospital.trauma) == 1 else 168
        data["facilities"][j]["treatment_time"] = f"{minutes} min"
        comments["facilities", j, "treatment_time"] = "assumed, from the same table"


def _check_request(sites: list[dict[str, Any]], options: ListOptions) -> None:
    if options.beds is not None:
        whole(argument("beds"), options.beds, 1)
    if not options.radius_km > 0:
        raise InputError(
            f"{options.radius_km:g} cannot be used.",
            key=argument("radius_km"),
            advice="Give a distance above 0.",
        )
    for site in sites:
        if isinstance(site["casualties"], dict) != options.is_triaged:
            raise InputError(
                "some sites have one count, and some have three.",
                key=argument("site"),
                advice="Give RED/YELLOW/GREEN at every site, or at none.",
            )
        for count in site["casualties"].values() if options.is_triaged else ():
            whole(argument("site"), count, 0)


def from_hospitals(
    path: Path, sites: list[dict[str, Any]], free_beds: float, options: ListOptions
) -> Draft:
    """A scenario for these sites, with each assumption as a value of its own."""
    options = replace(options, is_triaged=isinstance(sites[0]["casualties"], dict))
    _check_request(sites, options)
    selection = select(path, positions_of(sites), options)
    if options.is_triaged and not options.all_general:
        leave_out_spare_hospitals(selection, sites)
    source = "".join(filter(str.isprintable, path.name))
    draft = Draft(
        {
            "format": FORMAT,
            "name": f"Incident at {sites[0]['name']}",
            "free_bed_share": free_beds,
            "locations": deepcopy(sites),
            "facilities": [_facility(hospital, options.beds) for hospital in selection.kept],
            "travel": {"speed": "40 km/h", "handling_time": "10 min", "return_trip": True},
        },
        {
            (): f"The hospitals' names, positions and beds come from {source}.\n"
            "Each value marked as assumed is a guess: check it before you trust the answer.",
            ("free_bed_share",): "assumed: the share of total_beds that can take a casualty now",
            ("travel", "speed"): "assumed, over the straight-line distance",
            ("travel", "handling_time"): "assumed, for loading and unloading",
        },
    )
    origin = Origin(argument("site"), {("free_bed_share",): argument("free_beds")})
    for j, h in enumerate(selection.kept):
        origin.cells["facilities", j] = f"{path}, row {h.row}"
        draft.comments["facilities", j, "name"] = f"row {h.row}; trauma: {h.trauma or 'not given'}"
        if h.beds_as_listed and (h.beds or h.total_beds):
            key = "beds" if h.beds else "total_beds"
            draft.comments["facilities", j, key] = f"assumed: {_beds_remark(h)}"
        elif not h.beds:
            draft.comments["facilities", j, "beds"] = "assumed: the list gives none"
    (add_triage if options.is_triaged else _add_one_class)(draft, selection)
    draft.data = {key: draft.data[key] for key in Document.model_fields if key in draft.data}
    account = _account(selection, options, draft.data["facilities"])
    draft.notes = [*account, *draft.notes, *Scenario._from_data(draft.data, origin).warnings]
    return draft
