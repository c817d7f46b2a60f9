"""The simulator's pending events: a binary heap by time, with ties going to the lower number."""

from typing import NamedTuple

from ..policies.compiling import inlined
from ..scenarios.arrays import Floats, Ints


class Calendar(NamedTuple):
    """Entry 1 is the next event, and events[0] is how many there are."""

    times: Floats
    events: Ints


@inlined
def _is_before(time: float, event: int, calendar: Calendar, slot: int) -> bool:
    other = calendar.times[slot]
    return bool(time < other or (time == other and event < calendar.events[slot]))


@inlined
def schedule(calendar: Calendar, time: float, event: int) -> None:
    """Add an event."""
    times, events = calendar
    events[0] += 1
    slot = events[0]
    while slot > 1 and _is_before(time, event, calendar, slot >> 1):
        times[slot], events[slot] = times[slot >> 1], events[slot >> 1]
        slot >>= 1
    times[slot], events[slot] = time, event


@inlined
def next_event(calendar: Calendar) -> tuple[float, int]:
    """Remove the earliest event, and return its time and number."""
    times, events = calendar
    first = times[1], events[1]
    time, event = times[events[0]], events[events[0]]
    events[0] -= 1
    slot, child = 1, 2
    while child <= events[0]:
        if child < events[0] and _is_before(times[child + 1], events[child + 1], calendar, child):
            child += 1
        if _is_before(time, event, calendar, child):
            break
        times[slot], events[slot] = times[child], events[child]
        slot, child = child, 2 * child
    times[slot], events[slot] = time, event
    return first
