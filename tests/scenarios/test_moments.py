import doctest
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest

import casevac
from casevac.scenarios import moments
from support.files import workbook
from support.planning import incident

pytestmark = pytest.mark.usefixtures("in_empty_folder")


def at(moment, **keys):
    scenario = incident(timeline=[{"time": moment, "facility": "Mercy", "beds": 9}], **keys)
    return scenario.timeline[0].time, " ".join(scenario.warnings)


@pytest.mark.parametrize(
    "moment",
    [
        "14:20",
        "14:20:00",
        "2:20 PM",
        "2:20pm",
        "2.20 p.m.",
        "14:20 hrs",
        "14h20",
        "5/1/2026 2:20 PM",
        "2026-05-01 14:20",
        15,
        "15",
        time(14, 20),
        datetime(2026, 5, 1, 14, 20),
        "15 min",
        "0.25 h",
        timedelta(minutes=15),
    ],
)
def test_a_quarter_of_an_hour_after_the_start(moment):
    assert at(moment, start="14:05") == (15, "")


@pytest.mark.parametrize("start", ["14:05", "2:05 PM", 1405, "1405", "14h05", "14.05", time(14, 5)])
def test_ways_to_write_the_start(start):
    assert incident(start=start).start == "14:05"


@pytest.mark.parametrize("start", ["25:00", "soon", 14.5, "13:00 AM", 2460, True, [14, 5]])
def test_a_start_that_is_no_time_of_day(start):
    with pytest.raises(casevac.InputError, match=r"start: .* is not a time of day"):
        incident(start=start)


def test_midnight_and_noon():
    assert at("12:10 AM", start="23:30") == (40, "")
    assert at("12:10 PM", start="11:30") == (40, "")
    assert at("2026-05-03 00:10", start="2026-05-01 23:30") == (24 * 60 + 40, "")
    assert at("0:30", start="23:00", time_unit="hours")[0] == 1.5


@pytest.mark.parametrize(
    ("moment", "start", "minutes", "words"),
    [
        ("14:20", None, 860, 'start = "14:05"'),
        (time(9, 15), None, 555, "start"),
        (1420, None, 1420, '"14:20"'),
        (1420, "14:05", 1420, '"14:20"'),
        (14.2, "14:05", 14.2, '"14:20"'),
        ("1420 hrs", None, 85200, '"14:20"'),
        ("0920", "09:00", 920, '"09:20"'),
        ("0:20", "14:05", 615, "next day"),
        ("14:00", "14:05", 1435, "next day"),
    ],
)
def test_a_doubtful_moment_is_read_as_documented_with_a_warning(moment, start, minutes, words):
    read, warnings = at(moment, start=start)
    assert (read, words in warnings) == (minutes, True)


@pytest.mark.parametrize("moment", ["0:20", "1:30", 120, 240, "720 min"])
def test_an_ordinary_time_since_the_start_gets_no_warning(moment):
    assert at(moment)[1] == ""


def test_an_afternoon_needs_a_start():
    with pytest.raises(casevac.InputError, match=r"timeline entry 1, time: .*start ="):
        at("2:20 PM")


def test_times_of_day_in_tables_and_time_cells():
    Path("log.xlsx").write_bytes(
        workbook(
            Log=[
                ["time", "until", "location", "class", "casualties"],
                [time(14, 20), "2:45 PM", "Station", "red", 4],
            ]
        )
    )
    scenario = incident(
        start="14:05",
        timeline="log.xlsx",
        vehicles="name;available at (h)\nA;14:15\nB;0,5\nC;45 min\n",
    )
    assert (scenario.timeline[0].time, scenario.timeline[0].until) == (15, 40)
    assert [vehicle.available_at for vehicle in scenario.vehicles] == [10, 30, 45]


def test_the_callers_records_are_left_alone():
    entry = {"time": "14:20", "facility": "Mercy", "beds": 9}
    incident(start="14:05", timeline=[entry])
    assert entry["time"] == "14:20"


def test_the_examples_in_the_docstrings():
    failed, tried = doctest.testmod(moments)
    assert (failed, tried > 0) == (0, True)
