"""Runs that start from a situation, worked by hand; and runs that are stopped to make one."""

import math

import numpy as np
import pytest

import casevac
from casevac.scenarios.situation.under_way import under_way
from casevac.scenarios.variants import in_order_of_names, scaled
from support.incidents import CLASSES, incident, random_incident

FIXED = {"treatment_distribution": "fixed"}
AT_40 = {
    "time": 40,
    "waiting": [{"location": "Site", "class": "red", "casualties": 1}],
    "facilities": [{"name": "General", "in_beds": {"green": 1}, "queued": {"red": 1}}],
    "on_the_road": [
        {
            "vehicle": "Van",
            "facility": "General",
            "arrives_at": 52,
            "class": "green",
            "casualties": 2,
        }
    ],
}


def red(*starts):
    return sum(2 ** (-start / 30) for start in starts)


def waiting(**counts):
    return [{"location": "Site", "casualties": counts}]


def figures(scenario, now, policy="nearest", **keys):
    result = casevac.simulate(scenario, now=now, policies=policy, replications=2, **keys)
    return result.to_dict()["policies"][policy]


def two_hospitals(near=None, **changes):
    """Near is 10 minutes away and Far is 20, each with beds to spare."""
    facilities = [
        {"name": "Near", "beds": 9, **FIXED, **(near or {})},
        {"name": "Far", "beds": 9, **FIXED},
    ]
    travel = {"times": [[10, 20]], "distribution": "fixed", "return_trip": True}
    return incident(facilities=facilities, travel=travel, **changes)


def test_each_part_of_a_situation_counts_as_it_should():
    # The patient leaves at 45, for the queued red. The van unloads at 52, and is back with the last
    # red at 72, who passes the greens and gets the bed at 75.
    found = figures(incident(), AT_40)
    assert found["value"] == pytest.approx(red(45, 75) + 2 * 0.9, abs=1e-9)
    assert [part["casualties"] for part in found["classes"].values()] == [2, 2]
    assert (found["untreated"], found["never_fetched"], found["fetched"]) == (0, 0, [1])
    assert found["mean_time_to_treatment"] == pytest.approx((45 + 75 + 105 + 110) / 4)


def test_more_patients_than_beds_all_begin_at_once():
    facilities = [{"name": "General", "in_beds": {"red": 3}, "queued": {"red": 1}}]
    now = {"time": 10, "facilities": facilities}
    assert figures(incident(), now)["value"] == pytest.approx(red(40), abs=1e-9)


def test_the_scenarios_patients_are_replaced():
    busy = incident().replace(patients={"General": {"red": 4}})
    now = {"time": 5, "waiting": waiting(red=1)}
    assert figures(busy, now)["value"] == pytest.approx(red(15), abs=1e-9)


def test_a_vehicle_that_is_not_yet_available_waits_and_one_on_the_road_does_not():
    vehicles = [{"name": "Van", "count": 2, "available_at": 100}]
    road = [{"facility": "Near", "arrives_at": 45, "class": "red"}]
    now = {"time": 40, "waiting": waiting(red=4), "on_the_road": road}
    value = figures(two_hospitals(vehicles=vehicles), now)["value"]
    assert value == pytest.approx(red(45, 65, 85, 105, 110), abs=1e-9)


def test_a_vehicle_on_the_road_hands_over_and_drives_home():
    scenario = two_hospitals({"handover_time": 7}, vehicles=[{"name": "Van", "location": "Site"}])
    road = [{"facility": "Near", "arrives_at": 45, "class": "red"}]
    now = {"time": 40, "waiting": waiting(red=1), "on_the_road": road}
    assert figures(scenario, now)["value"] == pytest.approx(red(45, 45 + 7 + 20), abs=1e-9)


def test_the_timeline_is_past_under_way_or_to_come():
    found = {"location": "Site", "class": "red"}
    timeline = [
        {"time": 40, "casualties": 7} | found,
        {"time": 10, "facility": "General", "beds": 0},
        {"time": 30, "until": 50, "facility": "General", "class": "green", "walk_ins": 5},
        {"time": 60, "casualties": 1} | found,
        {"time": 65, "facility": "General", "beds": 9},
    ]
    classes = figures(incident(timeline=timeline), {"time": 40})["classes"]
    assert classes["green"]["casualties"] == 3  # Half of 5, to the nearest.
    assert classes["red"]["value"] == pytest.approx(red(75), abs=1e-9)  # It leaves once open.


