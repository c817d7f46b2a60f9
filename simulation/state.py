"""The state of a simulated incident: the things in it, each a table with named fields."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Ints, Record, Records, fields, zeros
from ..core.streams import STREAM, subjects
from ..policies.board import Board, board_of
from ..policies.policy import Policy
from ..policies.view import NOBODY, View, view_of
from ..scenarios.incident import BEDS, Incident
from ..scenarios.scenario import Scenario
from .setting import Conditions

# What a vehicle can be doing. With EMPTY or AT_SITE it has a choice to make in this instant.
AWAY, FETCHING, CARRYING, WAITING, EMPTY, AT_SITE = range(6)

# Added up over all replications. A ward's times are of all its beds.
VEHICLE_SUMS = "trip_count", "carried", "busy_time"
WARD_SUMS = "received", "peak_queues", "peak_times", "busy_time", "open_time"

EVENT = fields(time=float, kind=np.int32, subject=np.int32)
VEHICLE = fields(
    kind=int,
    mode=int,
    home=int,
    available_at=float,
    starts_on_the_road=bool,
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
    lap=int,
    first_aboard=int,  # The first of its `load` casualties, who are logged together.
    due=float,
    **dict.fromkeys(VEHICLE_SUMS, float),
)
WARD = fields(
    treatments=STREAM,
    bed_factor=float,  # The day's, with its rounding; 0 if the facility is closed all day.
    bed_rounding=float,
    first_beds=int,
    beds=int,
    busy_beds=int,
    queue=int,
    is_changed=bool,  # In this instant.
    peak_queue=int,
    peak_time=float,
    counted_until=float,
    **dict.fromkeys(WARD_SUMS, float),
)
QUEUE = fields(
    patients=int,  # Those of time 0 who still wait. They are ahead of the rest of their rank.
    length=int,
    first=int,
    last=int,
)
CASUALTY = fields(
    triage=int,
    location=int,  # NOBODY for all who had no pick-up in this run, such as walk-ins.
    facility=int,
    vehicle=int,
    is_uncovered=bool,  # Taken with no row of the schedule.
    next_in_queue=int,
    ticket=int,  # The order of arrival, which settles who is first among classes of one rank.
    picked_up=float,
    arrived=float,
    started=float,
    completed=float,
    reward=float,
)
CLASS = fields(
    to_fetch=int,  # On this day, those still to be found included.
    walk_ins=int,  # With those queued or on the road at the start.
    earned=float,
)
ENTRY = fields(
    kind=int,
    time=float,
    until=float,
    place=int,
    triage=int,
    number=int,  # As in the file.
    times=STREAM,
    today=int,
    left=int,  # Those who have yet to come.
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
    day=STREAM,  # Draws an uncertain incident.
    traced=int,  # Rows of the trace, whether or not there was room for them.
    pending=int,  # Events in the calendar.
    instants=int,
    logged=int,  # Casualties.
    arrivals=int,
    treated=int,
    at_stake=int,  # The day's people whose survival falls, until their treatment starts.
    over_limit=int,
    earned=float,
    is_full=bool,  # The log had too little room.
    is_over=bool,
    changes=int,  # The length of Run.changed.
    waiting=int,  # Vehicles.
    is_stirred=bool,  # Something has happened that may give a waiting vehicle work.
    # The vehicles take their turns, one after another, at the end of an instant.
    is_taking_turns=bool,
    was_stirred=bool,  # Before the turns began.
    choosing=int,  # The length of Run.choosers,
    chosen=int,  # and how many of them have had their turn.
    turn=int,  # The vehicle whose turn it is, or was last.
    # The question put to that vehicle's policy, if one is.
    is_asking=bool,
    asked_at=int,  # A location, or ANYWHERE.
    rest=float,
    gave_up=int,  # The load that it had reserved, with its class and row.
    gave_up_triage=int,
    gave_up_row=int,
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
    """How things really stand in one replication."""

    status: Record
    calendar: Records
    vehicles: Records
    wards: Records
    queues: Records  # By facility and class.
    classes: Records
    groups: Ints  # By location and class: those there at the start of the day.
    casualties: Records  # In order of pick-up or walking in.
    timeline: Records
    trace: Records
    choosers: Ints  # The vehicles with a choice to make in this instant, in order.
    changed: Ints  # The wards where something happened in this instant.


class State(NamedTuple):
    """All that changes as an incident unfolds. A policy sees the view and the board alone."""

    run: Run
    view: View
    board: Board


class Room(NamedTuple):
    """How much a State can hold."""

    casualties: int
    rows: int = 0  # Of a list,
    laps: int = 1  # and laps of its rounds.


def _vehicles(incident: Incident, policy: Policy) -> Records:
    """Every vehicle, in the order in which they choose."""
    kinds = incident.kinds
    number = np.repeat(np.arange(len(kinds)), [kind.count for kind in kinds])
    vehicles = zeros(len(number), VEHICLE)
    vehicles["kind"], vehicles["unloaded_at"], vehicles["standing_at"] = number, NOBODY, NOBODY
    for name in ("mode", "home", "available_at"):
        vehicles[name] = np.array([getattr(kind, name) for kind in kinds])[number]
    on_the_road = [delivery.vehicle for delivery in incident.present.deliveries]
    vehicles["starts_on_the_road"][on_the_road] = True
    vehicles["available_at"][on_the_road] = incident.now
    homes = vehicles["home"]
    vehicles["rest"] = policy.rests[homes]
    # A vehicle is known by its home and its place among those of that home.
    by_home, places = np.argsort(homes, kind="stable"), np.empty_like(homes)
    places[by_home] = np.arange(len(homes)) - np.searchsorted(homes[by_home], homes[by_home])
    for purpose in ("trips", "draws"):
        vehicles[purpose]["subject"] = subjects(purpose, homes, places)
    return vehicles


def _timeline(incident: Incident) -> Records:
    entries = incident.timeline
    timeline, seen = zeros(len(entries), ENTRY), dict[tuple[int, ...], int]()
    for row, entry in zip(timeline, entries, strict=True):
        for name, value in entry._asdict().items():
            row[name] = value
        alike = entry.kind, entry.place, entry.triage
        seen[alike] = seen.get(alike, -1) + 1
        row["times"]["subject"] = subjects("timeline", *alike, seen[alike])
    return timeline


def _run(incident: Incident, policy: Policy, capacity: int) -> Run:
    vehicles, timeline = _vehicles(incident, policy), _timeline(incident)
    wards, status = zeros(len(incident.beds), WARD), zeros(1, STATUS)[0]
    wards["treatments"]["subject"] = subjects("treatments", np.arange(len(wards)))
    status["reports"]["subject"], status["day"]["subject"] = subjects("reports"), subjects("day")
    beds = [*incident.beds.tolist(), *(e.number for e in incident.timeline if e.kind == BEDS)]
    most_beds = sum(math.ceil(count * incident.uncertainty.beds[1]) for count in beds)
    if incident.situation:  # Its beds are not scaled, and its patients may outnumber them.
        most_beds += int(incident.beds.sum() + incident.patients.sum())
    treatments = min(most_beds, int(incident.patients.sum()) + capacity)
    return Run(
        status=status,
        calendar=zeros(len(vehicles) + len(timeline) + treatments + _SPARE_EVENTS, EVENT),
        vehicles=vehicles,
        wards=wards,
        queues=zeros(incident.accepts.shape, QUEUE),
        classes=zeros(incident.class_count, CLASS),
        groups=zeros(incident.casualties.shape, np.int64),
        casualties=zeros(capacity, CASUALTY),
        timeline=timeline,
        trace=np.zeros(0, TRACE),
        choosers=zeros(len(vehicles), np.int64),
        changed=zeros(len(wards), np.int64),
    )


def new_state(scenario: Scenario, policy: Policy, conditions: Conditions, room: Room) -> State:
    """Room for one replication, which has yet to start."""
    incident, is_live = scenario.incident, conditions.update_rate is None
    return State(
        _run(incident, policy, room.casualties),
        view_of(scenario),
        board_of(incident, is_live, room.rows, room.laps),
    )


def copy_of(state: State, room: State | None = None) -> State:
    """A state that goes on from the same point. It is written into `room`, if that is given."""
    used = {
        "casualties": int(state.run.status["logged"]),
        "spent": max(int(state.board.status["laps_begun"]), 1),
    }

    def copied(part: Any, larger: Any) -> Any:
        tables = []
        for name, source, like in zip(part._fields, part, larger, strict=True):
            table = zeros(like.shape or 1, like.dtype)
            # The long tables take no memory until they are written.
            rows = used.get(name, len(source)) if source.shape else 1
            table[:rows] = source[:rows] if source.shape else source
            tables.append(table if source.shape else table[0])
        return type(part)(*tables)

    return State(*map(copied, state, room or state))
