"""The errors that casevac raises on purpose, and help with wording them."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class CasevacError(Exception):
    """Any error that casevac raises on purpose.

    Its message is made of three parts, which it also keeps apart, so that a program never needs
    to parse the message.

    Parameters
    ----------
    cause : str
        What is wrong.
    key : str, optional
        The argument, or the place in a file, where it is wrong.
    advice : str, optional
        What to do about it.

    Examples
    --------
    >>> error = casevac.CasevacError("it is missing.", key="beds", advice="Add it.")
    >>> print(error)
    beds: it is missing. Add it.
    >>> error.key
    'beds'
    """

    def __init__(
        self, cause: object = "", *more: object, key: str | None = None, advice: str = ""
    ) -> None:
        self.cause, self.key, self.advice = str(cause), key, advice
        parts = f"{key}:" if key else "", self.cause, advice
        super().__init__(" ".join(filter(None, parts)), *more)


class InputError(CasevacError, ValueError):
    """A file or argument cannot be used. The message names the place and the mend."""


class LimitError(CasevacError):
    """The work asked for is over a stated limit. The message names an alternative."""


class SolverError(CasevacError, RuntimeError):
    """A solver did not reach an answer that could be verified."""


class InfeasibleError(SolverError):
    """A model's constraints cannot all hold. `constraints` names some that conflict, if known."""

    def __init__(self, message: str, constraints: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.constraints = tuple(constraints)


class UnboundedError(SolverError):
    """A model's objective never stops improving, so it has no optimum."""


class SolverLimitError(SolverError):
    """A solver stopped at a limit on time, iterations or nodes, before it knew the answer."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    words = list(known)
    by_fold = {choice.casefold(): choice for choice in words}
    nearest = difflib.get_close_matches(word.casefold()[:200], by_fold, n=1)
    if nearest:
        return f'Did you mean "{by_fold[nearest[0]]}"?'
    return f"Use one of: {listing(words, 20)}."


def listing(words: Iterable[str], most: int = 5) -> str:
    """The first few words, and how many more there are."""
    words = list(words)
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def quoted(value: object) -> str:
    """A user's value, short enough for a one-line message."""
    if isinstance(value, int) and abs(value) > 10**60:
        return "a huge number"
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value)[:200])
    text = text if len(text) <= 90 else text[:87] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def choose(argument: str, value: str, choices: Iterable[str]) -> str:
    """Check an argument against its choices, in any letter case."""
    word = str(value).strip().casefold()
    known = list(choices)
    if word not in known:
        raise InputError(
            f"{quoted(value)} is not known.", key=argument, advice=suggest(word, known)
        )
    return word


def whole(argument: str, value: object, least: int) -> int:
    """Check that an argument is a whole number, `least` or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"{quoted(value)} cannot be used.",
            key=argument,
            advice=f"Give a whole number, {least} or more.",
        )
    return int(value)
