"""The one routine that chooses a vehicle's trip, wherever an incident is played out.

A vehicle takes the first class in the order that it could carry, on that class's route of highest
priority. Under a printed list it reads the list instead.
"""

from ..core.arrays import Ints, Record
from ..core.compiling import inlined
from ..scenarios.incident import FLEXIBLE
from .assignment import BEATS
from .board import Board
from .priorities import fill_vehicle_priorities
from .rule import Strategy
from .schedule import read_list, tick_off
from .trips import ANYWHERE, empty_leg, is_allowed, limits_hold, seats_on, span_of
from .view import ANY_AMBULANCE, FLEXIBLE_AT_LOCATION, NOBODY, View

# A vehicle can make no trip; it could, but its policy holds it back; or its trip is written.
NO_TRIP, HOLDS, GOES = range(3)


@inlined
def _could_take(board: Board, view: View, vehicle: Record, k: int, first: int, last: int) -> bool:
    for i in range(first, last if board.carries[vehicle.kind, k] > 0 else first):
        for j in range(len(view.facilities) if view.waiting[i, k] > 0 else 0):
            if is_allowed(board, view, vehicle.mode, i, j, k):
                return True
    return False


@inlined
def _is_further_behind(one: Record, other: Record) -> bool:
    """Whether the two classes are equally urgent, and a smaller share of the first has moved."""
    shares = float(one.waiting) * other.found, float(other.waiting) * one.found
    return bool(one.rank == other.rank and shares[0] > shares[1])


@inlined
def _first_class(
    orders: Ints, board: Board, view: View, vehicle: Record, first: int, last: int
) -> int:
    chosen = NOBODY
    for turn in range(len(board.classes)):
        k = orders[vehicle.kind, turn]
        is_due = chosen == NOBODY or _is_further_behind(board.classes[k], board.classes[chosen])
        if is_due and _could_take(board, view, vehicle, k, first, last):
            chosen = k
            if not board.status.has_equal_ranks:
                break
    return chosen


@inlined
def _take_best(board: Board, view: View, vehicle: Record, first: int, last: int) -> bool:
    """Choose the allowed route of highest priority."""
    k, best = view.now.triage, 0.0
    for i in range(first, last):
        there = view.waiting[i, k]
        is_limited = limits_hold(board, view, vehicle.mode, i, k)
        for j in range(len(view.facilities) if there > 0 else 0):
            if view.priority[i, j] > best * BEATS:
                seats = seats_on(board, view, vehicle, (i, j, k), is_limited)
                if seats > 0:
                    best, vehicle.location, vehicle.facility = view.priority[i, j], i, j
                    vehicle.load = min(there, seats)
    vehicle.triage, vehicle.row = k, NOBODY
    return best > 0


@inlined
def _keeps_its_route(board: Board, view: View, vehicle: Record) -> bool:
    route = vehicle.location, vehicle.facility, vehicle.triage
    is_limited = limits_hold(board, view, vehicle.mode, vehicle.location, vehicle.triage)
    vehicle.load = min(vehicle.load, seats_on(board, view, vehicle, route, is_limited))
    return bool(vehicle.load > 0)


@inlined
def choose_trip(
    strategy: Strategy, board: Board, view: View, vehicle: Record, location: int
) -> int:
    """NO_TRIP, HOLDS or GOES, for a vehicle at a location, or free to go ANYWHERE."""
    while strategy.follows_list:
        if not read_list(strategy.rows, board, view, vehicle, location):
            return NO_TRIP
        if location != ANYWHERE or empty_leg(board, vehicle, vehicle.location) > 0:
            return GOES
        location = vehicle.location  # It is there at once, and another row may come first there.
    has_come_for_a_load = vehicle.home == FLEXIBLE and location != ANYWHERE
    if strategy.rule.is_static and has_come_for_a_load and _keeps_its_route(board, view, vehicle):
        return GOES
    first, last = span_of(view, location)
    triage = _first_class(strategy.orders, board, view, vehicle, first, last)
    if triage == NOBODY:
        return NO_TRIP
    standing = vehicle.unloaded_at if location == ANYWHERE else FLEXIBLE_AT_LOCATION
    view.now.standing = standing if vehicle.home == FLEXIBLE else ANY_AMBULANCE
    view.now.kind, view.now.triage = vehicle.kind, triage
    fill_vehicle_priorities(strategy, board, view, vehicle, first, last)
    return GOES if _take_best(board, view, vehicle, first, last) else HOLDS


@inlined
def reserve(strategy: Strategy, board: Board, view: View, vehicle: Record, sign: int) -> None:
    """Set the vehicle's load aside, so that no other takes it; or with sign −1, give it up."""
    people = sign * vehicle.load
    view.waiting[vehicle.location, vehicle.triage] -= people
    view.sites[vehicle.location].casualties -= people
    board.classes[vehicle.triage].waiting -= people
    if vehicle.row >= 0:
        tick_off(strategy.rows, board, view, vehicle, people)


@inlined
def note_found(board: Board, view: View, i: int, triage: int, people: int) -> None:
    """Record casualties who wait at a location."""
    view.waiting[i, triage] += people
    view.sites[i].casualties += people
    own = board.classes[triage]
    # Several locations with unlimited casualties must not overflow the sums.
    own.found, own.waiting = min(own.found + people, 2**62), min(own.waiting + people, 2**62)


@inlined
def note_departure(board: Board, view: View, vehicle: Record) -> None:
    """Record that the vehicle has left with the load that it reserved."""
    i, j, load = vehicle.location, vehicle.facility, vehicle.load
    vehicle.due = view.now.time + board.routes[vehicle.mode, i, j].loaded
    view.facilities[j].en_route += load
    view.facilities[j].due += load * vehicle.due
    view.by_class[j, vehicle.triage].aboard += load
    view.sent[i, j] += load * (not board.status.is_live)
    board.care[j, vehicle.triage].sent += load


@inlined
def note_delivery(view: View, vehicle: Record) -> None:
    """Record that the vehicle has unloaded."""
    known, load = view.facilities[vehicle.facility], vehicle.load
    known.en_route -= load
    known.due -= load * vehicle.due
    known.arrived += load
    view.by_class[vehicle.facility, vehicle.triage].aboard -= load
    view.by_class[vehicle.facility, vehicle.triage].queued += load
