"""A Pyomo model as the scaled arrays that a solver takes, and the way back."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ..scenarios.arrays import Bools, Floats, Ints
from ..scenarios.errors import InputError

OBJECTIVE = -1  # The row number that stands for the objective.


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """What `solve_model` found. The variables' values are loaded into the model itself.

    `duals[constraint]` is the change in the objective for each unit added to the right-hand
    side, and `reduced_costs[variable]` for each unit added to the variable. A model with
    integer variables has neither.
    """

    solver: str
    objective: float
    duals: Any = field(repr=False)
    reduced_costs: Any = field(repr=False)


@dataclass(eq=False)
class Program:
    """Optimise cost·x + terms, subject to row_lower ≤ Ax + terms ≤ row_upper and bounds on x.

    A solver sees x·column_scale, each row times row_scale, and the objective times
    objective_scale, whose sign makes it a minimisation.
    """

    model: Any
    objective: Any
    variables: list[Any]
    constraints: list[Any]
    cost: Floats
    rows: Ints
    columns: Ints
    coefficients: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    nonlinear: list[tuple[int, Any]]
    column_scale: Floats
    row_scale: Floats
    objective_scale: float

    @classmethod
    def of(cls, model: Any) -> Self:
        """Read a model's active objective and constraints, and its `scaling_factor` suffix."""
        if not isinstance(model, pyo.Block):
            raise InputError("Give a Pyomo model, such as the one that fluid_model returns.")
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"The model has {len(objectives)} active objectives. Leave one.")
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        reader = _Reader()
        reader.read(OBJECTIVE, objectives[0].expr)
        limits = []
        for row, constraint in enumerate(constraints):
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            limits.append(np.array(_interval(low, high)) - reader.read(row, body))
        variables = list(reader.variables.values())
        position = {key: column for column, key in enumerate(reader.variables)}
        rows = np.array(reader.rows, dtype=np.int64)
        columns = np.array([position[key] for key in reader.keys], dtype=np.int64)
        values, in_cost = np.array(reader.values, dtype=float), rows == OBJECTIVE
        cost = np.zeros(len(variables))
        cost[columns[in_cost]] = values[in_cost]
        row_lower, row_upper = np.reshape(limits, (-1, 2)).T
        lower, upper = np.reshape([_interval(*v.bounds) for v in variables], (-1, 2)).T
        suffix = model.component("scaling_factor")

        def scales(components: list[Any]) -> Floats:
            return np.array([suffix.get(c, 1.0) if suffix else 1.0 for c in components], float)

        sign = 1 if objectives[0].is_minimizing() else -1
        return cls(
            model=model,
            objective=objectives[0],
            variables=variables,
            constraints=constraints,
            cost=cost,
            rows=rows[~in_cost],
            columns=columns[~in_cost],
            coefficients=values[~in_cost],
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            integer=np.array([not v.is_continuous() for v in variables], dtype=bool),
            nonlinear=reader.nonlinear,
            column_scale=scales(variables),
            row_scale=scales(constraints),
            objective_scale=sign * float(scales(objectives)[0]),
        )

    def scaled_cost(self) -> Floats:
        """The linear part of the objective, as the solver sees it."""
        return self.cost * self.objective_scale / self.column_scale

    def scaled_coefficients(self) -> Floats:
        """The entries of A, as the solver sees them."""
        return self.coefficients * self.row_scale[self.rows] / self.column_scale[self.columns]

    def scaled_bounds(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The lower and upper bounds of the variables, then those of the rows."""
        x, row = self.column_scale, self.row_scale
        return self.lower * x, self.upper * x, self.row_lower * row, self.row_upper * row

    def load(
        self, solver: str, x: Floats, row_duals: Floats | None, column_duals: Floats | None
    ) -> ModelSolution:
        """Put a solver's scaled answer into the model, and into its `dual` and `rc` suffixes."""
        values = np.clip(x / self.column_scale, self.lower, self.upper)
        values = np.where(self.integer, values.round(), values) + 0.0
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        maps = []
        for name, components, duals, scale in (
            ("dual", self.constraints, row_duals, self.row_scale),
            ("rc", self.variables, column_duals, self.column_scale),
        ):
            prices = [] if duals is None else (duals * scale / self.objective_scale + 0.0).tolist()
            maps.append(ComponentMap(zip(components, prices, strict=False)))
            if isinstance(suffix := self.model.component(name), pyo.Suffix):
                suffix.clear()
                suffix.update(maps[-1])
        return ModelSolution(solver, float(pyo.value(self.objective)), *maps)


def _interval(low: float | None, high: float | None) -> tuple[float, float]:
    return -np.inf if low is None else low, np.inf if high is None else high


class _Reader:
    """Collects the linear entries and the nonlinear parts of one expression after another."""

    def __init__(self) -> None:
        self.variables: dict[int, Any] = {}
        self.rows: list[int] = []
        self.keys: list[int] = []
        self.values: list[float] = []
        self.nonlinear: list[tuple[int, Any]] = []

    def read(self, row: int, expression: Any) -> float:
        """Record an expression, and return its constant."""
        parts = generate_standard_repn(expression, quadratic=False)
        keys = [id(variable) for variable in parts.linear_vars]
        self.variables.update(zip(keys, parts.linear_vars, strict=True))
        self.rows += [row] * len(keys)
        self.keys += keys
        self.values += parts.linear_coefs
        if parts.nonlinear_expr is not None:
            self.nonlinear.append((row, parts.nonlinear_expr))
            for variable in identify_variables(parts.nonlinear_expr, include_fixed=False):
                self.variables[id(variable)] = variable
        return float(parts.constant)