@pytest.mark.parametrize(
    ("known", "starts"),
    [
        ({}, (50, 70, 90)),
        ({"facilities": [{"name": "Near", "in_beds": {"red": 2}}]}, (50, 80, 120)),
        ({"sent": [{"facility": "Near", "class": "red", "casualties": 3}]}, (60, 100, 140)),
        ({"facilities": [{"name": "Near", "limit": {"red": 2}}]}, (50, 70, 100)),
        ({"facilities": [{"name": "Near", "beds": 0}]}, (60, 100, 140)),
    ],
)
def test_limits_count_those_sent_or_else_those_there(known, starts):
    now = {"time": 40, "waiting": waiting(red=3)} | known
    value = figures(two_hospitals({"limit": {"red": 3}}), now)["value"]
    assert value == pytest.approx(red(*starts), abs=1e-9)


def test_past_walk_ins_and_later_limits_keep_their_meaning():
    timeline = [
        {"time": 5, "facility": "Near", "class": "red", "walk_ins": 1},
        {"time": 70, "facility": "Near", "limit": {"red": 3}},
    ]
    sent = [{"facility": "Near", "class": "red", "casualties": 1}]
    now = {"time": 40, "waiting": waiting(red=3), "sent": sent}
    value = figures(two_hospitals({"limit": {"red": 2}}, timeline=timeline), now)["value"]
    assert value == pytest.approx(red(60, 90, 120), abs=1e-9)


@pytest.mark.parametrize(("sent", "first"), [(0, "red"), (3, "child")])
def test_those_sent_count_toward_the_shares_moved(sent, first):
    classes = [*incident().to_dict()["classes"], {"name": "child", "like": "red"}]
    rows = [{"facility": "General", "class": "red", "casualties": sent}]
    now = {"time": 9, "waiting": waiting(red=2, child=2), "sent": rows}
    advice = casevac.advise(incident(classes=classes), "nearest", now=now)
    assert advice.assignments[0].triage_class == first


def test_discounting_runs_from_time_0_without_classes():
    scenario = casevac.Scenario.from_arrays(
        times=[[1]], beds=1, treatment_time=2, ambulances=1, casualties=9, discount_rate=0.1
    ).replace(distribution="fixed", treatment_distribution="fixed")
    now = {
        "time": 5,
        "waiting": [{"casualties": 1}],
        "facilities": [{"name": "Hospital 1", "queued": 1}],
    }
    result = casevac.simulate(scenario, now=now, policies="nearest", replications=2, bound=True)
    assert result.values["nearest"] == pytest.approx(math.exp(-0.7) + math.exp(-0.9), abs=1e-9)
    assert result.values["nearest"] <= result.upper_bound < 2 * math.exp(-0.7)


