"""The options that commands share, and how they print."""

import json
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import InputError, quoted

if TYPE_CHECKING:
    from ..analysis.results.result import Result
    from ..analysis.results.tables import Table


def option(text: str, *flags: str, metavar: str | None = None) -> Any:
    """An option with its help."""
    return typer.Option(*flags, help=text, metavar=metavar)


SCENARIO_HELP = "A scenario file, or the name of a bundled example."
Source = Annotated[str, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP)]
Json = Annotated[bool, option("Print one JSON document and nothing else.", "--json")]
Policies = Annotated[str | None, option("Policies, such as nearest,pih-g.", metavar="A,B")]
Evaluate = Annotated[str, option("auto, unlimited, finite, simulate or none.", metavar="METHOD")]
QueueLimit = Annotated[
    int | None, option("Room to wait at each facility, with unlimited casualties.", metavar="K")
]
Index = Annotated[
    str, option("The Myopic and PIH index: exact, or pooled as published.", metavar="FORM")
]
Seed = Annotated[int, option("The seed of the random numbers.", metavar="S")]
Order = Annotated[
    str | None,
    option("The order in which classes are moved, such as yellow,red; or free.", metavar="A,B"),
]
Uncertainty = Annotated[
    str | None,
    option(
        "wide draws each day's casualties, beds and road times from wide ranges; none takes the "
        "file's numbers as exact.",
        metavar="RANGES",
    ),
]
Now = Annotated[
    Path | None,
    option("Go on from this situation, part-way through the incident.", metavar="FILE"),
]
Output = Annotated[Path, option("The file to write.", "--output", "-o", metavar="FILE")]


def working() -> AbstractContextManager[None]:
    """Around long work: a progress bar, on a terminal only."""
    if not sys.stderr.isatty():
        return nullcontext()
    from ..reports.terminal.progress import progress_bar

    return progress_bar()


def print_json(data: object) -> None:
    """Print one JSON document."""
    print(json.dumps(data, indent=2, allow_nan=False))


def emit(result: "Result", as_json: bool) -> None:
    """Print a result: as JSON, fitted to a terminal, or as plain text for a pipe."""
    if as_json:
        print_json(result.to_dict())
    elif sys.stdout.isatty():
        from ..reports.terminal.printing import show

        show(result)
    else:
        print(result)


def check_outputs(*paths: Path | None) -> None:
    """Fail now, not after the work, if a file cannot be written."""
    from ..core.output import check_writable

    for path in filter(None, paths):
        check_writable(path)


def save_table(table: "Table", path: Path) -> None:
    """Write a table as CSV, at full precision."""
    from ..core.output import write_csv

    write_csv(path, [column.key for column in table.columns], table.rows)


def named_counts(flag: str, pairs: list[str]) -> dict[str, str]:
    """NAME=N pairs as a mapping."""
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"{flag}: {quoted(pair)} cannot be used. Write it as NAME=NUMBER.")
    return {pair.rpartition("=")[0]: pair.rpartition("=")[2] for pair in pairs}
