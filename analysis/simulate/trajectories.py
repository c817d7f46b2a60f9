"""The numbers behind two figures: queues over time, and switching curves."""

import math
from functools import lru_cache

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, LimitError
from ...mdp.unlimited.truncated import TruncatedModel
from ...models.splitting import reachable_facilities
from ...policies.assignment import BEATS
from ...policies.catalogue import built_in
from ...policies.plans import Plans
from ...scenarios.scenario import Scenario
from .result import Simulation

MOST_RUNS, _POINTS = 200, 150
_LEAST_WORTH = 0.02  # The figure ends when a treatment is worth this share of one at time 0.
_LONGEST_SHOWN, _ROOM, _MOST_BEDS = 12, 60, 150


def worth_ends(s: Scenario) -> float:
    """The time from which a treatment is worth next to nothing."""
    return s.survival.times[-1] if s.survival else -math.log(_LEAST_WORTH) / s.discount_rate


def mean_queues(simulation: Simulation) -> tuple[Floats, dict[str, Floats]]:
    """Times, and under each policy the mean number of casualties who wait for a bed then."""
    s, runs, events = simulation.scenario, min(simulation.replications, MOST_RUNS), {}
    for name in simulation._policies:
        log = np.concatenate(simulation._logs(name, range(runs)))
        events[name] = np.sort(log["arrived"]), np.sort(log["started"])
    last = max(float(np.nanmax(starts, initial=0)) for _, starts in events.values())
    horizon = worth_ends(s)
    times = np.linspace(0, min(last, horizon) or horizon, _POINTS)
    return times, {
        name: (arrivals.searchsorted(times, "right") - starts.searchsorted(times, "right")) / runs
        for name, (arrivals, starts) in events.items()
    }


def has_switching_curves(scenario: Scenario) -> bool:
    """Whether there are just two facilities, both open and within an ambulance's reach."""
    return len(scenario.facilities) == 2 and bool(reachable_facilities(scenario).all())


@lru_cache(maxsize=1)
def switching_points(scenario: Scenario) -> dict[str, Floats]:
    """By policy, location and x₂: the least x₁ at which facility 2 is preferred, or NaN."""
    if not has_switching_curves(scenario):
        raise InputError("Switching curves need exactly two facilities, both open and reachable.")
    if scenario.beds.max() > _MOST_BEDS:
        raise LimitError(f"Switching curves take up to {_MOST_BEDS} beds a facility. Give fewer.")
    s = scenario.pooled_view().replace(casualties=None, patients=0)
    model, plans = TruncatedModel(s, _ROOM), Plans(s)
    # Near the queue limit the optimum bends to it, so the curves keep well clear.
    x = np.indices((s.beds[0] + _ROOM // 2, s.beds[1] + _LONGEST_SHOWN + 1)).transpose(1, 2, 0)
    gains = {"optimal": model.gains(model.optimum())[x @ model.strides]}
    for name in ("pih-g", "myopic"):
        gains[name] = built_in(name, plans).rule(int(x.max()) + 1).tables[0][[0, 1], x]
    points = {}
    for name, gain in gains.items():
        priorities = s.travel_rates[:, None, None, :] * gain
        second = priorities[..., 1] > np.maximum(priorities[..., 0], 0) * BEATS
        points[name] = np.where(second.any(axis=1), second.argmax(axis=1), np.nan)
    return points
