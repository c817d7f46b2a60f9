"""A draft's times as people read them. Showing one never changes the draft."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..scenarios.fields import FieldPath
from ..scenarios.moments import clock_text, parse_moment
from ..scenarios.quantities import convert
from .wording import START, Fault

_MOMENTS = {"vehicles": ("available_at",), "timeline": ("time", "until")}
_MOMENTS |= {"on_the_road": ("arrives_at",)}
_LONGEST_ON_THE_CLOCK = 8 * 60  # Minutes. A later time of day may be taken for a slip.


def readable(value: Any, unit: str, start: object = None) -> Any:
    """A time of day if there is a start, or else minutes if shorter; either only if exact."""
    if isinstance(value, dict):
        return {key: readable(item, unit) for key, item in value.items()}
    if type(value) not in (int, float) or not 0 <= value < 1e9:
        return value
    exact = convert(value, unit, "minutes")
    if start and math.isclose(exact, round(exact)) and exact < _LONGEST_ON_THE_CLOCK:
        with suppress(ValueError):  # The start itself may be a mistake.
            return clock_text(value, unit, str(start)).partition(" ")[0]
    text = f"{round(exact, 2):.10g} min"
    is_better = math.isclose(exact, round(exact, 2)) and len(text) < len(f"{value:.10g}")
    return text if is_better else value


def _is_time_of_day(value: object) -> bool:
    """Only a time of day depends on the start."""
    with suppress(ValueError):
        return parse_moment(value, "hours", "00:00") != parse_moment(value, "hours", "00:01")
    return False


def _times_of_day(draft: dict[str, Any]) -> Iterator[tuple[FieldPath, dict[str, Any], str]]:
    """The path, record and key of each one in a scenario or a situation."""
    found: list[tuple[FieldPath, dict[str, Any], str]] = [(("time",), draft, "time")]
    for section, keys in _MOMENTS.items():
        for n, record in enumerate(draft.get(section, ())):
            found += [((section, n, key), record, key) for key in keys]
    for path, record, key in found:
        if isinstance(record.get(key), str) and _is_time_of_day(record[key]):
            yield path, record, key


def needing_a_start(draft: dict[str, Any], within: str, start: object) -> list[Fault]:
    """With no start, the library would read "14:40" as 880 minutes."""
    cause = f"A time of day needs {START}. Set that, or type a time since the start, as 20 min."
    return [] if start else [Fault((within, *path), cause) for path, _, _ in _times_of_day(draft)]


def count_from_the_start(draft: dict[str, Any]) -> None:
    """Before the start changes, so that typed times move with it as those from a file do."""
    for _, record, key in _times_of_day(draft) if draft.get("start") else ():
        with suppress(ValueError):
            record[key] = parse_moment(record[key], draft["time_unit"], draft["start"])
