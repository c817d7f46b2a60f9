"""The answer with which `solve` opens."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import casevac
from casevac.mdp.finite.evaluate import finite_traffic
from support.enumeration import algorithm_1, step
from support.instances import REFERENCE, lone_route, policies, random_scenario


def expected_counts(s, action):
    """By route, from the chain's jumps, by recursion."""

    @cache
    def counts(w, x):
        flows, service = action(w, x) * s.travel_rates, s.service_rates * np.minimum(x, s.beds)
        total = np.zeros(flows.shape)
        for i, j in np.argwhere(flows):
            total += flows[i, j] * counts(step(w, i, -1), step(x, j, 1))
            total[i, j] += flows[i, j]
        for j in np.flatnonzero(service):
            total += service[j] * counts(w, step(x, j, -1))
        return total / (flows.sum() + service.sum() or 1)

    return counts(tuple(s.casualties.tolist()), tuple(s.patients.tolist()))


@pytest.mark.parametrize("seed", range(12))
def test_finite_counts_agree_with_a_recursion(seed):
    s = random_scenario(seed)

    def myopic(w, x):
        worth = s.rewards * (s.capacities / (s.capacities + s.discount_rate)) ** (np.array(x) + 1)
        return algorithm_1(s, s.travel_rates * worth, w)

    found = finite_traffic(policies(s, "myopic", "pooled")[0]).on_routes
    expected = expected_counts(s, myopic)
    assert found == pytest.approx(expected, abs=1e-11)
    answer = casevac.solve(s, policies="myopic", index="pooled", evaluate="finite").answer
    assert list(answer["casualties_to"].values()) == pytest.approx(expected.sum(axis=0), abs=1e-11)


def test_the_optimum_is_the_answer_only_when_it_is_alone():
    s = REFERENCE["several-beds"]
    best, answer = casevac.value_function(s), casevac.solve(s, policies="optimal").answer
    counts = expected_counts(s, lambda w, x: best.action(casualties=w, patients=x).to_numpy())
    assert answer["policy"] == "optimal"
    assert list(answer["casualties_to"].values()) == pytest.approx(counts.sum(axis=0))
    assert casevac.solve(s, policies="optimal,st-f").answer["policy"] == "st-f"


@pytest.mark.parametrize("method", ["finite", "unlimited", "simulate"])
def test_the_gain_is_over_nearest_even_if_it_was_not_named(method):
    s = REFERENCE["several-beds"]
    alone, both = (
        casevac.solve(s, policies=p, evaluate=method) for p in ("pih-g", "pih-g,nearest")
    )
    gain = both.values["pih-g"] - both.values["nearest"]
    assert alone.answer["gain_over_nearest"] == pytest.approx(gain)
    total = 1 if method == "unlimited" else 7
    assert sum(alone.answer["casualties_to"].values()) == pytest.approx(total)


def test_unlimited_shares_in_closed_form():
    """Sending to the first only while it is empty is a chain of two states."""
    s = casevac.Scenario.from_arrays(
        rates=[[3, 2]], ambulances=1, beds=1, service_rate=[4, 9], discount_rate=0.5
    )
    result = casevac.solve(s, policies=lambda state: [[2 * (state.patients[0] == 0), 1]])
    empty = (0.5 + 4) / (0.5 + 4 + 3)
    first = 3 * empty / (3 * empty + 2 * (1 - empty))
    assert list(result.answer["casualties_to"].values()) == pytest.approx([first, 1 - first])
    assert (result.answer["unit"], "in shares" in str(result)) == ("shares", True)


@pytest.mark.parametrize("method", ["finite", "simulate"])
def test_what_limits_it(method):
    def limit(**changes):
        return casevac.solve(lone_route(**changes), policies="nearest", evaluate=method).answer[
            "notes"
        ][0]

    assert "transport" in limit(casualties=3, beds=3)
    assert "main limit is the wait for a bed" in limit(casualties=3, rates=[[60]])


