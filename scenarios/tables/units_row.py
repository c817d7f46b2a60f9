"""A row of units under the headings, which is read as part of them."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...core.errors import InputError
from .headings import heading_parts, words_of
from .sheets import HEADER_ROWS, Sheet, SheetRow

_NO_UNIT = {"", "unit", "units", "text", "count", "n", "number", "persons", "people"}


def _unit(cell: Any) -> str | None:
    """As in `min`, `[s]`, `in km` or `1/h`."""
    text = re.sub(r"^\W*1\s*/", "per ", str(cell))
    key, unit = heading_parts(f"value ({text})")
    return unit if key == "value" else None


def _has_digit(cell: Any) -> bool:
    return cell is not None and any(map(str.isdigit, str(cell)))


def _holds_units(header: SheetRow, row: SheetRow, data: SheetRow) -> bool:
    units = [column for column in row.filled if _unit(row[column])]
    others = (" ".join(words_of(row[column])) for column in row.filled if column not in units)
    if len(header.filled) < 2 or not _NO_UNIT.issuperset(others):
        return False
    if units:
        is_headed = all(header[column] is not None for column in units)
        return is_headed and any(_has_digit(data[column]) for column in units)
    # Dashes alone may be gaps, unless they stand where the rows have names.
    return any(row[c] is None and not _has_digit(data[c]) for c in data.filled)


def _folded(sheet: Sheet, header: SheetRow, row: SheetRow, column: int) -> Any:
    heading, unit = header[column], _unit(row[column])
    bracket = re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", str(heading)[:200])
    stated = _unit(bracket[1]) if bracket else None
    if unit and stated and unit != stated:
        raise InputError(
            f"it says {unit}, and its heading {stated}.",
            key=sheet.place(row, column, heading),
            advice="Keep one.",
        )
    return f"{heading} ({unit})" if unit and not stated else heading


def with_units_folded(sheet: Sheet, is_name: Callable[[Any], bool] = lambda cell: False) -> Sheet:
    """The sheet, with `time` above `min` as the one heading `time (minutes)`."""
    rows = sheet.rows
    for k in range(1, min(len(rows) - 1, HEADER_ROWS)):
        header, row = rows[k - 1], rows[k]
        if _holds_units(header, row, rows[k + 1]) and not any(map(is_name, row.cells)):
            columns = range(max(len(header.cells), len(row.cells)))
            folded = SheetRow(header.number, [_folded(sheet, header, row, c) for c in columns])
            return replace(sheet, rows=[*rows[: k - 1], folded, *rows[k + 1 :]], _marks={})
        if sum(map(_has_digit, row.cells)) > 1 and sum(map(_has_digit, header.cells)) > 1:
            break  # The data has begun.
    return sheet
