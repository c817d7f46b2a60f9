"""The part of grading that runs inside a notebook's kernel.

It stands in for `Lesson`, so that the notebook's own calls of `lesson.check` are judged and written
to a file, one JSON object to a line. What the notebook prints or has saved counts for nothing.
"""

import json
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ... import course
from .. import lesson as lesson_module
from ..added import read_exercise
from ..lesson import Lesson, Verdict, judge
from ..lessons import set_up
from ..lessons.common import Setup


class Examiner:
    """One run of one notebook, with the student's own numbers or with unseen ones."""

    def __init__(
        self,
        lesson: int,
        seed: int,
        unseen_seed: int | None,
        exercises: list[str],
        added: dict[str, str],
        record: str,
    ) -> None:
        self.number, self.seed, self._record = lesson, seed, Path(record)
        self._wanted, self._checked, setup = exercises, set[str](), set_up(lesson, seed)
        if unseen_seed is not None:
            drawn = (set_up(lesson, other) for other in count(unseen_seed))
            seen = setup.data
            setup = next(other for other in drawn if other.can_test(seen))
        extras = {name: read_exercise(Path(p)).exercise(setup.data) for name, p in added.items()}
        self.setup = replace(setup, exercises=setup.exercises | extras)
        self.seeds_used: list[int] = []

    def judge(self, name: str, answer: Any) -> Verdict:
        """Judge an answer, and record the verdict."""
        if name not in self._wanted:
            return Verdict(True, "Not graded in this run.")
        exercise, origin = self.setup.exercises[name], None
        try:
            verdict, origin = judge(exercise, answer), exercise.origin(answer)
        except Exception as error:
            verdict = Verdict(False, f"Checking it raised {type(error).__name__}: {error}")
        if self.seeds_used and self.seed not in self.seeds_used:
            used = f"The notebook ran with the seed {self.seeds_used[0]}"
            verdict = Verdict(False, f"{used}, and not with this student's own, {self.seed}.")
        self._checked.add(name)
        entry = {
            "exercise": name,
            "is_right": verdict.is_right,
            "message": verdict.message.removeprefix("Not yet. ")[:1000],
            "is_general": exercise.is_general,
            "is_number": bool(digits := exercise.has_keys_digits),
            "has_keys_digits": bool(digits and digits(answer)),
            "origin": origin,
        }
        with self._record.open("a", encoding="utf-8") as file:
            print(json.dumps(entry), file=file)
        return verdict

    def ensure_checked(self, name: str, answer: Callable[[], Any]) -> None:
        """Judge an answer that the notebook has not checked by itself."""
        if name not in self._checked:
            try:
                found = answer()
            except NameError:
                found = None
            self.judge(name, found)


current: Examiner


class _GradedLesson(Lesson):
    """The lesson that is being graded goes to the examiner. Any other acts as usual."""

    @property
    def _is_graded(self) -> bool:
        return (self.number, self.seed) == (current.number, current.seed)

    def _set_up(self) -> Setup:
        if self.number == current.number:
            current.seeds_used.append(self.seed)
        return current.setup if self._is_graded else super()._set_up()

    def _judge(self, exercise: str, answer: Any) -> Verdict:
        judge = current.judge if self._is_graded else super()._judge
        return judge(exercise, answer)


def begin(task: str, folder: str) -> None:
    """Start a run. `task` is the Examiner's arguments as JSON."""
    global current
    current = Examiner(**json.loads(task))
    for module in (course, lesson_module):
        vars(module)["Lesson"] = _GradedLesson
    # A student's own module must be read again, in case it has asked for the lesson's numbers.
    for name, loaded in list(sys.modules.items()):
        if str(getattr(loaded, "__dict__", {}).get("__file__")).startswith(folder):
            del sys.modules[name]
    os.chdir(folder)
    sys.stdout = sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
