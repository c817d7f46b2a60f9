import tracemalloc

import numpy as np
import pytest

import casevac
from casevac.core import resources
from casevac.mdp.finite import evaluate as finite
from casevac.mdp.finite.evaluate import evaluate_finite
from casevac.mdp.finite.state_space import build_space, least_states, size_of
from support.enumeration import algorithm_1, finite_value, finite_values
from support.instances import REFERENCE, lone_route, policies, random_scenario

seeds = pytest.mark.parametrize("seed", range(25))


@seeds
@pytest.mark.parametrize("decades", [0.5, 4])
def test_optimum_agrees_with_enumeration(seed, decades):
    scenario = random_scenario(seed, (3, 3), decades, most_casualties=2)
    found = evaluate_finite(policies(scenario, "optimal")).values["optimal"]
    assert found == pytest.approx(finite_value(scenario), rel=1e-9, abs=1e-13)


@pytest.mark.parametrize(
    ("casualties", "facilities"),
    [([9], 4), ([3, 2, 3, 2], 1), ([10, 9], 1), ([5, 4], 3), ([2] * 3, 3)],
)
def test_shapes_that_fill_the_lanes_agree_with_enumeration(casualties, facilities):
    rng = np.random.default_rng(facilities)
    rates = rng.uniform(1, 9, (len(casualties), facilities))
    rates[0, 1:2] = 0
    scenario = casevac.Scenario.from_arrays(
        rates=rates,
        casualties=casualties,
        ambulances=1,
        flexible_ambulances=1,
        beds=rng.integers(1, 3, facilities),
        patients=rng.integers(0, 2, facilities),
        service_rate=rng.uniform(1, 4, facilities),
        discount_rate=0.6,
    )
    found = evaluate_finite(policies(scenario, "optimal")).values["optimal"]
    assert found == pytest.approx(finite_value(scenario), rel=1e-9)


@seeds
def test_policies_agree_with_enumeration(seed):
    s = random_scenario(seed)
    chosen = policies(s, "myopic,nearest,st-o", "pooled")
    planned = chosen[2].plan.ambulances

    def myopic(w, x):
        worth = s.rewards * (s.capacities / (s.capacities + s.discount_rate)) ** (np.array(x) + 1)
        return algorithm_1(s, s.travel_rates * worth, w)

    def static(w, x):
        return planned * np.minimum(w / np.maximum(planned.sum(axis=1), 1e-300), 1)[:, None]

    rules = myopic, lambda w, x: algorithm_1(s, s.travel_rates, w), static
    expected = [finite_value(s, rule) for rule in rules]
    assert list(evaluate_finite(chosen).values.values()) == pytest.approx(expected, rel=1e-10)


def test_one_casualty_in_closed_form():
    assert casevac.solve(lone_route(rates=[[3]])).values["optimal"] == pytest.approx(3 / 4 * 1 / 2)


@seeds
def test_states_are_counted_exactly_before_they_are_built(seed):
    scenario = random_scenario(seed)
    space = build_space(scenario)
    assert (
        least_states(scenario)
        <= size_of(scenario).states
        == np.diff(space.layer_starts) @ space.widths
    )


def test_two_sites_of_fifteen_have_the_known_number_of_states():
    assert size_of(REFERENCE["single-server"].replace(casualties=15)).states == 40_256


def test_the_number_of_threads_changes_nothing(monkeypatch):
    chosen = policies(REFERENCE["several-beds"].replace(casualties=9), "optimal,pih-g,st-f")
    alone = evaluate_finite(chosen, threads=1).values
    monkeypatch.setattr(finite, "_WORTH_THREADS", 0)
    monkeypatch.setattr("casevac.mdp.finite.passes._WIDE", 2000)
    assert evaluate_finite(chosen, threads=3).values == alone


@pytest.mark.parametrize("casualties", [[0], [1], [2], [13], [0, 9]])
@pytest.mark.parametrize("threads", [2, 3, 16])
@pytest.mark.parametrize("batch", [1, 500])
def test_one_location_is_shared_among_threads_with_no_change(
    monkeypatch, casualties, threads, batch
):
    scenario = casevac.Scenario.from_arrays(
        rates=[[6, 2.5, 0, 4]] * len(casualties),
        casualties=casualties,
        ambulances=2,
        beds=[1, 2, 1, 1],
        patients=[2, 0, 1, 1],
        service_rate=[4, 1.5, 5, 3],
        discount_rate=0.7,
    )
    chosen = policies(scenario, "optimal")
    alone = evaluate_finite(chosen, threads=1).values["optimal"]
    monkeypatch.setattr(finite, "_WORTH_THREADS", 0)
    monkeypatch.setattr("casevac.mdp.finite.passes._BATCH", batch)
    assert evaluate_finite(chosen, threads=threads).values["optimal"] == alone
    assert alone == pytest.approx(finite_value(scenario), rel=1e-9, abs=1e-13)


def test_value_function_gives_every_state_and_an_optimal_action():
    scenario = REFERENCE["several-beds"].replace(casualties=[2, 2])
    function, expected = casevac.value_function(scenario), finite_values(scenario)
    followed = finite_values(
        scenario, lambda w, x: function.action(casualties=w, patients=x).to_numpy()
    )
    for state, value in function.to_frame()["value"].items():
        w, x = state[:2], state[2:]
        assert value == pytest.approx(expected(w, x) - expected((0, 0), x))
        assert followed(w, x) == pytest.approx(expected(w, x))
    with pytest.raises(casevac.InputError, match="cannot be reached"):
        function.value(patients=[9, 9])


@pytest.mark.parametrize("casualties", [900, 1_000_000])
def test_a_huge_model_is_refused_before_anything_is_allocated(casualties):
    chosen = policies(REFERENCE["single-server"].replace(casualties=casualties), "optimal")
    tracemalloc.start()
    with pytest.raises(casevac.LimitError, match=r"has .*\d.* states.*casevac.simulate"):
        evaluate_finite(chosen)
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert allocated < 10**7


def test_the_memory_limit(monkeypatch):
    monkeypatch.setattr(resources, "MOST_MEMORY", 1000)
    with pytest.raises(casevac.LimitError, match="GB"):
        casevac.solve(REFERENCE["single-server"], evaluate="finite")
