"""Policies that look up a number by each facility's patients."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ..core.arrays import Floats
from ..core.compiling import inlined
from ..models.queue import Queue, open_queues
from .policy import Policy
from .rule import GAIN, Rule
from .stale import expected_after_departures
from .view import System, View


class Tabled(Policy):
    """A route's priority comes from its rate τ and an entry of the facility's table."""

    kind: ClassVar[int] = GAIN

    @abstractmethod
    def table(self, j: int, queue: Queue, depth: int) -> Floats:
        """Facility j's entries for 0 to `depth` − 1 patients."""

    def rule(self, depth: int) -> Rule:
        tables = np.zeros((1, len(self.scenario.facilities), depth))
        for j, queue in open_queues(self.scenario).items():
            tables[0, j] = self.table(j, queue, depth)
        return Rule(self.kind, tables, goes_by_patients=True)


@inlined
def table_priorities(
    system: System, rule: Rule, view: View, first: int, last: int, holds_times: bool
) -> None:
    """τ × the entry for a table of gains, and 1 ÷ (1/τ + the entry) for a table of times."""
    age = view.now.report_age
    for i in range(first, last):
        for j in range(len(view.facilities)):
            rate, patients = system.rates[i, j], view.facilities[j].patients + view.sent[i, j]
            entry = rule.tables[0, j, patients]
            if age > 0 and patients > 0 and rate > 0 and view.sites[i].casualties > 0:
                departures = age * system.beds[j] * system.service_rates[j]
                entry = expected_after_departures(rule.tables[0, j], patients, departures)
            view.priority[i, j] = rate / (1 + rate * entry) if holds_times else rate * entry
