"""The keys for uncertainty, needs and limits in every format, and bed polls."""

import inspect
from pathlib import Path

import pandas as pd
import pytest

import casevac
from casevac.scenarios.files.assembling import TOP_KEYS
from support.planning import CLASSES, incident

pytestmark = pytest.mark.usefixtures("in_empty_folder")
FACILITIES = [
    {
        "name": "St. Mary",
        "limit": {"red": 4, "yellow": 8},
        "offers": ["burn care", "ear, nose"],
        "handover_time": 10,
    },
    {"name": "Mercy", "beds": 2, "only": ["burn care"], "chance_closed": 0.1},
]
TIMELINE = [{"time": 60, "facility": "St. Mary", "limit": {"red": 7, "yellow": 15}}]


def limits(scenario):
    return [facility.limit for facility in scenario.facilities]


@pytest.mark.parametrize("file", ["s.toml", "s.json", "s.xlsx"])
def test_every_key_is_saved_and_read_back(file):
    scenario = incident(
        facilities=FACILITIES, timeline=TIMELINE, start="14:05", uncertainty={"size": [0.5, 2.5]}
    )
    casevac.save(scenario, file)
    back = casevac.load(file)
    assert (back, back.warnings) == (scenario, ())
    assert (back.start, back.uncertainty.size, back.incident.beds.tolist()) == (
        "14:05",
        (0.5, 2.5),
        [12, 2],
    )


def test_the_keys_in_tables():
    tables = incident(
        classes="name,survival,treatment time,like,needs\nred,moderate,90\n"
        "yellow,moderate,50\ngreen,99%,20\n"
        "burnt,,,red,burn care\n",
        facilities="Hospital,Beds,Limit red,Limit yellow,Offers,Only,Handover (h),Chance closed\n"
        'St. Mary,,4,8,"burn care; ear, nose",,10 min,\n'
        "Mercy,2,,,,burn care,,10%\n",
        timeline="time,facility,limit red,limit yellow\n60,St. Mary,7,15\n",
    )
    assert tables == incident(facilities=FACILITIES, timeline=TIMELINE)


def test_uncertainty_by_name():
    assert incident(uncertainty="Wide").uncertainty.beds == (0.6, 1.25)
    assert incident(uncertainty="wide").replace(uncertainty="none").uncertainty is None


def test_an_editor_sees_every_key():
    assert set(inspect.signature(casevac.Scenario).parameters) == {*TOP_KEYS, "keys"}


@pytest.mark.parametrize(
    "facilities",
    [
        [{"name": "A", "beds": {"red": 4}}, {"name": "B", "beds": 1}],
        "name,beds red,beds green\nA,4,8\nB,1,2\n",
        "Hospital,Beds,\n,Red,Green\nA,4,8\nB,1,2\n",
    ],
)
def test_beds_by_class_point_to_limit(facilities):
    with pytest.raises(casevac.InputError, match="use limit"):
        incident(facilities=facilities)


POLLS = [
    "Hospital,Red,Yellow,Green\nSt. Mary,4,8,20\nMercy,0,2,5\n",
    "Bed poll at 14:10\n\nHOSPITAL;IMMEDIATE;DELAYED;MINOR;Total\n"
    "St. Mary;4;8;20;32\nMercy;-;2;5;7\nTotal;4;10;25;39\n",
    "Facility\tP1 (red)\tP2 (yellow)\tGreen available\nSt. Mary\t4\t8\t20\nMercy\t0\t2\t5\n",
    "Hospital,Can take,,\n,Red,Yellow,Green\nSt. Mary,4,8,20\nMercy,0,2,5\n",
]


@pytest.mark.parametrize("poll", POLLS)
def test_a_bed_poll_as_the_facilities_or_as_an_update(poll):
    answers = [{"red": 4, "yellow": 8, "green": 20}, {"red": 0, "yellow": 2, "green": 5}]
    whole, updated = incident(facilities=poll), incident(bed_poll=poll)
    assert limits(whole) == limits(updated) == answers
    # Mercy's places for green add nothing to the three beds that its total_beds give it.
    assert (whole.incident.beds.tolist(), updated.incident.beds.tolist()) == ([32, 7], [6, 3])


@pytest.mark.parametrize("key", ["facilities", "bed_poll"])
def test_a_capability_table(key):
    table = "Hospital,Beds,Red,Yellow,Green,Burn care\nSt. Mary,6,x,5,no,yes\nMercy,3,,2,Yes,\n"
    scenario = incident(**{key: table})
    assert scenario.incident.accepts.tolist() == [
        [True, True, False, True],
        [False, True, True, False],
    ]
    assert limits(scenario) == [{"yellow": 5}, {"yellow": 2}]


