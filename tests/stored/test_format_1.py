"""Files as format 1 stored them. They must open in every later version, so never edit them."""

import json
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot

import casevac
from casevac.course import Lesson
from casevac.studies import engines
from support.lesson_numbers import given_numbers

FOLDER = Path(__file__).parent / "format-1"
LESSONS = [json.loads(line) for line in (FOLDER / "lessons.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("kind", ["toml", "json", "xlsx"])
def test_a_scenario_opens_whole(kind):
    s = casevac.load(FOLDER / f"every-key.{kind}")
    assert s == casevac.load(FOLDER / "every-key.toml")
    assert (s.location_names, s.beds.tolist(), s.counted_at) == (("Café",), [3, 2], "start")
    assert 1 / s.travel_rates[0] == pytest.approx([2 * 14 + 4, 2 * 4 + 4])
    assert 1 / s.service_rates == pytest.approx([90, 50])
    assert (s.report_age, s.facilities[0].en_route, s.survival.times) == (5, 1, (0, 60, 240))


def check_holds(now, before, place=""):
    """All that was there is there still. Keys may have been added."""
    if isinstance(before, dict):
        for key, value in before.items():
            check_holds(now[key], value, f"{place}/{key}")
    elif isinstance(before, list):
        for item, value in zip(now, before, strict=True):
            check_holds(item, value, place)
    else:
        assert now == (pytest.approx(before, rel=1e-9) if type(before) is float else before), place


@pytest.mark.parametrize("kind", ["toml", "json", "xlsx"])
def test_a_triaged_scenario_opens_whole(kind):
    s = casevac.load(FOLDER / f"triaged.{kind}")
    assert s == casevac.load(FOLDER / "triaged.toml")
    check_holds(s.to_dict(), json.loads((FOLDER / "triaged.json").read_text("utf-8")))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_saved_schedule_is_followed(kind):
    run = casevac.simulate(
        FOLDER / "triaged.toml",
        policies="nearest",
        schedule=FOLDER / f"schedule.{kind}",
        replications=2,
    )
    moved = run.log("schedule").dropna(subset="location")
    assert moved.value_counts(["class", "facility"]).to_dict() == {
        ("red", "Hôtel-Dieu"): 3,
        ("yellow", "Clinic"): 2,
        ("green", "Hôtel-Dieu"): 3,
    }
    assert run.to_dict()["policies"]["schedule"]["uncovered"] == 0


@pytest.mark.parametrize("stored", LESSONS, ids=lambda s: f"lesson {s['lesson']}, seed {s['seed']}")
def test_a_seed_gives_a_lesson_the_same_numbers_and_answers(stored):
    lesson = Lesson(stored["lesson"], stored["seed"])
    check_holds(given_numbers(lesson), {part: stored[part] for part in ("scenario", "data")})
    assert [name for name, key in stored["answers"].items() if not lesson.check(name, key)] == []


def test_a_notebook_that_was_handed_out_still_runs(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads((FOLDER / "1-the-fluid-lp.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    pyplot.close("all")
    assert names["lesson"].seed == 7
    assert capsys.readouterr().out.count("Not tried yet") == 4


def test_a_study_folder_is_read_and_nothing_is_run_again(command, monkeypatch):
    shutil.copy(FOLDER / "ec9.jsonl", ".")
    monkeypatch.delattr(engines, "run_instance")
    flags = "--instances", 1, "--replications", 2, "--policies", "myopic", "--out", ".", "--json"
    stored = [json.loads(line) for line in Path("ec9.jsonl").read_text().splitlines()[1:]]
    medians = [row["median"] for row in command("study", "ec9", *flags).json()["rows"]]
    assert medians == [row["percent"] for entry in stored for row in entry["rows"]]


def test_an_ec1_study_from_before_the_readings_resumes(command):
    shutil.copy(FOLDER / "ec1.jsonl", ".")
    flags = "study", "ec1", "--instances", 2, "--out", ".", "--json"
    assert command(*flags, "--reading", "inferred").status == 2
    assert len(command(*flags).json()["rows"]) == 21
    assert Path("ec1.jsonl").read_bytes().startswith((FOLDER / "ec1.jsonl").read_bytes())
