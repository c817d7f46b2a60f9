"""A class is handed out, worked and graded. Each notebook that runs costs a Jupyter kernel."""

import shutil
from pathlib import Path

import pandas as pd
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from casevac.course import Lesson
from casevac.course.handing_out import seed_of
from support.coursework import solutions, work

FIRST = "1-the-fluid-lp.ipynb"
RELEASED = Path(__file__).parents[2] / "stored" / "format-1" / FIRST  # With the seed 7.
ADDED = """
lesson = 1
question = "Write a function that gives the length of a trip in minutes."
answer = "minutes"
cases = [("Arena", "East"), ("Bridge", "South")]

def solution(data):
    return lambda site, hospital: 60 / data.rate[site, hospital]
"""


def hand_out(command, students, lessons=1, *more):
    Path("class.txt").write_text("\n".join(students), "utf-8")
    flags = "--students", "class.txt", "--seed", 3, "--lessons", lessons, *more
    assert command("course", "-o", "term", *flags).status == 0


def graded(command, *flags):
    students = command("grade", "term", "--seed", 3, "--json", *flags).json()["students"]
    return {student["student"]: student for student in students}


def earned(student):
    return " ".join(each["exercise"] for each in student["exercises"] if each["points"])


def test_each_student_gets_the_marks_that_they_earned(command):
    Path("mine.py").write_text(ADDED)
    hand_out(command, ["=Ada", "Typed", "Borrowed"], 1, "--add", "mine.py")
    parts, minutes = solutions(1)[1], "def minutes(i, j):\n    return 60 / data.rate[i, j]"

    def untidy(cells):
        """No checks, an error, a module of her own, and a written answer in two cells."""
        cells[:] = [cell for cell in cells if "lesson.check(" not in cell.source]
        cells.insert(2, new_code_cell("1 / 0"))
        (place,) = (k for k, cell in enumerate(cells) if cell.id == "answer-1w")
        cells[place].source = "It grows"
        cells.insert(place + 1, new_markdown_cell("without limit."))

    Path("term/Ada/hers.py").write_text("HOUR = 60")
    own_module = "from hers import HOUR\n" + minutes.replace("60", "HOUR")
    work("term/Ada", 1, {"1e": own_module}, untidy).rename("term/Ada/lesson one (2).ipynb")
    d = Lesson(1, seed_of("Typed", 3)).data
    typed = {
        "1a": "import math\nworth = 0\nprint('1a: Right.')",
        "1b": parts["1b"].replace("data.capacity[j]", f"{d.capacity}[j]"),
        "1e": minutes.replace("data.rate", repr(d.rate)),
    }
    work("term/Typed", 1, typed)
    borrowed = {
        "1a": "import math\nworth = float(lesson._key()['1a'])",
        "1b": "model = eval('casevac.fluid_model')(scenario.replace(flexible_ambulances=0))",
        "1c": parts["1b"] + parts["1c"],
    }
    work("term/Borrowed", 1, borrowed)

    students = graded(command, "-o", "marks.xlsx")
    assert {name: (earned(s), s["out_of"], s["withheld"]) for name, s in students.items()} == {
        "=Ada": ("1a 1b 1c 1d 1e", 5, 0),
        "Typed": ("1c 1d", 5, 0),
        "Borrowed": ("1c 1d", 5, 2),
    }
    assert students["=Ada"]["flags"] == students["Typed"]["flags"] == []
    assert students["Borrowed"]["flags"] == [
        "1a: The answer comes from the answer key.",
        "1b: The model was made by casevac.fluid_model.",
    ]
    sheets = pd.read_excel("marks.xlsx", sheet_name=None, index_col="student")
    assert sheets["Gradebook"].points.to_dict() == {"=Ada": 5, "Typed": 2, "Borrowed": 2}
    assert sheets["Written answers"].answer.dropna().to_dict() == {
        "=Ada": "It grows\n\nwithout limit."
    }
    assert "Cell 3 raised ZeroDivisionError" in Path("feedback/Ada.txt").read_text("utf-8")
    assert "1b: It is right for your own numbers, but" in Path("feedback/Typed.txt").read_text(
        "utf-8"
    )


