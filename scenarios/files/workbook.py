"""A whole scenario as one workbook: a sheet of Settings, and a sheet for each section."""

import io
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...core.errors import InputError, listing, quoted, suggest
from ...core.output import replacing
from ..fields import FieldPath, pick
from ..quantities import parse_duration, squash
from ..schema import MATRICES, RECORDS, Document, Travel
from ..tables.cells import number_in, with_mend
from ..tables.columns import REMARKS, find_header
from ..tables.headings import heading_parts
from ..tables.opening import SHEET_TITLES, titled
from ..tables.record_columns import flattened
from ..tables.records import is_aside
from ..tables.sheets import Sheet
from ..tables.xlsx import read_workbook
from ..uncertainty import Uncertainty
from ..validation import Origin, time_unit_of
from .assembling import TABLE_KEYS

_VALUE_HEADINGS = ("value", "values")
_RANGE_HEADINGS = ("factor", "lowest", "highest")
_TRAVEL_KEYS = [key for key in (*Travel.model_fields, *TABLE_KEYS) if key not in MATRICES]
_SETTINGS: dict[str, FieldPath] = {
    **{key: (key,) for key in Document.model_fields if key not in SHEET_TITLES},
    **{key: ("travel", key) for key in _TRAVEL_KEYS},
    "uncertainty": ("uncertainty",),  # By name. Its ranges have a sheet of their own.
    "bed_poll": ("bed_poll",),
}
_SPELLINGS = {
    squash(k): path for key, path in _SETTINGS.items() for k in (key, "".join(map(str, path)))
}


def _read_settings(sheet: Sheet, origin: Origin) -> dict[str, Any]:
    data: dict[str, Any] = {"travel": {}}
    keyed = [(r, c) for r in sheet.rows for c in r.filled if squash(str(r[c])) in _SPELLINGS]
    columns = [column for _, column in keyed]
    column = max(sorted(set(columns)), key=columns.count, default=0)
    headed = (c for r in sheet.rows[:9] for c in r.filled if squash(str(r[c])) in _VALUE_HEADINGS)
    beside = next(headed, column + 1)
    for row in sheet.rows:
        key, value = row[column], row[beside]
        path = _SPELLINGS.get(squash(str(key)))
        if value is None or (path is None and squash(str(value)) in _VALUE_HEADINGS):
            continue
        if path is None:
            hint = suggest(str(key), _SETTINGS)
            raise InputError(
                f"unknown key {quoted(key or '')}.", key=sheet.place(row, column), advice=hint
            )
        if path in origin.cells:
            raise InputError(
                f"{key} is given twice.", key=sheet.place(row, column), advice="Keep one."
            )
        origin.cells[path] = sheet.place(row, beside, key)
        (data["travel"] if len(path) > 1 else data)[str(path[-1])] = value
    return data


def _read_survival(sheet: Sheet, time_unit: str) -> dict[str, list[float]]:
    position, columns = find_header(sheet, ("times", "probabilities"))
    header, curve = sheet.rows[position], {key: list[float]() for key in columns}
    for row in sheet.rows[position + 1 :]:
        for key, column in columns.items():
            unit, mark = heading_parts(header[column])[1], sheet.decimal_mark(column)
            try:
                if key == "times":
                    curve[key].append(parse_duration(row[column], time_unit, unit, mark))
                else:
                    curve[key].append(number_in(sheet, row, column, key))
            except (ValueError, KeyError) as error:
                raise InputError(
                    with_mend(ValueError(error)), key=sheet.place(row, column, key)
                ) from None
    return curve


def _read_uncertainty(sheet: Sheet, origin: Origin) -> dict[str, list[float]]:
    position, columns = find_header(sheet, _RANGE_HEADINGS)
    header, ranges = sheet.rows[position], dict[str, list[float]]()
    if len(columns) < len(_RANGE_HEADINGS):
        advice = f"Head them {listing(_RANGE_HEADINGS)}."
        raise InputError("it needs three columns.", key=sheet.place(header), advice=advice)
    for before, row in pairwise(sheet.rows[position:]):
        if is_aside(row, before, header):
            continue
        factor = squash(str(row[columns["factor"]] or ""))
        origin.cells["uncertainty", factor] = origin.cells["uncertainty",] = sheet.place(row)
        try:
            if factor in ranges:
                raise ValueError(f"{factor} is given twice. Keep one.")
            pick(factor, *Uncertainty.model_fields)
            ranges[factor] = [number_in(sheet, row, columns[k], k) for k in _RANGE_HEADINGS[1:]]
        except ValueError as error:
            raise InputError(with_mend(error), key=sheet.place(row)) from None
    return ranges


