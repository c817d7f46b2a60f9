"""The paper's indices: Myopic, and the policy improvement heuristic (PIH)."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..models.queue import Queue
from .plans import Plans
from .policy import Policy, offer
from .tabled import Tabled
from .view import TINY


@dataclass(frozen=True, eq=False)
class Improved(Tabled):
    """One step of policy improvement on fixed arrival rates: PIH, or Myopic if they are 0."""

    arrival_rates: Floats
    index: str

    def table(self, j: int, queue: Queue, depth: int) -> Floats:
        gains = queue.gains if self.index == "exact" else queue.pooled_gains
        return np.maximum(gains(float(self.arrival_rates[j]), depth), TINY)

    @property
    def identity(self) -> object:
        return self.index, *(f"{rate:.12e}" for rate in self.arrival_rates)


@offer("myopic")
def _myopic(name: str, plans: Plans, index: str) -> Policy:
    return Improved(name, plans.scenario, np.zeros(len(plans.scenario.facilities)), index)


@offer("pih-f", "pih-g", "pih-o")
def _pih(name: str, plans: Plans, index: str) -> Policy:
    return Improved(name, plans.scenario, plans[name.replace("pih", "st")].arrival_rates, index)
