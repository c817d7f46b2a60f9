"""The fluid model (ST-F): a linear program in which casualties never queue (EC.21-26).

max   Σ_ij τ_ij r_j e^(−α/τ_ij) (ρ_ij n_i + θ_ij n^f)
s.t.  Σ_i τ_ij (ρ_ij n_i + θ_ij n^f) ≤ b_j μ_j        Σ_j ρ_ij ≤ 1        Σ_ij θ_ij ≤ 1
"""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.scenario import Scenario
from .splitting import (
    Plan,
    Routes,
    deliveries,
    log_route_values,
    route_param,
    route_values,
    splitting_model,
    usable_routes,
)

_NEAR_UNDERFLOW = -500.0


def objective_shift(scenario: Scenario) -> float:
    """0, unless EC.21 would underflow; then the model's objective is EC.21 × e^shift."""
    best = log_route_values(scenario)[np.logical_or(*usable_routes(scenario))].max(initial=-np.inf)
    return -float(best) if -np.inf < best < _NEAR_UNDERFLOW else 0.0


def model_route_values(scenario: Scenario) -> Any:
    """The coefficients of the model's objective, for one ambulance on each usable route."""
    rates = scenario.travel_rates * np.logical_or(*usable_routes(scenario))
    return route_values(scenario, rates, objective_shift(scenario))


def fluid_model(scenario: ScenarioLike) -> Any:
    """Build the fluid linear program (LP) as a Pyomo model that you can edit and solve.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.

    Returns
    -------
    pyomo.environ.ConcreteModel
        The unsolved model. Its variables are the shares `rho[location, facility]` and
        `theta[location, facility]`, and `arrival_rate[facility]`. Its objective is `reward_rate`,
        and its constraints are `facility_capacity`, `dedicated_fleet`, `flexible_fleet` and
        `arrivals`, which defines the arrival rates.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = casevac.fluid_model("by-hand")
    >>> model.quiet = pyo.Constraint(expr=model.arrival_rate["Alder"] <= 2)
    >>> round(casevac.solve_model(model).objective, 6)
    3.25
    """
    s = load(scenario)
    with PauseGC():
        model = fluid_model_on(s, usable_routes(s))
        _add_arrival_rates(model)
    return model


def _add_arrival_rates(model: Any) -> None:
    model.arrival_rate = pyo.Var(model.facilities, domain=pyo.NonNegativeReals)  # λ_j

    @model.Constraint(model.facilities)
    def arrivals(m: Any, j: str) -> Any:
        is_reached = m.dedicated_to[j] or m.flexible_to[j]
        return m.arrival_rate[j] == (m.facility_capacity[j].body if is_reached else 0)

    # Where no edit uses a rate, its equation is left out, and solvers get the paper's own LP.
    model.definition = pyo.Suffix(datatype=None)
    for j, equation in model.arrivals.items():
        model.definition[equation] = equation.expr
        for component in (model.arrival_rate[j], equation):
            model.scaling_factor[component] = 1 / model.capacity[j].value


def fluid_model_on(scenario: Scenario, routes: Routes) -> Any:
    """The fluid LP with only some routes open."""
    s, values = scenario, model_route_values(scenario)
    model = splitting_model(s, "ST-F", routes)
    capacities = dict(zip(s.facility_names, s.capacities.tolist(), strict=True))
    model.capacity = pyo.Param(model.facilities, rule=lambda m, j: capacities[j], mutable=True)
    model.route_value = route_param(model, values[np.logical_or(*routes)])  # τ r e^(−α/τ)

    value, n, n_f = model.route_value, model.ambulances, s.flexible_ambulances
    dedicated = sum(value[i, j] * n[i] * model.rho[i, j] for i, j in model.dedicated_routes)
    flexible = sum(value[i, j] * n_f * model.theta[i, j] for i, j in model.flexible_routes)
    model.reward_rate = pyo.Objective(expr=dedicated + flexible, sense=pyo.maximize)  # EC.21

    @model.Constraint(model.facilities)
    def facility_capacity(m: Any, j: str) -> Any:  # EC.22
        is_reached = m.dedicated_to[j] or m.flexible_to[j]
        return deliveries(m, j) <= m.capacity[j] if is_reached else pyo.Constraint.Skip

    @model.Constraint(model.locations)
    def dedicated_fleet(m: Any, i: str) -> Any:  # EC.23
        busy = sum(m.rho[i, j] for j in m.dedicated_from[i])
        return busy <= 1 if m.dedicated_from[i] else pyo.Constraint.Skip

    model.flexible_fleet = pyo.Constraint()  # EC.24
    if model.flexible_routes:
        model.flexible_fleet = sum(model.theta[i, j] for i, j in model.flexible_routes) <= 1

    # The objective's natural unit is what the best route could earn alone.
    ambulances = np.minimum(s.capacities / np.where(values > 0, s.travel_rates, 1), 1)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    model.scaling_factor[model.reward_rate] = 1 / (float((values * ambulances).max()) or 1)
    return model


def violations(plan: Plan) -> dict[str, float]:
    """How far a plan is over each of EC.22-26, as a share of the limit; 0 where it holds."""
    capacities = plan.scenario.capacities
    excess = {
        "EC.22": (plan.arrival_rates / np.where(capacities > 0, capacities, 1)).max() - 1,
        "EC.23": plan.rho.sum(axis=1).max() - 1,
        "EC.24": plan.theta.sum() - 1,
        "EC.25": -plan.rho.min(),
        "EC.26": -plan.theta.min(),
    }
    return {equation: max(0.0, float(amount)) for equation, amount in excess.items()}
