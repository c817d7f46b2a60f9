"""Write a scenario as TOML, JSON or a workbook."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.output import PathLike, write_text
from ..fields import FieldPath
from ..schema import SECTIONS
from .reading import ScenarioLike, load
from .workbook import write_scenario

Comments = Mapping[FieldPath, str]  # By the path of a key or table; () is the top of the file.


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)


def _toml_value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_toml_key(key)} = {_toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "[\n" + "".join(f"    {_toml_value(row)},\n" for row in value) + "]"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml_value, value))}]"
    return "inf" if value is None else json.dumps(value, ensure_ascii=False)


def _lines(table: Mapping[str, Any], path: FieldPath, comments: Comments) -> Iterator[str]:
    yield from (f"# {line}".rstrip() for line in comments.get(path, "").splitlines())
    if path:
        yield f"[[{path[0]}]]" if len(path) > 1 else f"[{path[0]}]"
    for key, value in table.items():
        if path or key not in SECTIONS:
            comment = comments.get((*path, key))
            yield f"{key} = {_toml_value(value)}" + (f"  # {comment}" if comment else "")


def as_toml(data: Mapping[str, Any], comments: Comments) -> str:
    """A scenario's keys as TOML text."""
    tables: list[tuple[Any, FieldPath]] = [(data, ())]
    for key, section in SECTIONS.items():
        if section.row:
            tables += [(record, (key, k)) for k, record in enumerate(data.get(key, ()))]
        elif key in data:
            tables.append((data[key], (key,)))
    return "\n\n".join("\n".join(_lines(*table, comments)) for table in tables) + "\n"


def write(data: Mapping[str, Any], path: Path, comments: Comments) -> None:
    """Write a scenario's keys in the format that the path's ending names."""
    kind = path.suffix.lower()
    if kind == ".toml":
        write_text(path, as_toml(data, comments))
    elif kind == ".json":
        write_text(path, json.dumps(data, indent=2, ensure_ascii=False) + "\n")
    elif kind == ".xlsx":
        write_scenario(data, path, comments)
    else:
        raise InputError("end the name in .toml, .json or .xlsx.", key=str(path))


def save(scenario: ScenarioLike, path: PathLike) -> None:
    """Write a scenario to one file, which `load` reads back unchanged.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.
    path : path
        Its ending chooses the format: .toml, .json or .xlsx. A file that is there is replaced.

    Examples
    --------
    >>> casevac.save("rail-crash", "crash.xlsx")
    >>> casevac.load("crash.xlsx") == casevac.load("rail-crash")
    True
    """
    write(load(scenario).to_dict(), Path(path), {})
