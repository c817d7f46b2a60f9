"""Account for every active component of a model: restate it as constraints, or refuse it by name.

Disjunctions, logical constraints, complementarity and arcs go through Pyomo's transformations.
Pyomo has none for special ordered sets or listed domains, so those get binary variables here.
All of it happens on a copy, and the user's model is left as it was written.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.block import BlockData
from pyomo.core.kernel.block import IBlock

from ..core.errors import InfeasibleError, InputError, listing
from .checking import NEGLIGIBLE
from .program import Program

# By name, so that a plain model needs none of the packages that define the others.
_PLAIN = {
    "Block", "BooleanVar", "BuildAction", "BuildCheck", "Constraint", "ContinuousSet", "Expression",
    "ExternalFunction", "Objective", "Param", "Port", "RangeSet", "Set", "SetOf", "Suffix", "Var",
}  # fmt: skip
_TRANSFORMATIONS = {
    "Arc": "network.expand_arcs",
    "Complementarity": "mpec.simple_disjunction",
    "LogicalConstraint": "core.logical_to_linear",
    "Disjunction": "gdp.bigm",
    "Disjunct": "gdp.bigm",
}
_MOST_LISTED_VALUES = 10_000


@dataclass(frozen=True)
class Restated:
    """A model of plain constraints, and each of the user's variables as it appears there."""

    model: Any
    copies: Any  # Empty if `model` is the user's own.
    parts: str = ""  # The names of what was restated.

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result must say of it."""
        note = f"These were restated as plain constraints, so there are no duals: {self.parts}."
        return (note,) if self.parts else ()


def _blocks(model: Any, active: bool | None = True) -> Iterator[Any]:
    """The model, and the blocks and disjuncts within it."""
    yield model
    for component in model.component_objects(active=active, descend_into=False):
        if isinstance(component, pyo.Block):
            for block in component.values():
                if block.active or not active:
                    yield from _blocks(block, active)


def _all(model: Any, kind: Any) -> list[Any]:
    return [
        item
        for block in _blocks(model, None)
        for item in block.component_data_objects(kind, descend_into=False)
    ]


def _special(model: Any) -> dict[str, list[Any]]:
    """The active components that are not plain, by kind."""
    found: dict[str, list[Any]] = {}
    for block in _blocks(model):
        for component in block.component_objects(active=True, descend_into=False):
            kind = component.ctype.__name__
            if kind not in _PLAIN and (
                kind not in (*_TRANSFORMATIONS, "SOSConstraint")
                or any(item.active for item in component.values())
            ):
                found.setdefault(kind, []).append(component)
    return found


def _refusal(components: list[Any], reason: str) -> InputError:
    return InputError(f"{listing(c.name for c in components)} cannot be solved: {reason}")


def _is_listed(variable: Any) -> bool:
    return not (variable.fixed or variable.is_continuous() or variable.is_integer())


def _check_variable(variable: Any) -> None:
    low, high = variable.bounds
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if not variable.fixed:
        if low > high + 1e-14 * abs(high) or (
            variable.is_integer() and math.isfinite(low) and math.ceil(low - NEGLIGIBLE) > high
        ):
            raise InfeasibleError(
                f"The model is infeasible: no value of {variable.name} lies between its bounds, "
                f"{low:g} and {high:g}. Change one of them."
            )
        return
    value = variable.value
    if value is None or not math.isfinite(value):
        raise InputError(f"{variable.name} is fixed, but has no value. Fix it as .fix(0.5).")
    slack = NEGLIGIBLE * max(abs(value), 1)
    is_whole = abs(value - round(value)) <= slack and round(value) in variable.domain
    if not (low - slack <= value <= high + slack and (
        variable.is_continuous() or is_whole or value in variable.domain
    )):  # fmt: skip
        raise InfeasibleError(
            f"The model is infeasible: {variable.name} is fixed at {value:g}, which its bounds or "
            "domain do not allow. Fix it at another value, or unfix it."
        )


def restated(model: Any) -> Restated:
    """The model itself if it is plain, or else a plain copy that means the same."""
    if isinstance(model, IBlock):
        raise InputError(
            "The model is built with pyomo.kernel, which casevac does not take.",
            advice="Build it as a ConcreteModel from pyomo.environ.",
        )
    if not isinstance(model, BlockData):
        raise InputError("Give a Pyomo model, such as the one that fluid_model returns.")
    if not model.is_constructed():
        raise InputError("The model is abstract. Give it its data with create_instance first.")
    special, variables = _special(model), _all(model, pyo.Var)
    for kind in sorted(special.keys() & {"DerivativeVar", "Integral"}):
        raise _refusal(
            special[kind],
            "the model has not been discretised. Apply Pyomo's transformation "
            "dae.finite_difference or dae.collocation to each ContinuousSet first.",
        )
    for kind in special.keys() - {*_TRANSFORMATIONS, "SOSConstraint"}:
        raise _refusal(special[kind], f"casevac takes no {kind}. Transform it into constraints.")
    for variable in variables:
        _check_variable(variable)
    listed = [variable for variable in variables if _is_listed(variable)]
    if not (special or listed):
        return Restated(model, ComponentMap())
    copy = model.clone()
    kinds = pyo.Var, pyo.BooleanVar
    copies = ComponentMap(zip(_all(model, kinds), _all(copy, kinds), strict=True))
    _restate(copy, [copies[variable] for variable in listed])
    names = listing(c.name for c in (*(c for group in special.values() for c in group), *listed))
    return Restated(copy, copies, names)


def _restate(model: Any, listed: list[Any]) -> None:
    import pyomo.environ  # noqa: F401 (registers the transformations)

    added = pyo.Block()
    model.add_component(unique_component_name(model, "restated"), added)
    added.chosen, added.rules = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
    for variable in listed:
        _choose_one_value(added, variable)
    _bound_variables(model)
    for ordered_set in list(model.component_data_objects(pyo.SOSConstraint, active=True)):
        _choose_neighbours(added, ordered_set)
    for kind, name in _TRANSFORMATIONS.items():
        if components := _special(model).get(kind):
            try:
                with LoggingIntercept(module="pyomo"):
                    pyo.TransformationFactory(name).apply_to(model)
            except Exception as error:  # Pyomo's transformations raise errors of many kinds.
                cause = " ".join(str(error).split())
                raise _refusal(components, f"Pyomo's {name} says: {cause}") from None
    for kind, components in _special(model).items():
        raise _refusal(components, f"a {kind} in this place cannot be restated. Move or remove it.")


def _bound_variables(model: Any) -> None:
    """A big M needs bounds. Where a variable lacks one, the constraints may imply it."""
    program = Program.of(model, every_row=True)
    for variable, low, high in zip(program.variables, *program.implied_bounds, strict=True):
        if variable.lb is None and math.isfinite(low):
            variable.setlb(math.floor(low))
        if variable.ub is None and math.isfinite(high):
            variable.setub(math.ceil(high))


def _choose_one_value(added: Any, variable: Any) -> None:
    domain = variable.domain
    if not (domain.isfinite() and 0 < len(domain) <= _MOST_LISTED_VALUES):
        raise _refusal(
            [variable],
            f"its domain is not an interval, the integers or a list of up to "
            f"{_MOST_LISTED_VALUES:,} numbers. Make it one of those.",
        )
    choices = {value: added.chosen.add() for value in domain}
    bounds = variable.bounds
    variable.domain, variable.bounds = pyo.Reals, bounds
    added.rules.add(sum(choices.values()) == 1)
    added.rules.add(variable == sum(value * chosen for value, chosen in choices.items()))


def _choose_neighbours(added: Any, ordered_set: Any) -> None:
    """One binary for each run of `level` neighbours; a member outside the chosen run is 0."""
    members = [v for v, _ in sorted(ordered_set.get_items(), key=lambda item: item[1])]
    level = ordered_set.level
    runs = [added.chosen.add() for _ in range(max(len(members) - level + 1, 1))]
    added.rules.add(sum(runs) == 1)
    for k, member in enumerate(members):
        low, high = (member.value,) * 2 if member.fixed else member.bounds
        if low is None or high is None:
            raise _refusal([ordered_set], f"{member.name} needs both bounds. Give them.")
        is_inside = sum(runs[max(k - level + 1, 0) : k + 1])
        added.rules.add(member <= high * is_inside)
        added.rules.add(member >= low * is_inside)
    ordered_set.deactivate()
