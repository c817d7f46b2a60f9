import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest

import casevac
from casevac.scenarios.generate.trauma import trauma_instance
from casevac.simulation.intervals import half_width
from casevac.simulation.simulator import Simulator
from support.enumeration import algorithm_1, finite_value
from support.instances import REFERENCE, lone_route, policies, random_scenario

FIXED = {"distribution": "fixed", "treatment_distribution": "fixed"}
TIMES = ["picked_up", "arrived", "treatment_started", "treatment_completed"]


def run(scenario, policy="nearest", replications=2, **options):
    result = casevac.simulate(scenario, policies=[policy], replications=replications, **options)
    return result.log(), next(iter(result.to_dict()["policies"].values()))


def exact_nearest(scenario):
    return finite_value(scenario, lambda w, x: algorithm_1(scenario, scenario.travel_rates, w))


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_the_exact_model_where_they_coincide(seed):
    scenario = random_scenario(seed, flexible_ambulances=0, ambulances=1 + seed % 2)
    _, found = run(scenario, replications=20_000, seed=seed)
    assert abs(found["value"] - exact_nearest(scenario)) <= 2 * found["half_width"] + 1e-12


def test_unlimited_casualties_agree_with_the_closed_form():
    scenario = lone_route(casualties=None, rates=[[2]], service_rate=3, discount_rate=2)
    _, found = run(scenario, replications=20_000)
    assert abs(found["value"] - 1 / 2) <= 2 * found["half_width"]


def test_intervals_cover_the_exact_value_95_times_in_100():
    scenario = REFERENCE["several-beds"].replace(flexible_ambulances=0)
    samples = (
        Simulator(scenario, *policies(scenario, "nearest")).values(200_000, 1).reshape(2000, 100)
    )
    exact = exact_nearest(scenario)
    covered = np.mean([abs(sample.mean() - exact) <= half_width(sample) for sample in samples])
    assert covered == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / 2000))


def test_timeline_with_a_return_trip_handling_and_an_occupied_bed():
    scenario = lone_route(
        casualties=3, times=[[1]], handling_time=0.5, return_trip=True,
        treatment_time=4, patients=1, discount_rate=0.1, reward=2, **FIXED,
    )  # fmt: skip
    log, found = run(scenario)
    assert log[TIMES].to_numpy().tolist() == [[0, 1.5, 4, 8], [2.5, 4, 8, 12], [5, 6.5, 12, 16]]
    assert found["value"] == pytest.approx(2 * sum(math.exp(-0.1 * t) for t in (8, 12, 16)))
    assert found["half_width"] == 0
    assert (found["time_to_clear"], found["peak_queue"]) == ([5], [2])
    assert found["mean_time_to_treatment"] == 8
    assert found["p90_time_to_treatment"] == 12


def test_timeline_of_a_flexible_ambulance():
    scenario = casevac.Scenario.from_arrays(
        times=[[2], [1]], casualties=[1, 2], flexible_ambulances=1, return_trip=True,
        beds=5, treatment_time=1, discount_rate=1, **FIXED,
    )  # fmt: skip
    log, _ = run(scenario)
    assert log["location"].tolist() == ["Site 2", "Site 2", "Site 1"]
    assert log[TIMES[:2]].to_numpy().tolist() == [[0, 1], [2, 3], [5, 7]]


def test_a_reserved_casualty_is_not_taken_by_another_ambulance():
    log, _ = run(lone_route(casualties=3, flexible_ambulances=1, return_trip=True, **FIXED))
    assert log["ambulance"].tolist() == [1, 2, 2]


@pytest.mark.parametrize(
    ("counted_at", "expected"), [("start", 0.9 + 0.6 + 0.3), ("completion", 0.6 + 0.3)]
)
def test_survival_curve_is_linear_and_then_zero(counted_at, expected):
    curve = {"times": [1, 3], "probabilities": [0.9, 0.3]}
    _, found = run(lone_route(casualties=5, survival=curve, counted_at=counted_at, **FIXED))
    assert found["value"] == pytest.approx(expected)


def test_published_policies_do_not_see_the_road_but_stale_ones_count_their_own():
    scenario = casevac.Scenario.from_arrays(
        times=[[1, 1.1]],
        casualties=2,
        ambulances=2,
        beds=1,
        treatment_time=9,
        discount_rate=0.1,
        **FIXED,
    )
    assert run(scenario, "myopic")[1]["casualties_received"] == [2, 0]
    assert run(scenario, "myopic", update_rate=0)[1]["casualties_received"] == [1, 1]


