"""Lesson 4: queues, and the best static plan (ST-O), found with IPOPT."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models.queue import decay
from ...policies.plans import Plans
from ..exercises import function, number
from ..model_check import model
from .common import Data, Setup, data_of, first_that, town

_DISCUSSION = (
    "With discounting, the first hours count most, and a hospital that starts empty is idle for "
    "part of them. More arrivals cut that idle time, and the long queue that follows costs little "
    "in the objective. The patients in that queue would not agree."
)


def _static(d: Data) -> Any:
    m = pyo.ConcreteModel()
    m.rho = pyo.Var(d.sites, d.hospitals, domain=pyo.NonNegativeReals, initialize=0.3)
    rates = {
        j: sum(d.rate[i, j] * d.ambulances[i] * m.rho[i, j] for i in d.sites) for j in d.hospitals
    }
    worth = (d.reward[j] * r * decay(r, d.capacity[j], d.alpha) / d.alpha for j, r in rates.items())
    m.worth = pyo.Objective(expr=sum(worth), sense=pyo.maximize)
    m.at_work = pyo.Constraint(d.sites, rule=lambda m, i: sum(m.rho[i, :]) == 1)
    return m


def _draw(rng: np.random.Generator) -> Setup | None:
    s = town(rng, 2, 3, beds=1, service_rate=rng.uniform(3, 9, 3).round(1))
    d, plans = data_of(s), Plans(s)
    fluid, best = plans["st-f"], plans["st-o"]
    if (share := fluid.static_objective / best.static_objective) > 0.98:
        return None
    roots = {
        "That is the larger root. z is a discount, so it is below 1.": (
            lambda arrivals, m, alpha: m / max(arrivals, 1e-9) / decay(arrivals, m, alpha)
        ),
        "That is z with no arrivals.": lambda arrivals, m, alpha: m / (m + alpha),
    }
    cases = [(2.0, 3.0, 0.5), (6.0, 3.0, 0.1), (0.0, 3.0, 0.5), (4.0, d.capacity["East"], d.alpha)]
    slips = {
        "Value the LP's plan by the sum of the hospitals' W, not by the LP's own objective.": (
            fluid.fluid_objective / best.static_objective
        ),
        "Give a fraction between 0 and 1, not a percentage.": 100 * share,
        "That is the share that the LP's plan loses. Give the share that it earns.": 1 - share,
    }
    rules = {"at_work": "The shares of {0} must add up to exactly 1: nobody is ever idle."}
    advice = "Check each hospital's arrival rate, and each factor of W."
    exercises = {
        "4a": function(decay, cases, roots),
        "4b": model(lambda: _static(d), {"rho": "site and hospital"}, rules, advice),
        "4c": number(share, slips),
    }
    return Setup(s, d, exercises, _DISCUSSION, lambda seen: max(d.ambulances.values()) > 1)


def make(rng: np.random.Generator) -> Setup:
    """Hospitals of one bed, at which the LP's plan falls short."""
    return first_that(lambda: _draw(rng))
