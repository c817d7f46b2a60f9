"""One run of IPOPT, through cyipopt or else casadi."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, SolverError, choose
from .problem import Problem

BACKENDS = ("cyipopt", "casadi")

OPTIONS: dict[str, Any] = {
    "option_file_name": "",  # Or an ipopt.opt in the working folder would override all of these.
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-10,
    "mu_strategy": "adaptive",
    # By default IPOPT relaxes the bounds, and returns probabilities just below 0.
    "bound_relax_factor": 0.0,
    # Unchecked, a NaN reaches the linear solver, which can crash the process.
    "check_derivatives_for_naninf": "yes",
}

# Every return code in IPOPT's IpReturnCodes_inc.h, with IPOPT's name for it and what it means.
STATUSES = {
    0: ("Solve_Succeeded", "it converged"),
    1: ("Solved_To_Acceptable_Level", "it nearly converged"),
    2: ("Infeasible_Problem_Detected", "it found no feasible point"),
    3: ("Search_Direction_Becomes_Too_Small", "its steps became too small to make progress"),
    4: ("Diverging_Iterates", "the variables grew without limit"),
    5: ("User_Requested_Stop", "it was interrupted"),
    6: ("Feasible_Point_Found", "it found a feasible point"),
    -1: ("Maximum_Iterations_Exceeded", "it reached its limit on iterations"),
    -2: ("Restoration_Failed", "it could not get back to a feasible point"),
    -3: ("Error_In_Step_Computation", "it could not work out its next step"),
    -4: ("Maximum_CpuTime_Exceeded", "it ran out of time"),
    -5: ("Maximum_WallTime_Exceeded", "it ran out of time"),
    -10: ("Not_Enough_Degrees_Of_Freedom", "there are more equations than free variables"),
    -11: ("Invalid_Problem_Definition", "it could not read the model's bounds"),
    -12: ("Invalid_Option", "it refused an option"),
    -13: ("Invalid_Number_Detected", "a formula or its derivative was undefined"),
    -100: ("Unrecoverable_Exception", "it met an error from which it could not recover"),
    -101: ("NonIpopt_Exception_Thrown", "a library that it calls failed"),
    -102: ("Insufficient_Memory", "it ran out of memory"),
    -199: ("Internal_Error", "it met an error of its own"),
}

Bounds = tuple[Floats, Floats, Floats, Floats]


class Outcome(NamedTuple):
    """Where IPOPT stopped, in the problem's units. `status` is IPOPT's own name for why."""

    status: str
    x: Floats
    duals: Floats

    @property
    def converged(self) -> bool:
        """To `tol`; to `acceptable_tol`; or as far as double precision can move."""
        return self.status.startswith(("Solve", "Search_Direction", "Feasible_Point"))

    @property
    def meaning(self) -> str:
        """Why it stopped, as a clause."""
        return dict(STATUSES.values()).get(self.status, "it gave no reason that is known")

    @property
    def limit(self) -> str | None:
        """The limit at which it stopped, if any."""
        if not self.status.startswith("Maximum"):
            return None
        return "iterations" if "Iterations" in self.status else "time"


def backend() -> str:
    """The package that brings IPOPT: the one named in CASEVAC_IPOPT, or the first installed."""
    named = os.environ.get("CASEVAC_IPOPT")
    wanted = [choose("CASEVAC_IPOPT", named, BACKENDS)] if named else BACKENDS
    for package in wanted:
        if find_spec(package):
            return package
    raise SolverError(
        f"IPOPT is missing, because {' or '.join(wanted)} is not installed.",
        advice="Install it, or unset CASEVAC_IPOPT." if named else "Run `pip install casadi`.",
    )


def solver_name() -> str:
    """IPOPT, and where it comes from."""
    return f"IPOPT ({backend()})"


def _refusal(options: dict[str, Any]) -> InputError:
    """IPOPT took each option alone, and then found that it cannot run with them."""
    for name in ("linear_solver", "linear_system_scaling", "dependency_detector"):
        if options.get(name, "none") not in ("mumps", "none"):
            return InputError(
                f"{solver_name()} cannot use {name} = {options[name]!r}, which is not installed.",
                advice=f"Leave {name} out, and IPOPT will use its own library, MUMPS.",
            )
    return InputError(
        f"{solver_name()} cannot run with the options given.",
        advice="Leave them out one at a time to find which.",
    )


def run_ipopt(problem: Problem, start: Floats, bounds: Bounds, **options: Any) -> Outcome:
    """Run IPOPT, and check nothing."""
    package = backend()
    try:
        adapter = import_module(f".with_{package}", __package__)
    except (ImportError, OSError) as error:
        raise SolverError(
            f"IPOPT could not be loaded from {package} ({error}). Reinstall it, or run "
            "`pip install casadi` and set CASEVAC_IPOPT=casadi."
        ) from error
    with np.errstate(all="ignore"):  # IPOPT itself steps back from a trial point that gives NaN.
        outcome: Outcome = adapter.run(problem, start, bounds, OPTIONS | options)
    if outcome.status == "Invalid_Option":
        raise _refusal(options)
    if outcome.status == "Insufficient_Memory":
        raise SolverError("IPOPT ran out of memory.", advice="Make the model smaller.")
    return outcome._replace(x=np.clip(outcome.x, *bounds[:2]))
