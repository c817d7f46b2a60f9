"""Replace the tables that a scenario names by what they hold."""

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core.errors import InputError, quoted
from ..fields import FieldError, is_list, match_keys, pick
from ..names import Names, figure_of
from ..quantities import name_key, parse_speed
from ..schema import MATRICES, MOST_ROUTES, RECORDS, Document, Travel, known_format
from ..tables.opening import open_table, open_table_or_text
from ..tables.records import read_records
from ..tables.sheets import Sheet
from ..travel.request import TravelRequest
from ..travel.routers import read_reply
from ..travel.tables import read_travel
from ..validation import Origin, look_up, time_unit_of, validate
from .bed_polls import apply_poll
from .plane_units import convert_positions
from .times_of_day import convert_moments

# A bed poll is merged into the facilities as it is read, so the schema never sees that key.
TOP_KEYS = (*Document.model_fields, "bed_poll")
# Keys of [travel] that only a reader sees.
TABLE_KEYS = ("file", "unit", "holds", "rows", "column", "from_column", "to_column", "header_row")


def _path(name: object, folder: Path, *field: str) -> Path:
    if not isinstance(name, str | os.PathLike) or not str(name).strip():
        raise FieldError(
            f"{quoted(name)} is not a file's name.", *field, advice="Give one, in quotes."
        )
    # A path typed on Windows should work everywhere.
    paths = [folder / text for text in (str(name), str(name).strip().replace("\\", "/"))]
    found = next((path for path in paths if os.path.isfile(path)), None)  # noqa: PTH113 (cannot raise)
    if found is None:
        raise FieldError(
            f"there is no file {quoted(str(paths[0]))}.", *field, advice="Check the path."
        )
    return found


def _table(given: object, folder: Path, key: str, origin: Origin) -> Sheet:
    if isinstance(given, Sheet):
        return given
    return open_table(_path(given, folder, key), key, origin.notes)


def _request(travel: dict[str, Any], data: dict[str, Any], origin: Origin) -> TravelRequest:
    def chosen(key: str, *choices: str) -> str | None:
        try:
            return pick(travel[key], *choices) if key in travel else None
        except FieldError as fault:
            raise fault.within("travel", key) from None

    holds = chosen("holds", *MATRICES) or ("distances" if "speed" in travel else "times")
    time_unit, header_row = time_unit_of(data), None
    if "header_row" in travel and not (header_row := int(figure_of(travel["header_row"]) or 0)):
        raise FieldError("give a row's number, counting from 1.", "travel", "header_row")

    def heading(key: str) -> str | None:
        return str(travel[key]) if key in travel else None

    def request(unit: str, stated: str | None) -> TravelRequest:
        return TravelRequest(
            *_names(data, origin),
            holds,
            unit,
            stated,
            column=heading("column"),
            from_column=heading("from_column"),
            to_column=heading("to_column"),
            rows=chosen("rows", "locations", "facilities"),
            records=[*data["locations"], *data["facilities"]],
            header_row=header_row,
            notes=origin.notes,
            unit_sources=origin.unit_sources,
        )

    if holds != "distances":
        stated = chosen(
            "unit", *(["seconds", "minutes", "hours"] if holds == "times" else [time_unit])
        )
        return request(time_unit, stated)
    if "unit" in travel:
        raise FieldError(
            "it is for times.", "travel", "unit", advice="With a speed, give distance_unit."
        )
    stated = chosen("distance_unit", "km", "m", "miles")
    try:
        unit = stated or parse_speed(travel.get("speed"))[1]
    except ValueError as error:
        raise FieldError(f'{error} Write it like "40 km/h".', "travel", "speed") from None
    return request(unit, stated)


def _names(data: dict[str, Any], origin: Origin) -> tuple[Names, Names]:
    """The places' names. Any fault in the places is reported first, as it would be anyway."""
    groups: list[Any] = [data.get(group) for group in ("locations", "facilities")]
    names = [[look_up(r, "name") for r in group] if is_list(group) else [] for group in groups]
    if len(names[0]) * len(names[1]) > MOST_ROUTES or not all(
        group and None not in group and len({name_key(str(n)) for n in group}) == len(group)
        for group in names
    ):
        validate(data | {"travel": {"speed": "1 km/h"}}, origin)
    return Names(list(map(str, names[0]))), Names(list(map(str, names[1])))


@contextmanager
def _garbage_uncollected() -> Iterator[None]:
    """Python's collector would search a long table's rows again and again, and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _travel(data: dict[str, Any], folder: Path, origin: Origin) -> Any:
    try:
        travel = match_keys(data["travel"], [*Travel.model_fields, *TABLE_KEYS])
    except FieldError as fault:
        raise fault.within("travel") from None
    if "file" not in travel:
        for key in set(TABLE_KEYS) & set(travel):
            mend = 'Remove it: times here are in the time_unit, or text such as "12 min".'
            raise FieldError("it goes with a travel table's file.", "travel", key, advice=mend)
        return travel
    for key in set(MATRICES) & set(travel):
        raise FieldError(f"file and {key} are both given.", "travel", advice="Keep one.")
    request, table = _request(travel, data, origin), travel["file"]
    with _garbage_uncollected():
        if not isinstance(table, Sheet):
            path = _path(table, folder, "travel", "file")
            table = open_table_or_text(path, "travel", origin.notes)
        if isinstance(table, Sheet):
            matrix = read_travel(table, request)
        else:
            matrix = read_reply(table, path, request)
        del table  # Or the collector would go through it all as soon as it resumed.
    return {key: travel[key] for key in travel if key not in TABLE_KEYS} | {request.holds: matrix}


def assemble(given: Any, folder: Path, origin: Origin) -> Any:
    """The scenario's data with every table read in. Paths are relative to `folder`."""
    if not isinstance(given, Mapping):
        raise InputError(
            "it holds no keys.", key=origin.file, advice='Begin with time_unit = "minutes".'
        )
    if look_up(given, "format") is not None:  # A later format may have keys that this one lacks.
        _check_format(given, origin)
    try:
        data = match_keys(given, TOP_KEYS)
        for group in RECORDS:
            if isinstance(data.get(group), str | os.PathLike | Sheet):
                table = _table(data[group], folder, group, origin)
                data[group] = read_records(table, group, data, origin)
        if "bed_poll" in data:
            polls = data.pop("bed_poll")
            for poll in polls if is_list(polls) else [polls]:
                apply_poll(_table(poll, folder, "bed_poll", origin), data, origin)
        convert_positions(data, origin)
        convert_moments(data, origin)
        if isinstance(data.get("travel"), Mapping):
            data["travel"] = _travel(data, folder, origin)
    except FieldError as fault:
        raise origin.error(fault, given) from None
    return data


def _check_format(given: Mapping[Any, Any], origin: Origin) -> None:
    try:
        known_format(look_up(given, "format"))
    except FieldError as fault:
        raise origin.error(fault, given, ("format",)) from None
