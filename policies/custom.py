"""A user's own priority function, called from the compiled evaluators."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from ..scenarios.scenario import Scenario
from .board import Board
from .policy import Policy
from .rule import CUSTOM, Rule
from .view import NOBODY, UNLIMITED, View


@dataclass(frozen=True, eq=False)
class State:
    """What a priority function is told. It returns a priority for each route.

    A route of priority 0 or less is not used. In the exact models information is live and
    nobody is on the road, so only `casualties` and `patients` vary, and the fields from `vehicle`
    on are None. Arrays by class have one column if the scenario has no classes.

    Attributes
    ----------
    scenario : Scenario
        The forecast that the policy was given. The other fields describe the day itself.

    Examples
    --------
    >>> def emptiest(state):
    ...     return state.scenario.travel_rates / (1 + state.patients + state.en_route)
    >>> list(casevac.simulate("las-vegas", policies=[emptiest], replications=10).values)
    ['emptiest']
    """

    scenario: Scenario
    casualties: Floats  #: Not yet fetched or reserved, at each location; inf if unlimited.
    patients: Ints  #: At each facility, as last reported.
    en_route: Ints  #: On the road to each facility.
    sent_since_report: Ints  #: On each route; 0 with live information.
    report_age: float
    time: float
    vehicle: str | None = None  #: The kind of vehicle that asks.
    triage_class: str | None = None  #: The class that it is to take, by the order.
    capacity: int | None = None  #: How many of them it carries.
    trip_times: Floats | None = None  #: Its mean loaded trips; inf where this one is not allowed.
    waiting: Floats | None = None  #: `casualties` by location and class.
    queued: Ints | None = None  #: Waiting for a bed, by facility and class.
    aboard: Ints | None = None  #: `en_route` by facility and class.
    beds: Ints | None = None  #: At each facility, now.


PriorityFunction = Callable[[State], ArrayLike]


class _Caller:
    """Answers a kernel's requests. It must outlive them."""

    view: View
    board: Board | None

    def __init__(self, policy: "Custom") -> None:
        self._policy = policy
        self.failure: BaseException | None = None
        self._pointer = ctypes.CFUNCTYPE(None)(self._answer)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value or 0

    def _answer(self) -> None:
        try:
            self.view.priority[:] = 0 if self.failure else self._ask()
        except BaseException as failure:  # It cannot cross compiled code, so it waits for `check`.
            self.failure = failure
            self.view.priority[:] = 0

    def _state(self) -> tuple[State, Bools]:
        """The state, and the routes that are open to whoever asks."""
        s, view = self._policy.scenario, self.view
        time, age, _, number, k = view.now.item()
        casualties, wards = _counted(view.sites["casualties"]), view.facilities
        known = s, casualties, wards["patients"].copy(), wards["en_route"].copy(), view.sent.copy()
        if number == NOBODY or self.board is None:
            return State(*known, age, time), (s.travel_rates > 0) & (casualties > 0)[:, None]
        kind, waiting = s.incident.kinds[number], _counted(view.waiting)
        loaded = self.board.routes["loaded"][self.board.kinds["mode"][number]]
        is_open = view.priority > 0  # The dispatcher has marked them.
        state = State(
            *known,
            age,
            time,
            vehicle=kind.name,
            triage_class=s.class_names[k] if s.classes else None,
            capacity=int(self.board.carries[number, k]),
            trip_times=np.where(is_open, loaded, np.inf),
            waiting=waiting,
            queued=view.by_class["queued"].copy(),
            aboard=view.by_class["aboard"].copy(),
            beds=wards["beds"].copy(),
        )
        return state, is_open & (waiting[:, k, None] > 0)

    def _ask(self) -> Floats:
        (state, is_open), name = self._state(), self._policy.name
        reply = self._policy.function(state)
        try:
            priorities = np.asarray(reply, dtype=float)
        except (TypeError, ValueError):
            priorities = np.zeros(0)
        if priorities.shape != is_open.shape:
            raise InputError(
                f"policy {name}: return a number for each route, as {is_open.shape[0]} rows "
                f"(locations) of {is_open.shape[1]} (facilities)."
            )
        priorities = np.where(is_open, priorities, 0)
        if np.isnan(priorities).any():
            raise InputError(
                f"policy {name}: it returned NaN with patients {state.patients.tolist()}. "
                "Return 0 for a route that is not to be used."
            )
        return priorities


def _counted(casualties: Ints) -> Floats:
    return np.where(casualties > UNLIMITED // 2, np.inf, casualties)


@dataclass(frozen=True, eq=False)
class Custom(Policy):
    """A function of the State."""

    function: PriorityFunction
    _caller: _Caller = field(init=False)

    calls_python, counts_the_road, knows_classes, patience = True, True, True, 1000

    def __post_init__(self) -> None:
        object.__setattr__(self, "_caller", _Caller(self))

    def rule(self, depth: int) -> Rule:
        return Rule(CUSTOM, callback=self._caller.address)

    def watch(self, view: View, board: Board | None = None) -> None:
        self._caller.view, self._caller.board = view, board

    def check(self) -> None:
        failure, self._caller.failure = self._caller.failure, None
        if failure:
            raise failure
