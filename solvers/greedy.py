"""ST-G: Algorithm 2, a greedy feasible solution of the fluid LP.

Routes are taken in falling order of τ r e^(−α/τ), ties in input order. Each gets as much of its
location's dedicated ambulances as fits, and then as much of the flexible ones.
"""

from dataclasses import dataclass

import numpy as np

from ..models.splitting import Plan, log_route_values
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
