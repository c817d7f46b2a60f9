"""What a replay needs beyond the log of casualties. It is kept only when there is room for it."""

from ..core.compiling import inlined
from .state import Run

# The subject is a vehicle, a vehicle, an entry of the timeline, and a facility.
DRIVES_EMPTY, DRIVES_LOADED, IS_FOUND, TREATS_PATIENT = range(4)


@inlined
def add_to_trace(
    run: Run, kind: int, subject: int, span: tuple[float, float], what: tuple[int, ...]
) -> None:
    """Add a row. `what` is a location, a facility, a class and a count."""
    if run.status.traced < len(run.trace):
        row = run.trace[run.status.traced]
        row.kind, row.subject, (row.time, row.until) = kind, subject, span
        row.location, row.facility, row.triage, row.people = what
    run.status.traced += 1
