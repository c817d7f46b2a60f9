"""Simulated facilities. A free bed goes to the most urgent rank, first come, first served."""

import math

from ..core.compiling import inlined
from ..core.streams import duration
from ..policies.board import Board
from ..policies.view import NOBODY, View
from .calendar import PATIENT_LEAVES, TREATMENT_ENDS, add_event
from .setting import DECAY, LEVEL, LOGISTIC, Setting
from .state import Run
from .trace import TREATS_PATIENT, add_to_trace


@inlined
def worth_at(setting: Setting, triage: int, time: float) -> float:
    """The class's survival curve, or e^(−αt)."""
    curve, points = setting.curves[triage], setting.points
    if curve.form == DECAY:
        return float(curve.initial * math.exp(-curve.rate * time))
    if curve.form == LOGISTIC:
        return float(curve.initial / (1 + (time * curve.rate) ** curve.steepness))
    if curve.form == LEVEL:
        return float(curve.initial)
    if time <= points[curve.first].time:
        return float(points[curve.first].chance)
    for k in range(curve.first + 1, curve.last):
        before, after = points[k - 1], points[k]
        if time <= after.time + setting.terms.instant:
            share = min((time - before.time) / (after.time - before.time), 1.0)
            return float(before.chance + share * (after.chance - before.chance))
    return 0.0


@inlined
def mark_changed(run: Run, j: int) -> None:
    """Have facility j fill its beds at the end of this instant."""
    if not run.wards[j].is_changed:
        run.wards[j].is_changed = True
        run.changed[run.status.changes] = j
        run.status.changes += 1


@inlined
def log_casualty(run: Run, triage: int, facility: int) -> int:
    """Add a row to the log, and return its number. The caller has checked that there is room."""
    casualty = run.casualties[run.status.logged]
    casualty.triage, casualty.facility, casualty.reward = triage, facility, 0.0
    casualty.location = casualty.vehicle = casualty.next_in_queue = NOBODY
    casualty.picked_up = casualty.arrived = casualty.started = casualty.completed = math.nan
    casualty.is_uncovered = False
    run.status.logged += 1
    return int(run.status.logged - 1)


@inlined
def admit(run: Run, number: int, now: float) -> None:
    """A casualty joins the queue of their class."""
    casualty = run.casualties[number]
    ward, queue = run.wards[casualty.facility], run.queues[casualty.facility, casualty.triage]
    casualty.arrived, casualty.ticket = now, run.status.arrivals
    run.status.arrivals += 1
    if queue.first == NOBODY:
        queue.first = number
    else:
        run.casualties[queue.last].next_in_queue = number
    queue.last = number
    queue.length += 1
    ward.queue += 1
    ward.received += 1
    mark_changed(run, casualty.facility)


@inlined
def count_open_beds(run: Run, j: int, now: float) -> None:
    """Add up facility j's beds × time, before their number changes."""
    ward = run.wards[j]
    ward.open_time += max(ward.beds, ward.busy_beds) * (now - ward.counted_until)
    ward.counted_until = now


@inlined
def _start_treatment(setting: Setting, run: Run, j: int, triage: int, now: float) -> None:
    ward, queue, care = run.wards[j], run.queues[j, triage], setting.care[j, triage]
    length = duration(ward.treatments, care.treatment_time, setting.facilities[j].treatment_shape)
    add_event(run, now + length, PATIENT_LEAVES - triage if queue.patients else TREATMENT_ENDS, j)
    run.status.last_completion = max(run.status.last_completion, now + length)
    ward.busy_time += length
    ward.busy_beds += 1
    ward.queue -= 1
    queue.length -= 1
    if queue.patients > 0:
        queue.patients -= 1
        add_to_trace(run, TREATS_PATIENT, j, (now, now + length), (NOBODY, j, triage, 1))
        return
    casualty = run.casualties[queue.first]
    queue.first = casualty.next_in_queue
    casualty.started, casualty.completed = now, now + length
    counted = now if setting.terms.counted_at_start else now + length
    casualty.reward = care.reward * worth_at(setting, triage, counted)
    run.status.earned += casualty.reward
    run.classes[triage].earned += casualty.reward
    run.status.treated += 1
    run.status.at_stake -= setting.curves[triage].form != LEVEL


@inlined
def _first_ticket(run: Run, j: int, triage: int) -> int:
    queue = run.queues[j, triage]
    return -1 if queue.patients > 0 else int(run.casualties[queue.first].ticket)


@inlined
def _next_class(run: Run, board: Board, j: int) -> int:
    """The class of whoever gets facility j's next bed."""
    chosen = 0
    while run.queues[j, chosen].length == 0:
        chosen += 1
    for k in range(chosen + 1, len(board.classes) if board.status.has_equal_ranks else 0):
        lead = board.classes[chosen].rank - board.classes[k].rank
        if run.queues[j, k].length > 0 and (
            lead > 0 or (lead == 0 and _first_ticket(run, j, k) < _first_ticket(run, j, chosen))
        ):
            chosen = k
    return chosen


@inlined
def fill_beds(setting: Setting, run: Run, board: Board, j: int, now: float) -> None:
    """Start all the treatments that facility j has beds for."""
    ward = run.wards[j]
    while ward.queue > 0 and ward.busy_beds < ward.beds:
        _start_treatment(setting, run, j, _next_class(run, board, j), now)
    if ward.queue > ward.peak_queue:
        ward.peak_queue, ward.peak_time = ward.queue, now
    ward.is_changed = False


@inlined
def publish(run: Run, view: View, j: int) -> None:
    """Let the dispatcher see facility j as it is."""
    ward, known = run.wards[j], view.facilities[j]
    known.patients, known.in_beds, known.arrived = ward.busy_beds + ward.queue, ward.busy_beds, 0
    for triage in range(run.queues.shape[1]):
        view.by_class[j, triage].queued = run.queues[j, triage].length
