"""Solve the fluid linear program (LP, or ST-F), price its resources, and check both by duality.

An optimum uses few routes. So a large LP starts with the likely ones, and gains those that its
duals show would pay. The final check covers every route.

Where several plans are optimal, Algorithm 2's is taken if it is one of them, and otherwise
`highs.ties` chooses. Where several sets of prices are optimal, we take the one with the lowest
prices for beds. Neither choice depends on the time unit.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import SolverError
from ..models.fluid import fluid_model_on, model_route_values, objective_shift, violations
from ..models.splitting import Plan, Routes, largest, route_values, usable_routes
from ..scenarios.scenario import Scenario
from .any_model import quietly_solved
from .greedy import solve_greedy
from .highs.ties import Optimum, SparseLP, chosen_basis, chosen_point

TOLERANCE = 1e-8
_FEW_ROUTES = 1000
_ROUTES_A_ROUND = 6
_TRACE = 1e-13  # A share that uses less of every limit is what rounding left of 0.


@dataclass(frozen=True, eq=False)
class ShadowPrices:
    """What one more bed or ambulance adds to EC.21, at the margin."""

    beds: Floats
    ambulances: Floats
    flexible_ambulances: float

    def to_dict(self) -> dict[str, Any]:
        """The prices as JSON data."""
        return {
            "beds": self.beds.tolist(),
            "ambulances": self.ambulances.tolist(),
            "flexible_ambulances": self.flexible_ambulances,
        }


@dataclass(frozen=True, eq=False)
class FluidSolution:
    """The LP's plan and prices."""

    plan: Plan
    prices: ShadowPrices


def solve_fluid(scenario: Scenario) -> FluidSolution:
    """Solve the LP with HiGHS. Raises SolverError unless primal and dual agree."""
    usable, values = usable_routes(scenario), model_route_values(scenario)
    greedy = solve_greedy(scenario)
    routes = usable if values.size <= _FEW_ROUTES else _likely_routes(greedy, usable)
    while True:
        solution = quietly_solved(model := fluid_model_on(scenario, routes))
        capacity_duals, rents = _duals(scenario, model, solution.duals)
        net = values - scenario.travel_rates * capacity_duals
        paying = [
            can & ~used & (net - rent > 1e-12 * values)
            for can, used, rent in zip(usable, routes, (rents[:-1, None], rents[-1]), strict=True)
        ]
        if not np.any(paying):
            break
        routes = (
            routes[0] | paying[0] & largest(net * paying[0], _ROUTES_A_ROUND),
            routes[1] | paying[1] & largest((net * paying[1]).T, 2).T,
        )
    plan = Plan.from_model(scenario, model)
    capacity_duals = _raised(scenario, capacity_duals, rents)
    if fault := _fault(plan, capacity_duals):
        raise SolverError(
            f"HiGHS's answer to the fluid LP failed its check: {fault}.",
            advice="Look for rates that are extremely large or small.",
        )
    if np.any(usable):
        settled = _settled(plan, capacity_duals, greedy)
        # With rates many powers of ten apart, only the first answer may pass the check.
        plan, capacity_duals = (plan, capacity_duals) if _fault(*settled) else settled
    # A route worth under 1e-10 of the best is below HiGHS's tolerance, so it may be left unused
    # beside idle ambulances and free beds. It barely moves EC.21, but its casualties do arrive.
    plan = solve_greedy(scenario, start=plan)
    return FluidSolution(
        plan, _prices(scenario, capacity_duals * np.exp(-objective_shift(scenario)))
    )


def _as_arrays(scenario: Scenario) -> SparseLP:
    """The whole LP, with its variables and rows in the order of `fluid_model`."""
    s, (kinds, i, j) = scenario, np.nonzero(usable_routes(scenario))
    fleets = np.where(kinds, len(s.locations), i)
    sizes, count = np.append(s.ambulances, s.flexible_ambulances)[fleets], len(i)
    limits = np.append(s.capacities, np.ones(len(s.locations) + 1))
    return SparseLP(
        cost=-model_route_values(s)[i, j] * sizes,
        rows=np.append(j, len(s.facilities) + fleets),
        columns=np.tile(np.arange(count), 2),
        coefficients=np.append(s.travel_rates[i, j] * sizes, np.ones(count)),
        lower=np.append(np.zeros(count), np.full(len(limits), -np.inf)),
        upper=np.append(np.full(count, np.inf), np.where(limits > 0, limits, np.inf)),
    )


