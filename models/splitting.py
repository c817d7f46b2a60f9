"""What the two static models share: the splitting probabilities, and the plan they make."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import IndexedVar
from pyomo.core.kernel.block import IBlock

from ..core.arrays import Bools, Floats
from ..core.errors import InputError
from ..scenarios.files.reading import ScenarioLike, load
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


def largest(matrix: Floats, count: int, tie: float = 1e-12) -> Bools:
    """Marks the `count` largest entries of each row. Within a share `tie`, the first wins."""
    count, marked = min(count, matrix.shape[1]), np.zeros(matrix.shape, dtype=bool)
    last = np.sort(matrix)[:, -count, None]
    levelled = np.where(abs(matrix - last) <= tie * abs(last), last, matrix)
    np.put_along_axis(marked, np.argsort(-levelled, kind="stable")[:, :count], True, axis=1)
    return marked


def route_values(scenario: Scenario, rates: Floats | None = None, shift: float = 0.0) -> Floats:
    """τ r e^(shift − α/τ): what one ambulance on each route adds to EC.21."""
    return np.asarray(np.exp(log_route_values(scenario, rates) + shift))


def log_route_values(scenario: Scenario, rates: Floats | None = None) -> Floats:
    """The logarithms of `route_values`, which still rank the routes when those underflow."""
    rates = scenario.travel_rates if rates is None else rates
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(rates * scenario.rewards) - scenario.discount_rate / rates)


def splitting_model(scenario: Scenario, title: str, routes: Routes) -> Any:
    """The Sets, Params and shares of both models. A route is (location name, facility name)."""
    s, is_route = scenario, np.logical_or(*routes)
    model = pyo.ConcreteModel(title)
    model.locations = pyo.Set(initialize=s.location_names)
    model.facilities = pyo.Set(initialize=[s.facility_names[j] for j in open_queues(s)])
    model.routes = pyo.Set(initialize=route_names(s, is_route), dimen=2)
    model.dedicated_routes = pyo.Set(initialize=route_names(s, routes[0]), dimen=2)
    model.flexible_routes = pyo.Set(initialize=route_names(s, routes[1]), dimen=2)
    for name, index, pairs in (
        ("dedicated_from", model.locations, model.dedicated_routes),  # Facilities, by location.
        ("dedicated_to", model.facilities, map(reversed, model.dedicated_routes)),
        ("flexible_to", model.facilities, map(reversed, model.flexible_routes)),
    ):
        model.add_component(name, pyo.Set(index, initialize=_grouped(index, pairs)))
    fleets = dict(zip(s.location_names, s.ambulances.tolist(), strict=True))
    model.ambulances = pyo.Param(model.locations, initialize=fleets)  # n_i
    model.flexible_ambulances = pyo.Param(initialize=s.flexible_ambulances)  # n^f
    model.travel_rate = route_param(model, s.travel_rates[is_route])  # τ_ij
    model.rho = _shares(model.dedicated_routes)  # EC.25
    model.theta = _shares(model.flexible_routes)  # EC.26
    model.casevac_scenario = _Source(s)
    return model


class _NoShares(IndexedVar):  # type: ignore[misc]
    """A variable with no members. Pyomo's `latex_printer` fails on one, unless it is inactive."""

    active = False


def _shares(routes: Any) -> Any:
    return (pyo.Var if routes else _NoShares)(routes, domain=pyo.NonNegativeReals)


@dataclass(frozen=True, eq=False)
class _Source:
    """The scenario that a model was made from. A clone of the model shares it."""

    scenario: Scenario

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def scenario_of(model: Any) -> Scenario | None:
    """The scenario of a model that began as `fluid_model` or `static_model`, or else None."""
    source = getattr(model, "casevac_scenario", None)
    return source.scenario if isinstance(source, _Source) else None


def is_model(thing: object) -> bool:
    """Whether something is a Pyomo model, of a kind that casevac can solve or of another."""
    return isinstance(thing, BlockData | IBlock)


