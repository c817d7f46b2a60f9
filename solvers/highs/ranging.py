"""A linear program's sensitivity, from HiGHS's ranging.

The fluid model's own rows and shares are reported in ambulances and in casualties per unit of time.
Whatever an edit has added is reported in the units in which it was written.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...models.fluid import fluid_model, objective_shift
from ...models.splitting import scenario_of
from ...scenarios.scenario import Scenario
from ..checking import valid_duals
from ..program import Answer, Program
from .interface import Ranges, Session
from .linear import relaxed_optimum
from .price_ranges import whole_ranges
from .settling import solve_with_ties_settled

OWN_ROWS = ("facility_capacity", "dedicated_fleet", "flexible_fleet")
_STEP = 1e-5  # Of a limit, for the one-sided differences.


@dataclass(frozen=True)
class Resource:
    """A constraint. Its price holds while the limit stays between `lowest` and `highest`.

    `kind` is one of OWN_ROWS, with a place as its `name`, or else "added". `gain_from_more` and
    `loss_from_less` are the objective's slopes just above and just below the limit.
    """

    kind: str
    name: str | None
    used: float
    limit: float
    price: float
    lowest: float
    highest: float
    gain_from_more: float
    loss_from_less: float
    relation: str = "≤"


@dataclass(frozen=True)
class Activity:
    """A fleet on a route. The plan holds while its worth stays between `lowest` and `highest`."""

    fleet: str
    location: str
    facility: str
    ambulances: float
    worth: float
    reduced_cost: float
    lowest: float
    highest: float


@dataclass(frozen=True)
class OtherVariable:
    """A variable that is not a share. The plan holds while its coefficient stays in its range."""

    name: str
    value: float
    coefficient: float
    reduced_cost: float
    lowest: float
    highest: float


class Ranging(NamedTuple):
    """Everything that is reported of one linear program."""

    resources: list[Resource]
    activities: list[Activity]
    others: list[OtherVariable]


def ranging(scenario: Scenario) -> tuple[list[Resource], list[Activity]]:
    """Solve a scenario's fluid LP, and range its limits and its objective."""
    return ranging_of(Program.of(fluid_model(scenario)))[:2]


def ranging_of(program: Program) -> Ranging:
    """Solve a linear program with no integer variables, and range its limits and its objective."""
    if not program.variables:
        return Ranging([], [], [])
    session, scenario = Session(program), scenario_of(program.model)
    answer = solve_with_ties_settled(session)
    ranges, unit = session.ranges(), math.exp(-objective_shift(scenario)) if scenario else 1.0
    columns = _variables(scenario, program, answer, ranges, unit)
    whole = ranges._replace(limits=whole_ranges(session, answer, ranges.limits))
    return Ranging(_resources(scenario, session, answer, whole, unit), *columns)


def _family(component: Any, model: Any, names: tuple[str, ...]) -> str | None:
    """Which of the model's components of these names it belongs to, if any."""
    return next((n for n in names if component.parent_component() is model.component(n)), None)


def _variables(
    s: Scenario | None, p: Program, answer: Answer, ranges: Ranges, unit: float
) -> tuple[list[Activity], list[OtherVariable]]:
    assert answer.reduced_costs is not None
    site, ward = (
        {name: k for k, name in enumerate(names)}
        for names in ((s.location_names, s.facility_names) if s else ((), ()))
    )
    worths = np.column_stack([p.sign * p.cost, p.sign * answer.reduced_costs, ranges.costs])
    np.multiply(worths, unit, out=worths, where=np.isfinite(worths))
    activities, others = [], []
    for variable, value, row in zip(p.variables, (answer.x + 0.0).tolist(), worths, strict=True):
        if s is None or not (family := _family(variable, p.model, ("rho", "theta"))):
            others.append(OtherVariable(variable.name, value, *(row + 0.0).tolist()))
            continue
        location, facility = variable.index()
        size = int(s.ambulances[site[location]]) if family == "rho" else s.flexible_ambulances
        route = "dedicated" if family == "rho" else "flexible", location, facility
        activities.append(Activity(*route, value * size, *(row / size + 0.0).tolist()))
    return sorted(activities, key=lambda a: (ward[a.facility], site[a.location], a.fleet)), others


def _slope(session: Session, loaded: int, is_upper: bool, step: float) -> float:
    """The objective's slope in a row's limit, once that limit has moved by `step`."""
    p, row = session.program, session.rows[loaded]
    lower, upper = p.row_lower.copy(), p.row_upper.copy()
    for moved in (lower, upper) if lower[row] == upper[row] else [upper if is_upper else lower]:
        moved[row] += step
    session.highs.changeRowBounds(loaded, lower[row], upper[row])
    answer = relaxed_optimum(session, replace(p, row_lower=lower, row_upper=upper))
    session.highs.changeRowBounds(loaded, p.row_lower[row], p.row_upper[row])
    if answer is None or answer.duals is None:  # No plan is left.
        return p.sign * math.copysign(math.inf, step)
    # The dual just past the kink is the difference quotient, without its cancellation.
    return p.sign * float(valid_duals(p, answer.duals)[row])


def _resources(
    s: Scenario | None, session: Session, answer: Answer, ranges: Ranges, unit: float
) -> list[Resource]:
    assert answer.duals is not None
    p, resources = session.program, []
    fleets: dict[str | None, int] = {}  # A fleet's row is in shares, and its report in ambulances.
    if s:
        fleets = dict(zip(s.location_names, s.ambulances.tolist(), strict=True))
        fleets[None] = s.flexible_ambulances
    terms = p.coefficients * answer.x[p.columns]
    uses, sizes, duals = p.by_row(terms), p.by_row(abs(terms)), valid_duals(p, answer.duals)
    for loaded, row in enumerate(session.rows.tolist()):
        constraint, lower, upper = p.constraints[row], p.row_lower[row], p.row_upper[row]
        is_upper = bool(upper - uses[row] <= uses[row] - lower)
        limit, (low, high) = upper if is_upper else lower, ranges.limits[loaded].tolist()
        if math.isinf(limit):
            continue
        dual, step = p.sign * float(duals[row]), _STEP * (abs(limit) or sizes[row] or 1)
        more = dual if high > limit + step else _slope(session, loaded, is_upper, step)
        less = dual if low < limit - step else _slope(session, loaded, is_upper, -step)
        if lower < upper:  # One limit of a pair cannot pass the other.
            low, high = (max(low, lower), high) if is_upper else (low, min(high, upper))
        kind = _family(constraint, p.model, OWN_ROWS) if s else None
        name = constraint.index() if kind else constraint.name
        size = fleets[name] if kind in OWN_ROWS[1:] else 1
        price, more, less = (
            slope * (unit / size if math.isfinite(slope) else 1) + 0.0
            for slope in (dual, more, less)
        )
        used, limit, low, high = (
            float((n + p.row_constants[row]) * size) + 0.0
            for n in (uses[row], limit, 0 if kind and -step < low < 0 else low, high)
        )
        relation = "=" if lower == upper else "≤" if is_upper else "≥"
        resources.append(
            Resource(kind or "added", name, used, limit, price, low, high, more, less, relation)
        )
    return resources
