"""Solve the bound's LP by giving HiGHS only the pick-ups that would pay at its present prices.

The answer is the value of prices at which no variable pays, given or not. So it is a bound whatever
was left out, and whatever HiGHS's tolerances left.
"""

import math

import highspy
import numpy as np

from ...core import progress
from ...core.arrays import Floats, Ints
from ...core.errors import SolverError
from ...core.vocabulary import argument
from ...models.bound import ARRIVALS, CASUALTIES, FLEET, BoundProgram, Columns
from .interface import OPTIONS

# The rows of neighbouring nodes are nearly alike, which the tightest tolerances cannot take.
TOLERANCES = {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-9}
LOOSEST = 1e-4  # The duality gap that may be left in a bound, as a share of it.
_CLOSED, _NOTHING = 1e-8, 1e-9  # A gap as a share of the bound; and of the greatest worth.
# The rows are already scaled, and HiGHS would work out its exact edge weights anew in each round.
QUICK = {"simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
_MOST_FOR_QUICK = 2000  # Fleets × routes. With many more, exact weights repay their cost.
_LEAST_OFFERED = 150  # Pick-ups in one round.


def _charges(columns: Columns, prices: Floats) -> Floats:
    return np.asarray(np.einsum("gr,grn->gn", prices[columns.rows], columns.entries))


def _raised(prices: Floats, columns: Columns, profits: Floats, row: int) -> Floats:
    """The prices, with that of one row in each group raised until none of the group pays."""
    rises, entries = np.zeros(len(prices)), columns.entries[:, row]
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = np.where(entries > 0, profits / entries, np.inf).max(axis=1)
    np.maximum.at(rises, columns.rows[:, row], needed)
    return prices + rises


def _dual_value(lp: BoundProgram, prices: Floats) -> float:
    """What the rows are worth, at the nearest prices at which nothing pays."""
    prices = _raised(prices, lp.starts, lp.worth - _charges(lp.starts, prices), ARRIVALS)
    profits = -_charges(lp.pick_ups, prices)
    choices = (_raised(prices, lp.pick_ups, profits, row) for row in (CASUALTIES, FLEET))
    return min(float(lp.limits[choice > 0] @ choice[choice > 0]) for choice in choices)


def _add(highs: highspy.Highs, columns: Columns, groups: Ints, nodes: Ints, worth: Floats) -> None:
    entries = columns.entries[groups, :, nodes]
    kept, count = np.abs(entries) > OPTIONS["small_matrix_value"], len(groups)
    ends, bounds = kept.sum(axis=1).cumsum(), (np.zeros(count), np.full(count, np.inf))
    matrix = np.append(0, ends[:-1]), columns.rows[groups][kept], entries[kept]
    highs.addCols(count, -worth, *bounds, ends[-1], *matrix)


def _prices(highs: highspy.Highs) -> Floats:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        highs.clearSolver()  # The last round's basis may be near to singular.
        highs.run()
    return np.asarray(np.maximum(-np.array(highs.getSolution().row_dual), 0))


def _bound_and_gap(lp: BoundProgram, options: dict[str, int]) -> tuple[float, float]:
    highs = highspy.Highs()
    for name, value in (OPTIONS | TOLERANCES | options).items():
        highs.setOptionValue(name, value)
    rows = len(lp.limits)
    highs.addRows(rows, np.full(rows, -np.inf), lp.limits, 0, np.zeros(rows, np.int32), [], [])
    groups, nodes = np.indices(lp.worth.shape).reshape(2, -1)
    _add(highs, lp.starts, groups, nodes, lp.worth.ravel())
    is_given, bound = np.zeros(lp.pick_ups.entries[:, 0].shape, bool), math.inf
    while True:
        prices = _prices(highs)
        bound = min(bound, _dual_value(lp, prices) + lp.later)
        gap = bound - lp.later + highs.getInfo().objective_function_value
        profits = np.where(is_given, 0, -_charges(lp.pick_ups, prices))
        best = profits.max(axis=1)
        groups = np.argsort(-best, kind="stable")[: max(_LEAST_OFFERED, len(best) // 4)]
        groups = groups[best[groups] > 0]
        if gap <= _CLOSED * bound or len(groups) == 0:
            return bound, gap
        nodes = profits[groups].argmax(axis=1)
        is_given[groups, nodes] = True
        _add(highs, lp.pick_ups, groups, nodes, np.zeros(len(groups)))
        progress.report("Solving the bound", min(math.log(min(gap / bound, 1), _CLOSED), 1))


def priced_bound(lp: BoundProgram) -> float:
    """At least the LP's optimum, and within LOOSEST of it."""
    if (unit := float(lp.worth.max())) <= 0:
        return lp.later
    lp = lp._replace(worth=lp.worth / unit, later=lp.later / unit)
    for options in (QUICK, {}) if len(lp.pick_ups.rows) <= _MOST_FOR_QUICK else ({},):
        bound, gap = _bound_and_gap(lp, options)
        if gap <= LOOSEST * bound + _NOTHING:
            return bound * unit
    raise SolverError(
        "HiGHS could not solve the linear program that gives the upper bound.",
        advice=f"Leave out {argument('bound')}, or look for extremely large or small rates.",
    )
