"""An edited model in `solve_model`, `sensitivity` and `export`."""

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import casevac
from casevac.scenarios.generate.random import fluid_instance


def test_arrival_rates_come_back_and_can_be_limited():
    model = casevac.fluid_model("by-hand")
    solution = casevac.solve_model(model)
    assert model.arrival_rate.extract_values() == pytest.approx({"Alder": 3, "Birch": 4.5})
    assert solution.duals[model.arrivals["Alder"]] == 0
    for edit in (lambda rate: rate.setub(2), lambda rate: rate.fix(2)):
        edit((copy := model.clone()).arrival_rate["Alder"])
        assert casevac.solve_model(copy).objective == pytest.approx(3.25)
        assert copy.arrival_rate["Birch"].value == pytest.approx(5)
    model.either = Disjunction(expr=[[model.arrival_rate[j] <= 0] for j in model.facilities])
    assert casevac.solve_model(model).objective == pytest.approx(2.5)


def edited(number, limits=None):
    """The fluid LP with a row of each direction and a new variable. `limits` moves some rows."""
    m = casevac.fluid_model(fluid_instance(5, number))
    first, second = list(m.facilities)[:2]
    share, limits = next(iter(m.rho.values())), limits or {}
    m.diverted = pyo.Var(bounds=(0, 1.5))
    m.reward_rate.expr -= 0.1 * m.diverted
    m.cap = pyo.Constraint(expr=m.arrival_rate[first] - m.diverted <= limits.get("cap", 1))
    m.floor = pyo.Constraint(expr=m.arrival_rate[second] + 1 >= limits.get("floor", 2))
    m.duty = pyo.Constraint(expr=share == limits.get("duty", 0.02))
    if number % 2:
        m.reward_rate.set_value(-m.reward_rate.expr)
        m.reward_rate.sense = pyo.minimize
    return m


def optimum(model):
    return casevac.solve_model(model).objective


@pytest.mark.parametrize("number", range(4))
def test_an_added_rows_price_holds_to_the_ends_of_its_range(number):
    model, base = edited(number), optimum(edited(number))
    report = casevac.sensitivity(model).to_dict()
    rows = {row["name"]: row for row in report["constraints"] if row["constraint"] == "added"}
    assert [rows[name]["relation"] for name in ("cap", "floor", "duty")] == ["≤", "≥", "="]
    assert (rows["floor"]["limit"], model.diverted.value) == (2, None)
    for name in ("cap", "floor", "duty"):
        row = rows[name]
        for way, room in ((1, row["allowable_increase"]), (-1, row["allowable_decrease"])):
            step = way * (50 if room is None else room)
            change = optimum(edited(number, {name: row["limit"] + step})) - base
            assert change == pytest.approx(row["shadow_price"] * step, abs=1e-7)
    assert "diverted" in [row["name"] for row in report["other_variables"]]


def test_an_unedited_model_has_its_scenarios_report():
    model = casevac.fluid_model("las-vegas")
    assert casevac.sensitivity(model).to_dict() == casevac.sensitivity("las-vegas").to_dict()


def test_a_model_written_from_scratch():
    """The Wyndor Glass problem of Hillier and Lieberman, with its published ranges."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    m.profit = pyo.Objective(expr=3 * m.x[1] + 5 * m.x[2], sense=pyo.maximize)
    m.plants = pyo.ConstraintList()
    for rule in (m.x[1] <= 4, 2 * m.x[2] <= 12, 3 * m.x[1] + 2 * m.x[2] <= 18):
        m.plants.add(rule)
    report, inf = casevac.sensitivity(m), float("inf")
    found = [n for r in report.constraints for n in (r.price, r.lowest, r.highest)]
    assert found == pytest.approx([0, 2, inf, 1.5, 6, 18, 1, 12, 24])
    found = [n for v in report.other_variables for n in (v.value, v.lowest, v.highest)]
    assert found == pytest.approx([2, 0, 7.5, 6, 2, inf])
    assert "Allowable increase" in str(report)


def test_a_limit_that_cannot_be_tightened_has_no_finite_slope():
    model = casevac.fluid_model("by-hand")
    model.floor = pyo.Constraint(expr=model.rho["North", "Alder"] >= 0.75)
    floor = casevac.sensitivity(model).constraints[-1]
    assert (floor.gain_from_more, floor.loss_from_less) == (-float("inf"), 0)


def test_fixed_variables_are_constants_and_the_report_says_so():
    model = casevac.fluid_model("by-hand")
    model.rho["North", "Alder"].fix(0.5)
    model.idle = pyo.Var()
    model.cap = pyo.Constraint(expr=model.rho["South", "Birch"] + 0 * model.idle <= 0.9)
    report = casevac.sensitivity(model)
    alder, cap = report.constraints[0], report.constraints[-1]
    assert (alder.used, alder.limit, alder.lowest) == pytest.approx((2.2, 3, 2.2))
    assert (cap.price, cap.lowest, cap.highest) == pytest.approx((1.5, 0.5, 1))
    assert "rho[North,Alder]" in report.to_dict()["notes"][0]


def test_what_has_no_shadow_prices_is_refused(tmp_path):
    with pytest.raises(casevac.InputError, match="not linear in reward"):
        casevac.sensitivity(casevac.static_model("by-hand"))
    with pytest.raises(casevac.InputError, match=r"in \.nl"):
        casevac.export(casevac.static_model("by-hand"), tmp_path / "model.lp")
    model = casevac.fluid_model("by-hand")
    model.rho["North", "Alder"].domain = pyo.Binary
    with pytest.raises(casevac.InputError, match=r"rho\[North,Alder\]"):
        casevac.sensitivity(model)


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("number", range(2))
def test_highs_reads_an_edited_export_back(number, kind, tmp_path):
    model = edited(number)
    model.end = pyo.Var(["a b", "a-b", "駅"], domain=pyo.Binary)
    model.free = pyo.Var(bounds=(0, 1))
    model.reward_rate.expr += (sum(model.end.values()) + model.free + 7) * (-1) ** number
    model.either = Disjunction(expr=[[model.diverted == 0], [model.free == 0]])
    notes = casevac.export(model, path := tmp_path / f"model.{kind}")
    highs = highspy.Highs()
    highs.silent(), highs.readModel(str(path)), highs.run()
    sign = -1 if "minimises" in "".join(notes) else 1
    assert sign * highs.getObjectiveValue() == pytest.approx(optimum(model))
    assert model.arrivals[model.facilities.last()].active