def test_the_delays_in_closed_form():
    """The second comes after a mean of 2, and finds the bed taken with chance 1/2."""
    notes = casevac.solve(lone_route(casualties=2), policies="nearest").answer["notes"]
    assert "after 90 minutes, and then waits 15 minutes" in notes[0]


def test_casualties_out_of_reach_are_the_limit():
    s = REFERENCE["single-server"].replace(ambulances=[1, 0], flexible_ambulances=0)
    assert (
        "2 casualties are never fetched" in casevac.solve(s, policies="nearest").answer["notes"][0]
    )


def test_it_comes_first_and_fits_24_lines(command):
    s = casevac.Scenario.from_arrays(
        rates=[[6, 2.5, 4, 3], [3, 5, 2, 4]],
        ambulances=2,
        casualties=6,
        beds=1,
        service_rate=1,
        discount_rate=0.4,
    )
    casevac.save(s, "s.toml")
    top = " ".join(command("solve", "s.toml").out.splitlines()[:22])
    data = command("solve", "s.toml", "--json").json()
    values = {n: p["value"] for n, p in data["evaluation"]["policies"].items() if n != "optimal"}
    assert values[data["answer"]["policy"]] == data["answer"]["value"] == max(values.values())
    assert top.startswith("Send about ")
    assert f"the policy {data['answer']['policy']}" in top
    assert all(word in top for word in (*s.facility_names, "nearest facility", "main limit"))
    assert command("solve", "s.toml", "--evaluate", "none", "--json").json()["answer"] is None


def test_sensitivity_is_a_command_and_sweep_still_gives_it(command):
    data = command("sensitivity", "by-hand", "--json").json()
    assert data["constraints"][0]["shadow_price"] == pytest.approx(3 / 8)
    assert command("sweep", "by-hand", "--json").json() == data


def test_geojson_has_places_and_flows(command):
    s = casevac.Scenario.from_arrays(
        times=[[0.5, 0.6]], ambulances=3, casualties=4, beds=1, service_rate=1, discount_rate=1
    ).to_dict()
    for place, spot in zip(
        s["locations"] + s["facilities"], [(-17, 179.9), (-17.2, -179.9), (-17, 179.7)], strict=True
    ):
        place["latitude"], place["longitude"] = spot
    casevac.save(casevac.Scenario(**s), "s.toml")
    assert command("export", "s.toml", "-o", "plan.geojson").status == 0
    site, _, _, across, near = json.loads(Path("plan.geojson").read_text("utf-8"))["features"]
    assert site["geometry"] == {"type": "Point", "coordinates": [179.9, -17]}
    assert near["geometry"]["coordinates"] == [[179.9, -17], [179.7, -17]]
    assert np.array(across["geometry"]["coordinates"]) == pytest.approx(
        np.array([[[179.9, -17], [180, -17.1]], [[-180, -17.1], [-179.9, -17.2]]])
    )
    assert across["properties"]["casualties"] + near["properties"]["casualties"] == pytest.approx(4)
    assert across["properties"]["rate_st_f"] == pytest.approx(1)
    outcome = command("export", "by-hand", "-o", "none.geojson")
    assert (outcome.status, "latitude" in outcome.err) == (2, True)


def test_an_objective_above_the_lps_optimum_is_explained():
    def text(service_rate):
        scenario = casevac.Scenario.from_arrays(
            rates=[[6]], ambulances=1, beds=1, service_rate=[service_rate], discount_rate=0.7
        )
        return " ".join(str(casevac.solve(scenario, evaluate="none")).split())

    assert "only because it overloads a facility" in text(2)
    assert "only because it overloads a facility" not in text(20)


@pytest.mark.parametrize(("policy", "is_advised"), [("pih-g", True), ("st-g", False)])
def test_it_points_to_advise_only_for_a_policy_that_advise_takes(policy, is_advised, command):
    printed = command("solve", "by-hand", "--policies", policy).out
    assert (f"`casevac advise` with --policy {policy}" in " ".join(printed.split())) == is_advised
    assert (command("advise", "by-hand", "--policy", policy).status == 0) == is_advised
