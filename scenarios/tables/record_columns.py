"""The headings that a table of records may have, and the key that each one fills.

A value by class has a column for each class, such as `casualties red`.
"""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ..fields import is_list
from ..quantities import name_key, squash
from ..schema import RECORDS, SECTIONS
from ..sections import Cell, Refers, marked, marker
from ..survival import Curve
from ..validation import look_up
from .headings import heading_parts

_TRIAGE_WORDS = (
    ("red", "immediate", "p1", "t1", "priority1"),
    ("yellow", "delayed", "p2", "t2", "priority2"),
    ("green", "minor", "minimal", "p3", "t3", "priority3", "walkingwounded"),
)
_POLL_WORDS = ("available", "capacity", "availablebeds", "bedsavailable", "cantake", "max")


class RecordColumn(NamedTuple):
    """What a column fills: a key, or one part of it."""

    key: str
    part: str | None
    cell: str | None
    names: tuple[str, ...] = ()  # Those that the key may hold.


def possible_columns(group: str, data: Mapping[str, Any]) -> dict[str, RecordColumn]:
    """By each heading that the table could have."""

    def cell_of(record: Any, key: str) -> str | None:
        return found.kind if (found := marker(record, key, Cell)) else None

    record = RECORDS[group]
    columns = {key: RecordColumn(key, None, cell_of(record, key)) for key in record.model_fields}
    parts: dict[str, RecordColumn] = {}

    def add(column: RecordColumn, is_bare: bool) -> None:
        key, word = column.key, str(column.part)
        for heading in (f"{key} {word}", f"{word} {key}", *[word] * is_bare):
            parts.setdefault(heading, column)

    for key, names in marked(record, Refers).items():
        known = tuple(str(look_up(r, "name")) for r in _records(data, names.section))
        plain = columns[key] = columns[key]._replace(names=known)
        for name in known if names.is_keyed or key == "accepts" else ():
            part = plain._replace(part=name, cell=plain.cell if names.is_keyed else "tick")
            part = part._replace(cell="poll") if (group, key) == ("facilities", "limit") else part
            add(part, key == SECTIONS[group].bare_key)
    if "limit" in columns:  # Beds by class are read only to be refused with advice.
        for name in columns["limit"].names:
            add(RecordColumn("beds", name, None), is_bare=False)
    if "offers" in columns:
        needs = _needs(data)
        for key in ("offers", "only"):
            columns[key] = columns[key]._replace(names=needs)
            for need in needs:
                add(RecordColumn(key, need, "tick", needs), key == "offers")
        for need in needs:  # As in paediatric and pediatric.
            for spelling in (need.replace("ae", "e"), need.replace("ped", "paed")):
                for heading in (spelling, f"{spelling}s"):
                    parts.setdefault(heading, RecordColumn("offers", need, "tick", needs))
        taken = set(map(squash, parts))
        for name in columns["limit"].names:
            words = (word for word in _poll_headings(name) if squash(word) not in taken)
            parts |= dict.fromkeys(words, columns["limit"]._replace(part=name, cell="poll"))
    for key in Curve.model_fields if "survival" in columns else ():
        parts[f"survival {key}"] = parts[key] = RecordColumn("survival", key, cell_of(Curve, key))
    taken = set(map(squash, columns))
    return columns | {heading: c for heading, c in parts.items() if squash(heading) not in taken}


def _records(data: Mapping[str, Any], group: str) -> Any:
    return data[group] if is_list(data.get(group)) else ()


def _needs(data: Mapping[str, Any]) -> tuple[str, ...]:
    given = (look_up(triage, "needs") for triage in _records(data, "classes"))
    needs = (need for some in given for need in (some if is_list(some) else [some]))
    return tuple({name_key(need): need for need in needs if isinstance(need, str)}.values())


def _poll_headings(name: str) -> list[str]:
    """How a bed poll may head a class: `Immediate`, `P1 (red)`, `Red available` and so on."""
    names = next((words for words in _TRIAGE_WORDS if squash(name) in words), (name,))
    pairs = [f"{a} {b}" for a in names for b in names if a != b]
    counted = [pair for a in names for b in _POLL_WORDS for pair in (f"{a} {b}", f"{b} {a}")]
    return [*names, *pairs, *counted]


def flattened(record: Mapping[str, Any], group: str, data: Mapping[str, Any]) -> dict[str, Any]:
    """A record's cells by heading, as `read_records` reads them back.

    A value by class has a column for each class. If the classes' names would make unclear
    headings, as `+` and `-` would, it is one cell of JSON instead.
    """
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and value and _makes_clear_headings(key, value, group, data):
            cells |= {f"{key} {part}": item for part, item in value.items()}
        else:
            cells[key] = value
    return {
        heading: json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | dict) else cell
        for heading, cell in cells.items()
    }


def _makes_clear_headings(
    key: str, parts: Collection[str], group: str, data: Mapping[str, Any]
) -> bool:
    if key == "survival":
        return True
    possible = possible_columns(group, data)
    for part in parts:
        heading = f"{key} {part}"
        meanings = {c for other, c in possible.items() if squash(other) == squash(heading)}
        if heading not in possible or len(meanings) > 1 or heading_parts(heading)[1]:
            return False
    return all(len(part) < 100 for part in parts)
