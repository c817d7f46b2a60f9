"""Moments of an incident, as times of day and as times since the start.

Inside casevac a moment is always a time since the start, in the scenario's `time_unit`. If the
scenario has a `start`, people may write a moment as a time of day, and results show both forms.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from ..core.errors import listing, quoted
from .quantities import SECONDS, name_key, parse_duration

_HOUR, _DAY = 3600, 86400
_CLOCK = re.compile(
    # Any other date may have its day or its month first, so only its time of day is used.
    r"(?:(?P<day>\d{4}-\d\d-\d\d)[ t]|\d\d?[/.]\d\d?[/.]\d{2,4},? )?(?P<hour>\d\d?)"
    r"(?:(?P<mark>[:.]|(?<=\d\d)h)(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h|hrs|uhr)?"
)
_FOUR_DIGITS = re.compile(r"([01]?\d|2[0-3])([0-5]\d)(?:\.0| ?h(?:ou)?r?s?)?")


class _TimeOfDay(NamedTuple):
    seconds: float  # Since midnight.
    day: date | None = None


def _time_of_day(value: object) -> _TimeOfDay | None:
    """What a value means if it is read off a clock; None if it cannot be."""
    if isinstance(value, time | datetime):
        seconds = _HOUR * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
        return _TimeOfDay(round(seconds, 2), value.date() if isinstance(value, datetime) else None)
    text = name_key(value[:60]).removeprefix("'") if isinstance(value, str) else ""
    found = _CLOCK.fullmatch({"noon": "12:00", "midnight": "0:00"}.get(text, text))
    if not found or not (found["half"] or found["mark"] in (":", "h")):
        return None
    hour = int(found["hour"])
    if found["half"] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (found["half"] == "p")
    elif found["half"] and (found["half"] == "p") != (hour > 12):
        return None
    seconds = _HOUR * hour + 60 * int(found["minute"] or 0) + float(found["second"] or 0)
    with suppress(ValueError):
        day = date.fromisoformat(found["day"]) if found["day"] else None
        return _TimeOfDay(seconds, day) if seconds <= _DAY else None
    return None


def _start(value: object) -> _TimeOfDay:
    """A start cannot be a length of time, so 1405 and 14h05 are plain here."""
    clock = value
    if isinstance(value, timedelta):
        clock = str(value)
    elif isinstance(value, str | int):
        digits = _FOUR_DIGITS.fullmatch(re.sub(r"(?<=\d)[h.](?=\d\d$)", "", str(value).strip()))
        clock = f"{digits[1]}:{digits[2]}" if digits else value
    if (found := _time_of_day(clock)) is None:
        raise ValueError(f"{quoted(value)} is not a time of day.")
    return found


def _on_the_clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds) % _DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def parse_start(value: object) -> str:
    """A scenario's `start` on the 24-hour clock, such as "14:05". Raises ValueError."""
    return _on_the_clock(_start(value).seconds)


def parse_moment(value: object, time_unit: str, start: object = None) -> float:
    """Read a moment as the time since the start.

    Parameters
    ----------
    value : str, float, datetime.time or datetime.datetime
        A number or a text such as "20 min" is a time since the start. With a `start`, "14:20",
        "2:20 PM" and a spreadsheet's time cell are times of day, and one that is before the start
        is on the next day. Without a `start`, "1:20" is an hour and twenty minutes.
    time_unit : str
        The unit of the result, and of a plain number.
    start : str, optional
        The time of day at time 0, as in `Scenario.start`.

    Returns
    -------
    float

    Raises
    ------
    ValueError
        If the value is no moment, or is a time of day and there is no start.

    Examples
    --------
    >>> parse_moment("2:45 PM", "minutes", start="14:05")
    40.0
    """
    clock = _time_of_day(value)
    if clock is None or start is None:
        try:
            return parse_duration(value, time_unit)
        except ValueError:
            if clock is None:
                raise
        raise ValueError(
            f"{quoted(value)} is a time of day, so the scenario needs the time of day at time 0, "
            'such as start = "14:05".'
        )
    zero = _start(start)
    seconds = clock.seconds - round(zero.seconds)
    if not (clock.day and zero.day):
        return seconds % _DAY / SECONDS[time_unit]
    if (seconds := seconds + _DAY * (clock.day - zero.day).days) < 0:
        raise ValueError(f"{quoted(value)} is before the start.")
    return seconds / SECONDS[time_unit]


def clock_text(moment: float, time_unit: str, start: str) -> str:
    """A moment as a time of day, to the nearest minute.

    Examples
    --------
    >>> clock_text(1.5, "hours", start="23:00")
    '00:30 next day'
    """
    seconds = 60 * round((_start(start).seconds + moment * SECONDS[time_unit]) / 60)
    days = seconds // _DAY
    return _on_the_clock(seconds) + {0: "", 1: " next day"}.get(days, f" on day {days + 1}")


def moment_text(moment: float, time_unit: str, start: str | None = None) -> str:
    """Word a moment as the time since the start and, if there is a `start`, as a time of day.

    Examples
    --------
    >>> moment_text(40, "minutes", start="14:05")
    '14:45 (40 min)'
    >>> moment_text(1.25, "hours")
    '75 min'
    """
    elapsed = f"{moment * SECONDS[time_unit] / 60:,.1f}".removesuffix(".0") + " min"
    return f"{clock_text(moment, time_unit, start)} ({elapsed})" if start else elapsed


def _meant_as_clock(value: object, time_unit: str, start: object) -> str | None:
    """The time of day that a number such as 1420 or 14.20 probably stands for. 120 is ordinary."""
    is_pointed = isinstance(value, float) and value % 1 and round(value, 2) == value
    text = f"{value:.2f}".replace(".", "") if is_pointed else str(value).strip()
    if not (digits := _FOUR_DIGITS.fullmatch(text)):
        return None
    clock = f"{digits[1]:0>2}:{digits[2]}"
    is_soon = start is not None and parse_moment(clock, "hours", start) < 4
    if is_pointed:
        return clock if is_soon and int(digits[1]) >= 5 else None
    is_long = parse_duration(value, "hours", time_unit) >= (4 if is_soon else 10)
    return clock if is_long or text.startswith("0") else None


def doubts_about(values: Sequence[object], time_unit: str, start: object = None) -> Iterator[str]:
    """Warnings about moments, as they were written, that may not have been read as meant."""

    def shown(some: Sequence[object]) -> str:
        return listing(dict.fromkeys(map(quoted, some)), 3)

    if numbers := [value for value in values if _meant_as_clock(value, time_unit, start)]:
        meant = _meant_as_clock(numbers[0], time_unit, start)
        yield (
            f"{shown(numbers)} was read as a length of time since the start. If it is a time of "
            f'day, write it like "{meant}"'
            + ("." if start else " and give the time of day at time 0 as start.")
        )
    clocks = [(value, clock) for value in values if (clock := _time_of_day(value))]
    if start is None:
        hours = [clock.seconds / _HOUR for _, clock in clocks if clock.seconds]
        if hours and (max(hours) >= 5 or min(hours) >= 2):
            yield (
                f"Moments such as {shown([value for value, _ in clocks])} were read as hours and "
                "minutes since time 0. If they are times of day, give the time of day at time 0, "
                'such as start = "14:05".'
            )
        return
    zero = _start(start)
    if late := [
        value
        for value, clock in clocks
        if 0 < zero.seconds - clock.seconds < 16 * _HOUR and not (clock.day and zero.day)
    ]:
        yield (
            f"{shown(late)} is before the start, {parse_start(start)}, so it was read as a time on "
            'the next day. For a time since the start, write it like "20 min".'
        )
