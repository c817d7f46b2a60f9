"""One replication after another: the loop over instants, and what is counted at the end.

In an instant, everything that is due takes effect. Then free beds are filled, and any report is
made. Then the vehicles choose, one after another.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Records, fields
from ..core.compiling import inlined, inner, kernel, merged
from ..core.streams import replication_key, restart
from ..policies.rule import Rule
from ..policies.view import NOBODY, System, View
from .calendar import REPORT, next_event
from .events import report, schedule_first_events, schedule_report, take_effect
from .setting import DECAY, LIVE, POINTS, Setting
from .state import AWAY, WAITING, Run
from .vehicles import take_turn
from .wards import count_open_beds, fill_beds, mark_changed, publish, worth_at

_CHECK_EVERY = 16  # Instants between two looks at the reward still possible.

SITE_TALLY = fields(fetched=float, cleared=float, clearing_time=float, last_pick_up=float)
CLASS_TALLY = fields(treated=float, fetched=float, walked_in=float, uncovered=float, wait=float)
DELAY_TALLY = fields(treated=float, reaching=float, queuing=float)  # Of those fetched.


class Tally(NamedTuple):
    """What replications add up to. The vehicles and wards of the Run keep their own sums."""

    values: Floats  # By replication.
    class_values: Floats  # By replication and class; no rows unless the details are wanted.
    waits: Floats  # By casualty, in the first replications: the time to treatment, or NaN.
    wait_classes: np.ndarray
    sites: Records
    classes: Records
    routes: Floats  # Casualties.
    delays: Records  # By facility and class.
    duty: Floats  # By vehicle: the time from its being available to the end of the last trip.


@inner
def _reset(setting: Setting, rows: Records, run: Run, view: View, key: np.uint64) -> None:
    status = run.status
    status.pending = status.traced = status.logged = status.treated = status.quiet_reports = 0
    status.choosing = status.changes = status.waiting = view.now.first_row = 0
    status.is_full = status.is_stirred = status.is_report_due = False
    status.earned = status.last_report = status.reports_from = 0.0
    status.last_arrival = status.last_completion = 0.0
    view.now.time = view.now.report_age = 0.0
    restart(status.reports, key)
    for i in range(len(view.sites)):
        view.sites[i].casualties = 0
        for triage in range(len(setting.order)):
            view.waiting[i, triage] = setting.casualties[i, triage]
            view.sites[i].casualties += setting.casualties[i, triage]
    for j in range(len(run.wards)):
        _open_ward(setting, run, view, j, key)
    for number in range(len(run.vehicles)):
        vehicle = run.vehicles[number]
        vehicle.doing, vehicle.unloaded_at = AWAY, NOBODY
        restart(vehicle.trips, key)
        restart(vehicle.draws, key)
    for number in range(len(run.timeline)):
        run.timeline[number].left = run.timeline[number].number
        restart(run.timeline[number].times, key)
    for number in range(len(rows)):
        rows[number].left = rows[number].casualties
    schedule_first_events(run)


@inlined
def _open_ward(setting: Setting, run: Run, view: View, j: int, key: np.uint64) -> None:
    """Facility j at time 0. Its patients are there first, and begin a whole treatment."""
    ward, known = run.wards[j], view.facilities[j]
    restart(ward.treatments, key)
    ward.beds = known.beds = ward.first_beds
    ward.busy_beds = ward.queue = ward.peak_queue = known.en_route = 0
    ward.counted_until = known.due = 0.0
    for triage in range(len(setting.order)):
        queue = run.queues[j, triage]
        queue.length = queue.patients = setting.care[j, triage].patients
        queue.first, view.by_class[j, triage].aboard = NOBODY, 0
        ward.queue += queue.length
    fill_beds(setting, run, j, 0.0)
    mark_changed(run, j)


@inlined
def _anyone_to_fetch(view: View) -> bool:
    found = False
    for i in range(len(view.sites)):
        found |= view.sites[i].casualties > 0
    return found


@merged
def _let_vehicles_choose(
    system: System, setting: Setting, rule: Rule, run: Run, view: View
) -> None:
    """Under a rule that never holds back, waiting vehicles need a turn only if it could matter."""
    status = run.status
    was_stirred, status.is_stirred = status.is_stirred or setting.terms.patience > 0, False
    number, listed = NOBODY, 0
    while True:
        upcoming = run.choosers[listed] if listed < status.choosing else len(run.vehicles)
        number += 1
        if status.waiting > 0 and (was_stirred or status.is_stirred) and _anyone_to_fetch(view):
            while number < upcoming and run.vehicles[number].doing != WAITING:
                number += 1
        else:
            number = upcoming
        if number == len(run.vehicles):
            break
        listed += number == upcoming
        take_turn(system, setting, rule, run, view, number)
    status.choosing = 0


@inner
def _is_spent(setting: Setting, run: Run, view: View, share: float) -> bool:
    """Whether the reward still possible is below a share of what has been earned."""
    now, terms, curve = view.now.time, setting.terms, setting.curves[0]
    casualties = float(run.status.logged - run.status.treated + len(run.vehicles))
    for number in range(len(run.timeline)):
        casualties += run.timeline[number].left
    for number in range(len(run.vehicles)):
        casualties += run.vehicles[number].load
    if terms.fastest_delivery == 0:
        for i in range(len(view.sites)):
            casualties += view.sites[i].casualties
    elif curve.form == DECAY:
        casualties += terms.fastest_delivery / curve.rate
    elif curve.form == POINTS:
        casualties += terms.fastest_delivery * max(setting.points[curve.last - 1].time - now, 0.0)
    worth = 0.0
    for triage in range(len(setting.curves)):
        worth = max(worth, worth_at(setting, triage, now))
    return bool(casualties * terms.largest_reward * worth <= share * run.status.earned)


@inlined
def _is_settled(run: Run, view: View) -> bool:
    """Whether all that remains is for treatments to end, which changes no figure."""
    status, treatments = run.status, 0
    if status.waiting < len(run.vehicles) or status.treated < status.logged:
        return False
    for j in range(len(run.wards)):
        if run.wards[j].queue > 0 or run.wards[j].busy_beds > run.wards[j].beds:
            return False
        treatments += run.wards[j].busy_beds
    return bool(treatments == status.pending and not _anyone_to_fetch(view))


@merged
def _run_to_the_end(
    system: System, setting: Setting, rule: Rule, run: Run, view: View, tolerance: float
) -> None:
    status, is_live, instants = run.status, setting.terms.update_rate == LIVE, 0
    while status.pending > 0 and not status.is_full and not _is_settled(run, view):
        now = view.now.time = run.calendar[1].time
        is_quiet = True
        while status.pending > 0 and run.calendar[1].time <= now + setting.terms.instant:
            kind, subject = next_event(run)
            take_effect(run, view, kind, subject)
            is_quiet &= kind == REPORT
        for slot in range(status.changes):
            fill_beds(setting, run, run.changed[slot], now)
            if is_live:
                publish(run, view, run.changed[slot])
        status.changes, status.quiet_reports = 0, (status.quiet_reports + 1) * is_quiet
        if status.is_report_due:
            report(run, view)
        view.now.report_age = 0.0 if is_live else now - status.last_report
        if status.choosing > 0 or status.waiting > 0:
            _let_vehicles_choose(system, setting, rule, run, view)
        if status.is_report_due:
            status.is_report_due = False
            schedule_report(setting, run, now, status.waiting > 0 and _anyone_to_fetch(view))
        instants += 1
        is_checked = tolerance > 0 and instants % _CHECK_EVERY == 0
        if is_checked and _is_spent(setting, run, view, tolerance):
            break


@inner
def _count(run: Run, view: View, tally: Tally, replication: int) -> None:
    for number in range(run.status.logged):
        casualty = run.casualties[number]
        counts = tally.classes[casualty.triage]
        tally.class_values[replication, casualty.triage] += casualty.reward
        counts.uncovered += casualty.is_uncovered
        if casualty.location == NOBODY:
            counts.walked_in += 1
        else:
            counts.fetched += 1
            tally.sites[casualty.location].fetched += 1
            tally.sites[casualty.location].last_pick_up = casualty.picked_up
            tally.routes[casualty.location, casualty.facility] += 1
            if casualty.started >= 0:
                delay = tally.delays[casualty.facility, casualty.triage]
                delay.treated += 1
                delay.reaching += casualty.arrived
                delay.queuing += casualty.started - casualty.arrived
        if casualty.started >= 0:
            counts.treated += 1
            counts.wait += casualty.started
        if replication < len(tally.waits):
            tally.waits[replication, number] = casualty.started
            tally.wait_classes[replication, number] = casualty.triage
    for i in range(len(view.sites)):
        site, is_clear = tally.sites[i], view.sites[i].casualties == 0
        site.cleared += is_clear
        site.clearing_time += site.last_pick_up * is_clear
        site.last_pick_up = 0.0
    for j in range(len(run.wards)):
        count_open_beds(run, j, run.status.last_completion)
        run.wards[j].peak_queues += run.wards[j].peak_queue
    for number in range(len(run.vehicles)):
        vehicle = run.vehicles[number]
        tally.duty[number] += max(run.status.last_arrival - vehicle.available_at, 0.0)


@kernel
def replicate(
    system: System, setting: Setting, rule: Rule, run: Run, view: View, tally: Tally,
    key: int, replications: tuple[int, int, int], tolerance: float,
) -> bool:  # fmt: skip
    """Run a range of replications: its start, its end, and the one in the tally's first row.

    Returns False if the log has too little room.
    """
    first, last, skipped = replications
    for replication in range(first, last):
        _reset(setting, rule.rows, run, view, replication_key(key, replication))
        _run_to_the_end(system, setting, rule, run, view, tolerance)
        if run.status.is_full:
            return False
        tally.values[replication - skipped] = run.status.earned
        if len(tally.class_values) > 0:
            _count(run, view, tally, replication - skipped)
    return True
