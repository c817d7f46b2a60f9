"""Bring the x and y that tables give with a unit into the one unit of the scenario's plane."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..fields import FieldError, is_list, pick
from ..quantities import Length, convert, parse_speed
from ..validation import Origin, look_up

_AXES = ("x", "y")


def _records(data: Mapping[str, Any], group: str) -> Any:
    return data[group] if is_list(data.get(group)) else ()


def _unit_of_speeds(data: Mapping[str, Any]) -> str | None:
    """A bad speed is reported by `validate`."""
    for record in (data.get("travel"), *_records(data, "vehicles")):
        with suppress(ValueError):
            return parse_speed(look_up(record, "speed"))[1]
    return None


def convert_positions(data: Mapping[str, Any], origin: Origin) -> None:
    """Replace each Length by a number. Raises FieldError if plain ones might be in another unit."""
    places = [*_records(data, "locations"), *_records(data, "facilities")]
    given = [(place, axis, look_up(place, axis)) for place in places for axis in _AXES]
    lengths = [cell for cell in given if isinstance(cell[2], Length)]
    if not lengths:
        return
    units, stated = list(dict.fromkeys(length.unit for _, _, length in lengths)), None
    with suppress(FieldError):
        stated = pick(look_up(data.get("travel"), "distance_unit"), "km", "m", "miles")
    unit = stated or _unit_of_speeds(data) or units[0]
    if others := [other for other in units if other != unit]:
        if not stated and len(lengths) < sum(value is not None for _, _, value in given):
            raise FieldError(
                f"some x and y are in {others[0]}, and some have no unit.",
                "travel",
                "distance_unit",
                advice="Put one in every such heading, or say what those are in here, beside a "
                "speed.",
            )
        origin.notes.append(f"x and y in {' and '.join(others)} were converted to {unit}.")
    for place, axis, length in lengths:
        place[axis] = convert(length.amount, length.unit, unit)
