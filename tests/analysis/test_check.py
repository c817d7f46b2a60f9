import pytest

import casevac
from support.planning import incident


@pytest.fixture(autouse=True)
def in_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def hospitals(first=None, second=None):
    return [{"name": "A", "beds": 2} | (first or {}), {"name": "B", "beds": 2} | (second or {})]


def test_it_reads_back_what_was_written(command):
    scenario = incident(
        start="14:05",
        facilities=hospitals({"accepts": ["red"], "limit": {"red": 3}}),
        vehicles=[
            {"name": "Van", "count": 3, "carries": {"red": 1, "green": 4}, "available_at": "14:15"}
        ],
        timeline=[{"time": 30, "facility": "B", "class": "green", "walk_ins": 7}],
    )
    casevac.save(scenario, "s.toml")
    read = command("check", "s.toml", "--json").json()
    assert [(row["place"], row["people green"], row["total"]) for row in read["people"]] == [
        ("Station", 9, 13),
        ("B", 7, 7),
    ]
    van = read["vehicles"][0]
    assert (van["count"], van["seats green"], van["seats yellow"], van["available"]) == (
        3,
        4,
        0,
        "14:15 (10 min)",
    )
    assert [row["takes"] for row in read["hospitals"]] == ["red (up to 3)", "red, yellow, green"]
    assert read["timeline"] == [
        {"time": "14:35 (30 min)", "until": None, "place": "B", "event": "7 green walk in"}
    ]
    assert [read["trips"][0][key] for key in ("nearest", "shortest", "longest")] == ["A", 8, 15]
    assert "No likely slip" in command("check", "s.toml").out


@pytest.mark.parametrize(
    ("table", "keys", "unit", "source"),
    [
        ("from,to,time_s\nStation,A,480\nStation,B,900\n", {}, "seconds", 'the heading "time_s"'),
        ("Times in hours\n,A,B\nStation,0.1,0.2\n", {}, "hours", 'the line "Times in hours"'),
        (",A,B\nStation,480,900\n", {"unit": "s"}, "seconds", "unit under [travel]"),
        (",A,B\nStation,8,15\n", {}, "minutes", "time_unit, as the table names no unit"),
        ('{"code": "Ok", "durations": [[480, 900]]}', {}, "seconds", "what OSRM writes"),
    ],
)
def test_it_says_where_a_unit_came_from(table, keys, unit, source, tmp_path):
    (tmp_path / "t").write_text(table)
    scenario = incident(facilities=hospitals(), travel={"file": "t", **keys})
    assert casevac.check(scenario).to_dict()["units"][1:] == [
        {"numbers": "t", "unit": unit, "source": source}
    ]


SPOT = {"latitude": 41, "longitude": -87}
ENTRY = {"time": 5, "location": "Station", "class": "red", "casualties": 2}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"vehicles": [{"name": "V"}, {"name": "H", "needs_helipad": True}]},
            '"H" can make no trip, because it needs a helipad',
        ),
        (
            {"vehicles": [{"name": "V"}, {"name": "H", "carries": {"yellow": 2}}]},
            "carries none of the casualties",
        ),
        ({"vehicles": "name,count\nV,4\nW,\n"}, '"count" is blank in row 3'),
        (
            {"facilities": hospitals({"limit": {"red": 9, "green": 9}}, {"limit": {"green": 9}})},
            '"red" is blank at "B"',
        ),
        ({"facilities": hospitals(SPOT, SPOT)}, '"A" and "B" are at the same spot'),
        ({"facilities": hospitals({"treatment_time": 200})}, "overrides the time of every class"),
        ({"facilities": hospitals({"accepts": []})}, 'Nobody can be sent to "A"'),
        ({"facilities": hospitals(*[{"limit": {"red": 1}}] * 2)}, "room for 2 of the 4 people"),
        ({"timeline": [ENTRY, ENTRY]}, "same entry 2 times"),
    ],
)
def test_each_slip_gets_one_warning(keys, words):
    (warning,) = casevac.check(incident(**keys)).warnings
    assert words in warning


@pytest.mark.parametrize("name", casevac.examples())
def test_the_bundled_examples_have_no_slips(name):
    result = casevac.check(name)
    assert (result.warnings, "Trip times" in str(result)) == ((), True)
    assert len(result.to_frame("hospitals")) == len(result.scenario.facilities)
