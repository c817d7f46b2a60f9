"""What cannot be so in a situation, and what is merely odd."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...core.errors import listing, quoted
from ..fields import FieldError
from ..moments import moment_text
from ..quantities import convert
from ..scenario import Scenario
from ..validation import Origin
from .elapsed import INSTANT, beds_and_limits
from .naming import kind_named
from .present import present_of
from .schema import LogEntry, OnTheRoad, Situation

_LATE = 4  # A vehicle is oddly late if it needs this many times its longest trip.


def when(moment: float, scenario: Scenario) -> str:
    """A moment, for a message."""
    return moment_text(moment, scenario.time_unit, scenario.start)


def too_many(kind: str, count: int, *path: str | int) -> FieldError:
    """The refusal of one vehicle more than exist."""
    return FieldError(
        f"this puts {count + 1:,} vehicles of the kind {quoted(kind)} on the road, and the "
        f"scenario has {count:,}.",
        *path,
        advice="Check the row, or add the vehicle to the scenario.",
    )


def _check_treatable(s: Scenario, facility: str, triage: int, *path: str | int) -> None:
    if np.isnan(s.incident.treatment_times[s.facility_names.index(facility), triage]):
        cause = f"the scenario has no treatment time for {s.class_names[triage]} at {facility}."
        raise FieldError(cause, *path, advice="Add one to the class or the facility.")


def _check_facilities(situation: Situation, s: Scenario) -> None:
    seen = set()
    for n, row in enumerate(situation.facilities):
        if row.name in seen:
            cause = f"{quoted(row.name)} has two rows."
            raise FieldError(cause, "facilities", n, "name", advice="Keep one.")
        seen.add(row.name)
        for key in ("in_beds", "queued"):
            for k in np.flatnonzero(s.incident.counts(getattr(row, key))).tolist():
                _check_treatable(s, row.name, k, "facilities", n, key)


def _check_road(situation: Situation, s: Scenario) -> None:
    on_the_road = Counter[int]()
    for n, row in enumerate(situation.on_the_road):
        if row.arrives_at < situation.time - INSTANT:
            raise FieldError(
                f"{when(row.arrives_at, s)} is past, as it is now {when(situation.time, s)}.",
                *("on_the_road", n, "arrives_at"),
                advice="Give when it is due. If it is there, count its load at the facility.",
            )
        kind = s.incident.kinds[v := kind_named(row.vehicle, s)]
        on_the_road[v] += 1
        if on_the_road[v] > kind.count:
            raise too_many(kind.name, kind.count, "on_the_road", n)


def _check_log(situation: Situation, s: Scenario) -> None:
    for section in ("on_the_road", "sent") if situation.log else ():
        if getattr(situation, section):
            raise FieldError("the log stands in for it.", section, advice="Give one of the two.")
    for n, row in enumerate(situation.log):
        if row.time > situation.time + INSTANT:
            cause = f"{when(row.time, s)} is in the future, as it is now {when(situation.time, s)}."
            advice = "Check this time, and the time now."
            if s.start and row.time - situation.time > convert(4, "hours", s.time_unit):
                advice += f' Write a time of day with a colon, as "{s.start}".'
            raise FieldError(cause, "log", n, "time", advice=advice)
        if row.arrives_at is not None and row.arrives_at < row.time:
            cause = f"{when(row.arrives_at, s)} is before the departure."
            raise FieldError(cause, "log", n, "arrives_at", advice="Check both times.")


def check_possible(situation: Situation, scenario: Scenario) -> None:
    """Raise FieldError for the first thing that cannot be so."""
    _check_facilities(situation, scenario)
    _check_road(situation, scenario)
    _check_log(situation, scenario)
    for section in ("on_the_road", "log"):
        for n, row in enumerate(getattr(situation, section)):
            if row.casualties:
                triage = scenario.incident.position("classes", row.class_)
                _check_treatable(scenario, row.facility, triage, section, n)


def _odd_facilities(situation: Situation, s: Scenario) -> Iterator[str]:
    usual = beds_and_limits(s.incident, situation.time)[0]
    for row in situation.facilities:
        beds = usual[s.facility_names.index(row.name)] if row.beds is None else row.beds
        in_beds, queued = (sum(s.incident.counts(each)) for each in (row.in_beds, row.queued))
        if queued and not beds:
            yield f"{row.name} has {queued:,} queued and no beds, and nobody is moved on from it."
        elif in_beds > beds:
            yield (
                f"{row.name} has {in_beds:,} in beds, and beds for {beds:,}. That is taken as "
                "given: nobody else starts there until a bed is free."
            )
        elif queued and in_beds < beds:
            yield (
                f"{row.name} has {queued:,} queued though only {in_beds:,} of its {beds:,} beds "
                "are taken, so the free beds are filled at once."
            )


def _odd_trip(row: OnTheRoad | LogEntry, now: float, s: Scenario, is_open: bool) -> Iterator[str]:
    incident, j = s.incident, s.facility_names.index(row.facility)
    kind, k = incident.kinds[kind_named(row.vehicle, s)], incident.position("classes", row.class_)
    whom, trips = row.class_ or "casualties", incident.modes[kind.mode].loaded
    if isinstance(row.casualties, int) and row.casualties > kind.carries[k]:
        yield f"{kind.name} carries {kind.carries[k]:,} {whom}, and has {row.casualties:,} aboard"
    if row.casualties and not incident.accepts[j, k]:
        yield f"{row.facility} does not accept {whom}"
    if not trips[:, j].any():
        yield f"{kind.name} has no route to {row.facility}"
    left = row.time if isinstance(row, LogEntry) else now
    due = left + trips[:, j].max() if row.arrives_at is None else row.arrives_at
    if row.casualties and not is_open and (isinstance(row, OnTheRoad) or due > now):
        yield f"{row.facility} has no beds, and nobody is diverted"
    if kind.available_at > now + INSTANT:
        yield f"{kind.name} is not available until {when(kind.available_at, s)}"
    if row.arrives_at is not None and row.arrives_at - now > _LATE * trips.max():
        yield f"it does not arrive until {when(row.arrives_at, s)}"


def _odd_trips(situation: Situation, s: Scenario, origin: Origin) -> Iterator[str]:
    beds = dict(zip(s.facility_names, beds_and_limits(s.incident, situation.time)[0], strict=True))
    beds |= {row.name: row.beds for row in situation.facilities if row.beds is not None}
    places: dict[str, list[str]] = {}
    for section in ("on_the_road", "log"):
        for n, row in enumerate(getattr(situation, section)):
            for oddity in _odd_trip(row, situation.time, s, beds[row.facility] > 0):
                places.setdefault(oddity, []).append(origin.cells[section, n])
    for oddity, (first, *others) in places.items():
        more = f" and {len(others):,} more" if others else ""
        yield f"{first}{more}: {oddity}. That is taken as given."


def _odd_counts(situation: Situation, s: Scenario) -> Iterator[str]:
    groups = Counter((row.location, row.class_) for row in situation.waiting)
    if twice := [" ".join(filter(None, group)) for group, rows in groups.items() if rows > 1]:
        yield f"Those waiting have more than one row for {listing(twice)}, and these were added."
    if not situation.waiting and s.casualties is not None:
        yield "The situation lists nobody as waiting, so the locations are taken to be clear."
    waiting = np.zeros_like(s.incident.casualties)
    for row in situation.waiting:
        place = s.incident.position("locations", row.location)
        waiting[place, s.incident.position("classes", row.class_)] += row.casualties
    has_moved = situation.log or situation.sent or situation.on_the_road
    if has_moved and waiting.any() and np.array_equal(waiting, s.incident.casualties):
        yield (
            "Those waiting are just the scenario's casualties at time 0, though some have left. "
            "Check that the counts are of those who are there now."
        )
    present = present_of(s.incident, situation)
    is_short = (present.aboard > present.sent.sum(axis=0)).any(axis=1) & bool(situation.sent)
    if short := [s.facility_names[j] for j in np.flatnonzero(is_short)]:
        yield (
            f"More are on the road to {listing(short)} than were sent there. Include those on the "
            "road in sent."
        )


def oddities(situation: Situation, scenario: Scenario, origin: Origin) -> Iterator[str]:
    """A warning for each thing that is taken as given, but may be a slip."""
    yield from _odd_facilities(situation, scenario)
    yield from _odd_trips(situation, scenario, origin)
    yield from _odd_counts(situation, scenario)
