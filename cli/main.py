"""The casevac command. Each subcommand imports its heavy libraries only when it runs."""

import atexit
import gc
import io
import os
import sys
import warnings
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from ..core.errors import CasevacError, SolverError
from ..core.vocabulary import speaking
from . import (
    advise,
    check,
    compare,
    course,
    examples,
    export,
    grade,
    new,
    report,
    schedule,
    sensitivity,
    simulate,
    solve,
    stress,
    study,
    sweep,
)
from . import app as browser_app
from .stopping import stopping_promptly
from .vocabulary import CommandLine

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_ANALYSES = solve, compare, simulate, schedule, stress, advise, sweep, sensitivity
_OTHERS = report, export, new, check, examples, browser_app, course, grade, study
for _module in (*_ANALYSES, *_OTHERS):
    app.command(_module.__name__.rpartition(".")[2])(_module.run)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"casevac {version('casevac')}")
        raise typer.Exit


@app.callback()
def _casevac(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Which ambulance should take which casualties to which hospital after a disaster?

    Try `casevac solve las-vegas`.
    """
    context.with_resource(speaking(CommandLine()))


def _is_out_of_memory(error: Exception) -> bool:
    signs = (
        "can't start new thread",
        "failed to map segment",
        "annot allocate memory",
        "bad_alloc",
    )
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in signs)


def _fail(message: str, status: int) -> NoReturn:
    with suppress(OSError):
        print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)


def _print_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _collect_garbage_seldom() -> None:
    """The libraries' objects live to the end. Searching them would cost half a second in all."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main() -> None:
    """Run the command. Exit status 2 is bad input or a limit, and 1 a failure of the work."""
    _collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A legacy console cannot show every name.
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            with stopping_promptly(), warnings.catch_warnings():
                warnings.showwarning = _print_warning
                app(prog_name="casevac")
        finally:
            sys.stdout.flush()  # So that a full disk shows here, and not as Python exits.
    except CasevacError as error:
        _fail(str(error), 1 if isinstance(error, SolverError) else 2)
    except Exception as error:
        if _is_out_of_memory(error):
            _fail("there is not enough memory. Close other programs, or ask for less work.", 1)
        if not isinstance(error, OSError):
            raise
        with suppress(OSError, ValueError):  # Or Python would try the rest again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        _fail(f"{error.filename or 'the output'} cannot be written: {error.strerror or error}.", 1)
