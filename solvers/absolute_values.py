"""Replace an absolute value that is being held down by a variable that lies above it.

IPOPT cannot settle on the kink of |g|, which is just where such a model's optimum tends to lie.
Where a smaller |g| is never worse, a variable t with t ≥ g and t ≥ −g does the same smoothly.
"""

from typing import Any

import pyomo.core as pyo
from pyomo.core import expr as nodes

from .zero_terms import is_plain_sum


def without_kinks(node: Any, sign: float, name: str, added: list[Any]) -> Any:
    """The expression with each such |g| replaced, if sign × the expression is being held down.

    The new constraints go into `added`. They and their variables belong to no model.
    """
    if not sign or is_plain_sum(node) or pyo.is_fixed(node):
        return node
    if node.is_named_expression_type():
        inner = without_kinks(node.expr, sign, name, added)
        return node if inner is node.expr else inner
    if isinstance(node, nodes.AbsExpression) and sign > 0:
        label = f"an absolute value in {name}"
        (size := pyo.Var(domain=pyo.NonNegativeReals, name=label)).construct()
        for side in (node.args[0], -node.args[0]):
            added.append(pyo.Constraint(expr=side - size <= 0, name=label))
            added[-1].construct()
        return size
    signs = _signs(node)
    parts = [
        without_kinks(part, sign * own, name, added) if own else part
        for part, own in zip(node.args, signs, strict=True)
    ]
    if all(new is old for new, old in zip(parts, node.args, strict=True)):
        return node
    is_sum = isinstance(node, nodes.SumExpression)
    return sum(parts) if is_sum else node.create_node_with_local_data(tuple(parts))


def _signs(node: Any) -> list[float]:
    """For each argument, a number with the sign of the node's slope in it; 0 if that may vary."""
    if isinstance(node, nodes.SumExpression | nodes.NegationExpression):
        return [1 if isinstance(node, nodes.SumExpression) else -1] * node.nargs()
    if isinstance(node, nodes.ProductExpression | nodes.DivisionExpression):
        first, second = (pyo.value(part) if pyo.is_fixed(part) else 0 for part in node.args)
        return [second, first if isinstance(node, nodes.ProductExpression) else 0]
    return [0] * node.nargs()
