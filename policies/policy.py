"""What a policy is, and how one is offered by name."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..models.splitting import Plan
from ..scenarios.scenario import Scenario
from .board import Board
from .plans import Plans
from .rule import Rule, Strategy
from .view import View, system_of

INDEXES = ("exact", "pooled")


@dataclass(frozen=True, eq=False)
class Policy(ABC):
    """A policy. Callers go by what it declares, never by its class.

    `scenario` is the forecast that it was made from. It can be run in any incident that has the
    same locations, facilities, classes and kinds of vehicle.
    """

    name: str
    scenario: Scenario
    _: KW_ONLY
    ran: str | None = None  # The policy that stands in under this name, if one does.
    remark: str | None = None
    method: str | None = None  # Which form of a fitted policy this is.

    is_optimal: ClassVar[bool] = False  # It needs the exact model's own values.
    needs_the_road: ClassVar[bool] = False  # Its point is lost in the exact models.
    is_simulated_only: ClassVar[bool] = False  # It has no meaning in the exact models.
    is_a_list: ClassVar[bool] = False
    calls_python: ClassVar[bool] = False  # It is slow, and serves one thread at a time.
    is_tuned: ClassVar[bool] = False  # It has `settings`, fitted to each scenario.
    counts_the_road: ClassVar[bool] = False
    knows_classes: ClassVar[bool] = False  # Or else it works on the pooled view.
    ignores_queues: ClassVar[bool] = False  # With unlimited casualties it is then a static plan.
    # 0 if it never holds a vehicle back. Or else, how many reports in a row may change its mind.
    patience: ClassVar[int] = 0

    @abstractmethod
    def rule(self, depth: int) -> Rule:
        """The policy's tables, for states with fewer than `depth` patients at each facility."""

    @property
    def static_plan(self) -> Plan | None:
        """The plan that it keeps to, if it takes no notice of the state."""
        return None

    def strategy(self, depth: int, order: tuple[int, ...] | None) -> Strategy:
        """What the dispatcher needs, if the classes are moved in this order or else by urgency."""
        incident = self.scenario.incident
        orders = np.tile(np.array(order or incident.by_urgency, np.int64), (len(incident.kinds), 1))
        return self.completed(Strategy(system_of(self.scenario), self.rule(depth), orders))

    def completed(self, strategy: Strategy) -> Strategy:
        """The strategy with the tables that only the dispatcher reads."""
        return strategy

    @property
    def rests(self) -> Floats:
        """How long a vehicle rests after each trip: by its home, and last for flexible ones."""
        return np.zeros(len(self.scenario.locations) + 1)

    @property
    def identity(self) -> object:
        """Equal for two policies that always act alike."""
        return self.name

    def check_exact(self) -> None:
        """Raise InputError if the exact models cannot evaluate it."""
        if self.is_simulated_only:
            raise InputError(f"policies: the exact models cannot follow {self.name}. Simulate it.")

    def for_unlimited(self) -> "Policy":
        """The policy as it acts in the exact model with unlimited casualties."""
        return self

    def watch(self, view: View, board: Board | None = None) -> None:  # noqa: B027
        """Called before a kernel runs, with what it will know."""

    def check(self) -> None:  # noqa: B027
        """Called after a kernel has run, to raise whatever could not be raised in it."""

    def notes(self) -> list[str]:
        """What a result must say of this policy."""
        return [f"{self.name}: {self.remark}"] if self.remark else []

    def warnings(self) -> list[str]:
        """What is probably a mistake in it."""
        return []


Maker = Callable[[str, Plans, str], Policy]  # From a label, the scenario's plans, and an index.

MAKERS: dict[str, Maker] = {}


def offer(*names: str) -> Callable[[Maker], Maker]:
    """Offer a policy by name. The maker is given the name."""

    def register(maker: Maker) -> Maker:
        MAKERS.update(dict.fromkeys(names, maker))
        return maker

    return register
