"""Solve a Pyomo model with whichever solver suits it."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.contrib.solver.common.util import IncompatibleModelError

from ..core.errors import InputError, listing, quoted
from .checking import broken_rows
from .components import Restated, restated
from .failures import Deadline, conflict
from .highs.integer import solve_integer
from .highs.interface import Session
from .highs.linear import solve_linear
from .highs.settling import solve_with_ties_settled
from .ipopt.nonlinear import solve_nonlinear
from .ipopt.running import solver_name
from .program import Answer, Program
from .solution import ModelSolution, load


def check_constant_rows(program: Program) -> None:
    """Raise InfeasibleError if a constraint whose variables are all fixed does not hold."""
    for row in broken_rows(program, np.zeros(len(program.variables))):
        if program.is_constant_row[row]:
            raise conflict(program, [row])


def _solved(program: Program, deadline: Deadline, settle: bool) -> tuple[Answer, str]:
    check_constant_rows(program)
    if not program.variables:
        nothing = np.zeros(0)
        answer = Answer(nothing, 0.0, np.zeros(len(program.constraints)), nothing)
        return answer, "none (no variable is free)"
    if not program.nonlinear:
        try:
            session = Session(program, deadline)
        except IncompatibleModelError:  # A nonlinear term whose mutable weight is now 0.
            pass
        else:
            if program.integer.any():
                return solve_integer(session), "HiGHS"
            return (solve_with_ties_settled if settle else solve_linear)(session), "HiGHS"
    return solve_nonlinear(program, deadline), solver_name()


def quietly_solved(model: Any) -> ModelSolution:
    """Solve one of our own plain models, whose caller makes its own check."""
    program = Program.of(model)
    return load(model, Restated(model, {}), program, *_solved(program, Deadline(), settle=False))


def check_one_objective(model: Any) -> None:
    """Raise InputError unless the model has exactly one active objective."""
    count = len(list(model.component_data_objects(pyo.Objective, active=True)))
    if count != 1:
        raise InputError(
            f"The model has {count} active objectives.",
            advice="Deactivate all but one." if count else "Add one, even if it is a constant.",
        )


def linear_program(model: Any, purpose: str) -> Program:
    """A user's model as a program, if it is linear as written. `purpose` is for the refusal."""
    plain = restated(model)
    check_one_objective(plain.model)
    if plain.copies:
        raise InputError(
            f"The model has parts that are not plain constraints ({plain.parts}), which rules out "
            f"{purpose}.",
            advice="Write linear constraints in their place.",
        )
    program = Program.of(model)
    if program.nonlinear:
        parts = [*program.constraints, program.objective]
        names = listing(parts[row].name for row, _ in program.nonlinear)
        raise InputError(
            f"The model is not linear in {names}, which rules out {purpose}.",
            advice="For its duals and reduced costs, call `casevac.solve_model`.",
        )
    return program


def solve_model(model: Any, *, time_limit: float | None = None) -> ModelSolution:
    """Solve a Pyomo model in place: with HiGHS if it is linear, and with IPOPT if it is smooth.

    The answer is checked against the model before it is loaded into the variables. A doubt that
    remains, such as that it is only a local optimum, is given as a warning.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        A model with one active objective. Its variables may be continuous or integer.
    time_limit : float, optional
        The most seconds to spend.

    Returns
    -------
    ModelSolution
        The objective, the duals, the reduced costs and any notes.

    Raises
    ------
    InputError
        If the model has a part that the solvers cannot take. The message names it.
    SolverError
        If no optimum was found. It is an `InfeasibleError`, an `UnboundedError` or a
        `SolverLimitError` where that is the cause. The variables stay as they were.

    Examples
    --------
    >>> model = casevac.fluid_model("by-hand")
    >>> round(casevac.solve_model(model).objective, 6)
    3.625
    >>> round(model.rho["North", "Alder"].value, 6)
    0.75
    """
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(
            f"{quoted(time_limit)} cannot be used.",
            key="time_limit",
            advice="Give a number of seconds above 0.",
        )
    deadline, plain = Deadline(time_limit), restated(model)
    check_one_objective(plain.model)
    with PauseGC():  # Reading a large model makes many objects, and no garbage.
        program = Program.of(plain.model, smooth=True)
        answer, solver = _solved(program, deadline, settle=True)
    for note in answer.notes:
        warnings.warn(note, stacklevel=2)
    return load(model, plain, program, answer, solver)
