"""Simulated ambulances. Event F + a is the end of ambulance a's trip, with F facilities.

A dedicated ambulance returns home, and takes a casualty if one is left. A flexible one reserves a
casualty at the location of the best route when it unloads. Both choose the facility at pick-up.
"""

import math

from ..policies.assignment import best_location, choose_route
from ..policies.compiling import inlined, sum_of
from ..policies.layout import ANY_AMBULANCE, FLEXIBLE_AT_LOCATION, STATIC, Rule, System, View
from ..policies.priorities import fill_priorities
from . import incident as at
from .calendar import schedule
from .draws import duration, uniform
from .incident import LIVE, Incident, Run


@inlined
def _draw_route(incident: Incident, run: Run, view: View, a: int, first: int, last: int) -> int:
    """A static plan's next location, with its facility in `view.route`; −1 if it has none."""
    flows = incident.planned_flows[int(incident.homes[a] < 0)]
    total = 0.0
    for i in range(first, last):
        total += sum_of(flows[i]) if view.casualties[i] > 0 else 0.0
    target, chosen = total * uniform(run.streams, len(run.streams) - 1 - a), -1
    for i in range(first, last):
        for j in range(flows.shape[1]):
            if view.casualties[i] > 0 and flows[i, j] > 0 and (target > 0 or chosen < 0):
                target -= flows[i, j]
                chosen, view.route[i] = i, j
    return chosen


@inlined
def _choose(
    system: System, incident: Incident, rule: Rule, run: Run, view: View, a: int, location: int
) -> int:
    """The best route from a location, or from any if that is −1. Returns its location, or −1."""
    first, last = (0, len(view.route)) if location < 0 else (location, location + 1)
    if rule.kind == STATIC:
        return _draw_route(incident, run, view, a, first, last)
    if incident.update_rate == LIVE:
        for j in range(len(view.patients)):
            view.patients[j] = run.wards[j, at.PRESENT]
    standing = run.fleet[a, at.UNLOADED_AT] if location < 0 else FLEXIBLE_AT_LOCATION
    view.asking[0] = standing if incident.homes[a] < 0 else ANY_AMBULANCE
    fill_priorities(system, rule, view, first, last)
    for i in range(first, last):
        choose_route(view, i)
    if location < 0:
        return best_location(view)
    return location if view.route[location] >= 0 else -1


@inlined
def _drive(incident: Incident, run: Run, a: int, start: float, mean: float) -> None:
    event = len(run.wards) + a
    trip = duration(run.streams, 1 + event, mean, incident.travel_shape) if mean > 0 else 0.0
    schedule(run.calendar, start + trip, event)


@inlined
def _load(system: System, incident: Incident, run: Run, view: View, a: int, i: int) -> None:
    j, casualty, now = view.route[i], run.counts[at.FETCHED], view.clock[0]
    run.counts[at.FETCHED] += 1
    run.routes[casualty, at.ORIGIN], run.routes[casualty, at.DESTINATION] = i, j
    run.routes[casualty, at.AMBULANCE] = a
    run.times[casualty, at.PICKED_UP] = now
    for column in (at.ARRIVED, at.STARTED, at.COMPLETED):
        run.times[casualty, column] = math.nan
    run.times[casualty, at.REWARD] = 0.0
    view.casualties[i] -= 1
    view.en_route[j] += 1
    view.due[j] += now + system.loaded_times[i, j]
    view.sent[i, j] += incident.update_rate != LIVE
    run.fleet[a, at.DOING], run.fleet[a, at.CASUALTY] = at.CARRYING, casualty
    run.fleet[a, at.UNLOADED_AT], run.fleet[a, at.LOCATION] = j, -1
    _drive(incident, run, a, now, system.loaded_times[i, j])


@inlined
def unload(system: System, incident: Incident, run: Run, view: View, a: int) -> int:
    """A loaded ambulance reaches its facility. Returns its casualty."""
    casualty = int(run.fleet[a, at.CASUALTY])
    i, j = run.routes[casualty, at.ORIGIN], run.routes[casualty, at.DESTINATION]
    view.en_route[j] -= 1
    view.due[j] -= run.times[casualty, at.PICKED_UP] + system.loaded_times[i, j]
    view.arrived[j] += incident.update_rate != LIVE
    return casualty


@inlined
def _stand_idle(run: Run, a: int) -> None:
    run.fleet[a, at.DOING] = at.IDLE
    run.counts[at.IDLING] += 1


@inlined
def dispatch(
    system: System, incident: Incident, rule: Rule, run: Run, view: View, a: int, rest: float
) -> None:
    """Find work for an empty ambulance, to begin after `rest`."""
    home, facility = incident.homes[a], run.fleet[a, at.UNLOADED_AT]
    if home >= 0 and view.casualties[home] == 0:
        _stand_idle(run, a)
        return
    i = home if home >= 0 else _choose(system, incident, rule, run, view, a, home)
    if i < 0:
        _stand_idle(run, a)
        return
    there = facility < 0 or run.fleet[a, at.LOCATION] == i
    back = 0.0 if there else system.return_times[i, facility]
    if back + rest > 0:
        view.casualties[i] -= home < 0
        run.fleet[a, at.DOING], run.fleet[a, at.LOCATION] = at.FETCHING, i
        run.fleet[a, at.FACILITY] = view.route[i]
        _drive(incident, run, a, view.clock[0] + rest, back)
    elif home < 0 or _choose(system, incident, rule, run, view, a, home) >= 0:
        _load(system, incident, run, view, a, i)
    else:
        _stand_idle(run, a)


@inlined
def pick_up(system: System, incident: Incident, rule: Rule, run: Run, view: View, a: int) -> None:
    """An empty ambulance reaches its location."""
    i, flexible = run.fleet[a, at.LOCATION], incident.homes[a] < 0
    view.casualties[i] += flexible  # Its own reservation.
    if flexible and rule.kind == STATIC:
        view.route[i] = run.fleet[a, at.FACILITY]
    elif view.casualties[i] == 0 or _choose(system, incident, rule, run, view, a, i) < 0:
        _stand_idle(run, a)
        return
    _load(system, incident, run, view, a, i)