def test_an_update_keeps_what_it_leaves_blank_and_says_who_is_missing():
    scenario = incident(
        facilities=FACILITIES, bed_poll="Hospital,Red,Yellow\nST MARY,1,\nMersy,3,3\n"
    )
    assert limits(scenario) == [{"red": 1, "yellow": 8}, None]
    assert '"Yellow" is blank in row 2' in scenario.warnings[0]
    assert 'Did you mean "Mercy"' in scenario.warnings[1]
    assert 'no row for "Mercy"' in scenario.warnings[2]


def test_ticks_change_only_what_they_answer():
    scenario = incident(
        facilities=FACILITIES, bed_poll="Hospital,Red,Green,Burn care\nSt. Mary,,x,x\nMercy,x\n"
    )
    assert set(scenario.facilities[0].offers) == {"burn care", "ear, nose"}
    assert scenario.incident.accepts[0].tolist() == [False, True, True, False]
    silent = incident(bed_poll="Hospital,Red\nSt. Mary,x\nMercy,\n")
    assert silent.facilities[1] == incident().facilities[1]


def test_an_update_from_a_data_frame():
    poll = pd.DataFrame({"Hospital": ["Mercy"], "red": [3], "green": [None]})
    for frame in (poll, poll.set_index("Hospital")):
        assert limits(incident().replace(bed_poll=frame)) == [None, {"red": 3}]


@pytest.mark.parametrize(
    ("poll", "message"),
    [
        ("Hospital,Red\nMercy,+2\n", r'row 2: "\+2" looks like a change'),
        ("Hospital,Red\nMercy,2\nmercy,3\n", "row 3: .* second row"),
        ("Hospital,Red\nElsewhere,2\n", 'no facility is named "Elsewhere"'),
        ("Hospital,Red,Burnt,Burn care\nMercy,x,no,x\n", 'cannot refuse class "burnt"'),
        ("Hospital,Phone\nMercy,2\n", "Head the columns red, yellow"),
        ("Hospital,Red\nMercy,1.5\n", "row 2, column 2.*whole number"),
        ("Hospital,Red\nMercy,a few\n", "row 2, column 2.*not a number"),
    ],
)
def test_a_poll_that_cannot_be_used(poll, message):
    with pytest.raises(casevac.InputError, match=message):
        incident(bed_poll=poll)


def test_new_beds_with_a_sign_are_refused_in_toml_too():
    casevac.save(incident(timeline=[{"time": 5, "facility": "Mercy", "beds": 4}]), "s.toml")
    Path("s.toml").write_text(Path("s.toml").read_text().replace("beds = 4", "beds = +4"))
    with pytest.raises(casevac.InputError, match="Give the new total"):
        casevac.load("s.toml")


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("A,6,1\nTOTAL,6,\n", ["A"]),
        ("A,6,1\nB,2,4\nAll vehicles,8,14\n", ["A", "B"]),
        ("A,6,1\nB,2,4\n,8,5\n", ["A", "B"]),
        (
            "A,1,1\nB,2,1\nNorth subtotal,3,\nC,4,1\nSouth subtotal,4,\nGrand total,7,\n",
            ["A", "B", "C"],
        ),
        ("A,1,1\nB,2,1\nTotal Care,3,2\n", ["A", "B", "Total Care"]),
    ],
)
def test_rows_of_totals_are_no_vehicles(rows, names):
    scenario = incident(vehicles="name,count,carries\n" + rows)
    assert [vehicle.name for vehicle in scenario.vehicles] == names


def test_a_total_that_does_not_add_up_is_pointed_out():
    scenario = incident(vehicles="name,count\nA,1\nB,2\nTotal vehicles,9\n")
    assert "If it is a row of totals" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"offers": ["burns care"]}, 'Did you mean "burn care"'),
        ({"only": ["eyes"]}, "takes nobody"),
        ({"limit": {"red": 2}, "accepts": ["green"]}, 'room for class "red"'),
    ],
)
def test_a_key_that_can_have_no_effect_gets_a_warning(keys, words):
    facilities = [{"name": "A", "beds": 1}, {"name": "B", "beds": 1, **keys}]
    assert words in " ".join(incident(classes=CLASSES, facilities=facilities).warnings)
