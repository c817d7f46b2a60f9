"""Warnings about data that is allowed but probably not meant."""

import difflib
import re
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from ..core.errors import listing, quoted
from .geography import great_circle_km, positions
from .incident import NO_LIMIT, Incident
from .quantities import convert, name_key
from .schema import Document

_TOTAL = re.compile(
    r"(?:(?:grand|overall|region(?:al)?) )?(?:(?:sub ?)?totals?|sum|gesamt|summe|totaa?le?|all)"
    r"(?: (?:of|all|number|available|vehicles?|fleet|units|ambulances|hospitals|facilities|beds|"
    r"capacity|sites|locations|casualties|patients|region))*|.* (?:sub ?)?totals?|sub ?total .*"
)
_FAR_KM = 500
_ANTARCTIC = -60
# What is plausible, in minutes.
_QUICKEST_TRIP, _SLOWEST_TRIP = 1, 4 * 60
_QUICKEST_TREATMENT, _SLOWEST_TREATMENT = 5, 24 * 60


def is_named_total(name: str) -> bool:
    """Whether a name is like `Total vehicles` or `North subtotal`, and unlike `Total Care`."""
    return bool(_TOTAL.fullmatch(" ".join(re.findall(r"[^\W_]+", name_key(name[:200])))))


def likely_mistakes(incident: Incident) -> Iterator[str]:
    """One sentence for each likely mistake."""
    document, driving_times = incident.document, incident.driving_times
    yield from _unserved(incident)
    places, fleet = (*document.locations, *document.facilities), document.vehicles or ()
    for what, records in (("a place", places), ("a kind of vehicle", fleet)):
        for name in (record.name for record in records):
            if is_named_total(name) and not name_key(name).startswith("all"):
                yield f"{quoted(name)} is taken as {what}. If it is a row of totals, remove it."
    yield from _idle_keys(incident)
    yield from _misplaced(document)
    yield from _looks_like_degrees(document)
    yield from _wrong_units(document, driving_times * convert(1, document.time_unit, "minutes"))


def _unserved(incident: Incident) -> Iterator[str]:
    document = incident.document
    if document.classes or document.vehicles:
        is_there = incident.all_casualties > 0 if incident.all_casualties.any() else True
        for k, stuck in enumerate((is_there & ~incident.served).T):
            if sites := [quoted(document.locations[i].name) for i in np.flatnonzero(stuck)]:
                who = f"class {quoted(incident.class_names[k])}" if document.classes else "anyone"
                cause = "no vehicle that carries them can reach a facility that takes them"
                if not (incident.accepts[:, k] & (incident.first_beds > 0)).any():
                    cause = "no open facility accepts them"
                yield f"Nothing can move {who} from {listing(sites)}: {cause}."
        return
    reachable = (np.isfinite(incident.driving_times) & (incident.first_beds > 0)).any(axis=1)
    if stranded := [quoted(document.locations[i].name) for i in np.flatnonzero(~reachable)]:
        yield f"No route leads from {listing(stranded)} to an open facility, so nobody is moved."
    counts = zip(document.locations, incident.all_casualties[:, 0], strict=True)
    unserved = [
        s.name for s, count in counts if s.ambulances == 0 and (count or s.casualties is None)
    ]
    if unserved and document.flexible_ambulances == 0:
        yield f"No ambulance serves {listing(map(quoted, unserved))}, and none is flexible."


