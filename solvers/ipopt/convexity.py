"""Prove a model convex where a few rules can, so that its local optimum is known to be global.

The rules cover sums, quadratics, and exp, log, sqrt, abs and powers of the right kind of argument.
A model may also list named Expressions in a suffix `concave`, each with the formula vouched for.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import expr as nodes
from pyomo.repn import generate_standard_repn

from ..program import OBJECTIVE, Program
from ..zero_terms import without_zero_terms

CONVEX, CONCAVE = 1, -1
_MOST_QUADRATIC_VARIABLES = 1000
# Each function's shape, and whether it rises; if not, its argument must be linear.
_FUNCTIONS = {
    "exp": (CONVEX, True),
    "log": (CONCAVE, True),
    "log10": (CONCAVE, True),
    "sqrt": (CONCAVE, True),
    "abs": (CONVEX, False),
    "cosh": (CONVEX, False),
}


def unproved_parts(program: Program) -> list[str]:
    """The names of the objective and the constraints that may make the model nonconvex."""
    names, vouched = [], program.model.component("concave")
    vouched = vouched if isinstance(vouched, pyo.Suffix) else {}
    for row, _ in program.nonlinear:
        if row == OBJECTIVE:
            component, formula, shapes = program.objective, program.objective.expr, [program.sign]
        else:
            component, formula = program.constraints[row], program.constraints[row].body
            limits = (CONVEX, program.row_upper[row]), (CONCAVE, program.row_lower[row])
            shapes = [shape for shape, limit in limits if np.isfinite(limit)]
        formula = without_zero_terms(formula)
        if not all(_has_shape(formula, shape, vouched) for shape in shapes):
            names.append(component.name)
    return names


def _is_linear(node: Any) -> bool:
    return nodes.polynomial_degree(node) in (0, 1)


def _has_shape(node: Any, shape: int, vouched: Any) -> bool:
    if pyo.is_fixed(node) or node.is_variable_type():
        return True
    if node.is_named_expression_type():
        is_vouched = shape == CONCAVE and len(vouched) and vouched.get(node) is node.expr
        return bool(is_vouched) or _has_shape(node.expr, shape, vouched)
    if nodes.polynomial_degree(node) in (0, 1, 2):
        return _quadratic_has_shape(node, shape)
    if isinstance(node, nodes.SumExpression):
        is_quadratic = [nodes.polynomial_degree(part) in (0, 1, 2) for part in node.args]
        parts = list(zip(node.args, is_quadratic, strict=True))
        return _quadratic_has_shape(sum(part for part, low in parts if low), shape) and all(
            _has_shape(part, shape, vouched) for part, low in parts if not low
        )
    if isinstance(node, nodes.NegationExpression):
        return _has_shape(node.args[0], -shape, vouched)
    if isinstance(node, nodes.ProductExpression | nodes.DivisionExpression):
        first, second = node.args
        if pyo.is_fixed(second):
            return _has_shape(first, shape * _sign(second), vouched)
        if pyo.is_fixed(first) and isinstance(node, nodes.ProductExpression):
            return _has_shape(second, shape * _sign(first), vouched)
        return pyo.is_fixed(first) and _power_has_shape(second, -1, shape * _sign(first), vouched)
    if isinstance(node, nodes.PowExpression):
        base, power = node.args
        if pyo.is_fixed(base):
            return shape == CONVEX and pyo.value(base) > 0 and _is_linear(power)
        return pyo.is_fixed(power) and _power_has_shape(base, pyo.value(power), shape, vouched)
    own, rises = _FUNCTIONS.get(node.getname(), (0, False))
    inner = node.args[0]
    return own == shape and (_has_shape(inner, shape, vouched) if rises else _is_linear(inner))


def _sign(constant: Any) -> int:
    return -1 if pyo.value(constant) < 0 else 1


def _power_has_shape(base: Any, power: float, shape: int, vouched: Any) -> bool:
    from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

    if 0 < power < 1:
        return shape == CONCAVE and _has_shape(base, CONCAVE, vouched)
    if shape != CONVEX or not _is_linear(base):
        return False
    least = compute_bounds_on_expr(base)[0]
    return (power > 0 and power % 2 == 0) or (least is not None and least >= 0)


def _quadratic_has_shape(node: Any, shape: int) -> bool:
    parts = generate_standard_repn(node, quadratic=True)
    position: dict[int, int] = {}
    pairs = [[position.setdefault(id(v), len(position)) for v in p] for p in parts.quadratic_vars]
    weights = shape * np.array(parts.quadratic_coefs, dtype=float)
    if all(first == second for first, second in pairs):
        return bool((weights >= 0).all())
    if len(position) > _MOST_QUADRATIC_VARIABLES:
        return False
    matrix = np.zeros((len(position), len(position)))
    np.add.at(matrix, tuple(np.transpose(pairs)), weights)
    values = np.linalg.eigvalsh(matrix + matrix.T)
    return bool(values[0] >= -1e-14 * abs(values).max())
