"""One replication after another, and what is counted at the end of each."""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Records, fields
from ..core.compiling import inner, kernel
from ..core.streams import replication_key
from ..policies.dispatcher import choose_trip
from ..policies.rule import Strategy
from ..policies.view import NOBODY, View
from .setting import Setting
from .state import Run, State
from .steps import advance, apply_trip, start
from .wards import count_open_beds

SITE_TALLY = fields(fetched=float, cleared=float, clearing_time=float, last_pick_up=float)
CLASS_TALLY = fields(to_fetch=float, fetched=float, uncovered=float)
CARE_TALLY = fields(
    received=float,
    walked_in=float,  # With those queued or on the road at the start.
    treated=float,
    reaching=float,  # The times of arrival of those treated, added up,
    queuing=float,  # and their waits for a bed.
)


class Tally(NamedTuple):
    """What replications add up to. The vehicles and wards of the Run keep their own sums.

    A table that is not wanted has no rows.
    """

    values: Floats  # By replication.
    class_values: Floats  # By replication and class.
    class_people: Floats  # Likewise: the day's casualties and walk-ins.
    peak_queues: Floats  # By facility, in the first replications.
    waits: Floats  # By casualty, in the first replications: the time to treatment, or NaN.
    wait_classes: np.ndarray
    over_limit: Floats  # One sum.
    sites: Records
    classes: Records
    care: Records  # By facility and class.
    routes: Floats  # Casualties.
    duty: Floats  # By vehicle: the time from its being available to the end of the last trip.


@inner
def _count_details(run: Run, view: View, tally: Tally, replication: int) -> None:
    for number in range(run.status.logged):
        casualty = run.casualties[number]
        care = tally.care[casualty.facility, casualty.triage]
        care.received += casualty.arrived >= 0
        if casualty.location == NOBODY:
            care.walked_in += 1
        else:
            tally.classes[casualty.triage].fetched += 1
            tally.classes[casualty.triage].uncovered += casualty.is_uncovered
            tally.sites[casualty.location].fetched += 1
            tally.sites[casualty.location].last_pick_up = casualty.picked_up
            tally.routes[casualty.location, casualty.facility] += 1
        if casualty.started >= 0:
            care.treated += 1
            care.reaching += casualty.arrived
            care.queuing += casualty.started - casualty.arrived
        if replication < len(tally.waits):
            tally.waits[replication, number] = casualty.started
            tally.wait_classes[replication, number] = casualty.triage
    for k in range(len(run.classes)):
        tally.classes[k].to_fetch += run.classes[k].to_fetch
        tally.class_people[replication, k] = run.classes[k].to_fetch + run.classes[k].walk_ins
    for i in range(len(view.sites)):
        site, is_clear = tally.sites[i], view.sites[i].casualties == 0
        site.cleared += is_clear
        site.clearing_time += site.last_pick_up * is_clear
        site.last_pick_up = 0.0
    for j in range(len(run.wards)):
        ward = run.wards[j]
        count_open_beds(run, j, run.status.last_completion)
        ward.peak_queues += ward.peak_queue
        ward.peak_times += ward.peak_time * ward.peak_queue
        if replication < len(tally.peak_queues):
            tally.peak_queues[replication, j] = ward.peak_queue
    for number in range(len(run.vehicles)):
        vehicle = run.vehicles[number]
        tally.duty[number] += max(run.status.last_arrival - vehicle.available_at, 0.0)


@kernel
def replicate(
    setting: Setting, strategy: Strategy, state: State, tally: Tally,
    key: int, replications: tuple[int, int, int], tolerance: float,
) -> bool:  # fmt: skip
    """Run a range of replications: its start, its end, and the one in the tally's first row.

    Returns False if the log has too little room.
    """
    (first, last, skipped), (run, view, board) = replications, state
    for replication in range(first, last):
        start(setting, strategy, state, replication_key(key, replication))
        while advance(setting, strategy, state, math.inf, tolerance):
            vehicle = run.vehicles[run.status.turn]
            answer = choose_trip(strategy, board, view, vehicle, run.status.asked_at)
            apply_trip(setting, strategy, state, answer)
        if run.status.is_full:
            return False
        row = replication - skipped
        tally.values[row] = run.status.earned
        tally.over_limit[0] += run.status.over_limit
        for k in range(len(run.classes) if len(tally.class_values) > 0 else 0):
            tally.class_values[row, k] = run.classes[k].earned
        if len(tally.class_people) > 0:
            _count_details(run, view, tally, row)
    return True