def _idle_keys(incident: Incident) -> Iterator[str]:
    """Offers and limits that can have no effect."""
    document = incident.document
    needs = {name_key(need) for triage in document.classes or () for need in triage.needs or ()}
    for j, facility in enumerate(document.facilities):
        name = quoted(facility.name)
        for offer in (*(facility.offers or ()), *(facility.only or ())):
            for near in difflib.get_close_matches(name_key(offer)[:200], needs, 1, 0.8):
                if name_key(offer) not in needs:
                    yield (
                        f"{name} offers {quoted(offer)}, which no class needs. Did you mean "
                        f"{quoted(near)}?"
                    )
        if facility.only and not needs.intersection(map(name_key, facility.only)):
            yield f"{name} takes nobody, because no class needs what it lists under only."
        elif facility.limit is not None and document.classes:
            is_agreed = (incident.limits[j] > 0) & (incident.limits[j] < NO_LIMIT)
            for k in np.flatnonzero(is_agreed & ~incident.accepts[j]):
                if not incident.accepts[j, incident.ranks == incident.ranks[k]].any():
                    yield (
                        f"{name} has room for class {quoted(incident.class_names[k])} in its "
                        "limit, but does not accept that class, so none are sent there."
                    )


def _looks_like_degrees(document: Document) -> Iterator[str]:
    places = (*document.locations, *document.facilities)
    plane, travel = positions(places, ("x", "y")), document.travel
    is_used = (travel.speed and travel.distances is None) or any(
        v.speed for v in document.vehicles or ()
    )
    if plane is None or not is_used or (places[0].latitude is not None and not travel.metric):
        return
    size, spread = np.sort(np.abs(plane).max(axis=0)), np.ptp(plane, axis=0).max()
    if size[0] <= 90 and 3 < size[1] <= 180 and spread < min(2, size[1] / 8) and (plane % 1).any():
        yield (
            "x and y look like degrees, but were taken as distances on a plane. If they are "
            "degrees, name them longitude and latitude."
        )


def _misplaced(document: Document) -> Iterator[str]:
    places = [p for p in (*document.locations, *document.facilities) if p.latitude is not None]
    if not places:
        return
    points = np.array([[place.latitude, place.longitude] for place in places])
    if (points[:, 0] < _ANTARCTIC).all():
        yield "Every place is in Antarctica. Are latitude and longitude swapped?"
        return
    habitable = points[points[:, 0] >= _ANTARCTIC][-200:]
    centre = habitable[[great_circle_km(habitable, habitable).sum(axis=1).argmin()]]
    km, km_if_swapped = (great_circle_km(p, centre)[:, 0] for p in (points, points[:, ::-1]))
    is_swapped = (km > _FAR_KM / 10) & (km_if_swapped < km / 10)
    for chosen, question in (
        (is_swapped, "Are latitude and longitude swapped?"),
        ((km > _FAR_KM) & ~is_swapped, "Check the coordinates; west and south are negative."),
    ):
        if names := [quoted(places[k].name) for k in np.flatnonzero(chosen)]:
            yield f"{listing(names)}: {km[chosen].min():,.0f} km or more from the rest. {question}"


def _wrong_units(document: Document, minutes: Floats) -> Iterator[str]:
    """Rates are left alone: textbook problems give them in no real unit."""
    nearest = minutes.min(axis=1)[np.isfinite(minutes).any(axis=1)]
    keys = (
        "distance_unit and the speed" if document.travel.speed else "time_unit, or the table's unit"
    )
    if document.travel.rates is None and len(nearest):
        if (typical := float(np.median(nearest))) > _SLOWEST_TRIP:
            yield f"The nearest facility is typically {typical / 60:,.1f} hours away. Check {keys}."
        elif 0 < minutes[np.isfinite(minutes)].max() < _QUICKEST_TRIP:
            yield f"Every trip takes under a minute. Check {keys}."
    scale = convert(1, document.time_unit, "minutes")
    treatments = [(facility.name, facility.treatment_time) for facility in document.facilities]
    treatments += [(triage.name, triage.treatment_time) for triage in document.classes or ()]
    if odd := [
        f"{quoted(name)} ({time:g} {document.time_unit})"
        for name, given in treatments
        for time in (given.values() if isinstance(given, dict) else [given])
        if time and not _QUICKEST_TREATMENT <= time * scale <= _SLOWEST_TREATMENT
    ]:
        yield f"The treatment time at {listing(odd, 3)} may be in the wrong unit. Check time_unit."
