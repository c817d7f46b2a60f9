"""The whole range of each limit over which its shadow price holds.

HiGHS gives the range of one basis. Where several plans tie, another basis with the same prices may
take over at its end. The prices hold for as long as some plan is complementary to them: every
priced constraint stays tight, and every variable with a reduced cost stays at its bound. So each
end of the range is a linear program over those plans, with that one limit set free.
"""

import highspy
import numpy as np

from ...core.arrays import Floats, Ints
from ..checking import valid_duals
from ..program import Answer
from .interface import OPTIONS, Session

_CANCELLED = 1e-10  # A price this far below the terms that it meets is what rounding left of 0.
_WIDER = 1e-7  # By less than this share, an end stays as HiGHS gave it.
_STATUS = highspy.HighsModelStatus


def _reach(highs: highspy.Highs, columns: Ints, entries: Floats, sign: int) -> float:
    """The greatest of sign × a row's activity, with that sign; NaN if HiGHS cannot tell."""
    highs.changeColsCost(len(columns), columns, -sign * entries / np.abs(entries).max())
    highs.run()
    status, x = highs.getModelStatus(), np.array(highs.getSolution().col_value)
    highs.changeColsCost(len(columns), columns, np.zeros(len(columns)))
    if status == _STATUS.kOptimal:
        return float(entries @ x[columns])
    return sign * np.inf if status == _STATUS.kUnbounded else np.nan


def whole_ranges(session: Session, answer: Answer, of_the_basis: Floats) -> Floats:
    """The lowest and highest limit of each loaded row, at least as far apart as those given."""
    p, rows, ranges = session.program, session.rows, of_the_basis.copy()
    assert answer.duals is not None
    duals = valid_duals(p, answer.duals)
    priced = p.coefficients * duals[p.rows]
    sizes = np.abs(p.cost) + p.by_column(np.abs(priced))
    is_held = np.abs(p.cost - p.by_column(priced)) > _CANCELLED * sizes
    is_tight = p.by_row((np.abs(priced) > _CANCELLED * sizes[p.columns]).astype(float)) > 0
    is_equation = p.row_lower == p.row_upper
    if (is_held | (p.lower == p.upper)).sum() + (is_tight | is_equation)[rows].sum() >= len(sizes):
        return ranges  # No other plan ties.
    highs, uses = highspy.Highs(), p.by_row(p.coefficients * answer.x[p.columns])
    for name, value in (OPTIONS | {"presolve": "off", "simplex_strategy": 4}).items():
        highs.setOptionValue(name, value)
    highs.addVars(len(sizes), *(np.where(is_held, answer.x, end) for end in (p.lower, p.upper)))
    lower, upper = (np.where(is_tight, uses, end)[rows] for end in (p.row_lower, p.row_upper))
    terms = [(p.columns[own], p.coefficients[own]) for own in (p.rows == row for row in rows)]
    for low, high, (columns, entries) in zip(lower, upper, terms, strict=True):
        highs.addRow(low, high, len(columns), columns, entries)
    for n, row in enumerate(rows.tolist()):
        highs.changeRowBounds(n, -np.inf, np.inf)
        is_upper = p.row_upper[row] - uses[row] <= uses[row] - p.row_lower[row]
        for end, sign in enumerate((-1, 1)):
            # A limit with no price can be loosened for ever.
            is_free = not (is_tight[row] or is_equation[row]) and is_upper == (sign > 0)
            reach = sign * np.inf if is_free else _reach(highs, *terms[n], sign)
            if np.isfinite(ranges[n, end]) and (
                sign * (reach - ranges[n, end]) > _WIDER * max(abs(ranges[n, end]), abs(uses[row]))
            ):
                ranges[n, end] = reach
        highs.changeRowBounds(n, lower[n], upper[n])
    return ranges
