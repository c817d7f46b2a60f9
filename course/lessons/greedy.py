"""Lesson 3: where the paper's greedy heuristic fails, and how far it can fail."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...analysis.compare import compare
from ...core.errors import CasevacError
from ...scenarios.files.reading import examples, load
from ...scenarios.scenario import Scenario
from ..exercises import Exercise, MistakeError, as_number, call, is_close, number
from ..model_check import model
from .common import (
    IN_CASUALTIES,
    OVER_CAPACITY,
    OVER_FLEET,
    WORTH,
    Data,
    Setup,
    by_route,
    data_of,
    first_that,
    ones_for,
    routes_model,
    town,
    with_worth,
)

Route = tuple[str, str]
Routing = dict[Route, float]  # The ambulances on each route.
Prices = tuple[dict[str, float], dict[str, float]]  # For each hospital, and for each site.

_LEAST_GAP, _WIDE_GAP, _NONE, _SLACK, _TOWNS = 0.02, 0.4, 1e-9, 1e-6, 6
_DISCUSSION = (
    "Each used route earns at least its site's price for each ambulance, and a site with a price "
    "uses all its ambulances, so the fleets cost at most greedy's objective. The same holds for "
    "the beds. The prices are feasible in the dual, so by weak duality the optimum is at most "
    "their cost, which is at most twice greedy's objective."
)
_WRONG_ORDERS: dict[str, Callable[[Data, Route], float]] = {  # Each sorts from the least.
    "from the lowest worth up": lambda d, r: d.worth[r],
    "in the order in which they are listed": lambda d, r: 0,
    "by their rate alone": lambda d, r: -d.rate[r],
    "by rate × reward, without the decay": lambda d, r: -d.rate[r] * d.reward[r[1]],
    "by the worth of one casualty": lambda d, r: -d.worth[r] / d.rate[r],
    "one site at a time": lambda d, r: 1000 * d.sites.index(r[0]) - d.worth[r],
}


def _greedy(d: Data, order: Callable[[Data, Route], float] = lambda d, r: -d.worth[r]) -> Routing:
    free, room, x = dict(d.ambulances), dict(d.capacity), {}
    for i, j in sorted(d.worth, key=lambda route: order(d, route)):
        x[i, j] = max(min(free[i], room[j] / d.rate[i, j]), 0)
        free[i] -= x[i, j]
        room[j] -= x[i, j] * d.rate[i, j]
    return x


def _earned(d: Data, x: Routing) -> float:
    return float(sum(d.worth[route] * x[route] for route in x))


def _prices(d: Data, x: Routing) -> Prices:
    """A solution of the dual that costs at most twice what greedy earns."""
    used = [route for route in x if x[route] > _NONE]
    beds, fleets = dict.fromkeys(d.hospitals, 0.0), dict.fromkeys(d.sites, 0.0)
    for j in d.hospitals:
        if sum(d.rate[i, j] * x[i, j] for i in d.sites) > d.capacity[j] - _NONE:
            beds[j] = min(d.worth[r] / d.rate[r] for r in used if r[1] == j)
    for i in d.sites:
        if sum(x[i, j] for j in d.hospitals) > d.ambulances[i] - _NONE:
            fleets[i] = min(d.worth[r] for r in used if r[0] == i)
    return beds, fleets


def _cost(d: Data, prices: Prices) -> float:
    beds, fleets = prices
    paid = [d.capacity[j] * beds[j] for j in beds] + [d.ambulances[i] * fleets[i] for i in fleets]
    return float(sum(paid))


def _same(first: Routing, second: Routing) -> bool:
    return all(abs(first[route] - second[route]) <= _SLACK for route in first)


def _has_ties(d: Data) -> bool:
    return bool(np.diff(sorted(d.worth.values())).min() < _NONE)


def _test_towns(rng: np.random.Generator) -> list[Data]:
    """Towns without ties, among which each wrong order of the routes gives a wrong plan."""
    towns: list[Data] = []
    unexposed = set(_WRONG_ORDERS)
    while unexposed or len(towns) < _TOWNS:
        d = with_worth(data_of(town(rng, 3, 4)))
        exposed = {o for o in unexposed if not _same(_greedy(d, _WRONG_ORDERS[o]), _greedy(d))}
        if not _has_ties(d) and (exposed or len(towns) < _TOWNS):
            towns.append(d)
            unexposed -= exposed
    return towns


def _numbers_by(answer: Any, keys: Any, form: str) -> dict[Any, float]:
    """A student's dict of numbers, with 0 for what it leaves out."""
    if not isinstance(answer, Mapping) or not set(answer) <= set(keys):
        raise MistakeError(form)
    found = {key: as_number(answer.get(key, 0)) for key in keys}
    if None in found.values():
        raise MistakeError(form)
    return {key: value or 0.0 for key, value in found.items()}


