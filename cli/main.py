"""The casevac command. Each subcommand imports its heavy libraries only when it runs."""

import io
import sys
from typing import Annotated

import typer

from ..scenarios.errors import CasevacError, SolverError
from . import advise, compare, examples, export, new, report, simulate, solve, study, sweep

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (solve, compare, simulate, advise, sweep, report, export, new, examples, study):
    app.command(_module.__name__.rpartition(".")[2])(_module.run)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"casevac {version('casevac')}")
        raise typer.Exit


@app.callback()
def _casevac(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Which ambulance should take which casualties to which hospital after a disaster?

    Try `casevac solve las-vegas`.
    """


def main() -> None:
    """Run the command. Exit status 2 is bad input or a limit, and 1 a solver's failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A legacy console cannot show every name.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="casevac")
    except CasevacError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, SolverError) else 2)
