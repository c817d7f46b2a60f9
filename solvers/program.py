"""A Pyomo model's numbers as arrays: what answers are checked against, and what IPOPT is given."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import EqualityExpression, identify_variables
from pyomo.repn import generate_standard_repn

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from .absolute_values import without_kinks
from .zero_terms import is_plain_sum, without_zero_terms

OBJECTIVE = -1  # The row number that stands for the objective.


class Answer(NamedTuple):
    """A point with its prices, for the program as a minimisation."""

    x: Floats
    cost: float
    duals: Floats | None = None
    reduced_costs: Floats | None = None
    notes: tuple[str, ...] = ()
    is_global: bool = True


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x + terms, with row_lower ≤ Ax + terms ≤ row_upper and bounds on x.

    The model's objective is `sign` times that, plus a constant. Fixed variables are constants.
    """

    model: Any
    objective: Any
    sign: int
    variables: list[Any]
    constraints: list[Any]
    cost: Floats
    rows: Ints
    columns: Ints
    coefficients: Floats
    row_constants: Floats  # Already taken off the limits.
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    nonlinear: list[tuple[int, Any]]
    simplified: dict[int, Any]  # By row, a formula that was read in place of the model's own.
    left_out: tuple[Any, ...] = ()  # Equations that define a variable which nothing else uses.

    @classmethod
    def of(cls, model: Any, *, every_row: bool = False, smooth: bool = False) -> Self:
        """Read a model's active constraints, and its objective if it has one.

        Unless `every_row` is set, an equation in the model's suffix `definition` is left out if
        nothing else uses the variable on its left. With `smooth`, an absolute value that is being
        held down gives way to a new variable and two new constraints.
        """
        objective = next(model.component_data_objects(pyo.Objective, active=True), None)
        definitions = ComponentSet(() if every_row else _definitions(model))
        constraints: list[Any] = []
        reader, limits, left_out = _Reader(), [], []
        sign = 1 if objective is None or objective.is_minimizing() else -1
        if objective is not None:
            reader.read(OBJECTIVE, objective, objective.expr, sign * smooth)
        active = model.component_data_objects(pyo.Constraint, active=True)
        first = (constraint for constraint in active if constraint not in definitions)
        for constraint in chain(first, reader.added, (c for c in definitions if c.active)):
            if constraint in definitions and id(constraint.expr.args[0]) not in reader.variables:
                left_out.append(constraint)
                continue
            low, body, high = _parts(constraint)
            held_down = smooth * ((low is None) - (high is None))
            constant = reader.read(len(constraints), constraint, body, held_down)
            limits.append((*_interval(low, high), constant))
            constraints.append(constraint)
        variables = list(reader.variables.values())
        position = {key: column for column, key in enumerate(reader.variables)}
        rows = np.array(reader.rows, dtype=np.int64)
        columns = np.array([position[key] for key in reader.keys], dtype=np.int64)
        values, in_cost = np.array(reader.values, dtype=float), rows == OBJECTIVE
        for row in rows[~np.isfinite(values)][:1]:
            raise _not_a_number([*constraints, objective][row])
        cost = np.zeros(len(variables))
        cost[columns[in_cost]] = sign * values[in_cost]
        row_lower, row_upper, constants = np.reshape(limits, (-1, 3)).T
        lower, upper = np.reshape([_interval(*v.bounds) for v in variables], (-1, 2)).T
        integer = np.array([not v.is_continuous() for v in variables], dtype=bool)
        return cls(
            model=model,
            objective=objective,
            sign=sign,
            variables=variables,
            constraints=constraints,
            cost=cost,
            rows=rows[~in_cost],
            columns=columns[~in_cost],
            coefficients=values[~in_cost],
            row_constants=constants,
            row_lower=row_lower - constants,
            row_upper=row_upper - constants,
            lower=np.where(integer, np.ceil(lower - 1e-9), lower),
            upper=np.where(integer, np.floor(upper + 1e-9), upper),
            integer=integer,
            nonlinear=reader.nonlinear,
            simplified=reader.simplified,
            left_out=tuple(left_out),
        )

    def fixed_variables(self) -> list[Any]:
        """The model's variables that were read as constants."""
        return [
            variable for variable in self.model.component_data_objects(pyo.Var) if variable.fixed
        ]

    def linear_part(self, cost: Floats) -> Self:
        """The LP of the linear constraints alone, which minimises this cost."""
        is_linear = self.is_linear_row
        return replace(
            self,
            cost=cost,
            row_lower=np.where(is_linear, self.row_lower, -np.inf),
            row_upper=np.where(is_linear, self.row_upper, np.inf),
        )

    @cached_property
    def is_linear_row(self) -> Bools:
        """Marks the constraints with no nonlinear term."""
        curved = [row for row, _ in self.nonlinear]
        return ~np.isin(np.arange(len(self.constraints)), curved)

    @cached_property
    def is_constant_row(self) -> Bools:
        """Marks the constraints whose variables are all fixed."""
        return self.is_linear_row & np.equal(self.by_row(np.abs(self.coefficients)), 0)

    def by_row(self, entries: Floats) -> Floats:
        """Add up a number for each entry of A, by constraint."""
        return np.bincount(self.rows, entries, len(self.constraints)).astype(float)

    def by_column(self, entries: Floats) -> Floats:
        """Add up a number for each entry of A, by variable."""
        return np.bincount(self.columns, entries, len(self.variables)).astype(float)

    def declared_scales(self, components: list[Any]) -> Floats:
        """What the model's `scaling_factor` suffix gives for these components, or else 1."""
        suffix = self.model.component("scaling_factor")
        if not isinstance(suffix, pyo.Suffix):
            return np.ones(len(components))
        scales = np.abs([1.0 if c is None else suffix.get(c, 1.0) for c in components], dtype=float)
        return np.where(np.isfinite(scales) & (scales > 0), scales, 1.0)

    @cached_property
    def implied_bounds(self) -> tuple[Floats, Floats]:
        """The variables' bounds, tightened by what each linear constraint leaves room for."""
        lower, upper = self.lower.copy(), self.upper.copy()
        kept = self.is_linear_row[self.rows] & (self.coefficients != 0)
        rows, columns = self.rows[kept], self.columns[kept]
        for _ in range(3):
            for side, limits in ((1, self.row_upper), (-1, -self.row_lower)):
                a = side * self.coefficients[kept]
                with np.errstate(over="ignore", invalid="ignore"):
                    least = a * np.where(a > 0, lower[columns], upper[columns])
                    is_open = ~np.isfinite(least)
                    least[is_open] = 0
                    total, size, open_ends = (
                        np.bincount(rows, part, len(limits))[rows]
                        for part in (least, np.abs(least), is_open)
                    )
                    ends = (limits[rows] - total + least + 1e-14 * size) / a
                known = (open_ends == is_open) & np.isfinite(ends)
                np.minimum.at(upper, columns[known & (a > 0)], ends[known & (a > 0)])
                np.maximum.at(lower, columns[known & (a < 0)], ends[known & (a < 0)])
        return lower, upper


