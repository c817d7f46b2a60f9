"""Simulated facilities: first come, first served, with the patients of time 0 ahead of all."""

import math

from ..policies.compiling import inlined
from ..policies.layout import System
from . import incident as at
from .calendar import schedule
from .draws import duration
from .incident import Incident, Run


@inlined
def worth_at(system: System, incident: Incident, time: float) -> float:
    """e^(−αt), or the survival curve."""
    curve = incident.survival
    if curve.shape[1] == 0:
        return math.exp(-system.discount_rate * time)
    if time <= curve[0, 0]:
        return float(curve[1, 0])
    for k in range(1, curve.shape[1]):
        if time <= curve[0, k]:
            share = (time - curve[0, k - 1]) / (curve[0, k] - curve[0, k - 1])
            return float(curve[1, k - 1] + share * (curve[1, k] - curve[1, k - 1]))
    return 0.0


@inlined
def start_treatment(system: System, incident: Incident, run: Run, j: int, now: float) -> None:
    """Give a free bed to the first in the queue. Event j is a completion at facility j."""
    mean = 1 / system.service_rates[j]
    end = now + duration(run.streams, 1 + j, mean, incident.treatment_shapes[j])
    schedule(run.calendar, end, j)
    if run.wards[j, at.AHEAD] > 0:
        run.wards[j, at.AHEAD] -= 1
        return
    casualty = run.wards[j, at.FIRST]
    run.wards[j, at.FIRST] = run.routes[casualty, at.NEXT_IN_QUEUE]
    counted = now if incident.counted_at_start else end
    reward = incident.rewards[j] * worth_at(system, incident, counted)
    run.times[casualty, at.STARTED], run.times[casualty, at.COMPLETED] = now, end
    run.times[casualty, at.REWARD] = reward
    run.totals[at.EARNED] += reward
    run.counts[at.TREATED] += 1


@inlined
def open_ward(system: System, incident: Incident, run: Run, j: int) -> None:
    """Set facility j to its state at time 0. Those in beds begin a fresh treatment."""
    patients, wards = incident.patients[j], run.wards
    wards[j, at.PRESENT] = wards[j, at.AHEAD] = patients
    wards[j, at.FIRST], wards[j, at.RECEIVED] = -1, 0
    wards[j, at.PEAK_QUEUE] = max(patients - system.beds[j], 0)
    for _ in range(min(patients, system.beds[j])):
        start_treatment(system, incident, run, j, 0.0)


@inlined
def admit(system: System, incident: Incident, run: Run, casualty: int, now: float) -> None:
    """A casualty arrives."""
    j, wards = run.routes[casualty, at.DESTINATION], run.wards
    run.times[casualty, at.ARRIVED] = now
    run.routes[casualty, at.NEXT_IN_QUEUE] = -1
    if wards[j, at.FIRST] < 0:
        wards[j, at.FIRST] = casualty
    else:
        run.routes[wards[j, at.LAST], at.NEXT_IN_QUEUE] = casualty
    wards[j, at.LAST] = casualty
    wards[j, at.PRESENT] += 1
    wards[j, at.RECEIVED] += 1
    queue = wards[j, at.PRESENT] - system.beds[j]
    wards[j, at.PEAK_QUEUE] = max(wards[j, at.PEAK_QUEUE], queue)
    if queue <= 0:
        start_treatment(system, incident, run, j, now)


@inlined
def discharge(system: System, incident: Incident, run: Run, j: int, now: float) -> None:
    """A treatment ends."""
    run.wards[j, at.PRESENT] -= 1
    if run.wards[j, at.PRESENT] >= system.beds[j]:
        start_treatment(system, incident, run, j, now)
