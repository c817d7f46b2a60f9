"""The errors that say why a model has no optimum, and what its author can do about it."""

import math
import time
from collections.abc import Iterable

from pyomo.core.expr import identify_variables

from ..core.errors import InfeasibleError, SolverLimitError, UnboundedError, listing
from .program import Program

_MOST_NAMED = 12


def title(program: Program) -> str:
    """The model, as a sentence calls it."""
    name = program.model.local_name
    return "The model" if name == "unknown" else f"The model {name}"


def conflict(program: Program, rows: Iterable[int], columns: Iterable[int] = ()) -> InfeasibleError:
    """These constraints cannot all hold, within the bounds of these variables."""
    constraints = [program.constraints[row] for row in rows]
    fixed = {
        f"{variable.name} = {variable.value:g}": None
        for constraint in constraints
        for variable in identify_variables(constraint.expr)
        if variable.fixed
    }
    bounded = [program.variables[column].name for column in columns]
    given = [f"the fixed {listing(fixed, 6)}"] if fixed else []
    given += [f"the bounds of {listing(bounded, 4)}"] if bounded else []
    names = [constraint.name for constraint in constraints]
    return InfeasibleError(
        f"{title(program)} is infeasible: {listing(names, _MOST_NAMED)} cannot "
        f"{'all ' if len(names) > 1 else ''}hold{', given ' if given else ''}"
        f"{' and '.join(given)}. Loosen or remove one of these.",
        names,
    )


def no_whole_numbers(program: Program) -> InfeasibleError:
    """Only fractions satisfy the constraints."""
    names = (v.name for v, whole in zip(program.variables, program.integer, strict=True) if whole)
    return InfeasibleError(
        f"{title(program)} is infeasible: its constraints can hold with fractions, but not with "
        f"whole numbers for {listing(names)}. Loosen a constraint, or relax one of these."
    )


def unbounded(program: Program, columns: Iterable[int]) -> UnboundedError:
    """The objective never stops improving as these variables move."""
    names = listing(program.variables[column].name for column in columns)
    return UnboundedError(
        f"{title(program)} is unbounded: its objective keeps improving"
        f"{f' the further {names} can go' if names else ''}, so there is no optimum. Add the "
        "constraint or bound that is missing, and check whether to maximise or minimise."
    )


class TimeLimitError(SolverLimitError):
    """The limit that a solver reached was the one on time."""


def out_of_time(program: Program, solver: str) -> SolverLimitError:
    """The time that the user allowed ran out before the solver knew the answer."""
    return TimeLimitError(
        f"{title(program)} was not finished: {solver} stopped at its limit on time. It may still "
        "have an optimum.",
        advice="Allow more time, or make the model smaller.",
    )


def gave_up(program: Program, why: str, advice: str) -> SolverLimitError:
    """A solver stopped at some other limit. The advice must be something that the user can do."""
    return SolverLimitError(
        f"{title(program)} was not finished: {why}. It may still have an optimum.", advice=advice
    )


class Deadline:
    """The time left for one call of `solve_model`, over all its runs of a solver."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = time.monotonic() + (math.inf if seconds is None else seconds)

    @property
    def is_set(self) -> bool:
        """Whether the user gave a limit."""
        return self._end < math.inf

    def left(self) -> float:
        """Seconds; never quite 0, which IPOPT would refuse."""
        return max(self._end - time.monotonic(), 1e-9)
