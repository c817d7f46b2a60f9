import math
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from casevac.course import Lesson
from casevac.course.handing_out import read_students


def seed_in(folder):
    seeds = {re.search(r"seed=(\d+)\)", p.read_text("utf-8"))[1] for p in folder.glob("*.ipynb")}
    (seed,) = seeds
    return int(seed)


def test_a_student_gets_the_lessons_alone_and_keeps_their_work(command):
    assert command("course", "-o", "mine").status == 0
    paths = sorted(Path("mine").iterdir())
    assert [path.suffix for path in paths] == [".ipynb"] * 9
    paths[0].write_text(
        work := paths[0].read_text("utf-8").replace("worth = ...", "worth = 2"), "utf-8"
    )
    assert "9 notebooks were there already" in command("course", "-o", "mine").out
    assert "another seed" in command("course", "-o", "mine", "--seed", 4).err
    assert paths[0].read_text("utf-8") == work
    assert command("course", "-o", "mine", "--seed", 4, "--force").status == 0
    assert seed_in(Path("mine")) == 4


def test_each_student_has_other_numbers_and_the_key_has_their_answers(command):
    Path("class.csv").write_text("Name\n김 하늘\n=../b\n", "utf-8")
    assert command("course", "-o", "out", "--students", "class.csv", "--seed", 7).status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["answer-key.csv", "b", "김-하늘"]
    key = pd.read_csv("out/answer-key.csv").set_index(["student", "exercise"])
    assert key.loc["김 하늘", "answer"]["1a"] != key.loc["'=../b", "answer"]["1a"]
    d = Lesson(1, seed_in(Path("out/김-하늘"))).data
    rate = d.rate["Arena", "East"]
    worth = rate * d.reward["East"] * math.exp(-d.alpha / rate)
    assert float(key.loc["김 하늘", "answer"]["1a"]) == pytest.approx(worth, rel=1e-5)


@pytest.mark.parametrize(
    ("students", "advice"), [("0", "students"), ("9999", "2,000"), ("twice.txt", "share a folder")]
)
def test_a_bad_class_list_is_refused_before_anything_is_written(students, advice, command):
    Path("twice.txt").write_text("a b\nA-B\n")
    outcome = command("course", "-o", "out", "--students", students)
    assert (outcome.status, advice in outcome.err, Path("out").exists()) == (2, True, False)


@pytest.mark.parametrize(
    "text",
    [
        "Ana Pérez,1001\nLi Wei,1002\n",
        "Name,Student ID\nAna\xa0Pérez,1001\nLi Wei,1002\n",
        "Spring term\n\nStudent ID;Grade;Name\n1001;A;Ana Pérez\n1002;;Li Wei\n",
        "Last name,First name,Student number\nPérez,Ana,1001\nWei,Li,1002\n",
    ],
)
def test_a_class_list_is_read_by_its_headings(text, tmp_path):
    (path := tmp_path / "class.csv").write_text(text, "utf-8")
    assert read_students(str(path), []) == ["Ana Pérez 1001", "Li Wei 1002"]


def test_lessons_and_students_can_be_added_to_a_class_one_at_a_time(command):
    Path("late.txt").write_text("Li Wei\n")
    for students, lessons in ((2, "2"), (2, "1 - 2"), ("late.txt", "1")):
        assert (
            command("course", "-o", "out", "--students", students, "--lessons", lessons).status == 0
        )
    key = pd.read_csv("out/answer-key.csv").groupby("student").exercise.agg(" ".join)
    first, second = "1a 1b 1c 1d 1w", "2a 2b 2c 2d 2w"
    both = f"{first} {second}"
    assert key.to_dict() == {"student-01": both, "student-02": both, "Li Wei": first}
    assert [path.name for path in Path("out/Li-Wei").iterdir()] == ["1-the-fluid-lp.ipynb"]
    outcome = command("course", "-o", "out", "--students", 3, "--lessons", 5, "--seed", 1)
    assert (outcome.status, "another seed" in outcome.err) == (2, True)


@pytest.mark.parametrize("lessons", ["0", "10", "3-1", "one", "", "1-"])
def test_a_lesson_that_does_not_exist_is_refused(lessons, command):
    outcome = command("course", "-o", "out", "--lessons", lessons)
    assert (outcome.status, "from 1 to 9" in outcome.err, Path("out").exists()) == (2, True, False)


def test_an_added_exercise_is_set_without_its_solution(command):
    Path("mine.py").write_text(
        'lesson = 1\nquestion = "How many?"\nanswer = "fleet"\n'
        "def solution(data):\n    return sum(data.ambulances.values()) + data.flexible\n"
    )
    for _ in range(2):  # The second time, it replaces its own copy.
        flags = "--students", 1, "--lessons", 1, "--add", "mine.py", "--force"
        assert command("course", "-o", "out", *flags).status == 0
    assert [path.name for path in Path("out/added-exercises").iterdir()] == ["1e-mine.py"]
    (path,) = Path("out/student-01").iterdir()
    nbformat.validate(nbformat.read(path, 4))
    text = path.read_text("utf-8")
    assert ("**1e.** How many?" in text, "fleet = ..." in text, "values()" in text) == (
        True,
        True,
        False,
    )
    s = Lesson(1, seed_in(path.parent)).scenario
    key = pd.read_csv("out/answer-key.csv").set_index("exercise").answer
    assert int(key["1e"]) == s.ambulances.sum() + s.flexible_ambulances


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("lesson = 12", "from 1 to 9"),
        ("question = ''", "Set `question`"),
        ("answer = 3.2", "Set `answer`"),
        ("answer = 'x'", "Define a function"),
        ("lesson = 2", "not being handed out"),
        ("solution = lambda data: data.bedz", "AttributeError"),
        ("solution = lambda data: 'East'", "must return a number"),
        ("solution = lambda data: abs", "`cases`"),
        ("def (", "SyntaxError"),
    ],
)
def test_a_faulty_exercise_is_refused_before_anything_is_written(text, advice, command):
    Path("mine.py").write_text(f"lesson = 1\nquestion = 'Why?'\n{text}\n")
    outcome = command("course", "-o", "out", "--lessons", 1, "--add", "mine.py")
    assert (outcome.status, advice in outcome.err, Path("out").exists()) == (2, True, False)