def _definitions(model: Any) -> Iterator[Any]:
    """The listed equations that are unedited, and that any values of the other variables allow."""
    suffix = model.component("definition")
    for equation, original in suffix.items() if isinstance(suffix, pyo.Suffix) else ():
        if isinstance(original, EqualityExpression) and equation.expr is original:
            own, formula = original.args
            is_open = not own.fixed and own.is_continuous() and own.bounds == (0, None)
            parts = getattr(formula, "linear_vars", None) or identify_variables(formula)
            if is_open and all(v.domain is pyo.NonNegativeReals for v in parts):
                yield equation


def _interval(low: float | None, high: float | None) -> tuple[float, float]:
    return -np.inf if low is None else low, np.inf if high is None else high


def _not_a_number(component: Any, cause: object = "a number in it is NaN or infinite") -> Exception:
    return InputError(f"{component.name} cannot be worked out: {cause}. Check its data.")


def _parts(constraint: Any) -> tuple[float | None, Any, float | None]:
    try:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ValueError, ArithmeticError) as error:
        raise _not_a_number(constraint, str(error).rstrip(".")) from None
    return low, body, high


class _Reader:
    """Collects the linear entries and the nonlinear parts of one expression after another."""

    def __init__(self) -> None:
        self.variables: dict[int, Any] = {}
        self.rows: list[int] = []
        self.keys: list[int] = []
        self.values: list[float] = []
        self.nonlinear: list[tuple[int, Any]] = []
        self.simplified: dict[int, Any] = {}
        self.added: list[Any] = []  # Constraints that stand for absolute values.

    def read(self, row: int, component: Any, expression: Any, held_down: int) -> float:
        """Record an expression, and return its constant. `held_down` is `without_kinks`' sign."""
        try:
            simpler = expression
            if not is_plain_sum(expression):
                simpler = without_zero_terms(expression)
                simpler = without_kinks(simpler, held_down, component.name, self.added)
            parts = generate_standard_repn(simpler, quadratic=False)
            constant = float(parts.constant)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise _not_a_number(component, str(error).rstrip(".")) from None
        if not np.isfinite(constant):
            raise _not_a_number(component)
        if simpler is not expression:
            self.simplified[row] = simpler
        keys = list(map(id, parts.linear_vars))
        self.variables.update(zip(keys, parts.linear_vars, strict=True))
        self.rows += [row] * len(keys)
        self.keys += keys
        self.values += parts.linear_coefs
        if parts.nonlinear_expr is not None:
            self.nonlinear.append((row, parts.nonlinear_expr))
            for variable in identify_variables(parts.nonlinear_expr, include_fixed=False):
                self.variables[id(variable)] = variable
        return constant
