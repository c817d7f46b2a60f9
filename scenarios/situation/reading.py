"""Read a situation from a TOML, JSON or xlsx file, or from a dict with the same keys."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ...core.errors import InputError, quoted
from ..fields import FieldError, is_list, match_keys
from ..files.syntax import parse
from ..moments import doubts_about, parse_moment
from ..quantities import squash
from ..scenario import Scenario
from ..tables.opening import open_table
from ..tables.sheets import Sheet, SheetRow
from ..tables.text_files import decode, read_bytes
from ..tables.xlsx import is_workbook
from ..validation import Origin
from .checks import check_possible, oddities
from .naming import with_known_names
from .schema import SECTIONS, Situation
from .tables import read_book, read_rows
from .transport_log import with_log_counted

SituationLike = Situation | Mapping[str, Any] | str | os.PathLike[str]

_MOMENTS = {"time": "time", "arrivesat": "arrives_at"}
_MEND = 'Give a time since the start, such as "40 min", or with start, a time of day.'


class ReadSituation(NamedTuple):
    """A situation in the scenario's own spelling, with one class to a row, and without a log."""

    situation: Situation
    notes: list[str]  # What was assumed.
    warnings: list[str]


def _file(name: str | os.PathLike[str], scenario: Scenario, origin: Origin) -> tuple[Any, Path]:
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's version raises on an unknown user)
    origin.file = str(path)
    if not os.path.exists(path):  # noqa: PTH110 (Path's version can raise)
        raise InputError("there is no such file.", key=str(path), advice="Check the path.")
    content = read_bytes(path)
    if is_workbook(content, path):
        return read_book(content, path, scenario.time_unit, origin), path.parent
    if path.suffix.lower() in (".csv", ".tsv"):
        advice = f'Name it in a situation file, with the time: time = 40 and log = "{path.name}".'
        raise InputError("a table is not a whole situation.", key=str(path), advice=advice)
    return parse(decode(content, path, origin.notes), path), path.parent


def _table(given: Any, section: str, folder: Path, origin: Origin) -> Sheet | None:
    """The table that a section's value names or holds, if it is one."""
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        frame = given if given.index.inferred_type in ("integer", "empty") else given.reset_index()
        cells = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy()]
        rows = [SheetRow(number, list(row)) for number, row in enumerate(cells)]
        return Sheet(f"{origin.file}: {section}", [row for row in rows if row.filled])
    if not isinstance(given, str | os.PathLike):
        return given if isinstance(given, Sheet) else None
    # A path typed on Windows should work everywhere.
    for path in (folder / given, folder / str(given).strip().replace("\\", "/")):
        if os.path.isfile(path):  # noqa: PTH113 (Path's version can raise)
            return open_table(path, section, origin.notes)
    cause = f"there is no file {quoted(str(folder / given))}."
    raise FieldError(cause, section, advice="Check the path.")


def _assemble(given: Any, folder: Path, scenario: Scenario, origin: Origin) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise FieldError("it holds no keys.", advice="Begin with the time now, as time = 40.")
    if {"timeunit", "travel"} & {squash(str(key)) for key in given}:
        raise FieldError("it is a scenario, and not a situation.", advice="Give the situation.")
    data = match_keys(given, Situation.model_fields)
    for section in (section for section in SECTIONS if section in data):
        if table := _table(data[section], section, folder, origin):
            data[section] = read_rows(table, section, scenario, origin)
        elif is_list(data[section]):
            data[section] = [dict(r) if isinstance(r, Mapping) else r for r in data[section]]
            for number in range(len(data[section])):
                origin.cells[section, number] = f"{origin.file}: {section}, row {number + 1}"
    return data


def _convert_moments(data: dict[str, Any], scenario: Scenario, origin: Origin) -> None:
    s, written = scenario, []
    records: list[tuple[tuple[Any, ...], Any]] = [((), data)]
    for section in ("on_the_road", "log"):
        rows = data[section] if is_list(data.get(section)) else ()
        records += [((section, n), row) for n, row in enumerate(rows) if isinstance(row, dict)]
    for path, record in records:
        for key, value in record.items():
            if value is not None and (known := _MOMENTS.get(squash(str(key)))):
                try:
                    record[key] = parse_moment(value, s.time_unit, s.start)
                except ValueError as error:
                    raise FieldError(str(error), *path, known, advice=_MEND) from None
                written.append(value)
    origin.notes += doubts_about(written, s.time_unit, s.start)


def _validate(data: dict[str, Any], time_unit: str) -> Situation:
    try:
        return Situation.model_validate(data, context=time_unit)
    except ValidationError as failure:
        first = failure.errors(include_url=False, include_input=False)[0]
        fault = first.get("ctx", {}).get("error")
        if first["type"] == "missing":
            advice = "Add the time now, as time = 40." if len(first["loc"]) == 1 else "Add it."
            fault = FieldError("it is missing.", advice=advice)
        elif not isinstance(fault, FieldError):
            fault = FieldError(f"{first['msg']}.")
        raise fault.within(*first["loc"]) from None


def read_situation(source: SituationLike, scenario: Scenario) -> ReadSituation:
    """Read a situation, and check it against its scenario. Raises InputError, naming the row."""
    origin, folder, notes = Origin("situation"), Path(), list[str]()
    given: Any = source.to_dict() if isinstance(source, Situation) else source
    if isinstance(source, str | os.PathLike):
        given, folder = _file(source, scenario, origin)
    elif not isinstance(given, Mapping):
        cause = f"{type(source).__name__} cannot be used."
        raise InputError(cause, key="now", advice="Give a situation, its file, or a dict.")
    try:
        data = _assemble(given, folder, scenario, origin)
        _convert_moments(data, scenario, origin)
        typed = with_known_names(_validate(data, scenario.time_unit), scenario, origin.notes)
        check_possible(typed, scenario)
        situation = with_log_counted(typed, scenario, notes, origin.notes)
    except FieldError as fault:
        raise origin.error(fault, None) from None
    return ReadSituation(situation, notes, [*origin.notes, *oddities(typed, scenario, origin)])
