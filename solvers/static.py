"""ST-O: solve EC.20 with IPOPT, and certify the answer over all routes.

An optimum uses few of the routes. So IPOPT is given a few likely ones, and those that would pay
at its answer are added until the Frank-Wolfe gap of the whole problem is closed.
"""

from contextlib import suppress

import numpy as np

from ..models.splitting import Plan, Routes, usable_routes
from ..models.static import certified_gap, marginal_rewards, static_model_on
from ..scenarios.arrays import Bools, Floats
from ..scenarios.errors import SolverError
from ..scenarios.scenario import Scenario
from .ipopt import solve_nonlinear
from .program import Program

TOLERANCE = 1e-6  # The certified gap, as a share of EC.20, above which an answer is refused.
_AIM = 1e-9
_ROUTES_A_ROUND = 4


def solve_static(scenario: Scenario) -> Plan:
    """The best static plan. Raises SolverError unless its certified gap is within TOLERANCE."""
    dedicated, flexible = usable_routes(scenario)
    rates = scenario.travel_rates
    if not (dedicated.any() or flexible.any()):
        return Plan(scenario, 0 * rates, 0 * rates)
    # EC.20 rises with λ, so a flexible ambulance serves each facility from its nearest location.
    flexible &= _largest(rates.T, 1).T
    chosen = dedicated & (
        _largest(rates * scenario.rewards, _ROUTES_A_ROUND) | _largest((rates * dedicated).T, 2).T
    )
    while True:
        plan = _solve_on(scenario, (chosen, flexible))
        marginal = marginal_rewards(plan)
        paying = dedicated & (marginal > (marginal * chosen).max(axis=1, keepdims=True))
        if not paying.any() or _relative_gap(plan) <= _AIM:
            break
        chosen |= paying & _largest(marginal, _ROUTES_A_ROUND)
    if _relative_gap(plan) > 10 * _AIM:
        # Where one fleet could swamp a facility many times over, a slight slope is a wide gap.
        with suppress(SolverError):
            plan = min(plan, _solve_on(scenario, (chosen, flexible), 1e4), key=_relative_gap)
    tidy = _without_traces(plan)
    plan = tidy if _relative_gap(tidy) <= max(10 * _AIM, _relative_gap(plan)) else plan
    if _relative_gap(plan) > TOLERANCE:
        raise SolverError(
            f"IPOPT's answer to ST-O may be {_relative_gap(plan):.1e} of EC.20 below the optimum, "
            f"and at most {TOLERANCE:g} is accepted. Look for extreme rates."
        )
    return plan


def _solve_on(scenario: Scenario, routes: Routes, magnify: float = 1.0) -> Plan:
    model = static_model_on(scenario, routes)
    # The gap adds up a residue from every variable, so each must be far below the aim.
    tolerances = {"tol": 1e-12, "mu_min": 1e-15, "acceptable_tol": 1e-8}
    solve_nonlinear(Program.of(model), obj_scaling_factor=magnify, **tolerances)
    plan = Plan.from_model(scenario, model)
    return _normalised(scenario, plan.rho, plan.theta)


def _largest(matrix: Floats, count: int) -> Bools:
    """Marks the `count` largest entries of each row."""
    marked = np.zeros(matrix.shape, dtype=bool)
    np.put_along_axis(marked, np.argsort(-matrix, kind="stable")[:, :count], True, axis=1)
    return marked


def _relative_gap(plan: Plan) -> float:
    return certified_gap(plan) / (plan.static_objective or 1)


def _normalised(scenario: Scenario, rho: Floats, theta: Floats) -> Plan:
    totals = rho.sum(axis=1, keepdims=True)
    return Plan(scenario, rho / np.where(totals > 0, totals, 1), theta / (theta.sum() or 1))


def _without_traces(plan: Plan) -> Plan:
    """Zero the traces that an interior-point method leaves on routes that do not pay."""
    marginal = marginal_rewards(plan)
    behind = marginal < (1 - 1e-5) * marginal.max(axis=1, keepdims=True)
    rho = np.where(behind & (plan.rho < 1e-7), 0, plan.rho)
    theta = np.where((marginal < (1 - 1e-5) * marginal.max()) & (plan.theta < 1e-7), 0, plan.theta)
    return _normalised(plan.scenario, rho, theta)
