import math

import numpy as np
import pyomo.environ as pyo
import pytest

import casevac
from casevac.solvers.ipopt import BACKENDS
from casevac.solvers.jets import FUNCTIONS, Jet


@pytest.fixture(params=BACKENDS)
def _backend(request, monkeypatch):
    pytest.importorskip(request.param)
    monkeypatch.setenv("CASEVAC_IPOPT", request.param)


def test_a_student_adds_a_constraint_to_the_lp():
    model = casevac.fluid_model("by-hand")
    model.bridge = pyo.Constraint(expr=model.rho["North", "Alder"] <= 0.5)
    solution = casevac.solve_model(model)
    assert solution.objective == pytest.approx(0.5 * 2 + 0.5 * 0.5 + 2)
    assert solution.duals[model.bridge] == pytest.approx(2 - 0.5)
    plan = casevac.Plan.from_model(casevac.load("by-hand"), model)
    assert plan.arrival_rates == pytest.approx([2, 5])


def test_integer_variables():
    model = casevac.fluid_model("by-hand")
    model.rho.domain = pyo.Binary
    assert casevac.solve_model(model).objective == pytest.approx(0.5 + 2)


@pytest.mark.usefixtures("_backend")
@pytest.mark.parametrize("build", [casevac.fluid_model, casevac.static_model])
def test_an_infeasible_model_raises(build):
    model = build("by-hand")
    model.impossible = pyo.Constraint(expr=model.rho["North", "Alder"] >= 2)
    with pytest.raises(casevac.SolverError):
        casevac.solve_model(model)


@pytest.mark.usefixtures("_backend")
def test_nonlinear_constraint_and_its_dual():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], bounds=(0.01, None), initialize=0.3)
    model.disc = pyo.Constraint(expr=model.x[0] ** 2 + model.x[1] ** 2 <= 4)
    model.area = pyo.Objective(expr=pyo.log(model.x[0] * model.x[1]), sense=pyo.maximize)
    solution = casevac.solve_model(model)
    # With x² + y² ≤ c the best is log(c/2), whose slope is 1/c.
    assert solution.objective == pytest.approx(math.log(2))
    assert solution.duals[model.disc] == pytest.approx(1 / 4)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_jets_match_finite_differences(name):
    def jet(point):
        x, y = Jet.variables(point[:, None])
        return (x * y / (1 + x) + y**1.5).apply(name) + -(2**x)

    point, steps = np.array([0.4, 0.7]), 1e-6 * np.eye(2)
    for k, step in enumerate(steps):
        up, down = jet(point + step), jet(point - step)
        assert jet(point).gradient[k] == pytest.approx((up.value - down.value) / 2e-6)
        assert jet(point).hessian[k] == pytest.approx(
            (up.gradient - down.gradient) / 2e-6, rel=1e-5
        )
