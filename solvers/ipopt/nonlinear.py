"""Solve a smooth model, and return only an answer that passes its checks.

IPOPT starts from the variables' values, moved if a derivative is undefined there. An answer that
fails is sought again with other settings, and then from other starts. Unless the model is provably
convex, the answer is nudged off any saddle point, and is marked as local.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InfeasibleError, SolverError, listing
from ..branching import branch_and_bound
from ..checking import NEGLIGIBLE
from ..failures import Deadline, gave_up, no_whole_numbers, out_of_time, title, unbounded
from ..program import Answer, Program
from .convexity import unproved_parts
from .judging import STATIONARITY, broken, escaping, gain_left, priced, tangents_conflict
from .linear_part import LinearPart
from .problem import Problem
from .running import Bounds, Outcome, run_ipopt, solver_name

_MOST_NODES = 2000
_OTHER_STARTS = 3
_LONG_RUNS = 2  # The settings, and then the starts, that may each use up all their iterations.
_NUDGE = 0.03
_TRACE = 1e-7
# Why a run gave no answer, if IPOPT's own reason is not the one to go by.
_PROVED, _NOT_FOUND, _UNCHECKED = "proved infeasible", "no feasible point", "failed its check"
_ITERATIONS = "iterations"
# Options, and how far each equation is widened. Widening copes with equations that repeat each
# other, or that leave the bounds no interior.
_SETTINGS: list[tuple[dict[str, Any], float]] = [
    ({}, 0),
    ({"obj_scaling_factor": 1e4, "tol": 1e-12, "mu_min": 1e-15}, 0),
    ({"mu_strategy": "monotone", "bound_relax_factor": 1e-12, "tol": 1e-11}, 0),
    ({"obj_scaling_factor": 1e2, "mu_min": 1e-15, "bound_relax_factor": 1e-13}, 1e-11),
    ({"mu_strategy": "monotone", "nlp_scaling_method": "none", "tol": 1e-11}, 1e-10),
]


class _Search:
    """IPOPT on one model, within bounds that branching may narrow."""

    def __init__(self, program: Program, deadline: Deadline, options: dict[str, Any]) -> None:
        self.problem, self._deadline, self._options = Problem(program), deadline, options
        self.unproved = unproved_parts(program)
        self.has_proof = False  # That the last program without an answer is infeasible.
        self._is_region_convex = set(self.unproved) <= {getattr(program.objective, "name", "")}
        self._random = np.random.default_rng(0)
        values = np.array([variable.value or 0.0 for variable in program.variables], dtype=float)
        self._given = np.nan_to_num(values, posinf=0, neginf=0) * self.problem.column_scale
        self._linear = LinearPart(self.problem, deadline)

    def _defined_near(self, point: Floats, bounds: Bounds, spread: float = 0.0) -> Floats:
        """A point inside the bounds at which every derivative exists: this one if it will do."""
        lower, upper = bounds[:2]
        margin = np.minimum(0.01 * np.maximum(np.abs(point), 1), 0.01 * (upper - lower))
        for attempt in range(200):
            reach = spread if attempt == 0 else 10 ** ((attempt - 1) % 50 / 10 - 1)
            shifts = self._random.uniform(-(attempt % 2 == 0), 1, len(point))
            moved = point + shifts * reach * np.minimum(np.abs(point) + 1, upper - lower)
            moved = np.clip(moved, lower + margin, upper - margin)
            if not (rows := self.problem.undefined_rows(moved)) or (lower == upper).all():
                return np.asarray(moved)
        p = self.problem.program
        raise SolverError(
            f"{title(p)} was not solved: no start was found at which "
            f"{listing([*p.constraints, p.objective][row].name for row in rows)} and its "
            "derivatives are defined. Give the variables starting values or bounds where they are."
        )

    def _run(self, start: Floats, bounds: Bounds, settings: dict[str, Any]) -> Outcome:
        if (bounds[0] == bounds[1]).all():
            return Outcome("Solve_Succeeded", start, np.zeros(len(bounds[2])))
        limit = {"max_wall_time": min(self._deadline.left(), 1e19)}
        return run_ipopt(self.problem, start, bounds, **settings | limit | self._options)

    def _attempts(
        self, program: Program, inner: Program
    ) -> Iterator[tuple[Bounds, dict[str, Any]]]:
        for chosen in (inner,) if inner is program else (inner, program):
            lower, upper, row_lower, row_upper = self.problem.bounds(chosen)
            for settings, widening in _SETTINGS:
                widened = np.where(row_lower == row_upper, widening * (1 + np.abs(row_lower)), 0)
                yield (lower, upper, row_lower - widened, row_upper + widened), settings

    def _from(self, program: Program, inner: Program, start: Floats) -> Answer | str:
        """A checked answer from one start, or else what went wrong."""
        problem, faults = self.problem, []
        slope = float(np.abs(problem.gradient(start)) @ (np.abs(start) + 1))
        flat = slope if 0 < slope < 1 else 1.0
        for bounds, settings in self._attempts(program, inner):
            magnified = {"obj_scaling_factor": settings.get("obj_scaling_factor", 1) / flat}
            outcome = self._run(np.clip(start, *bounds[:2]), bounds, settings | magnified)
            is_feasible = np.isfinite(outcome.x).all() and not broken(problem, program, outcome.x)
            if is_feasible and (moving := escaping(problem, program, start, outcome.x)):
                raise unbounded(program, moving)
            if outcome.limit == "time":
                raise out_of_time(program, solver_name())
            if outcome.limit and "max_iter" in self._options:
                why = f"{solver_name()} reached its limit on iterations"
                raise gave_up(program, why, "Raise the option max_iter.")
            if is_feasible and (answer := self._stationary(program, outcome, flat)):
                return answer
            if is_feasible and np.abs(outcome.x).max() > 1e15 * (1 + np.abs(start).max()):
                raise unbounded(program, np.flatnonzero(np.abs(outcome.x) > 1e15).tolist())
            if is_feasible:
                faults.append(outcome.limit or _UNCHECKED)
            elif self._is_region_convex and tangents_conflict(problem, program, outcome.x):
                return _PROVED
            elif (bounds[0] == bounds[1]).all() or outcome.status.startswith("Infeasible"):
                faults.append(_NOT_FOUND)
            else:
                faults.append(outcome.limit or outcome.meaning)
            # Branching meets many infeasible parts, and cannot afford every setting on each.
            if program is not problem.program and faults == [_NOT_FOUND] * 2 and self.unproved:
                break
            if faults.count(_ITERATIONS) == _LONG_RUNS:
                break
        return next(f for f in (_UNCHECKED, _NOT_FOUND, _ITERATIONS, faults[0]) if f in faults)

    def _stationary(self, program: Program, run: Outcome, flat: float) -> Answer | None:
        """The point with duals that show it to be stationary: IPOPT's, or the tangent LP's."""
        problem, duals = self.problem, np.nan_to_num(run.duals, posinf=0, neginf=0)
        cost = abs(problem.objective(run.x))
        allowed = STATIONARITY * cost + NEGLIGIBLE * flat
        if run.converged and "tol" in self._options:  # The user has asked for this accuracy.
            allowed += 100 * self._options["tol"] * (1 + cost) * len(run.x)
        if not np.isfinite(problem.reduced_gradient(run.x, duals)).all():
            return None
        for is_tangent in (False, True):
            prices = self._linear.tangent_duals(program, run.x, duals) if is_tangent else duals
            answer = priced(problem, program, run.x, prices)
            if gain_left(problem, program, answer) * problem.objective_scale <= allowed:
                return answer
        return None

    def _starts(self, bounds: Bounds) -> Iterator[Floats]:
        for spread in [0.0] + [1.0] * (_OTHER_STARTS if self.unproved else 1):
            yield self._defined_near(self._given, bounds, spread)

    def _off_any_saddle(self, program: Program, inner: Program, answer: Answer) -> Answer:
        bounds = self.problem.bounds(inner)
        point = answer.x * self.problem.column_scale
        nudged = self._defined_near(point, bounds, _NUDGE)
        for start in (nudged, self._defined_near(2 * point - nudged, bounds)):
            other = self._from(program, inner, start)
            margin = 10 * STATIONARITY * abs(answer.cost) + NEGLIGIBLE
            if isinstance(other, Answer) and other.cost < answer.cost - margin:
                return self._off_any_saddle(program, inner, other)
        return answer

    def _without_traces(self, program: Program, answer: Answer) -> Answer:
        """An interior-point method leaves 1e-10 where it means 0. Solve again without those."""
        scale, lower, upper = self.problem.column_scale, program.lower, program.upper
        gaps = np.array([answer.x - lower, upper - answer.x]) * scale
        at_lower, at_upper = gaps < _TRACE
        if not ((gaps > 0) & (gaps < _TRACE)).any():
            return answer
        held = np.where(at_lower, lower, upper)
        lower, upper = (np.where(at_lower | at_upper, held, end) for end in (lower, upper))
        narrow = replace(program, lower=lower, upper=upper)
        feasible = self._linear.feasible_point(narrow)
        if feasible is None:
            return answer
        inner = self._linear.pinned(narrow, feasible.x)
        bounds = self.problem.bounds(inner)
        run = self._run(np.clip(answer.x * scale, *bounds[:2]), bounds, {"tol": 1e-12})
        if not run.converged or broken(self.problem, program, run.x):
            return answer
        tidy = self._stationary(program, run, 1.0)
        return tidy if tidy and tidy.cost <= answer.cost + NEGLIGIBLE * abs(answer.cost) else answer

    def relaxed_optimum(self, program: Program) -> Answer | None:
        """An optimum within `program`'s bounds, or None if no feasible point was found."""
        if (feasible := self._linear.feasible_point(program)) is None:
            return None
        inner, faults = self._linear.pinned(program, feasible.x), []
        for start in self._starts(self.problem.bounds(inner)):
            answer = self._from(program, inner, start)
            if isinstance(answer, Answer):
                answer = self._off_any_saddle(program, inner, answer) if self.unproved else answer
                if (program.lower == program.upper)[program.integer].all():
                    answer = self._without_traces(program, answer)
                return answer._replace(notes=feasible.notes)
            self.has_proof = answer == _PROVED
            if self.has_proof:
                return None
            faults.append(answer)
            if faults.count(_ITERATIONS) == _LONG_RUNS:
                break
        if _NOT_FOUND in faults and _UNCHECKED not in faults and not program.is_linear_row.all():
            return None
        if _ITERATIONS in faults:
            raise gave_up(
                program,
                f"{solver_name()} reached its limit on iterations",
                "Look for a kink, such as abs() or sqrt() at 0. Or try other starting values, or "
                "SolverFactory('casevac.ipopt') with a higher max_iter.",
            )
        has_reason = not {_UNCHECKED, _NOT_FOUND} & set(faults) and "converged" not in faults[0]
        what = f"stopped because {faults[0]}"
        raise SolverError(
            f"{title(program)} was not solved: {solver_name()} "
            f"{what if has_reason else 'reached no point that passes the check for an optimum'}.",
            advice="Look for a kink, such as abs() or sqrt() at 0, or for numbers that are far "
            "apart; or try other starting values.",
        )

    def infeasibility(self) -> InfeasibleError:
        """The error for a model with no feasible point."""
        p = self.problem.program
        if conflict := self._linear.conflict():
            return conflict
        names = [p.constraints[row].name for row in np.flatnonzero(~p.is_linear_row)]
        return InfeasibleError(
            f"{title(p)} {'is' if self.has_proof else 'seems'} infeasible: IPOPT found no point at "
            f"which {listing(names)} and the other constraints all hold. Loosen one of them"
            f"{'' if self.has_proof else ', or start from values that satisfy them'}."
        )


def solve_nonlinear(program: Program, deadline: Deadline, **options: Any) -> Answer:
    """An optimum of a smooth program, by branch and bound if it has integer variables."""
    with np.errstate(all="ignore"):
        search = _Search(program, deadline, options)
        answer = search.relaxed_optimum(program)
        if answer is None:
            raise search.infeasibility()
        if program.integer.any():
            nodes = sys.maxsize if deadline.is_set else _MOST_NODES
            best, is_finished = branch_and_bound(program, search.relaxed_optimum, None, nodes)
            if not is_finished:
                raise gave_up(
                    program,
                    f"branch and bound stopped after {nodes:,} nodes",
                    "Give it a time limit, and it will go on until then; or use fewer integers.",
                )
            if best is None:
                raise no_whole_numbers(program)
            answer = best._replace(duals=None, reduced_costs=None)
    if not search.unproved:
        return answer
    note = (
        "This is a local optimum, and a better one may lie elsewhere: casevac cannot prove that "
        f"{listing(search.unproved)} {'leaves' if len(search.unproved) == 1 else 'leave'} the "
        "model convex. Other starting values may give another answer."
    )
    return answer._replace(notes=(*answer.notes, note), is_global=False)
