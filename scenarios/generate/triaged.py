"""Fill in a triaged incident around a hospital list: classes, hospitals' roles, and vehicles.

A public list says nothing of these, so every number here is our own guess, and is marked as one.
"""

import math
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import listing, quoted
from ...core.vocabulary import argument
from ..geography import great_circle_km
from ..hospitals.kinds import has_childrens_trauma_care, trauma_tier
from ..hospitals.selection import Hospital, Selection
from ..uncertainty import WIDE
from .draft import Draft

COLOURS = ("red", "yellow", "green")
_CHILDREN = "paediatric"
_MINUTES_IN_A_BED = {"red": 90, "yellow": 50, "green": 20}
_SEATS = {"red": 1, "yellow": 2, "green": 3}
# Each wave's name, its minute of arrival, and its share of the ambulances.
_WAVES = (("First", 10, 0.25), ("Second", 25, 0.35), ("Third", 45, 0.4))
_FEWEST_AMBULANCES, _MOST_AMBULANCES = 4, 80
_BUS_SEATS, _FEWEST_FOR_A_BUS, _MOST_BUSES = 25, 15, 10
_WORTH_FLYING_KM = 15
_GENERAL = 4  # The tier of a hospital with no trauma designation.
_SMALL_HOSPITAL = 100  # Total beds.
_FEWEST_GENERAL, _PEOPLE_FOR_EACH_GENERAL = 5, 15
_LONGEST_GREEN_QUEUE = 240  # Minutes.


def positions_of(sites: list[dict[str, Any]]) -> Floats:
    """A row of latitude and longitude for each site."""
    return np.array([[site["latitude"], site["longitude"]] for site in sites])


def _kilometres(sites: list[dict[str, Any]], hospitals: list[Hospital]) -> Floats:
    places = np.reshape([[h.latitude, h.longitude] for h in hospitals], (-1, 2))
    return great_circle_km(positions_of(sites), places)


def leave_out_spare_hospitals(selection: Selection, sites: list[dict[str, Any]]) -> None:
    """Keep only the general hospitals nearest each site, so that a big city's plan stays short."""
    general = [
        h
        for h in selection.kept
        if trauma_tier(h.trauma) == _GENERAL
        and not h.is_for_children
        and not has_childrens_trauma_care(h.trauma, h.name)
    ]
    spare = set(general) if selection.has_trauma_levels else set()
    for site, km in zip(sites, _kilometres(sites, general), strict=True):
        people = site["casualties"]["yellow"] + site["casualties"]["green"]
        wanted = max(_FEWEST_GENERAL, math.ceil(people / _PEOPLE_FOR_EACH_GENERAL))
        nearest = [general[k] for k in np.argsort(km, kind="stable")]
        spare -= set(sorted(nearest, key=_is_small)[:wanted])
    if spare:
        mend = f"{argument('all_general', True)} keeps these"
        reason = f"enough other general hospitals are nearer or larger ({mend})"
        selection.left_out[reason] = [h for h in general if h in spare]
        selection.kept = [h for h in selection.kept if h not in spare]


def _is_small(hospital: Hospital) -> bool:
    return (hospital.total_beds or _SMALL_HOSPITAL) < _SMALL_HOSPITAL


def _roles(draft: Draft, hospitals: list[Hospital], greens: int) -> list[list[str]]:
    """The classes that each hospital accepts. Someone must take each class."""
    tiers = [trauma_tier(h.trauma) for h in hospitals]
    adult = [j for j, h in enumerate(hospitals) if not h.is_for_children]
    best = min((tiers[j] for j in adult), default=1)
    others = (draft.data["facilities"][j] for j in adult if tiers[j] > 1)
    share = draft.data["free_bed_share"]
    beds = sum(f.get("beds") or max(f["total_beds"] * share, 1) for f in others)
    is_enough = beds and greens * _MINUTES_IN_A_BED["green"] / beds <= _LONGEST_GREEN_QUEUE
    lesser = any(tiers[j] > best for j in adult)
    roles = []
    for hospital, tier in zip(hospitals, tiers, strict=True):
        if hospital.is_for_children:
            is_centre = has_childrens_trauma_care(hospital.trauma, hospital.name)
            roles.append(["red", "yellow"] if is_centre else ["yellow"])
        elif tier == best:
            roles.append(["red", "yellow"] if is_enough and lesser else list(COLOURS))
        else:
            roles.append(
                ["green"] if tier == _GENERAL and _is_small(hospital) else ["yellow", "green"]
            )
    return roles


def _add_hospitals(draft: Draft, hospitals: list[Hospital], greens: int) -> None:
    facilities, roles = draft.data["facilities"], _roles(draft, hospitals, greens)
    treats_children = [
        h.is_for_children or has_childrens_trauma_care(h.trauma, h.name) for h in hospitals
    ]
    takes_red = ["red" in role for role in roles]
    if any(treats_children) and not any(map(min, treats_children, takes_red)):
        treats_children = list(map(max, treats_children, takes_red))
    for j, (facility, hospital) in enumerate(zip(facilities, hospitals, strict=True)):
        facility["accepts"] = roles[j]
        draft.comments["facilities", j, "accepts"] = "assumed, from its trauma level and size"
        if treats_children[j]:
            key = "only" if hospital.is_for_children else "offers"
            facility[key] = [_CHILDREN]
            draft.comments["facilities", j, key] = "assumed, from its name, type and trauma level"
        if hospital.helipad is not None:
            facility["helipad"] = hospital.helipad
    for colour in COLOURS[:2] if any(treats_children) else ():
        draft.comments["classes", len(draft.data["classes"]), "name"] = (
            f"none to begin with: move any children here from each location's {colour} count"
        )
        draft.data["classes"].append(
            {"name": f"{colour} child", "like": colour, "needs": [_CHILDREN]}
        )
        for site in draft.data["locations"]:
            site["casualties"][f"{colour} child"] = 0


