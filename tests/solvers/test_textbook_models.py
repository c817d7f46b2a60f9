"""Ordinary coursework models, with optima worked out by hand or published."""

import math

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo import dae
from pyomo.gdp import Disjunction

import casevac
from casevac.solvers.ipopt import nonlinear
from support.instances import two_variables

pytestmark = pytest.mark.filterwarnings("ignore:This is a local optimum")
CASES = []


def case(build):
    CASES.append(build)
    return build


@case
def limit_is_rounding_noise():
    m = two_variables(lambda x, y: 3 * x + 2 * y, bounds=(0, 1))
    m.total = pyo.Constraint(expr=m.x + m.y <= 1)
    m.floor = pyo.Constraint(expr=m.x >= 0.1 + 0.2 - 0.3)
    return m, 3


@case
def distance_limit_from_the_origin():
    m = two_variables(lambda x, y: x + y)
    m.disc = pyo.Constraint(expr=pyo.sqrt(m.x**2 + m.y**2) <= 1)
    return m, math.sqrt(2)


@case
def inverse_sine():
    return two_variables(lambda x, y: pyo.asin(x) - y, bounds=(0, 0.5), initialize=0.1), math.pi / 6


@case
def zero_in_a_quadratic_form():
    m = two_variables(lambda x, y: x + 2 * y, domain=pyo.NonNegativeReals)
    both = np.array([m.x, m.y], dtype=object)
    m.limit = pyo.Constraint(expr=both @ (np.diag([1.0, 4.0]) @ both) <= 2)
    return m, 2


@case
def markowitz_with_uncorrelated_assets():
    m, covariance = pyo.ConcreteModel(), np.array([[4, 1, 0], [1, 2, 0], [0, 0, 3.0]])
    m.x = pyo.Var(range(3), domain=pyo.NonNegativeReals)
    m.risk = pyo.Objective(expr=sum(covariance[i, j] * m.x[i] * m.x[j] for i in m.x for j in m.x))
    m.budget = pyo.Constraint(expr=sum(m.x.values()) == 1)
    return m, 1 / np.linalg.inv(covariance).sum()


@case
def zero_weights_of_every_kind():
    m = two_variables(lambda x, y: -((x - 1) ** 2), bounds=(0, 3))
    m.weight, m.off = pyo.Param(initialize=0, mutable=True), pyo.Var(initialize=0)
    m.off.fix()
    m.objective.expr += m.weight * pyo.log(m.y) + (0 * m.y) ** 2 + m.off * m.y * m.x + m.y**m.off
    m.limit = pyo.Constraint(expr=m.x * (0 * m.y) + pyo.exp(0 * m.y) * m.x <= 0.5)
    return m, 0.75


@case
def linear_once_its_zeros_are_gone():
    m = two_variables(lambda x, y: x + (0 * y + 1) ** 2 + 0 * pyo.log(y), bounds=(0, 3))
    m.limit = pyo.Constraint(expr=m.x + (0 * m.y) ** 2 + m.x * (0 * m.y) <= 2)
    return m, 3


def discs(pairs, radius=2):
    m = two_variables(lambda x, y: -0.3 * x - y, bounds=(0, 10))
    m.cover = Disjunction(
        range(len(pairs)),
        rule=lambda m, i: [[(m.x - a) ** 2 + (m.y - b) ** 2 <= radius**2] for a, b in pairs[i]],
    )
    return m


@case
def one_disc_of_each_pair():
    pairs = [[(2, 6), (8, 3)], [(2, 3), (8, 6)], [(2, 4.5), (8, 4.5)]]
    return discs(pairs), 2 * math.sqrt(1.09) - 6.6


def tank():
    m = pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 2))
    m.level, m.feed = pyo.Var(m.t), pyo.Var(m.t, bounds=(0, 3))
    m.rise = dae.DerivativeVar(m.level, wrt=m.t)
    m.balance = pyo.Constraint(m.t, rule=lambda m, t: m.rise[t] == m.feed[t] - 1)
    m.level[0].fix(1)
    m.objective = pyo.Objective(expr=m.level[2], sense=pyo.maximize)
    return m


@case
def already_discretised():
    pyo.TransformationFactory("dae.finite_difference").apply_to(m := tank(), nfe=4)
    return m, 5


@case
def optimal_control_by_collocation():
    """The least ∫ x² + u² with x' = u and x(0) = 1 is tanh(1)."""
    m = pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.x, m.u, m.cost = pyo.Var(m.t), pyo.Var(m.t), pyo.Var(m.t)
    m.speed, m.spending = dae.DerivativeVar(m.x), dae.DerivativeVar(m.cost)
    m.moves = pyo.Constraint(m.t, rule=lambda m, t: m.speed[t] == m.u[t])
    m.costs = pyo.Constraint(m.t, rule=lambda m, t: m.spending[t] == m.x[t] ** 2 + m.u[t] ** 2)
    m.x[0].fix(1), m.cost[0].fix(0)
    m.total = pyo.Objective(expr=m.cost[1])
    pyo.TransformationFactory("dae.collocation").apply_to(m, nfe=5, ncp=3)
    return m, math.tanh(1)


@case
def an_integral():
    m = tank()
    m.area = dae.Integral(m.t, wrt=m.t, rule=lambda m, t: m.level[t])
    m.objective.deactivate()
    m.most = pyo.Objective(expr=m.area, sense=pyo.maximize)
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=4)
    return m, 6


