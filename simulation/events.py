"""What can happen: each kind of event, how it takes effect, and those that are due at the start."""

import math

from ..core.compiling import inlined, inner
from ..core.streams import uniform
from ..policies.view import NOBODY, View
from ..scenarios.incident import BEDS, FOUND
from .calendar import (
    BECOMES_AVAILABLE,
    HAPPENS,
    REACHES_SITE,
    REPORT,
    TREATMENT_ENDS,
    UNLOADS,
    schedule,
)
from .dispatcher import note_delivery
from .setting import Setting
from .state import AT_SITE, EMPTY, Run
from .trace import IS_FOUND, note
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
def _unload(run: Run, view: View, number: int) -> None:
    vehicle = run.vehicles[number]
    note_delivery(view, vehicle)
    for casualty in range(vehicle.first_aboard, vehicle.first_aboard + vehicle.load):
        admit(run, casualty, view.now.time)
    vehicle.unloaded_at = vehicle.facility


@inlined
def _set_beds(run: Run, view: View, j: int, beds: int) -> None:
    count_open_beds(run, j, view.now.time)
    run.wards[j].beds = view.facilities[j].beds = beds
    mark_changed(run, j)


@inlined
def _schedule_entry(run: Run, number: int, after: float) -> None:
    """The entry's next moment: its time, or the earliest of its uniform times still to come."""
    entry, time = run.timeline[number], after
    if entry.until > entry.time and entry.left > 0:
        time -= (entry.until - after) * math.expm1(math.log(uniform(entry.times)) / entry.left)
    schedule(run, time, HAPPENS, number)


@inner
def _happen(run: Run, view: View, number: int) -> None:
    entry, now = run.timeline[number], view.now.time
    run.status.is_stirred = True
    if entry.kind == BEDS:
        _set_beds(run, view, entry.place, entry.number)
        return
    count = min(entry.left, 1) if entry.until > entry.time else entry.left
    entry.left -= count
    if entry.kind == FOUND:
        view.waiting[entry.place, entry.triage] += count
        view.sites[entry.place].casualties += count
        note(run, IS_FOUND, number, (now, now), (entry.place, NOBODY, entry.triage, count))
    else:
        run.status.is_full |= run.status.logged + count > len(run.casualties)
        for _ in range(0 if run.status.is_full else count):
            admit(run, log_casualty(run, entry.triage, entry.place), now)
    if entry.left > 0:
        _schedule_entry(run, number, now)


@inlined
def take_effect(run: Run, view: View, kind: int, subject: int) -> None:
    """Apply one event. Beds are filled, and vehicles choose, once all of the instant's have."""
    if kind == TREATMENT_ENDS:
        _end_treatment(run, subject, view.now.time)
    elif kind == HAPPENS:
        _happen(run, view, subject)
    elif kind == REPORT:
        run.status.is_report_due = True
    else:
        if kind == UNLOADS:
            _unload(run, view, subject)
        if kind != BECOMES_AVAILABLE:
            run.status.last_arrival = view.now.time
        is_at_site = kind == REACHES_SITE
        run.vehicles[subject].standing_at = run.vehicles[subject].location if is_at_site else NOBODY
        must_choose(run, subject, AT_SITE if is_at_site else EMPTY)


@inlined
def schedule_first_events(run: Run) -> None:
    """The events that are known at time 0. The first report is made then, whatever the rate."""
    for number in range(len(run.vehicles)):
        schedule(run, run.vehicles[number].available_at, BECOMES_AVAILABLE, number)
    for number in range(len(run.timeline)):
        _schedule_entry(run, number, run.timeline[number].time)
    schedule(run, 0.0, REPORT, NOBODY)


@inner
def report(run: Run, view: View) -> None:
    """Every facility tells every location how it stands."""
    run.status.last_report = view.now.time
    for j in range(len(run.wards)):
        publish(run, view, j)
        for i in range(len(view.sites)):
            view.sent[i, j] = 0


@inner
def schedule_report(setting: Setting, run: Run, now: float, is_awaited: bool) -> None:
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
    schedule(run, time, REPORT, NOBODY)
