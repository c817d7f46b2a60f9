"""The best static plan (ST-O): a concave program that treats each facility as a queue (EC.20).

    max   Σ_j W_j(λ_j)
    s.t.  λ_j = Σ_i τ_ij (ρ_ij n_i + θ_ij n^f)        Σ_j ρ_ij = 1        Σ_ij θ_ij = 1

Each W_j is concave and increasing, so a local optimum is global, and with g = ∇W the optimum
exceeds any plan by at most the Frank-Wolfe gap

    Σ_i n_i max_j τ_ij g_j + n^f max_ij τ_ij g_j − g·λ.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from ..core.arrays import Floats
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.scenario import Scenario
from .queue import open_queues
from .splitting import Plan, Routes, deliveries, splitting_model, usable_routes


def static_model(scenario: ScenarioLike) -> Any:
    """Build the best static plan's program (ST-O) as a Pyomo model that you can edit and solve.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.

    Returns
    -------
    pyomo.environ.ConcreteModel
        The unsolved model. Its variables are the shares `rho[location, facility]` and
        `theta[location, facility]`, and `arrival_rate[facility]`. Its objective is `reward`, the
        sum of each `facility_value`, and its constraints are `arrivals`, `dedicated_fleet` and
        `flexible_fleet`.

    Examples
    --------
    >>> model = casevac.static_model("by-hand")
    >>> model.arrival_rate["Alder"].setub(2)
    >>> casevac.solve_model(model).is_global
    True
    >>> round(model.arrival_rate["Alder"].value, 4)
    2.0
    """
    s = load(scenario)
    return static_model_on(s, usable_routes(s))


def static_model_on(scenario: Scenario, routes: Routes) -> Any:
    """ST-O with only some routes open."""
    s = scenario
    model = splitting_model(s, "ST-O", routes)
    queues = {s.facility_names[j]: queue for j, queue in open_queues(s).items()}
    model.arrival_rate = pyo.Var(model.facilities, domain=pyo.NonNegativeReals)  # λ_j

    @model.Expression(model.facilities)
    def facility_value(m: Any, j: str) -> Any:  # W_j, EC.19
        return queues[j].pooled_value(m.arrival_rate[j])

    model.reward = pyo.Objective(expr=sum(model.facility_value.values()), sense=pyo.maximize)

    @model.Constraint(model.facilities)
    def arrivals(m: Any, j: str) -> Any:
        return m.arrival_rate[j] == deliveries(m, j)

    @model.Constraint(model.locations)
    def dedicated_fleet(m: Any, i: str) -> Any:
        busy = sum(m.rho[i, j] for j in m.dedicated_from[i])
        return busy == 1 if m.dedicated_from[i] else pyo.Constraint.Skip

    model.flexible_fleet = pyo.Constraint()
    if model.flexible_routes:
        model.flexible_fleet = sum(model.theta[i, j] for i, j in model.flexible_routes) == 1

    model.concave = pyo.Suffix(datatype=None)  # Lets solve_model know that its optimum is global.
    model.concave.update((value, value.expr) for value in model.facility_value.values())
    _start_and_scale(model, _even_plan(s, routes))
    return model


def _even_plan(scenario: Scenario, routes: Routes) -> Plan:
    dedicated, flexible = routes
    rho = dedicated / np.maximum(dedicated.sum(axis=1, keepdims=True), 1)
    return Plan(scenario, rho, flexible / max(flexible.sum(), 1))


def _start_and_scale(model: Any, start: Plan) -> None:
    """Start from an even split, and scale so that the solver sees the same numbers in any unit."""
    s = start.scenario
    model.starting_value = pyo.Suffix()
    for variables, shares in ((model.rho, start.rho), (model.theta, start.theta)):
        for variable, share in zip(variables.values(), shares[shares > 0].tolist(), strict=True):
            variable.value = model.starting_value[variable] = share
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    total = gain = 0.0
    rates = start.arrival_rates.tolist()
    for j, queue in open_queues(s).items():
        name, typical = s.facility_names[j], min(rates[j], queue.capacity + s.discount_rate)
        # Just short of what the shares bring, so that the start cannot pass for a solution.
        variable = model.arrival_rate[name]
        variable.value = model.starting_value[variable] = (1 - 1e-3) * rates[j]
        if rates[j] == 0:
            variable.fix()
            model.arrivals[name].deactivate()
            continue
        model.scaling_factor[variable] = 1 / typical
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