@case
def greatest_entropy():
    m = pyo.ConcreteModel()
    m.p = pyo.Var(range(5), bounds=(0, 1))
    m.entropy = pyo.Objective(expr=-sum(p * pyo.log(p) for p in m.p.values()), sense=pyo.maximize)
    m.total = pyo.Constraint(expr=sum(m.p.values()) == 1)
    return m, math.log(5)


@case
def economic_order_quantity():
    m = pyo.ConcreteModel()
    m.q = pyo.Var(domain=pyo.PositiveReals)
    m.cost = pyo.Objective(expr=0.75 * m.q / 2 + 500 * 10_000 / m.q)
    return m, math.sqrt(2 * 0.75 * 500 * 10_000)


@case
def least_squares_with_zeros_in_the_data():
    m, rows, seen = pyo.ConcreteModel(), np.array([[1, 0], [1, 1], [1, 2], [0, 0.0]]), [1, 2, 2, 1]
    m.b = pyo.Var(range(2))
    fitted = [row[0] * m.b[0] + row[1] * m.b[1] for row in rows]
    m.error = pyo.Objective(expr=sum((f - y) ** 2 for f, y in zip(fitted, seen, strict=True)))
    return m, np.linalg.lstsq(rows, seen)[1][0]


@case
def least_absolute_deviations():
    """The best constant is the median, 3."""
    m = pyo.ConcreteModel()
    m.b = pyo.Var()
    m.error = pyo.Objective(expr=sum(abs(m.b - y) for y in (1, 2, 3, 7, 20)) / 5)
    return m, 24 / 5


@case
def lasso():
    """Each coefficient is shrunk by 1, and no further than 0."""
    m = two_variables(lambda x, y: -((x - 3) ** 2 + (y - 0.5) ** 2) - 2 * (abs(x) + abs(y)))
    return m, -(1 + 0.25 + 4)


@case
def absolute_values_that_are_pushed_both_ways():
    m = two_variables(lambda x, y: abs(x) + 2 * y, bounds=(-5, 5), initialize=0.5)
    m.diamond = pyo.Constraint(expr=3 - abs(m.x - 1) - 4 * abs(m.y) >= 0)
    return m, 4


@case
def process_synthesis():
    """Test problem 1 of Duran and Grossmann (1986), whose optimum is 6.00976."""
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var([1, 2, 6], bounds=lambda m, k: (0, 1 if k == 6 else 2))
    m.y = y = pyo.Var([1, 2, 3], domain=pyo.Binary)
    a, b = pyo.log(x[2] + 1), pyo.log(x[1] - x[2] + 1)
    building = 5 * y[1] + 6 * y[2] + 8 * y[3]
    m.cost = pyo.Objective(expr=building + 10 * x[1] - 7 * x[6] - 18 * a - 19.2 * b + 10)
    m.rules = pyo.ConstraintList()
    m.rules.add(0.8 * a + 0.96 * b - 0.8 * x[6] >= 0)
    m.rules.add(a + 1.2 * b - x[6] - 2 * y[3] >= -2)
    for rule in (x[2] <= x[1], x[2] <= 2 * y[1], x[1] - x[2] <= 2 * y[2], y[1] + y[2] <= 1):
        m.rules.add(rule)
    return m, 6.009759


@pytest.mark.parametrize("build", CASES, ids=lambda build: build.__name__)
def test_the_known_optimum_is_found(build):
    model, optimum = build()
    assert casevac.solve_model(model).objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("build", [zero_in_a_quadratic_form, markowitz_with_uncorrelated_assets])
def test_a_zero_does_not_hide_convexity(build):
    assert casevac.solve_model(build()[0]).is_global


def test_an_absolute_value_leaves_only_the_models_own_prices():
    model = two_variables(lambda x, y: 3 * x + y)
    model.diamond = pyo.Constraint(expr=abs(model.x) + abs(model.y) <= 2)
    solution = casevac.solve_model(model)
    assert (solution.solver, solution.objective) == ("HiGHS", pytest.approx(6))
    assert [(c.name, price) for c, price in solution.duals.items()] == [("diamond", 3)]


def test_a_convex_model_is_proved_infeasible():
    model = two_variables(lambda x, y: x + y)
    model.near = pyo.Constraint(expr=model.x**2 + model.y**2 <= 1)
    model.far = pyo.Constraint(expr=(model.x - 3) ** 2 + model.y**2 <= 1)
    with pytest.raises(casevac.InfeasibleError, match="is infeasible"):
        casevac.solve_model(model)


def test_the_limit_on_nodes_gives_way_to_a_time_limit(monkeypatch):
    monkeypatch.setattr(nonlinear, "_MOST_NODES", 1)
    model, optimum = process_synthesis()
    with pytest.raises(casevac.SolverLimitError, match="Give it a time limit"):
        casevac.solve_model(model)
    assert casevac.solve_model(model, time_limit=200).objective == pytest.approx(optimum, rel=1e-6)


def test_a_differential_equation_must_be_discretised():
    with pytest.raises(casevac.InputError, match=r"^rise .*dae\.collocation"):
        casevac.solve_model(tank())


@pytest.mark.parametrize(
    "call",
    [
        casevac.solve_model,
        casevac.sensitivity,
        lambda model: casevac.export(model, "never.lp"),
        lambda model: pyo.SolverFactory("casevac.ipopt").solve(model, load_solutions=False),
    ],
)
def test_pyomo_kernel_is_refused_by_name(call):
    model = pmo.block()
    model.x = pmo.variable(lb=0)
    model.cost = pmo.objective(model.x)
    with pytest.raises(casevac.InputError, match=r"pyomo\.kernel"):
        call(model)
