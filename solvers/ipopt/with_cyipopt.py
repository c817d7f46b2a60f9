"""IPOPT through cyipopt, which asks for values and derivatives by callback."""

from typing import Any

import cyipopt

from ...core.arrays import Floats
from ...core.errors import InputError
from .problem import Problem
from .running import STATUSES, Bounds, Outcome


def _set_option(solver: Any, name: str, value: Any) -> None:
    try:
        solver.add_option(name, value)
    except TypeError:
        raise InputError(f"IPOPT does not take the option {name} = {value!r}. Check it.") from None


def run(problem: Problem, start: Floats, bounds: Bounds, options: dict[str, Any]) -> Outcome:
    """Run IPOPT once."""
    solver = cyipopt.Problem(len(start), len(bounds[2]), problem, *bounds)
    for name, value in options.items():
        _set_option(solver, name, value)
    x, info = solver.solve(start)
    status, _ = STATUSES.get(info["status"], STATUSES[-199])
    return Outcome(status, x, -info["mult_g"])
