"""The nonlinear terms of a Pyomo model, as short programs that can be run on any kind of number.

Terms of the same shape, such as one for each facility, run together on arrays. That is what keeps
second derivatives cheap: Pyomo's own would be walked node by node at every iteration.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import expr as nodes

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ..program import Program
from .jets import FUNCTIONS

Step = tuple[str, tuple[int, ...]]  # An operation, and the earlier steps that it acts on.

_OPERATORS: dict[str, Callable[..., Any]] = {
    "sum": lambda *parts: reduce(operator.add, parts),
    "prod": operator.mul,
    "mon": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
}


@dataclass(frozen=True)
class Terms:
    """T terms that differ only in their constants and variables."""

    steps: tuple[Step, ...]
    rows: Ints  # (T,)
    weights: Floats  # (T,): the scale of each term's row
    constants: Floats  # (constants, T)
    columns: Ints  # (variables, T)

    def run(self, variables: Sequence[Any], apply: Callable[[Any, str], Any]) -> Any:
        """The weighted terms, given the variables and a way to apply a named function."""
        results: list[Any] = []
        for operation, places in self.steps:
            if operation in ("variable", "constant"):
                results.append(
                    (variables if operation == "variable" else self.constants)[places[0]]
                )
            elif operation in _OPERATORS:
                results.append(_OPERATORS[operation](*(results[k] for k in places)))
            else:
                results.append(apply(results[places[0]], operation))
        return results[-1] * self.weights


class _Recording:
    """One term's steps. A part that occurs twice is recorded once."""

    def __init__(self, term: Any, column_of: dict[int, int], name: str) -> None:
        self.steps: list[Step] = []
        self.constants: list[float] = []
        self.columns: list[int] = []
        self._column_of, self._name = column_of, name
        self._known: dict[Any, int] = {}
        self._visited: dict[int, int] = {}
        self._record(term)

    def _record(self, node: Any) -> int:
        if id(node) not in self._visited:
            self._visited[id(node)] = self._step_for(node)
        return self._visited[id(node)]

    def _step_for(self, node: Any) -> int:
        key: Any
        if pyo.is_fixed(node):
            key = float(pyo.value(node))
            step: Step = "constant", (len(self.constants),)
            self.constants += [] if key in self._known else [key]
        elif node.is_variable_type():
            key = "variable", id(node)
            step = "variable", (len(self.columns),)
            self.columns += [] if key in self._known else [self._column_of[id(node)]]
        elif node.is_named_expression_type():
            return self._record(node.expr)
        else:
            name = "sum" if isinstance(node, nodes.SumExpression) else node.getname()
            if name not in _OPERATORS and name not in FUNCTIONS:
                raise InputError(
                    f"{self._name} cannot be solved: IPOPT needs derivatives, and {name}() has "
                    f"none to give. Use integer variables, or + - * / ** and "
                    f"{', '.join(FUNCTIONS)}."
                )
            key = step = name, tuple(self._record(part) for part in node.args)
        if key not in self._known:
            self._known[key] = len(self.steps)
            self.steps.append(step)
        return self._known[key]


def summands(expression: Any, factor: float = 1.0) -> Iterator[tuple[float, Any]]:
    """The terms of a sum, each with its weight."""
    if isinstance(expression, nodes.SumExpression) and not any(map(pyo.is_fixed, expression.args)):
        for part in expression.args:
            yield from summands(part, factor)
    elif isinstance(expression, nodes.NegationExpression):
        yield from summands(expression.args[0], -factor)
    elif isinstance(expression, nodes.ProductExpression) and pyo.is_fixed(expression.args[0]):
        yield from summands(expression.args[1], factor * pyo.value(expression.args[0]))
    else:
        yield factor, expression


def nonlinear_terms(program: Program, weights: Floats) -> list[Terms]:
    """The program's nonlinear terms, grouped by shape. `weights` are by row, the objective last."""
    column_of = {id(variable): column for column, variable in enumerate(program.variables)}
    groups: dict[tuple[Step, ...], list[tuple[int, float, list[float], list[int]]]] = {}
    for row, expression in program.nonlinear:
        name = [*program.constraints[row : row + 1], program.objective][0].name
        for weight, summand in summands(expression, weights[row]):
            term = _Recording(summand, column_of, name)
            members = groups.setdefault(tuple(term.steps), [])
            members.append((row, weight, term.constants, term.columns))
    return [
        Terms(steps, *(np.array(part).T for part in zip(*members, strict=True)))
        for steps, members in groups.items()
    ]
