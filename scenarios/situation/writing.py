"""Write a situation, or a template for one, as TOML, JSON or a workbook."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.errors import InputError
from ...core.output import PathLike, write_text
from ..files.workbook import write_workbook
from ..quantities import squash
from ..sections import spelt
from ..tables.headings import heading_parts
from .schema import ROWS, SECTIONS

if TYPE_CHECKING:
    from ..scenario import Scenario

_EXPLANATIONS = {
    "waiting": "Everyone at the locations now. Change these counts, which are those of time 0.",
    "facilities": "Those in_beds are being treated, and those queued are waiting for a bed.\n"
    "Add beds = N if a facility's beds now differ from the scenario's.",
    "on_the_road": "One of these for each vehicle that is on its way to a facility.",
    "sent": "Optional: all who have left so far, with those on the road. It ticks off a list.",
    "log": "A transport log can stand in for on_the_road, sent, in_beds and queued. It is a table\n"
    "with the columns time, vehicle, location, class, casualties and facility.",
}


def _toml(value: Any) -> str:
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    keys = (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key) for key in value)
    pairs = (f"{key} = {_toml(item)}" for key, item in zip(keys, value.values(), strict=True))
    return f"{{ {', '.join(pairs)} }}"


def _table(section: str, row: Mapping[str, Any]) -> str:
    return "\n".join([f"[[{section}]]", *(f"{k} = {_toml(v)}" for k, v in row.items())])


def _commented(text: str) -> str:
    return "\n".join(f"# {line}" for line in text.splitlines())


def _as_toml(data: Mapping[str, Any]) -> str:
    tables = (_table(section, row) for section in SECTIONS for row in data.get(section, ()))
    return "\n\n".join([f"time = {_toml(data['time'])}", *tables]) + "\n"


def _cells(row: Mapping[str, Any], are_plain: bool) -> dict[str, Any]:
    """By heading. A count by class has a column for each class, or else is one cell of JSON."""
    cells: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, dict) and are_plain:
            cells |= {f"{key} {name}": count for name, count in value.items()}
        else:
            cells[key] = json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else value
    return cells


def _tabs(data: Mapping[str, Any], blank: Mapping[str, list[str]]) -> dict[str, list[list[Any]]]:
    values = (v for section in SECTIONS for row in data.get(section, ()) for v in row.values())
    classes = {name for value in values if isinstance(value, dict) for name in value}
    keys = {squash(name) for name in classes if not heading_parts(f"queued {name}")[1]}
    are_plain = len(keys - {""}) == len(classes) and all(len(name) < 100 for name in classes)
    tabs: dict[str, list[list[Any]]] = {"Settings": [["key", "value"], ["time", data["time"]]]}
    for section in SECTIONS:
        rows = [_cells(row, are_plain) for row in data.get(section, ())]
        order = [spelt(key) for key in ROWS[section].model_fields]
        headings = list(
            dict.fromkeys([*(key for row in rows for key in row), *blank.get(section, ())])
        )
        headings.sort(key=lambda heading: order.index(heading.split()[0]))
        if headings:
            title = section.replace("_", " ").capitalize()
            tabs[title] = [[*headings], *([row.get(key) for key in headings] for row in rows)]
    return tabs


def _format_of(path: Path) -> str:
    if (kind := path.suffix.lower()) not in (".toml", ".json", ".xlsx"):
        raise InputError("end the name in .toml, .json or .xlsx.", key=str(path))
    return kind


def write_situation(data: Mapping[str, Any], path: PathLike) -> None:
    """Write a situation's keys in the format that the path's ending names."""
    if (kind := _format_of(Path(path))) == ".xlsx":
        write_workbook(_tabs(data, {}), Path(path))
    elif kind == ".json":
        write_text(path, json.dumps(data, indent=2, ensure_ascii=False) + "\n")
    else:
        write_text(path, _as_toml(data))


def template(scenario: "Scenario") -> dict[str, Any]:
    """A situation to fill in: the scenario's names, with its counts at time 0."""
    s, incident = scenario, scenario.incident
    waiting = [
        {"location": s.location_names[i]}
        | ({"class": s.class_names[k]} if s.classes else {})
        | {"casualties": int(count)}
        for (i, k), count in np.ndenumerate(incident.casualties)
    ]
    facilities = [
        {
            "name": name,
            "in_beds": _plain(incident.named(n)),
            "queued": _plain(incident.named(0 * n)),
        }
        for name, n in zip(s.facility_names, incident.patients, strict=True)
    ]
    return {
        "time": s.start or 0,
        "waiting": waiting if s.casualties is not None else [],
        "facilities": facilities,
        "on_the_road": [],
        "sent": [],
    }


def _plain(counts: Any) -> Any:
    return dict(counts) if isinstance(counts, dict) else counts


def _time_advice(s: "Scenario") -> str:
    clock = ", or a time of day" if s.start else ""
    return f"Change this to the time now: the {s.time_unit} since the start{clock}."


def _vehicle_advice(s: "Scenario") -> str:
    return f"The kinds of vehicle are: {', '.join(kind.name for kind in s.incident.kinds)}."


def template_as_toml(scenario: "Scenario") -> str:
    """The template, with what to type where."""
    s, data = scenario, template(scenario)
    load = ({"class": s.class_names[0]} if s.classes else {}) | {"casualties": 1}
    route = {"location": s.location_names[0], "facility": s.facility_names[0]}
    road = {"vehicle": s.incident.kinds[0].name, "facility": s.facility_names[0]}
    examples = {"on_the_road": road | {"arrives_at": "52 min"} | load, "sent": route | load}
    parts = [
        f"time = {_toml(data['time'])}  # {_time_advice(s)}",
        _commented(_EXPLANATIONS["log"] + '\nlog = "log.csv"'),
    ]
    for section in ("waiting", "facilities"):
        tables = "\n\n".join(_table(section, row) for row in data[section])
        parts += [f"{_commented(_EXPLANATIONS[section])}\n{tables}"] if tables else []
    for section, row in examples.items():
        kinds = [_vehicle_advice(s)] if "vehicle" in row else []
        parts.append(_commented("\n".join([_EXPLANATIONS[section], *kinds, _table(section, row)])))
    return "\n\n".join(parts) + "\n"


def write_template(scenario: "Scenario", path: Path) -> None:
    """Write the template in the format that the path's ending names."""
    s, data, kind = scenario, template(scenario), _format_of(path)
    if kind == ".toml":
        return write_text(path, template_as_toml(s))
    if kind == ".json":
        return write_situation(data, path)
    for row in data["facilities"]:  # A blank, unlike a 0, lets the log speak for the facility.
        for key in ("in_beds", "queued"):
            if isinstance(row[key], dict):
                row[key] = {name: count or None for name, count in row[key].items()}
            row[key] = row[key] or None
    load = ["class", "casualties"] if s.classes else ["casualties"]
    blank = {
        "waiting": ["location", *load],
        "facilities": ["beds"],
        "on_the_road": ["vehicle", "facility", "arrives_at", *load],
        "sent": ["location", "facility", *load],
        "log": ["time", "vehicle", "location", "facility", *load],
    }
    tabs = _tabs(data, blank)
    advice = [
        "Fill in Waiting. Then fill in either Log, or Facilities, On the road and Sent.",
        "Leave a facility's beds empty if they are as in the scenario.",
        _vehicle_advice(s),
    ]
    tabs["Settings"][1].append(_time_advice(s))
    tabs["Settings"] += [[], *([None, None, line] for line in advice)]
    return write_workbook(tabs, path)
