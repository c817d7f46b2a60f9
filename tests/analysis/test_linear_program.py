"""The LP's sensitivity report and its export."""

import json
import subprocess
import sys

import highspy
import numpy as np
import pulp
import pytest

import casevac
from casevac.scenarios.generate.random import fluid_instance
from support.instances import random_scenario

CASES = [
    casevac.load("by-hand").replace(service_rate=[4, 2]),
    *(fluid_instance(3, k) for k in range(12)),
]
each_case = pytest.mark.parametrize("scenario", CASES)


def optimum(scenario, row=None, limit=None):
    """The LP's objective, with one row of the report given another limit."""
    model = casevac.fluid_model(scenario)
    if row:
        family = {"capacity": "facility_capacity"}.get(
            row["constraint"], f"{row['constraint']}_fleet"
        )
        constraint = model.component(family)[row["name"]]
        constraint.set_value(constraint.body <= constraint.ub * limit / row["limit"])
    return casevac.solve_model(model).objective


@each_case
def test_each_price_lies_between_the_one_sided_differences(scenario):
    base, step = optimum(scenario), 1e-4
    for row in casevac.sensitivity(scenario).to_dict()["constraints"]:
        more = (optimum(scenario, row, row["limit"] + step) - base) / step
        less = (base - optimum(scenario, row, row["limit"] - step)) / step
        assert more - 1e-6 <= row["shadow_price"] <= less + 1e-6
        assert (row["gain_from_more"], row["loss_from_less"]) == pytest.approx(
            (more, less), abs=1e-6
        )


@each_case
def test_a_price_holds_to_the_ends_of_its_range(scenario):
    for row in casevac.sensitivity(scenario).to_dict()["constraints"]:
        for limit in (row["lowest"], row["highest"] or 100):
            change = optimum(scenario, row, limit) - optimum(scenario)
            assert change == pytest.approx(row["shadow_price"] * (limit - row["limit"]), abs=1e-8)


def test_reduced_costs_and_ranges_by_hand():
    routes = casevac.sensitivity("by-hand").to_frame("variables").loc["dedicated"]
    # South to Alder earns 0.5, and takes an ambulance worth 2 and two places worth 0.375 each.
    assert routes.loc[
        ("South", "Alder"), ["reduced_cost", "lowest", "highest"]
    ].tolist() == pytest.approx([-2.25, -np.inf, 2.75])
    assert routes.loc[("North", "Birch"), ["lowest", "highest"]].tolist() == pytest.approx([0, 2])


def test_degeneracy_is_reported_when_there_is_some(tmp_path):
    assert "degenerate" not in str(casevac.sensitivity("by-hand"))
    assert "degenerate" in str(casevac.sensitivity(CASES[0]))
    casevac.report(CASES[0], tmp_path / "report.html", evaluate="none")
    assert "degenerate" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("seed", range(20))
def test_the_report_stands_extreme_rates_and_empty_fleets(seed):
    scenario = random_scenario(seed, decades=4)
    rows = casevac.sensitivity(scenario).to_dict()["variables"]
    total = sum(row["worth"] * row["ambulances"] for row in rows)
    assert total == pytest.approx(casevac.compare(scenario).exact.fluid_objective, rel=1e-7)


AWKWARD = casevac.Scenario.from_arrays(
    rates=[[6, 5, 2], [5.5, 1, 0], [1, 2, 3]],
    location_names=["Gare de l'Est", "Gare de l Est", "駅"],
    facility_names=["Hôpital Général", "e1 + 2 <= x", "病院" * 200],
    ambulances=1,
    flexible_ambulances=2,
    beds=2,
    service_rate=3,
    discount_rate=0.5,
)


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert {"rho(Gare_de_l_Est,Hopital_General)", "rho(The_Strip,Sunrise)"} & set(
        highs.getLp().col_names_
    )
    return highs.getObjectiveValue()


def by_cbc(path):
    answer = path.with_suffix(".txt")
    command = [pulp.apis.coin_api.pulp_cbc_path, path, "solve", "solution", answer]
    subprocess.run(command, check=True, capture_output=True)
    return float(answer.read_text().splitlines()[0].removeprefix("Optimal - objective value"))


def by_glpk(path):
    glpk = pytest.importorskip("swiglpk")
    problem = glpk.glp_create_prob()
    if path.suffix == ".lp":
        assert glpk.glp_read_lp(problem, None, str(path)) == 0
    else:
        assert glpk.glp_read_mps(problem, glpk.GLP_MPS_FILE, None, str(path)) == 0
    glpk.glp_simplex(problem, None)
    assert glpk.glp_get_status(problem) == glpk.GLP_OPT
    return glpk.glp_get_obj_val(problem)


@pytest.mark.parametrize("solver", [by_highs, by_cbc, by_glpk])
@pytest.mark.parametrize(("kind", "sign"), [("lp", 1), ("mps", -1)])
@pytest.mark.parametrize("scenario", [AWKWARD, casevac.load("las-vegas")])
def test_other_solvers_read_the_export_back_to_our_objective(
    solver, kind, sign, scenario, tmp_path
):
    notes = casevac.export(scenario, path := tmp_path / f"model.{kind}")
    assert sign * solver(path) == pytest.approx(casevac.compare(scenario).exact.fluid_objective)
    assert ("minimises" in "".join(notes)) == ("minimises" in path.read_text()) == (sign < 0)
    assert "OBJSENSE" not in path.read_text()


@pytest.mark.parametrize("kind", ["lp", "mps", "nl"])
def test_export_prints_json_alone(kind, tmp_path):
    arguments = ["-m", "casevac", "export", "las-vegas", "-o", f"m.{kind}", "--json"]
    done = subprocess.run([sys.executable, *arguments], capture_output=True, cwd=tmp_path)
    assert (json.loads(done.stdout)["output"], done.stderr) == (f"m.{kind}", b"")


@each_case
def test_a_plan_holds_to_the_ends_of_each_worths_range(scenario):
    rows = casevac.sensitivity(scenario).to_dict()["variables"]
    for row in rows[::3]:
        for worth in (row["lowest"], row["highest"]):
            if worth is not None:
                model, is_flexible = casevac.fluid_model(scenario), row["fleet"] == "flexible"
                share = (model.theta if is_flexible else model.rho)[
                    row["location"], row["facility"]
                ]
                size = (
                    model.flexible_ambulances if is_flexible else model.ambulances[row["location"]]
                )
                model.reward_rate.expr += (worth - row["worth"]) * size * share
                change = casevac.solve_model(model).objective - optimum(scenario)
                assert change == pytest.approx((worth - row["worth"]) * row["ambulances"], abs=1e-8)


def test_casadi_reads_the_nl_export_back_to_our_objective(tmp_path):
    casadi = pytest.importorskip("casadi")
    casevac.export(AWKWARD, tmp_path / "model.nl")
    assert [path.name for path in tmp_path.iterdir()] == ["model.nl"]
    nlp = casadi.NlpBuilder()
    nlp.import_nl(str(tmp_path / "model.nl"))
    solver = casadi.nlpsol("read", "ipopt", nlp, {"print_time": False, "ipopt.print_level": 0})
    found = solver(x0=nlp.x_init, lbx=nlp.x_lb, ubx=nlp.x_ub, lbg=nlp.g_lb, ubg=nlp.g_ub)
    ours = casevac.solve(AWKWARD, evaluate="none").plans["st-o"].static_objective
    assert abs(float(found["f"])) == pytest.approx(ours, rel=1e-6)
