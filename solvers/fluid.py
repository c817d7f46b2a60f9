"""ST-F: solve the fluid LP, price its resources, and verify the answer by duality."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..models.fluid import fluid_model, model_route_values, objective_shift, violations
from ..models.splitting import Plan, route_values
from ..scenarios.arrays import Floats
from ..scenarios.errors import SolverError
from ..scenarios.scenario import Scenario
from .greedy import solve_greedy
from .highs import solve_linear
from .program import Program

TOLERANCE = 1e-8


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
    model = fluid_model(scenario)
    solution = solve_linear(Program.of(model), presolve="off")
    capacity_duals = _capacity_duals(scenario, model, solution.duals)
    plan = Plan.from_model(scenario, model)
    _verify(plan, solution.objective, capacity_duals)
    # A route worth under 1e-10 of the best is below HiGHS's tolerance, so it may be left unused
    # beside idle ambulances and free beds. It barely moves EC.21, but its casualties do arrive.
    plan = solve_greedy(scenario, start=plan)
    return FluidSolution(
        plan, _prices(scenario, capacity_duals * np.exp(-objective_shift(scenario)))
    )


def _capacity_duals(scenario: Scenario, model: Any, duals: Any) -> Floats:
    """The duals of EC.22, raised where a facility is too small for HiGHS to have priced it."""

    def of(constraints: Any, names: Iterable[str | None]) -> Floats:
        found = [duals[constraints[name]] if name in constraints else 0 for name in names]
        return np.maximum(found, 0.0)

    prices = of(model.facility_capacity, scenario.facility_names)
    values, rates = model_route_values(scenario), scenario.travel_rates
    for fleet, rent in (
        (scenario.ambulances, of(model.dedicated_fleet, scenario.location_names)),
        (np.array([scenario.flexible_ambulances]), of(model.flexible_fleet, [None])),
    ):
        swamps = rates * fleet[:, None] > scenario.capacities
        margin = values - (rent / np.maximum(fleet, 1))[:, None]
        prices = np.maximum(prices, (margin * swamps / np.where(swamps, rates, 1)).max(axis=0))
    return prices


def _fleet_prices(scenario: Scenario, values: Floats, capacity_duals: Floats) -> Floats:
    """An ambulance earns its best route's value less the capacity that it takes up."""
    return np.asarray((values - scenario.travel_rates * capacity_duals).max(axis=1, initial=0))


def _verify(plan: Plan, objective: float, capacity_duals: Floats) -> None:
    scenario = plan.scenario
    fleet = _fleet_prices(scenario, model_route_values(scenario), capacity_duals)
    # Where an ambulance could fill a facility many times over, rounding in the dual is magnified.
    noise = 1e-14 * model_route_values(scenario).max(axis=1)
    fleet = np.maximum(fleet - noise, 0)
    bound = scenario.capacities @ capacity_duals + scenario.ambulances @ fleet
    bound += scenario.flexible_ambulances * fleet.max()
    excess = max(violations(plan).values())
    if excess > TOLERANCE or bound - objective > TOLERANCE * bound:
        raise SolverError(
            f"HiGHS's answer to ST-F failed its check: objective {objective:.10g}, dual bound "
            f"{bound:.10g}, constraints exceeded by {excess:.1e}. Look for extreme rates."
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
