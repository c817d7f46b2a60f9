"""Solve a linear Pyomo model with HiGHS.

HiGHS's tolerances are absolute, so each row is first divided by its limit, each column by its
largest entry, and the objective by its largest cost. In the fluid LP a variable is then the share
of what its route could carry alone, the optimum is at least 1, and the tolerances are relative.
"""

from typing import Any

import highspy
import numpy as np

from ..scenarios.errors import SolverError
from .program import ModelSolution, Program

# The tightest values that HiGHS accepts.
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-10,
}


def _equilibrate(program: Program) -> None:
    limits = np.abs([program.row_lower, program.row_upper])
    limits = np.where(np.isfinite(limits), limits, 0).max(axis=0)
    sizes = np.abs(program.coefficients)
    largest_in_row = np.zeros(len(limits))
    np.maximum.at(largest_in_row, program.rows, sizes)
    limits = np.where(limits > 0, limits, largest_in_row)
    program.row_scale = 1 / np.where(limits > 0, limits, 1)
    largest = np.zeros(len(program.variables))
    np.maximum.at(largest, program.columns, sizes * program.row_scale[program.rows])
    program.column_scale = np.where((largest > 0) & ~program.integer, largest, 1)
    dearest = np.abs(program.cost / program.column_scale).max(initial=0)
    program.objective_scale = float(np.sign(program.objective_scale) / (dearest or 1))


def run(program: Program, **options: Any) -> Any:
    """Scale the program and solve it. Returns HiGHS, holding an optimal solution."""
    _equilibrate(program)
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(program.variables), len(program.constraints)
    lp.col_cost_ = program.scaled_cost()
    lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_ = program.scaled_bounds()
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = np.searchsorted(program.rows, np.arange(lp.num_row_ + 1))
    lp.a_matrix_.index_ = program.columns
    lp.a_matrix_.value_ = program.scaled_coefficients()
    if program.integer.any():
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in program.integer]
    highs = highspy.Highs()
    for name, value in (OPTIONS | options).items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.run()
    status = highs.getModelStatus()
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
        raise SolverError(
            f"HiGHS did not solve {program.model.name}: {highs.modelStatusToString(status)}. "
            "If you added constraints, check that they can all hold."
        )
    return highs


def solution_of(program: Program, highs: Any) -> ModelSolution:
    """Load the solution that HiGHS holds into the model."""
    found = highs.getSolution()
    duals = (np.array(d) if found.dual_valid else None for d in (found.row_dual, found.col_dual))
    return program.load("HiGHS", np.array(found.col_value), *duals)


def solve_linear(program: Program, **options: Any) -> ModelSolution:
    """Solve a linear program, and load its solution into the model."""
    return solution_of(program, run(program, **options))
