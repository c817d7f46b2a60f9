"""Turn arrays, DataFrames and single changes into the keys of a scenario file."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..core.errors import InputError, listing, quoted, suggest
from .fields import is_list
from .names import Names
from .quantities import name_key
from .schema import NAMED, RECORDS, Document, Facility, Location, Place, Travel
from .tables.sheets import Sheet, SheetRow
from .validation import look_up

_GROUP_OF = {
    key: group
    for group, record in (("locations", Location), ("facilities", Facility))
    for key in record.model_fields
    if key not in Place.model_fields
}
# Setting a key removes those that would contradict it.
_DISPLACES = {
    "discount_rate": ["half_life"],
    "half_life": ["discount_rate"],
    "service_rate": ["treatment_time"],
    "treatment_time": ["service_rate"],
    "rates": ["times", "distances", "speed", "distance_unit", "metric"],
    "times": ["rates", "distances", "speed", "distance_unit", "metric"],
    "distances": ["rates", "times", "metric"],
    "speed": ["rates", "times"],
    "distribution": ["cv"],
    "treatment_distribution": ["treatment_cv"],
}


def _is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def _is_labelled(axis: Any) -> bool:
    return list(axis) != list(range(len(axis)))


def plain(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The same keys with each DataFrame turned into lists."""
    data = dict(keys)
    for group in RECORDS:
        if _is_frame(frame := data.get(group)):
            data[group] = _records(frame, group in NAMED)
    if _is_frame(data.get("bed_poll")):
        data["bed_poll"] = _sheet(data["bed_poll"], "bed_poll")
    if isinstance(data.get("travel"), Mapping):
        data["travel"] = {
            key: _matrix(value, data) if _is_frame(value) else value
            for key, value in data["travel"].items()
        }
    return data


def _records(frame: Any, is_named: bool) -> list[dict[str, Any]]:
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    if not is_named or look_up(dict.fromkeys(frame.columns, True), "name"):
        return list(records)
    return [{"name": name, **row} for name, row in zip(frame.index, records, strict=True)]


def _sheet(frame: Any, source: str) -> Sheet:
    """A DataFrame as if it were read from a file. A labelled index holds the names."""
    records = _records(frame, is_named=frame.index.inferred_type != "integer")
    rows = [list(records[0]) if records else [], *(list(record.values()) for record in records)]
    return Sheet(source, [SheetRow(number, row) for number, row in enumerate(rows, 1)])


def _matrix(frame: Any, data: Mapping[str, Any]) -> Any:
    rows, columns = (
        [str(look_up(record, "name")) for record in data[group]] if is_list(data.get(group)) else []
        for group in ("locations", "facilities")
    )
    values = frame.to_numpy()
    if _is_labelled(frame.index):
        values = values[_order(frame.index, rows, "travel, rows")]
    if _is_labelled(frame.columns):
        values = values[:, _order(frame.columns, columns, "travel, columns")]
    return values


def _order(labels: Iterable[object], names: Sequence[str], place: str) -> list[int]:
    keys = [name_key(str(label)) for label in labels]
    if astray := [quoted(name) for name in names if keys.count(name_key(name)) != 1]:
        raise InputError(f"label exactly one with each of {listing(astray)}.", key=place)
    return [keys.index(name_key(name)) for name in names]


