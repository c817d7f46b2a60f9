"""Wave plans, and the stress test."""

import numpy as np
import pyomo.environ as pyo
import pytest

import casevac
from casevac.simulation.simulator import Simulator
from support.incidents import CLASSES, incident, random_incident


@pytest.fixture(scope="module")
def stadium():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("casevac.search.schedule.WAVE_EFFORT", 2.5e8)
        return casevac.schedule("stadium")


def test_it_gains_over_the_rule_and_the_rotation_on_other_days_and_keeps_red(stadium):
    result = casevac.simulate(
        "stadium", policies=[stadium, "soonest-bed", "rotation"], seed=1, replications=3000
    )
    ours, rival, rotation = (
        np.array([part["value"] for part in figures["classes"].values()])
        for figures in result.to_dict()["policies"].values()
    )
    assert ours[:2].sum() > rival[:2].sum() > rotation[:2].sum()
    assert ours[0] > 0.985 * rival[0]
    assert "rotation" in stadium.to_dict()["policies"]


def test_the_lightly_hurt_are_kept_away_from_the_hospitals_that_take_red(stadium):
    green = {row["facility"] for row in stadium.rows + stadium.round if row["class"] == "green"}
    assert green <= {"Riverside", "Northgate", "Eastfield"}


@pytest.mark.parametrize("order", [None, "yellow,red", "free"])
@pytest.mark.parametrize("seed", range(2))
def test_every_group_has_a_round_and_a_saved_plan_gives_the_same_value(
    seed, order, short_search, tmp_path
):
    s, options = random_incident(seed), {"uncertainty": "wide", "replications": 30}
    made = casevac.schedule(s, order=order, **options)
    groups = {(name, k) for name in s.location_names for k in CLASSES}
    assert {(row["location"], row["class"]) for row in made.round} == groups
    assert {row["class"] for row in made.round if row["vehicle"] == "Air"} == {"red"}
    if order != "free":
        turns = [made.to_dict()["order"].index(row["class"]) for row in made._as_written()]
        assert turns == sorted(turns)
    made.save(tmp_path / "plan.csv")
    again = casevac.simulate(s, policies=[], schedule=tmp_path / "plan.csv", **options)
    assert again.values["schedule"] == made.value


def test_an_exact_list_has_no_round_and_says_that_it_takes_the_counts_as_exact(short_search):
    made = casevac.schedule(incident(), replications=2)
    assert made.to_dict()["round"] == []
    assert "takes the counts as exact" in str(made)


@pytest.mark.parametrize("policy", ["lookahead", "schedule"])
def test_nothing_made_in_advance_sees_how_many_are_still_to_come(policy, short_search):
    """Only the counts of a late entry are drawn, so every day must be alike until it begins."""
    keys = (
        casevac.load("stadium")
        .replace(distribution="fixed", treatment_distribution="fixed")
        .to_dict()
    )
    late = {"time": 70, "location": "Stadium", "class": "red", "casualties": 30}
    keys |= {"timeline": [late], "uncertainty": {"counts": [0.5, 2]}}
    keys["facilities"][4].pop("chance_closed")
    forecast = casevac.Scenario(**keys)
    chosen = casevac.schedule(forecast, replications=2) if policy == "schedule" else policy
    fitted = casevac.simulate(forecast, policies=[chosen], replications=2)._policies[policy]
    assert fitted.ran is None
    early = set()
    for count in (0, 15, 60):
        day = casevac.Scenario(
            **keys | {"timeline": [late | {"casualties": count}], "uncertainty": None}
        )
        log = Simulator(day, fitted).log(0, 0)
        early.add(tuple(log[log["picked_up"] < 70][["picked_up", "triage", "facility"]].tolist()))
    assert len(early) == 1
    assert len(early.pop()) > 40


def test_the_two_stage_model_can_be_changed_and_solved():
    model = casevac.wave_model("stadium", days=2)
    model.spared = pyo.Constraint(
        expr=sum(
            model.tickets[r, w] for r in model.routes for w in model.waves if r[2] == "University"
        )
        == 0
    )
    casevac.solve_model(model)
    for d in model.waves:
        trips = [trip for trip in model.day[d].timed_trips if trip[2] == "University"]
        assert sum(model.day[d].pick_ups[trip].value for trip in trips) == pytest.approx(
            0, abs=1e-7
        )
    # The larger day has each factor at three quarters of its range: 28 × √2 × 0.7 × 2^0.75.
    red = sum(model.tickets[r, w].value for r in model.routes for w in model.waves if r[1] == "red")
    assert red == pytest.approx(round(24 * 1.6649) + round(4 * 1.6649))


def test_each_stress_case_by_hand():
    wards = [
        {"name": name, "beds": 2, "treatment_distribution": "fixed"} for name in ("Near", "Far")
    ]
    s = incident(
        facilities=wards,
        vehicles=[{"name": "Van", "count": 9}],
        travel={"times": [[10, 20]], "distribution": "fixed", "handling_time": 2},
        uncertainty={"size": [0.5, 2]},
    )
    rows = [{"class": "red", "facility": "Near", "casualties": 1, "repeat": "yes"}]
    data = casevac.stress(s, schedule=rows, replications=2).to_dict()
    starts = {
        "as forecast": [12, 12],
        "half the casualties": [12],
        "twice the casualties": [12, 12, 42, 42],
        "twice the red": [12, 12, 42, 42],
        "half the beds": [12, 42],
        "roads 50% slower": [17, 17],
        "Near closed": [22, 22],
        "Far closed": [12, 12],
    }
    red = {
        c["case"]: [f["classes"]["red"]["value"] for f in c["policies"].values()]
        for c in data["cases"]
    }
    assert {case: ours for case, (ours, _) in red.items()} == pytest.approx(
        {case: sum(2 ** (-t / 30) for t in times) for case, times in starts.items()}
    )
    losses = [rival - ours for ours, rival in red.values()]
    assert losses == sorted(losses, reverse=True)
    assert losses[0] == pytest.approx(2 * (2 ** (-22 / 30) - 2 ** (-42 / 30)))


def test_the_stress_command_tests_our_own_list_beside_any_policy(command, short_search):
    casevac.save(random_incident(1), "s.toml")
    data = command(
        "stress", "s.toml", "--policies", "rotation", "--replications", "20", "--json"
    ).json()
    assert list(data["cases"][0]["policies"]) == ["schedule", "rotation", "soonest-bed"]
    forecast = next(case for case in data["cases"] if case["case"] == "as forecast")
    assert (
        forecast["policies"]["schedule"]["value"]
        == casevac.schedule("s.toml", replications=20).value
    )


def test_the_stress_test_names_a_hospital_on_which_a_whole_class_depends():
    s = casevac.Scenario(
        time_unit="minutes",
        classes=[
            {"name": "red", "survival": "moderate", "treatment_time": 60},
            {"name": "green", "survival": 0.99, "treatment_time": 10},
        ],
        locations=[{"name": "Gate", "ambulances": 2, "casualties": {"red": 4, "green": 4}}],
        facilities=[
            {"name": "Centre", "beds": 4},
            {"name": "Clinic", "beds": 2, "accepts": ["green"]},
        ],
        travel={"times": [[10, 5]]},
    )
    rows = [{"class": "red", "facility": "Centre", "casualties": 1, "repeat": True}]
    printed = " ".join(str(casevac.stress(s, schedule=rows, replications=20)).split())
    assert printed.startswith(
        "With Centre closed, 4 casualties are never treated, and no red casualty survives. No list"
    )
