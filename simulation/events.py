"""What can happen: each kind of event, and how it takes effect."""

import math

from ..core.compiling import inlined, inner
from ..core.streams import uniform
from ..policies.board import Board
from ..policies.dispatcher import note_delivery, note_found
from ..policies.trips import count_toward_limits
from ..policies.view import NOBODY, View
from ..scenarios.incident import BEDS, FOUND, LIMIT
from .calendar import (
    BECOMES_AVAILABLE,
    ENTRY_IS_DUE,
    REACHES_SITE,
    REPORT,
    TREATMENT_ENDS,
    UNLOADS,
    add_event,
)
from .setting import Setting
from .state import AT_SITE, AWAY, EMPTY, Run
from .trace import IS_FOUND, add_to_trace
from .vehicles import must_choose
from .wards import admit, count_open_beds, log_casualty, mark_changed, publish

_MANY_REPORTS = 8  # Expected before the next event. Beyond that, only the last of them is drawn.


@inlined
def _end_treatment(run: Run, j: int, now: float) -> None:
    if run.wards[j].busy_beds > run.wards[j].beds:  # The bed has closed, and now goes.
        count_open_beds(run, j, now)
    run.wards[j].busy_beds -= 1
    mark_changed(run, j)


@inlined
def _unload(setting: Setting, run: Run, view: View, number: int) -> None:
    vehicle, now = run.vehicles[number], view.now.time
    note_delivery(view, vehicle)
    for casualty in range(vehicle.first_aboard, vehicle.first_aboard + vehicle.load):
        admit(run, casualty, now)
    handover = setting.facilities[vehicle.facility].handover_time
    run.status.last_arrival = max(run.status.last_arrival, now + handover)
    vehicle.unloaded_at = vehicle.facility
    if handover > 0:
        vehicle.doing = AWAY
        vehicle.busy_time += handover
        add_event(run, now + handover, BECOMES_AVAILABLE, number)


@inlined
def _set_beds(run: Run, view: View, board: Board, j: int, beds: int) -> None:
    count_open_beds(run, j, view.now.time)
    board.status.beds_have_changed |= (beds > 0) != (run.wards[j].beds > 0)
    run.wards[j].beds = view.facilities[j].beds = beds
    mark_changed(run, j)


@inlined
def add_entry(run: Run, number: int, after: float) -> None:
    """An entry's next moment: its time, or the earliest of its uniform times still to come."""
    entry, time = run.timeline[number], after
    if entry.until > entry.time and entry.left > 0:
        time -= (entry.until - after) * math.expm1(math.log(uniform(entry.times)) / entry.left)
    add_event(run, time, ENTRY_IS_DUE, number)


@inner
def _apply_entry(run: Run, view: View, board: Board, number: int) -> None:
    entry, now = run.timeline[number], view.now.time
    run.status.is_stirred = True
    count = min(entry.left, 1) if entry.until > entry.time else entry.left
    entry.left -= count
    if entry.kind == BEDS:
        _set_beds(run, view, board, entry.place, count)
    elif entry.kind == LIMIT:
        board.care[entry.place, entry.triage].limit = count
    elif entry.kind == FOUND:
        note_found(board, view, entry.place, entry.triage, count)
        add_to_trace(run, IS_FOUND, number, (now, now), (entry.place, NOBODY, entry.triage, count))
    else:
        run.status.over_limit += count_toward_limits(board, entry.place, entry.triage, count)
        run.status.is_full |= run.status.logged + count > len(run.casualties)
        for _ in range(0 if run.status.is_full else count):
            admit(run, log_casualty(run, entry.triage, entry.place), now)
    if entry.left > 0:
        add_entry(run, number, now)


@inlined
def take_effect(
    setting: Setting, run: Run, view: View, board: Board, kind: int, subject: int
) -> None:
    """Apply one event. Beds are filled, and vehicles choose, once all of the instant's have."""
    if kind <= TREATMENT_ENDS:
        _end_treatment(run, subject, view.now.time)
    elif kind == ENTRY_IS_DUE:
        _apply_entry(run, view, board, subject)
    elif kind == REPORT:
        run.status.is_report_due = True
    else:
        vehicle, is_at_site = run.vehicles[subject], kind == REACHES_SITE
        if kind == UNLOADS:
            _unload(setting, run, view, subject)
        elif is_at_site:
            run.status.last_arrival = max(run.status.last_arrival, view.now.time)
        vehicle.standing_at = vehicle.location if is_at_site else NOBODY
        if kind != UNLOADS or vehicle.doing != AWAY:
            must_choose(run, subject, AT_SITE if is_at_site else EMPTY)


@inner
def report(run: Run, view: View) -> None:
    """Every facility tells every location how it stands."""
    run.status.last_report = view.now.time
    for j in range(len(run.wards)):
        publish(run, view, j)
        for i in range(len(view.sites)):
            view.sent[i, j] = 0


@inner
def add_next_report(setting: Setting, run: Run, now: float, is_awaited: bool) -> None:
    """Reports are a Poisson process. Between events they repeat themselves, so unless a vehicle is
    being held back, a long run of them is skipped to its last."""
    status, rate = run.status, setting.terms.update_rate
    is_awaited = is_awaited and status.quiet_reports < setting.terms.patience
    if rate <= 0 or not (is_awaited or status.pending > 0):
        return
    time = max(now, status.reports_from) - math.log(uniform(status.reports)) / rate
    upcoming = run.calendar[1].time
    if not is_awaited and (upcoming - time) * rate > _MANY_REPORTS:
        time = max(time, upcoming + math.log(uniform(status.reports)) / rate)
        status.reports_from = upcoming
    add_event(run, time, REPORT, NOBODY)
