"""Check a student's Pyomo model against ours, by what it allows and not by how it is written.

Only the variables that the exercise names must match; the student may add others. A *plan* is a
value for each of the named variables. The two models agree if:

1. the student's allows no plan that ours forbids, which we test by maximising the amount by which
   each of our constraints is broken;
2. it allows the plans that ours allows, and gives each the same objective. We try our optimum,
   corners in random directions, and the corner that is hardest on each of the student's
   constraints and on the difference between the objectives.

That is a proof for a linear model in the named variables alone, and a strong test for any other.
A constraint that both models hold, up to a positive factor, needs no solver. The student's own
model is never changed.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ..core.arrays import Floats
from ..core.errors import CasevacError, InfeasibleError, UnboundedError, listing
from ..solvers.any_model import solve_model
from .exercises import Exercise, MistakeError, NotTriedError

_SLACK, _RANDOM_PLANS = 1e-5, 10
_BUILT_IN = {"ST-F": "casevac.fluid_model", "ST-O": "casevac.static_model"}  # By a model's name.


def optimum_of(model: Any) -> float:
    """Solve a model without warnings, and return its objective."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return float(solve_model(model).objective)


def _active(model: Any, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, active=True))


def _excesses(constraint: Any) -> Iterator[Any]:
    """The expressions that a constraint keeps at 0 or less."""
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    if upper is not None:
        yield body - upper
    if lower is not None:
        yield lower - body


