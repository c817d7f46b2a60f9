"""A table's cells, with the place of each for messages, and the reading of CSV and TSV text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from ...core.errors import InputError, LimitError, quoted
from ...core.output import FORMULA_STARTS, INVISIBLE, VERBATIM_MARK
from ..quantities import decimal_mark_of

MOST_CELLS = 6_000_000
HEADER_ROWS = 30  # How far down a header is looked for.
_DELIMITERS = "\t¬;|,~^"
_ONES = str.maketrans("23456789", "11111111")  # Which digits a figure has does not show its mark.
_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))


class Verbatim(str):
    """Text that its file marks as meant exactly, so that it is never taken for a row of totals."""


@dataclass(slots=True)
class SheetRow:
    """A row that is not empty. `number` counts from 1, as an editor or spreadsheet does."""

    number: int
    cells: Sequence[Any]

    def __getitem__(self, column: int) -> Any:
        return self.cells[column] if 0 <= column < len(self.cells) else None

    @property
    def filled(self) -> list[int]:
        """The columns that hold something."""
        return [column for column, cell in enumerate(self.cells) if cell is not None]


def cells_in(rows: Sequence[SheetRow], column: int) -> list[Any]:
    """One column of some rows."""
    return [row.cells[column] if 0 <= column < len(row.cells) else None for row in rows]


@dataclass
class Sheet:
    """The rows of a CSV file or a worksheet. An empty cell is None."""

    source: str
    rows: list[SheetRow]
    usual_mark: str | None = None  # What `parse_number` is told when the figures do not show it.
    notes: list[str] = field(default_factory=list)  # For whoever uses this sheet.
    _marks: dict[int, str | None] = field(default_factory=dict)

    def place(self, row: SheetRow, column: int | None = None, heading: object = None) -> str:
        """Where a row or cell is."""
        if column is None:
            return f"{self.source}, row {row.number}"
        title = "" if heading is None else f" ({quoted(heading)})"
        return f"{self.source}, row {row.number}, column {column + 1}{title}"

    @cached_property
    def _common_mark(self) -> str | None:
        return _mark_of(cell for row in self.rows[:2000] for cell in row.cells) or self.usual_mark

    def decimal_mark(self, column: int) -> str | None:
        """The mark that this column's figures show, or else the sheet's."""
        if column not in self._marks:
            self._marks[column] = _mark_of(cells_in(self.rows, column)) or self._common_mark
        return self._marks[column]

    def check_width(self, header: SheetRow, row: SheetRow) -> None:
        """Refuse a number beyond the last heading: its row has probably slipped sideways."""
        if len(row.cells) > len(header.cells) and any(
            isinstance(cell, str) and re.fullmatch(r"[\d.,-]+", cell)
            for cell in row.cells[len(header.cells) :]
        ):
            raise InputError(
                "it has no heading.",
                key=self.place(row, row.filled[-1]),
                advice="Add one, or put quotes around any value in this row that holds a comma.",
            )


def _mark_of(cells: Iterable[Any]) -> str | None:
    texts = (cell for cell in set(cells) if isinstance(cell, str) and len(cell) < 40)
    shapes = set("\0".join(texts).translate(_ONES).split("\0"))
    figures = (re.sub(r"\s*[A-Za-z]+\.?$", "", shape) for shape in shapes)
    marks = set(map(decimal_mark_of, figures)) - {None}
    return "?" if len(marks) > 1 else next(iter(marks), None)


def tidy_cell(cell: Any) -> Any:
    """A cell without its padding, or the apostrophe that guards it from a spreadsheet."""
    if not isinstance(cell, str):
        return cell
    if cell.startswith(VERBATIM_MARK):
        return Verbatim(cell.removeprefix(VERBATIM_MARK).strip()) or None
    text = cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()
    if text.startswith('="') and text.endswith('"'):  # Excel's way to keep leading zeros.
        text = text[2:-1]
    return (text[1:] if text[:1] == "'" and text[1:].startswith(FORMULA_STARTS) else text) or None


def too_many_cells(source: str) -> LimitError:
    """The refusal of a table over the limit."""
    return LimitError(
        f"it has over {MOST_CELLS:,} cells, the limit.", key=source, advice="Keep those needed."
    )


def _delimiter(text: str) -> str:
    """The mark that splits the most lines into the same number of fields."""
    lines = re.sub(r'"[^"]*"', "", text[:50_000]).splitlines()

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0) + counts.total()

    best = max(_DELIMITERS, key=agreement)
    # R's write.table puts spaces between cells, and quotes around text.
    is_spaced = not agreement(best) and re.search(r'" +["\d]|\d +\d.*\n.*\d +\d', text[:50_000])
    return " " if is_spaced else best


def read_delimited(text: str, source: str) -> Sheet:
    """CSV or TSV text, with whichever delimiter it uses."""
    declared = re.match(r'"?sep=([\t;|,])"?.*', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text)
    text = text[declared.end() :] if declared else text
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise too_many_cells(source)
    # The last line is a sentinel: if it is swallowed, a quote was left open.
    reader = csv.reader(io.StringIO(text + "\n\nend"), delimiter=delimiter, skipinitialspace=True)
    rows, line, tidy = [], 1, lru_cache(maxsize=2**16)(tidy_cell)
    try:
        for fields in reader:
            cells = list(map(tidy, fields))
            if any(cells):
                rows.append(SheetRow(line, cells))
            line = reader.line_num + 1
    except csv.Error:
        rows.append(SheetRow(line, []))
    if (last := rows.pop()).cells != ["end"]:
        raise InputError(
            'a quote (") is never closed.', key=f"{source}, row {last.number}", advice="Close it."
        )
    return Sheet(source, rows, "?" if delimiter == ";" else None)
