"""Which trips a vehicle may make, whatever its policy, and how many casualties each may carry."""

from ..core.arrays import Record
from ..core.compiling import inlined
from ..scenarios.incident import NO_LIMIT
from .board import Board
from .view import NOBODY, View

ANYWHERE = -1  # In place of a location: a flexible vehicle is choosing where to go.


@inlined
def span_of(view: View, location: int) -> tuple[int, int]:
    """The range of locations that a vehicle chooses among."""
    return (0, len(view.sites)) if location == ANYWHERE else (location, location + 1)


@inlined
def is_allowed(board: Board, view: View, mode: int, i: int, j: int, triage: int) -> bool:
    """Whether the facility is open, accepts the class, and can be reached in this way."""
    return bool(
        (board.routes[mode, i, j].loaded > 0)
        & board.care[j, triage].is_accepted
        & (view.facilities[j].beds > 0)
    )


@inlined
def room_at(board: Board, j: int, triage: int) -> int:
    """How many more of the class the facility has agreed to take."""
    room = NO_LIMIT
    while triage != NOBODY:
        room = min(room, board.care[j, triage].limit - board.care[j, triage].counted)
        triage = board.classes[triage].like
    return max(room, 0)


@inlined
def count_toward_limits(board: Board, j: int, triage: int, people: int) -> int:
    """Count people who are sent or walk in, and return how many of them are over a limit."""
    if not board.status.has_limits:
        return 0
    over = max(people - room_at(board, j, triage), 0)
    while triage != NOBODY:
        board.care[j, triage].counted += people
        triage = board.classes[triage].like
    return over


@inlined
def limits_hold(board: Board, view: View, mode: int, i: int, triage: int) -> bool:
    """Limits hold while any facility that could take the trip has room. Then they are set aside."""
    for j in range(len(view.facilities) if board.status.has_limits else 0):
        if is_allowed(board, view, mode, i, j, triage) and room_at(board, j, triage) > 0:
            return True
    return False


@inlined
def seats_on(
    board: Board, view: View, vehicle: Record, route: tuple[int, int, int], is_limited: bool
) -> int:
    """The most that it may take from a location to a facility, of a class; 0 if it may not go."""
    i, j, triage = route
    if not is_allowed(board, view, vehicle.mode, i, j, triage):
        return 0
    seats = int(board.carries[vehicle.kind, triage])
    return min(seats, room_at(board, j, triage)) if is_limited else seats


@inlined
def mark_open_routes(board: Board, view: View, vehicle: Record, triage: int) -> None:
    """Write `seats_on` for every route into `view.priority`."""
    for i in range(len(view.sites)):
        is_limited = limits_hold(board, view, vehicle.mode, i, triage)
        for j in range(len(view.facilities)):
            view.priority[i, j] = seats_on(board, view, vehicle, (i, j, triage), is_limited)


@inlined
def empty_leg(board: Board, vehicle: Record, i: int) -> float:
    """The mean drive from where it last unloaded, unless it is at the location already."""
    if vehicle.unloaded_at == NOBODY or vehicle.standing_at == i:
        return 0.0
    return float(board.routes[vehicle.mode, i, vehicle.unloaded_at].empty)