class _Formulation:
    """A model, seen through the named variables.

    A *row* stands for a linear expression in them: its coefficients, and then its constant.
    """

    def __init__(self, model: Any, keys: list[tuple[str, Any]]) -> None:
        self.model, self.keys = model, keys
        self.variables = self._named(model)
        self.objective = _active(model, pyo.Objective)[0]
        self._column = {id(variable): k for k, variable in enumerate(self.variables)}

    def _named(self, model: Any) -> list[Any]:
        return [model.component(name)[index] for name, index in self.keys]

    def row(self, expression: Any) -> Floats | None:
        """None if the expression is nonlinear, or holds other variables."""
        parts, row = generate_standard_repn(expression, quadratic=False), self._zeros()
        if not parts.is_linear() or any(id(v) not in self._column for v in parts.linear_vars):
            return None
        row[[self._column[id(v)] for v in parts.linear_vars]] = parts.linear_coefs
        row[-1] = parts.constant
        return row

    def _zeros(self) -> Floats:
        return np.zeros(len(self.keys) + 1)

    @cached_property
    def limits(self) -> list[tuple[Any, Floats | None]]:
        """Each variable or constraint that sets a limit, with the row that it keeps at most 0."""
        limits: list[tuple[Any, Floats | None]] = []
        for k, variable in enumerate(self.variables):
            bounds = (variable.value,) * 2 if variable.fixed else variable.bounds
            for side, bound in zip((-1, 1), bounds, strict=True):
                if bound is not None:
                    row = self._zeros()
                    row[k], row[-1] = side, -side * bound
                    limits.append((variable, row))
        for constraint in _active(self.model, pyo.Constraint):
            limits += [(constraint, self.row(excess)) for excess in _excesses(constraint)]
        return limits

    @cached_property
    def _unit_rows(self) -> Floats:
        rows = [row / np.abs(row).max() for _, row in self.limits if row is not None and row.any()]
        return np.reshape(rows, (-1, len(self.keys) + 1))

    def states(self, row: Floats) -> bool:
        """Whether one of the model's own limits is this one."""
        if not row.any():
            return True
        return bool((np.abs(self._unit_rows - row / np.abs(row).max()) < 1e-9).all(axis=1).any())

    @cached_property
    def gain(self) -> Floats | None:
        """The row of the objective, negated if it is minimised."""
        return self.row(-int(self.objective.sense) * self.objective.expr)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the rows say all that there is to say about the model."""
        kinds = set(self.model.collect_ctypes(active=True))
        simple = {pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param, pyo.Set}
        simple |= {pyo.RangeSet, pyo.Suffix}
        return kinds <= simple and all(row is not None for _, row in self.limits)

    @cached_property
    def _copy(self) -> Any:
        copy = self.model.clone()
        for objective in _active(copy, pyo.Objective):
            objective.deactivate()
        return copy

    def furthest(self, row: Floats) -> Floats | None:
        """The plan that maximises a row, or None if there is no most."""
        copy, variables = self._copy, self._named(self._copy)
        copy.del_component("casevac_aim")
        terms = (weight * v for weight, v in zip(row.tolist(), variables, strict=False) if weight)
        copy.casevac_aim = pyo.Objective(expr=sum(terms), sense=pyo.maximize)
        try:
            optimum_of(copy)
        except UnboundedError:
            return None
        return np.array([variable.value or 0.0 for variable in variables])

    @cached_property
    def sample_plans(self) -> list[Floats]:
        """The best plan, and corners in random directions."""
        optimum_of(best := self.model.clone())
        plans = [np.array([variable.value for variable in self._named(best)], dtype=float)]
        rng, side = np.random.default_rng(0), -int(self.objective.sense)
        for turn in range(_RANDOM_PLANS):
            aim = side * rng.uniform(-1 if turn % 2 else 0.01, 1, len(self.keys) + 1)
            plans += [] if (plan := self.furthest(aim)) is None else [plan]
        return plans

    def gain_at(self, plan: Floats) -> float:
        """The objective, negated if it is minimised, with any other variables at their best."""
        sign = -int(self.objective.sense)
        for part, row in self.limits:
            if row is not None and _value(row, plan) > _SLACK:
                raise _too_tight(_described(part))
        if self.is_plain and self.gain is not None:
            return _value(self.gain, plan)
        copy = self.model.clone()
        for variable, value in zip(self._named(copy), plan.tolist(), strict=True):
            variable.domain, variable.bounds = pyo.Reals, (None, None)
            variable.fix(value)
        for rule in _active(copy, pyo.Constraint):
            if next(identify_variables(rule.body, include_fixed=False), None) is None:
                if rule.slack() < -_SLACK:
                    raise _too_tight(_described(rule))
                rule.deactivate()
        if all(variable.fixed for variable in copy.component_data_objects(pyo.Var)):
            return sign * float(pyo.value(_active(copy, pyo.Objective)[0]))
        try:
            return sign * optimum_of(copy)
        except InfeasibleError as conflict:
            raise _too_tight(listing(conflict.constraints) or "its constraints") from None


_Slips = Iterator[tuple[str, _Formulation]]  # Each hint, with our model as that mistake leaves it.


def _value(row: Floats, plan: Floats) -> float:
    return float(row[:-1] @ plan + row[-1])


def _agree(first: Any, second: Any) -> bool:
    return bool(np.allclose(first, second, rtol=_SLACK, atol=_SLACK))


def _described(part: Any) -> str:
    return f"the {'bounds of' if part.ctype is pyo.Var else 'constraint'} {part.name}"


def _too_tight(culprit: str) -> MistakeError:
    return MistakeError(f"Your model forbids a plan that the exercise allows. Look at {culprit}.")


def _check_form(theirs: Any, ours: Any, variables: Mapping[str, str]) -> None:
    if not isinstance(theirs, pyo.ConcreteModel):
        raise MistakeError("Give the model itself, which is a pyo.ConcreteModel.")
    if not list(theirs.component_objects()):
        raise NotTriedError
    for name, index in variables.items():
        variable, wanted = theirs.component(name), ours.component(name)
        if not isinstance(variable, pyo.Var) or set(variable.keys()) != set(wanted.keys()):
            raise MistakeError(f"Your model needs a Var named {name}, indexed by {index}.")
        for key, own in wanted.items():
            if own.is_integer() != variable[key].is_integer():
                need = "must be a whole number" if own.is_integer() else "may be a fraction"
                raise MistakeError(f"Look at the domain of {name}, which {need}.")
    if (count := len(_active(theirs, pyo.Objective))) != 1:
        raise MistakeError(f"Your model needs one active objective, and has {count}.")
    for part, formula in _formulas(theirs):
        if any(variable.model() is not theirs for variable in identify_variables(formula)):
            raise MistakeError(
                f"{part.name} uses a variable of another model. When you start a new model, build "
                "every formula again from its own variables."
            )


def _formulas(model: Any) -> list[tuple[Any, Any]]:
    """Each constraint and objective, with its expression."""
    constraints = [(c, c.body) for c in _active(model, pyo.Constraint)]
    return constraints + [(o, o.expr) for o in _active(model, pyo.Objective)]


def nonlinear_part(model: Any) -> Any:
    """The first constraint or objective that is not linear, or None."""
    for part, formula in _formulas(model):
        if not generate_standard_repn(formula, quadratic=False).is_linear():
            return part
    return None


def _check_loose(theirs: _Formulation, ours: _Formulation, rules: Mapping[str, str]) -> None:
    """Raise if their model allows a plan that ours forbids."""
    for part, row in ours.limits:
        assert row is not None, "Our own constraints are linear."
        if theirs.states(row):
            continue
        if (plan := theirs.furthest(row)) is not None and _value(row, plan) <= _SLACK:
            continue
        name, index = part.parent_component().local_name, part.index()
        if part.ctype is not pyo.Var:
            hint = rules.get(name, f"Your model does not enforce the rule {part.name}.")
            raise MistakeError(hint.format(*(index if isinstance(index, tuple) else [index])))
        if row[:-1].sum() > 0:
            raise MistakeError(f"Your model lets {name} be above {-row[-1]:g}.")
        too_low = f"below {row[-1]:g}" if row[-1] else "negative"
        raise MistakeError(f"Your model lets {name} be {too_low}. Look at its domain.")


def _plans_to_try(theirs: _Formulation, ours: _Formulation) -> list[Floats]:
    aims = [row for _, row in theirs.limits if row is not None and not ours.states(row)]
    if theirs.gain is not None and ours.gain is not None:
        if np.abs(difference := theirs.gain - ours.gain).max() > 1e-9:
            aims += [difference, -difference]
        elif theirs.is_plain and not aims:
            return []
    hardest = (ours.furthest(aim) for aim in aims if aim[:-1].any())
    return ours.sample_plans + [plan for plan in hardest if plan is not None]


def _check_objective(theirs: _Formulation, ours: _Formulation, slips: _Slips, advice: str) -> None:
    """Raise if their model forbids one of our plans, or gives it another objective."""
    plans = _plans_to_try(theirs, ours)
    found, truth = (np.array([each.gain_at(plan) for plan in plans]) for each in (theirs, ours))
    if _agree(found, truth):
        return
    if found @ truth < 0:
        raise MistakeError(
            "The objective goes the wrong way. Pyomo minimises unless you give sense=pyo.maximize."
        )
    for hint, slip in slips:
        if slip.gain is not None and _agree(found, [_value(slip.gain, plan) for plan in plans]):
            raise MistakeError(f"Look at the objective. {hint}")
    worst = np.abs(found - truth).argmax()
    side = "high" if abs(found[worst]) > abs(truth[worst]) else "low"
    raise MistakeError(f"The objective is too {side} for some plans. {advice}".strip())


def _explain_constraints(theirs: _Formulation, ours: _Formulation, slips: _Slips) -> None:
    """Raise if their model holds the very constraints that a well-known mistake leads to."""
    for hint, slip in slips:
        wrong = [row for _, row in slip.limits if row is not None and not ours.states(row)]
        if wrong and all(map(theirs.states, wrong)):
            raise MistakeError(f"Look at the constraints. {hint}")


def _origin(answer: Any) -> str | None:
    maker = _BUILT_IN.get(answer.name) if isinstance(answer, pyo.ConcreteModel) else None
    is_built_in = maker and answer.component("dedicated_routes") is not None
    return f"The model was made by {maker}." if is_built_in else None


def model(
    build: Callable[[], Any],
    variables: Mapping[str, str],
    rules: Mapping[str, str],
    objective: str,
    slips: Mapping[str, Callable[[], Any]] | None = None,
) -> Exercise:
    """An exercise whose answer is a model. If ours is linear, the student's must be too.

    Parameters
    ----------
    build : callable
        Makes our model. Its constraints are linear, and hold only the named variables.
    variables : mapping
        The name of each variable, and in words what it is indexed by.
    rules : mapping
        For each of our constraints by name, the hint if it can be broken. `{0}` is its first index.
    objective : str
        The hint if the objectives differ.
    slips : mapping, optional
        For each well-known mistake, its hint and a function that makes our model with that mistake.
    """

    @cache
    def formulation(make: Callable[[], Any]) -> _Formulation:
        made = make()
        return _Formulation(made, [(n, index) for n in variables for index in made.component(n)])

    def mistaken() -> _Slips:
        return ((hint, formulation(make)) for hint, make in (slips or {}).items())

    def compare(answer: Any, ours: _Formulation) -> None:
        if ours.gain is not None and (curved := nonlinear_part(answer)) is not None:
            raise MistakeError(
                f"Your model must be linear, and {curved.name} is not. It must not multiply two "
                "variables, or divide by one."
            )
        theirs = _Formulation(answer, ours.keys)
        try:
            _check_loose(theirs, ours, rules)
            _check_objective(theirs, ours, mistaken(), objective)
        except MistakeError:
            _explain_constraints(theirs, ours, mistaken())
            raise

    def check(answer: Any) -> None:
        ours = formulation(build)
        _check_form(answer, ours.model, variables)
        try:
            compare(answer, ours)
        except (CasevacError, ArithmeticError, ValueError, TypeError) as failure:
            raise MistakeError(f"Your model could not be solved. {failure}") from None

    return Exercise(
        check, lambda: f"The optimum is {optimum_of(build()):.6g}", is_general=True, origin=_origin
    )
