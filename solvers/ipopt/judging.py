"""Whether the point at which IPOPT stopped is feasible, stationary, and not on its way to infinity.

The test of stationarity is the duality gap of the model's tangent LP, with each variable's move
cut short where its curvature would turn the gain into a loss.
"""

import highspy
import numpy as np

from ...core.arrays import Floats
from ..checking import broken_rows, room_to_move, slack_cost, valid_duals
from ..highs.interface import OPTIONS
from ..program import OBJECTIVE, Answer, Program
from .problem import Problem

STATIONARITY = 1e-7  # The gain left, as a share of the objective.
_STRIDES = (0.1, 1, 10, 1000)  # Multiples of a variable's size at which divergence is probed.
_MOST_PROBES = 10
_CONFLICT = 1e-6  # The least breach that counts in a proof, as a share of a constraint's size.


def broken(problem: Problem, program: Program, x: Floats) -> list[int]:
    """The constraints that x breaks."""
    terms, sizes = (part[:OBJECTIVE] for part in problem.nonlinear_parts(x))
    rows = problem.jacobianstructure()[0]
    slopes = np.bincount(rows, np.abs(problem.jacobian(x)), len(terms))
    sizes = np.where(program.is_linear_row, 0, sizes + np.minimum(slopes + 0.01, 1))
    scale = problem.row_scale
    return broken_rows(program, x / problem.column_scale, terms / scale, sizes / scale)


def tangents_conflict(problem: Problem, program: Program, x: Floats) -> bool:
    """Whether no point meets even the constraints' tangents at x.

    A convex constraint allows no more than its tangent does, so for a convex model this proves
    that there is no feasible point.
    """
    (rows, columns), slopes = problem.jacobianstructure(), problem.jacobian(x)
    lower, upper, row_lower, row_upper = problem.bounds(program)
    here, count = problem.constraints(x), len(x)
    if not (np.isfinite(slopes).all() and np.isfinite(here).all()):
        return False
    places, entry = np.unique(rows * count + columns, return_inverse=True)
    margin = _CONFLICT * (1 + abs(here) + np.bincount(rows, abs(slopes * x[columns]), len(here)))
    highs = highspy.Highs()
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.addVars(count, lower - x, upper - x)
    matrix = np.searchsorted(places // count, range(len(here))), places % count
    limits = row_lower - here - margin, row_upper - here + margin
    highs.addRows(len(here), *limits, len(places), *matrix, np.bincount(entry, slopes))
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)


def priced(problem: Problem, program: Program, x: Floats, duals: Floats) -> Answer:
    """The point with its duals and reduced costs, in the model's own units."""
    duals = valid_duals(program, duals) * ~program.is_constant_row
    reduced = problem.reduced_gradient(x, duals)
    unit = problem.objective_scale
    return Answer(
        np.clip(x / problem.column_scale, program.lower, program.upper),
        problem.objective(x) / unit,
        duals * problem.row_scale / unit,
        reduced * problem.column_scale / unit,
    )


def gain_left(problem: Problem, program: Program, answer: Answer) -> float:
    """About how much a step from the answer could still gain."""
    assert answer.duals is not None
    assert answer.reduced_costs is not None
    scale, unit = problem.column_scale, problem.objective_scale
    x, slopes = answer.x * scale, np.abs(answer.reduced_costs)
    rows, columns = problem.hessianstructure()
    entries = problem.hessian(x, -answer.duals * unit / problem.row_scale, 1.0) * (rows == columns)
    curvature = np.bincount(rows, entries, len(x)) * scale**2 / unit
    step = np.minimum(room_to_move(program, answer.x, answer.reduced_costs), (abs(x) + 1) / scale)
    step = np.where(curvature > 0, np.minimum(step, slopes / curvature / 2), step)
    activity = problem.constraints(x) / problem.row_scale
    moves = np.where(step > 0, slopes * step, 0).sum()
    return float(moves + slack_cost(program, activity, answer.duals))


def escaping(problem: Problem, program: Program, start: Floats, x: Floats) -> list[int]:
    """Variables along which the objective goes on improving, however far they go."""
    lower, upper = program.implied_bounds
    gradient, travelled = problem.gradient(x), x - start

    def unhindered(direction: Floats) -> Floats:
        return np.where(np.isinf(np.where(direction > 0, upper, lower)), direction, 0)

    downhill = unhindered(-np.sign(gradient) * (np.abs(x) + 1))
    likeliest = np.argsort(-np.abs(downhill), kind="stable")[:_MOST_PROBES]
    directions = [downhill * (np.arange(len(x)) == column) for column in likeliest]
    here = problem.objective(x)
    for direction in (*directions, downhill, unhindered(travelled)):
        if direction.any() and all(
            _is_better(problem, program, x + stride * direction, here) for stride in _STRIDES
        ):
            return [int(c) for c in np.flatnonzero(abs(direction) >= 0.01 * abs(direction).max())]
    return []


def _is_better(problem: Problem, program: Program, x: Floats, cost: float) -> bool:
    there = problem.objective(x)
    if there == -np.inf:
        return not broken(problem, program, x)
    size = np.abs(problem.cost) @ np.abs(x) + problem.nonlinear_parts(x)[1][OBJECTIVE]
    return bool(there < cost - 1e-15 * size) and not broken(problem, program, x)
