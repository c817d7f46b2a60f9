"""Each command, from a situation."""

import json
from pathlib import Path

import pytest

import casevac
from support.incidents import incident

FIXED = {"treatment_distribution": "fixed"}
SCENARIO = incident(
    start="14:05",
    locations=[{"name": "Site", "casualties": {"red": 6}}],
    facilities=[{"name": "Near", "beds": 1, **FIXED}, {"name": "Far", "beds": 3, **FIXED}],
    vehicles=[{"name": "Van", "count": 2}],
    travel={"times": [[10, 20]], "distribution": "fixed", "return_trip": True},
)
ROAD = {"facility": "Near", "arrives_at": 45, "class": "red"}
NOW = {"time": 40, "waiting": [{"class": "red", "casualties": 3}], "on_the_road": [ROAD]}


def rows(*routes, repeat=False):
    return [{"class": "red", "facility": j, "casualties": n, "repeat": repeat} for j, n in routes]


def sent(**counts):
    return [{"class": "red", "facility": name, "casualties": n} for name, n in counts.items()]


@pytest.fixture
def files(command):
    casevac.save(SCENARIO, "scenario.toml")
    Path("now.json").write_text(json.dumps(NOW))
    return "scenario.toml", "--now", "now.json"


def destinations(listed, now):
    result = casevac.simulate(SCENARIO, now=now, policies=[], schedule=listed, replications=2)
    return "".join(name[0] for name in result.log().dropna(subset="location")["facility"])


@pytest.mark.parametrize(
    ("gone", "expected"),
    [
        ({}, "NNFNFFN"),
        ({"Near": 1}, "NFNFFNF"),
        ({"Near": 2, "Far": 1}, "NFFNFFN"),
        ({"Near": 3, "Far": 2}, "FNFFNFF"),
        ({"Near": 5, "Far": 1}, "FFFFFFN"),  # Far's skipped laps come first.
    ],
)
def test_those_sent_are_ticked_off_a_list(gone, expected):
    listed = rows(("Near", 2), ("Far", 1)) + rows(("Near", 1), ("Far", 2), repeat=True)
    now = {"time": 40, "waiting": [{"class": "red", "casualties": 7}], "sent": sent(**gone)}
    assert destinations(listed, now) == expected


def test_advice_counts_those_on_the_road_and_is_for_the_free_vehicles():
    advice = casevac.advise(SCENARIO, "soonest-bed", now=NOW)
    assert [(each.number, each.facility) for each in advice.assignments] == [(2, "Far")]
    empty = casevac.advise(SCENARIO, "soonest-bed", now=NOW | {"on_the_road": []})
    assert [each.facility for each in empty.assignments] == ["Near", "Far"]
    assert not casevac.advise(
        SCENARIO, "nearest", now=NOW | {"on_the_road": [ROAD] * 2}
    ).assignments
    assert "taken as empty: Near, Far" in " ".join(advice.notes)


@pytest.mark.parametrize(
    ("flags", "facility"),
    [
        ([], "Far"),
        (["--en-route", "Near:red=0"], "Near"),
        (["--en-route", "Near:red=0", "--patients", "Near:red=1"], "Far"),
        (["--patients", "Far:red=6"], "Near"),
        (["--en-route", "Far:red=6", "--report-age", "5"], "Near"),
        (["--casualties", "Site:red=0"], None),
    ],
)
def test_the_flags_of_advise_change_the_situation(command, files, flags, facility):
    advice = command("advise", *files, "--policy", "soonest-bed", "--json", *flags).json()
    assert [each["facility"] for each in advice["ambulances"]] == [facility]


def test_a_template_and_a_stopped_run_are_situations(command, files):
    assert command("new", "--now", files[0], "-o", "blank.toml").status == 0
    simulate = "simulate", files[0], "--policies", "nearest", "--replications", 2, "--json"
    own = command(*simulate, "--stop-at", "14:20", "--save-now", "stopped.xlsx").json()
    assert command(*simulate, "--now", "blank.toml").json()["policies"] == own["policies"]
    later = command(*simulate, "--now", "stopped.xlsx").json()
    assert (later["now"], later["policies"]["nearest"]["classes"]["red"]["casualties"]) == (15, 5)
    assert "from 14:20 (15 min) on" in " ".join(
        command(*simulate[:-1], "--now", "stopped.xlsx").out.split()
    )
