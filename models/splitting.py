"""What the two static models share: the splitting probabilities, and the plan they make."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.core as pyo

from ..scenarios.arrays import Bools, Floats
from ..scenarios.errors import InputError
from ..scenarios.scenario import Scenario
from .queue import open_queues

Routes = tuple[Bools, Bools]  # Those open to dedicated ambulances, and to flexible ones.


def usable_routes(scenario: Scenario) -> Routes:
    """The routes that exist and have ambulances of each kind to drive them."""
    exists = scenario.travel_rates > 0
    return exists & (scenario.ambulances > 0)[:, None], exists & (scenario.flexible_ambulances > 0)


def reachable_facilities(scenario: Scenario) -> Bools:
    """The facilities to which some ambulance has a route."""
    return np.asarray(np.logical_or(*usable_routes(scenario)).any(axis=0))


def route_values(scenario: Scenario, rates: Floats | None = None, shift: float = 0.0) -> Floats:
    """τ r e^(shift − α/τ): what one ambulance on each route adds to EC.21."""
    return np.asarray(np.exp(log_route_values(scenario, rates) + shift))


def log_route_values(scenario: Scenario, rates: Floats | None = None) -> Floats:
    """The logarithms of `route_values`, which still rank the routes when those underflow."""
    rates = scenario.travel_rates if rates is None else rates
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(rates * scenario.rewards) - scenario.discount_rate / rates)


def splitting_model(scenario: Scenario, title: str, routes: Routes) -> Any:
    """A model with ρ and θ, indexed by (location name, facility name), and each route's flow."""
    locations, facilities = scenario.location_names, scenario.facility_names
    dedicated, flexible = (
        [(locations[i], facilities[j]) for i, j in np.argwhere(mask).tolist()] for mask in routes
    )
    model = pyo.ConcreteModel(title)
    model.locations = pyo.Set(initialize=locations)
    model.facilities = pyo.Set(initialize=[facilities[j] for j in open_queues(scenario)])
    model.dedicated_routes = pyo.Set(initialize=dedicated, dimen=2)
    model.flexible_routes = pyo.Set(initialize=flexible, dimen=2)
    model.rho = pyo.Var(model.dedicated_routes, domain=pyo.NonNegativeReals)  # EC.25
    model.theta = pyo.Var(model.flexible_routes, domain=pyo.NonNegativeReals)  # EC.26
    return model


def route_sum(model: Any, scenario: Scenario, weights: Floats, facility: str | None = None) -> Any:
    """Σ weight_ij (ρ_ij n_i + θ_ij n^f), over the routes to one facility or to all."""
    terms = []
    for j, name in enumerate(scenario.facility_names):
        if facility not in (None, name):
            continue
        sites = scenario.location_names, scenario.ambulances.tolist(), weights[:, j].tolist()
        for location, ambulances, weight in zip(*sites, strict=True):
            route = location, name
            if route in model.rho:
                terms.append(weight * ambulances * model.rho[route])
            if route in model.theta:
                terms.append(weight * scenario.flexible_ambulances * model.theta[route])
    return pyo.quicksum(terms)


def dedicated_shares(model: Any, location: str) -> list[Any]:
    """The variables ρ_ij of one location."""
    return [model.rho[location, j] for j in model.facilities if (location, j) in model.rho]


@dataclass(frozen=True, eq=False)
class Plan:
    """A static plan: the share of its time that each ambulance spends on each route.

    `rho[i, j]` is the share for location i's dedicated ambulances, and `theta[i, j]` for the
    flexible ones. Both are 0 where there is no such ambulance or no route.
    """

    scenario: Scenario
    rho: Floats
    theta: Floats

    @classmethod
    def from_model(cls, scenario: Scenario, model: Any) -> Self:
        """The plan in a solved `fluid_model` or `static_model` of this scenario."""
        row = {name: i for i, name in enumerate(scenario.location_names)}
        column = {name: j for j, name in enumerate(scenario.facility_names)}
        rho, theta = np.zeros((2, len(row), len(column)))
        for shares, variables in ((rho, model.rho), (theta, model.theta)):
            for (location, facility), variable in variables.items():
                if variable.value is None or location not in row or facility not in column:
                    raise InputError("Give this scenario's model, after calling solve_model on it.")
                shares[row[location], column[facility]] = max(variable.value, 0.0)
        return cls(scenario, rho, theta)

    @property
    def ambulances(self) -> Floats:
        """ρ_ij n_i + θ_ij n^f: the mean number of ambulances on each route."""
        dedicated = self.rho * self.scenario.ambulances[:, None]
        return dedicated + self.theta * self.scenario.flexible_ambulances

    @property
    def flows(self) -> Floats:
        """Casualties delivered in a unit of time on each route."""
        return self.ambulances * self.scenario.travel_rates

    @property
    def arrival_rates(self) -> Floats:
        """λ_j."""
        return np.asarray(self.flows.sum(axis=0))

    @property
    def fluid_objective(self) -> float:
        """EC.21 as printed. It is a rate, not a value."""
        return float((route_values(self.scenario) * self.ambulances).sum())

    @property
    def static_objective(self) -> float:
        """EC.20, which pools the beds and includes the patients already there."""
        rates = self.arrival_rates
        return float(sum(q.pooled_value(rates[j]) for j, q in open_queues(self.scenario).items()))

    def to_dict(self) -> dict[str, Any]:
        """The plan as JSON data."""
        return {
            "rho": self.rho.tolist(),
            "theta": self.theta.tolist(),
            "arrival_rates": self.arrival_rates.tolist(),
            "fluid_objective": self.fluid_objective,
            "static_objective": self.static_objective,
        }
