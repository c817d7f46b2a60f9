"""What an exercise is, and the checks for answers that are numbers or functions.

A *slip* is what a well-known mistake would give. It is listed under the hint for that mistake. No
hint gives the answer away.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

_CLOSE = 1e-3  # Four significant digits are enough.


class MistakeError(Exception):
    """What is wrong with an answer."""


class NotTriedError(Exception):
    """The answer is still as the notebook gave it."""


@dataclass(frozen=True)
class Exercise:
    """How one exercise is checked."""

    check: Callable[[Any], str | None]  #: Raises MistakeError, or may return a remark.
    key: Callable[[], str]  #: The right answer, for the instructor.
    is_general: bool = False  #: Whether grading also tries the answer on unseen numbers.
    #: If an answer can be recognised as casevac's own work, this says how.
    origin: Callable[[Any], str | None] = lambda answer: None
    #: For a number only: whether an answer has been rounded just as the key is.
    has_keys_digits: Callable[[Any], bool] | None = None


def as_number(answer: Any) -> float | None:
    """The value of anything that holds one finite number, such as a Decimal or a 0-d array."""
    if isinstance(answer, np.ndarray) and answer.size == 1:
        answer = answer.item()
    if isinstance(answer, bool | np.bool_ | np.complexfloating | np.str_):
        return None
    try:
        return float(answer) if math.isfinite(answer) else None
    except (TypeError, ValueError, OverflowError):
        return None


def is_close(found: float, truth: float, close: float = _CLOSE) -> bool:
    """Whether two numbers agree to about four digits."""
    return math.isclose(found, truth, rel_tol=close, abs_tol=1e-12)


def compare(
    answer: Any,
    truth: float,
    slips: Mapping[str, float],
    subject: str = "Your answer",
    close: float = _CLOSE,
) -> None:
    """Raise MistakeError unless the answer is the true number."""
    if (found := as_number(answer)) is None:
        raise MistakeError(
            f"{subject} is not a finite number. To get the number that a Pyomo variable or "
            "expression holds, use pyo.value()."
        )
    if is_close(found, truth, close):
        return
    for hint, slip in slips.items():
        if is_close(found, slip, close):
            raise MistakeError(hint)
    if not close:  # "Too high" would lead to a small whole number in two or three guesses.
        raise MistakeError(f"{subject} is not the right whole number.")
    near = ", but close. Keep more digits" if is_close(found, truth, 0.01) else ""
    raise MistakeError(f"{subject} is too {'high' if found > truth else 'low'}{near}.")


def _tolerance(truth: float) -> float:
    return 0 if isinstance(truth, int) else _CLOSE


def number(truth: float, slips: Mapping[str, float]) -> Exercise:
    """An exercise whose answer is one number. An `int` must be met exactly."""
    key = f"{truth:.6g}"
    # A student who types in a result of their own seldom keeps exactly six digits.
    is_telling = not is_close(float(key), truth, 1e-9) and float(key) != float(f"{truth:.5g}")
    return Exercise(
        lambda answer: compare(answer, truth, slips, close=_tolerance(truth)),
        lambda: key,
        has_keys_digits=lambda answer: is_telling and as_number(answer) == float(key),
    )


def call(answer: Any, *arguments: Any, copy: bool = True) -> Any:
    """What a student's function returns. It gets a copy of the arguments, which it may change."""
    if not callable(answer):
        raise MistakeError("Give the function itself, without brackets after its name.")
    try:
        result = answer(*(deepcopy(arguments) if copy else arguments))
    except Exception as error:
        raise MistakeError(f"Your function raised {type(error).__name__}: {error}") from None
    if result is None or result is Ellipsis:
        raise NotTriedError
    return result


def function(
    truth: Callable[..., float],
    cases: Iterable[tuple[Any, ...]],
    slips: Mapping[str, Callable[..., float]],
) -> Exercise:
    """An exercise whose answer is a function, which is tried on each case's arguments."""
    cases = list(cases)

    def shown(case: tuple[Any, ...]) -> str:
        return f"({', '.join(map(repr, case))})"

    def check(answer: Any) -> None:
        for case in cases:
            found, right = call(answer, *case), truth(*case)
            if (value := as_number(found)) is None or not is_close(value, right, _tolerance(right)):
                wrong = {hint: slip(*case) for hint, slip in slips.items()}
                compare(found, right, wrong, f"The result for {shown(case)}", _tolerance(right))

    return Exercise(
        check, lambda: f"For {shown(cases[-1])} it returns {truth(*cases[-1]):.6g}", is_general=True
    )
