"""Each lesson as a student meets it: blank, solved, and with a plausible slip in each exercise."""

import re
from decimal import Decimal
from fractions import Fraction

import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient
from scipy.optimize import linear_sum_assignment

import casevac
from casevac.course import Lesson
from support.coursework import SLIPS, VARIANTS, fill_in, notebook, solutions, worked

lessons = pytest.mark.parametrize("number", range(1, 10))
TELLING_SEED = 5  # In lesson 1 no fleet is a single ambulance, so a missing factor shows.


@lessons
def test_a_solved_lesson_runs_in_jupyter_and_draws(number, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    lesson, parts = fill_in(notebook(number), number), solutions(number)[1]
    nbformat.validate(lesson)
    cells = NotebookClient(lesson, timeout=200).execute(cwd=tmp_path).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    last = [cell.outputs for cell in cells if cell.get("outputs")][-1]
    # Jupyter may deliver one printed line in two pieces.
    assert "".join(output.text for output in last) == f"{len(parts)} of {len(parts)} right.\n"
    assert re.search(r"\*\*Aims\.\*\*.*\*\*Time\.\*\* \d+ minutes", cells[0].source, re.DOTALL)


@lessons
def test_a_blank_lesson_runs_and_has_nothing_right(number, capsys, monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda: None)
    names = {}
    for cell in notebook(number).cells:
        exec(cell.source if cell.cell_type == "code" else "", names)
    pyplot.close("all")
    assert capsys.readouterr().out.splitlines()[-1].startswith("0 of ")


@lessons
def test_the_solutions_hold_for_another_seed_whose_answers_differ(number):
    assert {v.message for v in worked(number, 31).values()} == {"Right."}
    assert Lesson(number, 31)._key() != Lesson(number)._key()


@pytest.mark.parametrize(("exercise", "right", "wrong", "advice"), SLIPS)
def test_a_check_says_what_is_wrong_without_the_answer(exercise, right, wrong, advice):
    verdict = worked(int(exercise[0]), TELLING_SEED, exercise, (right, wrong))[exercise]
    assert not verdict
    assert re.search(advice, verdict.message)
    answer = re.search(r"\d+\.\d\d\d*$", Lesson(int(exercise[0]), TELLING_SEED)._key()[exercise])
    assert not (answer and answer[0][:4] in verdict.message)


def test_every_exercise_has_a_slip():
    assert {slip[0] for slip in SLIPS} == {e for n in range(1, 10) for e in solutions(n)[1]}


@pytest.mark.parametrize("answer", ["3", [1], float("nan"), len, casevac])
def test_an_answer_of_the_wrong_kind_gets_a_message(answer):
    for lesson in (Lesson(1), Lesson(3)):
        for exercise in lesson._key():
            assert lesson.check(exercise, answer).message.startswith("Not yet.")


def test_a_check_leaves_the_model_as_it_was():
    lesson = Lesson(1)
    model = casevac.fluid_model(lesson.scenario)
    names = [part.name for part in model.component_objects(active=True)]
    assert lesson.check("1c", model)
    assert [part.name for part in model.component_objects(active=True)] == names
    assert {v.value for v in model.rho.values()} == {None}


@pytest.mark.parametrize(("exercise", "ours", "theirs"), VARIANTS)
def test_another_right_way_is_accepted(exercise, ours, theirs):
    verdicts = worked(int(exercise[0]), 1, exercise, (ours, theirs), and_after=exercise == "7b")
    assert {verdict.message for verdict in verdicts.values()} == {"Right."}


@pytest.mark.parametrize("kind", [np.array, np.float32, Decimal, Fraction, lambda x: np.array([x])])
def test_any_kind_of_number_is_accepted(kind):
    lesson = Lesson(1)
    rate, d = lesson.data.rate["Arena", "East"], lesson.data
    assert lesson.check("1a", kind(rate * d.reward["East"] * float(np.exp(-d.alpha / rate))))


def test_each_mistake_in_the_first_model_has_a_hint_of_its_own():
    slips = [slip[1:3] for slip in SLIPS if slip[0] == "1b"]
    hints = {worked(1, TELLING_SEED, "1b", slip)["1b"].message for slip in slips}
    assert len(hints) == len(slips)


def test_sorting_by_rate_is_refused_for_each_seed():
    slip = "key=town.worth.get", "key=town.rate.get"
    hints = {worked(3, seed, "3a", slip)["3a"].message for seed in range(12)}
    assert hints == {"Not yet. Look at the order of the routes. You take them by their rate alone."}


@pytest.mark.parametrize("seed", [12, 72])
def test_lesson_6_draws_again_if_its_two_policies_never_differ(seed):
    data = Lesson(6, seed).data
    assert data.aim > 0
    assert data.myopic != data.shortest_wait


def test_our_policy_passes_in_a_town_where_it_has_no_clear_lead():
    assert "hard to beat" in worked(6, 74, "6d")["6d"].remark
    assert not worked(6, 74, "6d", (" + state.en_route", ""))["6d"]


def test_no_guess_at_the_switching_point_is_told_which_way_to_go():
    lesson = Lesson(5)
    verdicts = [lesson.check("5c", lambda at_north, guess=guess: guess) for guess in range(30)]
    assert not any(verdicts)
    assert not any(re.search("high|low", verdict.message) for verdict in verdicts)


def test_a_notebook_without_the_later_exercises_does_not_miss_them():
    lesson = Lesson(3)
    assert lesson.score() == "0 of 4 right. Left: 3a, 3b, 3c, 3d."
    lesson.check("3e", ...)
    assert lesson.score().startswith("0 of 5")


@pytest.mark.parametrize("seed", range(5))
def test_greedys_prices_bound_the_optimum_by_twice_its_earnings(seed):
    opening, parts = solutions(3)
    exec(opening.replace("Lesson(3)", f"Lesson(3, {seed})") + "".join(parts.values()), names := {})
    d = names["data"]
    beds, fleets = names["prices"](d, names["greedy"](d))
    assert all(d.rate[i, j] * beds[j] + fleets[i] >= d.worth[i, j] - 1e-12 for i, j in d.rate)
    cost = sum(d.capacity[j] * beds[j] for j in beds) + sum(
        d.ambulances[i] * fleets[i] for i in fleets
    )
    assert names["optimum"] <= cost + 1e-9 <= 2 * names["earned"] + 2e-9


def test_the_value_of_the_stochastic_solution_is_that_found_by_trying_every_plan():
    """Beds are assigned by the Hungarian method, with no linear program."""
    lesson = Lesson(9, 2)
    d = lesson.data

    def saved(ready, casualties):
        people = np.repeat(range(3), list(casualties.values()))
        gains = np.reshape(list(d.saves.values()), (3, 4))[people][:, np.repeat(range(4), ready)]
        return gains[linear_sum_assignment(gains, maximize=True)].sum()

    plans = [(*p, d.beds - sum(p)) for p in np.ndindex(*[d.beds + 1] * 3) if sum(p) <= d.beds]
    table = np.array([[saved(p, c) for c in [d.mean, *d.casualties.values()]] for p in plans])
    promised, delivered = table[:, 0], table[:, 1:].mean(axis=1)
    assert (promised > promised.max() - 1e-9).sum() == 1
    assert (plans[promised.argmax()][3], plans[delivered.argmax()][3] > 0) == (0, True)
    assert lesson.check("9d", delivered.max() - delivered[promised.argmax()])
    assert lesson.check("9e", table[:, 1:].max(axis=0).mean() - delivered.max())
