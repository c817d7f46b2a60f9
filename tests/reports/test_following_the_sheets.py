"""People who follow only the printed sheets make the trips that the simulator makes."""

from collections import Counter

import numpy as np
import pytest

import casevac
from casevac.reports.page.schedule import schedule_html, write_schedule
from support.incidents import incident
from support.officers import Team
from support.scene import Scene

FIXED = {"treatment_distribution": "fixed"}


def simulated_trips(scenario, schedule):
    """The loads, as `Scene.play` gives them, and the moments at which anything else happens."""
    log = casevac.simulate(scenario, policies=[], schedule=schedule, replications=2).log()
    moved = log.dropna(subset="ambulance")
    classes = moved["class"] if len(scenario.class_names) > 1 else [None] * len(moved)
    columns = moved["picked_up"].round(6), moved["ambulance"], moved["location"]
    trips = Counter(zip(*columns, classes, moved["facility"], strict=True))
    return trips, [*log["treatment_completed"].dropna(), *log["arrived"].dropna()]


def check_trips(scenario, html, schedule):
    trips, moments = simulated_trips(scenario, schedule)
    assert sorted(Scene(scenario, Team(html)).play(moments).items()) == sorted(trips.items())
    return trips


def odd_incident(rng):
    """Helicopters, a bus, children, limits, and hospitals that close. Events often coincide."""

    def count(low, high):
        return int(rng.integers(low, high + 1))

    def pick(items):
        return items[count(0, len(items) - 1)]

    def place(name):
        return {"name": name, "x": count(-9, 9), "y": count(-9, 9)}

    classes = [
        {"name": k, "survival": 0.9, "treatment_time": 7} for k in ("red", "yellow", "green")
    ]
    classes += [{"name": "red child", "like": "red", "needs": ["children"]}] * count(0, 1)
    names, sites, wards = [c["name"] for c in classes], list("ABC"[: count(1, 3)]), list("PQRS")
    limits = [{}, {"limit": {"red": 2, "green": 5}}, {"limit": {"yellow": 3}}][: pick([1, 3])]
    timeline = [
        {"time": count(1, 90), "location": pick(sites), "class": pick(names), "casualties": 3},
        {"time": count(1, 30), "facility": pick(wards), "class": "red", "walk_ins": 2},
        {"time": count(1, 50), "facility": pick(wards), "beds": 0},
        {"time": count(51, 99), "facility": pick(wards), "beds": pick([0, 2])},
        *({"time": count(9, 60), "facility": pick(wards), "limit": {"red": 5}} for _ in limits[2:]),
    ]
    return casevac.Scenario(
        time_unit="minutes",
        classes=classes,
        locations=[place(n) | {"casualties": {k: count(1, 9) for k in names}} for n in sites],
        facilities=[
            place(name)
            | FIXED
            | pick(limits)
            | {"beds": count(1, 3), "helipad": j % 2 == 0, "handover_time": pick([0, 0, 4])}
            | {"accepts": ["red", "yellow", "green"][count(0, min(j, 2)) :]}
            | ({"offers": ["children"]} if j < 2 else {})
            for j, name in enumerate(wards)
        ],
        vehicles=[
            {"name": "Van", "count": count(1, 3), "carries": {"red": 1, "yellow": 2, "green": 3}},
            {"name": "Bus", "carries": {"green": 6}, "available_at": count(0, 40)},
            {"name": "Own", "count": count(0, 2), "carries": 2, "location": pick(sites)},
            {"name": "Air", "carries": {"red": 2}, "speed": "180 km/h", "needs_helipad": True},
        ],
        timeline=timeline,
        travel={
            "speed": "60 km/h",
            "metric": "manhattan",
            "handling_time": count(2, 9),
            "distribution": "fixed",
            "return_trip": bool(count(0, 3)),
        },
    )


def odd_rows(rng, scenario, count, classes, fewest):
    """Rows that take no notice of what is expected, accepted or within reach."""
    choices = {
        "location": scenario.location_names,
        "class": classes,
        "facility": scenario.facility_names,
        "casualties": range(fewest, 5),
        "vehicle": [None, None, None, "Air", "Bus", "Van"],
    }
    return [{k: c[rng.integers(len(c))] for k, c in choices.items()} for _ in range(count)]


def as_one_table(rows, round):
    """A class's round stands after its last first row."""
    last = {row["class"]: row for row in rows}
    return [
        entry
        for row in rows
        for entry in [row, *(r | {"repeat": True} for r in round if last[r["class"]] is row)]
    ]


def follow_an_odd_list(seed):
    rng = np.random.default_rng(seed)
    scenario = odd_incident(rng)
    names = scenario.class_names
    rows = odd_rows(rng, scenario, rng.integers(1, 9 * len(scenario.locations)), names, 0)
    if seed % 3:  # Class by class: by urgency, or in some other order.
        order = list(names if seed % 3 == 1 else rng.permutation(names))
        rows.sort(key=lambda row: order.index(row["class"]))
    listed = list(dict.fromkeys(row["class"] for row in rows))
    round = odd_rows(rng, scenario, seed % 2 * 4 * len(scenario.locations), listed, 1)
    return check_trips(scenario, schedule_html(scenario, rows, round), as_one_table(rows, round))


@pytest.mark.parametrize("seed", range(30))
def test_an_odd_list_in_an_odd_incident(seed):
    assert follow_an_odd_list(seed)


@pytest.mark.parametrize("name", ["rail-crash", "city-festival"])
def test_our_own_list_for_an_example(name, tmp_path):
    data = casevac.load(name).to_dict()
    data["travel"] = {key: data["travel"][key] for key in data["travel"] if key != "cv"}
    data["travel"]["distribution"] = "fixed"
    data["facilities"] = [facility | FIXED for facility in data["facilities"]]
    data["timeline"] = [{k: v for k, v in h.items() if k != "until"} for h in data["timeline"]]
    scenario = casevac.Scenario(**data)
    made = casevac.schedule(scenario, replications=2)
    write_schedule(made, tmp_path / "list.html")
    trips = check_trips(scenario, (tmp_path / "list.html").read_text("utf-8"), made)
    assert trips.total() == scenario.casualties.sum()


def test_extra_red_casualties_go_before_the_green():
    rows = [
        {"location": "Site", "class": triage, "facility": "General", "casualties": count}
        for triage, count in (("red", 1), ("green", 3))
    ]
    trips = check_trips(incident(), schedule_html(incident(), rows), rows)
    assert [(time, triage) for time, _, _, triage, _ in sorted(trips)] == [
        (0, "red"),
        (20, "red"),
        (40, "green"),
    ]


def test_without_classes():
    scenario = casevac.Scenario(
        time_unit="minutes",
        half_life=60,
        flexible_ambulances=2,
        locations=[{"name": name, "casualties": 7, "ambulances": 1} for name in "AB"],
        facilities=[{"name": name, "beds": 1, "treatment_time": 9} | FIXED for name in "PQ"],
        travel={"times": [[4, 9], [7, 3]], "distribution": "fixed", "return_trip": True},
    )
    rows = [
        {"location": site, "facility": ward, "casualties": count}
        for site, ward, count in (("B", "P", 2), ("A", "Q", 3), ("B", "Q", 1))
    ]
    assert check_trips(scenario, schedule_html(scenario, rows), rows).total() == 14
