"""Google's Routes API, computeRouteMatrix: elements in any order, which leave out what is 0."""

from pathlib import Path
from typing import Any

from ....core.errors import InputError, quoted
from ...quantities import parse_number
from ...validation import look_up
from .reply import Reply, by_index

NAME = "Google's Routes"
_FELL_BACK = "fell back on a simpler way of routing for {}"
_KEYS = ("originIndex", "destinationIndex", "condition", "duration", "distanceMeters")


def _seconds(element: Any) -> float | None:
    duration = look_up(element, "duration") or look_up(element, "staticDuration")
    if isinstance(duration, dict):
        return (
            parse_number(duration.get("seconds", 0)) + parse_number(duration.get("nanos", 0)) / 1e9
        )
    return (
        None
        if duration is None
        else parse_number(str(duration).strip().casefold().removesuffix("s"))
    )


def _failure(element: Any) -> str:
    message = look_up(look_up(element, "status"), "message")
    said = f": {quoted(message)}".replace("{", "{{").replace("}", "}}") if message else ""
    return "had an error for {}" + said


def read(data: Any, path: Path) -> Reply | None:
    """The reply, if the data is one."""
    elements = data if isinstance(data, list) else [data]
    if not any(look_up(element, key) is not None for element in elements[:50] for key in _KEYS):
        return None
    reply, seconds, metres = Reply(None, None), [], []
    has_distances = any(look_up(element, "distanceMeters") for element in elements)
    for number, element in enumerate(elements, 1):
        try:
            i, j = (int(parse_number(look_up(element, key) or 0)) for key in _KEYS[:2])
            time, distance = _seconds(element), look_up(element, "distanceMeters")
        except (ValueError, OverflowError):
            raise InputError(
                f"element {number} has an index or a duration that is no number.",
                key=str(path),
                advice="Save the reply as it came.",
            ) from None
        has_failed = bool(look_up(look_up(element, "status"), "code"))
        condition = str(look_up(element, "condition")).strip().upper()
        is_found = not has_failed and condition not in ("ROUTE_NOT_FOUND", "2")
        seconds.append((i, j, time if is_found else None))
        is_zero = distance is None and (time is not None or condition == "ROUTE_EXISTS")
        metres.append((i, j, (0 if is_zero else distance) if is_found else None))
        for doubt, applies in (
            (_failure(element), has_failed),
            (_FELL_BACK, look_up(element, "fallbackInfo")),
        ):
            reply.doubts.setdefault(doubt, []).extend([(i, j)] if applies else [])
    reply.seconds = by_index(seconds) if any(cell[2] is not None for cell in seconds) else None
    reply.distances = by_index(metres) if has_distances else None
    return reply
