"""The same scenario with other numbers: more or less uncertain, larger, slower, or reordered."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.errors import choose
from .quantities import name_key
from .scenario import Scenario
from .situation.under_way import UnderWay
from .uncertainty import WIDE

UNCERTAINTIES = ("wide", "none")


def with_uncertainty(scenario: Scenario, uncertainty: str | None) -> Scenario:
    """With the wide ranges, with none and no chance of closing, or for None as it is."""
    if uncertainty is None:
        return scenario
    keys = scenario.to_dict()
    if choose("uncertainty", uncertainty, UNCERTAINTIES) == "wide":
        return rebuilt(scenario, keys | {"uncertainty": WIDE})
    if not scenario.incident.is_uncertain:
        return scenario
    for facility in keys["facilities"]:
        facility.pop("chance_closed", None)
    return rebuilt(scenario, keys | {"uncertainty": None})


def rebuilt(scenario: Scenario, keys: dict[str, Any]) -> Scenario:
    """A scenario from changed keys, which keeps the first one's situation and warnings."""
    variant = scenario.with_keys(keys) if isinstance(scenario, UnderWay) else Scenario(**keys)
    vars(variant)["warnings"] = scenario.warnings
    return variant


def _nearest(number: float) -> int:
    return math.floor(number + 0.5)


def scaled(
    scenario: Scenario,
    counts: float | Sequence[float] = 1,
    beds: float | Sequence[float] = 1,
    travel: float = 1,
) -> Scenario:
    """The exact incident with factors on its numbers, each rounded to the nearest.

    `counts` may be by class, and `beds` by facility. Beds that were above 0 stay at 1 or more,
    unless the factor is 0: the facility is then closed all day, and its walk-ins do not come. A
    situation's counts and beds are facts, so there the factors apply to what is still to come.
    """
    s = with_uncertainty(scenario, "none")
    keys, incident = s.to_dict(), s.incident
    by_class = np.broadcast_to(counts, incident.class_count)
    by_facility = np.broadcast_to(beds, len(s.facilities))

    def beds_of(j: int, number: int) -> int:
        return max(_nearest(number * by_facility[j]), 1) if number and by_facility[j] else 0

    for site in [] if incident.situation else keys["locations"]:
        if isinstance(given := site.get("casualties"), dict):
            factors = (by_class[incident.position("classes", name)] for name in given)
            site["casualties"] = {
                n: _nearest(given[n] * f) for n, f in zip(given, factors, strict=True)
            }
        elif given is not None:
            site["casualties"] = _nearest(given * by_class[-1])
    for j, facility in enumerate(keys["facilities"]):
        for replaced in ("total_beds", "free_bed_share"):
            facility.pop(replaced, None)
        is_fact = incident.situation and by_facility[j]
        facility["beds"] = int(incident.beds[j]) if is_fact else beds_of(j, int(incident.beds[j]))
    for entry in keys.get("timeline") or ():
        j, k = (incident.position(a, entry.get(b)) for a, b in _PLACES)
        for key, factor in (("casualties", 1), ("walk_ins", by_facility[j] > 0)):
            if key in entry:
                entry[key] = _nearest(entry[key] * by_class[k] * factor)
        if "beds" in entry:
            entry["beds"] = beds_of(j, entry["beds"])
    keys.pop("free_bed_share", None)
    if travel != 1:
        _set_road_times(keys, incident.driving_times * travel)
    return rebuilt(s, keys)


_PLACES = ("facilities", "facility"), ("classes", "class")


def _set_road_times(keys: dict[str, Any], times: Any) -> None:
    for replaced in ("rates", "distances", "speed", "metric"):
        keys["travel"].pop(replaced, None)
    keys["travel"]["times"] = [[t if math.isfinite(t) else None for t in r] for r in times.tolist()]
    if keys["travel"].get("distance_unit"):
        del keys["travel"]["distance_unit"]


def in_order_of_names(scenario: Scenario) -> Scenario:
    """With its locations and facilities sorted, so that a search cannot depend on their order."""
    s, keys = scenario, scenario.to_dict()
    rows, columns = _by_name(s.location_names), _by_name(s.facility_names)
    keys["locations"] = [keys["locations"][i] for i in rows]
    keys["facilities"] = [keys["facilities"][j] for j in columns]
    for key in keys["travel"].keys() & {"rates", "times", "distances"}:
        keys["travel"][key] = [[keys["travel"][key][i][j] for j in columns] for i in rows]
    return s if keys == s.to_dict() else rebuilt(s, keys)


def _by_name(names: tuple[str, ...]) -> list[int]:
    return sorted(range(len(names)), key=lambda n: name_key(names[n]))
