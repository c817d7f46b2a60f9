"""Exercises that an instructor adds to a lesson, each as a short Python file.

A copy of the file is kept in the class's folder, where grading finds it. The students' notebooks
get only the question, so that they cannot read the solution.
"""

import keyword
import runpy
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from textwrap import dedent
from typing import Any

import pyomo.environ as pyo

from ..core.errors import InputError
from .exercises import Exercise, as_number, function, number
from .lessons.common import Data
from .model_check import model, nonlinear_part
from .notebook_files import WRITE_HERE, Cell, blank_notebooks

ADDED = "added-exercises"  # The folder. A file in it is named for its exercise and its original.
_LETTERS = "abcdefghijklmnopqrstuv"  # The letter w is the lesson's own written question.


@contextmanager
def _instructors_code(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}).", key=str(path)) from None
    except Exception as error:
        raise InputError(f"it raised {type(error).__name__}: {error}", key=str(path)) from None


@dataclass(frozen=True)
class AddedExercise:
    """What an instructor's file says."""

    path: Path
    name: str
    lesson: int
    question: str
    answer: str  #: The Python name that holds the student's answer.
    solution: Callable[[Data], Any] | None  #: None for a written question.
    cases: Sequence[Any]

    @property
    def cells(self) -> list[Cell]:
        """What a student's notebook gets."""
        question = Cell("markdown", f"**{self.name}.** {self.question}", id=f"ask-{self.name}")
        if self.solution is None:
            space = f"**Your answer to {self.name}.** {WRITE_HERE}"
            return [question, Cell("markdown", space, id=f"answer-{self.name}")]
        start = f"# This exercise is checked only when the notebook is graded.\n{self.answer} = ..."
        return [question, Cell("code", start, (self.name,), f"answer-{self.name}")]

    def exercise(self, data: Data) -> Exercise:
        """The check for one student's numbers."""
        assert self.solution is not None
        with _instructors_code(self.path):
            truth = self.solution(deepcopy(data))
            if isinstance(truth, pyo.ConcreteModel):
                return self._model_exercise(truth)
            if callable(truth):
                return self._function_exercise(truth)
        if (value := as_number(truth)) is None:
            raise self._refusal("solution must return a number, a function or a Pyomo model.")
        return number(truth if type(truth) is int else value, {})

    def _function_exercise(self, truth: Callable[..., Any]) -> Exercise:
        cases = [case if isinstance(case, tuple) else (case,) for case in self.cases]
        if not cases:
            raise self._refusal("solution returns a function, so list its arguments in `cases`.")
        if None in [as_number(truth(*deepcopy(case))) for case in cases]:
            raise self._refusal("the function must return a number for each of the cases.")
        return function(lambda *case: float(truth(*deepcopy(case))), cases, {})

    def _model_exercise(self, truth: Any) -> Exercise:
        objectives = list(truth.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or nonlinear_part(truth) not in (None, objectives[0]):
            raise self._refusal("the model needs one objective, and linear constraints.")
        names = [variable.name for variable in truth.component_objects(pyo.Var)]
        check = model(truth.clone, dict.fromkeys(names, "what the question says"), {}, "")
        return replace(check, origin=lambda answer: None)  # It may well extend casevac's model.

    def _refusal(self, cause: str) -> InputError:
        return InputError(cause, key=str(self.path))


def read_exercise(path: Path, name: str = "") -> AddedExercise:
    """Run an instructor's file, and check what it defines."""
    with _instructors_code(path):
        found = runpy.run_path(str(path))
    lesson, question = found.get("lesson"), found.get("question")
    answer, solution, cases = (
        found.get("answer", "answer"),
        found.get("solution"),
        found.get("cases", ()),
    )
    is_name = isinstance(answer, str) and answer.isidentifier() and not keyword.iskeyword(answer)
    for is_right, advice in (
        (
            type(lesson) is int and lesson in blank_notebooks(),
            f"Set `lesson` to a number from 1 to {len(blank_notebooks())}.",
        ),
        (isinstance(question, str) and question.strip(), "Set `question` to the exercise's text."),
        (
            is_name and answer not in ("lesson", "data", "scenario"),
            'Set `answer` to a new Python name in quotes, such as "cost".',
        ),
        (
            callable(solution) or (solution is None and "answer" not in found),
            "Define a function `solution(data)`, or leave out `answer` for a written question.",
        ),
        (isinstance(cases, Iterable), "Set `cases` to a list of the function's arguments."),
    ):
        if not is_right:
            raise InputError("it is not a whole exercise.", key=str(path), advice=advice)
    text = dedent(str(question)).strip()
    return AddedExercise(path, name, int(str(lesson)), text, answer, solution, list(cases))


def added_exercises(folder: Path, files: Iterable[Path] = ()) -> list[AddedExercise]:
    """Those that a class's folder holds, and new ones. A file given again replaces its copy."""
    known = {}
    for path in sorted((folder / ADDED).glob("[0-9][a-z]-*.py")):
        name, _, original = path.stem.partition("-")
        stored = read_exercise(path, name)
        known[stored.lesson, original] = stored
    for path in files:
        new = read_exercise(path)
        taken = [*blank_notebooks()[new.lesson].questions, *(e.name for e in known.values())]
        free = [name for letter in _LETTERS if (name := f"{new.lesson}{letter}") not in taken]
        if before := known.get((new.lesson, path.stem)):
            free = [before.name]
        if not free:
            raise InputError(f"lesson {new.lesson} has no room for more exercises.", key=str(path))
        known[new.lesson, path.stem] = replace(new, name=free[0])
    return sorted(known.values(), key=lambda exercise: exercise.name)
