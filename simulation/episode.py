"""One run that stops at each decision, for `advise`, a learning agent or a person."""

import math
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ..core.arrays import Floats, Ints, Record
from ..core.compiling import kernel
from ..core.errors import InputError
from ..core.streams import replication_key
from ..policies.board import Board
from ..policies.dispatcher import GOES, HOLDS, NO_TRIP, choose_trip
from ..policies.policy import Policy
from ..policies.rule import Strategy
from ..policies.schedule import open_list
from ..policies.trips import limits_hold, seats_on, span_of
from ..policies.view import NOBODY, View
from ..scenarios.scenario import Scenario
from .setting import USUAL, Conditions, Setting, setting_of
from .simulator import END_OF_RUN
from .sizes import check_can_run, depth_for, most_people, room_for
from .state import Room, State, copy_of, new_state
from .steps import advance, apply_trip, start

_TRIP_FIELDS = "triage", "location", "facility", "load", "row", "lap"


class Departure(NamedTuple):
    """A trip for the vehicle that asks, as positions in the scenario."""

    triage: int
    location: int
    facility: int
    load: int
    row: int = NOBODY  # Of the list that is followed, with its lap.
    lap: int = 0


@kernel
def _start(setting: Setting, strategy: Strategy, state: State, key: int, replication: int) -> None:
    start(setting, strategy, state, replication_key(key, replication))


@kernel
def _advance(
    setting: Setting, strategy: Strategy, state: State, until: float, tolerance: float
) -> bool:
    return advance(setting, strategy, state, until, tolerance)


@kernel
def _apply_trip(setting: Setting, strategy: Strategy, state: State, answer: int) -> None:
    apply_trip(setting, strategy, state, answer)


@kernel
def _choose(strategy: Strategy, board: Board, view: View, vehicle: Record, location: int) -> int:
    return choose_trip(strategy, board, view, vehicle, location)


@kernel
def _open_list(strategy: Strategy, board: Board) -> None:
    open_list(strategy.rows, board)


@kernel
def _fill_loads(board: Board, view: View, vehicle: Record, location: int, loads: Ints) -> None:
    first, last = span_of(view, location)
    for k in range(len(loads)):
        for i in range(first, last):
            is_limited = limits_hold(board, view, vehicle.mode, i, k)
            for j in range(len(view.facilities)):
                seats = seats_on(board, view, vehicle, (i, j, k), is_limited)
                loads[k, i, j] = min(seats, view.waiting[i, k])


