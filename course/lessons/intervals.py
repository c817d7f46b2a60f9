"""Lesson 6: simulation and intervals."""

import math
from typing import Any

import numpy as np

from ...analysis.simulate.simulate import simulate
from ...core.arrays import Floats
from ...core.errors import InputError
from ...policies.custom import State
from ...scenarios.scenario import Scenario
from ...simulation.intervals import half_width
from ..exercises import Exercise, MistakeError, call, function, number
from .common import Data, Setup, first_that, town

_RUNS, _JUDGED_RUNS, _NORMAL = 20, 300, 1.96
_DISCUSSION = (
    "The best of twenty owes part of its lead to luck on those very runs, so its mean is biased "
    "upwards and its interval covers the truth less than 95% of the time. Choose on one set of "
    "runs, and then measure the winner on new ones."
)


def _counting_the_road(state: State) -> Any:
    s, ahead = state.scenario, state.patients + state.en_route
    wait = np.maximum(ahead + 1 - s.beds, 0) / s.capacities
    return 1 / (1 / s.travel_rates + wait + 1 / s.service_rates)


def _values(s: Scenario, policies: Any, replications: int, seed: int = 0) -> list[Floats]:
    """Each policy's value in each run."""
    runs = simulate(s, policies=policies, replications=replications, seed=seed)._runs
    return [run.values for run in runs.values()]


def _gains(s: Scenario, policy: Any) -> Floats:
    theirs, rule = _values(s, {"yours": policy, "shortest-wait": "shortest-wait"}, _JUDGED_RUNS, 1)
    return theirs - rule


def _check_policy(answer: Any, s: Scenario) -> str | None:
    try:
        gains = _gains(s, lambda state: call(answer, state, copy=False))
    except InputError as refusal:
        raise MistakeError(f"Your policy could not be simulated: {refusal}") from None
    if gains.mean() > half_width(gains):
        return None
    if np.abs(gains).max() > 1e-9 and gains.mean() >= _gains(s, _counting_the_road).mean() - 1e-9:
        return "In your town shortest-wait is hard to beat, but you do as well as our own solution."
    raise MistakeError(
        f"Your policy gains {gains.mean():.3f} ± {half_width(gains):.3f} over shortest-wait, which "
        "is not clearly above 0. Who will join a hospital's queue before this ambulance gets there?"
    )


def _draw(rng: np.random.Generator) -> Setup | None:
    s = town(
        rng,
        2,
        3,
        rates=None,
        times=rng.uniform(0.15, 0.5, (2, 3)).round(2),
        ambulances=rng.integers(6, 9, 2),
        casualties=rng.integers(9, 14, 2),
        beds=rng.integers(3, 6, 3),
        service_rate=rng.uniform(0.6, 0.9, 3).round(2),
        reward=1,
        return_trip=True,
    )
    first, second = (values.round(3) for values in _values(s, "myopic,shortest-wait", _RUNS))
    gains = second - first
    spread, paired = float(gains.std(ddof=1)), half_width(gains)
    if paired < 1e-9:  # The two policies made the same trips in every run.
        return None
    d = Data(myopic=first.tolist(), shortest_wait=second.tolist(), aim=float(f"{paired / 4:.1g}"))

    def width(values: list[float]) -> float:
        return half_width(np.array(values))

    widths = {
        "With so few runs, use Student's t and not the normal distribution.": (
            lambda values: _NORMAL * np.std(values, ddof=1) / math.sqrt(len(values))
        ),
        "The sample variance divides by n − 1.": lambda v: width(v) * math.sqrt(1 - 1 / len(v)),
        "That is for one run. The mean of n runs varies less.": lambda v: (
            width(v) * math.sqrt(len(v))
        ),
    }
    apart = {
        "That treats the two policies as independent, but they share their random numbers.": (
            math.hypot(half_width(first), half_width(second))
        ),
        "With so few runs, use Student's t and not the normal distribution.": (
            _NORMAL * spread / math.sqrt(_RUNS)
        ),
        "Intervals cannot be subtracted. Subtract the runs, pair by pair.": abs(
            half_width(first) - half_width(second)
        ),
    }
    needed = (_NORMAL * spread / d.aim) ** 2
    counts = {
        "That falls just short. Round up.": math.floor(needed),
        "The width falls with the square root of the number of runs.": math.ceil(
            _RUNS * paired / d.aim
        ),
    }
    samples = [([4.0, 7.0, 5.5],), (d.myopic[:8],), ([2.0, 9.0, 4.0, 4.5, 6.0],)]
    exercises = {
        "6a": function(width, samples, widths),
        "6b": number(paired, apart),
        "6c": number(math.ceil(needed), counts),
        "6d": Exercise(
            lambda answer: _check_policy(answer, s),
            lambda: "Any policy that clearly beats shortest-wait",
        ),
    }
    return Setup(s, d, exercises, _DISCUSSION)


def make(rng: np.random.Generator) -> Setup:
    """Many ambulances and few beds, so that the casualties on the road matter."""
    return first_that(lambda: _draw(rng))
