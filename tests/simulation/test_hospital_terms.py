"""Hand-worked incidents for alike classes, needs, limits and handovers."""

import pytest

import casevac
from support.incidents import incident

FIXED = {"treatment_distribution": "fixed"}
RED = {"name": "red", "survival": {"half_life": 30}, "treatment_time": 30}
CHILD = {"name": "child", "like": "red"}


def log_of(s, policy="nearest", **options):
    return casevac.simulate(s, policies=policy, replications=2, **options).log()


def figures_of(s, policy="nearest", **options):
    result = casevac.simulate(s, policies=policy, replications=2, **options)
    return next(iter(result.to_dict()["policies"].values()))


def two_wards(near, far, **changes):
    keys = {
        "classes": [RED, CHILD],
        "locations": [{"name": "Site", "casualties": {"red": 5}}],
        "facilities": [
            {"name": "Near", "beds": 9} | FIXED | near,
            {"name": "Far", "beds": 9} | FIXED | far,
        ],
        "vehicles": [{"name": "Van", "carries": 2}],
        "travel": {"times": [[10, 20]], "distribution": "fixed", "return_trip": True},
    }
    return incident(**keys | changes)


def test_a_handover_keeps_the_vehicle_but_not_the_casualty():
    log = log_of(incident(facilities=[{"name": "General", "beds": 9, "handover_time": 7} | FIXED]))
    assert log["picked_up"].tolist() == [0, 27, 54, 54, 54]
    assert log["treatment_started"].tolist() == [10, 37, 64, 64, 64]


def test_alike_classes_are_moved_by_the_smallest_share_and_share_a_queue():
    s = incident(
        classes=[RED, {"name": "green", "survival": 0.9, "treatment_time": 5}, CHILD],
        locations=[{"name": "Site", "casualties": {"red": 4, "green": 1, "child": 2}}],
        vehicles=[{"name": "Van"}],
    )
    log = log_of(s)
    assert log["class"].tolist() == ["red", "child", "red", "red", "child", "red", "green"]
    assert log["treatment_started"].tolist() == [10, 40, 70, 100, 130, 160, 190]


def test_with_equal_trips_two_classes_of_one_rank_wait_equally_long():
    s = incident(
        classes=[RED, CHILD],
        locations=[{"name": "Site", "casualties": {"red": 60, "child": 60}}],
        facilities=[{"name": "General", "beds": 4}],
        vehicles=[{"name": "Van", "count": 5}],
        travel={"times": [[10]], "return_trip": True},
    )
    classes = casevac.simulate(s, policies="soonest-bed").to_dict()["policies"]["soonest-bed"][
        "classes"
    ]
    red, child = (part["mean_time_to_treatment"] for part in classes.values())
    assert abs(red - child) < 30 / 4  # The first in the file leads by at most one turn of a bed.


@pytest.mark.parametrize("policy", ["nearest", "soonest-bed", "rotation", "pih-g", "st-f"])
def test_a_class_goes_only_where_its_needs_are_met(policy):
    s = two_wards(
        {},
        {"only": ["paediatric"]},
        classes=[RED, CHILD | {"needs": ["paediatric"]}],
        locations=[{"name": "Site", "casualties": {"red": 3, "child": 2}}],
    )
    sent = figures_of(s, policy)["by_class"]
    assert sent == {"Near": {"red": 3, "child": 0}, "Far": {"red": 0, "child": 2}}


@pytest.mark.parametrize("policy", ["nearest", "soonest-bed", "rotation", "myopic"])
def test_no_rule_loads_beyond_a_limit_while_another_has_room(policy):
    s = two_wards({"limit": {"red": 3}}, {})
    log = log_of(s, policy)
    assert list(zip(log["picked_up"], log["facility"], strict=True)) == [
        *[(0, "Near")] * 2, (20, "Near"), *[(40, "Far")] * 2
    ]  # fmt: skip
    assert figures_of(s, policy)["over_limit"] == 0


def test_limits_count_walk_ins_and_alike_classes_and_are_set_aside_when_all_are_full():
    s = two_wards(
        {"limit": {"red": 2}},
        {"limit": {"red": 1}},
        timeline=[{"time": 0, "facility": "Near", "class": "child", "walk_ins": 1}],
    )
    fetched = log_of(s).dropna(subset="picked_up")
    assert fetched["facility"].tolist() == ["Near", "Far", "Near", "Near", "Near"]
    assert figures_of(s)["over_limit"] == 3


def test_a_limit_changes_with_the_timeline():
    raised = [{"time": 50, "facility": "Near", "limit": {"red": 9}}]
    log = log_of(two_wards({"limit": {"red": 2}}, {}, timeline=raised))
    assert log["facility"].tolist() == ["Near", "Near", "Far", "Far", "Near"]


def test_a_planners_list_is_followed_as_written_and_ours_keeps_the_limits(short_search):
    s = two_wards({"limit": {"red": 1}}, {})
    own = [{"class": "red", "facility": "Near", "casualties": 5}]
    assert figures_of(s, [], schedule=own)["over_limit"] == 4
    made = casevac.schedule(s, replications=2, additions=True)
    assert made.to_dict()["policies"]["schedule"]["over_limit"] == 0
    assert made.value <= made.upper_bound
    wave = casevac.schedule(s, replications=20, uncertainty="wide")
    assert figures_of(s, [wave])["over_limit"] == 0
    assert {row["facility"] for row in wave.round} == {"Far"}


def test_rotation_goes_round_nearest_first_in_proportion_to_beds():
    s = two_wards({"beds": 1}, {"beds": 2}, vehicles=[{"name": "Van"}])
    assert log_of(s, "rotation")["facility"].tolist() == ["Near", "Far", "Far", "Near", "Far"]


def test_advice_for_millions_of_seats_needs_room_only_for_the_casualties():
    s = incident(vehicles=[{"name": "Ship", "count": 5000, "carries": 1_000_000}])
    assert [a.casualties for a in casevac.advise(s, "pih-g").assignments[:3]] == [2, 3, None]
