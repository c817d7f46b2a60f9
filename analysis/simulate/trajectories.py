"""The numbers behind the figures of queues over time and of switching curves."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Records
from ...core.errors import InputError, LimitError
from ...mdp.unlimited.truncated import TruncatedModel
from ...models.splitting import reachable_facilities
from ...policies.assignment import BEATS
from ...policies.catalogue import built_in
from ...policies.plans import Plans
from ...policies.view import NOBODY
from ...scenarios.scenario import Scenario
from .result import Simulation

MOST_RUNS = 200  # The replications that are averaged.
_POINTS = 1500  # Enough to enlarge the first hours, when the vehicles are on the road.
_LEAST_WORTH = 0.02  # As a share of what a treatment is worth at time 0.
_SHARE_SHOWN = 0.995  # Of the arrivals and treatments. The last few would stretch the time axis.
_LONGEST_SHOWN, _QUEUE_LIMIT, _MOST_BEDS = 12, 60, 150


class FacilityCounts(NamedTuple):
    """Mean numbers of casualties under one policy, by facility and time."""

    queued: Floats
    on_the_way: Floats


class Trajectories(NamedTuple):
    """The counts under each policy at evenly spaced times, as means of `runs` replications."""

    times: Floats
    policies: dict[str, FacilityCounts]
    runs: int
    is_cut_short: bool  # The times end early, because later treatments are worth almost nothing.


def worth_horizon(scenario: Scenario) -> float:
    """The time from which a treatment is worth almost nothing.

    With triage classes there is no such time: the discount rate is then only a mean over the
    classes, and the least urgent may be worth treating however long they wait.
    """
    if scenario.classes:
        return math.inf
    if scenario.survival:
        return scenario.survival.times[-1]
    return -math.log(_LEAST_WORTH) / scenario.discount_rate


def _settling_time(log: Records) -> float:
    """When almost everyone who will arrive has arrived, and likewise started treatment."""
    moments = (times[np.isfinite(times)] for times in (log["arrived"], log["started"]))
    ends = [np.quantile(times, _SHARE_SHOWN, method="higher") for times in moments if len(times)]
    return float(max(ends, default=0))


def _count_between(log: Records, first: str, last: str, times: Floats, facilities: int) -> Floats:
    """By facility and time: the casualties who have passed one stage and not yet a later one."""
    counts = np.zeros((facilities, len(times) + 1))
    for stage, change in ((first, 1), (last, -1)):
        # A stage that is never reached has the time NaN, which sorts after every other.
        np.add.at(counts, (log["facility"], times.searchsorted(log[stage])), change)
    return counts.cumsum(axis=1)[:, :-1]


def trajectories(simulation: Simulation) -> Trajectories:
    """How many casualties wait for a bed at each facility, and are on the way to it, over time."""
    s, runs = simulation.scenario, min(simulation.replications, MOST_RUNS)
    logs = {n: np.concatenate(simulation._logs(n, range(runs))) for n in simulation._policies}
    # The margin keeps the last arrival off the edge of the figure.
    settled, horizon = 1.02 * max(map(_settling_time, logs.values())), worth_horizon(s)
    now, end, facilities = s.incident.now, min(settled, horizon), len(s.facilities)
    times = np.linspace(now, end if end > now else now + 1, _POINTS)

    def counts(log: Records) -> FacilityCounts:
        carried = log[log["vehicle"] != NOBODY]
        carried["picked_up"] = np.fmax(carried["picked_up"], now)  # Some left before the run began.
        return FacilityCounts(
            _count_between(log, "arrived", "started", times, facilities) / runs,
            _count_between(carried, "picked_up", "arrived", times, facilities) / runs,
        )

    return Trajectories(times, {n: counts(log) for n, log in logs.items()}, runs, horizon < settled)


def has_switching_curves(scenario: Scenario) -> bool:
    """Whether there are just two facilities, both open and within an ambulance's reach."""
    return len(scenario.facilities) == 2 and bool(reachable_facilities(scenario).all())


@lru_cache(maxsize=1)
def switching_points(scenario: Scenario) -> dict[str, Floats]:
    """The fewest patients at the first facility that make a policy choose the second.

    Each policy's array is by location and by the patients at the second facility. NaN means that
    the policy keeps to the first facility over the whole range searched.
    """
    if not has_switching_curves(scenario):
        raise InputError("Switching curves need exactly two facilities, both open and reachable.")
    if scenario.beds.max() > _MOST_BEDS:
        raise LimitError(f"Switching curves need each facility to have at most {_MOST_BEDS} beds.")
    s = scenario.pooled_view().replace(casualties=None, patients=0)
    model, plans = TruncatedModel(s, _QUEUE_LIMIT), Plans(s)
    # The queue limit distorts the optimal policy near it, so only states far below it are used.
    x = np.indices((s.beds[0] + _QUEUE_LIMIT // 2, s.beds[1] + _LONGEST_SHOWN + 1)).transpose(
        1, 2, 0
    )
    gains = {"optimal": model.gains(model.optimum())[x @ model.strides]}
    for name in ("pih-g", "myopic"):
        gains[name] = built_in(name, plans).rule(int(x.max()) + 1).tables[0][[0, 1], x]
    points = {}
    for name, gain in gains.items():
        priorities = s.travel_rates[:, None, None, :] * gain
        second = priorities[..., 1] > np.maximum(priorities[..., 0], 0) * BEATS
        points[name] = np.where(second.any(axis=1), second.argmax(axis=1), np.nan)
    return points