def from_columns(
    rates: Any,
    times: Any,
    location_names: Iterable[str] | None,
    facility_names: Iterable[str] | None,
    keys: Mapping[str, Any],
) -> dict[str, Any]:
    """A scenario's keys from one travel matrix and per-place values."""
    if (rates is None) == (times is None):
        raise InputError("give either rates or times, a row for each location.", key="from_arrays")
    key, matrix = ("rates", rates) if times is None else ("times", times)
    if _is_frame(matrix):
        axes = [list(axis) for axis in matrix.axes]
    elif is_list(matrix) and len(matrix) and is_list(matrix[0]):
        axes = [list(range(len(matrix))), list(range(len(matrix[0])))]
    else:
        raise InputError(
            "give a matrix such as [[6, 2], [3, 5]], a row for each location.", key=key
        )

    def places(given: Iterable[str] | None, axis: list[Any], word: str) -> list[dict[str, str]]:
        default = axis if _is_labelled(axis) else [f"{word} {k + 1}" for k in axis]
        return [{"name": name} for name in (default if given is None else given)]

    data = {
        "time_unit": "hours",
        "locations": places(location_names, axes[0], "Site"),
        "facilities": places(facility_names, axes[1], "Hospital"),
        "travel": {key: matrix},
    }
    return changed(data, keys)


def changed(data: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Apply each change to the part of `data` that holds its key."""

    def assign(record: dict[str, Any], key: str, value: Any) -> None:
        for rival in _DISPLACES.get(key, []):
            if rival not in changes and record.get(rival) is not None and value is not None:
                unchanged = isinstance(value, str) and value == record.get(key)
                record[rival] = record[rival] if unchanged else None
        record[key] = value

    data |= plain({key: changes[key] for key in changes if key in RECORDS})
    if changes.get("classes") is not None and data.get("counted_at") == "completion":
        del data["counted_at"]  # The default, which classes replace.
    for key, value in changes.items():
        if key in _GROUP_OF:
            records = data[_GROUP_OF[key]] = [dict(record) for record in data[_GROUP_OF[key]]]
            for position, item in _by_position(key, value, [r["name"] for r in records]).items():
                assign(records[position], key, item)
        elif key in Travel.model_fields:
            assign(data["travel"], key, value)
        elif key not in (*Document.model_fields, "bed_poll"):
            known = [*Document.model_fields, "bed_poll", *Travel.model_fields, *_GROUP_OF]
            raise InputError(f"unknown key {quoted(key)}.", advice=suggest(key, known))
        elif key not in RECORDS:
            assign(data, key, value)
    return data


def position_of(name: object, names: Sequence[str], place: str) -> int:
    """Where a name stands among `names`, whatever its case and spacing."""
    if (position := Names([str(known) for known in names]).find(str(name))) is None:
        raise InputError(
            f"nothing is named {quoted(name)}.", key=place, advice=suggest(str(name), names)
        )
    return position


def _by_position(key: str, value: Any, names: Sequence[str]) -> dict[int, Any]:
    if hasattr(value, "iloc"):
        value = value.to_dict() if _is_labelled(value.index) else value.tolist()
    if isinstance(value, Mapping):
        return {position_of(name, names, key): item for name, item in value.items()}
    if not is_list(value):
        return dict.fromkeys(range(len(names)), value)
    if len(value) != len(names):
        raise InputError(
            f"it has {len(value)} values.",
            key=key,
            advice=f"Give one for each of the {len(names)} {_GROUP_OF[key]}, or one for all.",
        )
    return dict(enumerate(value))


def counts_by_name(data: Mapping[str, Any], key: str, counts: Mapping[str, Any]) -> dict[str, Any]:
    """Changes to a key by place, from counts labelled NAME or NAME:CLASS. Other classes stay."""
    records, classes = data[_GROUP_OF[key]], [triage["name"] for triage in data.get("classes", ())]
    names, changes = [record["name"] for record in records], dict[str, Any]()
    for label, count in counts.items():
        place, _, triage = label.rpartition(":")
        if not (classes and place) or name_key(label) in map(name_key, names):
            changes[label] = count
            continue
        record = records[position_of(place, names, key)]
        held = changes.get(record["name"], record.get(key) or 0)
        held = held if isinstance(held, dict) else {classes[-1]: held}
        by_class = {classes[position_of(name, classes, key)]: n for name, n in held.items()}
        changes[record["name"]] = by_class | {classes[position_of(triage, classes, key)]: count}
    return changes
