"""Work out from a log of departures who is on the road, who has arrived, and who has a bed.

Each trip and each treatment is taken to last its mean time.
"""

import heapq
import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.errors import listing
from ..incident import BEDS, FLEXIBLE, Incident
from ..quantities import name_key
from ..scenario import Scenario
from .checks import too_many
from .elapsed import INSTANT, past_walk_ins
from .naming import kind_named
from .schema import FacilityNow, LogEntry, OnTheRoad, Sent, Situation

_QUICKEST = 0.5  # No vehicle is back for another load within this share of its mean trip.


class _LoggedTrip(NamedTuple):
    left: float
    row: int
    kind: int
    call_sign: str | None  # If the row names one vehicle, and not just its kind.
    location: int
    facility: int
    triage: int
    people: int
    arrives_at: float
    others: tuple[
        tuple[int, int], ...
    ] = ()  # The less urgent classes of a mixed load, with counts.

    @property
    def loads(self) -> tuple[tuple[int, int], ...]:
        """Each class aboard, with its count."""
        return (self.triage, self.people), *self.others


def _trip(entry: LogEntry, row: int, s: Scenario) -> _LoggedTrip:
    incident, v = s.incident, kind_named(entry.vehicle, s)
    kind, j = incident.kinds[v], s.facility_names.index(entry.facility)
    k, loaded = incident.position("classes", entry.class_), incident.modes[kind.mode].loaded
    times = np.where(loaded[:, j] > 0, loaded[:, j], loaded.max())
    nearest = int(np.lexsort((times, incident.all_casualties[:, k] == 0))[0])
    i = incident.position("locations", entry.location, nearest if kind.home < 0 else kind.home)
    name = name_key(str(entry.vehicle))
    call_sign = name if name != name_key(kind.name) and any(map(str.isdigit, name)) else None
    call_sign = name_key(kind.name) if kind.count == 1 else call_sign
    due = entry.time + float(times[i]) if entry.arrives_at is None else entry.arrives_at
    people = int(np.sum(incident.counts(entry.casualties)))
    return _LoggedTrip(entry.time, row, v, call_sign, i, j, k, people, due)


def _trips(situation: Situation, s: Scenario) -> list[_LoggedTrip]:
    """In order of departure. A log may give a row to each casualty or class in one vehicle."""
    trips: dict[_LoggedTrip | int, _LoggedTrip] = {}
    loads: dict[_LoggedTrip | int, Counter[int]] = defaultdict(Counter)
    for trip in sorted(_trip(entry, row, s) for row, entry in enumerate(situation.log)):
        key = trip._replace(row=0, triage=0, people=0) if trip.call_sign else trip.row
        trips.setdefault(key, trip)
        loads[key][trip.triage] += trip.people
    for key, load in loads.items():
        by_urgency = [(k, load[k]) for k in s.incident.by_urgency if load[k]]
        (k, people), *others = by_urgency or [(trips[key].triage, 0)]
        trips[key] = trips[key]._replace(triage=k, people=people, others=tuple(others))
    return list(trips.values())


def _within_the_fleet(
    trips: list[_LoggedTrip], now: float, s: Scenario, warnings: list[str]
) -> list[_LoggedTrip]:
    """A vehicle that has left again must have arrived, whatever the mean time says."""
    trips, hurried = list(trips), 0
    away: dict[int, list[int]] = defaultdict(list)
    for n, trip in enumerate(trips):
        if trip.arrives_at <= now + INSTANT:
            continue
        kind, others = s.incident.kinds[trip.kind], away[trip.kind]
        done = [
            m
            for m in others
            if trip.left - trips[m].left >= _QUICKEST * (trips[m].arrives_at - trips[m].left)
        ]
        own = [m for m in done if trip.call_sign and trips[m].call_sign == trip.call_sign]
        if own or len(others) >= kind.count:
            if not done:
                raise too_many(kind.name, kind.count, "log", trip.row)
            first = min(own or done, key=lambda m: trips[m].arrives_at)
            trips[first], hurried = trips[first]._replace(arrives_at=trip.left), hurried + 1
            others.remove(first)
        others.append(n)
    if hurried:
        warnings.append(
            f"By the mean times, {hurried:,} of the log's trips would still be under way, but "
            "their vehicles must have left again since. They were taken to have arrived."
        )
    return trips


def _at_facility(
    incident: Incident, j: int, arrivals: list[tuple[float, int]], now: float
) -> tuple[Ints, Ints]:
    """By class, those in beds and those queued now, given each arrival's time and class."""
    changes = [(e.time, e.number) for e in incident.timeline if (e.kind, e.place) == (BEDS, j)]
    changes, arrivals = sorted(changes, reverse=True), sorted(arrivals, reverse=True)
    beds, queue, busy = incident.beds[j], list[tuple[int, float, int]](), list[tuple[float, int]]()
    while True:
        time = min(each[0][0] if each else math.inf for each in (changes[-1:], arrivals[-1:], busy))
        if time > now + INSTANT:
            break
        while busy and busy[0][0] <= time + INSTANT:
            heapq.heappop(busy)
        while changes and changes[-1][0] <= time + INSTANT:
            beds = changes.pop()[1]
        while arrivals and arrivals[-1][0] <= time + INSTANT:
            came, k = arrivals.pop()
            heapq.heappush(queue, (incident.ranks[k], came, k))
        while queue and len(busy) < beds:
            k = heapq.heappop(queue)[-1]
            heapq.heappush(busy, (time + incident.treatment_times[j, k], k))
    in_beds, queued = (np.array([each[-1] for each in group], int) for group in (busy, queue))
    size = incident.class_count
    return np.bincount(in_beds, minlength=size), np.bincount(queued, minlength=size)


