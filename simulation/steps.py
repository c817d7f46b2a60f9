"""The three steps of a run: `start`, `advance` to the next decision, and `apply_trip`.

In an instant, everything that is due takes effect. Then free beds are filled, and any report is
made. Then the vehicles take their turns. Between two steps the whole run is in its State.
"""

import numpy as np

from ..core.compiling import inlined, inner
from ..core.streams import restart
from ..policies.board import Board
from ..policies.rule import Strategy
from ..policies.schedule import open_list
from ..policies.view import NOBODY, View
from .calendar import BECOMES_AVAILABLE, REPORT, add_event, next_event
from .drawing import beds_on_the_day, draw_incident
from .ending import anyone_to_fetch, has_little_left_to_earn, is_settled
from .events import add_entry, add_next_report, report, take_effect
from .resuming import take_up_situation
from .setting import LEVEL, Setting
from .state import AWAY, WAITING, Run, State
from .vehicles import begin_turn, end_turn
from .wards import fill_beds, mark_changed, publish

URGENT_ONLY = -1.0  # As a tolerance: a run ends when all whose survival falls are in a bed.
_CHECK_EVERY = 16  # Instants between two looks at the reward still possible.


@inlined
def _clear(run: Run, view: View, board: Board, key: np.uint64, now: float) -> None:
    status = run.status
    status.pending = status.instants = status.traced = status.logged = status.arrivals = 0
    status.treated = status.over_limit = status.quiet_reports = 0
    status.choosing = status.changes = status.waiting = 0
    status.is_full = status.is_over = status.is_stirred = status.is_report_due = False
    status.is_taking_turns = status.is_asking = False
    status.earned = view.now.report_age = 0.0
    status.last_report = status.reports_from = now
    status.last_arrival = status.last_completion = view.now.time = now
    restart(status.reports, key)
    restart(status.day, key)
    for k in range(len(run.classes)):
        run.classes[k].earned = 0.0
        run.classes[k].walk_ins = board.classes[k].found = board.classes[k].waiting = 0


@inlined
def _open_ward(setting: Setting, run: Run, view: View, board: Board, j: int) -> None:
    """Facility j at the first moment. Its patients are there first, and begin a whole treatment."""
    ward, known, is_fact = run.wards[j], view.facilities[j], setting.terms.has_situation
    beds, now = setting.facilities[j].beds, setting.terms.now
    ward.first_beds = beds if is_fact else beds_on_the_day(ward, beds)
    ward.beds = known.beds = ward.first_beds
    ward.busy_beds = ward.queue = ward.peak_queue = known.en_route = 0
    ward.counted_until, ward.peak_time, known.due = now, 0.0, 0.0
    for k in range(len(run.classes)):
        queue, care = run.queues[j, k], board.care[j, k]
        queue.length = queue.patients = setting.care[j, k].patients * (ward.bed_factor > 0)
        queue.first, view.by_class[j, k].aboard = NOBODY, 0
        care.limit, care.counted, care.sent = setting.care[j, k].limit, 0, 0
        ward.queue += queue.length
    if is_fact:  # They all have a bed, even if that is more than there are.
        ward.beds = ward.queue
    fill_beds(setting, run, board, j, now)
    ward.beds = ward.first_beds
    mark_changed(run, j)


@inner
def start(setting: Setting, strategy: Strategy, state: State, key: np.uint64) -> None:
    """Draw the day's incident, and set the state to its first moment: time 0, or now."""
    run, view, board = state
    _clear(run, view, board, key, setting.terms.now)
    draw_incident(setting, run, view, board)
    if strategy.follows_list:
        open_list(strategy.rows, board)
    for j in range(len(run.wards)):
        restart(run.wards[j].treatments, key)
        _open_ward(setting, run, view, board, j)
    for number in range(len(run.vehicles)):
        vehicle = run.vehicles[number]
        vehicle.doing, vehicle.unloaded_at = AWAY, NOBODY
        restart(vehicle.trips, key)
        restart(vehicle.draws, key)
        if not vehicle.starts_on_the_road:
            add_event(run, vehicle.available_at, BECOMES_AVAILABLE, number)
    for number in range(len(run.timeline)):
        restart(run.timeline[number].times, key)
        add_entry(run, number, run.timeline[number].time)
    if setting.terms.has_situation:
        take_up_situation(setting, run, view, board)
    run.status.at_stake = 0
    for k in range(len(run.classes)):
        if setting.curves[k].form != LEVEL:
            run.status.at_stake += run.classes[k].to_fetch + run.classes[k].walk_ins
    add_event(run, setting.terms.now, REPORT, NOBODY)  # The first is made now, whatever the rate.


