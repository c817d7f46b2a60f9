"""Change some of a situation's counts, as they would be changed in a scenario."""

from collections.abc import Mapping
from typing import Any

from ..editing import counts_by_name, position_of
from ..scenario import Scenario
from .under_way import UnderWay, under_way


def _as_a_scenario(s: UnderWay) -> Scenario:
    """With the situation's counts under a scenario's own keys."""
    incident, keys = s.incident, s.to_dict()
    there, aboard = incident.patients + incident.present.queued, incident.present.aboard
    for j, facility in enumerate(keys["facilities"]):
        facility |= {"patients": incident.named(there[j]), "en_route": incident.named(aboard[j])}
    return Scenario(**keys)


def _with_counts(s: UnderWay, wanted: Scenario, changes: Mapping[str, Any]) -> Scenario:
    incident, data = wanted.incident, s.situation.to_dict()
    patients, en_route = (
        [position_of(name, s.facility_names, key) for name in changes.get(key, ())]
        for key in ("patients", "en_route")
    )
    if "casualties" in changes:
        sites = zip(s.location_names, incident.casualties, strict=True)
        data["waiting"] = [{"location": i, "casualties": incident.named(n)} for i, n in sites]
    rows = {row["name"]: row for row in data.get("facilities", ())}
    in_beds = incident.in_beds(incident.patients)
    for j in patients:
        row = rows.setdefault(s.facility_names[j], {"name": s.facility_names[j]})
        row["in_beds"] = incident.named(in_beds[j])
        row["queued"] = incident.named(incident.patients[j] - in_beds[j])
    for row in data.get("on_the_road", ()):  # The vehicle is still away, and its load is replaced.
        row["casualties"] *= s.facility_names.index(row["facility"]) not in en_route
    later = under_way(s, data | {"facilities": list(rows.values())})
    aboard = {s.facility_names[j]: wanted.facilities[j].en_route for j in en_route}
    later = later.replace(en_route=aboard, report_age=wanted.report_age)
    vars(later)["warnings"] = tuple(dict.fromkeys([*s.warnings, *later.warnings]))
    return later


def overridden(
    scenario: Scenario, counts: Mapping[str, Mapping[str, Any]], report_age: object = None
) -> Scenario:
    """With other `casualties`, `patients` or `en_route`, each labelled NAME or NAME:CLASS."""
    if not (counts or report_age):
        return scenario
    plain = _as_a_scenario(scenario) if isinstance(scenario, UnderWay) else scenario
    changes: dict[str, Any] = {k: counts_by_name(plain.to_dict(), k, counts[k]) for k in counts}
    wanted = plain.replace(**changes, **({"report_age": report_age} if report_age else {}))
    return _with_counts(scenario, wanted, changes) if isinstance(scenario, UnderWay) else wanted