class Episode:
    """A replication that goes on only when told to.

    Call `advance`. While it returns True a vehicle is asking for a trip: see its `loads`, take the
    policy's suggestion or choose another, and `apply` it. With every suggestion taken, the run is
    the simulator's replication of the same key and number.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: Policy,
        conditions: Conditions = USUAL,
        key: int = 0,
        replication: int = 0,
        *,
        most_moved: int | None = None,
    ) -> None:
        """`most_moved` saves memory, for a caller that will stop before more have been moved."""
        check_can_run(scenario, policy)
        self.scenario, self.policy, self._conditions = scenario, policy, conditions
        # Whoever decides may hold a vehicle back, so it must be asked again.
        patience = policy.patience or int(conditions.update_rate is None)
        self._setting = setting_of(scenario, conditions, patience)
        self._can_grow = most_moved is None and scenario.casualties is None
        self.state = self._blank(most_moved or most_people(scenario))
        self.restart(key, replication)

    def _blank(self, casualties: int) -> State:
        self._depth, self._others = depth_for(self.scenario, casualties), dict[Policy, Strategy]()
        self._strategy = self.policy.strategy(self._depth, self._conditions.order)
        self._room: Room = room_for(self._strategy, casualties)
        return new_state(self.scenario, self.policy, self._conditions, self._room)

    def restart(self, key: int, replication: int) -> None:
        """Go to the first moment of a replication."""
        # For each suggestion made at this decision: the policy's answer, and the vehicle's stream.
        self._suggested: dict[Departure | None, tuple[int, np.uint64]] = {}
        _start(self._setting, self._strategy, self.state, key, replication)

    def copy(self) -> Self:
        """An episode that goes on from here by itself, and meets the same random numbers."""
        twin = copy(self)
        twin.state, twin._suggested = copy_of(self.state), dict(self._suggested)
        return twin

    def follow(self, policy: Policy) -> None:
        """Go on under another policy, from the top of its list if it has one."""
        check_can_run(self.scenario, policy)
        self.policy, self._suggested, (run, view, board) = policy, {}, self.state
        blank = self._blank(self._room.casualties).board
        board = board._replace(progress=blank.progress, spent=blank.spent)
        # A load that was reserved under the old list is chosen afresh when the vehicle gets there.
        run.vehicles["row"], board.status["laps_begun"] = NOBODY, 0
        self.state = State(run, view, board)
        if self._strategy.follows_list:
            _open_list(self._strategy, board)

    def advance(self, until: float = math.inf) -> bool:
        """Go on to the next decision. Returns False if none comes by `until`, or ever."""
        if self._can_grow:
            needed = self.state.run.status["logged"] + most_people(self.scenario)
            needed += self.state.board.carries.max()
            if needed > self._room.casualties:
                self.state = copy_of(self.state, self._blank(2 * int(needed)))
        tolerance = END_OF_RUN if self.scenario.casualties is None else 0.0
        return _advance(self._setting, self._strategy, self.state, float(until), tolerance)

    @property
    def time(self) -> float:
        """That of the last instant."""
        return float(self.state.view.now["time"])

    @property
    def value(self) -> float:
        """What the treatments begun so far are worth."""
        return float(self.state.run.status["earned"])

    @property
    def class_values(self) -> Floats:
        """The same, by class."""
        return np.array(self.state.run.classes["earned"])

    @property
    def is_asking(self) -> bool:
        """Whether a vehicle is waiting for `apply`."""
        return bool(self.state.run.status["is_asking"])

    @property
    def asker(self) -> int:
        """The number of the vehicle that is asking."""
        if not self.is_asking:
            raise RuntimeError("No vehicle is asking. Call advance first.")
        return int(self.state.run.status["turn"])

    @property
    def asked_at(self) -> int:
        """The location where it stands, or ANYWHERE if it is choosing where to go."""
        return int(self.state.run.status["asked_at"])

    @property
    def _vehicle(self) -> Record:
        return self.state.run.vehicles[self.asker]

    def loads(self) -> Ints:
        """By class, location and facility: how many it would carry; 0 where it may not go."""
        _, view, board = self.state
        loads = np.zeros((len(board.classes), *view.priority.shape), np.int64)
        _fill_loads(board, view, self._vehicle, self.asked_at, loads)
        return loads

    def suggestion(self, policy: Policy | None = None) -> Departure | None:
        """What the episode's policy would do, or another that needs no list. None is to wait.

        The routes' priorities are left in the view.
        """
        strategy, (run, view, board) = self._strategy, self.state
        if policy is not None and policy is not self.policy:
            strategy = self._strategy_of(policy)
        # On a copy, so that asking twice changes nothing, even for a plan that draws its route.
        vehicle = run.vehicles[[self.asker]][0]
        (policy or self.policy).watch(view, board)
        answer = _choose(strategy, board, view, vehicle, self.asked_at)
        (policy or self.policy).check()
        trip = Departure(*(int(vehicle[f]) for f in _TRIP_FIELDS)) if answer == GOES else None
        self._suggested[trip] = answer, vehicle["draws"]["state"]
        return trip

    def _strategy_of(self, policy: Policy) -> Strategy:
        if policy not in self._others:
            check_can_run(self.scenario, policy)
            strategy = policy.strategy(self._depth, self._conditions.order)
            if strategy.follows_list or policy.rests.any():
                raise InputError(
                    f"{policy.name} is a list or static plan, and must be followed from the start.",
                    key="policy",
                )
            self._others[policy] = strategy
        return self._others[policy]

    def apply(self, departure: Departure | None) -> None:
        """Send the vehicle that is asking, or with None have it wait."""
        vehicle, answer = self._vehicle, GOES
        if departure in self._suggested:
            answer, vehicle["draws"]["state"] = self._suggested[departure]
        elif departure is None:
            answer = HOLDS if self.loads().any() else NO_TRIP
        elif departure.row == NOBODY and not 0 < departure.load <= self.loads()[departure[:3]]:
            raise InputError("the vehicle cannot make this trip now.", key="trip")
        self._suggested = {}
        if departure is not None:
            for name, value in zip(_TRIP_FIELDS, departure, strict=True):
                vehicle[name] = value
        _apply_trip(self._setting, self._strategy, self.state, answer)

    def finish(self, policy: Policy | None = None, until: float = math.inf) -> float:
        """Take every suggestion from here on, and return the value."""
        while self.advance(until):
            self.apply(self.suggestion(policy))
        return self.value
