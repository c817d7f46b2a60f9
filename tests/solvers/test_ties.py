"""Where several plans or prices are optimal, the choice does not depend on the time unit."""

import numpy as np
import pytest

import casevac
from casevac.solvers import fluid
from casevac.solvers.fluid import solve_fluid
from casevac.solvers.greedy import solve_greedy
from casevac.solvers.static import solve_static

PER_HOUR = {"hours": 1, "minutes": 60}


def tied(seed, unit, most=4, **changes):
    """Round numbers from short lists, so that routes tie and limits bind together."""
    rng, per_hour = np.random.default_rng(seed), PER_HOUR[unit]
    locations, facilities = rng.integers(2, most + 1, 2)
    minutes = rng.choice([10, 20, 30][: rng.integers(1, 4)], (locations, facilities))
    # A trip is a sum of two legs, so that equal trips can differ in their last digit.
    leg = rng.integers(1, 10, minutes.shape)
    times = leg / (60 / per_hour) + (minutes - leg) / (60 / per_hour)
    ambulances = rng.integers(0, 3, locations)
    keys = {
        "rates": (rng.random(minutes.shape) > 0.15) / times,
        "ambulances": ambulances,
        "flexible_ambulances": rng.integers(0 if ambulances.any() else 1, 3),
        "beds": rng.integers(1, 4, facilities),
        "service_rate": rng.choice([2, 3, 6], facilities) / per_hour,
        "reward": rng.choice([1, 0.5][: rng.integers(1, 3)], facilities),
        "discount_rate": rng.choice([0.3, 1.2]) / per_hour,
    }
    return casevac.Scenario.from_arrays(**keys | changes, time_unit=unit)


def shares(plan):
    return np.array([plan.rho, plan.theta])


def prices(solution):
    p, per_hour = solution.prices, PER_HOUR[solution.plan.scenario.time_unit]
    return per_hour * np.array([*p.beds, *p.ambulances, p.flexible_ambulances])


def both_units(seed):
    return [tied(seed, unit, 4 if seed % 5 else 8) for unit in PER_HOUR]


def solved(scenario, is_edited=False):
    model = casevac.fluid_model(scenario)
    if is_edited:
        first = model.facilities.first()
        model.arrival_rate[first].setub(model.capacity[first].value / 2)
    casevac.solve_model(model)
    return shares(casevac.Plan.from_model(scenario, model))


# On each of these, HiGHS alone stops at one plan in hours and at another in minutes.
awkward = pytest.mark.parametrize("seed", [16, 45, 66, 70, 77, 95, 120, 146])


@awkward
def test_the_lp_gives_one_plan_and_one_set_of_prices(seed):
    hours, minutes = map(solve_fluid, both_units(seed))
    assert shares(hours.plan) == pytest.approx(shares(minutes.plan), abs=1e-9)
    assert prices(hours) == pytest.approx(prices(minutes), abs=1e-9)


@awkward
def test_every_way_of_solving_the_lp_gives_that_plan(seed, monkeypatch):
    hours, minutes = both_units(seed)
    plan = solve_fluid(hours).plan
    assert solved(minutes) == pytest.approx(shares(plan), abs=1e-9)
    reported = np.zeros_like(plan.rho)
    for row in casevac.sensitivity(minutes).variables:
        route = hours.location_names.index(row.location), hours.facility_names.index(row.facility)
        reported[route] += row.ambulances
    assert reported == pytest.approx(plan.ambulances, abs=1e-9)
    monkeypatch.setattr(fluid, "_FEW_ROUTES", 0)
    monkeypatch.setattr(fluid, "_ROUTES_A_ROUND", 1)
    assert shares(solve_fluid(minutes).plan) == pytest.approx(shares(plan), abs=1e-9)


@awkward
def test_an_edited_lp_gives_one_plan(seed):
    hours, minutes = (solved(scenario, is_edited=True) for scenario in both_units(seed))
    assert hours == pytest.approx(minutes, abs=1e-9)


@pytest.mark.parametrize("solve", [solve_greedy, solve_static])
@pytest.mark.parametrize("seed", [5, 8, 14, 28, 31, 52])
def test_the_other_static_plans_do_not_depend_on_the_unit(solve, seed):
    hours, minutes = (shares(solve(scenario)) for scenario in both_units(seed))
    assert hours == pytest.approx(minutes, abs=1e-7)
