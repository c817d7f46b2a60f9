"""Where long work reports its progress. The command line listens; by default nobody does."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

COMPILING = "Compiling, on first use only"

listener: ContextVar[Callable[[str, float], None] | None] = ContextVar("listener", default=None)


def report(task: str, done: float) -> None:
    """Say what is being done, and the share of it that is finished."""
    if listen := listener.get():
        listen(task, done)


@contextmanager
def _relayed(relay: Callable[[str, float], tuple[str, float] | None]) -> Iterator[None]:
    listen = listener.get()

    def pass_on(task: str, done: float) -> None:
        if listen and (told := (task, done) if task == COMPILING else relay(task, done)):
            listen(*told)

    token = listener.set(pass_on)
    try:
        yield
    finally:
        listener.reset(token)


def part_of(start: float, end: float) -> AbstractContextManager[None]:
    """For a step that takes a task from one share to another."""
    return _relayed(lambda task, done: (task, start + (end - start) * done))


def unreported() -> AbstractContextManager[None]:
    """For a small step of a task that reports its own progress."""
    return _relayed(lambda task, done: None)
