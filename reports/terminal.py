"""Results and progress on a terminal. Users' text is never read as markup."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.progress import Progress
from rich.table import Table as Grid
from rich.text import Text

from ..analysis import progress
from ..analysis.result import Result
from ..analysis.tables import TEXT, Table

_WIDEST_PROSE = 100
_PATIENCE = 0.7  # Seconds before a progress bar appears.


def _grid(table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        grid.add_column(
            Text(column.heading),
            justify="left" if column.digits == TEXT else "right",
            overflow="fold",
        )
    for row in table.cells():
        grid.add_row(*map(Text, row))
    return grid


def show(result: Result, console: Console | None = None) -> None:
    """Print a result, fitted to the terminal's width."""
    console = console or Console()
    width = min(console.width, _WIDEST_PROSE)
    for number, part in enumerate(result._sections()):
        if number:
            console.line()
        if isinstance(part, Table):
            console.print(Text(part.title, "bold cyan"))
            console.print(Padding.indent(_grid(part), 2))
            if part.note:
                console.print(Padding.indent(Text(part.note, "dim"), 2), width=width)
        else:
            console.print(Text(part, "yellow" if part.startswith("Warning") else ""), width=width)


def _noting_compilation() -> AbstractContextManager[object]:
    """The first run compiles the kernels, which would otherwise look like a hang."""
    if "numba" not in sys.modules:
        return nullcontext()
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            progress.report("Compiling, on first use only", 0)

        on_end = on_start

    manager: AbstractContextManager[object] = event.install_listener("numba:compile", Listener())
    return manager


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress of long work on standard error."""
    bar = Progress(console=Console(file=sys.stderr), transient=True, redirect_stdout=False)
    task, begun = bar.add_task("", total=1), time.monotonic()

    def listen(what: str, done: float) -> None:
        bar.update(task, description=what, completed=min(done, 0.999))
        if time.monotonic() - begun > _PATIENCE:
            bar.start()

    token = progress.listener.set(listen)
    try:
        with _noting_compilation():
            yield
    finally:
        progress.listener.reset(token)
        if bar.live.is_started:
            bar.stop()
