"""Solve a smooth Pyomo model with IPOPT, through cyipopt or else casadi.

Pyomo's own interfaces to IPOPT need an executable or a library that pip does not install.
"""

import os
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..scenarios.arrays import Floats
from ..scenarios.errors import InputError, SolverError, choose
from .program import ModelSolution, Program

BACKENDS = ("cyipopt", "casadi")

OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-10,
    "mu_strategy": "adaptive",
    # By default IPOPT relaxes the bounds, and returns probabilities just below 0.
    "bound_relax_factor": 0.0,
}


@dataclass(frozen=True)
class Outcome:
    """Where IPOPT stopped, in the scaled problem, with its own signs for the multipliers."""

    converged: bool
    message: str
    x: Floats
    row_multipliers: Floats
    bound_multipliers: Floats


def backend() -> str:
    """The package that brings IPOPT: the one named in CASEVAC_IPOPT, or the first installed."""
    named = os.environ.get("CASEVAC_IPOPT")
    wanted = [choose("CASEVAC_IPOPT", named, BACKENDS)] if named else BACKENDS
    for package in wanted:
        if find_spec(package):
            return package
    raise SolverError(
        f"IPOPT is missing: {' or '.join(wanted)} is not installed. Run `pip install casadi`."
    )


def solve_nonlinear(program: Program, **options: Any) -> ModelSolution:
    """Solve from the variables' present values, and load the solution into the model."""
    if program.integer.any():
        raise InputError("IPOPT takes no integer variables. Relax them, or keep the model linear.")
    package = backend()
    try:
        adapter = import_module(f".ipopt_{package}", __package__)
    except (ImportError, OSError) as error:
        raise SolverError(
            f"IPOPT could not be loaded from {package} ({error}). Reinstall it, or run "
            "`pip install casadi` and set CASEVAC_IPOPT=casadi."
        ) from error
    start = np.array([variable.value or 0.0 for variable in program.variables])
    with np.errstate(all="ignore"):  # IPOPT itself steps back from a trial point that gives NaN.
        found: Outcome = adapter.run(program, start * program.column_scale, OPTIONS | options)
    if not found.converged:
        raise SolverError(f"IPOPT ({package}) did not solve {program.model.name}: {found.message}")
    duals = -found.row_multipliers, -found.bound_multipliers
    return program.load(f"IPOPT ({package})", found.x, *duals)
