"""The chance of survival by the time to treatment: its keys, its forms and the published curves."""

from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from ..core.arrays import Floats
from ..core.errors import quoted
from . import fields
from .fields import FieldError, Record
from .quantities import convert, name_key

SOURCE = (
    "Mills, Argon and Ziya (2013), Resource-Based Patient Prioritization in Mass-Casualty "
    "Incidents, M&SOM 15(3)"
)
# Initial chance, midpoint in minutes, and shape.
PUBLISHED = {
    "pessimistic": {"immediate": (0.09, 17, 1.01), "delayed": (0.57, 61, 2.03)},
    "moderate": {"immediate": (0.24, 47, 1.30), "delayed": (0.76, 138, 2.17)},
    "optimistic": {"immediate": (0.56, 91, 1.58), "delayed": (0.81, 160, 2.41)},
}
_CATEGORIES = {
    "red": "immediate",
    "yellow": "delayed",
    "immediate": "immediate",
    "delayed": "delayed",
}


def _check_points(times: tuple[float, ...], probabilities: tuple[float, ...]) -> None:
    if len(times) < 2 or any(later <= time for time, later in pairwise(times)):
        raise FieldError("give two or more times, in rising order.", "times")
    if len(probabilities) != len(times):
        raise FieldError(f"give {len(times)}, one for each time.", "probabilities")
    if any(later > chance for chance, later in pairwise(probabilities)):
        raise FieldError(
            "they rise with time.", "probabilities", advice="Let them fall or stay level."
        )


class Survival(Record):
    """The chance of survival by the time to treatment: linear between points, then 0."""

    times: fields.Waits
    probabilities: fields.Probabilities

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        _check_points(self.times, self.probabilities)
        return self


class Curve(Record):
    """A class's chance of surviving if treatment starts at time t, in one of four forms."""

    initial: fields.Share | None = None
    midpoint: fields.Duration | None = None
    shape: fields.Positive | None = None
    half_life: fields.Duration | None = None
    times: fields.Waits | None = None
    probabilities: fields.Probabilities | None = None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        given = {key for key, value in self if value is not None}
        if given == {"times", "probabilities"}:
            _check_points(self.times or (), self.probabilities or ())
        elif given not in (
            {"initial"}, {"initial", "midpoint", "shape"}, {"half_life"}, {"initial", "half_life"}
        ):  # fmt: skip
            raise FieldError(
                "these keys make no curve.",
                advice="Give initial, midpoint and shape; or half_life, perhaps with initial; "
                "or times and probabilities.",
            )
        return self

    def at(self, times: ArrayLike) -> Floats:
        """s(t)."""
        t, initial = np.asarray(times, dtype=float), 1.0 if self.initial is None else self.initial
        if self.times and self.probabilities:
            return np.asarray(np.interp(t, self.times, self.probabilities, right=0))
        if self.half_life:
            return np.asarray(initial * 0.5 ** (t / self.half_life))
        if self.midpoint and self.shape:
            with np.errstate(over="ignore"):
                return np.asarray(initial / (1 + (t / self.midpoint) ** self.shape))
        return np.full(t.shape, initial)


def published_curve(text: str, class_name: str, time_unit: str) -> Curve:
    """A curve by a name such as "moderate red", or "moderate" for a class named red."""
    words = name_key(text.replace("-", " ").replace(",", " ").replace("_", " ")).split()
    outlooks = [word for word in words if word in PUBLISHED]
    others = [word for word in words if word not in PUBLISHED] or [name_key(class_name)]
    if len(outlooks) != 1 or len(others) != 1 or others[0] not in _CATEGORIES:
        raise FieldError(
            f"{quoted(text)} is no curve for this class.",
            "survival",
            advice=f"Give a chance from 0 to 1, a curve's keys, or one of {', '.join(PUBLISHED)} "
            'with red or yellow, as in "moderate red".',
        )
    initial, minutes, shape = PUBLISHED[outlooks[0]][_CATEGORIES[others[0]]]
    keys: dict[str, Any] = {"midpoint": convert(minutes, "minutes", time_unit), "shape": shape}
    return Curve.model_construct(initial=initial, **keys)
