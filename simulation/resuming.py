"""Start a run from a situation: with people queued, vehicles on the road, and some already sent."""

from ..core.arrays import Record
from ..core.compiling import inlined, inner
from ..policies.board import Board
from ..policies.view import NOBODY, View
from .calendar import UNLOADS, add_event
from .setting import QUEUED, SENT, Setting
from .state import CARRYING, Run
from .trace import DRIVES_LOADED, add_to_trace
from .wards import admit, log_casualty


@inlined
def _put_on_the_road(run: Run, view: View, fact: Record) -> None:
    vehicle, now, j = run.vehicles[fact.vehicle], view.now.time, fact.facility
    vehicle.doing, vehicle.location, vehicle.standing_at, vehicle.row = (
        CARRYING,
        NOBODY,
        NOBODY,
        NOBODY,
    )
    vehicle.facility, vehicle.triage, vehicle.load = j, fact.triage, fact.people
    vehicle.first_aboard, vehicle.due = run.status.logged, max(fact.arrives_at, now)
    vehicle.busy_time += vehicle.due - now
    for _ in range(fact.people):
        casualty = run.casualties[log_casualty(run, fact.triage, j)]
        casualty.vehicle = fact.vehicle
    view.facilities[j].en_route += fact.people
    view.facilities[j].due += fact.people * vehicle.due
    view.by_class[j, fact.triage].aboard += fact.people
    trip = NOBODY, j, fact.triage, fact.people
    add_to_trace(run, DRIVES_LOADED, fact.vehicle, (now, vehicle.due), trip)
    add_event(run, vehicle.due, UNLOADS, fact.vehicle)


@inner
def take_up_situation(setting: Setting, run: Run, view: View, board: Board) -> None:
    """Add the situation's facts to a run that has just started. The log has room for them."""
    for number in range(len(setting.facts)):
        fact = setting.facts[number]
        if fact.kind == SENT:
            board.classes[fact.triage].found += fact.people
            board.care[fact.facility, fact.triage].sent += fact.people
            continue
        run.classes[fact.triage].walk_ins += fact.people
        if fact.kind == QUEUED:
            for _ in range(fact.people):
                admit(run, log_casualty(run, fact.triage, fact.facility), view.now.time)
        else:
            _put_on_the_road(run, view, fact)
