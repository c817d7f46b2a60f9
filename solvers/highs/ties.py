"""Choose among a linear program's optima by a rule that does not depend on its units.

The optimum at which a solver stops depends on rounding, and so on the units. Here the choice is the
one that infinitely small, fixed changes to the objective and to the limits would force:

1. The optimal points are those that meet complementary slackness with any one set of optimal
   prices. Among them we maximise fixed weights, which favour the earlier variables.
2. The optimal prices are those of the LP that keeps only the limits that bind at that point.
   Loosening each such limit by a fixed share of itself leaves one set of prices.
3. Step 1, applied to that second LP, leaves one basis.

A step is skipped when counting shows that there is no choice. Each variable should be a pure
number, such as a share. The rows and the objective may be in any units.
"""

from typing import NamedTuple

import highspy
import numpy as np

from ...core.arrays import Bools, Floats, Ints
from .interface import OPTIONS

_TIE = 1e-11  # Numbers that differ by less than this share of their size count as equal.
_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class SparseLP(NamedTuple):
    """Minimise cost·x. `lower` and `upper` limit the variables, and after them the rows of Ax."""

    cost: Floats
    rows: Ints
    columns: Ints
    coefficients: Floats
    lower: Floats
    upper: Floats

    def by_row(self, entries: Floats) -> Floats:
        """Add up a number for each entry of A, by row."""
        return np.bincount(self.rows, entries, len(self.lower) - len(self.cost)).astype(float)

    def by_column(self, entries: Floats) -> Floats:
        """Add up a number for each entry of A, by variable."""
        return np.bincount(self.columns, entries, len(self.cost)).astype(float)

    def levels(self, x: Floats) -> Floats:
        """The variables, and after them the rows."""
        return np.append(x, self.by_row(self.coefficients * x[self.columns]))

    def row_sizes(self) -> Floats:
        """A natural unit for each row: its limit, or if that is 0, its largest coefficient."""
        limits = np.abs([self.lower, self.upper])[:, len(self.cost) :]
        sizes = np.where(np.isfinite(limits), limits, 0).max(axis=0)
        largest = np.zeros(len(sizes))
        np.maximum.at(largest, self.rows, np.abs(self.coefficients))
        return np.where(sizes > 0, sizes, np.where(largest > 0, largest, 1))


class Optimum(NamedTuple):
    """A point and the rows' prices. `basic` marks a basis among the variables and rows."""

    x: Floats
    duals: Floats
    basic: Bools | None = None


def _jitter(count: int) -> Floats:
    """Fixed numbers between 0 and 1/2, with no pattern that could make a new tie."""
    return np.random.default_rng(0).random(count) / 2


def _solved(lp: SparseLP, unit: float = 1.0) -> Optimum | None:
    """HiGHS's optimum, with the variables that are held at 0 left out. `unit` is the cost's."""
    count, sizes, highs = len(lp.cost), lp.row_sizes(), highspy.Highs()
    for name, value in (OPTIONS | _TOLERANCES | {"presolve": "off"}).items():
        highs.setOptionValue(name, value)
    is_open = ((lp.lower != 0) | (lp.upper != 0))[:count]
    kept = np.flatnonzero(is_open[lp.columns])
    kept = kept[np.argsort(lp.columns[kept], kind="stable")]
    chosen, rows = np.flatnonzero(is_open), lp.rows[kept]
    limits = lp.lower[count:] / sizes, lp.upper[count:] / sizes
    highs.addRows(len(sizes), *limits, 0, np.zeros(len(sizes), np.int32), [], [])
    matrix = np.searchsorted(lp.columns[kept], chosen), rows, lp.coefficients[kept] / sizes[rows]
    bounds = lp.lower[chosen], lp.upper[chosen]
    highs.addCols(len(chosen), lp.cost[chosen] / unit, *bounds, len(kept), *matrix)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    found, x, basic = highs.getSolution(), np.zeros(count), np.zeros(len(lp.lower), bool)
    x[chosen] = found.col_value
    members = highs.getBasicVariables()[1]  # Row r is listed as −1 − r.
    basic[chosen[members[members >= 0]]] = basic[count - 1 - members[members < 0]] = True
    return Optimum(x, np.array(found.row_dual) * unit / sizes, basic)


def at_limits(lp: SparseLP, x: Floats) -> tuple[Bools, Bools]:
    """Marks the variables and rows that are at their lower limit, and at their upper."""
    levels, sizes = lp.levels(x), lp.row_sizes()
    # A variable's unit is the most that it could be before it alone filled a row.
    fills = np.ones(len(x))
    np.maximum.at(fills, lp.columns, np.abs(lp.coefficients) / sizes[lp.rows])
    slack = _TIE * np.append(1 / fills, sizes)
    return levels <= lp.lower + slack, levels >= lp.upper - slack


def _held_by_prices(lp: SparseLP, optimum: Optimum) -> tuple[Bools, Bools]:
    """Marks what every optimum has at its lower limit, and at its upper."""
    charges = lp.coefficients * optimum.duals[lp.rows]
    reduced, sizes = lp.cost - lp.by_column(charges), abs(lp.cost) + lp.by_column(abs(charges))
    is_tied = abs(reduced) <= _TIE * sizes
    counts = is_tied[lp.columns] & (abs(charges) > _TIE * sizes[lp.columns])
    prices = np.append(reduced * ~is_tied, optimum.duals * (lp.by_row(counts.astype(float)) > 0))
    at_lower, at_upper = at_limits(lp, optimum.x)
    return at_lower & (prices > 0), at_upper & (prices < 0)


def chosen_point(lp: SparseLP, optimum: Optimum, preferred: Floats | None = None) -> Optimum:
    """Step 1. A feasible point that is `preferred` is taken if it is optimal."""
    low, high = _held_by_prices(lp, optimum)
    is_free, count = ~(low | high), len(lp.cost)
    if is_free.sum() <= len(optimum.duals):
        return optimum._replace(basic=is_free if is_free.sum() == len(optimum.duals) else None)
    if preferred is not None:
        at_lower, at_upper = at_limits(lp, preferred)
        if at_lower[low].all() and at_upper[high].all():
            return Optimum(preferred, optimum.duals)
    best = _solved(
        lp._replace(
            cost=np.arange(-count, 0) - _jitter(count),
            lower=np.where(high, lp.upper, lp.lower),
            upper=np.where(low, lp.lower, lp.upper),
        )
    )
    return best._replace(duals=optimum.duals) if best else optimum


def chosen_basis(lp: SparseLP, optimum: Optimum, is_cheap: Bools) -> Optimum:
    """Steps 2 and 3, at a corner. The rows marked `is_cheap` get the lowest prices that will do."""
    at_lower, at_upper = at_limits(lp, optimum.x)
    is_inside = ~(at_lower | at_upper)
    if is_inside.sum() >= len(optimum.duals):
        return optimum._replace(basic=is_inside if is_inside.sum() == len(optimum.duals) else None)
    shares, is_used = 1.0 + is_cheap, lp.by_row(abs(lp.coefficients)) > 0
    shares[is_used] += _jitter(int(is_used.sum()))
    moves = np.append(np.zeros(len(lp.cost)), shares * lp.row_sizes()) * (lp.lower < lp.upper)
    nearby = lp._replace(
        lower=np.where(at_lower, -moves, -np.inf), upper=np.where(at_upper, moves, np.inf)
    )
    step = _solved(nearby, float(abs(lp.cost) @ abs(optimum.x)) / 1024 or 1.0)
    return chosen_point(nearby, step)._replace(x=optimum.x) if step else optimum
