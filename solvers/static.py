"""Find the best static plan (ST-O, EC.20) with IPOPT, and certify the answer over all routes.

An optimum uses few of the routes. So IPOPT is given a few likely ones, and those that would pay
at its answer are added until the Frank-Wolfe gap of the whole problem is closed.

The optimal arrival rates are unique, but several plans may bring them. IPOPT heads for the one that
spreads the ambulances most evenly, and stops near it. `_centred` goes the rest of the way, so that
the plan does not depend on rounding, or on the time unit.
"""

from contextlib import suppress

import numpy as np

from ..core.arrays import Floats
from ..core.errors import SolverError
from ..models.splitting import Plan, Routes, largest, usable_routes
from ..models.static import certified_gap, marginal_rewards, static_model_on
from ..scenarios.scenario import Scenario
from .ipopt.problem import Problem
from .ipopt.running import run_ipopt, solver_name
from .program import Answer, Program
from .solution import load_values

TOLERANCE = 1e-6  # The certified gap, as a share of EC.20, above which an answer is refused.
_AIM = 1e-9
_ROUTES_A_ROUND = 4
_MOST_NEWTON_STEPS = 50
_ADVICE = "Look for rates that are extremely large or small."


def solve_static(scenario: Scenario) -> Plan:
    """The best static plan. Raises SolverError unless its certified gap is within TOLERANCE."""
    dedicated, flexible = usable_routes(scenario)
    rates = scenario.travel_rates
    if not (dedicated.any() or flexible.any()):
        return Plan(scenario, 0 * rates, 0 * rates)
    # EC.20 rises with λ, so a flexible ambulance serves each facility from its nearest location.
    flexible &= largest(rates.T, 1).T
    chosen = dedicated & (
        largest(rates * scenario.rewards, _ROUTES_A_ROUND) | largest((rates * dedicated).T, 2).T
    )
    while True:
        plan = _solve_on(scenario, (chosen, flexible))
        marginal = marginal_rewards(plan)
        best = (marginal * chosen).max(axis=1, keepdims=True)
        paying = dedicated & (marginal > (1 + _AIM) * best)
        if not paying.any() or _relative_gap(plan) <= _AIM:
            break
        chosen |= paying & largest(marginal, _ROUTES_A_ROUND, tie=_AIM)
    if _relative_gap(plan) > 10 * _AIM:
        # Where one fleet could swamp a facility many times over, a slight slope is a wide gap.
        with suppress(SolverError):
            plan = min(plan, _solve_on(scenario, (chosen, flexible), 1e4), key=_relative_gap)
    for tidied in (_without_traces, _centred):
        tidy = tidied(plan)
        plan = tidy if _relative_gap(tidy) <= max(10 * _AIM, 1.001 * _relative_gap(plan)) else plan
    if _relative_gap(plan) > TOLERANCE:
        raise SolverError(
            f"IPOPT's best static plan (ST-O) may fall short of the optimum by a share of "
            f"{_relative_gap(plan):.1e}, and at most {TOLERANCE:g} is accepted.",
            advice=_ADVICE,
        )
    return plan


def _solve_on(scenario: Scenario, routes: Routes, magnify: float = 1.0) -> Plan:
    model = static_model_on(scenario, routes)
    # The gap adds up a residue from every variable, so each must be far below the aim.
    tolerances = {"tol": 1e-12, "mu_min": 1e-15, "acceptable_tol": 1e-8}
    problem = Problem(program := Program.of(model))
    start = problem.column_scale * [variable.value for variable in program.variables]
    found = run_ipopt(
        problem, start, problem.bounds(program), obj_scaling_factor=magnify, **tolerances
    )
    if not found.converged:
        raise SolverError(
            f"{solver_name()} did not find the best static plan (ST-O): {found.meaning}.",
            advice=_ADVICE,
        )
    load_values(program, Answer(found.x / problem.column_scale, 0.0))
    plan = Plan.from_model(scenario, model)
    return _normalised(scenario, plan.rho, plan.theta)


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


def _centred(plan: Plan) -> Plan:
    """Of the plans with these routes and arrival rates, the one with the greatest Σ log(share)."""
    s, shares = plan.scenario, np.array([plan.rho, plan.theta])
    kinds, i, j = used = np.nonzero(shares)
    fleets, x = np.where(kinds, len(s.locations), i), shares[used]
    flows = s.travel_rates[i, j] * np.append(s.ambulances, s.flexible_ambulances)[fleets]
    # A share that is alone in its fleet, or at its facility, cannot move. Nor can the one left.
    moving = np.arange(len(x))
    while len(moving):
        has_company = [np.bincount(ends[moving])[ends[moving]] > 1 for ends in (fleets, j)]
        if np.all(has_company):
            break
        moving = moving[np.all(has_company, axis=0)]
    if not len(moving):
        return plan
    in_fleet, at_facility = (np.unique(e[moving])[:, None] == e[moving] for e in (fleets, j))
    arrivals = at_facility * flows[moving]
    held = np.vstack([in_fleet, arrivals / arrivals.max(axis=1, keepdims=True)])
    _, sizes, directions = np.linalg.svd(held, full_matrices=False)
    held = directions[sizes > 1e-12 * sizes[0]]
    for _ in range(_MOST_NEWTON_STEPS):
        basis = np.linalg.qr((held * x[moving]).T)[0]
        step = 1 - basis @ basis.sum(axis=0)
        x[moving] *= 1 + step / (1 + np.linalg.norm(step))
        if np.linalg.norm(step) < 1e-7:
            break
    shares[used] = x
    return _normalised(s, *shares)
