"""The report's assumptions give back what the scenario's file says."""

import casevac
from casevac.reports.page.assumptions import assumptions
from support.instances import lone_route

STADIUM = casevac.Scenario(
    time_unit="minutes",
    classes=[
        {"name": "red", "survival": 0.5, "treatment_time": 60},
        {"name": "green", "survival": 0.9, "treatment_time": 15},
        {"name": "child", "like": "red", "needs": ["paediatric"]},
    ],
    locations=[{"name": "Stand", "casualties": {"red": 2, "child": 1}, "ambulances": 1}],
    facilities=[
        {"name": "General", "offers": ["burns"], "limit": {"red": 4, "green": 8}},
        {"name": "Children's", "beds": 2, "only": ["paediatric"], "chance_closed": 0.125},
        {"name": "Clinic", "beds": 1, "accepts": ["green"], "handover_time": "0.5 h"},
    ],
    timeline=[
        {"time": 40, "facility": "Clinic", "beds": 0},
        {"time": 60, "facility": "General", "limit": {"red": 7}},
    ],
    uncertainty={"size": [0.5, 2], "travel": [0.9, 1.5]},
    travel={"times": [[14, 22, 6]]},
)


def tables_of(scenario):
    return {part.title: part for part in assumptions(scenario) if not isinstance(part, str)}


def test_classes_limits_and_changes_are_shown():
    tables = tables_of(STADIUM)
    assert tables["Classes"].cells()[2] == ("child", "", "", "red", "paediatric")
    assert tables["What each facility takes"].cells() == [
        ("General", "red, green", "burns", "", "red 4, green 8", "", ""),
        ("Children's", "child", "", "paediatric", "", "", "12.5%"),
        ("Clinic", "green", "", "", "", "30", ""),
    ]
    assert [row["beds"] for row in tables["Facilities"].records()] == ["12", "2", "1"]
    assert tables["Timeline"].cells() == [("40", "Clinic", "0", ""), ("60", "General", "", "red 7")]


def test_the_ranges_are_shown_or_the_numbers_are_called_exact():
    ranges = tables_of(STADIUM)["How far the day may differ"].cells()
    assert [row[1:] for row in ranges] == [("0.5", "2"), ("0.9", "1.5")]
    assert ["casualties" in ranges[0][0], "road" in ranges[1][0]] == [True, True]
    for scenario, is_exact in ((STADIUM, False), (lone_route(), True)):
        sentences = [part for part in assumptions(scenario) if isinstance(part, str)]
        assert any("taken as exact" in sentence for sentence in sentences) == is_exact


def test_a_scenario_without_classes_shows_its_terms_too():
    ward = {"name": "Ward", "beds": 1, "service_rate": 1, "limit": 0, "handover_time": 2}
    table = tables_of(lone_route(facilities=[ward]))["What each facility takes"]
    assert table.records() == [{"facility": "Ward", "limit": "0", "handover_time": "2"}]
    assert "What each facility takes" not in tables_of(lone_route())


def test_with_a_start_the_timeline_gives_the_time_of_day_too():
    scenario = casevac.Scenario(**STADIUM.to_dict(), start="23:10")
    times = [row["time"] for row in tables_of(scenario)["Timeline"].records()]
    assert times == ["40 (23:50)", "60 (00:10 next day)"]
