"""The errors that casevac raises on purpose, and help with wording them."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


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
    """A file or an argument cannot be used. The message says where, and how to mend it.

    Parameters
    ----------
    cause, key, advice : str
        As for `CasevacError`.

    Examples
    --------
    >>> try:
    ...     casevac.value_function("by-hand").value(patients=[-1, 0])
    ... except casevac.InputError as error:
    ...     print(error)
    patients: -1 cannot be used. Give a whole number, 0 or more.
    """


class LimitError(CasevacError):
    """The work asked for is over a limit on size or memory. The message names an alternative.

    Parameters
    ----------
    cause, key, advice : str
        As for `CasevacError`.

    Examples
    --------
    >>> try:
    ...     casevac.value_function(casevac.load("by-hand").replace(casualties=10_000))
    ... except casevac.LimitError as error:
    ...     print(error.advice)
    Use `casevac.simulate`, which takes an incident of any size.
    """


class SolverError(CasevacError, RuntimeError):
    """A solver did not reach an answer that could be verified.

    Parameters
    ----------
    cause, key, advice : str
        As for `CasevacError`.

    Examples
    --------
    Catching it also catches its three special cases.

    >>> kinds = casevac.InfeasibleError, casevac.UnboundedError, casevac.SolverLimitError
    >>> all(issubclass(kind, casevac.SolverError) for kind in kinds)
    True
    """


class InfeasibleError(SolverError):
    """A model's constraints cannot all hold.

    Parameters
    ----------
    message : str
        What is wrong.
    constraints : iterable of str, optional
        The names of some constraints that conflict, if they are known. They are kept as a tuple.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var()
    >>> model.cost = pyo.Objective(expr=model.x)
    >>> model.demand = pyo.Constraint(expr=model.x >= 2)
    >>> model.supply = pyo.Constraint(expr=model.x <= 1)
    >>> try:
    ...     casevac.solve_model(model)
    ... except casevac.InfeasibleError as error:
    ...     print(sorted(error.constraints))
    ['demand', 'supply']
    """

    constraints: tuple[str, ...]

    def __init__(self, message: str, constraints: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.constraints = tuple(constraints)


class UnboundedError(SolverError):
    """A model's objective never stops improving, so it has no optimum.

    Parameters
    ----------
    cause, key, advice : str
        As for `CasevacError`.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(within=pyo.NonNegativeReals)
    >>> model.profit = pyo.Objective(expr=model.x, sense=pyo.maximize)
    >>> try:
    ...     casevac.solve_model(model)
    ... except casevac.UnboundedError:
    ...     print("A constraint is missing.")
    A constraint is missing.
    """


class SolverLimitError(SolverError):
    """A solver stopped at a limit on time, iterations or nodes, before it knew the answer.

    Parameters
    ----------
    cause, key, advice : str
        As for `CasevacError`.

    Examples
    --------
    >>> try:
    ...     casevac.solve_model(casevac.static_model("by-hand"), time_limit=1e-9)
    ... except casevac.SolverLimitError:
    ...     print("It needs more time.")
    It needs more time.
    """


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


def whole(argument: str, value: Any, least: int) -> int:
    """An argument as a whole number, `least` or more. A float such as 3.0 is one too."""
    is_whole = isinstance(value, Integral) or (
        isinstance(value, Real) and math.isfinite(value) and value == math.floor(value)
    )
    if isinstance(value, bool) or not is_whole or value < least:
        raise InputError(
            f"{quoted(value)} cannot be used.",
            key=argument,
            advice=f"Give a whole number, {least} or more.",
        )
    return int(value)
