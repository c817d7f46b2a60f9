"""A model held in HiGHS by Pyomo's persistent interface.

Pyomo translates the model, and this module then runs the highspy object behind the interface, which
is private to Pyomo. The interface itself has no ranging and no search for conflicts. It loads a
model before it sets the options that say which numbers to drop. And while it works it captures the
whole process's output, which would swallow whatever other threads print.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from ...core.arrays import Bools, Floats
from ...core.errors import SolverError
from ..failures import Deadline, gave_up, out_of_time
from ..program import OBJECTIVE, Program

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    # By default HiGHS drops coefficients below 1e-9, and takes 1e20 for infinity.
    "small_matrix_value": 1e-12,
    "large_matrix_value": highspy.kHighsInf,
    "infinite_bound": highspy.kHighsInf,
    "infinite_cost": highspy.kHighsInf,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
}
_STATUS = highspy.HighsModelStatus
_ENDINGS = {
    _STATUS.kOptimal: TerminationCondition.convergenceCriteriaSatisfied,
    _STATUS.kInfeasible: TerminationCondition.provenInfeasible,
    _STATUS.kUnboundedOrInfeasible: TerminationCondition.infeasibleOrUnbounded,
    _STATUS.kUnbounded: TerminationCondition.unbounded,
}
_IRREDUCIBLE = 6  # iis_strategy: find a conflict by an elastic LP, then drop what it can spare.


class Run(NamedTuple):
    """How HiGHS ended, and what it has, for the program as a minimisation."""

    ending: Any
    x: Floats | None
    duals: Floats | None
    reduced_costs: Floats | None


class Ranges(NamedTuple):
    """The lowest and highest values over which an LP's optimal basis holds."""

    costs: Floats  # By column.
    limits: Floats  # By loaded row, for the limit that binds, or else the nearer one.


class _LinearPart(Highs):  # type: ignore[misc]
    """Loads a program's linear constraints, and its objective if all of it is linear."""

    program: Program

    def set_instance(self, model: Any) -> None:
        p, self._model, self._solver_model = self.program, model, highspy.Highs()
        for name, value in OPTIONS.items():
            self._solver_model.setOptionValue(name, value)
        self.add_variables(p.variables)
        rows = np.flatnonzero(self.loaded_rows(p)).tolist()
        self.add_constraints([self._part(row) for row in rows])
        self.set_objective(None if p.nonlinear else self._part(OBJECTIVE))

    def _part(self, row: int) -> Any:
        """A constraint or the objective; or its stand-in, if its formula was simplified."""
        p = self.program
        own = p.objective if row == OBJECTIVE else p.constraints[row]
        if row not in p.simplified:
            return own
        if row == OBJECTIVE:
            equal = pyo.Objective(expr=p.simplified[row], sense=own.sense)
        else:
            equal = pyo.Constraint(expr=(own.lb, p.simplified[row], own.ub))
        equal.construct()
        return equal

    @staticmethod
    def loaded_rows(program: Program) -> Any:
        return program.is_linear_row & ~program.is_constant_row


