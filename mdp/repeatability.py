"""Notice a user's policy that does not always give the same priorities in the same state.

The exact models ask once in each state, and take the reply to hold whenever the state comes up. For
a policy that draws random numbers, that gives the value of one outcome of the draws, and not the
policy's expected value. So some of the states are put to it again after the evaluation.
"""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.vocabulary import command
from ..policies.custom import Custom, PriorityFunction, State
from ..policies.policy import Policy

_MOST_SAMPLES = 128
_REPEATS = 256  # A policy that explores at 1 decision in 50 goes unnoticed 1 time in 176.
_ROUNDING = 1e-12  # Algorithm 1 takes priorities this close as tied.


def _copy_of(state: State) -> State:
    """The user's function may write in the arrays that it is given."""
    arrays: dict[str, Any] = {
        key: item.copy() for key, item in vars(state).items() if isinstance(item, np.ndarray)
    }
    return replace(state, **arrays)


def _on_open_routes(state: State, reply: ArrayLike) -> Floats | None:
    """The priorities that count, or None if the reply is not a number for each route."""
    is_open = (state.scenario.travel_rates > 0) & (state.casualties > 0)[:, None]
    try:
        return np.asarray(np.maximum(np.asarray(reply, dtype=float)[is_open], 0))
    except (TypeError, ValueError, IndexError):
        return None


class _Recorder:
    """A priority function that keeps an evenly spaced sample of its states and replies."""

    def __init__(self, function: PriorityFunction) -> None:
        self._function, self._calls, self._spacing = function, 0, 1
        self._samples: list[tuple[State, Floats]] = []

    def __call__(self, state: State) -> ArrayLike:
        self._calls += 1
        if self._calls % self._spacing:
            return self._function(state)
        reply = self._function(_copy_of(state))
        if (priorities := _on_open_routes(state, reply)) is not None:
            self._samples.append((state, priorities))
        if len(self._samples) == _MOST_SAMPLES:
            self._samples, self._spacing = self._samples[1::2], 2 * self._spacing
        return reply

    def changes_its_reply(self) -> bool:
        # Each is asked twice running, so that a function which takes turns cannot stay in step.
        for state, first in islice(cycle(self._samples), _REPEATS // 2):
            for _ in range(2):
                again = _on_open_routes(state, self._function(_copy_of(state)))
                if again is None or not np.allclose(again, first, rtol=_ROUNDING, atol=0):
                    return True
        return False


def recorded(policy: Policy) -> Policy:
    """The same policy. If it is a user's function, `warn_of_randomness` can check it afterwards."""
    if not isinstance(policy, Custom):
        return policy
    return replace(policy, function=_Recorder(policy.function))


def warn_of_randomness(policies: Iterable[Policy]) -> list[str]:
    """Warn of each recorded policy that changes its reply, and return the warnings as notes."""
    notes = [
        f"{policy.name}: it gave different priorities in the same state, so it is random or has a "
        "memory. The exact model used one reply in each state, and the value shown is not the "
        f"policy's expected value. Use {command('simulate')} for such a policy."
        for policy in policies
        if isinstance(policy, Custom)
        and isinstance(policy.function, _Recorder)
        and policy.function.changes_its_reply()
    ]
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return notes
