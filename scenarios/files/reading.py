"""Load a scenario from a file, or a bundled example by its name."""

import os
from pathlib import Path

from ...core.errors import InputError, suggest
from ..scenario import Scenario
from ..tables.text_files import decode, read_bytes
from ..tables.xlsx import is_workbook
from ..validation import Origin
from .assembling import assemble
from .syntax import parse
from .workbook import read_scenario

ScenarioLike = Scenario | str | os.PathLike[str]


def example_paths() -> dict[str, Path]:
    """Each bundled example's file, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parents[1].glob("examples/*.toml"))}


def examples() -> list[str]:
    """List the bundled scenarios.

    Returns
    -------
    list of str
        Their names, any of which `load` accepts.

    Examples
    --------
    >>> "las-vegas" in casevac.examples()
    True
    """
    return list(example_paths())


def load(source: ScenarioLike) -> Scenario:
    """Read a scenario file, or a bundled example.

    Parameters
    ----------
    source : path, str or Scenario
        A TOML, JSON or xlsx file or, if there is no such file, the name of a bundled example. A
        scenario is returned as it is.

    Returns
    -------
    Scenario
        Its `warnings` say what was assumed or left out in reading it.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the place in it, and what to do.

    Examples
    --------
    >>> casevac.load("rail-crash").class_names
    ('red', 'yellow', 'green')
    """
    if isinstance(source, Scenario):
        return source
    path = _find(source)
    origin = Origin(str(path))
    content = read_bytes(path)
    if is_workbook(content, path):
        data = read_scenario(content, path, origin)
    elif path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            "a table is not a whole scenario.",
            key=str(path),
            advice=f'Name it in a scenario file, as locations = "{path.name}" or the like.',
        )
    else:
        data = parse(decode(content, path, origin.notes), path)
    return Scenario._from_data(assemble(data, path.parent, origin), origin)


def _find(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a Scenario, a path or an example's name, not {type(source)}.")
    name = os.fspath(source)
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's version raises on an unknown user)
    example = example_paths().get(name.casefold())
    if example and not os.path.isfile(path):  # noqa: PTH113 (Path's version can raise)
        return example
    if not os.path.exists(path):  # noqa: PTH110
        hint = "Check the path." if path.suffix else suggest(name, examples())
        raise InputError("there is no such file or bundled example.", key=name, advice=hint)
    return path
