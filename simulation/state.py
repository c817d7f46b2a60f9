"""The things in a simulated incident, each a table with named fields."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Ints, Record, Records, fields, zeros
from ..core.streams import STREAM, shape_of, subjects
from ..policies.policy import Policy
from ..policies.view import NOBODY
from .setting import rests_of

# What a vehicle can be doing. With EMPTY or AT_SITE it has a choice to make in this instant.
AWAY, FETCHING, CARRYING, WAITING, EMPTY, AT_SITE = range(6)

# Added up over all replications. A ward's times are of all its beds.
VEHICLE_SUMS = "trip_count", "carried", "busy_time"
WARD_SUMS = "received", "peak_queues", "busy_time", "open_time"

EVENT = fields(time=float, kind=np.int32, subject=np.int32)
VEHICLE = fields(
    kind=int,
    mode=int,
    home=int,
    available_at=float,
    rest=float,  # After each trip, under a static plan.
    trips=STREAM,
    draws=STREAM,
    doing=int,
    unloaded_at=int,
    standing_at=int,  # The location that it has driven to, if any.
    # Its trip: chosen, reserved, or under way.
    location=int,
    facility=int,
    triage=int,
    load=int,
    row=int,
    first_aboard=int,  # The first of its `load` casualties, who are logged together.
    due=float,
    **dict.fromkeys(VEHICLE_SUMS, float),
)
WARD = fields(
    first_beds=int,
    treatment_shape=float,
    treatments=STREAM,
    beds=int,
    busy_beds=int,
    queue=int,
    is_changed=bool,  # In this instant.
    peak_queue=int,
    counted_until=float,
    **dict.fromkeys(WARD_SUMS, float),
)
QUEUE = fields(
    patients=int,  # Those of time 0 who still wait. They are ahead of the rest of their class.
    length=int,
    first=int,
    last=int,
)
CASUALTY = fields(
    triage=int,
    location=int,  # NOBODY for a walk-in, as is the vehicle.
    facility=int,
    vehicle=int,
    is_uncovered=bool,  # Taken with no row of the schedule.
    next_in_queue=int,
    picked_up=float,
    arrived=float,
    started=float,
    completed=float,
    reward=float,
)
ENTRY = fields(
    kind=int, time=float, until=float, place=int, triage=int, number=int, times=STREAM, left=int
)
TRACE = fields(
    kind=int,
    subject=int,
    time=float,
    until=float,
    location=int,
    facility=int,
    triage=int,
    people=int,
)
STATUS = fields(
    traced=int,  # Rows of the trace, whether or not there was room for them.
    pending=int,  # Events in the calendar.
    logged=int,  # Casualties.
    is_full=bool,  # The log had too little room.
    treated=int,
    earned=float,
    choosing=int,  # The lengths of Run.choosers and Run.changed.
    changes=int,
    waiting=int,  # Vehicles.
    is_stirred=bool,  # Something has happened that may give a waiting vehicle work.
    last_arrival=float,  # Of any vehicle, anywhere.
    last_completion=float,
    reports=STREAM,
    last_report=float,
    reports_from=float,  # The next report is drawn from this time on.
    is_report_due=bool,
    quiet_reports=int,  # In a row, with nothing else happening.
)

_SPARE_EVENTS = 32  # Room in the calendar for reports, and for any new kind of event.


class Run(NamedTuple):
    """The state of one replication."""

    status: Record
    calendar: Records
    vehicles: Records
    wards: Records
    queues: Records  # By facility and class.
    casualties: Records  # In order of pick-up or walking in.
    timeline: Records
    trace: Records
    choosers: Ints  # The vehicles with a choice to make in this instant, in order.
    changed: Ints  # The wards where something happened in this instant.


def vehicles_of(policy: Policy) -> Records:
    """Every vehicle, in the order in which they choose, before it has done anything."""
    kinds, plan = policy.scenario.incident.kinds, policy.static_plan
    number = np.repeat(np.arange(len(kinds)), [kind.count for kind in kinds])
    vehicles = zeros(len(number), VEHICLE)
    vehicles["kind"], vehicles["unloaded_at"], vehicles["standing_at"] = number, NOBODY, NOBODY
    for name in ("mode", "home", "available_at"):
        vehicles[name] = np.array([getattr(kind, name) for kind in kinds])[number]
    homes = vehicles["home"]
    vehicles["rest"] = rests_of(plan)[homes] if plan else 0.0
    # A vehicle is known by its home and its place among those of that home.
    by_home, places = np.argsort(homes, kind="stable"), np.empty_like(homes)
    places[by_home] = np.arange(len(homes)) - np.searchsorted(homes[by_home], homes[by_home])
    for purpose in ("trips", "draws"):
        vehicles[purpose]["subject"] = subjects(purpose, homes, places)
    return vehicles


def _timeline(policy: Policy) -> Records:
    entries = policy.scenario.incident.timeline
    timeline, seen = zeros(len(entries), ENTRY), dict[tuple[int, ...], int]()
    for row, entry in zip(timeline, entries, strict=True):
        for name, value in entry._asdict().items():
            row[name] = value
        alike = entry.kind, entry.place, entry.triage
        seen[alike] = seen.get(alike, -1) + 1
        row["times"]["subject"] = subjects("timeline", *alike, seen[alike])
    return timeline


def new_run(policy: Policy, capacity: int) -> Run:
    """Room for one replication in which up to `capacity` casualties are logged."""
    s, incident = policy.scenario, policy.scenario.incident
    vehicles, wards, timeline = (
        vehicles_of(policy),
        zeros(len(s.facilities), WARD),
        _timeline(policy),
    )
    wards["first_beds"] = incident.beds
    wards["treatment_shape"] = [
        shape_of(f.treatment_distribution, f.treatment_cv) for f in s.facilities
    ]
    wards["treatments"]["subject"] = subjects("treatments", np.arange(len(wards)))
    status = zeros(1, STATUS)[0]
    status["reports"]["subject"] = subjects("reports")
    most_beds = int(incident.beds.sum() + timeline["number"].sum())
    treatments = min(most_beds, int(s.patients.sum()) + capacity)
    return Run(
        status=status,
        calendar=zeros(len(vehicles) + len(timeline) + treatments + _SPARE_EVENTS, EVENT),
        vehicles=vehicles,
        wards=wards,
        queues=zeros(incident.accepts.shape, QUEUE),
        casualties=zeros(capacity, CASUALTY),
        timeline=timeline,
        trace=np.zeros(0, TRACE),
        choosers=zeros(len(vehicles), np.int64),
        changed=zeros(len(wards), np.int64),
    )


def copy_of(blank: Run) -> Run:
    """Another like an unused run, in far less time than `new_run` takes."""
    tables = [zeros(table.shape or 1, table.dtype) for table in blank]
    for table, source in zip(tables, blank, strict=True):
        if source is not blank.casualties:  # The log takes no memory until it is written.
            table[:] = source
    return Run(tables[0][0], *tables[1:])
