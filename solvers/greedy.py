"""Algorithm 2 (ST-G): a greedy feasible solution of the fluid linear program, and its guarantee.

Routes are taken in falling order of their worth w = τ r e^(−α/τ), with ties in input order. Each
gets as much of its location's dedicated ambulances as fits, and then as much of the flexible ones.

The plan also yields prices that are feasible in the dual. A fleet that is used up is priced at the
least w among its routes, and a full facility at the least w/τ among the routes into it. Each kind
of price adds up to at most greedy's objective, so greedy earns at least half of the optimum.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..models.splitting import Plan, log_route_values, route_values
from ..scenarios.scenario import Scenario

_ROUNDING = 1e-12


@dataclass(frozen=True, slots=True)
class Step:
    """One route's turn, with the constraints that stopped ρ and θ (none without that fleet)."""

    location: int
    facility: int
    rho: float
    theta: float
    rho_stopped_by: tuple[str, ...]
    theta_stopped_by: tuple[str, ...]


def ranked_routes(scenario: Scenario) -> list[tuple[int, int]]:
    """The routes, best first. Values that differ only by rounding are a tie."""
    values = log_route_values(scenario).ravel()
    order = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
    ranked = values[order]
    tier = np.cumsum(-np.diff(ranked, prepend=ranked[:1]) > 1e-14 * np.maximum(abs(ranked), 10))
    rows, columns = np.divmod(order[np.lexsort((order, tier))], len(scenario.facilities))
    return list(zip(rows.tolist(), columns.tolist(), strict=True))


def solve_greedy(
    scenario: Scenario, start: Plan | None = None, steps: list[Step] | None = None
) -> Plan:
    """Run Algorithm 2, on the capacity that `start` leaves if given. Appends to `steps`."""
    empty = np.zeros_like(scenario.travel_rates)
    start = start or Plan(scenario, empty, empty)
    rho, theta = start.rho.copy(), start.theta.copy()
    rates, capacities = scenario.travel_rates.tolist(), scenario.capacities.tolist()
    fleets = [*scenario.ambulances.tolist(), scenario.flexible_ambulances]
    flexible = len(fleets) - 1
    free = [*(1 - rho.sum(axis=1)).tolist(), float(1 - theta.sum())]
    room = (scenario.capacities - start.arrival_rates).tolist()

    def take(fleet: int, i: int, j: int) -> tuple[float, tuple[str, ...]]:
        if fleets[fleet] == 0:
            return 0.0, ()
        share = 0.0
        if free[fleet] > _ROUNDING and room[j] > _ROUNDING * capacities[j]:
            flow = rates[i][j] * fleets[fleet]
            share = min(free[fleet], room[j] / flow)
            free[fleet] -= share
            room[j] -= share * flow
        full = ("EC.22",) if room[j] <= _ROUNDING * capacities[j] else ()
        busy = ("EC.24" if fleet == flexible else "EC.23",) if free[fleet] <= _ROUNDING else ()
        return share, full + busy

    for i, j in ranked_routes(scenario):
        (dedicated, rho_stop), (shared, theta_stop) = take(i, i, j), take(flexible, i, j)
        if dedicated or shared:
            rho[i, j] += dedicated
            theta[i, j] += shared
        if steps is not None:
            steps.append(Step(i, j, dedicated, shared, rho_stop, theta_stop))
    return Plan(scenario, rho, theta)


@dataclass(frozen=True, eq=False)
class GreedyPrices:
    """The solution of the dual that Algorithm 2's plan yields.

    Attributes
    ----------
    capacity : array of float
        For each facility, the price of treating one more casualty in a unit of time.
    ambulances : array of float
        For each location, the price of one dedicated ambulance; 0 if it has none.
    flexible_ambulances : float
        The price of one flexible ambulance; 0 if there is none.
    bound : float
        What all the capacity and ambulances cost at these prices. No plan's fluid objective is
        higher, and it is at most twice greedy's.
    """

    capacity: Floats
    ambulances: Floats
    flexible_ambulances: float
    bound: float


def greedy_prices(plan: Plan) -> GreedyPrices:
    """The prices that go with a plan from `solve_greedy`."""
    s, worth, spent = plan.scenario, route_values(plan.scenario), 1 - 2 * _ROUNDING

    def least(values: Floats, shares: Floats, is_spent: object, axis: int | None) -> Floats:
        lowest = np.where(shares > 0, values, np.inf).min(axis=axis)
        return np.where(np.isfinite(lowest) & is_spent, lowest, 0.0)

    per_casualty = worth / np.where(s.travel_rates > 0, s.travel_rates, 1)
    capacity = least(per_casualty, plan.ambulances, plan.arrival_rates >= spent * s.capacities, 0)
    dedicated = least(worth, plan.rho, plan.rho.sum(axis=1) >= spent, 1)
    flexible = float(least(worth, plan.theta, plan.theta.sum() >= spent, None))
    bound = s.capacities @ capacity + s.ambulances @ dedicated + s.flexible_ambulances * flexible
    return GreedyPrices(capacity, dedicated, flexible, float(bound))
