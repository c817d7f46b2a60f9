"""Read an xlsx workbook's sheets, within limits."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ...core.errors import CasevacError, InputError, LimitError
from .merged_cells import merged_ranges, spread
from .sheets import MOST_CELLS, Sheet, SheetRow, Verbatim, tidy_cell, too_many_cells

LARGEST_UNPACKED = 100 * 2**20
_MOST_ROWS = 1_048_576  # Excel's own limit.
_UNCALCULATED = "a formula with no saved result (open the workbook and save it again)"


class _Padded(int):
    """A number that its format shows with zeros in front, as a name such as 007 needs."""

    width: int

    def __new__(cls, number: int, width: int) -> "_Padded":
        padded = super().__new__(cls, number)
        padded.width = width
        return padded

    def __str__(self) -> str:
        return f"{int(self):0{self.width}}"


def is_workbook(content: bytes, path: Path) -> bool:
    """Whether a file is xlsx. The older binary format is refused."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "it is an old .xls file, or has a password.",
            key=str(path),
            advice="Save it as plain xlsx.",
        )
    return content.startswith(b"PK\x03\x04")


def read_workbook(content: bytes, path: Path) -> dict[str, Sheet]:
    """The sheets that hold anything, by title; hidden ones come last."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise LimitError(
                    f"it unpacks to over the limit of {LARGEST_UNPACKED >> 20} MB.",
                    key=str(path),
                    advice="Keep only the sheets and rows needed.",
                )
            merged = merged_ranges(archive)
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            tabs = sorted(values.worksheets, key=lambda tab: tab.sheet_state != "visible")
            sheets = {
                t.title: _read(t, formulas[t.title], f'{path}, sheet "{t.title}"') for t in tabs
            }
        for title, sheet in sheets.items():
            spread(sheet, merged.get(title, []))
    except CasevacError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere inside the library.
        raise InputError(
            f"it cannot be read as xlsx ({type(error).__name__}).",
            key=str(path),
            advice="Save it again as xlsx.",
        ) from None
    if not any(sheet.rows for sheet in sheets.values()):
        raise InputError("it is empty.", key=str(path), advice="Fill it in.")
    return {title: sheet for title, sheet in sheets.items() if sheet.rows}


def _read(tab: Any, formula_tab: Any, source: str) -> Sheet:
    for each in (tab, formula_tab):
        each.reset_dimensions()  # Some programs store a wrong size, which would cut rows off.
    rows, seen = [], 0
    for number, (cells, formulas) in enumerate(zip(tab.rows, formula_tab.values, strict=True), 1):
        seen += len(cells)
        if seen > MOST_CELLS or number > _MOST_ROWS:
            raise too_many_cells(source)
        values = [_value(cell, formula) for cell, formula in zip(cells, formulas, strict=True)]
        if any(value is not None for value in values):
            rows.append(SheetRow(number, values))
    return Sheet(source, rows)


def _value(cell: Any, formula: Any) -> Any:
    if cell.value is None and formula is not None and cell.data_type != "str":
        return _UNCALCULATED
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return _Padded(cell.value, len(cell.number_format))
    if isinstance(cell.value, str) and cell.style_array.quotePrefix:  # Typed after an apostrophe.
        return Verbatim(cell.value.strip()) or None
    # Text in a workbook is marked as text, so it has no guard to take off.
    is_literal = isinstance(cell.value, str) and cell.value.startswith(("'", "="))
    return cell.value if is_literal else tidy_cell(cell.value)
