"""The value in one cell of a table of records: a name, a number, a time, a list or a tick."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, time, timedelta
from typing import Any

from ...core.errors import quoted
from ..fields import is_change
from ..names import figure_of
from ..quantities import KILOMETRES, SECONDS, Length, name_key, parse_duration, parse_number
from .headings import heading_parts
from .record_columns import RecordColumn
from .sheets import Sheet, SheetRow

_YES = ("yes", "y", "true", "x", "✓", "✔", "☑", "unlimited", "no limit", "any")
_NO = ("no", "n", "false", "✗", "✘", "none", "closed")
_DASHES = ("-", "–", "—")
_NOTHING = ("none", "n/a", *_DASHES)


def name_in(cell: Any) -> Any:
    """A name that a spreadsheet may have stored as a number."""
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"{cell} is a date or time, not a name. Format the cell as text.")
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell) if isinstance(cell, int) else cell


def number_in(sheet: Sheet, row: SheetRow, column: int, key: str) -> float:
    """A cell's number. Degrees never run to thousands, so their mark is a decimal one."""
    cell = row[column]
    if key in ("latitude", "longitude") and isinstance(cell, str):
        return parse_number(cell.replace(",", ".").removesuffix("°"), ".")
    return parse_number(cell, sheet.decimal_mark(column))


def _items(cell: Any, known: Collection[str]) -> list[Any]:
    """A list in one cell: in JSON, or with semicolons or commas between its items.

    Spaces and words such as "and" part only figures and `known` names, so "burn care" is one item.
    """
    text, names = str(name_in(cell)), set(map(name_key, known))
    with suppress(ValueError, RecursionError):
        if isinstance(items := json.loads(text), list):
            return items
    if name_key(text) in names:
        return [text]
    if name_key(text) in ("all", "any") and known:
        return list(known)
    if name_key(text) in _NOTHING:
        return []

    def parts(item: str) -> list[str]:
        for gap in (r"\s*(?:[/+&]|\band\b)\s*", r"\s+") if name_key(item) not in names else ():
            words = re.split(gap, item)
            if all(name_key(word) in names or re.match(r"\.?\d", word) for word in words):
                return words
        return [item]

    items = re.split(r"[;|\n]" if re.search(r"[;|\n]", text) else ",", text)
    return [part for item in items if item.strip() for part in parts(item.strip())]


def answer_in(cell: Any) -> bool | None:
    """What a tick, a yes or a no says; None for anything else."""
    word = name_key(str(cell)).strip("\ufe0f.")
    return True if word in _YES else False if word in _NO else None


def value_in(
    sheet: Sheet, header: SheetRow, row: SheetRow, column: int, kind: RecordColumn, time_unit: str
) -> Any:
    cell, unit, mark = row[column], heading_parts(header[column])[1], sheet.decimal_mark(column)
    unit = "minutes" if unit == "m" and kind.cell in ("time", "moment") else unit
    if kind.cell == "text":
        return name_in(cell)
    if kind.cell == "tick":
        if (answer := answer_in(cell)) is None and figure_of(cell) is None and cell not in _NOTHING:
            raise ValueError(f"{quoted(cell)} cannot be used. Give yes or no.")
        return bool(answer or figure_of(cell))
    if kind.cell == "poll" and (answer_in(cell) is not None or cell in _DASHES):
        return 0 if cell in _DASHES else answer_in(cell)
    if kind.key in ("beds", "limit") and is_change(cell):
        return cell  # Whether a sign may stand here depends on the table.
    if kind.names and kind.cell != "list" and str(cell).startswith("{"):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    if kind.cell == "list":
        items = _items(cell, kind.names)
        return [f"{item} {unit}" for item in items] if unit in SECONDS else items
    if kind.cell == "moment" and not _is_plain_amount(cell, unit):
        return cell  # Whether it is a time of day depends on the scenario's start.
    if kind.cell in ("time", "moment") and (unit is None or unit in SECONDS):
        amount = parse_duration(cell, time_unit, unit, mark)
        return int(amount) if amount.is_integer() and amount < 1e15 else amount
    if (kind.key == "survival" or kind.cell == "share") and isinstance(cell, str):
        if cell.endswith("%"):
            return parse_number(cell[:-1], mark) / 100
        if cell[:1].isalpha():
            return cell
    number = number_in(sheet, row, column, kind.key)
    if (
        kind.cell == "share"
        and "%" in str(header[column])
        and (isinstance(cell, str) or number >= 1)
    ):
        return number / 100
    if kind.cell == "rate" and unit in SECONDS:
        return number * SECONDS[time_unit] / SECONDS[unit]
    if kind.key in ("x", "y") and unit in KILOMETRES:
        return Length(number, unit)
    if unit:
        raise ValueError("its heading's unit cannot be used here. Take it out of the heading.")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _is_plain_amount(cell: Any, unit: str | None) -> bool:
    """Whether a moment's cell is a figure that needs its table's unit or decimal mark."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    is_clock = re.search(r"(?i):|\dh\d\d$|[ap]\.? ?m\.?$|^noon$|^midnight$", cell)
    is_whole = re.fullmatch(r"\d+ ?[a-z]+", cell) or (cell.isdecimal() and unit is None)
    return not (is_clock or is_whole)


def with_mend(error: ValueError, mend: str = "Give a number.") -> str:
    """A parser's complaint, with a mend unless it brings its own."""
    return f"{error} {mend}" if " is not a " in str(error) else str(error)
