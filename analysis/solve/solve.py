"""`solve`: the three static plans, and the value of each policy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...models.splitting import Plan
from ...models.static import certified_gap
from ...policies.catalogue import Choices
from ...policies.plans import STATIC_PLANS, Plans
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.scenario import Scenario
from ...solvers.fluid import ShadowPrices
from ..coverage import PLANS
from ..results.plan_tables import facilities_table, fleets_table, routes_table
from ..results.result import Result, Section, about, opening, warnings_of
from ..results.tables import Column, Table, label
from .answer import Answer, best_policy
from .valuation import Valuation, value_policies

_NO_ANSWER = "No policy was evaluated, so there are plans alone."
_MEANINGS = {"st-f": "the fluid LP", "st-g": "greedy Algorithm 2", "st-o": "the best for EC.20"}


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """Plans and values. Tables: policies, plans, routes, facilities, fleets."""

    scenario: Scenario
    plans: dict[str, Plan]
    _solved: Plans
    _valuation: Valuation
    _main_table = "policies"

    @property
    def method(self) -> str:
        """How the values were found: "finite", "unlimited", "simulate" or "none"."""
        return self._valuation.method

    @property
    def values(self) -> dict[str, float]:
        """Each policy's expected discounted reward, or its survivors if simulated with classes."""
        return {name: figures["value"] for name, figures in self._valuation.figures().items()}

    @property
    def answer(self) -> dict[str, Any] | None:
        """The best `policy` to follow, its `value`, and the `casualties_to` each facility.

        Those are expected counts, or shares if `unit` says so. It is None if nothing was evaluated.
        """
        return self._answer.to_dict() if self._answer else None

    @cached_property
    def _answer(self) -> Answer | None:
        best = best_policy(self._valuation)
        return None if best is None else Answer.of(self._solved, self._valuation, best)

    @property
    def _prices(self) -> ShadowPrices:
        return self._solved.fluid.prices

    def _opening(self) -> list[Section]:
        return self._answer.sections() if self._answer else [_NO_ANSWER]

    def _tables(self) -> dict[str, Table]:
        # Without the answer, whose counts take another pass.
        return {part.name: part for part in self._detail() if isinstance(part, Table)}

    def _plans_table(self) -> Table:
        note = (
            "These objectives are not values. No static plan exceeds st-o's EC.20 by more than "
            f"{certified_gap(self.plans['st-o']):.1e} (certified)."
        )
        if (self.scenario.beds > 1).any():
            note += " EC.20 pools a facility's beds, so rank the plans by their values instead."
        if self.plans["st-o"].fluid_objective > self.plans["st-f"].fluid_objective * (1 + 1e-6):
            note += " st-o passes the LP's optimum for EC.21 only by overloading a facility."
        note = " ".join([note, *PLANS.notes(self.scenario)])
        return Table(
            "plans",
            "Static plans",
            [
                label("plan"),
                Column("fluid_objective", "Fluid (EC.21)", 7),
                Column("static_objective", "Static (EC.20)", 7),
                label("meaning", ""),
            ],
            [
                [name, plan.fluid_objective, plan.static_objective, _MEANINGS[name]]
                for name, plan in self.plans.items()
            ],
            note,
        )

    def _detail(self) -> list[Section]:
        return [
            *self._valuation.sections(),
            self._plans_table(),
            routes_table(self.plans),
            facilities_table(self.plans, self._prices),
            fleets_table(self.plans["st-f"], self._prices),
        ]

    def _sections(self) -> list[Section]:
        summary, *warnings = opening(self.scenario, warnings_of(self.scenario))
        return [*self._opening(), *warnings, summary, *self._detail()]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""
        plans = {name: plan.to_dict() for name, plan in self.plans.items()}
        plans["st-f"]["shadow_prices"] = self._prices.to_dict()
        plans["st-o"]["certified_gap"] = certified_gap(self.plans["st-o"])
        return about(self.scenario, warnings_of(self.scenario)) | {
            "answer": self.answer,
            "plans": plans,
            "notes": PLANS.notes(self.scenario),
            "evaluation": self._valuation.to_dict(),
        }


def solve(
    scenario: ScenarioLike,
    *,
    policies: Choices | None = None,
    evaluate: str = "auto",
    queue_limit: int | None = None,
    index: str = "exact",
) -> Solution:
    """Find the static plans, and evaluate policies.

    `policies` takes names, priority functions and plans, or a mapping from labels to those.
    `evaluate` is "auto", "unlimited", "finite", "simulate" or "none". `index` is "exact", or
    "pooled" for the published form of the Myopic and PIH priorities.
    """
    plans = Plans(load(scenario))
    valuation = value_policies(plans, policies, evaluate, queue_limit, index)
    solved = {name: plans[name] for name in STATIC_PLANS}
    solution = Solution(plans.scenario, solved, plans, valuation)
    if any(policy.calls_python for policy in valuation.policies.values()):
        _ = solution.answer  # Now, before whatever the user's function reads can change.
    return solution
