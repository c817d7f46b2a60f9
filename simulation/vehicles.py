"""A simulated vehicle's turn.

A dedicated one drives back to its location, and chooses there. A flexible one chooses on
unloading, reserves that load, drives to it, and chooses afresh among the trips from there.
"""

from ..core.compiling import inlined
from ..core.streams import duration
from ..policies.board import Board
from ..policies.dispatcher import GOES, NO_TRIP, note_departure, reserve
from ..policies.rule import Strategy
from ..policies.schedule import SURPLUS
from ..policies.trips import ANYWHERE, count_toward_limits, empty_leg
from ..policies.view import NOBODY, View
from ..scenarios.incident import FLEXIBLE
from .calendar import REACHES_SITE, UNLOADS, add_event
from .setting import Setting
from .state import AT_SITE, CARRYING, EMPTY, FETCHING, WAITING, Run
from .trace import DRIVES_EMPTY, DRIVES_LOADED, add_to_trace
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
def _load(run: Run, view: View, board: Board, number: int) -> None:
    vehicle, status = run.vehicles[number], run.status
    note_departure(board, view, vehicle)
    status.over_limit += count_toward_limits(board, vehicle.facility, vehicle.triage, vehicle.load)
    vehicle.standing_at, vehicle.first_aboard = NOBODY, status.logged
    vehicle.trip_count += 1
    vehicle.carried += vehicle.load
    status.is_full |= status.logged + vehicle.load > len(run.casualties)
    for _ in range(0 if status.is_full else vehicle.load):
        casualty = run.casualties[log_casualty(run, vehicle.triage, vehicle.facility)]
        casualty.location, casualty.vehicle = vehicle.location, number
        casualty.picked_up, casualty.is_uncovered = view.now.time, vehicle.row == SURPLUS


@inlined
def _drive(setting: Setting, run: Run, view: View, number: int, mean: float) -> None:
    """Set off, empty or loaded, after any rest."""
    vehicle, leaves = run.vehicles[number], view.now.time + run.status.rest
    length = duration(vehicle.trips, mean, setting.terms.travel_shape) if mean > 0 else 0.0
    vehicle.busy_time += length
    span, is_empty = (leaves, leaves + length), vehicle.doing == FETCHING
    facility = vehicle.unloaded_at if is_empty else vehicle.facility
    trip = vehicle.location, facility, vehicle.triage, 0 if is_empty else vehicle.load
    add_to_trace(run, DRIVES_EMPTY if is_empty else DRIVES_LOADED, number, span, trip)
    add_event(run, span[1], REACHES_SITE if is_empty else UNLOADS, number)


@inlined
def begin_turn(setting: Setting, strategy: Strategy, run: Run, view: View, board: Board) -> None:
    """Put a question to the vehicle's policy, unless it must first drive home."""
    vehicle, status = run.vehicles[run.status.turn], run.status
    status.rest = vehicle.rest if vehicle.doing == EMPTY and vehicle.unloaded_at != NOBODY else 0.0
    status.waiting -= vehicle.doing == WAITING
    status.asked_at, status.gave_up = vehicle.home, 0
    if vehicle.home != FLEXIBLE:
        way_home = empty_leg(board, vehicle, vehicle.home)
        if way_home + status.rest > 0:
            vehicle.location, vehicle.doing = vehicle.home, FETCHING
            _drive(setting, run, view, status.turn, way_home)
            return
    elif vehicle.doing == AT_SITE:
        status.asked_at, status.gave_up = vehicle.location, vehicle.load
        status.gave_up_triage, status.gave_up_row = vehicle.triage, vehicle.row
        reserve(strategy, board, view, vehicle, -1)
    status.is_asking = True


@inlined
def end_turn(
    setting: Setting, strategy: Strategy, run: Run, view: View, board: Board, answer: int
) -> None:
    """Act on the answer. A flexible vehicle with no trip where it stands is then asked again."""
    vehicle, status = run.vehicles[run.status.turn], run.status
    if answer != GOES:
        status.is_stirred |= status.gave_up > 0
        if vehicle.home == FLEXIBLE and status.asked_at != ANYWHERE:
            status.asked_at = ANYWHERE
            if answer == NO_TRIP:  # Only a vehicle that its policy holds back stays on the spot.
                vehicle.standing_at = NOBODY
        else:
            vehicle.doing, status.is_asking = WAITING, False
            status.waiting += 1
        return
    reserve(strategy, board, view, vehicle, 1)
    given_up = status.gave_up, status.gave_up_triage, status.gave_up_row
    status.is_stirred |= (
        status.gave_up > 0 and (vehicle.load, vehicle.triage, vehicle.row) != given_up
    )
    status.is_asking = False
    mean = empty_leg(board, vehicle, vehicle.location) if status.asked_at == ANYWHERE else 0.0
    vehicle.doing = FETCHING if mean + status.rest > 0 else CARRYING
    if vehicle.doing == CARRYING:
        mean = board.routes[vehicle.mode, vehicle.location, vehicle.facility].loaded
        _load(run, view, board, status.turn)
    _drive(setting, run, view, status.turn, mean)
