"""The fluid LP's sensitivity: HiGHS's ranging, in ambulances and casualties per unit of time."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ..models.fluid import fluid_model, objective_shift
from ..scenarios.errors import SolverError
from ..scenarios.scenario import Scenario
from .highs import run
from .program import Program

_STEP = 1e-5  # Of a limit, for the one-sided differences.


@dataclass(frozen=True)
class Resource:
    """A constraint. Its price holds while the limit stays between `lowest` and `highest`."""

    kind: str
    name: str | None
    used: float
    limit: float
    price: float
    lowest: float
    highest: float
    gain_from_more: float
    loss_from_less: float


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


def _slope(highs: Any, row: int, step: float) -> float:
    """The change in the scaled objective for each unit of a row's limit, which is scaled to 1."""
    highs.changeRowBounds(row, -math.inf, 1 + step)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise SolverError("HiGHS did not solve ST-F with a limit moved. Look for extreme rates.")
    # The dual just past the kink is the difference quotient, without its cancellation.
    slope = float(highs.getSolution().row_dual[row])
    highs.changeRowBounds(row, -math.inf, 1.0)
    return slope


def ranging(scenario: Scenario) -> tuple[list[Resource], list[Activity]]:
    """Solve the LP, and range its limits and its objective."""
    model = fluid_model(scenario)
    program = Program.of(model)
    if not program.variables:
        return [], []
    highs = run(program, presolve="off", solver="simplex")
    status, ranges = highs.getRanging()
    if status != highspy.HighsStatus.kOk:
        raise SolverError("HiGHS could not range ST-F. Look for extreme rates.")
    unit = math.exp(-objective_shift(scenario)) / program.objective_scale
    activities = _activities(scenario, program, highs.getSolution(), ranges, unit)
    return _resources(scenario, program, highs, ranges, unit), activities


def _activities(
    scenario: Scenario, program: Program, solution: Any, ranges: Any, unit: float
) -> list[Activity]:
    fleets = dict(zip(scenario.location_names, scenario.ambulances.tolist(), strict=True))
    costs = (
        program.scaled_cost(),
        solution.col_dual,
        ranges.col_cost_up.value_,
        ranges.col_cost_dn.value_,
    )
    by_column = np.array([cost[: len(program.variables)] for cost in costs]).T
    shares, activities = solution.col_value, []
    for k, variable in enumerate(program.variables):
        location, facility = variable.index()
        is_flexible = variable.parent_component() is program.model.theta
        size = scenario.flexible_ambulances if is_flexible else fleets[location]
        scale = float(program.column_scale[k])
        finite = np.isfinite(by_column[k])
        worths = np.where(
            finite, np.where(finite, by_column[k], 0) * unit * scale / size, -by_column[k]
        )
        route = "flexible" if is_flexible else "dedicated", location, facility
        activities.append(
            Activity(*route, max(shares[k], 0) / scale * size, *(worths + 0.0).tolist())
        )
    return activities


def _resources(
    scenario: Scenario, program: Program, highs: Any, ranges: Any, unit: float
) -> list[Resource]:
    s, solution, statuses = scenario, highs.getSolution(), highs.getBasis().row_status
    limits: dict[str, dict[Any, float]] = {
        "facility_capacity": dict(zip(s.facility_names, s.capacities.tolist(), strict=True)),
        "dedicated_fleet": dict(zip(s.location_names, s.ambulances.tolist(), strict=True)),
        "flexible_fleet": {None: s.flexible_ambulances},
    }
    rows = zip(
        program.constraints,
        solution.row_value,
        solution.row_dual,
        statuses,
        ranges.row_bound_dn.value_,
        ranges.row_bound_up.value_,
        strict=True,
    )
    resources = []
    for row, (constraint, used, dual, status, low, high) in enumerate(rows):
        kind, name = constraint.parent_component().name, constraint.index()
        if status == highspy.HighsBasisStatus.kBasic:
            low, high = used, math.inf
        more = dual if high > 1 + _STEP else _slope(highs, row, _STEP)
        less = dual if low < 1 - _STEP else _slope(highs, row, -_STEP)
        limit = float(limits[kind][name])
        price, more, less = (max(0.0, slope * unit / limit) for slope in (dual, more, less))
        span = max(low, 0.0) * limit, high * limit
        resources.append(Resource(kind, name, used * limit, limit, price, *span, more, less))
    return resources
