import numpy as np
import pytest

import casevac
from casevac.mdp.unlimited import grid, truncated
from casevac.mdp.unlimited.evaluate import evaluate_unlimited
from support.enumeration import unlimited_optimum
from support.instances import REFERENCE, lone_route, policies, random_scenario

PIH = "st-f,st-g,st-o,pih-f,pih-g,pih-o,optimal"


@pytest.mark.parametrize("seed", range(12))
def test_optimum_agrees_with_value_iteration_over_every_action(seed):
    scenario = random_scenario(seed, (2, 3))
    found = evaluate_unlimited(policies(scenario, "optimal"), 3).values["optimal"]
    assert found == pytest.approx(unlimited_optimum(scenario, 3), rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_each_pih_lies_between_its_static_plan_and_the_optimum(seed):
    result = evaluate_unlimited(policies(random_scenario(seed, (3, 2)), PIH))
    values, errors = result.values, result.errors
    for plan in "fgo":
        pih, slack = f"pih-{plan}", 1e-9 * values["optimal"]
        assert values[f"st-{plan}"] <= values[pih] + errors[pih] + slack
        assert values[pih] <= values["optimal"] + slack <= result.upper_bound + 2 * slack


@pytest.mark.parametrize("seed", range(20))
def test_rates_from_a_ten_thousandth_to_ten_thousand(seed):
    scenario = random_scenario(seed, (3, 3), decades=4)
    values = evaluate_unlimited(policies(scenario, "myopic,pih-o,nearest,optimal"), 12).values
    assert min(values.values()) >= 0
    assert max(values.values()) <= values["optimal"] * (1 + 1e-6)


@pytest.mark.parametrize("seed", [170, 220, 278])
def test_rough_iterative_solves_do_not_cycle_at_extreme_rates(seed, monkeypatch):
    chosen = policies(
        random_scenario(seed, (3, 3), decades=4), "myopic,pih-o,shortest-wait,optimal"
    )
    direct = evaluate_unlimited(chosen, 6).values
    monkeypatch.setattr(grid, "_WIDEST_BAND", 0)
    assert evaluate_unlimited(chosen, 6).values == pytest.approx(direct, rel=1e-6)


@pytest.mark.parametrize("discount_rate", [0.01, 0.7])
def test_iterative_and_direct_solves_agree(discount_rate, monkeypatch):
    scenario = casevac.Scenario.from_arrays(
        rates=[[6, 2.5, 4], [3, 5, 2]], ambulances=2, flexible_ambulances=1,
        beds=[1, 2, 1], service_rate=[4, 3, 9], discount_rate=discount_rate,
    )  # fmt: skip
    chosen = policies(scenario, "myopic,shortest-wait,optimal")
    monkeypatch.setattr(grid, "_WIDEST_BAND", 0)
    iterative = evaluate_unlimited(chosen, 10).values
    monkeypatch.setattr(grid, "_WIDEST_BAND", 999)
    assert iterative == pytest.approx(evaluate_unlimited(chosen, 10).values, rel=1e-9)


def test_automatic_limit_reaches_the_closed_form():
    # λ = 2, μ = 3 and α = 2: the smaller root of 2z² − 7z + 3 is 1/2, and the value is λz/α.
    result = casevac.solve(
        lone_route(casualties=None, rates=[[2]], service_rate=3, discount_rate=2)
    )
    for name in ("myopic", "pih-g", "nearest", "st-o", "lookahead", "optimal"):
        assert result.values[name] == pytest.approx(1 / 2, rel=1e-7)


@pytest.mark.parametrize("limit", [4, 10])
def test_the_stated_error_covers_what_a_low_limit_changes(limit):
    chosen = policies(REFERENCE["single-server"], "myopic,pih-g,shortest-wait,optimal")
    low, high = evaluate_unlimited(chosen, limit), evaluate_unlimited(chosen, 100)
    assert low.upper_bound >= high.values["optimal"]
    for name, value in high.values.items():
        assert abs(low.values[name] - value) <= low.errors[name]


def test_a_policy_that_switches_only_at_a_long_queue_is_not_taken_for_settled():
    scenario = casevac.Scenario.from_arrays(
        rates=[[30, 10]], ambulances=1, beds=1, service_rate=5, discount_rate=0.12
    )
    chosen = policies(scenario, "myopic")  # It first uses the second facility at 47 patients.
    stuck, far = (evaluate_unlimited(chosen, limit).values["myopic"] for limit in (32, 120))
    assert far > 1.3 * stuck
    assert evaluate_unlimited(chosen).values["myopic"] == pytest.approx(far, rel=1e-6)


def test_too_large_a_model_still_gives_the_plans_and_static_values(monkeypatch):
    scenario = casevac.Scenario.from_arrays(
        rates=np.ones((1, 9)), ambulances=1, beds=9, service_rate=1, discount_rate=1
    )
    monkeypatch.delattr(truncated, "own_rewards")  # Building any part of the model would now fail.
    result = casevac.solve(scenario, evaluate="unlimited")
    assert list(result.values) == list(result.plans) == ["st-f", "st-g", "st-o"]
    assert "optimal" in result.to_dict()["evaluation"]["skipped"]
    assert f"{18**9:,} states" in str(result)


def test_a_limit_below_the_present_queue_is_refused():
    with pytest.raises(casevac.InputError, match="Give 7 or more"):
        casevac.solve(lone_route(casualties=None, patients=8), queue_limit=2)


def test_value_function_sends_ambulances_away_from_a_long_queue():
    function = casevac.value_function(REFERENCE["single-server"].replace(casualties=None))
    assert function.action(patients=[15, 0]).to_numpy().tolist() == [[0, 2], [0, 4]]
