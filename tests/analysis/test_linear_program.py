"""The LP's sensitivity report and its export."""

import highspy
import numpy as np
import pytest

import casevac
from casevac.scenarios.random import fluid_instance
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


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("scenario", [AWKWARD, casevac.load("las-vegas")])
def test_highs_reads_the_export_back_to_our_objective(kind, scenario, tmp_path):
    casevac.export(scenario, tmp_path / f"model.{kind}")
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(tmp_path / f"model.{kind}")) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(
        casevac.compare(scenario).exact.fluid_objective
    )
    assert {"rho(Gare_de_l_Est,Hopital_General)", "rho(The_Strip,Sunrise)"} & set(
        highs.getLp().col_names_
    )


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
