"""`improve` for the built-in plans, and for an edited one against a calculation from scratch."""

from functools import cache
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import casevac

TOWN = casevac.Scenario.from_arrays(
    rates=[[6, 4], [3, 5]],
    facility_names=["East", "West"],
    ambulances=1,
    flexible_ambulances=1,
    casualties=[4, 3],
    beds=[2, 1],
    service_rate=[3, 4],
    reward=[1, 0.9],
    discount_rate=0.5,
)


@pytest.mark.parametrize("index", ["exact", "pooled"])
@pytest.mark.parametrize("kind", "fgo")
def test_a_built_in_plan_gives_the_built_in_policy(kind, index):
    plan = casevac.solve(TOWN, evaluate="none").plans[f"st-{kind}"]
    values = casevac.solve(
        TOWN, policies=[casevac.improve(plan), f"pih-{kind}"], index=index
    ).values
    assert values["pih"] == pytest.approx(values[f"pih-{kind}"], rel=1e-12)
    own = casevac.solve(TOWN, policies=casevac.improve(plan, index=index, name="own")).values
    assert own["own"] == pytest.approx(values["pih"], rel=1e-12)


def test_the_solved_lp_gives_pih_f_in_simulation_and_in_advice():
    casevac.solve_model(model := casevac.fluid_model(TOWN))
    policy, busy = casevac.improve(model), TOWN.replace(patients=[4, 0])
    values = casevac.simulate(TOWN, policies=[policy, "pih-f"], replications=100).values
    assert values["pih"] == pytest.approx(values["pih-f"], rel=1e-12)
    ours, built_in = (casevac.advise(busy, policy=p).to_dict() for p in (policy, "pih-f"))
    assert [a["facility"] for a in ours["ambulances"]] == ["West"] * 3
    assert ours["ambulances"] == built_in["ambulances"]


def gains(j, arrival_rate, depth=200):
    """W(x + 1) − W(x), from the linear equations of a queue that is cut off far away."""
    x = np.arange(depth)
    service, arriving = (
        TOWN.service_rates[j] * np.minimum(x, TOWN.beds[j]),
        arrival_rate * (x < x[-1]),
    )
    matrix = np.diag(TOWN.discount_rate + arriving + service)
    matrix -= np.diag(arriving[:-1], 1) + np.diag(service[1:], -1)
    return np.diff(np.linalg.solve(matrix, service * TOWN.rewards[j]))


def value_from_scratch(arrival_rates):
    """The recursion for V under the priorities τ D, with the best action found by trying all."""
    index, rates = [gains(j, rate) for j, rate in enumerate(arrival_rates)], TOWN.travel_rates
    routes = [[(0, 0), (0, 1)], [(1, 0), (1, 1)], [(0, 0), (0, 1), (1, 0), (1, 1)]]

    def moved(counts, k, by):
        return tuple(n + by * (place == k) for place, n in enumerate(counts))

    @cache
    def total(w, x):
        actions = ([trip for trip in a if trip] for a in product(*([None, *r] for r in routes)))
        allowed = (a for a in actions if all(sum(i == k for i, _ in a) <= w[k] for k in (0, 1)))
        trips = max(allowed, key=lambda a: sum(rates[i, j] * index[j][x[j]] for i, j in a))
        events = [(rates[i, j], total(moved(w, i, -1), moved(x, j, 1))) for i, j in trips]
        for j in np.flatnonzero(x):
            rate = TOWN.service_rates[j] * min(x[j], TOWN.beds[j])
            events.append((rate, TOWN.rewards[j] + total(w, moved(x, j, -1))))
        return sum(r * v for r, v in events) / (TOWN.discount_rate + sum(r for r, _ in events))

    return total((4, 3), (0, 0))


def test_an_edited_lp_agrees_with_a_calculation_from_scratch():
    model = casevac.fluid_model(TOWN)
    model.quiet = pyo.Constraint(expr=model.arrival_rate["East"] <= 1)
    casevac.solve_model(model)
    values = casevac.solve(TOWN, policies=[casevac.improve(model), "pih-f"]).values
    assert values["pih"] == pytest.approx(value_from_scratch([1, 4]), rel=1e-9)
    assert values["pih-f"] == pytest.approx(value_from_scratch([6, 4]), rel=1e-9)
    assert abs(values["pih"] - values["pih-f"]) > 1e-3


def test_a_plan_given_by_hand_is_improved_on():
    s = casevac.load("by-hand")
    plan = casevac.Plan(s, [[0.5, 0.5], [0.5, 0.25]], [[0, 0], [0, 0]])
    values = casevac.solve(s, policies=[plan, casevac.improve(plan)]).values
    assert values["pih"] > values["plan"]


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        ("st-f", "not a static plan"),
        (pyo.ConcreteModel(), "did not build"),
        (casevac.fluid_model(TOWN), "solve_model"),
        (casevac.Plan(TOWN, [[1, 1], [0, 0]], np.zeros((2, 2))), "at most 1"),
        (casevac.Plan(TOWN, [[1, 0]], [[0, 0]]), "each route"),
    ],
)
def test_what_is_no_plan_is_refused(thing, words):
    with pytest.raises(casevac.InputError, match=words):
        casevac.improve(thing)


def test_another_towns_plan_is_refused():
    with pytest.raises(casevac.InputError, match="other locations or facilities"):
        casevac.solve("by-hand", policies=casevac.improve(casevac.compare(TOWN).greedy))