class Session:
    """One model in HiGHS, with its columns and rows in the program's order."""

    def __init__(self, program: Program, deadline: Deadline | None = None) -> None:
        self.program, self._deadline = program, deadline or Deadline()
        self._sign = program.sign
        self.rows = np.flatnonzero(_LinearPart.loaded_rows(program))
        self._interface = _LinearPart()
        self._interface.program = program
        self._interface.set_instance(program.model)
        self.highs: Any = self._interface._solver_model
        self.highs.HandleKeyboardInterrupt = True

    def run(self, **options: Any) -> Run:
        """Solve. An option stays set until it is given again. Raises SolverLimitError."""
        p, limit = self.program, self.highs.getRunTime() + self._deadline.left()
        for name, value in (options | {"time_limit": limit}).items():
            self.highs.setOptionValue(name, value)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == _STATUS.kTimeLimit:
            raise out_of_time(p, "HiGHS")
        if status in (_STATUS.kIterationLimit, _STATUS.kSolutionLimit):
            raise gave_up(p, "HiGHS reached its limit on iterations", "Make the model smaller.")
        ending = _ENDINGS.get(status, TerminationCondition.unknown)
        found, count = self.highs.getSolution(), len(p.variables)
        if ending != TerminationCondition.convergenceCriteriaSatisfied:
            return Run(ending, None, None, None)
        x, duals = np.array(found.col_value[:count]), np.zeros(len(p.constraints))
        if not found.dual_valid:
            return Run(ending, x, None, None)
        duals[self.rows] = found.row_dual
        return Run(ending, x, self._sign * duals, self._sign * np.array(found.col_dual[:count]))

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Change the bounds in HiGHS alone, so that the user's model stays as it is."""
        self.highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)

    def set_cost(self, cost: Floats | float) -> None:
        """Minimise this from now on. With 0, HiGHS says only whether the constraints can hold."""
        count, self._sign = len(self.program.variables), 1
        self.highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
        self.highs.changeColsCost(count, np.arange(count), np.zeros(count) + cost)

    def set_basis(self, basic: Bools, at_upper: Bools) -> None:
        """Start the next run from this corner. The marks are for the variables, then the rows."""
        p, kinds, basis = self.program, highspy.HighsBasisStatus, highspy.HighsBasis()
        is_free = np.isinf(np.append(p.lower, p.row_lower)) & ~at_upper
        choices = kinds.kBasic, kinds.kUpper, kinds.kZero, kinds.kLower
        chosen = np.select([basic, at_upper, is_free], [0, 1, 2], 3).tolist()
        # Pyomo also gives a column to each variable that is fixed or has no effect.
        spare = [kinds.kNonbasic] * (self.highs.getNumCol() - len(p.variables))
        basis.col_status = [choices[k] for k in chosen[: len(p.variables)]] + spare
        basis.row_status = [choices[chosen[len(p.variables) + row]] for row in self.rows]
        self.highs.setBasis(basis)

    def conflict(self) -> tuple[list[int], list[int]]:
        """Of an infeasible LP: constraints of which none can be spared, and the bounds involved."""
        count = len(self.program.variables)
        self.highs.changeColsIntegrality(count, np.arange(count), np.zeros(count, np.uint8))
        self.highs.setOptionValue("iis_strategy", _IRREDUCIBLE)
        found = self.highs.getIis()[1]
        free = int(highspy.IisBoundStatus.kIisBoundStatusFree)
        bounds = zip(found.col_index_, found.col_bound_, strict=True)
        return (
            sorted(self.rows[list(found.row_index_)].tolist()),
            [column for column, bound in bounds if bound > free and column < count],
        )

    def ranges(self) -> Ranges:
        """Of a solved LP: HiGHS's ranging, in the model's own sense."""
        highs, lp = self.highs, self.highs.getLp()
        # HiGHS ranges the model that it last worked on, so its own scaling is made the model's.
        cost, bound = (
            2.0 ** highs.getOptionValue(f"user_{n}_scale")[1] for n in ("objective", "bound")
        )
        columns, rows, basis = np.arange(lp.num_col_), np.arange(lp.num_row_), highs.getBasis()
        costs, limits = np.array(lp.col_cost_), np.array([lp.row_lower_, lp.row_upper_])
        bounds = np.array([lp.col_lower_, lp.col_upper_])

        def rescale(cost: float, bound: float) -> None:
            highs.changeColsCost(len(columns), columns, costs * cost)
            highs.changeRowsBounds(len(rows), rows, *limits * bound)
            self.set_bounds(*bounds * bound)

        rescale(cost, bound)
        highs.setBasis(basis)
        self.run(user_objective_scale=0, user_bound_scale=0, presolve="off", solver="simplex")
        status, found = highs.getRanging()
        if status != highspy.HighsStatus.kOk:
            raise SolverError(
                "HiGHS could not work out the ranges of this model.",
                advice="Look for numbers that are extremely large or small.",
            )
        by_column = np.array([found.col_cost_dn.value_, found.col_cost_up.value_]).T[columns]
        by_row = np.array([found.row_bound_dn.value_, found.row_bound_up.value_]).T / bound
        # A limit that does not bind can be loosened for ever, and tightened until it does.
        is_slack = [s == highspy.HighsBasisStatus.kBasic for s in highs.getBasis().row_status]
        used, (lower, upper) = np.array(highs.getSolution().row_value) / bound, limits
        is_upper = upper - used <= used - lower
        slack = np.where(is_upper, used, -np.inf), np.where(is_upper, np.inf, used)
        by_row[is_slack] = np.where(lower == upper, limits, slack).T[is_slack]
        rescale(1, 1)
        return Ranges(by_column[: len(self.program.variables)] / cost, by_row)

    def ray(self) -> list[int]:
        """Of an unbounded LP: the variables that move as the objective improves."""
        _, exists, direction = self.highs.getPrimalRay()
        if not exists:
            return []
        return [int(column) for column in np.flatnonzero(direction[: len(self.program.variables)])]
