"""Simulated vehicles.

A dedicated one drives back to its location, and chooses there. A flexible one chooses on
unloading, reserves that load, drives to it, and chooses afresh among the trips from there.
"""

from ..core.arrays import Record
from ..core.compiling import inlined
from ..core.streams import duration
from ..policies.rule import SCHEDULE, STATIC, Rule
from ..policies.view import NOBODY, System, View
from ..scenarios.incident import FLEXIBLE
from .calendar import REACHES_SITE, UNLOADS, schedule
from .dispatcher import ANYWHERE, choose_trip, is_allowed, note_departure, reserve
from .setting import Setting
from .state import AT_SITE, CARRYING, EMPTY, FETCHING, WAITING, Run
from .trace import DRIVES_EMPTY, DRIVES_LOADED, note
from .wards import log_casualty


@inlined
def must_choose(run: Run, number: int, doing: int) -> None:
    """Give a vehicle its turn at the end of this instant."""
    run.vehicles[number].doing, slot = doing, run.status.choosing
    while slot > 0 and run.choosers[slot - 1] > number:
        run.choosers[slot] = run.choosers[slot - 1]
        slot -= 1
    run.choosers[slot] = number
    run.status.choosing += 1


@inlined
def _load(setting: Setting, rule: Rule, run: Run, view: View, number: int) -> None:
    vehicle = run.vehicles[number]
    note_departure(setting, view, vehicle)
    vehicle.doing, vehicle.standing_at, vehicle.first_aboard = CARRYING, NOBODY, run.status.logged
    vehicle.trip_count += 1
    vehicle.carried += vehicle.load
    run.status.is_full |= run.status.logged + vehicle.load > len(run.casualties)
    for _ in range(0 if run.status.is_full else vehicle.load):
        casualty = run.casualties[log_casualty(run, vehicle.triage, vehicle.facility)]
        casualty.location, casualty.vehicle = vehicle.location, number
        casualty.picked_up = view.now.time
        casualty.is_uncovered = rule.kind == SCHEDULE and vehicle.row == NOBODY


@inlined
def _empty_leg(setting: Setting, vehicle: Record, i: int) -> float:
    """From where it last unloaded, unless its policy has held it back at that very location."""
    is_there = vehicle.standing_at == i and (setting.terms.patience > 0 or vehicle.home == i)
    if vehicle.unloaded_at == NOBODY or is_there:
        return 0.0
    return float(setting.routes[vehicle.mode, i, vehicle.unloaded_at].empty)


@inlined
def _next_move(
    system: System, setting: Setting, rule: Rule, run: Run, view: View, vehicle: Record, rest: float
) -> int:
    """FETCHING, CARRYING or WAITING. The vehicle's trip is written, and its load reserved."""
    location, had_reserved = vehicle.home, vehicle.doing == AT_SITE and vehicle.home == FLEXIBLE
    if location != FLEXIBLE and _empty_leg(setting, vehicle, location) + rest > 0:
        vehicle.location = location
        return FETCHING
    held = vehicle.location, vehicle.triage, vehicle.load, vehicle.row
    if had_reserved:
        location = vehicle.location
        if rule.kind == STATIC and is_allowed(
            setting, view, vehicle, location, vehicle.facility, vehicle.triage
        ):
            return CARRYING  # A plan's route is drawn once.
        reserve(rule, view, vehicle, -1)
    for _ in range(3):
        if not choose_trip(system, setting, rule, view, vehicle, location):
            run.status.is_stirred |= had_reserved
            if location == ANYWHERE or vehicle.home != FLEXIBLE:
                break
            location = ANYWHERE
            continue
        is_away = location == ANYWHERE and _empty_leg(setting, vehicle, vehicle.location) + rest > 0
        if location == ANYWHERE and not is_away and rule.kind == SCHEDULE:
            location = vehicle.location  # Another row may come first there.
            continue
        reserve(rule, view, vehicle, 1)
        trip = vehicle.location, vehicle.triage, vehicle.load, vehicle.row
        run.status.is_stirred |= had_reserved and trip != held
        return FETCHING if is_away else CARRYING
    return WAITING


@inlined
def take_turn(
    system: System, setting: Setting, rule: Rule, run: Run, view: View, number: int
) -> None:
    """A vehicle with a choice to make makes it."""
    vehicle = run.vehicles[number]
    rest = vehicle.rest if vehicle.doing == EMPTY and vehicle.unloaded_at != NOBODY else 0.0
    run.status.waiting -= vehicle.doing == WAITING
    vehicle.doing = _next_move(system, setting, rule, run, view, vehicle, rest)
    if vehicle.doing == WAITING:
        run.status.waiting += 1
        return
    if vehicle.doing == FETCHING:
        mean, event = _empty_leg(setting, vehicle, vehicle.location), REACHES_SITE
    else:
        mean, event = (
            setting.routes[vehicle.mode, vehicle.location, vehicle.facility].loaded,
            UNLOADS,
        )
        _load(setting, rule, run, view, number)
    length = duration(vehicle.trips, mean, setting.terms.travel_shape) if mean > 0 else 0.0
    vehicle.busy_time += length
    span, is_empty = (view.now.time + rest, view.now.time + rest + length), event == REACHES_SITE
    facility = vehicle.unloaded_at if is_empty else vehicle.facility
    trip = vehicle.location, facility, vehicle.triage, 0 if is_empty else vehicle.load
    note(run, DRIVES_EMPTY if is_empty else DRIVES_LOADED, number, span, trip)
    schedule(run, span[1], event, number)