def read_scenario(content: bytes, path: Path, origin: Origin) -> dict[str, Any]:
    """The scenario's keys, with its tables still as sheets."""
    sheets = read_workbook(content, path)
    found = {kind: s for kind, titles in SHEET_TITLES.items() if (s := titled(sheets, titles))}
    if absent := [kind for kind in ("settings", "locations", "facilities") if kind not in found]:
        raise InputError(
            f"it has no sheet named {absent[0].capitalize()}.",
            key=str(path),
            advice="A scenario's workbook needs the sheets Settings, Locations and Facilities.",
        )
    if unused := [t for t, sheet in sheets.items() if not any(sheet is f for f in found.values())]:
        origin.notes.append(f"{path}: these sheets were not used: {listing(map(quoted, unused))}.")
    origin.notes += [note for sheet in found.values() for note in sheet.notes]
    data = _read_settings(found["settings"], origin)
    for key in {"uncertainty", "bed_poll"} & data.keys() & found.keys():
        raise InputError(f"{key} is both a setting and a sheet.", key=str(path), advice="Keep one.")
    data |= {group: found[group] for group in (*RECORDS, "bed_poll") if group in found}
    if "uncertainty" in found:
        data["uncertainty"] = _read_uncertainty(found["uncertainty"], origin)
    if "travel" in found:
        if "file" in data["travel"]:
            raise InputError(
                "it has both a Travel sheet and a travel file.", key=str(path), advice="Keep one."
            )
        data["travel"]["file"] = found["travel"]
    if "survival" in found:
        data["survival"] = _read_survival(found["survival"], time_unit_of(data))
    return data


def _remarks(comments: Mapping[FieldPath, str], path: FieldPath, keys: Iterable[str]) -> str | None:
    """What a TOML file would say in comments beside one record."""
    return " | ".join(f"{k}: {comments[*path, k]}" for k in keys if (*path, k) in comments) or None


def _tabs(data: Mapping[str, Any], comments: Mapping[FieldPath, str]) -> dict[str, list[list[Any]]]:
    travel = dict(data["travel"])
    holds = next((key for key in MATRICES if key in travel), None)
    travel |= {"holds": holds} if holds == "rates" else {}
    given = {(key,): value for key, value in data.items()} | {
        ("travel", k): v for k, v in travel.items()
    }
    settings = [
        [key, given[path], comments.get(path)]
        for key, path in _SETTINGS.items()
        if path in given and key != "uncertainty"
    ]
    remarks = [[None, None, line] for line in comments.get((), "").splitlines()]
    tabs: dict[str, list[Any]] = {"Settings": [["key", "value", "note"], *settings, [], *remarks]}
    for group in filter(data.get, RECORDS):
        rows = [flattened(record, group, data) for record in data[group]]
        keys = list(dict.fromkeys(key for row in rows for key in row))
        for k, row in enumerate(rows if comments else ()):
            row[REMARKS] = _remarks(comments, (group, k), data[group][k])
        keys += [REMARKS] if any(row.get(REMARKS) for row in rows) else []
        tabs[group.capitalize()] = [keys, *([row.get(key) for key in keys] for row in rows)]
    if holds:
        routes = zip(data["locations"], travel[holds], strict=True)
        tabs["Travel"] = [
            [None, *(facility["name"] for facility in data["facilities"])],
            *([site["name"], *("inf" if x is None else x for x in row)] for site, row in routes),
        ]
    if "survival" in data:
        tabs["Survival"] = [
            list(data["survival"]),
            *map(list, zip(*data["survival"].values(), strict=True)),
        ]
    if "uncertainty" in data:
        tabs["Uncertainty"] = [
            [*_RANGE_HEADINGS, REMARKS],
            *(
                [k, *pair, comments.get(("uncertainty", k))]
                for k, pair in data["uncertainty"].items()
            ),
        ]
    return tabs


def _fill(tab: Any, rows: Iterable[list[Any]]) -> None:
    from openpyxl.styles import Font

    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            if isinstance(value, float) and float(f"{value:.16g}") != value:
                value = f"{value:.16e}"  # As a number, its last digit would be rounded away.
            cell = tab.cell(r, c, value)
            if isinstance(value, str):
                cell.data_type = "s"  # Never a formula, whatever it starts with.
                cell.quotePrefix = True  # It stays text when it is edited, and is read verbatim.
            if r == 1:
                cell.font = Font(bold=True)
            column = tab.column_dimensions[cell.column_letter]
            column.width = max(column.width, min(len(str(value)) + 2, 60))


def write_scenario(data: Mapping[str, Any], path: Path, comments: Mapping[FieldPath, str]) -> None:
    """Write the scenario's keys as a workbook."""
    write_workbook(_tabs(data, comments), path)


def write_workbook(tabs: Mapping[str, list[list[Any]]], path: Path) -> None:
    """Write each sheet's rows. Text stays text."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in tabs.items():
        _fill(book.create_sheet(title), rows)
    with replacing(path) as draft:
        book.save(content := io.BytesIO())  # On a full disk, openpyxl would leave its file open.
        draft.write_bytes(content.getvalue())
