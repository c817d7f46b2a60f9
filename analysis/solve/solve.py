"""`solve`: the three static plans, and the value of each policy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...core.vocabulary import argument
from ...models.splitting import Plan
from ...models.static import certified_gap
from ...policies.catalogue import Choices
from ...policies.plans import STATIC_PLANS, Plans
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.scenario import Scenario
from ...scenarios.situation.reading import SituationLike
from ...scenarios.situation.under_way import under_way
from ...scenarios.variants import with_uncertainty
from ...solvers.fluid import ShadowPrices
from ..coverage import PLANS
from ..results.plan_tables import facilities_table, fleets_table, routes_table
from ..results.result import Result, Section, about, from_now, opening, summary, warnings_of
from ..results.tables import Column, Table, label
from .answer import Answer
from .choice import choose_policy
from .valuation import Valuation, value_policies

_NO_ANSWER = "No policy was evaluated, so only the static plans are given."
_MEANINGS = {
    "st-f": "the fluid linear program",
    "st-g": "greedy Algorithm 2",
    "st-o": "the best allowing for queues",
}


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """What to do, each policy's value and the static plans, as `casevac.solve` returns them.

    `to_frame` gives the tables "policies", "plans", "routes", "facilities" and "fleets".

    Attributes
    ----------
    scenario : Scenario
        The scenario that was solved.
    plans : dict of str to Plan
        The static plans: "st-f" from the fluid linear program, "st-g" from greedy Algorithm 2, and
        "st-o" from the nonlinear program.

    Examples
    --------
    >>> solution = casevac.solve("by-hand", policies="nearest,pih-g")
    >>> solution.answer["policy"], solution.method
    ('pih-g', 'unlimited')
    """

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
        """The `policy` to follow, its `value`, who goes where, and how many are `untreated`.

        `casualties_to` is by facility, and `by_class` by facility and class. They are expected
        counts, or shares if `unit` says so. The answer is None if nothing was evaluated.
        """
        return self._answer.to_dict() if self._answer else None

    @cached_property
    def _answer(self) -> Answer | None:
        choice = choose_policy(self._valuation)
        return None if choice is None else Answer.of(self._solved, self._valuation, choice)

    @property
    def _prices(self) -> ShadowPrices:
        return self._solved.fluid.prices

    def _opening(self) -> list[Section]:
        answer: list[Section] = self._answer.sections() if self._answer else [_NO_ANSWER]
        return [*(f"Warning: {warning}" for warning in self._restarts_the_clock), *answer]

    @property
    def _restarts_the_clock(self) -> list[str]:
        """A warning, if an exact model was asked to go on from a situation."""
        if not (self.scenario.incident.has_begun and self._valuation.exact):
            return []
        return [
            "An exact model cannot take the time that has passed, those queued or the vehicles on "
            "the road, so these figures are not the value from now. "
            f"{argument('evaluate', 'simulate')} gives that."
        ]

    def _tables(self) -> dict[str, Table]:
        # Without the answer, whose counts take another pass.
        return {part.name: part for part in self._detail() if isinstance(part, Table)}

    def _plans_table(self) -> Table:
        note = (
            "These are the paper's two objectives, and not the values of following the plans. The "
            "fluid one ignores queues, and the static one allows for them. No static plan can beat "
            f"st-o's static objective by more than {certified_gap(self.plans['st-o']):.1e}."
        )
        if (self.scenario.beds > 1).any():
            note += (
                " The static objective treats a facility's beds as one fast bed, so rank the plans "
                "by their values instead."
            )
        if self.plans["st-o"].fluid_objective > self.plans["st-f"].fluid_objective * (1 + 1e-6):
            note += " st-o has the higher fluid objective only because it overloads a facility."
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
        _, *warnings = opening(self.scenario, warnings_of(self.scenario))
        return [*self._opening(), *warnings, self._summary(), *self._detail()]

    def _summary(self) -> str:
        """The answer has said from when its value counts, or that it does not."""
        s = self.scenario
        return summary(s).removesuffix(from_now(s)) if s.incident.has_begun else summary(s)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""
        plans = {name: plan.to_dict() for name, plan in self.plans.items()}
        plans["st-f"]["shadow_prices"] = self._prices.to_dict()
        plans["st-o"]["certified_gap"] = certified_gap(self.plans["st-o"])
        return about(self.scenario, [*warnings_of(self.scenario), *self._restarts_the_clock]) | {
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
    uncertainty: str | None = None,
    now: SituationLike | None = None,
) -> Solution:
    """Say who should go where, find the static plans, and evaluate policies.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.
    policies : str, list or mapping, optional
        Names, priority functions or plans, or a mapping from labels to those. The default is every
        built-in policy that the method can evaluate.
    evaluate : {"auto", "unlimited", "finite", "simulate", "none"}
        The method: one of the two exact models, simulation, or none. "auto" takes an exact model
        if that covers the scenario and is quick, and otherwise simulates.
    queue_limit : int, optional
        The room to wait at each facility, in the exact model with unlimited casualties. By default
        it is raised until it no longer matters.
    index : {"exact", "pooled"}
        The form of the Myopic and policy improvement priorities. "pooled" is the published one.
    uncertainty : {"wide", "none"}, optional
        Replaces the scenario's ranges with our wide ones, or takes its numbers as exact.
    now : path, dict or Situation, optional
        The situation part-way through the incident, from which to go on. Only simulation takes
        all of it, so "auto" then simulates.

    Returns
    -------
    Solution
        The answer, each policy's value, and the plans.

    Examples
    --------
    >>> solution = casevac.solve("by-hand", policies="nearest,pih-g")
    >>> solution.values["pih-g"] > solution.values["nearest"]
    True
    """
    plans = Plans(under_way(with_uncertainty(load(scenario), uncertainty), now))
    valuation = value_policies(plans, policies, evaluate, queue_limit, index)
    solved = {name: plans[name] for name in STATIC_PLANS}
    solution = Solution(plans.scenario, solved, plans, valuation)
    if any(policy.calls_python for policy in valuation.policies.values()):
        _ = solution.answer  # Now, before whatever the user's function reads can change.
    return solution
