"""What `solve_model` returns, and how an answer gets back into the user's model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo
from pyomo.common.collections import ComponentMap

from .components import Restated
from .program import Answer, Program
from .zero_terms import without_zero_terms


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """What `solve_model` found. The variables' values are loaded into the model itself.

    Attributes
    ----------
    solver : str
        The solver that found the answer.
    objective : float
        The objective's value.
    duals : mapping from constraints to float
        The change in the objective for each unit added to a constraint's right-hand side. It is
        empty if the model has integer variables or had to be restated.
    reduced_costs : mapping from variables to float
        The change in the objective for each unit added to a variable. It is empty when `duals` is.
    is_global : bool
        False if a better answer may exist elsewhere.
    notes : tuple of str
        Any doubt that remains, and anything that was assumed or replaced.

    Examples
    --------
    >>> model = casevac.fluid_model("by-hand")
    >>> solution = casevac.solve_model(model)
    >>> round(solution.duals[model.facility_capacity["Alder"]], 6)
    0.375
    """

    solver: str
    objective: float
    duals: Mapping[Any, float] = field(repr=False)
    reduced_costs: Mapping[Any, float] = field(repr=False)
    is_global: bool = True
    notes: tuple[str, ...] = ()


def load_values(program: Program, answer: Answer) -> None:
    """Give the program's variables the answer's values."""
    for variable, value in zip(program.variables, (answer.x + 0.0).tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


def prices(program: Program, answer: Answer) -> tuple[Any, Any]:
    """The duals and the reduced costs by component, in the model's own sense."""
    return (
        _by_component(program.constraints, answer.duals, program.sign),
        _by_component(program.variables, answer.reduced_costs, program.sign),
    )


def _by_component(components: list[Any], values: Any, sign: int) -> Any:
    numbers = [] if values is None else (sign * values + 0.0).tolist()
    pairs = zip(components, numbers, strict=False)
    # A stand-in for an absolute value is no part of the model.
    return ComponentMap(pair for pair in pairs if pair[0].parent_block() is not None)


def fill_suffix(model: Any, name: str, values: Any) -> None:
    """Replace what a suffix holds, if the model has one of this name."""
    if isinstance(suffix := model.component(name), pyo.Suffix):
        suffix.clear()
        suffix.update(values)


def _value_of(expression: Any) -> float:
    try:
        return float(expression() if callable(expression) else expression)
    except (ValueError, ArithmeticError):  # A term such as 0·log(0).
        return float(pyo.value(without_zero_terms(expression)))


def load(
    model: Any, plain: Restated, program: Program, answer: Answer, solver: str
) -> ModelSolution:
    """Put an answer into the model, and into its `dual` and `rc` suffixes."""
    load_values(program, answer)
    for variable in plain.model.component_data_objects(pyo.Var):
        if variable.value is None:  # It has no effect, but the objective may still mention it.
            highest = min(0, 0 if variable.ub is None else variable.ub)
            lowest = highest if variable.lb is None else variable.lb
            variable.set_value(max(lowest, highest), skip_validation=True)
    for equation in program.left_out:
        variable, formula = equation.expr.args
        variable.set_value(float(pyo.value(formula)), skip_validation=True)
    for own, copy in plain.copies.items():
        binary = copy.get_associated_binary() if copy.is_logical_type() else None
        value = copy.value if binary is None or binary.value is None else binary.value > 0.5
        if not own.fixed and value is not None:
            own.set_value(value, skip_validation=True)
    duals, reduced_costs = prices(program, Answer(answer.x, 0) if plain.copies else answer)
    for equation in program.left_out if answer.duals is not None and not plain.copies else ():
        duals[equation] = reduced_costs[equation.expr.args[0]] = 0.0
    fill_suffix(model, "dual", duals)
    fill_suffix(model, "rc", reduced_costs)
    objective = 0.0 if program.objective is None else _value_of(program.objective.expr)
    notes = *plain.notes, *answer.notes
    return ModelSolution(solver, objective + 0.0, duals, reduced_costs, answer.is_global, notes)
