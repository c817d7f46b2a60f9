"""Lesson 8: triage, and a printed schedule."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...analysis.simulate.simulate import simulate
from ...core.errors import InputError
from ...scenarios.scenario import Scenario
from ...scenarios.schedules import read_schedule
from ...solvers.any_model import solve_model
from ..exercises import Exercise, MistakeError, NotTriedError, function
from ..model_check import model
from .common import HOSPITALS, Data, Setup, by_name, changed, first_that

_CURVES = {"red": (0.56, 91, 1.58), "yellow": (0.81, 160, 2.41)}  # The optimistic outlook.
_ENOUGH, _JUDGED_RUNS = 0.98, 1000
_DISCUSSION = (
    "Trips and treatments are random, so beds free up early or late; and the list fixes only the "
    "hospital, while each hospital treats whoever is there, red first. The objective is not an "
    "upper bound: it is the value of one plan with fixed times, and luck can beat it."
)


def _survival(triage: str, minutes: float) -> float:
    initial, midpoint, shape = _CURVES[triage]
    return float(initial / (1 + (minutes / midpoint) ** shape))


def _turns(d: Data, least_red: float | None = None) -> Any:
    m = pyo.ConcreteModel()
    m.send = pyo.Var(d.classes, d.hospitals, d.turns, domain=pyo.NonNegativeIntegers)
    m.saved = pyo.Expression(
        d.classes,
        rule=lambda m, k: sum(
            _survival(k, d.trip[j] + t * d.treatment) * m.send[k, j, t]
            for j in d.hospitals
            for t in d.turns
        ),
    )
    m.survivors = pyo.Objective(expr=sum(m.saved.values()), sense=pyo.maximize)
    m.everyone = pyo.Constraint(
        d.classes, rule=lambda m, k: sum(m.send[k, :, :]) == d.casualties[k]
    )
    m.beds = pyo.Constraint(
        d.hospitals, d.turns, rule=lambda m, j, t: sum(m.send[:, j, t]) <= d.beds[j]
    )
    if least_red is not None:
        m.red = pyo.Constraint(expr=m.saved["red"] >= least_red)
    return m


def _check_list(answer: Any, s: Scenario) -> None:
    if isinstance(answer, list) and not answer:
        raise NotTriedError
    try:
        reading = read_schedule(answer, s)
    except InputError as refusal:
        raise MistakeError(f"Your list could not be read: {refusal}") from None
    if reading.notes:
        raise MistakeError(f"Your list must cover everyone exactly, but {reading.notes[0]}")
    if (classes := [row.triage for row in reading.rows]) != sorted(classes):
        raise MistakeError("A yellow row comes before a red one.")
    values = simulate(s, policies="soonest-bed", schedule=answer, replications=_JUDGED_RUNS).values
    if (share := values["schedule"] / values["soonest-bed"]) < _ENOUGH:
        raise MistakeError(
            f"Your list saves {share:.1%} as many as soonest-bed. Simulate it, and see where its "
            "queues form."
        )


def _incident(d: Data) -> Scenario:
    return Scenario(
        time_unit="minutes",
        classes=[
            {"name": k, "survival": "optimistic", "treatment_time": d.treatment} for k in d.classes
        ],
        locations=[{"name": "Arena", "casualties": d.casualties}],
        facilities=[
            {"name": j, "beds": beds, "treatment_distribution": "lognormal", "treatment_cv": 0.2}
            for j, beds in d.beds.items()
        ],
        vehicles=[{"name": "Ambulance", "count": sum(d.casualties.values())}],
        travel={"times": [list(d.trip.values())], "distribution": "lognormal", "cv": 0.2},
    )


def _draw(rng: np.random.Generator) -> Setup | None:
    names = HOSPITALS[:3]
    d = Data(
        classes=list(_CURVES),
        hospitals=list(names),
        turns=list(range(4)),
        casualties=by_name(tuple(_CURVES), [rng.integers(9, 14), rng.integers(10, 15)]),
        curve=dict(_CURVES),
        beds=by_name(names, rng.integers(3, 6, 3)),
        trip=by_name(names, rng.integers([10, 22, 38], [18, 34, 55])),
        treatment=int(rng.integers(50, 80)),
    )
    starts = sorted(
        d.trip[j] + t * d.treatment for j in names for t in d.turns for _ in range(d.beds[j])
    )
    most_red = sum(_survival("red", start) for start in starts[: d.casualties["red"]])
    d.least_red = math.floor(99 * most_red) / 100
    solve_model(free := _turns(d))
    if pyo.value(free.saved["red"]) > d.least_red - 0.05:
        return None
    s, variables = _incident(d), {"send": "class, hospital and turn"}
    rules = {
        "everyone": "Your model need not send every {0} casualty exactly once.",
        "beds": "Your model lets {0} treat more casualties in turn {1} than it has beds.",
        "red": "Your model lets too few red casualties survive.",
    }
    curves = {
        "Raise minutes ÷ midpoint to the power, and then add 1.": (
            lambda k, t: _CURVES[k][0] / (1 + t / _CURVES[k][1]) ** _CURVES[k][2]
        ),
        "Even at time 0, not all survive.": lambda k, t: _survival(k, t) / _CURVES[k][0],
    }
    late = {j: minutes + d.treatment for j, minutes in d.trip.items()}
    timings = {
        "Turn 0 starts as soon as the trip ends, and not a treatment later.": (
            lambda: _turns(changed(d, trip=late))
        ),
        "No treatment can start before the trip ends.": (
            lambda: _turns(changed(d, trip=dict.fromkeys(names, 0)))
        ),
    }
    advice = "Check when each turn starts."
    cases = [("red", 30), ("yellow", 200), ("yellow", d.trip["South"]), ("red", d.treatment)]
    exercises = {
        "8a": function(_survival, cases, curves),
        "8b": model(lambda: _turns(d), variables, rules, advice, timings),
        "8c": model(lambda: _turns(d, d.least_red), variables, rules, advice),
        "8d": Exercise(
            lambda answer: _check_list(answer, s),
            lambda: f"Any full list, red first, that saves {_ENOUGH:.0%} as many as soonest-bed",
        ),
    }
    return Setup(s, d, exercises, _DISCUSSION)


def make(rng: np.random.Generator) -> Setup:
    """An incident in which the most survivors would be had at red's expense."""
    return first_that(lambda: _draw(rng))
