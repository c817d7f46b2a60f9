"""Keep a list within the limits that the facilities have agreed to, as the incident is forecast."""

import numpy as np

from ..core.arrays import Ints
from ..models.pace import beds_at
from ..scenarios.incident import LIMIT, NO_LIMIT
from ..scenarios.scenario import Scenario
from ..scenarios.schedule_checks import ANY_VEHICLE, Row
from ..scenarios.vehicle_columns import columns_of


class Limits:
    """Moves the casualties that a list would send beyond a limit to a facility with room.

    A list cannot tell the time, so it first fills what each facility takes at all times, and then
    what it takes at some time. When no facility has room, the row stays as it is.
    """

    def __init__(self, scenario: Scenario) -> None:
        incident = self._incident = scenario.incident
        least, most = incident.limits.copy(), incident.limits.copy()
        for entry in (entry for entry in incident.timeline if entry.kind == LIMIT):
            cell = entry.place, entry.triage
            least[cell], most[cell] = min(least[cell], entry.number), max(most[cell], entry.number)
        walk_ins = incident.toward_limits(incident.walk_ins)
        self._rooms = [(limits - walk_ins).tolist() for limits in (least, most)]
        self._is_open_ended = most >= NO_LIMIT
        self._lines = [incident.document.lineage(k) for k in range(incident.class_count)]
        columns = columns_of(scenario)
        reach: dict[tuple[int, int, int], dict[int, float]] = {}
        for v, i, j, k in incident.trips:
            trip = incident.modes[incident.kinds[v].mode].loaded[i, j]
            reach.setdefault((i, k, int(columns[v, k])), {})[j] = trip
        closes = beds_at(scenario, np.array([np.inf]))[:, 0] == 0
        self._reach = {
            key: sorted(sorted(trips, key=trips.__getitem__), key=closes.__getitem__)
            for key, trips in reach.items()
        }
        self._choices: Ints = incident.accepts.sum(axis=0)

    def _options(self, row: Row) -> list[tuple[int, int]]:
        """Facilities and vehicles for the row's casualties: its own, and then the nearest.

        One that closes for good comes last.
        """
        kinds = dict.fromkeys((row.kind, ANY_VEHICLE))
        others = ((j, v) for v in kinds for j in self._reach.get((row.location, row.triage, v), ()))
        return [(row.facility, row.kind), *others]

    def _placed(self, row: Row, used: list[list[int]]) -> list[Row]:
        line, left, placed = self._lines[row.triage], row.casualties, []
        for rooms in self._rooms:
            for j, kind in self._options(row):
                if (people := min(left, *(rooms[j][c] - used[j][c] for c in line))) > 0:
                    placed.append(row._replace(facility=j, kind=kind, casualties=people))
                    for c in line:
                        used[j][c] += people
                    if not (left := left - people):
                        return placed
        return [*placed, row._replace(casualties=left)]

    def _without_limit(self, row: Row) -> Row:
        """A row of the round goes on for ever, so it goes to a facility with no limit if it can."""
        line = self._lines[row.triage]
        own = (j for j, kind in self._options(row) if kind == row.kind)
        free = (j for j in own if self._is_open_ended[j, line].all())
        return row._replace(facility=next(free, row.facility))

    def kept(self, rows: list[Row]) -> list[Row]:
        """The list, with the same casualties in the same order."""
        used = np.zeros_like(self._incident.limits).tolist()
        expected, parts = self._incident.all_casualties.tolist(), []
        for row in rows:  # The forecast's casualties have the first claim, before any more.
            count = 0 if row.repeats else min(row.casualties, expected[row.location][row.triage])
            expected[row.location][row.triage] -= count
            parts += [(0, row._replace(casualties=count))] if count else []
            if count < row.casualties:
                parts.append((1, row._replace(casualties=row.casualties - count)))
        placed = [[row] for _, row in parts]
        # A class that few facilities accept must not find them filled by one that has others.
        claims = [(is_extra, self._choices[row.triage]) for is_extra, row in parts]
        for n in sorted(range(len(parts)), key=claims.__getitem__):
            row = parts[n][1]
            placed[n] = [self._without_limit(row)] if row.repeats else self._placed(row, used)
        return [row for part in placed for row in part]