def test_reports_come_as_a_poisson_process():
    ages = []

    def watch(state):
        ages.append(state.report_age)
        return [[1]]

    run(lone_route(casualties=4000, rates=[[0.2]], **FIXED), watch, update_rate=4)
    assert np.mean(ages) == pytest.approx(1 / 4, rel=0.05)
    assert np.std(ages) == pytest.approx(1 / 4, rel=0.08)


@pytest.mark.parametrize("update_rate", [1e6, 1e300])
def test_very_frequent_reports_are_live_information(update_rate):
    scenario = lone_route(casualties=9).replace(
        facilities=[{"name": n, "beds": 1, "service_rate": 0.6} for n in "AB"],
        rates=[[2, 1.5]],
        return_trip=True,
    )
    live, fresh = (
        run(scenario, "myopic", 200, update_rate=rate)[1] for rate in (None, update_rate)
    )
    assert fresh["value"] == pytest.approx(live["value"], rel=1e-3)


def test_an_idle_ambulance_reconsiders_at_each_event():
    def only_when_empty(state):
        return [[state.patients[0] + state.en_route[0] == 0]]

    log, _ = run(lone_route(casualties=2, treatment_time=3, **FIXED), only_when_empty)
    assert log["picked_up"].tolist() == [0, 4]


@pytest.mark.parametrize("fleet", [{"ambulances": 2}, {"flexible_ambulances": 4}])
def test_a_static_plan_keeps_its_long_run_flows(fleet):
    scenario = casevac.Scenario.from_arrays(
        rates=[[6, 2], [3, 8]], casualties=40_000, beds=1, service_rate=[2, 3],
        discount_rate=1, return_trip=True, **fleet,
    )  # fmt: skip
    log, _ = run(scenario, "st-f")
    arrivals = log[log["arrived"] < 8000]["facility"].value_counts().sort_index() / 8000
    assert arrivals.tolist() == pytest.approx([2, 3], rel=0.025)


@pytest.mark.parametrize("seed", range(12))
def test_every_casualty_is_accounted_for(seed):
    scenario = random_scenario(seed, (4, 4), most_casualties=15, return_trip=seed % 2 == 0)
    result = casevac.simulate(scenario, replications=10, update_rate=[None, 1, 0][seed % 3])
    total, log = scenario.casualties.sum(), result.log(replication=3)
    for name, found in result.to_dict()["policies"].items():
        assert sum(found["casualties_received"]) + found["never_fetched"] == pytest.approx(total)
        rows = log[log["policy"] == name]
        assert len(rows) == total
        assert rows["reward"].sum() == pytest.approx(result._runs[name].values[3])
        treated = rows[rows["facility"].notna()]
        assert (np.diff(treated[TIMES].to_numpy()) >= 0).all()
        for facility, beds in zip(scenario.facility_names, scenario.beds, strict=True):
            here = treated[treated["facility"] == facility].sort_values("arrived")
            starts, ends = (here[key].to_numpy() for key in TIMES[2:])
            assert (np.diff(starts) >= 0).all()
            assert all(((starts <= t) & (t < ends)).sum() <= beds for t in starts)


def test_lognormal_times_have_the_mean_and_variation_asked_for():
    scenario = lone_route(casualties=50_000, times=[[2]], distribution="lognormal", cv=0.4)
    log, _ = run(scenario)
    trips = log["arrived"] - log["picked_up"]
    assert (trips.mean(), trips.std()) == pytest.approx((2, 0.8), rel=0.015)
    assert np.log(trips).skew() == pytest.approx(0, abs=0.04)


def test_shared_random_numbers_narrow_the_differences():
    _, found = run(trauma_instance(0, 0, "blunt", 3).replace(beds=40), "myopic", 200)
    assert found["difference_half_width"] < found["half_width"] / 2


def test_a_seed_fixes_the_result_whatever_else_is_run():
    def value(names, seed):
        return casevac.simulate("las-vegas", policies=names, replications=20, seed=seed).values[
            "myopic"
        ]

    assert value("myopic", 1) == value("st-o,myopic", 1) != value("myopic", 2)


def test_a_run_that_would_never_fit_is_refused():
    with pytest.raises(casevac.LimitError, match="discount_rate"):
        run(lone_route(casualties=None, rates=[[1e4]], discount_rate=1e-4))


def test_the_kernels_give_the_same_answer_as_plain_python():
    words = ["simulate", "stadium", "--policies", "soonest-bed", "--replications", "10", "--json"]
    plain = subprocess.run(
        [sys.executable, "-m", "casevac", *words],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        check=True,
    )
    compiled = casevac.simulate("stadium", policies="soonest-bed", replications=10)
    value = json.loads(plain.stdout)["policies"]["soonest-bed"]["value"]
    assert value == pytest.approx(compiled.values["soonest-bed"], rel=1e-12)
