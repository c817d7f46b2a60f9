"""Take the terms that are multiplied by 0 out of a Pyomo expression.

Data often hold zeros, as a covariance matrix does. Pyomo keeps a term such as 0·y and calls it
fixed, yet cannot evaluate it until y has a value, or ever if the term is 0·log(y) at y = 0.
"""

from typing import Any

import pyomo.core as pyo
from pyomo.core import expr as nodes


def _is_zero(node: Any) -> bool:
    return bool(pyo.is_fixed(node) and pyo.value(node) == 0)


def is_plain_sum(node: Any) -> bool:
    """Whether it only adds up multiples of variables, where a 0 does no harm. This is quick."""
    if isinstance(node, nodes.LinearExpression | nodes.MonomialTermExpression):
        return True
    if isinstance(node, nodes.SumExpression | nodes.NegationExpression):
        return all(map(is_plain_sum, node.args))
    return not (pyo.is_potentially_variable(node) and node.is_expression_type())


def without_zero_terms(node: Any) -> Any:
    """An equal expression in which every fixed part has a value; the same one if it will do."""
    if not pyo.is_potentially_variable(node) or not node.is_expression_type():
        return node
    if node.is_named_expression_type():
        inner = without_zero_terms(node.expr)
        return node if inner is node.expr else inner
    parts = [without_zero_terms(part) for part in node.args]
    if isinstance(node, nodes.ProductExpression) and any(map(_is_zero, parts)):
        return 0
    if isinstance(node, nodes.DivisionExpression) and _is_zero(parts[0]):
        return node if _is_zero(parts[1]) else 0
    if isinstance(node, nodes.PowExpression) and _is_zero(parts[1]):
        return 1
    if all(new is old for new, old in zip(parts, node.args, strict=True)):
        return node
    if isinstance(node, nodes.SumExpression):
        return sum(parts)
    return node.create_node_with_local_data(tuple(parts))