def _vehicles(
    draft: Draft, hospitals: list[Hospital], people: dict[str, int]
) -> list[dict[str, Any]]:
    """Enough ambulances to move the red and yellow casualties in about two trips each."""
    loads = sum(people[colour] / _SEATS[colour] for colour in COLOURS[:2])
    ambulances = min(max(loads * 0.6, _FEWEST_AMBULANCES), _MOST_AMBULANCES)
    vehicles = [
        {
            "name": f"{name} wave",
            "count": round(ambulances * share),
            "carries": dict(_SEATS),
            "available_at": minute,
        }
        for name, minute, share in _WAVES
    ]
    if people["green"] >= _FEWEST_FOR_A_BUS:
        buses = min(math.ceil(people["green"] / (2 * _BUS_SEATS)), _MOST_BUSES)
        vehicles.append(
            {
                "name": "Bus",
                "count": buses,
                "carries": {"green": _BUS_SEATS},
                "available_at": 45,
                "handling_time": 20,
            }
        )
    centres = [
        h
        for h, facility in zip(hospitals, draft.data["facilities"], strict=True)
        if "red" in facility["accepts"] and not h.is_for_children
    ]
    if people["red"] and any(h.helipad for h in centres):
        km = _kilometres(draft.data["locations"], centres).min(axis=1).max()
        if km > _WORTH_FLYING_KM:
            vehicles.append(
                {
                    "name": "Helicopter",
                    "count": 2,
                    "carries": {"red": 1},
                    "available_at": 30,
                    "handling_time": 18,
                    "speed": "220 km/h",
                    "needs_helipad": True,
                }
            )
    return vehicles


def _note_missing_centre(draft: Draft, selection: Selection) -> None:
    """In the file too, where whoever opens it later will see it."""
    adult = [h for h in selection.kept if not h.is_for_children]
    if min((trauma_tier(h.trauma) for h in adult), default=1) == 1:
        return
    mend = f"Raise {argument('radius_km')} to reach one, or set each hospital's accepts."
    if centre := selection.next_centre:
        wider = argument("radius_km", math.ceil(centre.km))
        mend = f"The nearest is {quoted(centre.name)}, {centre.km:.0f} km away: {wider} adds it."
    lack = (
        "No adult Level I or II trauma centre is known within the radius, so the best equipped "
        "hospitals there take the red casualties."
    )
    draft.notes.append(f"{lack} {mend}")
    draft.comments[()] += f"\n{lack}\n{mend}"
    if selection.has_trauma_levels:  # The name heads every printed sheet.
        draft.data["name"] += " (no major trauma centre in this plan)"


def _note_uncounted_centres(draft: Draft, selection: Selection) -> None:
    """A missing number should not take a major trauma centre out of a plan unnoticed."""
    if names := [
        quoted(h.name)
        for h in selection.uncounted
        if trauma_tier(h.trauma) == 1 or has_childrens_trauma_care(h.trauma, h.name)
    ]:
        draft.notes.append(
            f"The list has no number of beds for {listing(names)}, so a trauma centre is "
            f"missing from the plan. {argument('beds', 'N')} keeps it."
        )


def add_triage(draft: Draft, selection: Selection) -> None:
    """Complete a draft that has its locations and facilities."""
    data, comments = draft.data, draft.comments
    people = {c: sum(site["casualties"][c] for site in data["locations"]) for c in COLOURS}
    survival = {"red": "moderate", "yellow": "moderate", "green": 0.99}
    data["time_unit"] = "minutes"
    data["classes"] = [
        {"name": c, "survival": survival[c], "treatment_time": _MINUTES_IN_A_BED[c]}
        for c in COLOURS
    ]
    for k, colour in enumerate(COLOURS):
        source = "" if colour == "green" else ": a curve of Mills, Argon and Ziya (2013)"
        comments["classes", k, "survival"] = f"assumed{source}"
        comments["classes", k, "treatment_time"] = "assumed: the mean minutes in a bed"
    _add_hospitals(draft, selection.kept, people["green"])
    _note_missing_centre(draft, selection)
    _note_uncounted_centres(draft, selection)
    data["vehicles"] = _vehicles(draft, selection.kept, people)
    data["travel"] |= {"distribution": "lognormal", "cv": 0.3}
    data["uncertainty"] = {key: list(factors) for key, factors in WIDE.items()}
    for v, vehicle in enumerate(data["vehicles"]):
        comments |= {("vehicles", v, key): "assumed" for key in vehicle if key != "name"}
    comments |= {
        ("travel", "distribution"): "assumed",
        ("travel", "cv"): "assumed: a trip's standard deviation divided by its mean",
        ("uncertainty", "size"): "assumed: the day may bring half to twice the casualties",
        ("uncertainty", "counts"): "assumed: a further factor on each count",
        ("uncertainty", "beds"): "assumed: a factor on each hospital's beds",
        ("uncertainty", "travel"): "assumed: a factor on every road time",
    }
    comments[()] += '\nAdd start = "14:05" to write and read times as times of day.'
    fleet = ", ".join(
        f"{v['name']} ({v['count']} at {v['available_at']} min)" for v in data["vehicles"]
    )
    draft.notes.append(
        f"These are guesses, to be checked: the vehicles, which are {fleet}; that "
        f"{100 * data['free_bed_share']:g}% of each hospital's beds are free; the classes that "
        "each hospital takes; the survival curves and treatment times; the road speed; and how far "
        "the day may differ from these numbers. Remove any hospital with no emergency department."
    )
