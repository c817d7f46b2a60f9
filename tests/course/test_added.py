import pytest

from casevac.course import Lesson
from casevac.course.added import read_exercise
from casevac.course.lesson import judge

EXERCISE = """
import pyomo.environ as pyo

lesson = 7
question = "Staff the wards."

def solution(data, spare=0):
    m = pyo.ConcreteModel()
    m.opened, m.idle = pyo.Var(data.hospitals, domain=pyo.Binary), pyo.Var(bounds=(0, None))
    m.added = pyo.Objective(expr=-sum(data.ward[j] * m.opened[j] for j in data.hospitals))
    needed = sum(data.nurses[j] * m.opened[j] for j in data.hospitals)
    m.staffed = pyo.Constraint(expr=needed + m.idle == data.staff + spare)
    return m
"""


@pytest.mark.parametrize(("spare", "message"), [(0, "Right."), (1, "enforce the rule staffed")])
def test_an_instructors_model_is_checked_like_ours(spare, message, tmp_path):
    (path := tmp_path / "mine.py").write_text(EXERCISE)
    added, data = read_exercise(path), Lesson(7).data
    assert message in judge(added.exercise(data), added.solution(data, spare)).message


def test_a_question_with_no_solution_is_answered_in_words(tmp_path):
    (path := tmp_path / "mine.py").write_text("lesson = 2\nquestion = 'Why?'")
    question, space = read_exercise(path, "2e").cells
    assert (question.source, space.kind) == ("**2e.** Why?", "markdown")
