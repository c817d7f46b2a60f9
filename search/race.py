"""Compare two policies on the same random numbers, and stop once one is clearly behind."""

import math

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..policies.policy import Policy
from ..simulation.setting import Conditions
from ..simulation.simulator import Simulator
from .judge import ROUGHLY

_FIRST_STAGE = 8  # Runs. Each later stage doubles them.
_ROUNDING = 1e-9  # A rival must win by more than this, so that the time unit cannot decide.


class Entrant:
    """A policy, and its value in each of the trial runs that it has needed so far."""

    def __init__(self, policy: Policy, conditions: Conditions, key: int) -> None:
        self.policy, self._conditions, self._key = policy, conditions, key
        self._values: Floats = np.zeros(0)
        self._simulator: Simulator | None = None

    def _first(self, runs: int) -> Floats:
        if (done := len(self._values)) < runs:
            self._simulator = self._simulator or Simulator(
                self.policy.scenario, self.policy, self._conditions
            )
            with progress.unreported():
                more = self._simulator.values(runs - done, self._key, ROUGHLY, first=done)
            self._values = np.append(self._values, more)
        return self._values[:runs]

    def beats(self, holder: "Entrant", most: int) -> bool:
        """Whether it earns more in `most` runs. It gives up if it is a standard error behind."""
        runs = min(_FIRST_STAGE, most)
        while True:
            theirs = holder._first(runs)
            leads = self._first(runs) - theirs * (1 + _ROUNDING)
            if runs == most or leads.mean() + leads.std() / math.sqrt(runs - 1) <= 0:
                break
            runs = min(2 * runs, most)
        self._simulator = holder._simulator = None  # Their tables may be large.
        return bool(leads.mean() > 0)
