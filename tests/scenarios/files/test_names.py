"""Any name survives being written to a table and read back."""

import random

import pytest

import casevac
from casevac.core.output import write_csv
from casevac.scenarios.files.workbook import write_workbook
from casevac.scenarios.quantities import name_key
from casevac.scenarios.tables.opening import open_table

NAMES = [
    "'@x", "@x", "''=x", "'=x", "=x", "'", "''", "'-", "-", "+", "+4", '="7"', '"', 'a"b', "a,b",
    "a;b|c", "007", "7", "7.0", "1e3", "1,5", "2026-03-01", "14:20", "NA", "None", "nan", "inf",
    "null", "TRUE", "#1", "#N/A", "* main", "Note", "Total", "Total beds", "all", "name", "from",
    "min", "h", "km", "Pavilion H", "Time (s)", "East (km)", "{}", "[1]", "a\u200fb", "so\xadft",
    "_x0041_", "sep=;", "```", "x", "0", "1", "2", "Site", "Hospital", "no route", "time",
]  # fmt: skip


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_cell_is_read_as_it_was_written(ending, tmp_path):
    path, rows = tmp_path / f"list.{ending}", [[name, name, 1] for name in NAMES]
    if ending == "csv":
        write_csv(path, ["a", "b", "c"], rows)
    else:
        write_workbook({"List": [["a", "b", "c"], *rows]}, path)
    read = open_table(path, "list", []).rows[1:]
    assert [list(row.cells[:2]) for row in read] == [row[:2] for row in rows]


def test_apostrophes_in_stored_files_keep_their_meaning(tmp_path):
    (tmp_path / "list.csv").write_text("a,b,c,d\n'=x,''=x,','t Hof\n")
    assert open_table(tmp_path / "list.csv", "list", []).rows[1].cells == [
        "=x", "''=x", "'", "'t Hof",
    ]  # fmt: skip


def incident_named(rng):
    def some():
        return list({name_key(n): n for n in rng.sample(NAMES, rng.randint(1, 3))}.values())

    classes, sites, hospitals, vehicles = some(), some(), some(), some()
    by_class = dict.fromkeys(classes, 2)
    return casevac.Scenario(
        name=rng.choice(NAMES),
        time_unit="minutes",
        classes=[{"name": name, "survival": 0.5, "treatment_time": 30} for name in classes],
        locations=[{"name": name, "casualties": by_class} for name in sites],
        facilities=[
            {"name": name, "beds": 2, "accepts": classes, "treatment_time": by_class}
            for name in hospitals
        ],
        vehicles=[{"name": name, "carries": by_class, "location": sites[0]} for name in vehicles],
        timeline=[{"time": 5, "facility": hospitals[0], "class": classes[0], "walk_ins": 1}],
        travel={"times": [[rng.choice([1, 2, 7, 9.5]) for _ in hospitals] for _ in sites]},
    )


def test_a_workbook_keeps_every_name(tmp_path):
    for seed in range(40):
        scenario = incident_named(random.Random(seed))
        casevac.save(scenario, tmp_path / "plan.xlsx")
        assert casevac.load(tmp_path / "plan.xlsx").to_dict() == scenario.to_dict(), seed
