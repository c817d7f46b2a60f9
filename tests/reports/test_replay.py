"""The replay in a browser, against the same run's log."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import casevac
from casevac.analysis.simulate.replay import replay_of
from casevac.reports.page.html import Chapter, write_page
from casevac.reports.page.replay import replay
from support.browser import opened, overlap
from support.instances import lone_route

HOSTILE = "</script><b>y"
POLICIES = "nearest,soonest-bed"
INCIDENT = casevac.Scenario(
    time_unit="minutes",
    classes=[
        {"name": HOSTILE, "survival": "moderate red", "treatment_time": 60},
        {"name": "green", "survival": 0.99, "treatment_time": 20},
    ],
    locations=[
        {"name": HOSTILE, "x": 0, "y": 0, "casualties": {HOSTILE: 7, "green": 9}},
        {"name": "Pier", "x": 1, "y": 3, "casualties": {"green": 5}},
    ],
    facilities=[
        {"name": f"{HOSTILE} 2", "x": 4, "y": 0, "beds": 2},
        {"name": "Far", "x": -9, "y": 5, "beds": 4, "helipad": True},
    ],
    vehicles=[
        {"name": "Van", "count": 3, "carries": {HOSTILE: 1, "green": 3}},
        {"name": HOSTILE, "carries": {HOSTILE: 2}, "speed": "200 km/h", "needs_helipad": True},
    ],
    timeline=[
        {"time": 30, "location": "Pier", "class": HOSTILE, "casualties": 2},
        {"time": 5, "until": 25, "facility": "Far", "class": "green", "walk_ins": 6},
        {"time": 40, "facility": "Far", "beds": 1},
    ],
    travel={"speed": "40 km/h", "handling_time": 5, "return_trip": True},
)


@pytest.fixture
def path(tmp_path_factory):
    """One report serves every test here."""
    path = tmp_path_factory.getbasetemp() / "replayed incident.html"
    if not path.exists():
        casevac.report(INCIDENT, path, policies=POLICIES)
    return path


def cells(panel, table):
    return [
        row.locator("td").all_inner_texts() for row in panel.locator(f".{table} tbody tr").all()
    ]


def check_panel(panel, log, time):
    def between(first, last):
        return log[(log[first] <= time) & ~(log[last] <= time)]

    def count(rows, key, place, triage):
        return str(((rows[key] == place) & (rows["class"] == triage)).sum())

    found = log[(time >= 30) | (log["location"] != "Pier") | (log["class"] == "green")]
    waiting = found[found["location"].notna() & ~(found["picked_up"] <= time)]
    queued, aboard = between("arrived", "treatment_started"), between("picked_up", "arrived")
    in_beds = between("treatment_started", "treatment_completed")
    assert cells(panel, "sites") == [
        [count(waiting, "location", i, k) for k in INCIDENT.class_names]
        for i in INCIDENT.location_names
    ]
    assert cells(panel, "wards") == [
        [
            str((aboard["facility"] == j).sum()),
            str(aboard[aboard["facility"] == j]["ambulance"].nunique()),
            f"{(in_beds['facility'] == j).sum()} / {beds}",
        ]
        + [count(queued, "facility", j, k) for k in INCIDENT.class_names]
        for j, beds in zip(INCIDENT.facility_names, (2, 4 if time < 40 else 1), strict=True)
    ]
    begun = log[log["treatment_started"] <= time]
    totals = len(waiting), len(aboard), len(queued), len(begun), f"{begun['reward'].sum():.1f}"
    assert panel.locator("dd").all_inner_texts() == list(map(str, totals))
    places = [*INCIDENT.location_names, *INCIDENT.facility_names]
    vehicles, people = Counter(), Counter()
    for mark in panel.locator(".vehicle").all():
        route = tuple(places[int(place)] for place in mark.get_attribute("data-route").split())
        if load := int(mark.get_attribute("data-load")):
            vehicles[route] += int("".join(mark.locator(".count").all_text_contents()) or 1)
            people[route] += load
    on_routes = aboard.groupby(["location", "facility"])["ambulance"]
    assert (vehicles, people) == (on_routes.nunique().to_dict(), on_routes.size().to_dict())


def test_the_counts_are_those_of_the_log_wherever_the_slider_is(browser, path):
    page, simulation = opened(browser, path, 1200), casevac.simulate(INCIDENT, policies=POLICIES)
    slider, panels = page.locator("input[type=range]"), page.locator(".run").all()
    assert {panel.get_attribute("data-policy") for panel in panels} == set(POLICIES.split(","))
    for time in ("0", "12", "30", "47", "90", slider.get_attribute("max")):
        slider.fill(f"{float(time):g}")
        for panel in panels:
            check_panel(panel, simulation.log(panel.get_attribute("data-policy")), float(time))
    assert page.events == []


def test_the_step_buttons_and_the_time_field_reach_any_minute(browser, path):
    page, simulation = opened(browser, path, 390), casevac.simulate(INCIDENT, policies=POLICIES)
    field, panel = page.locator("#minute"), page.locator("[data-policy=nearest]")
    field.fill("39.25")
    check_panel(panel, simulation.log("nearest"), 39.25)
    page.click("#forward")
    assert (field.input_value(), page.inner_text("#clock")) == ("40", "40 min")
    check_panel(panel, simulation.log("nearest"), 40)
    page.click("#back")
    assert (field.input_value(), page.input_value("#time")) == ("39", "39")
    end = float(page.get_attribute("#time", "max"))
    for typed, shown in (("", 39), ("-5", 0), ("1e9", end)):
        field.fill(typed)
        field.press("Enter")
        assert float(field.input_value()) == shown
    assert page.events == []


def test_vehicles_that_travel_together_can_be_counted(browser, tmp_path):
    keys = {"distribution": "fixed", "time_unit": "hours", "ambulances": 12, "casualties": 24}
    s = lone_route(times=[[1]], return_trip=True, **keys)
    simulation = casevac.simulate(s, policies="nearest", replications=2)
    write_page(tmp_path / "page.html", "", [Chapter("", [replay(simulation, ["nearest"])])])
    page = opened(browser, tmp_path / "page.html", 390)
    for minute, route in (("0", "0 1"), ("59", "0 1"), ("61", "1 0")):
        page.fill("#minute", minute)
        assert page.get_attribute(".vehicle", "data-route") == route
        assert page.locator(".vehicle .count").all_text_contents() == ["12"]
        marks = [
            mark.bounding_box() for mark in page.locator(".map :is(.plate, .site, .ward)").all()
        ]
        for a, b in combinations(sorted(marks, key=lambda box: box["x"]), 2):
            assert a["x"] + a["width"] <= b["x"] + 1


def test_the_clock_gives_the_time_of_day_too(browser, tmp_path):
    s = lone_route(time_unit="hours", start="11:20 PM", casualties=3, distribution="fixed")
    simulation = casevac.simulate(s, policies="nearest", replications=2)
    write_page(tmp_path / "page.html", "", [Chapter("", [replay(simulation, ["nearest"])])])
    page = opened(browser, tmp_path / "page.html", 390)
    for minute, shown in (("39", "39 min\n23:59"), ("65", "1 h 05 min\n00:25, day 2")):
        page.fill("#minute", minute)
        assert page.inner_text("#clock") == shown


def test_no_mark_hides_another_when_many_routes_leave_one_place(browser, tmp_path):
    simulation = casevac.simulate("rail-crash", policies="soonest-bed", replications=2)
    write_page(tmp_path / "page.html", "", [Chapter("", [replay(simulation, ["soonest-bed"])])])
    page = opened(browser, tmp_path / "page.html", 1200)
    marks = page.locator(".map :is(.plate, .vehicle > .mark, .site, .ward)")
    for minute in range(12, 130, 4):
        page.fill("#minute", str(minute))
        boxes = marks.evaluate_all("all => all.map(mark => mark.getBoundingClientRect().toJSON())")
        assert len(boxes) > 11  # There are vehicles, as well as the places.
        assert not any(overlap(a, b) for a, b in combinations(boxes, 2))


def test_an_uncertain_incident_is_replayed_with_the_numbers_that_were_drawn():
    ranges = {"size": [2, 3], "beds": [2, 3]}
    s = lone_route(casualties=6, treatment_time=50, uncertainty=ranges)
    simulation = casevac.simulate(s, policies="nearest", replications=2)
    (run,) = replay_of(simulation, ["nearest"])["runs"]
    waiting = run["waiting"][0][0][1]
    assert (waiting[0] + run["onTheWay"][0][1][0], waiting[-1]) == (len(simulation.log()), 0)
    assert max(run["inBeds"][0][1]) == run["beds"][0][1][0]


def test_the_replay_goes_on_until_the_last_arrival_even_if_no_bed_is_left():
    timeline = [{"time": 1.5, "facility": "Ward", "beds": 0}]
    facilities = [{"name": "Ward", "beds": 1, "service_rate": 1}]
    s = lone_route(casualties=2, distribution="fixed", facilities=facilities, timeline=timeline)
    assert (
        replay_of(casevac.simulate(s, policies="nearest", replications=2), ["nearest"])["end"] == 2
    )


def test_it_works_by_keyboard_on_a_phone_keeps_names_as_text_and_prints(browser, path):
    page = opened(browser, path, 390)
    slider, button = page.locator("#time"), page.locator("#play")
    button.focus()
    page.keyboard.press("Enter")
    while float(slider.input_value()) == 0:
        page.wait_for_timeout(50)
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    assert button.inner_text() == "Play"
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    assert float(slider.input_value()) == float(slider.get_attribute("step"))
    assert f"{HOSTILE}: 2 {HOSTILE}" in page.locator(".vehicle title").all_text_contents()
    assert HOSTILE in page.locator(".sites span").all_inner_texts()
    assert f"carrying {HOSTILE}" in page.locator("#key li").all_inner_texts()
    assert page.locator("b", has_text="y").count() == 0
    assert len({mark.get_attribute("d") for mark in page.locator("#key .mark").all()}) == 2
    headings = page.locator("h2").all_inner_texts()
    assert headings[:3] == ["One run, replayed", "The schedule", "Where the schedule breaks"]
    assert page.pdf().startswith(b"%PDF")
    assert page.events == []


def test_patients_and_empty_legs_on_a_fixed_timeline():
    keys = {"distribution": "fixed", "treatment_distribution": "fixed", "treatment_time": 5}
    s = lone_route(casualties=2, patients=2, times=[[1]], return_trip=True, **keys)
    (run,) = replay_of(casevac.simulate(s, policies="nearest", replications=2), ["nearest"])["runs"]
    assert np.array(run["legs"])[:, :4].tolist() == [
        [0, 1, 0, 1],
        [1, 2, 1, 0],
        [2, 3, 0, 1],
        [3, 4, 1, 0],
    ]
    assert run["queued"] == [[[[0, 1, 3, 5, 10, 15], [1, 2, 3, 2, 1, 0]]]]
    assert set(run["inBeds"][0][1]) == {1}
