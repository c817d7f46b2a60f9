"""Lesson 2: duality and sensitivity."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...solvers.highs.ranging import ranging
from ..exercises import number
from ..model_check import model
from .common import Data, Setup, data_of, first_that, ones_for, town, with_worth

_DISCUSSION = (
    "The price is 0 only at the margin, in a model with no randomness: a spare bed shortens real "
    "queues, and is a reserve. At a kink the price is any slope between those on its two sides, "
    "so one unit more and one unit less have different values."
)


def _dual(d: Data) -> Any:
    m = pyo.ConcreteModel()
    m.bed_price = pyo.Var(d.hospitals, domain=pyo.NonNegativeReals)
    m.ambulance_price = pyo.Var(d.sites, domain=pyo.NonNegativeReals)
    beds = sum(d.capacity[j] * m.bed_price[j] for j in d.hospitals)
    m.cost = pyo.Objective(expr=beds + sum(d.ambulances[i] * m.ambulance_price[i] for i in d.sites))
    m.priced = pyo.Constraint(
        list(d.rate),
        rule=lambda m, i, j: d.rate[i, j] * m.bed_price[j] + m.ambulance_price[i] >= d.worth[i, j],
    )
    return m


def _draw(rng: np.random.Generator) -> Setup | None:
    s = town(rng, 3, 3)
    resources, activities = ranging(s)
    full = [
        r
        for r in resources
        if r.kind == "facility_capacity" and r.price > 0.02 and 0.5 < r.highest - r.limit < 50
    ]
    unused = [a for a in activities if a.reduced_cost < -0.05]
    is_unique = all(
        math.isclose(r.gain_from_more, r.loss_from_less, abs_tol=1e-9) for r in resources
    )
    if not (full and unused and is_unique):
        return None
    beds, route = full[0], unused[0]
    extra = math.floor(8 * min(beds.highest - beds.limit, 1)) / 10
    d = with_worth(
        data_of(s, hospital=beds.name, extra=extra, route=(route.location, route.facility))
    )
    objective = sum(a.worth * a.ambulances for a in activities)
    names = {"bed_price": "hospital", "ambulance_price": "site"}
    rules = {
        "priced": "Your prices may be so low that an ambulance on the route from {0} to {1} earns "
        "more than the price of what it uses."
    }
    models = {
        "One ambulance on a route uses `rate` units of its hospital's capacity.": (
            lambda: _dual(ones_for(d, "rate"))
        ),
        "The buyer pays for all of a hospital's capacity.": lambda: _dual(ones_for(d, "capacity")),
        "The buyer pays for all of a site's ambulances.": lambda: _dual(ones_for(d, "ambulances")),
    }
    gain = {
        "That is the gain from a whole unit of capacity, not from data.extra.": beds.price,
        "That is the new objective. Give the gain.": objective + extra * beds.price,
    }
    highest = {
        "That is the increase. Give the capacity itself.": beds.highest - beds.limit,
        "That is the lower end of the range.": beds.lowest,
    }
    rise = {
        "Give the rise that is needed, which is positive.": route.reduced_cost,
        "That is the worth that the route would need. Give the rise.": (
            route.worth - route.reduced_cost
        ),
    }
    paid = "The buyer pays each price on the whole of its resource."
    exercises = {
        "2a": model(lambda: _dual(d), names, rules, paid, models),
        "2b": number(extra * beds.price, gain),
        "2c": number(-route.reduced_cost, rise),
        "2d": number(beds.highest, highest),
    }
    return Setup(s, d, exercises, _DISCUSSION, lambda seen: max(d.ambulances.values()) > 1)


def make(rng: np.random.Generator) -> Setup:
    """An LP with unique prices, a full hospital and an unused route."""
    return first_that(lambda: _draw(rng))
