"""Algorithm 2 earns at least half of the LP, and its own prices prove it."""

import json

import numpy as np
import pytest

import casevac
from casevac.solvers.fluid import solve_fluid
from casevac.solvers.greedy import greedy_prices, solve_greedy
from support.instances import random_scenario


@pytest.mark.parametrize("decades", [0.1, 0.5, 4])
def test_its_prices_are_feasible_in_the_dual_and_cost_at_most_twice_its_objective(decades):
    for seed in range(100):
        s = random_scenario(seed, (5, 5), decades)
        greedy, rates = solve_greedy(s), s.travel_rates
        prices = greedy_prices(greedy)
        with np.errstate(divide="ignore"):
            worth = rates * s.rewards * np.exp(-s.discount_rate / rates)
        for size, price in (
            (s.ambulances[:, None], prices.ambulances[:, None]),
            (s.flexible_ambulances, prices.flexible_ambulances),
        ):
            assert (price + rates * prices.capacity >= (1 - 1e-9) * worth * (size > 0)).all()
        assert prices.bound <= 2 * greedy.fluid_objective * (1 + 1e-9)
        if seed < 15:
            assert solve_fluid(s).plan.fluid_objective <= prices.bound * (1 + 1e-9)


@pytest.mark.parametrize("shade", [1e-2, 1e-6])
def test_no_better_share_than_a_half_holds(shade):
    rates, room = [[1 + shade, 1], [1, 0]], 1 + shade
    s = casevac.Scenario.from_arrays(
        rates=rates, ambulances=1, beds=1, service_rate=room, discount_rate=0.5
    )
    assert 0.5 - shade < casevac.compare(s).gap < 0.5


def test_the_bundled_example_by_hand(command):
    found = json.loads(command("compare", "greedy-half", "--json").out)
    best, second = 6 * np.exp(-0.6 / 6), 5.95 * np.exp(-0.6 / 5.95)
    spare = (6 - 5.95) / 6  # The share of Market's time for which General still has room.
    assert found["gap"] == pytest.approx(1 - best / ((2 - spare) * second + spare * best))
    assert found["greedy_bound"] == pytest.approx(2 * best)
    assert [row["price"] for row in found["greedy_prices"]] == pytest.approx([best / 6, 0, best, 0])
    assert found["warnings"] == []


@pytest.mark.parametrize("name", ["worst.toml", "worst.json", "worst.xlsx"])
def test_the_worst_random_instance_is_saved(command, name):
    found = json.loads(command("compare", "--random", "12", "--save-worst", name, "--json").out)
    assert casevac.compare(name).gap == pytest.approx(max(found["gaps"]), rel=1e-9)
    assert max(found["gaps"]) > 0


def test_save_worst_needs_random_instances_and_a_scenario_file(command):
    assert command("compare", "by-hand", "--save-worst", "worst.toml").status == 2
    assert ".toml" in command("compare", "--random", "1000000", "--save-worst", "worst.csv").err