def _settled(plan: Plan, capacity_duals: Floats, greedy: Plan) -> tuple[Plan, Floats]:
    """The optimal plan and duals of EC.22 that the rule for ties chooses, given any others."""
    s, lp = plan.scenario, _as_arrays(plan.scenario)
    usable, facilities = np.array(usable_routes(s)), len(s.facilities)
    fleet = _fleet_prices(s, model_route_values(s), capacity_duals)
    duals = -np.array([*capacity_duals, *fleet * s.ambulances, fleet.max() * s.flexible_ambulances])
    found, preferred = (np.array([p.rho, p.theta])[usable] for p in (plan, greedy))
    optimum = chosen_point(lp, Optimum(found, duals), preferred)
    optimum = chosen_basis(lp, optimum, np.arange(len(duals)) < facilities)
    shares = np.zeros(usable.shape)
    uses = optimum.x * lp.by_column(lp.coefficients / lp.row_sizes()[lp.rows])
    shares[usable] = np.where(uses > _TRACE, optimum.x, 0)
    return Plan(s, *shares), np.maximum(-optimum.duals[:facilities], 0) + 0.0


def _likely_routes(greedy: Plan, usable: Routes) -> Routes:
    values = model_route_values(greedy.scenario)
    dedicated = largest(values, _ROUTES_A_ROUND) | largest(values.T, _ROUTES_A_ROUND).T
    return usable[0] & (dedicated | (greedy.rho > 0)), usable[1] & largest(values.T, 2).T


def _duals(scenario: Scenario, model: Any, duals: Any) -> tuple[Floats, Floats]:
    """The duals of EC.22, and what one ambulance of each fleet earns, the flexible one last."""

    def of(constraints: Any, names: Iterable[str | None]) -> Floats:
        found = [duals[constraints[name]] if name in constraints else 0 for name in names]
        return np.maximum(found, 0.0)

    s = scenario
    rents = np.append(of(model.dedicated_fleet, s.location_names), of(model.flexible_fleet, [None]))
    sizes = np.maximum([*s.ambulances, s.flexible_ambulances], 1)
    return of(model.facility_capacity, s.facility_names), rents / sizes


def _raised(scenario: Scenario, prices: Floats, rents: Floats) -> Floats:
    """The duals of EC.22, raised where a facility is too small for HiGHS to have priced it."""
    s, values, rates = scenario, model_route_values(scenario), scenario.travel_rates
    for fleet, rent in (
        (s.ambulances[:, None], rents[:-1, None]),
        (s.flexible_ambulances, rents[-1]),
    ):
        swamps = rates * fleet > s.capacities
        prices = np.maximum(
            prices, ((values - rent) * swamps / np.where(swamps, rates, 1)).max(axis=0)
        )
    return prices


def _fleet_prices(scenario: Scenario, values: Floats, capacity_duals: Floats) -> Floats:
    """An ambulance earns its best route's value less the capacity that it takes up."""
    return np.asarray((values - scenario.travel_rates * capacity_duals).max(axis=1, initial=0))


def _fault(plan: Plan, capacity_duals: Floats) -> str | None:
    """What is wrong, unless the plan is feasible and these duals prove it optimal."""
    scenario = plan.scenario
    objective = float((model_route_values(scenario) * plan.ambulances).sum())
    fleet = _fleet_prices(scenario, model_route_values(scenario), capacity_duals)
    # Where an ambulance could fill a facility many times over, rounding in the dual is magnified.
    noise = 1e-14 * model_route_values(scenario).max(axis=1)
    fleet = np.maximum(fleet - noise, 0)
    bound = scenario.capacities @ capacity_duals + scenario.ambulances @ fleet
    bound += scenario.flexible_ambulances * fleet.max()
    excess = max(violations(plan).values())
    if excess <= TOLERANCE and bound - objective <= TOLERANCE * bound:
        return None
    return (
        f"its objective is {objective:.10g}, the dual's is {bound:.10g}, and it exceeds a "
        f"constraint by {excess:.1e}"
    )


def _prices(scenario: Scenario, capacity_duals: Floats) -> ShadowPrices:
    """Prices by complementary slackness, which also covers empty fleets and closed facilities."""
    values = route_values(scenario)
    fleet = _fleet_prices(scenario, values, capacity_duals)
    fleet[fleet < 1e-14 * values.max(axis=1)] = 0
    flexible = float(fleet.max())
    # A first bed would draw on the cheapest ambulance that can reach it.
    rent = np.where(
        scenario.ambulances > 0, fleet, flexible if scenario.flexible_ambulances else np.inf
    )
    rates = scenario._rates_if_open
    margin = (route_values(scenario, rates) - rent[:, None]) / np.where(rates > 0, rates, 1)
    per_casualty = np.where(scenario.beds > 0, capacity_duals, margin.max(axis=0, initial=0))
    return ShadowPrices(per_casualty * scenario.service_rates, fleet, flexible)
