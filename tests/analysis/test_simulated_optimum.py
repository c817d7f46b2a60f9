from pathlib import Path

import numpy as np
import pytest

import casevac
from support.enumeration import finite_values, step

SCENARIO = casevac.Scenario.from_arrays(
    rates=[[6, 2.5], [3, 0]], ambulances=1, flexible_ambulances=1, casualties=[4, 2], beds=1,
    patients=[1, 0], service_rate=[2, 3], discount_rate=0.5,
)  # fmt: skip


def test_it_makes_the_trips_of_the_policy_found_by_listing_every_action():
    value, rates = finite_values(SCENARIO), SCENARIO.travel_rates

    def listed(state):
        w, x = tuple(state.casualties.astype(int)), tuple(state.patients + state.en_route)
        priorities = np.zeros((2, 2))
        for i, j in np.argwhere((rates > 0) & (state.casualties > 0)[:, None]):
            priorities[i, j] = rates[i, j] * (value(step(w, i, -1), step(x, j, 1)) - value(w, x))
        return priorities

    result = casevac.simulate(SCENARIO, policies=["optimal", listed, "myopic"], replications=100)
    assert result.values["optimal"] == result.values["listed"] != result.values["myopic"]
    assert "another policy can beat it" in " ".join(result.notes)
    assert "as myopic" not in " ".join(result.notes)


@pytest.mark.parametrize("casualties", [3, None])
def test_with_one_route_it_earns_the_exact_optimum(casualties):
    """Changing course on the road is then worth nothing, so the two models agree."""
    s = casevac.Scenario.from_arrays(
        rates=[[2]], ambulances=1, casualties=casualties, beds=1, service_rate=3, discount_rate=1
    )
    result = casevac.simulate(s, policies="optimal", replications=400).to_dict()
    value, half_width = (result["policies"]["optimal"][key] for key in ("value", "half_width"))
    exact = casevac.solve(s, policies="optimal").values["optimal"]
    assert abs(exact - value) < 2 * half_width < 0.25 * exact


def test_it_says_when_the_incident_outgrows_its_model():
    day = SCENARIO.replace(casualties=[7, 2])
    result = casevac.simulate(day, forecast=SCENARIO, policies="optimal", replications=20)
    assert "as myopic does" in " ".join(result.notes)
    assert len(result.log("optimal")) == 9


@pytest.mark.parametrize("update_rate", [None, 0])
def test_it_leaves_nobody_behind_in_an_incident_that_its_model_only_averages(update_rate):
    triaged = Path(__file__).parents[1] / "stored/format-1/triaged.toml"
    result = casevac.simulate(
        triaged, policies="optimal", replications=100, update_rate=update_rate
    )
    assert result.to_dict()["policies"]["optimal"]["never_fetched"] == 0


def test_solve_simulates_it_when_asked_but_recommends_another():
    result = casevac.solve(SCENARIO, policies="optimal,nearest", evaluate="simulate")
    assert result.values["optimal"] > result.values["nearest"]
    assert result.answer["policy"] == "nearest"
