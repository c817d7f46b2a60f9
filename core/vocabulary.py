"""How advice names an argument or a command.

The library's messages never spell out a flag. They ask here, and get Python's words unless a front
end has put in its own: the command line says `--queue-limit` where Python says `queue_limit`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Vocabulary:
    """Python's words. A front end overrides the methods."""

    def argument(self, name: str, value: object = None) -> str:
        """An argument, perhaps with a value to give it."""
        return name if value is None else f"{name}={value!r}"

    def command(self, name: str) -> str:
        """One of the package's main functions."""
        return f"`casevac.{name}`"


_current: ContextVar[Vocabulary | None] = ContextVar("vocabulary", default=None)


@contextmanager
def speaking(vocabulary: Vocabulary) -> Iterator[None]:
    """Within this, advice is worded with the given vocabulary."""
    token = _current.set(vocabulary)
    try:
        yield
    finally:
        _current.reset(token)


def argument(name: str, value: object = None) -> str:
    """An argument as the user would write it. `name` is Python's name for it."""
    return (_current.get() or Vocabulary()).argument(name, value)


def command(name: str) -> str:
    """A function or command as the user would write it."""
    return (_current.get() or Vocabulary()).command(name)
