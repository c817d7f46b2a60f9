"""Lesson 1: the fluid linear program (LP), from a blank cell."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..exercises import Exercise, number
from ..model_check import model
from .common import (
    IN_CASUALTIES,
    OVER_CAPACITY,
    WORTH,
    Data,
    Setup,
    changed,
    data_of,
    ones_for,
    town,
    with_worth,
)

_DISCUSSION = (
    "With random trips and treatments, a hospital that receives exactly its capacity has a queue "
    "that grows without limit, so the LP overstates what its plan earns."
)
_RULES = {
    "treated": OVER_CAPACITY,
    "own_time": "Your model lets the ambulances of {0} work more than all of their time.",
    "flexible_time": "Your model lets the flexible ambulances work more than all of their time. "
    "They are one fleet, shared by all the sites.",
    "share": "Your model lets {0} receive too large a share of all the casualties delivered.",
}


def _shares(d: Data, has_flexible: bool, has_share_rule: bool) -> Any:
    m = pyo.ConcreteModel()
    m.rho = pyo.Var(d.sites, d.hospitals, domain=pyo.NonNegativeReals)
    m.own_time = pyo.Constraint(d.sites, rule=lambda m, i: sum(m.rho[i, :]) <= d.time[i])
    on_route = {(i, j): d.ambulances[i] * m.rho[i, j] for i, j in d.rate}
    if has_flexible:
        m.theta = pyo.Var(d.sites, d.hospitals, domain=pyo.NonNegativeReals)
        m.flexible_time = pyo.Constraint(expr=sum(m.theta.values()) <= 1)
        on_route = {r: own + d.flexible * m.theta[r] for r, own in on_route.items()}
    received = {j: sum(d.rate[i, j] * on_route[i, j] for i in d.sites) for j in d.hospitals}
    m.earned = pyo.Objective(expr=sum(d.worth[r] * on_route[r] for r in d.rate), sense=pyo.maximize)
    m.treated = pyo.Constraint(d.hospitals, rule=lambda m, j: received[j] <= d.capacity[j])
    if has_share_rule:
        most = d.most_share * sum(received.values())
        m.share = pyo.Constraint(d.hospitals, rule=lambda m, j: received[j] <= most)
    return m


def _mistaken_worths(d: Data) -> dict[str, dict[tuple[str, str], float]]:
    """What each route would be worth after each well-known mistake."""
    formulas: dict[str, Callable[[float, float], float]] = {
        "That counts one casualty. How many does an ambulance bring in an hour?": (
            lambda rate, reward: reward * math.exp(-d.alpha / rate)
        ),
        "The hospital's reward is missing.": lambda rate, reward: rate * math.exp(-d.alpha / rate),
        "The decay during the trip is missing.": lambda rate, reward: rate * reward,
        "A trip takes 1 ÷ rate hours.": (
            lambda rate, reward: rate * reward * math.exp(-d.alpha * rate)
        ),
        "A casualty's worth falls during the trip, so the exponent is negative.": (
            lambda rate, reward: rate * reward * math.exp(d.alpha / rate)
        ),
    }
    return {
        hint: {(i, j): formula(rate, d.reward[j]) for (i, j), rate in d.rate.items()}
        for hint, formula in formulas.items()
    }


def _model_exercise(d: Data, has_flexible: bool, has_share_rule: bool = False) -> Exercise:
    mistaken = {hint: changed(d, worth=worth) for hint, worth in _mistaken_worths(d).items()} | {
        "rho is a share of a site's time, so a site's shares add up to at most 1.": (
            changed(d, time=d.ambulances)
        ),
        IN_CASUALTIES: ones_for(d, "rate"),
        "rho is a share of the time of all of a site's ambulances. How many are there?": (
            ones_for(d, "ambulances")
        ),
        "theta is a share of the time of all the flexible ambulances. How many are there?": (
            changed(d, flexible=1)
        ),
    }
    build = partial(_shares, has_flexible=has_flexible, has_share_rule=has_share_rule)
    return model(
        partial(build, d),
        dict.fromkeys(["rho", "theta"] if has_flexible else ["rho"], "site and hospital"),
        _RULES,
        f"{WORTH} Then multiply by the ambulances that are on the route.",
        {hint: partial(build, wrong) for hint, wrong in mistaken.items()},
    )


def make(rng: np.random.Generator) -> Setup:
    """Two sites and three hospitals."""
    s = town(rng, 2, 3, flexible_ambulances=rng.integers(1, 3))
    given = data_of(s, flexible=s.flexible_ambulances, most_share=round(rng.uniform(0.35, 0.42), 2))
    d, route = with_worth(changed(given, time=dict.fromkeys(given.sites, 1))), ("Arena", "East")
    exercises = {
        "1a": number(d.worth[route], {hint: w[route] for hint, w in _mistaken_worths(d).items()}),
        "1b": _model_exercise(d, has_flexible=False),
        "1c": _model_exercise(d, has_flexible=True),
        "1d": _model_exercise(d, has_flexible=True, has_share_rule=True),
    }
    # A missing factor shows only if it is not 1, and a missing limit only if it can be reached.
    is_telling = min(*d.ambulances.values(), d.flexible) > 1 and all(
        s.ambulances @ s.travel_rates > s.capacities
    )
    return Setup(s, given, exercises, _DISCUSSION, lambda seen: is_telling)
