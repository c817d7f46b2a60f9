"""`SolverFactory("casevac.ipopt")`: IPOPT with Pyomo's usual calls and results."""

import logging
import re
import time
from typing import Any

import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.opt import OptSolver, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from ...core.errors import (
    InfeasibleError,
    InputError,
    SolverError,
    SolverLimitError,
    UnboundedError,
)
from ...models.splitting import is_model
from ..any_model import check_constant_rows, check_one_objective
from ..components import restated
from ..failures import Deadline, TimeLimitError
from ..program import Program
from ..solution import ModelSolution, fill_suffix, load
from .nonlinear import solve_nonlinear
from .running import backend, solver_name

# IPOPT refuses a real number for these options, and a whole number for any other that is numeric.
_WHOLE_OPTION = re.compile(
    r".*(_iter|_iters|_steps|print_level|_trigger|_nemin|_order|_size|_msglvl)"
    r"|num_linear_variables|watchdog_trial_iter_max|max_soc|max_filter_resets|soc_method"
    r"|max_soft_resto_iters|limited_memory_max_(history|skipping)|derivative_test_first_index"
    r"|ma57_(node_amalgamation|small_pivot_flag)|ma77_(buffer_.page|maxstore)"
    r"|pardiso_(iter_max_levels|iter_max_row_fill|max_droptol_corrections)"
    r"|mumps_(mem_percent|permuting_scaling|scaling)"
)
_FILE_KEYWORDS = {"keepfiles", "symbolic_solver_labels", "report_timing", "suffixes"}


def _typed(name: str, value: Any) -> Any:
    """An option's value as the type that IPOPT wants. Its own program reads them all as text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name.endswith(("_file", "_file_name")):
        return str(value)
    try:
        number = float(value)
    except (TypeError, ValueError):
        return str(value)
    return int(number) if number.is_integer() and _WHOLE_OPTION.fullmatch(name) else number


def _ending(error: SolverError) -> tuple[Any, Any]:
    if isinstance(error, InfeasibleError):
        return SolverStatus.warning, TerminationCondition.infeasible
    if isinstance(error, UnboundedError):
        return SolverStatus.warning, TerminationCondition.unbounded
    if not isinstance(error, SolverLimitError):
        return SolverStatus.error, TerminationCondition.solverFailure
    if isinstance(error, TimeLimitError):
        return SolverStatus.warning, TerminationCondition.maxTimeLimit
    return SolverStatus.warning, TerminationCondition.maxIterations


class Ipopt(OptSolver):  # type: ignore[misc]
    """IPOPT as casevac installs it. Answers are checked as in `solve_model`."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords | {"type": "casevac.ipopt"})

    def available(self, exception_flag: bool = True) -> bool:
        """Whether IPOPT is installed."""
        try:
            return bool(backend())
        except SolverError:
            if exception_flag:
                raise
            return False

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        options: dict[str, Any] | None = None,
        options_string: str = "",
        timelimit: float | None = None,
        logfile: str | None = None,
        load_solutions: bool = True,
        **others: Any,
    ) -> Any:
        """Solve a model. Without an optimum the results say why, and the model is unchanged."""
        if unknown := others.keys() - _FILE_KEYWORDS:
            raise InputError(f"casevac.ipopt takes no argument {min(unknown)}. Leave it out.")
        settings: dict[str, Any] = {"print_level": 5} if tee else {}
        settings |= {"output_file": logfile, "file_print_level": 5} if logfile else {}
        settings |= dict(pair.partition("=")[::2] for pair in options_string.split())
        settings |= {**self.options, **(options or {})}
        settings = {name: _typed(name, value) for name, value in settings.items()}
        results, begun = SolverResults(), time.perf_counter()
        results.solver.name = solver_name()
        solved = model if load_solutions or not is_model(model) else model.clone()
        try:
            solution = _solve(solved, Deadline(timelimit), settings, results)
        except SolverError as error:
            results.solver.status, results.solver.termination_condition = _ending(error)
            results.solver.message = str(error)
            logging.getLogger("pyomo.solvers").warning("casevac.ipopt: %s", error)
        else:
            results.solver.status = SolverStatus.ok
            results.solver.termination_condition = TerminationCondition.optimal
            results.solver.message = " ".join(["Optimal Solution Found.", *solution.notes])
            if not load_solutions:
                _store(solved, solution, results)
        results.solver.time = time.perf_counter() - begun
        return results


def _solve(model: Any, deadline: Deadline, options: dict[str, Any], results: Any) -> ModelSolution:
    plain = restated(model)
    objectives = list(plain.model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        check_one_objective(plain.model)
    program = Program.of(plain.model, smooth=True)
    results.problem.name = model.name
    results.problem.sense = pyo.minimize if program.sign > 0 else pyo.maximize
    results.problem.number_of_objectives = len(objectives)
    results.problem.number_of_variables = len(program.variables)
    results.problem.number_of_constraints = len(program.constraints)
    check_constant_rows(program)
    answer = solve_nonlinear(program, deadline, **options)
    solution = load(model, plain, program, answer, solver_name())
    for name, side in (("ipopt_zL_out", 1), ("ipopt_zU_out", -1)):
        costs = solution.reduced_costs.items()
        held = ((v, cost if side * program.sign * cost > 0 else 0.0) for v, cost in costs)
        fill_suffix(model, name, ComponentMap(held))
    return solution


def _store(model: Any, solution: ModelSolution, results: Any) -> None:
    """Keep the answer in the results, for `model.solutions.load_from`."""
    stored = results.solution.add()
    stored.status, stored._cuid = SolutionStatus.optimal, False  # Its keys are names.
    suffixes = [s for s in model.component_objects(pyo.Suffix) if s.import_enabled()]

    def entry(component: Any) -> dict[str, float]:
        return {s.local_name.capitalize() if s.local_name == "dual" else s.local_name: s[component]
                for s in suffixes if component in s}  # fmt: skip

    for variable in model.component_data_objects(pyo.Var):
        stored.variable[variable.name] = {"Value": variable.value} | entry(variable)
    for constraint in solution.duals:
        stored.constraint[constraint.name] = entry(constraint)
