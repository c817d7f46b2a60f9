"""The simulator's event loop.

Events at the same moment go in a fixed order: completions, and then ambulances by their number.
"""

import math
from typing import NamedTuple

from ..policies.compiling import inlined, inner, kernel, merged, sum_of
from ..policies.layout import GAIN, STATIC, WAIT, Rule, System, View
from ..scenarios.arrays import Floats
from . import incident as at
from .ambulances import dispatch, pick_up, unload
from .calendar import next_event
from .draws import start_streams, uniform
from .incident import LIVE, Incident, Run
from .wards import admit, discharge, open_ward, worth_at

_CHECK_EVERY = 16  # Events between two looks at the reward still possible.


class Tally(NamedTuple):
    """What replications add up to. Rows of `values` and `waits` are replications."""

    values: Floats
    waits: Floats  # Each casualty's time to treatment, or NaN. It may have fewer rows, or none.
    by_location: Floats  # Rows: casualties fetched, runs that cleared it, and their times.
    by_facility: Floats  # Rows: casualties received, and peak queues.


@inlined
def _next_report(incident: Incident, run: Run, time: float) -> float:
    rate = incident.update_rate
    return time - math.log(uniform(run.streams, 0)) / rate if rate > 0 else math.inf


@inner
def _report(run: Run, view: View, time: float) -> None:
    run.totals[at.LAST_REPORT] = time
    for j in range(len(view.patients)):
        view.patients[j], view.arrived[j] = run.wards[j, at.PRESENT], 0
        for i in range(len(view.route)):
            view.sent[i, j] = 0


@inlined
def _advance(incident: Incident, run: Run, view: View, now: float) -> None:
    """Move the clock. Nothing changes between events, so only the latest report counts."""
    due = run.totals[at.NEXT_REPORT]
    if due <= now:
        latest = due = max(due, now - 40 / incident.update_rate)
        while due < now:
            latest = due
            due = max(_next_report(incident, run, due), due * (1 + 4e-16))
        run.totals[at.NEXT_REPORT] = due
        _report(run, view, latest)
    view.clock[0] = now
    view.clock[1] = 0.0 if incident.update_rate == LIVE else now - run.totals[at.LAST_REPORT]


@inlined
def _reset(system: System, incident: Incident, run: Run, view: View) -> None:
    run.calendar.events[0] = 0
    run.counts[at.FETCHED] = run.counts[at.TREATED] = 0
    run.counts[at.IDLING] = len(run.fleet)
    run.totals[at.EARNED] = view.clock[0] = view.clock[1] = 0.0
    run.totals[at.NEXT_REPORT] = _next_report(incident, run, 0.0)
    for i in range(len(view.route)):
        view.casualties[i] = incident.casualties[i]
    for j in range(len(view.patients)):
        view.en_route[j], view.due[j] = 0, 0.0
        open_ward(system, incident, run, j)
    for a in range(len(run.fleet)):
        run.fleet[a, at.DOING], run.fleet[a, at.UNLOADED_AT] = at.IDLE, -1
    _report(run, view, 0.0)


@inner
def _wake_idle(system: System, incident: Incident, rule: Rule, run: Run, view: View) -> None:
    if sum_of(view.casualties) > 0:
        for a in range(len(run.fleet)):
            if run.fleet[a, at.DOING] == at.IDLE:
                run.counts[at.IDLING] -= 1
                dispatch(system, incident, rule, run, view, a, 0.0)


@inlined
def _is_spent(system: System, incident: Incident, run: Run, view: View, share: float) -> bool:
    """Whether the reward still possible is below a share of what has been earned."""
    now, curve = view.clock[0], incident.survival
    casualties = float(run.counts[at.FETCHED] - run.counts[at.TREATED] + len(run.fleet))
    if incident.fastest_delivery > 0:
        span = max(curve[0, -1] - now, 0.0) if curve.shape[1] else 1 / system.discount_rate
        casualties += incident.fastest_delivery * span
    else:
        casualties += sum_of(view.casualties)
    possible = casualties * incident.largest_reward * worth_at(system, incident, now)
    return bool(possible <= share * run.totals[at.EARNED])


@merged
def _replicate(
    system: System, incident: Incident, rule: Rule, run: Run, view: View, tolerance: float
) -> bool:
    """Run to the end. Returns False if the log has too little room."""
    _reset(system, incident, run, view)
    _wake_idle(system, incident, rule, run, view)
    # Under these rules an ambulance idles only when it has no casualty left to fetch.
    may_hold = rule.kind != GAIN and rule.kind != WAIT and rule.kind != STATIC
    facilities, events = len(run.wards), 0
    while run.calendar.events[0] > 0:
        if run.counts[at.FETCHED] + len(run.fleet) > len(run.routes):
            return False
        now, event = next_event(run.calendar)
        _advance(incident, run, view, now)
        a = event - facilities
        if a < 0:
            discharge(system, incident, run, event, now)
        elif run.fleet[a, at.DOING] == at.FETCHING:
            pick_up(system, incident, rule, run, view, a)
        else:
            admit(system, incident, run, unload(system, incident, run, view, a), now)
            dispatch(system, incident, rule, run, view, a, incident.rests[a])
        if may_hold and run.counts[at.IDLING] > 0:
            _wake_idle(system, incident, rule, run, view)
        events += 1
        checking = tolerance > 0 and events % _CHECK_EVERY == 0
        if checking and _is_spent(system, incident, run, view, tolerance):
            break
    return True


@inlined
def _count(incident: Incident, run: Run, view: View, tally: Tally, row: int) -> None:
    tally.values[row] = run.totals[at.EARNED]
    if len(tally.waits) == 0:
        return
    last_pick_up = view.best
    for i in range(len(last_pick_up)):
        last_pick_up[i] = 0.0
    for casualty in range(run.counts[at.FETCHED]):
        i = run.routes[casualty, at.ORIGIN]
        last_pick_up[i] = run.times[casualty, at.PICKED_UP]
        tally.by_location[0, i] += 1
        if row < len(tally.waits):
            tally.waits[row, casualty] = run.times[casualty, at.STARTED]
    for i in range(len(last_pick_up)):
        if view.casualties[i] == 0:
            tally.by_location[1, i] += 1
            tally.by_location[2, i] += last_pick_up[i]
    for j in range(len(run.wards)):
        tally.by_facility[0, j] += run.wards[j, at.RECEIVED]
        tally.by_facility[1, j] += run.wards[j, at.PEAK_QUEUE]


@kernel
def replicate(
    system: System, incident: Incident, rule: Rule, run: Run, view: View, tally: Tally,
    key: int, replications: tuple[int, int], tolerance: float,
) -> bool:  # fmt: skip
    """Run a range of replications. Returns False if the log has too little room."""
    for replication in range(replications[0], replications[1]):
        start_streams(run.streams, key, replication)
        if not _replicate(system, incident, rule, run, view, tolerance):
            return False
        _count(incident, run, view, tally, replication)
    return True
