"""ST-F: the fluid approximation, a linear program (EC.21-26).

max   Σ_ij τ_ij r_j e^(−α/τ_ij) (ρ_ij n_i + θ_ij n^f)
s.t.  Σ_i τ_ij (ρ_ij n_i + θ_ij n^f) ≤ b_j μ_j        Σ_j ρ_ij ≤ 1        Σ_ij θ_ij ≤ 1
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from ..scenarios.reading import ScenarioLike, load
from ..scenarios.scenario import Scenario
from .splitting import (
    Plan,
    dedicated_shares,
    log_route_values,
    route_sum,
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
    """The fluid LP as an unsolved Pyomo model, with variables `rho` and `theta`."""
    s = load(scenario)
    model = splitting_model(s, "ST-F", usable_routes(s))
    capacity = dict(zip(s.facility_names, s.capacities.tolist(), strict=True))

    def facility_capacity(model: Any, j: str) -> Any:
        arrivals = route_sum(model, s, s.travel_rates, j)
        return arrivals <= capacity[j] if pyo.is_potentially_variable(arrivals) else skip

    def dedicated_fleet(model: Any, i: str) -> Any:
        shares = dedicated_shares(model, i)
        return pyo.quicksum(shares) <= 1 if shares else skip

    def flexible_fleet(model: Any) -> Any:
        return pyo.quicksum(model.theta.values()) <= 1 if len(model.theta) else skip

    skip = pyo.Constraint.Skip
    reward_rate = route_sum(model, s, model_route_values(s))
    model.reward_rate = pyo.Objective(expr=reward_rate, sense=pyo.maximize)  # EC.21
    model.facility_capacity = pyo.Constraint(model.facilities, rule=facility_capacity)  # EC.22
    model.dedicated_fleet = pyo.Constraint(model.locations, rule=dedicated_fleet)  # EC.23
    model.flexible_fleet = pyo.Constraint(rule=flexible_fleet)  # EC.24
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
