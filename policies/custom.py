"""A user's own priority function, called from the compiled evaluators."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..scenarios.arrays import Floats, Ints
from ..scenarios.errors import InputError
from ..scenarios.scenario import Scenario
from .layout import CUSTOM, UNLIMITED, Rule


@dataclass(frozen=True, eq=False)
class State:
    """What a priority function is told. It returns a priority for each route.

    A route of priority 0 or less is not used. In the exact models information is live and
    nobody is on the road, so only `casualties` and `patients` vary.
    """

    scenario: Scenario
    casualties: Floats  # Not yet fetched or reserved, at each location; inf if unlimited.
    patients: Ints  # At each facility, as last reported.
    en_route: Ints  # On the road to each facility.
    sent_since_report: Ints  # On each route; 0 with live information.
    report_age: float
    time: float


PriorityFunction = Callable[[State], ArrayLike]


class Caller:
    """Answers a kernel's requests. It must outlive them, and serves one thread at a time."""

    def __init__(self, name: str, function: PriorityFunction, scenario: Scenario) -> None:
        self._name, self._function, self._scenario = name, function, scenario
        self._failure: BaseException | None = None
        self._pointer = ctypes.CFUNCTYPE(None)(self._answer)
        locations, facilities = scenario.travel_rates.shape
        self._cuts = np.cumsum([2, locations, facilities, facilities]).tolist()
        address = ctypes.cast(self._pointer, ctypes.c_void_p).value or 0
        mailbox = np.zeros(self._cuts[-1] + locations * facilities)
        self.rule = Rule(CUSTOM, callback=address, mailbox=mailbox)

    def _answer(self) -> None:
        box, routes = self.rule.mailbox, self._scenario.travel_rates.size
        try:
            box[:routes] = 0 if self._failure else self._ask(box).ravel()
        except BaseException as failure:  # It cannot cross compiled code, so it waits for `check`.
            self._failure = failure
            box[:routes] = 0

    def _ask(self, box: Floats) -> Floats:
        rates, counts = self._scenario.travel_rates, box.astype(np.int64)
        a, b, c, d = self._cuts
        casualties = np.where(box[a:b] > UNLIMITED / 2, np.inf, box[a:b])
        known = counts[b:c], counts[c:d], counts[d:].reshape(rates.shape)
        reply = self._function(State(self._scenario, casualties, *known, box[1], box[0]))
        try:
            priorities = np.asarray(reply, dtype=float)
        except (TypeError, ValueError):
            priorities = np.zeros(0)
        if priorities.shape != rates.shape:
            raise InputError(
                f"policy {self._name}: return a number for each route, as {rates.shape[0]} rows "
                f"(locations) of {rates.shape[1]} (facilities)."
            )
        priorities = np.where((rates > 0) & (casualties > 0)[:, None], priorities, 0)
        if np.isnan(priorities).any():
            raise InputError(
                f"policy {self._name}: it returned NaN with patients {known[0].tolist()}. "
                "Return 0 for a route that is not to be used."
            )
        return priorities

    def check(self) -> None:
        """Raise whatever the user's function raised."""
        failure, self._failure = self._failure, None
        if failure:
            raise failure
