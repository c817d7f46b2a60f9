"""Take the terms that are multiplied by 0 out of a Pyomo expression.

Data often hold zeros, as a covariance matrix does. Pyomo keeps a term such as 0·y and calls it
fixed, yet cannot evaluate it until y has a value, or ever if the term is 0·log(y) at y = 0.
"""

from typing import Any

import pyomo.core as pyo
from pyomo.core import expr as nodes


def is_plain_sum(node: Any) -> bool:
    """Whether it only adds up multiples of variables, where a 0 does no harm. This is quick."""
    if isinstance(node, nodes.LinearExpression | nodes.MonomialTermExpression):
        return True
    if isinstance(node, nodes.SumExpression | nodes.NegationExpression):
        return all(map(is_plain_sum, node.args))
    return not (pyo.is_potentially_variable(node) and node.is_expression_type())


def without_zero_terms(node: Any) -> Any:
    """An equal expression in which every fixed part has a value; the same one if it will do."""
    return _simplified(node, {})[0]


def _simplified(node: Any, known: dict[int, tuple[Any, bool]]) -> tuple[Any, bool]:
    """That expression, and whether it is fixed. A part that occurs twice is worked out once."""
    if not pyo.is_potentially_variable(node):
        return node, True
    if not node.is_expression_type():
        return node, bool(node.fixed)
    if id(node) not in known:
        known[id(node)] = _rebuilt(node, [_simplified(part, known) for part in node.args])
    return known[id(node)]


def _rebuilt(node: Any, found: list[tuple[Any, bool]]) -> tuple[Any, bool]:
    parts, is_fixed = [part for part, _ in found], all(fixed for _, fixed in found)
    if isinstance(node, nodes.ProductExpression | nodes.DivisionExpression | nodes.PowExpression):
        first, second = (fixed and pyo.value(part) == 0 for part, fixed in found)
        if isinstance(node, nodes.PowExpression) and second:
            return 1, True
        if isinstance(node, nodes.ProductExpression) and (first or second):
            return 0, True
        if isinstance(node, nodes.DivisionExpression) and first and not second:
            return 0, True
    if all(new is old for new, old in zip(parts, node.args, strict=True)):
        return node, is_fixed
    if node.is_named_expression_type() or isinstance(node, nodes.SumExpression):
        return sum(parts), is_fixed
    return node.create_node_with_local_data(tuple(parts)), is_fixed