def _check_greedy(answer: Any, towns: list[Data]) -> None:
    form = "Return a dict from (site, hospital) to a number of ambulances."
    plans = [(d, _numbers_by(call(answer, d), d.worth, form)) for d in towns]
    if all(_same(x, _greedy(d)) for d, x in plans):
        return
    for d, x in plans:
        for i in d.sites:
            if sum(x[i, j] for j in d.hospitals) > d.ambulances[i] + _SLACK:
                raise MistakeError(f"In one town, your plan uses more ambulances than {i} has.")
        for j in d.hospitals:
            if sum(d.rate[i, j] * max(x[i, j], 0) for i in d.sites) > d.capacity[j] + _SLACK:
                raise MistakeError(f"In one town, your plan overfills {j}. {IN_CASUALTIES}")
    for how, order in _WRONG_ORDERS.items():
        if all(_same(x, _greedy(d, order)) for d, x in plans):
            raise MistakeError(f"Look at the order of the routes. You take them {how}.")
    raise MistakeError(
        "In one town, a route gets fewer ambulances than it could when its turn comes. Check the "
        "order of the routes, and what each step takes away from the site and from the hospital."
    )


def _check_prices(answer: Any, towns: list[Data]) -> None:
    form = "Return two dicts: a price for each hospital, and then a price for each site."
    for d in towns:
        found, truth = call(answer, d, x := _greedy(d)), _prices(d, x)
        if not isinstance(found, tuple | list) or len(found) != 2:
            raise MistakeError(form)
        words = ("is not full", "worth ÷ rate"), ("has ambulances to spare", "worth")
        for given, right, (spare, measure) in zip(found, truth, words, strict=True):
            for name, price in _numbers_by(given, right, form).items():
                if is_close(price, right[name]):
                    continue
                if not right[name]:
                    raise MistakeError(f"In one town, {name} {spare}, yet you give it a price.")
                if not price:
                    raise MistakeError(
                        f"In one town, {name} is used up, yet its price is 0. Allow for rounding "
                        "when you compare two numbers."
                    )
                raise MistakeError(
                    f"In one town, the price of {name} is too "
                    f"{'high' if price > right[name] else 'low'}. Take the least {measure}, and "
                    "only among the routes that the plan uses."
                )


def _check_trap(answer: Any) -> None:
    if not isinstance(answer, Scenario):
        raise MistakeError("Give a casevac.Scenario.")
    try:
        gap = compare(answer).gap
    except CasevacError as refusal:
        raise MistakeError(f"Your scenario could not be solved. {refusal}") from None
    if gap <= _WIDE_GAP:
        hint = "Leave the second site a worse choice once the first has chosen."
        if gap < _NONE:
            hint = "Greedy can go wrong only if it fills a hospital that another site needs."
        raise MistakeError(f"The gap is {gap:.1%}. {hint}")


def _origin_of_trap(answer: Any) -> str | None:
    if isinstance(answer, Scenario):
        for name in (name for name in examples() if name.startswith("greedy")):
            example = load(name)
            if all(
                np.array_equal(getattr(answer, part), getattr(example, part))
                for part in ("travel_rates", "capacities")
            ):
                return f"The scenario has the numbers of the bundled example {name}."
    return None


def _draw(rng: np.random.Generator) -> Setup | None:
    s = town(rng, 3, 3)
    d = with_worth(data_of(s))
    x = _greedy(d)
    if _earned(d, x) > (1 - _LEAST_GAP) * _cost(d, _prices(d, x)) + _NONE:
        return None  # The prices prove the gap too small, which saves solving the LP.
    result, first = compare(s), max(d.worth, key=lambda route: d.worth[route])
    if result.gap < _LEAST_GAP or by_route(s, result.exact.ambulances)[first] > x[first] - 0.05:
        return None
    exact, greedy = result.exact.fluid_objective, result.greedy.fluid_objective
    towns = cache(lambda: [d] * (not _has_ties(d)) + _test_towns(rng))

    def committed(data: Data) -> Any:
        m = routes_model(data)
        m.first = pyo.Constraint(expr=m.x[first] >= x[first])
        return m

    gaps = {
        "Give a fraction between 0 and 1, not a percentage.": 100 * result.gap,
        "That is the difference. Give it as a share of the optimum.": exact - greedy,
        "Divide by the optimum, not by greedy's objective.": exact / greedy - 1,
        "That is the share that greedy earns. Give the share that it loses.": greedy / exact,
    }
    rules = {
        "fleet": OVER_FLEET,
        "treated": OVER_CAPACITY,
        "first": "Your model can undo greedy's first step.",
    }
    slips = {IN_CASUALTIES: lambda: committed(ones_for(d, "rate"))}
    exercises = {
        "3a": Exercise(
            lambda answer: _check_greedy(answer, towns()),
            lambda: f"Its plan earns {greedy:.6g}",
            is_general=True,
        ),
        "3b": number(result.gap, gaps),
        "3c": model(lambda: committed(d), {"x": "site and hospital"}, rules, WORTH, slips),
        "3d": Exercise(
            _check_trap,
            lambda: f"Any scenario whose gap is over {_WIDE_GAP:.0%}",
            origin=_origin_of_trap,
        ),
        "3e": Exercise(
            lambda answer: _check_prices(answer, towns()),
            lambda: f"Its prices cost {_cost(d, _prices(d, x)):.6g} in all",
            is_general=True,
        ),
    }
    return Setup(s, d, exercises, _DISCUSSION, lambda seen: not _has_ties(d))


def make(rng: np.random.Generator) -> Setup:
    """A town in which greedy's first step is a mistake."""
    return first_that(lambda: _draw(rng))
