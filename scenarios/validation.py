"""Check a scenario's data, and turn the first fault into one message that names its place."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from ..core.errors import InputError, quoted
from .fields import FieldError, FieldPath, is_list, pick
from .quantities import squash
from .schema import RECORDS, SECTIONS, Document
from .sections import spelt

_EXAMPLES = {key: section.example for key, section in SECTIONS.items() if key != "survival"} | {
    "time_unit": 'time_unit = "hours"',
    "name": 'name = "..."',
    "survival": 'a chance such as 0.99, or a curve such as "moderate red"',
}


class UnitSource(NamedTuple):
    """The unit in which some of a table's plain numbers were read, and what said so."""

    numbers: str
    unit: str
    source: str


@dataclass
class Origin:
    """Where a scenario's data came from, and what the reader has to say about it."""

    file: str = "scenario"
    cells: dict[FieldPath, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # These become the scenario's warnings.
    # These two are kept for `check`.
    unit_sources: list[UnitSource] = field(default_factory=list)
    blank_counts: list[str] = field(default_factory=list)

    def error(self, fault: FieldError, data: object, within: FieldPath = ()) -> InputError:
        """The error to show for a fault in `data`."""
        path = (*within, *fault.path)
        for length in range(len(path), 0, -1):
            if path[:length] in self.cells:
                place = [self.cells[path[:length]], *_words(path[length:], None)]
                return InputError(fault.cause, key=", ".join(place), advice=fault.advice)
        place = [self.file, ", ".join(_words(path, data))]
        return InputError(fault.cause, key=": ".join(filter(None, place)), advice=fault.advice)


def look_up(data: object, key: str | int) -> Any:
    """The value at a key in any spelling, or at a position; None if there is none."""
    if isinstance(data, Mapping):
        if key in data:
            return data[key]
        return next((data[k] for k in data if squash(str(k)) == squash(str(key))), None)
    if isinstance(key, int) and is_list(data):
        return data[key]  # type: ignore[index]
    return getattr(data, str(key), None) if isinstance(data, BaseModel) else None


def _words(path: FieldPath, data: object) -> list[str]:
    if len(path) >= 2 and path[0] in RECORDS and isinstance(path[1], int):
        name = look_up(look_up(look_up(data, path[0]), path[1]), "name")
        label = f" ({quoted(name)})" if isinstance(name, str) else ""
        return [f"{SECTIONS[str(path[0])].row} {path[1] + 1}{label}", *_words(path[2:], None)]
    keys = ".".join(spelt(step) for step in path if isinstance(step, str))
    axes = ("row", "column") if path[:1] == ("travel",) else ("item",)
    positions = (step + 1 for step in path if isinstance(step, int))
    return [*filter(None, [keys]), *(f"{a} {n}" for a, n in zip(axes, positions, strict=False))]


def time_unit_of(data: object) -> str:
    """The unit that durations are read into. A bad time_unit is reported by `validate`."""
    with suppress(FieldError):
        return pick(look_up(data, "time_unit"), "hours", "minutes")
    return "hours"


def validate(data: object, origin: Origin) -> Document:
    """The checked document, or an InputError for its first fault."""
    try:
        return Document.model_validate(data, context=time_unit_of(data))
    except ValidationError as failure:
        first = failure.errors(include_url=False, include_input=False)[0]
        cause = first.get("ctx", {}).get("error")
        if first["type"] == "missing":
            cause = FieldError(
                "it is missing.", advice=f"Add {_EXAMPLES.get(str(first['loc'][-1]), 'it')}."
            )
        elif not isinstance(cause, FieldError):
            cause = FieldError(f"{first['msg']}.")
        raise origin.error(cause, data, first["loc"]) from None
