"""What the lessons share: a made-up town, its numbers as plain data, and the LP in ambulances."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...scenarios.scenario import Scenario
from ..exercises import Exercise

SITES, HOSPITALS = ("Arena", "Bridge", "Campus"), ("East", "North", "South", "West")
OVER_CAPACITY = "Your model lets {0} receive more casualties than it can treat."
OVER_FLEET = "Your model lets {0} use more ambulances than it has."
WORTH = "Check what one ambulance on a route earns in an hour."
IN_CASUALTIES = (
    "Capacity counts casualties an hour, not ambulances. How many does an ambulance bring?"
)


class Data(SimpleNamespace):
    """A lesson's numbers: lists of names, and dicts keyed by them."""

    def __repr__(self) -> str:
        def text(value: Any) -> str:
            if isinstance(value, dict):
                return "{" + ", ".join(f"{key!r}: {text(v)}" for key, v in value.items()) + "}"
            if isinstance(value, list):
                return "[" + ", ".join(map(text, value)) + "]"
            return f"{value:.4g}" if isinstance(value, float) else repr(value)

        return "\n".join(f"{name} = {text(value)}" for name, value in vars(self).items())


@dataclass(frozen=True)
class Setup:
    """A lesson, with the numbers of one seed."""

    scenario: Scenario
    data: Data
    exercises: dict[str, Exercise]
    discussion: str  #: What a good written answer says, for the answer key.
    #: Whether these would be telling unseen numbers, for a student who was given that data.
    can_test: Callable[[Data], bool] = lambda seen: True


def changed(data: Data, **changes: Any) -> Data:
    """A copy of the data with some fields replaced."""
    return Data(**vars(data) | changes)


def ones_for(data: Data, field: str) -> Data:
    """The data as it is to someone who forgets to multiply by a field."""
    return changed(data, **{field: dict.fromkeys(getattr(data, field), 1)})


def town(rng: np.random.Generator, sites: int, hospitals: int, **changes: Any) -> Scenario:
    """Unlimited casualties, and about as much treatment as transport."""
    keys: dict[str, Any] = {
        "rates": rng.uniform(1.5, 6, (sites, hospitals)).round(1),
        "ambulances": rng.integers(1, 4, sites),
        "beds": rng.integers(2, 7, hospitals),
        "service_rate": rng.uniform(1, 2.2, hospitals).round(1),
        "reward": rng.uniform(0.7, 1, hospitals).round(2),
        "discount_rate": round(rng.uniform(0.4, 1.2), 2),
    }
    names: dict[str, Any] = {
        "location_names": SITES[:sites],
        "facility_names": HOSPITALS[:hospitals],
    }
    return Scenario.from_arrays(**keys | names | changes)


def first_that(draw: Callable[[], Setup | None]) -> Setup:
    """Draw again until the numbers make the lesson's point."""
    while (setup := draw()) is None:
        continue
    return setup


def by_name(names: Sequence[str], values: Any) -> dict[str, Any]:
    """An array as a dict."""
    return dict(zip(names, np.asarray(values).tolist(), strict=True))


def by_route(s: Scenario, values: Any) -> dict[tuple[str, str], Any]:
    """A matrix as a dict."""
    routes = [(i, j) for i in s.location_names for j in s.facility_names]
    return dict(zip(routes, np.ravel(values).tolist(), strict=True))


def data_of(s: Scenario, **more: Any) -> Data:
    """The numbers of the fluid LP."""
    return Data(
        sites=list(s.location_names),
        hospitals=list(s.facility_names),
        rate=by_route(s, s.travel_rates),
        ambulances=by_name(s.location_names, s.ambulances),
        capacity=by_name(s.facility_names, s.capacities.round(9)),
        reward=by_name(s.facility_names, s.rewards),
        alpha=s.discount_rate,
        **more,
    )


def with_worth(data: Data) -> Data:
    """Adds what one ambulance on each route earns in an hour."""
    data.worth = {
        (i, j): rate * data.reward[j] * math.exp(-data.alpha / rate)
        for (i, j), rate in data.rate.items()
    }
    return data


def routes_model(d: Data, fleet: Any = None, capacity: Any = None, model: Any = None) -> Any:
    """The LP in x[i, j], the ambulances on each route. The limits may hold `model`'s variables."""
    m = pyo.ConcreteModel() if model is None else model
    fleet, capacity = fleet or d.ambulances, capacity or d.capacity
    m.x = pyo.Var(d.sites, d.hospitals, domain=pyo.NonNegativeReals)
    m.earned = pyo.Objective(expr=sum(d.worth[r] * m.x[r] for r in d.rate), sense=pyo.maximize)
    m.fleet = pyo.Constraint(d.sites, rule=lambda m, i: sum(m.x[i, :]) <= fleet[i])
    m.treated = pyo.Constraint(
        d.hospitals, rule=lambda m, j: sum(d.rate[i, j] * m.x[i, j] for i in d.sites) <= capacity[j]
    )
    return m
