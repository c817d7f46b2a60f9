import os
import threading

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import casevac
from casevac.solvers.highs import interface
from support.instances import two_variables


@pytest.mark.parametrize("floor", [0.1 + 0.2 - 0.3, 1e-13, 1e-9])
def test_a_tiny_lower_limit(floor):
    model = two_variables(lambda x, y: 3 * x + 2 * y, domain=pyo.NonNegativeReals)
    model.total = pyo.Constraint(expr=model.x + model.y <= 1)
    model.floor = pyo.Constraint(expr=model.y >= floor)
    assert casevac.solve_model(model).objective == pytest.approx(3 - floor, rel=1e-12)


def test_a_large_penalty():
    model = two_variables(lambda x, y: x - 1e12 * y, domain=pyo.NonNegativeReals)
    model.limit = pyo.Constraint(expr=model.x <= 4 + model.y)
    assert casevac.solve_model(model).objective == pytest.approx(4)


@pytest.mark.parametrize("worth", [1e-40, 1e-12, 1, 1e25])
@pytest.mark.parametrize("size", [1e-14, 1, 1e22])
def test_the_units_change_nothing(worth, size):
    model = two_variables(lambda x, y: worth * (3 * x + 5 * y), domain=pyo.NonNegativeReals)
    model.second = pyo.Constraint(expr=2 * model.y <= 12 * size)
    model.third = pyo.Constraint(expr=3 * model.x + 2 * model.y <= 18 * size)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert casevac.solve_model(model).objective / worth / size == pytest.approx(36)
    assert [dual / worth for dual in model.dual.values()] == pytest.approx([1.5, 1])


@pytest.mark.parametrize("weight", [1e-11, 1e18])
def test_a_constraint_counts_however_it_is_weighted(weight):
    model = two_variables(lambda x, y: x, bounds=(0, 5))
    model.limit = pyo.Constraint(expr=weight * model.x + weight * model.y <= 2 * weight)
    assert casevac.solve_model(model).objective == pytest.approx(2)
    model.limit.set_value(1e-15 * model.x <= 2e-15)  # HiGHS cannot hold so small a coefficient.
    with pytest.raises(casevac.SolverError, match="breaks limit"):
        casevac.solve_model(model)


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_signs_of_duals_and_reduced_costs(sense):
    model = two_variables(lambda x, y: -sense * (3 * x + 2 * y), sense, domain=pyo.NonNegativeReals)
    model.total = pyo.Constraint(expr=model.x + model.y <= 1)
    solution = casevac.solve_model(model)
    assert (solution.duals[model.total], solution.reduced_costs[model.y]) == (-3 * sense, sense)


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_unbounded_names_what_grows(domain):
    model = two_variables(lambda x, y: x - y, domain=domain)
    model.limit = pyo.Constraint(expr=model.y - model.x <= 1)
    with pytest.raises(casevac.UnboundedError, match="further x can go"):
        casevac.solve_model(model)


@pytest.mark.parametrize("big_m", [1e3, 1e7, 1e10, 1e13])
def test_a_big_m_does_not_leak(big_m):
    model = two_variables(lambda x, y: 3 * x + 2 * y, bounds=(0, 1))
    model.open = pyo.Var(domain=pyo.Binary)
    model.first = pyo.Constraint(expr=model.x <= big_m * model.open)
    model.second = pyo.Constraint(expr=model.y <= big_m * (1 - model.open))
    solution = casevac.solve_model(model)
    assert (solution.objective, model.open.value, len(solution.duals)) == (3, 1, 0)


def test_integer_variables():
    model = casevac.fluid_model("by-hand")
    model.rho.domain = pyo.Binary
    assert casevac.solve_model(model).objective == pytest.approx(0.5 + 2)


def test_only_fractions_fit():
    model = two_variables(lambda x, y: x, domain=pyo.Integers, bounds=(0, 9))
    model.odd = pyo.Constraint(expr=2 * model.x + 2 * model.y == 5)
    with pytest.raises(casevac.InfeasibleError, match="with fractions"):
        casevac.solve_model(model)


def test_a_time_limit_is_its_own_error():
    weights = np.random.default_rng(0).integers(1, 100, (5, 40)).tolist()
    model = pyo.ConcreteModel()
    model.x, model.miss = pyo.Var(range(40), domain=pyo.Binary), pyo.Var(range(5), bounds=(0, None))
    model.split = pyo.Constraint(
        range(5),
        rule=lambda m, i: (
            np.dot(weights[i], list(m.x.values())) + m.miss[i] == sum(weights[i]) // 2
        ),
    )
    model.objective = pyo.Objective(expr=sum(model.miss.values()))
    with pytest.raises(casevac.SolverLimitError, match="limit on time"):
        casevac.solve_model(model, time_limit=0.2)
    assert model.x[0].value is None


@pytest.mark.parametrize(("factor", "words"), [(0.5, "from the optimum"), (1.001, "breaks")])
def test_a_wrong_answer_from_highs_is_caught(monkeypatch, factor, words):
    honest = interface.Session.run

    def run(self, **options):
        found = honest(self, **options)
        return found._replace(x=None if found.x is None else factor * found.x)

    monkeypatch.setattr(interface.Session, "run", run)
    with pytest.raises(casevac.SolverError, match=f"failed its check.*{words}"):
        casevac.compare("by-hand")


def test_pyomo_keeps_highs_where_we_look_for_it_and_in_our_order():
    program = interface.Program.of(casevac.fluid_model("las-vegas"))
    lp = interface.Session(program).highs.getLp()
    assert lp.col_cost_ == pytest.approx(-program.cost)
    assert lp.row_upper_ == pytest.approx(program.row_upper)


def test_another_threads_output_is_not_swallowed(capfd, monkeypatch):
    def interrupted(method):
        def call(*arguments):
            thread = threading.Thread(target=lambda: (print("A", flush=True), os.write(2, b"B")))
            thread.start(), thread.join()
            calls.append(method)
            return method(*arguments)

        return call

    calls = []
    for name in ("run", "addRows"):
        monkeypatch.setattr(highspy.Highs, name, interrupted(getattr(highspy.Highs, name)))
    assert casevac.solve_model(casevac.fluid_model("by-hand")).objective == pytest.approx(3.625)
    assert len(calls) >= 2
    assert capfd.readouterr() == ("A\n" * len(calls), "B" * len(calls))
