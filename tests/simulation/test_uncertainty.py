"""Incidents that are drawn from ranges, lists with rounds, and plans made for another incident."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import casevac
from casevac.policies.catalogue import built_in
from casevac.policies.plans import Plans
from casevac.scenarios.uncertainty import WIDE
from casevac.simulation.simulator import Simulator
from support.incidents import CLASSES, incident, random_incident

DAYS = 1500


def is_log_uniform(sample, low, high):
    return (
        stats.kstest(np.log(sample), "uniform", (math.log(low), math.log(high / low))).pvalue > 1e-3
    )


def days_of(s):
    simulator, days = Simulator(s, built_in("nearest", Plans(s))), []
    for number in range(DAYS):
        log = simulator.log(number, 11)
        days.append((simulator.last_day(), log))
    return days


def drawn(uncertainty, **changes):
    keys = {
        "locations": [{"name": "Site", "casualties": {"red": 300, "green": 300}}],
        "facilities": [{"name": "General", "beds": 1000}, {"name": "Other", "beds": 1000}],
        "vehicles": [{"name": "Van", "carries": 1000}],
        "travel": {"times": [[10, 30]], "distribution": "fixed", "handling_time": 4},
    }
    return days_of(incident(**keys | changes, uncertainty=uncertainty))


def test_one_factor_scales_every_count_and_one_every_road():
    days = drawn({"size": [0.5, 2], "travel": [0.9, 1.5]})
    counts = np.array([day.casualties[0] for day, _ in days])
    roads = np.array([(log["arrived"][0] - 4) / 10 for _, log in days])
    assert is_log_uniform(counts[:, 0] / 300, 0.5, 2)
    assert np.abs(counts[:, 0] - counts[:, 1]).max() == 1
    assert is_log_uniform(roads, 0.9, 1.5)
    assert abs(np.corrcoef(roads, counts[:, 0])[0, 1]) < 4 / math.sqrt(DAYS)


def test_each_count_and_each_facility_has_a_factor_of_its_own():
    later = [{"time": 1, "facility": "General", "beds": 2000}]
    days = drawn({"counts": [0.7, 1.4], "beds": [0.6, 1.25]}, timeline=later)
    counts = np.array([day.casualties[0] for day, _ in days]) / 300
    beds = np.array([[*day.beds[0].values(), day.beds[1][0]] for day, _ in days])
    assert is_log_uniform(counts[:, 1], 0.7, 1.4)
    assert is_log_uniform(beds[:, 2] / 1000, 0.6, 1.25)
    assert np.abs(2 * beds[:, 0] - beds[:, 1]).max() <= 1
    for pair in (counts.T, beds.T[::2]):
        assert abs(np.corrcoef(*pair)[0, 1]) < 4 / math.sqrt(DAYS)


def test_rounding_keeps_the_mean_and_a_closed_facility_gets_nobody():
    days = drawn(
        {"size": [0.3, 0.3], "beds": [0.1, 0.1]},
        locations=[{"name": "Site", "casualties": {"red": 1, "green": 10}}],
        facilities=[
            {"name": "General", "beds": 2, "chance_closed": 0.25},
            {"name": "Other", "beds": 1},
        ],
        timeline=[{"time": 1, "facility": "General", "class": "green", "walk_ins": 10}],
    )
    assert (
        stats.binomtest(sum(int(day.casualties[0, 0]) for day, _ in days), DAYS, 0.3).pvalue > 1e-3
    )
    closed = [log for day, log in days if day.beds[0][0] == 0]
    assert stats.binomtest(len(closed), DAYS, 0.25).pvalue > 1e-3
    assert all((log["facility"] == 1).all() for log in closed)
    assert {day.beds[1][0] for day, _ in days} == {1}


def test_flights_are_not_slowed():
    s = casevac.load("rail-crash").replace(distribution="fixed", uncertainty={"travel": [2, 2]})
    logs = (
        casevac.simulate(each, policies="nearest").log()
        for each in (s, s.replace(uncertainty=None))
    )
    slow, usual = (
        (log["arrived"] - log["picked_up"]).groupby(log["vehicle"]).min() for log in logs
    )
    assert slow["Helicopter"] == pytest.approx(usual["Helicopter"])
    assert slow["First ambulances"] - 12 == pytest.approx(2 * (usual["First ambulances"] - 12))


@pytest.mark.parametrize("seed", range(3))
def test_ranges_of_1_give_the_exact_incidents_values(seed):
    s, names = random_incident(seed), "st-g,soonest-bed,pih-g"
    exact = casevac.simulate(s, policies=names, replications=30).values
    ones = s.replace(uncertainty=dict.fromkeys(WIDE, (1, 1)))
    # A chance too small to happen makes the kernel draw each day, from ranges of 1.
    for each in (ones, ones.replace(chance_closed=1e-12)):
        assert casevac.simulate(each, policies=names, replications=30).values == pytest.approx(
            exact, rel=1e-12
        )


def test_none_takes_the_numbers_as_exact_and_the_bound_is_left_out_otherwise():
    options = {"policies": "nearest", "replications": 20, "bound": True}
    exact = casevac.simulate("stadium", uncertainty="none", **options)
    assert exact.to_dict()["policies"]["nearest"]["classes"]["red"]["casualties"] == 28
    assert exact.upper_bound > exact.values["nearest"]
    assert casevac.simulate("stadium", **options).upper_bound is None


def test_a_bad_day_is_a_large_one():
    found = casevac.simulate("stadium", policies="soonest-bed").to_dict()["policies"]["soonest-bed"]
    red, bad = found["classes"]["red"], found["bad_day"]["classes"]["red"]
    assert bad["casualties"] > 1.4 * red["casualties"]
    assert bad["value"] / bad["casualties"] < red["value"] / red["casualties"]
    assert max(found["bad_day"]["peak_queue"]) > max(found["peak_queue"])


@pytest.mark.parametrize("work", [casevac.simulate, casevac.schedule, casevac.stress])
def test_ranges_that_could_exceed_a_limit_are_refused_at_once(work):
    s = casevac.load("stadium").replace(uncertainty={"size": [0.001, 1000], "counts": [0.01, 100]})
    with pytest.raises(casevac.LimitError, match="narrower ranges"):
        work(s)


@pytest.mark.parametrize("seed", range(12))
def test_a_list_with_a_round_equals_the_same_list_written_out(seed):
    s, rng = random_incident(seed).replace(uncertainty=WIDE), np.random.default_rng(seed)

    def row(i, k, j, repeat):
        vehicle = rng.choice([None, None, "Van", "Air", "Own"])
        cells = (
            s.location_names[i],
            k,
            s.facility_names[j],
            int(rng.integers(1, 4)),
            vehicle,
            repeat,
        )
        return dict(
            zip(
                ("location", "class", "facility", "casualties", "vehicle", "repeat"),
                cells,
                strict=True,
            )
        )

    # A row that no vehicle can serve would strand people if written out, so the round has none.
    routes = sorted({(i, CLASSES[k], j) for _, i, j, k in s.incident.trips})
    rows = [row(*routes[n], bool(rng.random() < 0.5)) for n in rng.integers(len(routes), size=14)]
    written = []
    for n, each in enumerate(rows):
        written += [] if each["repeat"] else [each]
        if all(later["class"] != each["class"] for later in rows[n + 1 :]):
            lap = [
                r | {"repeat": None} for r in rows if r["repeat"] and r["class"] == each["class"]
            ]
            written += lap * 70
    short, long = (
        casevac.simulate(s, policies=[], schedule=each, replications=30) for each in (rows, written)
    )
    assert short.values == long.values
    pd.testing.assert_frame_equal(short.log(replication=7), long.log(replication=7))


@pytest.mark.parametrize(("cell", "said"), [("maybe", "Write yes"), ("yes", "must take someone")])
def test_a_bad_row_of_a_round_is_refused(cell, said):
    rows = [{"class": "red", "casualties": 0, "repeat": cell}]
    with pytest.raises(casevac.InputError, match=f"row 1.*{said}"):
        casevac.simulate(incident(), schedule=rows)


def test_a_policy_is_fitted_on_one_scenario_and_run_in_another():
    def wards(**rewards):
        facilities = [
            {"name": name, "beds": 5, "reward": reward, "treatment_distribution": "fixed"}
            for name, reward in rewards.items()
        ]
        travel = {"times": [[10, 11]], "distribution": "fixed", "return_trip": True}
        return incident(facilities=facilities, travel=travel)

    forecast, day = wards(Near={"red": 0.5}, Far=1), wards(Near=1, Far={"red": 0.1})
    result = casevac.simulate(day, forecast=forecast, policies="lookahead", replications=2)
    red = result.to_dict()["policies"]["lookahead"]["classes"]["red"]["value"]
    assert red == pytest.approx(0.1 * (2 ** (-11 / 30) + 2 ** (-33 / 30)))
    with pytest.raises(casevac.InputError, match="its facilities are not the scenario's"):
        casevac.simulate(day, forecast=wards(Near=1, Other=1))


def test_gains_can_be_given_over_any_policy():
    result = casevac.simulate("rail-crash", policies="nearest", against="myopic", replications=40)
    logs = {n: [result.log(n, k)["reward"].sum() for k in range(40)] for n in result.values}
    low, high = stats.ttest_rel(logs["nearest"], logs["myopic"]).confidence_interval()
    found = result.to_dict()["policies"]["nearest"]
    assert (found["gain"], found["gain_half_width"]) == pytest.approx(
        ((low + high) / 2, (high - low) / 2)
    )
    assert "Over myopic" in str(result)


def test_an_entry_that_does_nothing_changes_no_method():
    s = casevac.load("las-vegas")
    idle = s.replace(
        timeline=[{"time": 5, "facility": s.facility_names[0], "beds": int(s.beds[0])}]
    )
    plain, same = (
        casevac.simulate(each, policies="lookahead", replications=20, bound=True).to_dict()
        for each in (s, idle)
    )
    assert (same["policies"], same["upper_bound"]) == (plain["policies"], plain["upper_bound"])
    assert same["bound_method"] == "paper"
