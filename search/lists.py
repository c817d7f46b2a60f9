"""What every candidate list has in common: its order of classes, its level classes, its limits."""

from collections import defaultdict
from itertools import groupby

import numpy as np

from ..core.arrays import Ints, Records
from ..policies.rule import ROW
from ..policies.schedule import Scheduled
from ..scenarios.scenario import Scenario
from ..scenarios.schedule_checks import Row
from ..scenarios.vehicle_columns import columns_of
from ..simulation.setting import Conditions
from .level_classes import level_rows
from .limits import Limits


def merged(rows: list[Row]) -> list[Row]:
    """With each run of like rows as one."""
    runs = groupby(rows, lambda row: row._replace(casualties=0))
    return [like._replace(casualties=sum(row.casualties for row in run)) for like, run in runs]


def _turns(scenario: Scenario, conditions: Conditions) -> Ints:
    """By class: rows with a lower turn come first. Those of one turn may be mixed."""
    incident = scenario.incident
    if conditions.is_order_free:
        is_urgent = np.isin(np.arange(incident.class_count), incident.urgent_classes)
        return np.where(is_urgent, 0, 1 + incident.ranks)
    ranks = incident.ranks[list(conditions.order or incident.by_urgency)].tolist()
    return np.array([ranks.index(rank) for rank in incident.ranks.tolist()], np.int64)


class ListMaker:
    """Turns rows into a policy that can be printed and followed."""

    def __init__(self, scenario: Scenario, conditions: Conditions) -> None:
        s, incident, columns = scenario, scenario.incident, columns_of(scenario)
        self.scenario, self.turns = s, _turns(s, conditions)
        level = sorted({trip[3] for trip in incident.trips} - set(incident.urgent_classes))
        self.level_classes = level
        self._level = np.array([row for k in level for row in level_rows(s, k)], ROW)
        last_urgent = self.turns[incident.urgent_classes].max(initial=0)
        self.last_level_classes = [k for k in level if self.turns[k] > last_urgent]
        self._limits = Limits(s) if incident.has_limits else None
        are_mixed = len(set(self.turns.tolist())) < incident.class_count
        self._needs_tidying = incident.has_limits or (incident.is_uncertain and are_mixed)
        self._facilities: dict[tuple[int, int, int], set[int]] = defaultdict(set)
        self._named: dict[tuple[int, int, int], set[int]] = defaultdict(set)
        for v, i, j, k in incident.trips:
            self._facilities[i, k, v].add(j)
            self._facilities[i, k, int(columns[v, k])].add(j)
            self._named[i, k, j].add(int(columns[v, k]))

    def facilities_for(self, row: Row) -> set[int]:
        """Where the row's vehicles could take its casualties."""
        return self._facilities[row.location, row.triage, row.kind]

    def kinds_for(self, row: Row) -> set[int]:
        """The vehicles that the row could name, ANY_VEHICLE among them if that would do."""
        return self._named[row.location, row.triage, row.facility]

    def has_own_rows(self, kind: int) -> bool:
        """Whether our lists name this kind of vehicle."""
        return any(kind in kinds for kinds in self._named.values())

    def policy(self, rows: list[Row]) -> Scheduled:
        """These very rows."""
        return Scheduled.of("schedule", self.scenario, rows)

    def tidied(self, rows: list[Row]) -> list[Row]:
        """In order of turns, each round after its class's first rows, and within the limits."""
        lasts = {row.triage: n for n, row in enumerate(rows) if not row.repeats}
        places = [
            (self.turns[row.triage], lasts.get(row.triage, n) if row.repeats else n, row.repeats)
            for n, row in enumerate(rows)
        ]
        rows = [rows[n] for n in sorted(range(len(rows)), key=places.__getitem__)]
        return merged(self._limits.kept(rows) if self._limits else rows)

    def completed(self, urgent: Records) -> Scheduled:
        """From the rows of the classes whose survival falls. Searches call this for each trial."""
        table = np.concatenate([urgent, self._level])
        table = table[np.lexsort((table["repeats"], self.turns[table["triage"]]))]
        policy = Scheduled("schedule", self.scenario, table)
        return self.policy(self.tidied(policy.rows)) if self._needs_tidying else policy
