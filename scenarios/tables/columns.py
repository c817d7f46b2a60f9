"""Find a table's header and the column of each key, and say what else it holds."""

import difflib
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from ...core.errors import InputError, listing, quoted
from ..quantities import squash
from ..sections import spelt
from ..validation import Origin
from .headings import heading_parts
from .sheets import HEADER_ROWS, Sheet
from .two_row_headers import with_bands_folded
from .units_row import with_units_folded

_OTHER_HEADINGS = {
    "name": "location site facility hospital locationname sitename facilityname hospitalname "
    "class classname triageclass vehicle vehiclename kind",
    "class_": "triage triageclass",
    "class": "triage triageclass",
    "location": "site from origin",
    "facility": "hospital to destination",
    "latitude": "lat",
    "longitude": "lon lng long",
    "limit": "limits",
    "time": "timeofday clocktime timehhmm timehmm",
    "handover_time": "handover offloadtime",
    "factor": "key name",
    "lowest": "low lower min minimum from",
    "highest": "high higher upper max maximum to",
}
REMARKS = "remarks (not read)"  # The heading of the comments that casevac writes in a workbook.
# Headings such as Officers resemble these everyday words without being slips for them.
_EVERYDAY_KEYS = ("like", "needs", "offers", "only", "limit")


def _spellings(keys: Collection[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The keys by their own headings, and by others."""
    other = {word: key for key in keys for word in _OTHER_HEADINGS.get(key, "").split()}
    return {squash(key): key for key in keys}, other


def _key_of(cell: Any, spellings: Mapping[str, str]) -> str | None:
    return spellings.get(squash(str(cell)[:200])) or spellings.get(heading_parts(cell)[0])


def find_header(sheet: Sheet, keys: Collection[str]) -> tuple[int, dict[str, int]]:
    """The position of the row that names the most keys, and the column of each key."""
    (exact, other), rows = _spellings(keys), sheet.rows[:HEADER_ROWS]
    scores = [len({_key_of(cell, other | exact) for cell in row.cells} - {None}) for row in rows]
    if not any(scores):
        raise InputError(
            "it has no header row.",
            key=sheet.source,
            advice=f"Add one with {listing(map(spelt, keys), 8)}.",
        )
    position, columns = scores.index(max(scores)), dict[str, int]()
    header = rows[position]
    for column in header.filled:
        if (key := _key_of(header[column], exact)) and (
            first := columns.setdefault(key, column)
        ) != column:
            if all(row[column] in (None, row[first]) for row in sheet.rows[position + 1 :]):
                continue  # As when cells are merged across two columns.
            raise InputError(
                f"{key} has two columns.", key=sheet.place(header, column), advice="Keep one."
            )
    for column in header.filled:
        if key := _key_of(header[column], other):
            columns.setdefault(key, column)
    return position, columns


def with_one_header_row(sheet: Sheet, keys: Collection[str]) -> Sheet:
    """The sheet, with any second row of headings and any row of units folded into the first."""
    exact, other = _spellings(keys)
    return with_bands_folded(with_units_folded(sheet), partial(_key_of, spellings=other | exact))


def note_other_columns(
    sheet: Sheet, position: int, columns: Mapping[str, int], keys: list[str], origin: Origin
) -> None:
    """Raises InputError if an unused column's heading is nearly that of a key which is absent."""
    header, absent = (
        sheet.rows[position],
        [k for k in keys if k not in (*map(spelt, columns), *_EVERYDAY_KEYS) and len(k) > 1],
    )
    used = {column for row in sheet.rows[position:] for column in row.filled}
    others = [c for c in sorted(used - set(columns.values())) if header[c] != REMARKS]
    for column in others:
        if near := difflib.get_close_matches(squash(str(header[column])[:200]), absent, 1, 0.8):
            raise InputError(
                "it is not a known heading.",
                key=sheet.place(header, column, header[column]),
                advice=f'Did you mean "{near[0]}"? If not, rename or remove the column.',
            )
    if others:
        names = (f"column {c + 1}" if header[c] is None else quoted(header[c]) for c in others)
        origin.notes.append(f"{sheet.source}: these columns were not used: {listing(names)}.")


def note_other_unit(
    sheet: Sheet, position: int, columns: list[int], time_unit: str, origin: Origin
) -> None:
    """A title's unit may be that of any column, so it is not applied to these columns of times."""
    header = sheet.rows[position]
    bare = [quoted(header[c]) for c in columns if not heading_parts(header[c])[1]]
    titles = (row[c] for row in sheet.rows[:position] for c in row.filled) if bare else ()
    others = {"seconds", "minutes", "hours"} - {time_unit}
    if title := next((text for text in titles if heading_parts(text)[1] in others), None):
        origin.notes.append(
            f"{sheet.source}: plain numbers under {listing(bare)} were read as {time_unit}, though "
            f"a title says {quoted(title)}. Put the unit in the heading."
        )
