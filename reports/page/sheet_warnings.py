"""Warnings about the rows of one class at one location, for the sheet that has those rows."""

from collections.abc import Iterator

from ...analysis.facility_remarks import limit_changes, sharing_limit
from ...analysis.reach import Reach
from ...core.errors import listing
from ...scenarios.incident import Kind
from ...scenarios.scenario import Scenario
from .sheet_rows import NumberedRow


def _named(rows: list[NumberedRow]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listing((str(row.number) for row in rows), 12)}"


def unserved_warnings(rows: list[NumberedRow], reaches: list[tuple[Kind, Reach]]) -> Iterator[str]:
    """On rows that no vehicle can serve, and rows that the vehicle they name cannot."""
    can_go = {(kind.name, j) for kind, reach in reaches for j, _ in reach.minutes}
    reached = {j for _, j in can_go}
    if not reached:
        return
    if idle := [row for row in rows if row.facility not in reached]:
        yield (
            f"No vehicle can serve {_named(idle)}: the hospital is closed, is out of reach, or "
            "does not take these casualties. If that leaves anyone waiting, ask where to send them."
        )
    kept = [row for row in rows if row.vehicle and row.facility in reached]
    mistaken = [row for row in kept if (row.vehicle, row.facility) not in can_go]
    for vehicle in dict.fromkeys(row.vehicle for row in mistaken):
        own = [row for row in mistaken if row.vehicle == vehicle]
        yield f"{vehicle} cannot serve {_named(own)}. Another vehicle has to."


def shortfall_warnings(rows: list[NumberedRow], expected: int) -> Iterator[str]:
    """On rows that cover fewer casualties than are expected."""
    boxes = sum(row.boxes for row in rows)
    if boxes < expected and not any(row.repeats for row in rows):
        yield f"The rows cover only {boxes:,} of the {expected:,} expected. The rest are extras."


def limit_warnings(
    scenario: Scenario, rows: list[NumberedRow], every_row: list[NumberedRow]
) -> Iterator[str]:
    """On hospitals that the first rows of all locations take past their highest limit."""
    s, incident = scenario, scenario.incident
    routes = dict.fromkeys((row.facility, row.triage) for row in rows if not row.repeats)
    for j, triage in routes if incident.has_limits else ():
        for k in incident.document.lineage(triage):
            sharing, limit = sharing_limit(s, k), max(n for _, n in limit_changes(s, j, k))
            sent = (r for r in every_row if r.facility == j and r.triage in sharing)
            total = (
                sum(r.boxes for r in sent if not r.repeats) + incident.walk_ins[j, sharing].sum()
            )
            if total > limit:
                yield (
                    f"{s.facility_names[j]} has a limit of {limit:,}, but is to get {total:,} from "
                    "all locations and walk-ins. Tell it early."
                )
