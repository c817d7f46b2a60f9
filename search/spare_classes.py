"""Rows for a class of which nobody is expected, but which is as urgent as one that is.

With no rows it would stand behind the other class's round, which never ends. A critically injured
child would then wait for every adult.
"""

from ..scenarios.incident import NO_LIMIT
from ..scenarios.scenario import Scenario
from ..scenarios.schedule_checks import ANY_VEHICLE, Row
from ..scenarios.vehicle_columns import load_of

_FACILITIES = 2  # The nearest, taken in turn.


def _rows_for(s: Scenario, k: int) -> list[Row]:
    incident, rows, load = s.incident, [], max(load_of(s, ANY_VEHICLE, k), 1)
    limits = incident.limits[:, incident.document.lineage(k)]
    for i in range(len(s.locations)):
        able = [
            j
            for j in incident.driving_times[i].argsort(kind="stable").tolist()
            if any(incident.can_serve(kind, i, j, k) for kind in incident.kinds)
        ]
        able = [j for j in able if limits[j].min() >= NO_LIMIT] or able  # A round never ends.
        rows += [Row(i, k, j, load, ANY_VEHICLE) for j in able[:_FACILITIES]]
    return [*rows, *(row._replace(repeats=True) for row in rows)]


def with_spare_classes(s: Scenario, rows: list[Row]) -> list[Row]:
    """A wave plan in which each such class goes ahead of the others of its rank."""
    ranks, listed = s.incident.ranks, {row.triage for row in rows}
    for k in reversed(s.incident.by_urgency):
        alike = [n for n, row in enumerate(rows) if ranks[row.triage] == ranks[k]]
        if alike and k not in listed:
            rows = [*rows[: alike[0]], *_rows_for(s, k), *rows[alike[0] :]]
    return rows