@inlined
def _begin_instant(setting: Setting, run: Run, view: View, board: Board) -> None:
    status, is_quiet = run.status, True
    now = view.now.time = run.calendar[1].time
    while status.pending > 0 and run.calendar[1].time <= now + setting.terms.instant:
        kind, subject = next_event(run)
        take_effect(setting, run, view, board, kind, subject)
        is_quiet &= kind == REPORT
    for slot in range(status.changes):
        fill_beds(setting, run, board, run.changed[slot], now)
        if board.status.is_live:
            publish(run, view, run.changed[slot])
    status.changes, status.quiet_reports = 0, (status.quiet_reports + 1) * is_quiet
    if status.is_report_due:
        report(run, view)
    view.now.report_age = 0.0 if board.status.is_live else now - status.last_report
    # Under a rule that never holds back, waiting vehicles need a turn only if it could matter.
    status.was_stirred, status.is_stirred = status.is_stirred or setting.terms.patience > 0, False
    status.is_taking_turns, status.turn, status.chosen = True, NOBODY, 0


@inlined
def _pass_the_turn(run: Run, view: View) -> bool:
    """Give the turn to the next vehicle that has a choice, and return whether one has."""
    status, number = run.status, run.status.turn + 1
    upcoming = run.choosers[status.chosen] if status.chosen < status.choosing else len(run.vehicles)
    if status.waiting > 0 and (status.was_stirred or status.is_stirred) and anyone_to_fetch(view):
        while number < upcoming and run.vehicles[number].doing != WAITING:
            number += 1
    else:
        number = upcoming
    status.turn = number
    status.chosen += number == upcoming
    return bool(number < len(run.vehicles))


@inlined
def _end_instant(setting: Setting, run: Run, view: View, tolerance: float) -> None:
    status = run.status
    status.is_taking_turns, status.choosing = False, 0
    if status.is_report_due:
        status.is_report_due = False
        add_next_report(setting, run, view.now.time, status.waiting > 0 and anyone_to_fetch(view))
    status.instants += 1
    status.is_over = status.pending == 0 or status.is_full or is_settled(run, view)
    status.is_over |= tolerance == URGENT_ONLY and status.at_stake == 0
    if tolerance > 0 and status.instants % _CHECK_EVERY == 0:
        status.is_over |= has_little_left_to_earn(setting, run, view, tolerance)


@inlined
def advance(
    setting: Setting, strategy: Strategy, state: State, until: float, tolerance: float
) -> bool:
    """Go on until a vehicle has a choice to make, and return whether one has.

    It stops short if nothing more is due by `until`, or if the run is over. It is over too once the
    reward still possible is below `tolerance` × what has been earned.
    """
    run, view, board = state
    while not run.status.is_asking:
        if not run.status.is_taking_turns:
            if run.status.is_over or run.calendar[1].time > until:
                break
            _begin_instant(setting, run, view, board)
        if _pass_the_turn(run, view):
            begin_turn(setting, strategy, run, view, board)
        else:
            _end_instant(setting, run, view, tolerance)
    return bool(run.status.is_asking)


@inlined
def apply_trip(setting: Setting, strategy: Strategy, state: State, answer: int) -> None:
    """Send the vehicle that asked on the trip that is written in it, if the answer is GOES."""
    run, view, board = state
    end_turn(setting, strategy, run, view, board, answer)
