"""Tables that need no heavy library until a DataFrame is asked for."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

TEXT, PERCENT, TENTHS = 0, -1, -2  # In place of a number of significant digits.


class Column(NamedTuple):
    """`key` labels the column in a DataFrame or CSV file, and `heading` on the page."""

    key: str
    heading: str
    digits: int = 4


def label(key: str, heading: str | None = None) -> Column:
    """A column of text."""
    return Column(key, key.capitalize() if heading is None else heading, TEXT)


def _figures(values: Sequence[Any], digits: int) -> list[str]:
    """A column's cells, with the same number of decimals throughout."""
    if digits == TEXT:
        return ["" if value is None else str(value) for value in values]
    largest = max((abs(v) for v in values if v is not None and math.isfinite(v)), default=0)
    if digits in (PERCENT, TENTHS):
        style = "z.2%" if digits == PERCENT else "z,.1f"
    elif all(isinstance(value, int | None) for value in values):
        style = ","
    elif largest and not 1e-3 <= largest < 1e9:
        style = f"z.{digits - 1}e"
    else:
        style = f"z,.{max(digits - 1 - math.floor(math.log10(largest or 1)), 0)}f"
    return ["–" if value is None else format(value, style) for value in values]


def display_width(text: str) -> int:
    """The columns that a text takes up; East Asian letters take two."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows under a title. The leading text columns label the rows."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    shown_as: Mapping[str, str] | None = None  # What is printed for a label in the first column.

    def cells(self) -> list[tuple[str, ...]]:
        """The rows as text."""
        columns = [
            _figures([row[k] for row in self.rows], column.digits)
            for k, column in enumerate(self.columns)
        ]
        if self.shown_as:
            columns[0] = [self.shown_as.get(text, text) for text in columns[0]]
        return list(zip(*columns, strict=True))

    def grid(self) -> str:
        """The headings and rows, aligned in plain text."""
        lines = [tuple(column.heading for column in self.columns), *self.cells()]
        widths = [max(map(display_width, column)) for column in zip(*lines, strict=True)]

        def aligned(line: Iterable[str]) -> Iterable[str]:
            for cell, width, column in zip(line, widths, self.columns, strict=True):
                padding = " " * (width - display_width(cell))
                yield cell + padding if column.digits == TEXT else padding + cell

        return "\n".join(("  " + "  ".join(aligned(line))).rstrip() for line in lines)

    def html(self) -> str:
        """The table with its title and note, every text escaped."""

        def line(tag: str, cells: Iterable[str]) -> str:
            sides = ("left" if column.digits == TEXT else "right" for column in self.columns)
            return "".join(
                f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )

        head = line("th", (column.heading for column in self.columns))
        body = "".join(f"<tr>{line('td', row)}</tr>" for row in self.cells())
        note = f'<p class="note">{escape(self.note)}</p>' if self.note else ""
        return (
            f'<h3>{escape(self.title)}</h3><div class="scroll"><table><thead><tr>{head}</tr>'
            f"</thead><tbody>{body}</tbody></table></div>{note}"
        )

    def to_frame(self) -> "pd.DataFrame":
        """The rows at full precision; a percentage is a share of 1."""
        import pandas as pd

        frame = pd.DataFrame(list(self.rows), columns=[column.key for column in self.columns])
        numeric = [k for k, column in enumerate(self.columns) if column.digits != TEXT]
        for k in numeric:
            frame[self.columns[k].key] = pd.to_numeric(frame[self.columns[k].key])
        labels = max(min(numeric, default=1), 1)
        return frame.set_index([column.key for column in self.columns[:labels]])

    def records(self) -> list[dict[str, Any]]:
        """The rows as JSON data, in which an unbounded number is null."""
        return [
            {
                column.key: None if value in (math.inf, -math.inf) else value
                for column, value in zip(self.columns, row, strict=True)
            }
            for row in self.rows
        ]