def test_the_counts_are_facts_and_the_rest_is_drawn():
    timeline = [{"time": 500, "location": "Site", "class": "green", "casualties": 2}]
    ranges = {"size": [3, 3], "beds": [5, 5], "travel": [2, 2]}
    scenario = incident(timeline=timeline, uncertainty=ranges).replace(chance_closed=1)
    # As without uncertainty, but the van is back with the last red at 92, after both greens.
    found = figures(scenario, AT_40)
    assert found["value"] == pytest.approx(red(45, 92) + (2 + 6) * 0.9, abs=1e-9)
    day = scaled(under_way(scenario, AT_40), counts=3, beds=5, travel=2)
    assert figures(day, None)["value"] == pytest.approx(found["value"], abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_situation_at_time_0_gives_the_scenarios_own_values(seed):
    scenario = random_incident(seed)
    if any(entry.time == 0 and entry.until is None for entry in scenario.timeline):
        pytest.fail("Choose a seed with no event at time 0.")
    rows = [{"location": site.name, "casualties": site.casualties} for site in scenario.locations]
    keys = {"policies": "nearest,soonest-bed,rotation,myopic", "replications": 10}
    now = {"time": 0, "waiting": rows}
    own, again = (casevac.simulate(scenario, now=each, **keys) for each in (None, now))
    assert own.to_dict()["policies"] == again.to_dict()["policies"]
    own, again = (casevac.advise(scenario, "soonest-bed", now=each) for each in (None, now))
    assert own.assignments == again.assignments


def test_a_situation_survives_a_change_to_its_scenario():
    facilities = [{"name": "Near", "queued": {"red": 2}, "beds": 1}]
    later = under_way(two_hospitals(), {"time": 40, "facilities": facilities})
    assert in_order_of_names(later).facility_names == ("Far", "Near")
    assert figures(in_order_of_names(later), None)["value"] == pytest.approx(red(40, 70), abs=1e-9)
    assert figures(later.replace(beds=2), None)["value"] == pytest.approx(red(40, 40), abs=1e-9)


def _counts(rows, key="casualties"):
    """By class."""
    if key == "casualties":
        return np.array([sum(r[key] for r in rows if r["class"] == k) for k in CLASSES])
    return np.array([sum(row[key][k] for row in rows) for k in CLASSES])


@pytest.mark.parametrize("seed", range(24))
def test_every_casualty_is_accounted_for_across_a_stop(seed, tmp_path):
    rng, scenario = np.random.default_rng(seed), random_incident(seed)
    # Entries that come at one moment, so that those still to come are known exactly.
    timeline = [entry | {"until": None} for entry in scenario.to_dict()["timeline"]]
    scenario = scenario.replace(timeline=timeline, limit={"P": {"red": 2}}, handover_time=seed % 3)
    policy = ("nearest", "soonest-bed", "rotation")[seed % 3]
    whole = casevac.simulate(scenario, policies=policy, replications=2, seed=seed)
    time = float(rng.integers(0, 90) if seed % 2 else rng.uniform(0, 90))
    whole.situation(time, replication=1).save(
        path := tmp_path / f"now.{('toml', 'json')[seed % 2]}"
    )
    now, log = under_way(scenario, path).situation.to_dict(), whole.log(replication=1)

    def logged(chosen):
        return np.array([(chosen & (log["class"] == k)).sum() for k in CLASSES])

    left, came, began, ended = (
        log[key].astype(float) <= time + 1e-9
        for key in ("picked_up", "arrived", "treatment_started", "treatment_completed")
    )
    assert (_counts(now.get("sent", [])) == logged(left)).all()
    assert (_counts(now.get("on_the_road", [])) == logged(left & ~came)).all()
    assert (_counts(now["facilities"], "queued") == logged(came & ~began)).all()
    assert (_counts(now["facilities"], "in_beds") == logged(began & ~ended)).all()
    rest = casevac.simulate(scenario, now=path, policies=policy, replications=20, bound=seed < 8)
    found = rest.to_dict()["policies"][policy]
    assert [found["classes"][k]["casualties"] for k in CLASSES] == logged(~began).tolist()
    assert len(rest.log()) == (~began).sum()
    assert not (rest.log()["treatment_started"].astype(float) < time).any()
    assert found["value"] - 2 * found["half_width"] <= (rest.upper_bound or math.inf) + 1e-6


def test_a_stopped_run_knows_the_classes_of_its_patients_and_can_be_stopped_again():
    scenario = two_hospitals().replace(patients={"Far": {"red": 2, "green": 3}})
    first = casevac.simulate(scenario, policies="nearest", replications=2).situation(6)
    assert first.facilities[1].in_beds == {"red": 2, "green": 0}
    later = casevac.simulate(scenario, now=first, policies="nearest", replications=2)
    assert later.situation(25).to_dict()["sent"] == [
        {"location": "Site", "class": "red", "facility": "Near", "casualties": 2, "vehicle": "Van"}
    ]
    with pytest.raises(casevac.InputError, match="from 6 min on"):
        later.situation(5)


def test_the_bound_counts_those_queued_and_on_the_road():
    now = AT_40 | {
        "waiting": waiting(red=0),
        "facilities": [{"name": "General", "queued": {"red": 1}}],
    }
    now["on_the_road"] = [{"facility": "General", "arrives_at": 80, "class": "red"}]
    for more, starts in ((0, (40, 80)), (1, (40, 80, 110))):
        now["waiting"] = waiting(red=more)
        result = casevac.simulate(
            incident(), now=now, policies="nearest", replications=2, bound=True
        )
        assert result.values["nearest"] == pytest.approx(red(*starts), abs=1e-9)
        assert red(*starts) <= result.upper_bound <= red(*[40] * len(starts)) + 1e-6
    assert result.upper_bound < 1.3 * red(*starts)
