import pytest

from casevac.course.grading.origins import borrowed_answers
from support.coursework import fill_in, notebook


def flags(number, answers):
    cells = fill_in(notebook(number), number, answers).cells
    return dict(borrowed_answers(cell.source for cell in cells if cell.cell_type == "code"))


@pytest.mark.parametrize("number", range(1, 10))
def test_the_solutions_are_not_flagged(number):
    assert flags(number, {}) == {}


@pytest.mark.parametrize(
    ("exercise", "code", "origin"),
    [
        ("1c", "model = casevac.fluid_model(scenario)", "casevac.fluid_model"),
        ("1c", "from casevac import fluid_model as f\nm = f(scenario)\nmodel = m.clone()", "fluid"),
        ("1c", "from casevac import *\n%time model = fluid_model(scenario)", "fluid_model"),
        ("1c", "model = getattr(casevac, 'fluid_model')(scenario)", "fluid_model"),
        ("1a", "worth = float(lesson._key()['1a'])", "the answer key"),
        ("1a", "with open('../answer-key.csv') as f:\n    worth = float(f.read())", "answer key"),
        ("1a", "Lesson.check = print\nworth = 1", "altered"),
        (
            "2d",
            "t = casevac.sensitivity(scenario)\nfor row in t:\n    highest = row",
            "sensitivity",
        ),
        ("3a", "def greedy(town):\n    r = casevac.compare(scenario)\n    return r", "compare"),
        ("3b", "gap = casevac.compare(scenario).gap", "casevac.compare"),
        ("3d", "trap = casevac.load('greedy-trap')", "example greedy-trap"),
        ("4a", "from casevac.models.queue import decay as z", "casevac.models"),
        (
            "8d",
            "rows = []\nfor r in casevac.schedule(scenario).rows:\n    rows.append(r)",
            "schedule",
        ),
    ],
)
def test_an_answer_taken_from_casevac_is_flagged(exercise, code, origin):
    assert origin in flags(int(exercise[0]), {exercise: code})[exercise]


@pytest.mark.parametrize(
    "code",
    [
        "gap = 0.1\nprint(gap, casevac.compare(scenario).gap)",
        "gap = casevac.compare(scenario).gap\ngap = 1 - 8 / 9",
        "theirs, gap = casevac.compare(scenario).gap, 0.1",
        "import numpy as np\nnp.allclose(1, casevac.compare(scenario).gap)\ngap = np.sqrt(0.1)",
        "x = casevac.compare(scenario)\ngap = sum(x for x in [1]) + (lambda x: x)(1)",
        "def f():\n    print(casevac.compare(scenario))\n    return 1\ngap = f()",
        "# gap = casevac.compare(scenario).gap\ngap = 0.1",
        "gap = (",
    ],
)
def test_comparing_ones_own_answer_with_casevacs_is_not_flagged(code):
    assert flags(3, {"3b": code}) == {}
