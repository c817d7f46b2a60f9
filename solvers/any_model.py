"""Solve a Pyomo model with whichever solver suits it."""

from typing import Any

from .highs import solve_linear
from .ipopt import solve_nonlinear
from .program import ModelSolution, Program


def solve_model(model: Any) -> ModelSolution:
    """Solve a Pyomo model in place: with HiGHS if it is linear, and with IPOPT if not.

    Raises SolverError, and leaves the variables as they were, if no optimum is found.
    """
    program = Program.of(model)
    return solve_nonlinear(program) if program.nonlinear else solve_linear(program)
