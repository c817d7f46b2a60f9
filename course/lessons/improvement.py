"""Lesson 5: a Markov decision process, and policy improvement."""

from collections.abc import Callable
from itertools import count, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models.queue import decay
from ...solvers.static import solve_static
from ..exercises import Exercise, compare, function
from ..model_check import model
from .common import Data, Setup, by_name, changed, first_that, town

_DISCUSSION = (
    "In every state the new rule's action is at least as good as the plan's, judged by the plan's "
    "own value, so following it for ever cannot lose. The myopic rule is the same step from the "
    "plan that sends nobody, so it is sure to beat only that plan."
)
_Priority = Callable[[str, int], float]


def _bellman(d: Data) -> Any:
    m, states = pyo.ConcreteModel(), list(product(range(d.room + 1), repeat=2))
    m.V = pyo.Var(states)
    m.total = pyo.Objective(expr=sum(m.V[state] for state in states))

    def drift(a: int, b: int, sent: str | None) -> Any:
        moves = [(d.rate[sent], 0, (a + (sent == "East"), b + (sent == "North")))] if sent else []
        for j, after in (("East", (a - 1, b)), ("North", (a, b - 1))):
            moves += [(d.capacity[j], d.reward[j], after)] if min(after) >= 0 else []
        change = sum(rate * (reward + m.V[after] - m.V[a, b]) for rate, reward, after in moves)
        return change - d.alpha * m.V[a, b] <= 0

    sends = [(*x, j) for x in states for j, n in zip(d.hospitals, x, strict=True) if n < d.room]
    m.wait = pyo.Constraint(states, rule=lambda m, a, b: drift(a, b, None))
    m.send = pyo.Constraint(sends, rule=lambda m, a, b, j: drift(a, b, j))
    return m


def _index(d: Data, later: float = 1, extra: int = 1, trips: float = 1) -> _Priority:
    """The improved policy's priority. Other arguments than the defaults make a mistake in it."""

    def priority(j: str, patients: int) -> float:
        z = decay(later * d.arrivals[j], d.capacity[j], d.alpha)
        return float(d.rate[j] ** trips * d.reward[j] * z ** (patients + extra))

    return priority


def _switch(priority: _Priority, at_north: int = 0) -> int:
    return next(x for x in count() if priority("North", at_north) > priority("East", x))


def _switching_curve(d: Data) -> Exercise:
    """The answer is a function. The notebooks of version 0.1 ask only for its value at 0."""
    right = _index(d)
    slips: dict[str, Callable[..., float]] = {
        "That is where the rule would switch if nobody came later. Use your priority of 5b.": (
            lambda b: _switch(_index(d, later=0), b)
        ),
        "With that many at East, the rule still prefers East.": lambda b: _switch(right, b) - 1,
    }
    curve = function(lambda b: _switch(right, b), [(b,) for b in (9, 5, 3, 2, 1, 0)], slips)

    def check(answer: Any) -> str | None:
        if callable(answer):
            return curve.check(answer)
        compare(answer, _switch(right), {hint: slip(0) for hint, slip in slips.items()}, close=0)
        return "That holds when North is empty. If your notebook asks for a function, write it."

    return Exercise(check, lambda: str(_switch(right)), is_general=True)


def _draw(rng: np.random.Generator) -> Setup | None:
    rates = [[round(rng.uniform(6, 9), 1), round(rng.uniform(2.5, 4.5), 1)]]
    s = town(
        rng, 1, 2, rates=rates, ambulances=1, beds=1, service_rate=rng.uniform(3, 7, 2).round(1)
    )
    names = s.facility_names
    d = Data(
        hospitals=list(names),
        rate=by_name(names, s.travel_rates[0]),
        capacity=by_name(names, s.capacities),
        reward=by_name(names, s.rewards),
        alpha=s.discount_rate,
        room=3,
        arrivals=by_name(names, solve_static(s).arrival_rates.round(2)),
    )

    point = _switch(_index(d))
    if point in (0, _switch(_index(d, later=0))):
        return None
    rules = {
        "wait": "In the state ({0}, {1}), your model lets V be less than what waiting earns.",
        "send": "In the state ({0}, {1}), your model lets V be less than what heading for {2} "
        "earns.",
    }
    models = {
        "The discount rate is missing from the factor of V(state).": (
            lambda: _bellman(changed(d, alpha=0))
        ),
        "The end of a treatment earns the hospital's reward.": (
            lambda: _bellman(changed(d, reward=dict.fromkeys(names, 0)))
        ),
    }
    priorities = {
        "That ignores those who will come later. Use the plan's arrival rates.": _index(d, later=0),
        "Count the new patient too.": _index(d, extra=0),
        "That is for one patient. How quickly can the ambulance bring them?": _index(d, trips=0),
    }
    states, total = {"V": "the patients at East and at North"}, "Add up V over all the states."
    exercises = {
        "5a": model(lambda: _bellman(d), states, rules, total, models),
        "5b": function(_index(d), product(names, (0, 1, 4)), priorities),
        "5c": _switching_curve(d),
    }
    return Setup(s, d, exercises, _DISCUSSION, lambda seen: _switch(_index(seen)) != point)


def make(rng: np.random.Generator) -> Setup:
    """One ambulance, and a near and a far hospital."""
    return first_that(lambda: _draw(rng))
