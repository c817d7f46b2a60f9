"""ST-O: the best static plan, a concave program (EC.20).

    max   Σ_j W_j(λ_j)
    s.t.  λ_j = Σ_i τ_ij (ρ_ij n_i + θ_ij n^f)        Σ_j ρ_ij = 1        Σ_ij θ_ij = 1

Each W_j is concave and increasing, so a local optimum is global, and with g = ∇W the optimum
exceeds any plan by at most the Frank-Wolfe gap

    Σ_i n_i max_j τ_ij g_j + n^f max_ij τ_ij g_j − g·λ.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from ..scenarios.arrays import Floats
from ..scenarios.reading import ScenarioLike, load
from ..scenarios.scenario import Scenario
from .queue import open_queues
from .splitting import Plan, Routes, dedicated_shares, route_sum, splitting_model, usable_routes


def static_model(scenario: ScenarioLike) -> Any:
    """ST-O as an unsolved Pyomo model, with variables `rho`, `theta` and `arrival_rate`."""
    s = load(scenario)
    return static_model_on(s, usable_routes(s))


def static_model_on(scenario: Scenario, routes: Routes) -> Any:
    """ST-O with only some routes open."""
    s = scenario
    model = splitting_model(s, "ST-O", routes)
    model.arrival_rate = pyo.Var(model.facilities, domain=pyo.NonNegativeReals)  # λ_j

    def arrivals(model: Any, j: str) -> Any:
        return model.arrival_rate[j] == route_sum(model, s, s.travel_rates, j)

    def dedicated_fleet(model: Any, i: str) -> Any:
        shares = dedicated_shares(model, i)
        return pyo.quicksum(shares) == 1 if shares else pyo.Constraint.Skip

    def flexible_fleet(model: Any) -> Any:
        return pyo.quicksum(model.theta.values()) == 1 if len(model.theta) else pyo.Constraint.Skip

    reward = sum(
        queue.pooled_value(model.arrival_rate[s.facility_names[j]])
        for j, queue in open_queues(s).items()
    )
    model.reward = pyo.Objective(expr=reward, sense=pyo.maximize)  # EC.20
    model.arrivals = pyo.Constraint(model.facilities, rule=arrivals)
    model.dedicated_fleet = pyo.Constraint(model.locations, rule=dedicated_fleet)
    model.flexible_fleet = pyo.Constraint(rule=flexible_fleet)
    _start_and_scale(model, _even_plan(s, routes))
    return model


def _even_plan(scenario: Scenario, routes: Routes) -> Plan:
    dedicated, flexible = routes
    rho = dedicated / np.maximum(dedicated.sum(axis=1, keepdims=True), 1)
    return Plan(scenario, rho, flexible / max(flexible.sum(), 1))


def _start_and_scale(model: Any, start: Plan) -> None:
    """Start from an even split, and scale so that the solver sees the same numbers in any unit."""
    s = start.scenario
    for variables, shares in ((model.rho, start.rho), (model.theta, start.theta)):
        for variable, share in zip(variables.values(), shares[shares > 0].tolist(), strict=True):
            variable.value = share
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    total = gain = 0.0
    rates = start.arrival_rates.tolist()
    for j, queue in open_queues(s).items():
        name, typical = s.facility_names[j], min(rates[j], queue.capacity + s.discount_rate)
        model.arrival_rate[name].value = rates[j]
        if rates[j] == 0:
            model.arrival_rate[name].fix()
            model.arrivals[name].deactivate()
            continue
        model.scaling_factor[model.arrival_rate[name]] = 1 / typical
        model.scaling_factor[model.arrivals[name]] = 1 / rates[j]
        total += queue.pooled_value(rates[j])
        gain += queue.pooled_value(rates[j]) - queue.pooled_value(0.0)
    model.scaling_factor[model.reward] = 1 / (max(gain, 1e-3 * total) or 1)


def marginal_rewards(plan: Plan) -> Floats:
    """τ_ij g_j: what one more ambulance on each route would add to EC.20, at the margin."""
    rates, slopes = plan.arrival_rates, np.zeros(len(plan.scenario.facilities))
    for j, queue in open_queues(plan.scenario).items():
        slopes[j] = max(queue.pooled_slope(rates[j]), 0.0)
    return plan.scenario.travel_rates * slopes


def certified_gap(plan: Plan) -> float:
    """The most by which any static plan can exceed this one in EC.20."""
    scenario, marginal = plan.scenario, marginal_rewards(plan)
    best = scenario.ambulances @ marginal.max(axis=1)
    best += scenario.flexible_ambulances * marginal.max()
    return max(0.0, float(best - (marginal * plan.ambulances).sum()))
