"""The pending events: a binary heap by time, whose entry 1 is the next.

An event has a kind and a subject. All those of one instant take effect before anyone decides, so
their order within it does not matter.
"""

from ..core.compiling import inlined
from .state import Run

# The subject is a facility, a vehicle, a vehicle, a vehicle, an entry of the timeline, and nothing.
TREATMENT_ENDS, UNLOADS, REACHES_SITE, BECOMES_AVAILABLE, ENTRY_IS_DUE, REPORT = range(6)
# For a patient who is not in the log, the kind is this less the class, so that the class is known.
PATIENT_LEAVES = TREATMENT_ENDS - 1


@inlined
def add_event(run: Run, time: float, kind: int, subject: int) -> None:
    """Put an event in the calendar."""
    events = run.calendar
    run.status.pending += 1
    slot = run.status.pending
    while slot > 1 and time < events[slot >> 1].time:
        events[slot] = events[slot >> 1]
        slot >>= 1
    event = events[slot]
    event.time, event.kind, event.subject = time, kind, subject


@inlined
def next_event(run: Run) -> tuple[int, int]:
    """Remove the earliest event, and return its kind and subject."""
    events, count = run.calendar, run.status.pending
    first, last = (int(events[1].kind), int(events[1].subject)), events[count]
    run.status.pending = count - 1
    slot, child = 1, 2
    while child < count:
        child += events[child + 1].time < events[child].time
        if last.time <= events[child].time:
            break
        events[slot] = events[child]
        slot, child = child, 2 * child
    events[slot] = last
    return first
