"""Merged cells. A workbook keeps the value in the first cell of the range alone."""

import posixpath
import re
from xml.etree import ElementTree
from zipfile import ZipFile

from ...core.errors import listing
from .sheets import MOST_CELLS, Sheet, SheetRow, too_many_cells


def merged_ranges(archive: ZipFile) -> dict[str, list[str]]:
    """By sheet title. openpyxl gives them only if it builds every cell of every range."""
    book = next(name for name in archive.namelist() if name.endswith("workbook.xml"))
    folder, name = posixpath.split(book)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    ranges = {}
    for tab in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet"):
        link = next(value for key, value in tab.items() if key.endswith("}id"))
        part = posixpath.normpath(posixpath.join(folder, targets[link])).lstrip("/")
        found = re.findall(rb"mergeCell ref=.([A-Z]+\d+:[A-Z]+\d+)", archive.read(part))
        ranges[tab.get("name", "")] = [reference.decode() for reference in found]
    return ranges


def spread(sheet: Sheet, ranges: list[str]) -> None:
    """Give each cell of a range its value, but leave a title or a footnote as one cell."""
    from openpyxl.utils import range_boundaries

    rows, used, size = {row.number: list(row.cells) for row in sheet.rows}, [], 0
    lone = {row.number for row in sheet.rows if len(row.filled) == 1}
    for reference in ranges:
        left, top, right, bottom = range_boundaries(reference)
        value = SheetRow(top, rows.get(top, []))[left - 1]
        if value is None or (top in lone and isinstance(value, str) and right > left):
            continue
        if (size := size + right * (bottom - top + 1)) > MOST_CELLS:
            raise too_many_cells(sheet.source)
        for cells in filter(None, map(rows.get, range(top, bottom + 1))):
            cells += [None] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)
        used.append(reference)
    if used:
        sheet.rows = [SheetRow(number, cells) for number, cells in rows.items()]
        sheet.notes.append(
            f"{sheet.source}: each cell of the merged {listing(used, 8)} was given the whole value."
        )
