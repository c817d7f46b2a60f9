"""Lesson 6: simulation and intervals."""

import math
from typing import Any

import numpy as np

from ...analysis.simulate.simulate import simulate
from ...core.errors import InputError
from ...scenarios.scenario import Scenario
from ...simulation.intervals import half_width
from ..exercises import Exercise, MistakeError, call, function, number
from .common import Data, Made, town

_RUNS, _JUDGED_RUNS, _NORMAL = 20, 300, 1.96


def _check_policy(answer: Any, s: Scenario) -> None:
    def mine(state: Any) -> Any:
        return call(answer, state, copy=False)

    try:
        policies = {"yours": mine, "shortest-wait": "shortest-wait"}
        runs = simulate(s, policies=policies, replications=_JUDGED_RUNS, seed=1)._runs
    except InputError as refusal:
        raise MistakeError(f"It could not be simulated: {refusal}") from None
    gains = runs["yours"].values - runs["shortest-wait"].values
    if gains.mean() <= half_width(gains):
        raise MistakeError(
            f"Its gain over shortest-wait is {gains.mean():.3f} ± {half_width(gains):.3f}, which "
            "is not clearly above 0. What does shortest-wait not know of a hospital's queue?"
        )


def make(rng: np.random.Generator) -> Made:
    """Many ambulances and few beds, so that those on the road matter."""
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
    runs = simulate(s, policies="myopic,shortest-wait", replications=_RUNS)._runs
    first, second = (run.values.round(3) for run in runs.values())
    gains = second - first
    spread, paired = float(gains.std(ddof=1)), half_width(gains)
    d = Data(myopic=first.tolist(), shortest_wait=second.tolist(), aim=float(f"{paired / 4:.1g}"))

    def width(values: list[float]) -> float:
        return half_width(np.array(values))

    widths = {
        "With so few runs, use Student's t and not the normal distribution.": (
            lambda values: _NORMAL * np.std(values, ddof=1) / math.sqrt(len(values))
        ),
        "The sample variance divides by n − 1.": lambda v: width(v) * math.sqrt(1 - 1 / len(v)),
        "That is the spread of one run. The mean's is less.": lambda v: (
            width(v) * math.sqrt(len(v))
        ),
    }
    apart = {
        "That takes the two as independent, but they share their random numbers.": (
            math.hypot(half_width(first), half_width(second))
        ),
        "Intervals do not subtract. Subtract the runs.": abs(
            half_width(first) - half_width(second)
        ),
    }
    needed = (_NORMAL * spread / d.aim) ** 2
    counts = {
        "That falls just short. Round up.": math.floor(needed),
        "The width falls with the square root of the runs.": math.ceil(_RUNS * paired / d.aim),
    }
    return (
        s,
        d,
        {
            "6a": function(width, [([4.0, 7.0, 5.5],), ([2.0, 9.0, 4.0, 4.5, 6.0],)], widths),
            "6b": number(paired, apart),
            "6c": number(math.ceil(needed), counts),
            "6d": Exercise(
                lambda answer: _check_policy(answer, s),
                lambda: "Any policy that clearly beats shortest-wait",
            ),
        },
    )
