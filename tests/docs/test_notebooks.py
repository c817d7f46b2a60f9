import math
import runpy
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[2] / "notebooks"


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_a_lesson_runs_from_top_to_bottom_and_draws(number, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    (path,) = FOLDER.glob(f"{number}-*.ipynb")
    notebook = NotebookClient(nbformat.read(path, 4), timeout=300).execute(cwd=tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert f"solutions/lesson_{number}.py" in notebook.cells[-1].source


def answers(number):
    return runpy.run_path(str(FOLDER / "solutions" / f"lesson_{number}.py"))


def test_answers_to_lesson_1():
    lesson = answers(1)
    assert lesson["predicted_and_true"](3.5) == pytest.approx((3.8125, 3.8125))
    assert lesson["predicted_and_true"](5) == pytest.approx((4.375, 4))
    assert lesson["objective_with_a_fair_share"]() == pytest.approx(3)


def test_answers_to_lesson_2():
    lesson = answers(2)
    assert lesson["beds_for_no_gap"]() == math.ceil((8 + 7.5) / 2)
    assert 0.49 < lesson["a_gap_near_a_half"]() < 0.5


def test_answers_to_lesson_3():
    lesson = answers(3)
    assert lesson["myopic_switch"]() == int(math.log(2.5 * 7 / 7.7 / 6) / math.log(4 / 4.7))
    values = lesson["poor_and_improved"]()
    assert values["poor"] == pytest.approx((13.7 - math.sqrt(13.7**2 - 4 * 9 * 4)) / (2 * 0.7))
    assert (values["poor"] + values["best"]) / 2 < values["improved"] <= values["best"]


def test_answers_to_lesson_4():
    lesson = answers(4)
    values, losses = lesson["with_and_without_the_road"](), lesson["loss_without_reports"]()
    assert values["counting_the_road"] > values["shortest-wait"]
    assert losses["pih-g"] > losses["lookahead"]