def deliveries(m: Any, j: str) -> Any:
    """Σ_i τ_ij (ρ_ij n_i + θ_ij n^f): the rate at which a model's shares bring casualties to j."""
    tau, n, n_f = m.travel_rate, m.ambulances, m.flexible_ambulances.value
    # `latex_printer` cannot name an indexed Set. With `.data()`, it writes the terms out instead.
    dedicated = sum(tau[i, j] * n[i] * m.rho[i, j] for i in m.dedicated_to[j].data())
    flexible = sum(tau[i, j] * n_f * m.theta[i, j] for i in m.flexible_to[j].data())
    return dedicated + flexible


def _grouped(keys: Iterable[str], pairs: Iterable[Any]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {key: [] for key in keys}
    for key, member in pairs:
        groups[key].append(member)
    return groups


def route_names(scenario: Scenario, chosen: Bools) -> list[tuple[str, str]]:
    """The chosen routes, location by location."""
    locations, facilities = scenario.location_names, scenario.facility_names
    return [(locations[i], facilities[j]) for i, j in np.argwhere(chosen).tolist()]


def route_param(model: Any, values: Floats) -> Any:
    """A Param with these values, in the order of the model's routes."""
    return pyo.Param(model.routes, initialize=dict(zip(model.routes, values.tolist(), strict=True)))


def _is_at_its_start(model: Any) -> bool:
    """ST-O's starting values break its constraints on purpose, so no solver can return them."""
    starts = model.component("starting_value") or {}
    free = [(variable, start) for variable, start in starts.items() if not variable.fixed]
    return bool(free) and all(variable.value == start for variable, start in free)


@dataclass(frozen=True, eq=False)
class Plan:
    """A static plan: the share of its time that each ambulance spends on each route.

    Parameters
    ----------
    scenario : Scenario
        The scenario that the plan is for.
    rho : array of float
        `rho[i, j]` is the share of their time that location i's dedicated ambulances spend on the
        route to facility j. Each row adds up to at most 1.
    theta : array of float
        The same for the flexible ambulances. The whole array adds up to at most 1.

    Examples
    --------
    >>> scenario = casevac.load("by-hand")
    >>> plan = casevac.Plan(scenario, rho=[[0.5, 0.5], [0, 1]], theta=[[0, 0], [0, 0]])
    >>> plan.arrival_rates.tolist()
    [2.0, 5.0]
    """

    scenario: Scenario
    rho: Floats
    theta: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "scenario", load(self.scenario))
        for name in ("rho", "theta"):
            try:
                object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
            except (TypeError, ValueError):
                raise InputError(
                    "it is not a table of numbers.",
                    key=name,
                    advice="Give a row for each location, with a share for each facility.",
                ) from None

    @classmethod
    def from_model(cls, scenario: ScenarioLike, model: Any) -> Self:
        """Read the plan out of a solved model.

        Parameters
        ----------
        scenario : Scenario, path or str
            The scenario that the model was made from.
        model : pyomo.environ.ConcreteModel
            A `fluid_model` or a `static_model`, edited or not, on which `solve_model` has run.

        Returns
        -------
        Plan
            The values of the model's `rho` and `theta`.

        Examples
        --------
        >>> model = casevac.fluid_model("by-hand")
        >>> solution = casevac.solve_model(model)
        >>> casevac.Plan.from_model("by-hand", model).rho.round(6).tolist()
        [[0.75, 0.25], [0.0, 1.0]]
        """
        scenario = load(scenario)
        if _is_at_its_start(model):
            raise InputError("The model holds only its starting values. Call solve_model first.")
        row = {name: i for i, name in enumerate(scenario.location_names)}
        column = {name: j for j, name in enumerate(scenario.facility_names)}
        rho, theta = np.zeros((2, len(row), len(column)))
        for shares, variables in ((rho, model.rho), (theta, model.theta)):
            for (location, facility), variable in variables.items():
                if variable.value is None or location not in row or facility not in column:
                    raise InputError(
                        "The model has not been solved, or is another scenario's.",
                        advice="Give this scenario's model, after calling solve_model on it.",
                    )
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
        """λ_j: the casualties that reach each facility in a unit of time."""
        return np.asarray(self.flows.sum(axis=0))

    @property
    def fluid_objective(self) -> float:
        """The fluid model's objective (EC.21). It is reward per unit of time, not a value."""
        return float((route_values(self.scenario) * self.ambulances).sum())

    @property
    def static_objective(self) -> float:
        """ST-O's objective (EC.20), which pools the beds and counts the patients already there."""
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