def _facilities(
    situation: Situation, arrived: list[_LoggedTrip], s: Scenario, warnings: list[str]
) -> tuple[FacilityNow, ...]:
    incident, arrivals = s.incident, defaultdict[int, list[tuple[float, int]]](list)
    for (j, k), people in np.ndenumerate(incident.patients):
        arrivals[j] += [(0.0, k)] * int(people)
    for time, j, k in past_walk_ins(incident, situation.time):
        arrivals[j].append((time, k))
    for trip in arrived:
        arrivals[trip.facility] += [(trip.arrives_at, k) for k, n in trip.loads for _ in range(n)]
    given, rows, emptied = {row.name: row for row in situation.facilities}, [], []
    for j, name in enumerate(s.facility_names):
        row = given.get(name, FacilityNow.model_construct(name=name))
        in_beds, queued = _at_facility(incident, j, arrivals[j], situation.time)
        if row.in_beds is None and row.queued is None:
            counts = {"in_beds": incident.named(in_beds), "queued": incident.named(queued)}
            row = row.model_copy(update=counts)
        elif in_beds.any() and not any(incident.counts(row.in_beds)):
            emptied.append(name)
        rows.append(row)
    if emptied:
        warnings.append(
            f"The situation has nobody in beds at {listing(emptied)}, though the log says that "
            "some should be. Its own counts were used. Leave them out to go by the log."
        )
    return tuple(rows)


def _with_mixed_loads(
    facilities: tuple[FacilityNow, ...], moving: list[_LoggedTrip], s: Scenario, warnings: list[str]
) -> tuple[FacilityNow, ...]:
    """A simulated vehicle holds one class, so the rest of a mixed load is put in the queue."""
    rows, early = list(facilities), np.zeros_like(s.incident.patients)
    for trip in moving:
        for k, people in trip.others:
            early[trip.facility, k] += people
    for j in np.flatnonzero(early.any(axis=1)).tolist():
        queued = s.incident.named(s.incident.counts(rows[j].queued) + early[j])
        rows[j] = rows[j].model_copy(update={"queued": queued})
    if early.any():
        warnings.append(
            f"The log has {early.sum():,} on the road beside more urgent casualties. A simulated "
            "vehicle holds one class, so they were taken to be at their facility already."
        )
    return tuple(rows)


def _assumptions(situation: Situation, s: Scenario) -> list[str]:
    notes = [
        "From the log: each trip takes its mean time, unless its arrival is given, and a vehicle "
        "that has arrived is free now. Where a facility's own counts are not given, its arrivals "
        "and the scenario's walk-ins got beds by urgency, and each treatment took its mean time."
    ]
    homes = (
        s.incident.kinds[kind_named(e.vehicle, s)].home for e in situation.log if not e.location
    )
    if len(s.locations) > 1 and FLEXIBLE in homes:
        notes.append(
            "Where the log names no location, a departure is taken to be from the one nearest to "
            "its facility. Add a column headed location, so that the right rows are ticked off."
        )
    return notes


def with_log_counted(
    situation: Situation, scenario: Scenario, notes: list[str], warnings: list[str]
) -> Situation:
    """With counts in place of its log. Raises FieldError."""
    if not situation.log:
        return situation
    s, now, classes = scenario, situation.time, scenario.class_names or (None,)
    trips = _within_the_fleet(_trips(situation, s), now, s, warnings)
    road, arrived, sent = [], [], Counter[tuple[str, str | None, str, str]]()
    for trip in trips:
        vehicle, facility = s.incident.kinds[trip.kind].name, s.facility_names[trip.facility]
        for k, people in trip.loads:
            sent[s.location_names[trip.location], classes[k], facility, vehicle] += people
        if trip.arrives_at <= now + INSTANT:
            arrived.append(trip)
            continue
        road.append(
            OnTheRoad.model_construct(
                vehicle=vehicle,
                facility=facility,
                arrives_at=trip.arrives_at,
                class_=classes[trip.triage],
                casualties=trip.people,
            )
        )
    notes += _assumptions(situation, s)
    moving = [trip for trip in trips if trip.arrives_at > now + INSTANT]
    facilities = _facilities(situation, arrived, s, warnings)
    return situation.model_copy(
        update={
            "facilities": _with_mixed_loads(facilities, moving, s, warnings),
            "on_the_road": tuple(road),
            "sent": tuple(
                Sent.model_construct(location=i, class_=k, facility=j, vehicle=v, casualties=n)
                for (i, k, j, v), n in sent.items()
            ),
            "log": (),
        }
    )
