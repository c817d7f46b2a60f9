"""IPOPT through casadi, which takes the program in symbols and differentiates it itself."""

from typing import Any

import casadi

from ..scenarios.arrays import Floats
from .ipopt import Outcome
from .program import OBJECTIVE, Program
from .terms import nonlinear_terms

_CONVERGED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Search_Direction_Becomes_Too_Small")


def run(program: Program, start: Floats, options: dict[str, Any]) -> Outcome:
    """Run IPOPT on the scaled program."""
    x = casadi.SX.sym("x", len(start))
    entries = program.rows.tolist(), program.columns.tolist(), program.scaled_coefficients()
    rows = casadi.mtimes(casadi.DM.triplet(*entries, len(program.constraints), len(start)), x)
    objective = casadi.dot(casadi.DM(program.scaled_cost()), x)
    for group in nonlinear_terms(program):
        variables = [x[k.tolist()] / program.column_scale[k] for k in group.columns]
        terms = group.run(variables, lambda value, function: getattr(casadi, function)(value))
        for position, row in enumerate(group.rows.tolist()):
            if row == OBJECTIVE:
                objective += terms[position]
            else:
                rows[row] += terms[position]
    problem = {"x": x, "f": objective, "g": casadi.densify(rows)}
    settings = {"print_time": False, "show_eval_warnings": False, "ipopt": options}
    solver = casadi.nlpsol("program", "ipopt", problem, settings)
    bounds = dict(zip(("lbx", "ubx", "lbg", "ubg"), program.scaled_bounds(), strict=True))
    found = solver(x0=start, **bounds)
    status = solver.stats()["return_status"]
    vectors = (found[key].full().ravel() for key in ("x", "lam_g", "lam_x"))
    return Outcome(status in _CONVERGED, status.replace("_", " ") + ".", *vectors)
