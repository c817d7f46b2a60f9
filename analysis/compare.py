"""`compare`: the greedy Algorithm 2 against the exact optimum of the fluid linear program (LP)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..core.errors import whole
from ..models.fluid import model_route_values, violations
from ..models.splitting import Plan, route_values
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.generate.random import fluid_instance
from ..scenarios.scenario import Scenario
from ..solvers.fluid import TOLERANCE, solve_fluid
from ..solvers.greedy import GreedyPrices, Step, greedy_prices, solve_greedy
from .coverage import PLANS
from .results.plan_tables import ROUTE, routes_table
from .results.result import Result, Section, about, opening, unit_of, warnings_of
from .results.tables import PERCENT, Column, Table, label

_ROUNDING = 1e-12
_CONSTRAINTS = {
    "EC.22": "facility capacity",
    "EC.23": "dedicated ambulances",
    "EC.24": "flexible ambulances",
    "EC.25": "rho ≥ 0",
    "EC.26": "theta ≥ 0",
}
_STOPS = {"EC.22": "facility full", "EC.23": "dedicated all busy", "EC.24": "flexible all busy"}


def gap_between(exact: Plan, greedy: Plan) -> float:
    """1 − greedy/exact in EC.21, even where EC.21 itself underflows."""
    values = model_route_values(exact.scenario)
    best, reached = (float((values * plan.ambulances).sum()) for plan in (exact, greedy))
    gap = 1 - reached / best if best else 0.0
    return gap if abs(gap) > _ROUNDING else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The greedy plan beside the exact one, as `compare` returns them.

    Its tables are `routes`, `losses`, `prices`, `checks` and `steps`.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was solved.
    exact, greedy : Plan
        The linear program's plan, and Algorithm 2's.
    gap : float
        The share of the exact fluid objective that greedy loses. It is never above one half.

    Examples
    --------
    >>> result = casevac.compare("greedy-half")
    >>> result.greedy.fluid_objective <= result.exact.fluid_objective <= result.greedy_bound
    True
    """

    scenario: Scenario
    exact: Plan
    greedy: Plan
    gap: float
    _show_steps: bool = False
    _main_table = "routes"

    @property
    def greedy_prices(self) -> GreedyPrices:
        """Greedy's own prices for `capacity`, `ambulances` and `flexible_ambulances`."""
        return greedy_prices(self.greedy)

    @property
    def greedy_bound(self) -> float:
        """The bound on the exact objective that greedy's prices prove, with no LP solved."""
        return self.greedy_prices.bound

    def _prices(self) -> Table:
        s, prices = self.scenario, self.greedy_prices
        groups = [
            ("capacity", s.facility_names, s.capacities, prices.capacity),
            ("dedicated", s.location_names, s.ambulances, prices.ambulances),
            ("flexible", [None], [s.flexible_ambulances], [prices.flexible_ambulances]),
        ]
        rows = [
            [kind, name, float(limit), float(price), float(limit * price)]
            for kind, *parts in groups
            for name, limit, price in zip(*parts, strict=True)
            if limit
        ]
        figures = (
            Column("limit", "Limit"),
            Column("price", "Price"),
            Column("cost", "Cost"),
        )
        reached, bound = self.greedy.fluid_objective, prices.bound
        share = math.floor(1000 * reached / bound + 1e-6) / 1000 if bound else 1
        return Table(
            "prices",
            "Greedy's own prices",
            [label("constraint"), label("name", "At"), *figures],
            rows,
            "A fleet that greedy uses up, or a facility that it fills, is priced by the poorest "
            "route that uses it. No route is worth more than it costs at these prices, so no plan "
            f"can earn more than their total cost, {bound:.7g}. With no linear program "
            f"solved, that proves greedy has at least {share:.1%} of the optimum. "
            "The share is never below 50%.",
        )

    def _verdict(self) -> str:
        exact, greedy = self.exact.fluid_objective, self.greedy.fluid_objective
        objective = f"fluid objective (EC.21, reward per {unit_of(self.scenario)})"
        if self.gap == 0:
            return f"Greedy is optimal here: both reach a {objective} of {exact:.7g}. The gap is 0."
        return (
            f"Greedy falls short, with a gap of {100 * self.gap:.4g}%: its {objective} is "
            f"{greedy:.7g}, and the exact LP's is {exact:.7g}."
        )

    def _checks(self) -> Table:
        excesses = violations(self.exact), violations(self.greedy)
        rows = [
            [
                name,
                what,
                *("holds" if e[name] <= TOLERANCE else f"over by {e[name]:.1e}" for e in excesses),
            ]
            for name, what in _CONSTRAINTS.items()
        ]
        columns = [
            label("constraint"),
            label("meaning"),
            label("exact", "exact"),
            label("greedy", "greedy"),
        ]
        return Table("checks", "Feasibility", columns, rows)

    def _losses(self) -> Table:
        s, values = self.scenario, route_values(self.scenario)
        exact, greedy = values * self.exact.ambulances, values * self.greedy.ambulances
        loss = exact - greedy
        # With no gap, a difference only shows that the optimum is not unique.
        differs = (abs(loss) > _ROUNDING * exact.sum()) & (self.gap != 0)
        rows: list[list[Any]] = [
            [
                s.location_names[i],
                s.facility_names[j],
                *(float(m[i, j]) for m in (exact, greedy, loss)),
            ]
            for i, j in np.argwhere(differs).tolist()
        ]
        return Table(
            "losses",
            "Where greedy loses",
            [*ROUTE, Column("exact", "exact"), Column("greedy", "greedy"), Column("loss", "Loss")],
            sorted(rows, key=lambda row: -row[-1]),
            "Each route's part of the objective. A negative loss is what greedy took in its place.",
        )

    def _steps(self) -> Table:
        s, values = self.scenario, route_values(self.scenario)
        steps: list[Step] = []
        solve_greedy(s, steps=steps)

        def reason(stops: tuple[str, ...]) -> str:
            return ", ".join(f"{_STOPS[stop]} ({stop})" for stop in stops) or "no such ambulance"

        rows = [
            [
                number,
                s.location_names[step.location],
                s.facility_names[step.facility],
                float(values[step.location, step.facility]),
                step.rho,
                reason(step.rho_stopped_by),
                step.theta,
                reason(step.theta_stopped_by),
            ]
            for number, step in enumerate(steps, 1)
        ]
        columns = [
            label("step"),
            *ROUTE,
            Column("route_value", "Worth"),
            Column("rho", "rho"),
            label("rho_stopped_by", "stopped by"),
            Column("theta", "theta"),
            label("theta_stopped_by", "stopped by"),
        ]
        note = "Routes are taken in falling order of their worth to one ambulance, τ r e^(−α/τ)."
        return Table("steps", "Algorithm 2, step by step", columns, rows, note)

    def _sections(self) -> list[Section]:
        return [
            *opening(self.scenario, warnings_of(self.scenario)),
            *PLANS.notes(self.scenario),
            self._verdict(),
            routes_table({"exact": self.exact, "greedy": self.greedy}),
            *([self._losses()] if self.gap else []),
            self._prices(),
            self._checks(),
            *([self._steps()] if self._show_steps else []),
        ]

    def _tables(self) -> dict[str, Table]:
        return super()._tables() | {"losses": self._losses(), "steps": self._steps()}

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""
        plans = {"exact": self.exact, "greedy": self.greedy}
        return {
            **about(self.scenario, warnings_of(self.scenario)),
            **{name: plan.to_dict() for name, plan in plans.items()},
            "gap": self.gap,
            "greedy_bound": self.greedy_bound,
            "greedy_prices": self._prices().records(),
            "notes": PLANS.notes(self.scenario),
            "violations": {name: violations(plan) for name, plan in plans.items()},
            "losses": self._losses().records(),
            **({"steps": self._steps().records()} if self._show_steps else {}),
        }