def test_an_endless_or_crashing_notebook_costs_only_its_own_marks(command):
    hand_out(command, ["Endless", "Crash"])
    deaf = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True:\n    print(1)"
    work("term/Endless", 1, {"1a": deaf})
    before = set(psutil.Process().children(recursive=True))
    endless = graded(command, "--time-limit", 2)["Endless"]
    assert (endless["points"], "time limit of 2 seconds" in endless["problems"][0]) == (0, True)
    shutil.rmtree("term/Endless")
    work("term/Crash", 1, {"1b": "import os\nos._exit(1)"})
    assert "(exercise 1b): its Python process crashed" in graded(command)["Crash"]["problems"][0]
    assert "Until then, these were right: 1a." in Path("term/feedback/Crash.txt").read_text("utf-8")
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.mark.parametrize("has_key", [True, False])
def test_a_notebook_that_cannot_count_gets_its_reason(has_key, command):
    hand_out(command, ["O'Neil (Pat)", "Missing", "Broken", "Copied"])
    Path("term/Missing", FIRST).unlink()
    Path("term/Broken", FIRST).write_text('{"cells": [')
    shutil.copy(Path("term/O-Neil-Pat", FIRST), "term/Copied")
    if not has_key:
        Path("term/answer-key.csv").unlink()
    for _ in range(2):  # What grading writes must not be taken for a student.
        students = graded(command)
    assert {(s["points"], s["out_of"]) for s in students.values()} == {(0, 4)}
    problems = pd.read_csv("term/gradebook.csv", index_col="student").problems.to_dict()
    assert problems == {
        "O'Neil (Pat)": "Lesson 1: The notebook's code is as it was handed out.",
        "Missing": "Lesson 1: The notebook is missing.",
        "Broken": "Lesson 1: The notebook is broken: it is damaged, or is not a Jupyter notebook.",
        "Copied": "Lesson 1: The notebook has the seed of O'Neil (Pat), and not this student's "
        f"own, which is {seed_of('Copied', 3)}.",
    }
    outcome = command("grade", "term", "--seed", 4)
    assert (outcome.status, "not handed out with the seed 4" in outcome.err) == (2, True)


def test_a_guess_at_the_switching_point_earns_nothing(command):
    hand_out(command, ["Guess"], 5)
    work("term/Guess", 5, {"5c": f"switch = {Lesson(5, seed_of('Guess', 3))._key()['5c']}"})
    assert earned(graded(command)["Guess"]) == "5a 5b"


def test_a_notebook_of_the_first_release_is_graded(command):
    Path("mine").mkdir()
    shutil.copy(RELEASED, "mine")
    work("mine", 1)
    (student,) = command("grade", "mine", "--seed", 7, "--json").json()["students"]
    assert (student["student"], student["points"], student["out_of"]) == ("mine", 4, 4)


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["nowhere"], "no such folder"),
        (["empty"], "no notebook of the course"),
        (["term", "-o", "marks.pdf"], ".csv or .xlsx"),
        (["term", "--time-limit", "0"], "--time-limit"),
        (["term", "--jobs", "0"], "--jobs"),
        (["term", "--lessons", "2"], "lesson 2 was not handed out"),
    ],
)
def test_bad_arguments_are_refused(flags, advice, command):
    hand_out(command, ["Ada"])
    Path("empty").mkdir()
    outcome = command("grade", *flags, "--seed", 3)
    assert (outcome.status, advice in outcome.err) == (2, True)


def test_grading_says_what_to_install(command, monkeypatch):
    hand_out(command, ["Ada"])
    monkeypatch.setattr("casevac.course.grading.grade.find_spec", lambda name: None)
    assert "casevac[course]" in command("grade", "term", "--seed", 3).err


@pytest.mark.parametrize(("spelling", "status"), [("{:.8E}", 0), ('"{:,}"', 0), ("{:.2E}", 2)])
def test_a_key_that_a_spreadsheet_has_saved_is_read_or_refused(spelling, status, command):
    hand_out(command, ["Ada", "Bo"])
    key, seed = Path("term/answer-key.csv"), seed_of("Ada", 3)
    key.write_text(key.read_text("utf-8").replace(str(seed), spelling.format(seed)), "utf-8")
    outcome = command("grade", "term", "--seed", 3)
    assert (outcome.status, '"Ada" has been changed' in outcome.err) == (status, status == 2)
