"""A situation's files and its transport log, however they are saved; and their faults."""

import datetime
import json
from pathlib import Path

import pandas as pd
import pytest

import casevac
from casevac.scenarios.situation.under_way import under_way
from casevac.scenarios.situation.writing import write_template
from support.files import workbook
from support.incidents import incident

SCENARIO = incident(
    start="14:05",
    facilities=[{"name": "General", "beds": 1}, {"name": "Mercy", "beds": 2}],
    vehicles=[{"name": "Van", "count": 2, "carries": {"red": 1, "green": 3}}],
    travel={"times": [[10, 20]], "return_trip": True},
)
TYPED = """
time = "14:45"
[[waiting]]
location = "site"
class = "RED"
casualties = 5
[[facilities]]
name = "General"
beds = 3
in_beds = { red = 3 }
queued = { green = 4 }
[[on_the_road]]
vehicle = "Van 2"
facility = "Mercy"
arrives_at = 14:57:00
class = "red"
"""
ROAD = {"vehicle": "Van", "facility": "Mercy", "arrives_at": 52, "class": "red", "casualties": 1}
MEANT = {
    "time": 40,
    "waiting": [{"location": "Site", "class": "red", "casualties": 5}],
    "facilities": [{"name": "General", "beds": 3, "in_beds": {"red": 3}, "queued": {"green": 4}}],
    "on_the_road": [ROAD],
}
LOG = """time,vehicle,class,number,hospital
14:05,Van 1,red,1,General
14:05,Van 2,green,3,General
14:25,Van 1,red,1,General
14:37,Van 2,red,1,Mercy
"""
# The first red has General's bed from 10 to 40, and the second then passes the greens.
LOGGED = {
    "in_beds": [[1, 0], [0, 0]],
    "queued": [[0, 3], [0, 0]],
    "road": [(1, 0, 1, 52)],
    "sent": [[[2, 3], [1, 0]]],
}


def read(source, scenario=SCENARIO):
    return under_way(scenario, source).situation.to_dict()


def counts(source, scenario=SCENARIO):
    found = under_way(scenario, source).incident
    return {
        "in_beds": found.patients.tolist(),
        "queued": found.present.queued.tolist(),
        "road": [delivery[2:] for delivery in found.present.deliveries],
        "sent": found.present.sent.tolist(),
    }


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_toml_json_and_a_workbook_read_alike():
    Path("now.toml").write_text(TYPED.replace("\n", "\r\n"), "utf-16", newline="")
    Path("now.json").write_text(json.dumps(MEANT))
    sheets = {
        "Settings": [["Situation report"], ["Time now", datetime.time(14, 45)]],
        "Waiting": [["Site", "Red"], ["Site", 5], ["Total", 5]],
        "Hospitals": [["Hospital", "Beds", "In beds: red", "Green queued"], ["General", 3, 3, 4]],
        "On the road": [["Call sign", "To", "ETA", "Triage"], ["Van-2", "Mercy", "2:57 PM", "red"]],
    }
    Path("now.xlsx").write_bytes(workbook(**sheets))
    assert read("now.toml") == read("now.json") == read("now.xlsx") == MEANT


@pytest.mark.parametrize("ending", ["toml", "json", "xlsx"])
@pytest.mark.parametrize("names", [("red", "green"), ("+", "-"), ("P 1 (min)", '="x"')])
def test_a_saved_situation_and_a_template_read_back(ending, names):
    classes = [{"name": name, "survival": 0.5, "treatment_time": 30} for name in names]
    scenario = SCENARIO.replace(
        classes=classes,
        locations=[{"name": "007", "casualties": dict.fromkeys(names, 4)}],
        vehicles=[{"name": "=Van", "count": 2}],
    )
    stopped = casevac.simulate(scenario, policies="nearest", replications=2).situation(25)
    stopped.save(f"now.{ending}")
    assert read(f"now.{ending}", scenario) == stopped.to_dict()
    write_template(scenario, Path(f"blank.{ending}"))
    blank = under_way(scenario, f"blank.{ending}")
    assert (blank.incident.now, blank.incident.casualties.tolist()) == (0, [[4, 4]])
    assert not blank.warnings + blank.incident.situation_notes


@pytest.mark.parametrize(
    "text",
    [
        LOG,
        "Transport log\n\n" + LOG.replace(",", ";") + ";;;;\nTotal;;;6;\n",
        LOG.replace("14:05", "0").replace("14:25", "20 min").replace("14:37", "2:37 pm"),
        LOG.replace(
            "time,vehicle,class,number,hospital", "Departed,Unit,Triage,Patients,Destination"
        ),
        LOG.replace("14:05,Van 2,green,3,General\n", "14:05,Van 2,green,1,General\n" * 3),
        "\n".join([LOG.split("\n")[0], *LOG.split("\n")[:0:-1]]),
        "Time,Red,Green,Hospital\n0,1,,General\n0,-,3,General\n14:25,1,0,General\n14:37,1,,Mercy",
    ],
)
def test_a_log_stands_in_for_the_counts(text):
    Path("log.csv").write_text(text)
    assert counts({"time": 40, "log": "log.csv"}) == LOGGED


def test_a_log_may_be_a_sheet_or_a_frame_and_says_what_it_assumes():
    Path("log.csv").write_text(LOG)
    rows = [line.split(",") for line in LOG.splitlines()]
    Path("now.xlsx").write_bytes(workbook(Settings=[["time"], [40]], Log=rows))
    assert counts("now.xlsx") == counts({"time": 40, "log": pd.read_csv("log.csv")}) == LOGGED
    notes = casevac.simulate(SCENARIO, now="now.xlsx", policies="nearest", replications=2).notes
    assert any("each trip takes its mean time" in note for note in notes)