def compare(scenario: ScenarioLike, *, steps: bool = False) -> Comparison:
    """Solve the fluid linear program exactly and by the greedy Algorithm 2, and compare the two.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.
    steps : bool, default False
        Whether the printed result shows Algorithm 2 route by route.

    Returns
    -------
    Comparison
        Both plans, the gap between them, and the bound that greedy's own prices give.

    Examples
    --------
    >>> round(casevac.compare("greedy-trap").gap, 2)
    0.41
    """
    s = load(scenario)
    exact, greedy = solve_fluid(s).plan, solve_greedy(s)
    return Comparison(s, exact, greedy, gap_between(exact, greedy), steps)


@dataclass(frozen=True, eq=False, repr=False)
class RandomComparison(Result):
    """Greedy's gap on each of many random instances, as `compare_random` returns them.

    Its tables are `instances` and `summary`.

    Attributes
    ----------
    seed : int
        The seed from which the instances were drawn.
    gaps : array of float
        For each instance, the share of the exact fluid objective that greedy loses.

    Examples
    --------
    >>> result = casevac.compare_random(5)
    >>> bool(casevac.compare(result.worst).gap == result.gaps.max())
    True
    """

    seed: int
    gaps: Floats
    _main_table = "instances"

    @property
    def worst(self) -> Scenario:
        """The instance with the widest gap, or the first of them if several share it."""
        number = int(self.gaps.argmax())
        name = f"Random instance {number} of seed {self.seed}"
        return fluid_instance(self.seed, number).replace(name=name)

    def _summary(self) -> dict[str, float]:
        quantiles = np.percentile(self.gaps, [0, 25, 50, 75, 100]).tolist()
        summary = dict(zip(("min", "q1", "median", "q3", "max"), quantiles, strict=True))
        return summary | {"mean": float(self.gaps.mean())}

    def _sections(self) -> list[Section]:
        columns = [label("statistic"), Column("gap", "Gap", PERCENT)]
        return [
            f"Greedy was optimal on {(self.gaps == 0).sum():,} of {len(self.gaps):,} random "
            f"instances with 2 to 5 locations and facilities (seed {self.seed}).",
            Table("summary", "Gap = 1 − greedy/exact", columns, list(self._summary().items())),
        ]

    def _tables(self) -> dict[str, Table]:
        columns, rows = [label("instance"), Column("gap", "Gap")], enumerate(self.gaps.tolist())
        return super()._tables() | {"instances": Table("instances", "", columns, list(rows))}

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""
        return {
            "instances": len(self.gaps),
            "seed": self.seed,
            "optimal": int((self.gaps == 0).sum()),
            "summary": self._summary(),
            "worst_instance": int(self.gaps.argmax()),
            "gaps": self.gaps.tolist(),
        }


def compare_random(instances: int, *, seed: int = 0) -> RandomComparison:
    """Measure greedy's gap on random instances with 2 to 5 locations and 2 to 5 facilities.

    Parameters
    ----------
    instances : int
        How many instances to draw.
    seed : int, default 0
        The seed of the random numbers. Each instance depends only on the seed and its own number.

    Returns
    -------
    RandomComparison
        Every gap, and the worst instance as a scenario.

    Examples
    --------
    >>> bool((casevac.compare_random(5, seed=1).gaps <= 0.5).all())
    True
    """
    count, seed, gaps = whole("instances", instances, 1), whole("seed", seed, 0), []
    for number in range(count):
        gaps.append(compare(fluid_instance(seed, number)).gap)
        progress.report("Random instances", (number + 1) / count)
    return RandomComparison(seed, np.array(gaps))
