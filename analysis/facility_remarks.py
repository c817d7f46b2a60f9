"""What a printed page says of a facility: when it closes, its limits, and whom it takes."""

from collections.abc import Iterable
from itertools import pairwise

from ..scenarios.incident import BEDS, LIMIT, NO_LIMIT
from ..scenarios.moments import moment_text
from ..scenarios.scenario import Scenario
from .reach import in_minutes

Changes = list[tuple[float, int]]  # Each time, from 0 on, and the number that holds from then.


def _changes(first: int, later: Iterable[tuple[float, int]]) -> Changes:
    changes: Changes = []
    for time, number in sorted(({0.0: first} | dict(later)).items()):
        if not changes or changes[-1][1] != number:
            changes.append((time, number))
    return changes


def bed_changes(scenario: Scenario, facility: int) -> Changes:
    """A facility's beds at time 0, and after each change."""
    incident = scenario.incident
    entries = (e for e in incident.timeline if (e.kind, e.place) == (BEDS, facility))
    return _changes(int(incident.beds[facility]), ((e.time, e.number) for e in entries))


def limit_changes(scenario: Scenario, facility: int, triage: int) -> Changes:
    """A facility's limit for a class at time 0, and after each change. It may be NO_LIMIT."""
    incident, subject = scenario.incident, (LIMIT, facility, triage)
    entries = (e for e in incident.timeline if (e.kind, e.place, e.triage) == subject)
    return _changes(int(incident.limits[facility, triage]), ((e.time, e.number) for e in entries))


def sharing_limit(scenario: Scenario, triage: int) -> list[int]:
    """The classes that count toward a class's limit: itself, and those that are like it."""
    incident = scenario.incident
    return [k for k in range(incident.class_count) if triage in incident.document.lineage(k)]


def moment(scenario: Scenario, time: float) -> str:
    """A time since the incident began, with the time of day if the scenario has a start."""
    minutes = round(in_minutes(scenario, time), 1)
    if scenario.start:
        return moment_text(minutes, "minutes", scenario.start)
    return f"minute {minutes:g}"


def openings_and_closings(scenario: Scenario, facility: int) -> str:
    """A sentence on when a facility is expected to be closed; empty if it never is."""
    changes, events = bed_changes(scenario, facility), []
    if changes == [(0.0, 0)]:
        events.append("stays closed")
    for (_, before), (time, after) in pairwise(changes):
        if not after:
            events.append(f"closes at {moment(scenario, time)}")
        elif not before:
            verb = "opens again at" if events else "is closed until"
            events.append(f"{verb} {moment(scenario, time)}")
    return f"{scenario.facility_names[facility]} {', and '.join(events)}." if events else ""


def limit_remarks(scenario: Scenario, facility: int, triage: int | None = None) -> list[str]:
    """A sentence on each of a facility's limits, or on those toward which one class counts."""
    s, remarks = scenario, []
    for k in range(s.incident.class_count if s.incident.has_limits else 0):
        changes, sharing = limit_changes(s, facility, k), sharing_limit(s, k)
        is_moot = changes == [(0.0, NO_LIMIT)] or not s.incident.accepts[facility, sharing].any()
        if is_moot or triage not in (None, *sharing):
            continue
        whom = f" for {' + '.join(s.class_names[n] for n in sharing)}" if s.classes else ""
        stages = (
            ("none" if limit == NO_LIMIT else f"{limit:,}")
            + (f" from {moment(s, time)}" if time else "")
            for time, limit in changes
        )
        since = ", counted from now" if s.incident.situation else ""
        remarks.append(f"Limit{whom}{since}: {', then '.join(stages)}.")
    return remarks


def care_remarks(scenario: Scenario, facility: int) -> list[str]:
    """Sentences on the special care that a facility offers, and on its handover time."""
    given, remarks = scenario.facilities[facility], []
    if given.only:
        remarks.append(f"Only for those who need: {', '.join(given.only)}.")
    if given.offers:
        remarks.append(f"Offers: {', '.join(given.offers)}.")
    if given.handover_time:
        remarks.append(f"Handover takes {in_minutes(scenario, given.handover_time):.3g} min.")
    return remarks


def why_stranded(scenario: Scenario, triage: int, whom: str) -> str:
    """What is missing for casualties who cannot be moved, and so what to ask for."""
    incident = scenario.incident
    if (incident.accepts[:, triage] & (incident.first_beds > 0)).any():
        return f"No vehicle in this plan can take {whom} to a hospital. Ask for one."
    return f"No open hospital in this plan accepts {whom}. Ask where to send them."