def test_a_facilitys_own_counts_and_a_known_arrival_come_before_the_means():
    log = [{"time": 0, "class": "red", "facility": "General", "arrives_at": 45}]
    log += [{"time": 0, "class": "red", "facility": "Mercy"}]
    facilities = [{"name": "Mercy", "in_beds": {"green": 2}}]
    found = counts({"time": 40, "log": log, "facilities": facilities})
    assert (found["in_beds"], found["road"]) == ([[0, 0], [0, 2]], [(0, 0, 1, 45)])


def test_a_vehicle_that_has_left_again_must_have_arrived():
    log = [{"time": time, "class": "red", "facility": "Mercy"} for time in (22, 23, 39)]
    later = under_way(SCENARIO, {"time": 40, "log": log})
    assert [delivery.arrives_at for delivery in later.incident.present.deliveries] == [43, 59]
    assert later.incident.patients.tolist() == [[0, 0], [1, 0]]
    assert any("must have left again" in warning for warning in later.warnings)


def test_a_mixed_load_is_one_vehicle():
    van = {"time": 30, "vehicle": "Van 1", "facility": "Mercy"}
    log = [van | {"class": "green", "casualties": 2}, van | {"class": "red"}]
    log += [van | {"vehicle": "Van 2", "class": "red"}]
    moving, there = (counts({"time": time, "log": log}) for time in (40, 55))
    assert (moving["road"], moving["queued"]) == ([(1, 0, 1, 50)] * 2, [[0, 0], [0, 2]])
    assert (there["in_beds"], there["queued"]) == ([[0, 0], [2, 0]], [[0, 0], [0, 2]])
    assert moving["sent"] == there["sent"] == [[[0, 0], [2, 2]]]
    assert "2 on the road beside" in " ".join(
        under_way(SCENARIO, {"time": 40, "log": log}).warnings
    )


DEPARTURE = {"time": 39, "class": "red", "facility": "Mercy"}


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"on_the_road": [ROAD] * 3}, "on_the_road, row 3", "3 vehicles .* has 2"),
        ({"on_the_road": [ROAD, ROAD | {"arrives_at": 39}]}, "row 2, arrives_at", "is past"),
        ({"on_the_road": [ROAD | {"vehicle": "Vam"}]}, "row 1, vehicle", 'mean "Van"'),
        ({"on_the_road": [ROAD | {"facility": "Mersy"}]}, "row 1, facility", 'mean "Mercy"'),
        ({"on_the_road": [ROAD | {"class": None}]}, "row 1, class", "missing"),
        ({"waiting": [{"location": "Moon", "casualties": 0}]}, "row 1, location", "Moon"),
        ({"waiting": [{"class": "red", "casualties": -1}]}, "row 1, casualties", "whole number"),
        ({"facilities": [{"name": "Mercy", "queued": {"blue": 1}}]}, "row 1, queued", "blue"),
        ({"facilities": [{"name": "Mercy", "queued": 2}]}, "row 1, queued", "by class"),
        ({"facilities": [{"name": "Mercy", "beds": "+2"}]}, "row 1, beds", "new total"),
        ({"facilities": [{"name": "Mercy"}, {"name": "mercy"}]}, "row 2, name", "two rows"),
        ({"time": None}, "situation: time", "missing"),
        ({"time": "soon"}, "situation: time", "soon"),
        ({"wating": []}, "situation", 'mean "waiting"'),
        ({"log": [DEPARTURE]}, "on_the_road", "stands in"),
        ({"on_the_road": None, "log": [DEPARTURE] * 3}, "log, row 3", "3 vehicles"),
        ({"on_the_road": None, "log": [DEPARTURE | {"time": 41}]}, "row 1, time", "future"),
        ({"on_the_road": None, "log": [DEPARTURE | {"time": 1410}]}, "row 1, time", "with a colon"),
        ({"log": "absent.csv"}, "log", "no file"),
    ],
)
def test_an_impossible_situation_names_its_row(changes, place, words):
    with pytest.raises(casevac.InputError, match=words) as refusal:
        read(MEANT | changes)
    assert refusal.value.key.endswith(place)


def test_a_fault_in_a_log_names_its_cell():
    Path("log.csv").write_text(LOG.replace("Mercy", "Mersy"))
    with pytest.raises(casevac.InputError, match=r'log.csv, row 5, column 5 \("hospital"\)'):
        read({"time": 40, "log": "log.csv"})
    with pytest.raises(casevac.InputError, match="not a whole situation"):
        read("log.csv")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"facilities": [{"name": "General", "in_beds": {"red": 3}}]}, "3 in beds, and beds for 1"),
        ({"facilities": [{"name": "Mercy", "queued": {"red": 3}}]}, "filled at once"),
        ({"facilities": [{"name": "Mercy", "beds": 0}]}, "row 1: Mercy has no beds"),
        ({"on_the_road": [ROAD | {"casualties": 2}]}, "carries 1 red, and has 2"),
        ({"on_the_road": [ROAD | {"arrives_at": "3:57"}]}, "next day"),
        ({"sent": [{"class": "red", "facility": "General", "casualties": 1}]}, "than were sent"),
        ({"waiting": None}, "nobody as waiting"),
        ({"waiting": [{"casualties": {"red": 2, "green": 3}}]}, "casualties at time 0"),
    ],
)
def test_an_odd_situation_is_taken_with_a_warning(changes, words):
    assert under_way(SCENARIO, MEANT).warnings == ()
    assert any(words in warning for warning in under_way(SCENARIO, MEANT | changes).warnings)
