"""One lesson for one student: its numbers, and the checks of its answers."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError, choose, whole
from .exercises import Exercise, MistakeError, NotTriedError
from .lessons import LATER_EXERCISES, LESSONS, set_up
from .lessons.common import Setup

NOT_TRIED = "Not tried yet."


@dataclass(frozen=True)
class Verdict:
    """What `Lesson.check` found. It counts as true if the answer is right.

    Attributes
    ----------
    is_right : bool
        Whether the answer is right.
    message : str
        "Right.", "Not tried yet.", or "Not yet." followed by a hint.
    remark : str
        Anything more that the student should know about a right answer.

    Examples
    --------
    >>> from casevac.course import Lesson
    >>> verdict = Lesson(1).check("1a", ...)
    1a: Not tried yet.
    >>> bool(verdict)
    False
    """

    is_right: bool
    message: str
    remark: str = ""

    def __bool__(self) -> bool:
        return self.is_right

    def _ipython_display_(self) -> None:
        """Show nothing, as `check` has printed the message."""


def judge(exercise: Exercise, answer: Any) -> Verdict:
    """The verdict on an answer."""
    try:
        if answer is None or answer is Ellipsis:
            raise NotTriedError
        remark = exercise.check(answer) or ""
        if origin := exercise.origin(answer):
            remark = f"{origin} In grading, only your own work earns the point."
        return Verdict(True, "Right.", remark)
    except NotTriedError:
        return Verdict(False, NOT_TRIED)
    except MistakeError as mistake:
        return Verdict(False, f"Not yet. {mistake}")


class Lesson:
    """A lesson's numbers, and the checks of its exercises.

    Parameters
    ----------
    number : int
        Which lesson, from 1 to 9.
    seed : int, default 0
        Each seed gives other numbers, and so other answers.

    Attributes
    ----------
    scenario : casevac.Scenario
        The lesson's town or incident, for use with the rest of casevac.
    data
        The same numbers as plain lists and dicts, from which to write a model.

    Examples
    --------
    >>> from casevac.course import Lesson
    >>> lesson = Lesson(1, seed=4)
    >>> lesson.data.hospitals
    ['East', 'North', 'South']
    """

    def __init__(self, number: int, seed: int = 0) -> None:
        if whole("lesson", number, 1) > len(LESSONS):
            raise InputError(
                f"there is no lesson {number}.",
                key="lesson",
                advice=f"Give a number from 1 to {len(LESSONS)}.",
            )
        self.number, self.seed = int(number), whole("seed", seed, 0)
        setup = self._set_up()
        self.scenario, self._exercises = setup.scenario, setup.exercises
        self.data = deepcopy(setup.data)  # What a student does to it must not move the answers.
        self._verdicts: dict[str, Verdict] = {}

    def _set_up(self) -> Setup:
        return set_up(self.number, self.seed)

    def _judge(self, exercise: str, answer: Any) -> Verdict:
        return judge(self._exercises[exercise], answer)

    def check(self, exercise: str, answer: Any) -> Verdict:
        """Print whether an answer is right, or else a hint at what is wrong with it.

        Parameters
        ----------
        exercise : str
            The exercise's name, such as "1a".
        answer
            A number, a function or a Pyomo model, as the exercise asks. It is left unchanged.

        Returns
        -------
        Verdict
            True if the answer is right.

        Examples
        --------
        >>> from casevac.course import Lesson
        >>> verdict = Lesson(1).check("1a", 100)
        1a: Not yet. Your answer is too high.
        """
        exercise = choose("exercise", exercise, self._exercises)
        verdict = self._verdicts[exercise] = self._judge(exercise, answer)
        print(f"{exercise}: {verdict.message}", *filter(None, [verdict.remark]), sep="\n")
        return verdict

    def score(self) -> str:
        """Say how many exercises were right when they were last checked, and which are left.

        Returns
        -------
        str
            One or two sentences.

        Examples
        --------
        >>> from casevac.course import Lesson
        >>> Lesson(1).score()
        '0 of 4 right. Left: 1a, 1b, 1c, 1d.'
        """
        # A notebook that never checks one of the later exercises was handed out without it.
        names = [n for n in self._exercises if n in self._verdicts or n not in LATER_EXERCISES]
        left = [name for name in names if not self._verdicts.get(name)]
        right = f"{len(names) - len(left)} of {len(names)} right."
        return f"{right} Left: {', '.join(left)}." if left else right

    def _key(self) -> dict[str, str]:
        return {name: exercise.key() for name, exercise in self._exercises.items()}
