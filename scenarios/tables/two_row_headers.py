"""Headings in two rows, where one in the upper row spans several columns of the lower."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..names import figure_of
from .sheets import HEADER_ROWS, Sheet, SheetRow

KeyOf = Callable[[Any], object]  # What a heading means, or None.


def spanned(upper: SheetRow, lower: SheetRow) -> SheetRow:
    """The upper row with its spans filled in. Saved as CSV, a span keeps only its first cell."""
    cells: list[Any] = []
    for column in range(max(len(upper.cells), len(lower.cells))):
        goes_on = upper[column] is None and None not in (lower[column], lower[column - 1])
        cells.append(cells[-1] if goes_on else upper[column])
    return SheetRow(upper.number, cells)


def _heading(above: Any, below: Any, lower: SheetRow, key_of: KeyOf) -> Any:
    if above is None or below is None or above == below:
        return below if above is None else above
    forms = [f"{above} {below}", f"{below} {above}"]
    if not key_of(above) and lower.cells.count(below) == 1:  # As with Position over Latitude.
        forms.append(below)
    return next(filter(key_of, forms), forms[0])


def with_bands_folded(sheet: Sheet, key_of: KeyOf, may_leave_parts: bool = False) -> Sheet:
    """The sheet, with `Casualties` above `red` as the one heading `Casualties red`.

    Unless it `may_leave_parts`, each part of a known heading must be known too.
    """

    def count(row: SheetRow) -> int:
        return len({key_of(row[column]) for column in row.filled} - {None})

    rows = sheet.rows
    most = max(map(count, rows[:HEADER_ROWS]), default=0)
    for k in range(1, min(len(rows) - 1, HEADER_ROWS)):
        lower = rows[k]
        if len(rows[k - 1].filled) < 2 or any(figure_of(c) is not None for c in lower.cells):
            continue
        upper = spanned(rows[k - 1], lower)
        cells = [_heading(above, lower[c], lower, key_of) for c, above in enumerate(upper.cells)]
        joined = [c for c in lower.filled if upper[c] not in (None, lower[c])]
        is_whole = may_leave_parts or all(key_of(cells[c]) for c in joined if key_of(upper[c]))
        folded = SheetRow(upper.number, cells)
        is_better = count(folded) > count(lower) and count(folded) >= most
        if is_whole and is_better and any(key_of(cells[c]) for c in joined):
            return replace(sheet, rows=[*rows[: k - 1], folded, *rows[k + 1 :]], _marks={})
    return sheet
