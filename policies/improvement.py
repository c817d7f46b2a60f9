"""`improve`: the policy improvement heuristic (PIH) for any static plan.

A plan sends facility j casualties at the rate λ_j. If it is followed from the next trip on, a
casualty delivered to j now adds D_j(x_j) to the reward (see `models.queue`). The heuristic gives
route (i, j) the priority τ_ij D_j(x_j), at every decision. Only the rates λ come from the plan.
"""

from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError, choose, quoted
from ..models.splitting import Plan, is_model, scenario_of
from ..scenarios.scenario import Scenario
from .indices import Improved
from .policy import INDEXES, Policy
from .static import own_plan


@dataclass(frozen=True, eq=False, repr=False)
class Improvement:
    """The policy improvement heuristic for one plan, as `improve` returns it.

    Give it wherever a policy is asked for, as in `solve`, `simulate` and `advise`.

    Attributes
    ----------
    plan : Plan
        The static plan whose arrivals it expects.
    name : str
        Its label in results, unless it is given another in a mapping.
    index : {"exact", "pooled"} or None
        The form of its index. With None, it takes the `index` of the function that runs it.

    Examples
    --------
    >>> casevac.improve(casevac.compare("by-hand").greedy, name="mine")
    <mine: the policy improvement heuristic for the arrival rates Alder 3, Birch 4.5>
    """

    plan: Plan
    name: str = "pih"
    index: str | None = None

    def __repr__(self) -> str:
        pairs = zip(self.plan.scenario.facility_names, self.plan.arrival_rates, strict=True)
        rates = ", ".join(f"{name} {rate:.4g}" for name, rate in pairs)
        return f"<{self.name}: the policy improvement heuristic for the arrival rates {rates}>"


def improved_policy(label: str, choice: Improvement, scenario: Scenario, index: str) -> Policy:
    """The heuristic in this scenario, whose fleets and travel times the plan's shares apply to."""
    own = choice.plan.scenario
    if (own.location_names, own.facility_names) != (
        scenario.location_names,
        scenario.facility_names,
    ):
        raise InputError(
            "its plan is for other locations or facilities, or has them in another order.",
            key=f"policy {label}",
            advice="Make the plan from this scenario.",
        )
    plan = own_plan(label, choice.plan, scenario).static_plan
    assert plan is not None
    return Improved(label, scenario, plan.arrival_rates, choice.index or index)


def improve(plan: Plan | Any, *, name: str = "pih", index: str | None = None) -> Improvement:
    """Turn a static plan into a policy that reacts to the queues, by policy improvement.

    The policy weighs each trip against the delay that it causes to the casualties whom the plan
    would bring later. It uses the plan only for that forecast, so it does not obey constraints
    that were added to the plan's model. With unlimited casualties and the exact index, its value
    in the exact model is never below the plan's.

    Parameters
    ----------
    plan : Plan or Pyomo model
        Any static plan, or a solved `fluid_model` or `static_model`, edited or not.
    name : str, default "pih"
        The policy's label in results.
    index : {"exact", "pooled"}, optional
        The form of the index; "pooled" is the published one. By default it is the `index` of the
        function that runs the policy.

    Returns
    -------
    Improvement
        A policy for `solve`, `simulate` and `advise`.

    Examples
    --------
    >>> model = casevac.fluid_model("by-hand")
    >>> model.arrival_rate["Alder"].setub(2)
    >>> solution = casevac.solve_model(model)
    >>> plan = casevac.Plan.from_model("by-hand", model)
    >>> values = casevac.solve("by-hand", policies=[plan, casevac.improve(plan)]).values
    >>> values["pih"] > values["plan"]
    True
    """
    if is_model(plan) and (scenario := scenario_of(plan)):
        plan = Plan.from_model(scenario, plan)
    if not isinstance(plan, Plan):
        what = "a model that casevac did not build" if is_model(plan) else quoted(plan)
        raise InputError(
            f"{what} is not a static plan.",
            key="plan",
            advice='Give a Plan, such as casevac.solve(scenario).plans["st-f"] or '
            "casevac.Plan(scenario, rho, theta), or a solved fluid_model.",
        )
    if not (isinstance(name, str) and name.strip()):
        raise InputError(f"{quoted(name)} cannot be used.", key="name", advice="Give some text.")
    own_plan(name, plan, plan.scenario)  # A faulty plan is refused now, not when it is first run.
    return Improvement(plan, name, None if index is None else choose("index", index, INDEXES))
