import subprocess
import sys

import pyomo.environ as pyo
import pytest

import casevac
from casevac.solvers.ipopt import running
from support.instances import two_variables

pytestmark = pytest.mark.usefixtures("backend")


def hs071():
    """Problem 71 of Hock and Schittkowski (1981), whose optimum is 17.0140173."""
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(x[k] ** 2 for k in x) == 40)
    m.dual, m.ipopt_zL_out = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


@pytest.mark.parametrize("load_solutions", [True, False])
def test_textbook_code_runs(load_solutions):
    model, solver = hs071(), pyo.SolverFactory("casevac.ipopt")
    solver.options["tol"], solver.options["max_cpu_time"] = "1e-9", 60
    results = solver.solve(model, load_solutions=load_solutions)
    pyo.assert_optimal_termination(results)
    if not load_solutions:
        assert model.x[1].value == 5
        model.solutions.load_from(results)
    assert solver.available()
    assert pyo.value(model.cost) == pytest.approx(17.0140173)
    assert "local optimum" in results.solver.message
    moved = hs071()
    moved.product.set_value(moved.product.body >= 25.001)
    moved.x[0].setlb(1.001)
    solver.solve(moved)
    predicted = 0.001 * (model.dual[model.product] + model.ipopt_zL_out[model.x[0]])
    assert pyo.value(moved.cost) - pyo.value(model.cost) == pytest.approx(predicted, rel=2e-3)


def test_results_say_why_there_is_no_optimum():
    solver, ending = pyo.SolverFactory("casevac.ipopt"), pyo.TerminationCondition
    results = solver.solve(hs071(), options={"max_iter": 2})
    assert results.solver.termination_condition == ending.maxIterations
    model = two_variables(lambda x, y: pyo.log(x), bounds=(1, None))
    assert solver.solve(model).solver.termination_condition == ending.unbounded
    model.low = pyo.Constraint(expr=model.x <= 0)
    assert solver.solve(model).solver.termination_condition == ending.infeasible


def test_equations_need_no_objective():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1)
    model.root = pyo.Constraint(expr=model.x**2 == 2)
    pyo.SolverFactory("casevac.ipopt").solve(model)
    assert model.x.value == pytest.approx(2**0.5)


def test_an_unknown_option_is_refused():
    with pytest.raises(casevac.InputError, match="tolerance"):
        pyo.SolverFactory("casevac.ipopt").solve(hs071(), options={"tolerance": 1e-3})


def test_importing_casevac_is_enough_and_tee_shows_the_log():
    program = """import casevac, pyomo.environ as pyo
m = pyo.ConcreteModel(); m.x = pyo.Var(); m.f = pyo.Objective(expr=(m.x - 2) ** 2)
with pyo.SolverFactory("casevac.ipopt") as solver: solver.solve(m, tee=True)
print("x =", round(m.x(), 6))"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert "Optimal Solution Found" in printed
    assert "x = 2.0" in printed


def test_options_are_given_the_type_that_ipopt_wants(capfd):
    real = {"nlp_scaling_max_gradient": 100.0, "s_max": 100, "kappa_sigma": "1e10", "rho": 0.1}
    whole = {"max_iter": 500.0, "max_soc": "4", "mumps_mem_percent": 1e3, "acceptable_iter": 15}
    model = hs071()
    results = pyo.SolverFactory("casevac.ipopt").solve(model, options=real | whole)
    pyo.assert_optimal_termination(results)
    assert pyo.value(model.cost) == pytest.approx(17.0140173)
    assert capfd.readouterr().out == ""


def test_a_linear_solver_that_is_not_installed_is_named():
    with pytest.raises(casevac.InputError, match=r"ma27.*not installed"):
        pyo.SolverFactory("casevac.ipopt").solve(hs071(), options={"linear_solver": "ma27"})


@pytest.mark.parametrize("code", [code for code in running.STATUSES if code not in (2, -12)])
def test_only_ipopts_own_finding_is_reported_as_infeasible(code, monkeypatch):
    def run(problem, start, bounds, options):
        return running.Outcome(running.STATUSES[code][0], start, 0 * bounds[2])

    monkeypatch.setattr(f"casevac.solvers.ipopt.with_{running.backend()}.run", run)
    results, ending = pyo.SolverFactory("casevac.ipopt").solve(hs071()), pyo.TerminationCondition
    limits = {-1: ending.maxIterations, -4: ending.maxTimeLimit, -5: ending.maxTimeLimit}
    assert results.solver.termination_condition == limits.get(code, ending.solverFailure)
