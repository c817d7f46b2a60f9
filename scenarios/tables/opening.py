"""Open a table file of any kind."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ...core.errors import quoted
from ..quantities import squash
from ..schema import SECTIONS
from .sheets import Sheet, read_delimited
from .text_files import decode, read_bytes
from .xlsx import is_workbook, read_workbook

SHEET_TITLES = {
    "settings": ("settings", "scenario", "parameters"),
    "bed_poll": ("bedpoll", "poll", "capability", "capabilities"),
    **{key: section.titles for key, section in SECTIONS.items()},
}


def titled(sheets: Mapping[str, Sheet], titles: Iterable[str]) -> Sheet | None:
    """The sheet with the first of these titles that any has."""
    by_key = {squash(title): sheet for title, sheet in reversed(list(sheets.items()))}
    return next((by_key[title] for title in titles if title in by_key), None)


def open_table(path: Path, kind: str, notes: list[str]) -> Sheet:
    """A CSV or TSV file, or the sheet of a workbook that holds this kind of table."""
    opened = open_table_or_text(path, kind, notes)
    return opened if isinstance(opened, Sheet) else read_delimited(opened, str(path))


def open_table_or_text(
    path: Path, kind: str, notes: list[str], encoding: str | None = None
) -> Sheet | str:
    """As `open_table`, but JSON or XML is returned as text."""
    content = read_bytes(path)
    if is_workbook(content, path):
        sheet = _sheet_for(read_workbook(content, path), path, kind, notes)
        notes += sheet.notes
        return sheet
    text = decode(content, path, notes, encoding)
    is_structured = re.match(r"\s*(?:\{|\[\s*[\[{]|<\?xml|<[A-Za-z]+Response)", text)
    is_json = is_structured or path.suffix.lower() in (".json", ".geojson")
    return text if is_json else read_delimited(text, str(path))


def _sheet_for(sheets: dict[str, Sheet], path: Path, kind: str, notes: list[str]) -> Sheet:
    if sheet := titled(sheets, SHEET_TITLES.get(kind, [kind])):
        return sheet
    # A cover sheet holds a few lines of prose, and no table.
    tables = [t for t, s in sheets.items() if sum(len(row.filled) > 1 for row in s.rows) > 1]
    title = (tables or list(sheets))[0]
    if len(tables) > 1:
        notes.append(f'{path}: sheet {quoted(title)} was read. Name another "{kind}" to use that.')
    return sheets[title]
