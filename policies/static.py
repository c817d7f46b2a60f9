"""Static plans as policies: ST-F, ST-G, ST-O, and a user's own."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Record
from ..core.compiling import inner
from ..core.errors import InputError
from ..core.streams import uniform
from ..models.splitting import Plan
from ..models.trips import loaded_times, return_times
from ..scenarios.incident import FLEXIBLE
from ..scenarios.scenario import Scenario
from .board import Board
from .plans import STATIC_PLANS, Plans
from .policy import Policy, offer
from .rule import STATIC, Rule, Strategy
from .trips import limits_hold, seats_on
from .view import View


@dataclass(frozen=True, eq=False)
class Static(Policy):
    """Keeps to fixed shares."""

    plan: Plan

    def rule(self, depth: int) -> Rule:
        return Rule(STATIC, shares=np.array(self.plan.ambulances, order="C"), is_static=True)

    def completed(self, strategy: Strategy) -> Strategy:
        s = self.scenario
        flows = np.ascontiguousarray(np.array([self.plan.rho, self.plan.theta]) * s.travel_rates)
        # A plan on the pooled view knows no classes, and would wait for ever for the first of them.
        return strategy._replace(flows=flows, serves_everyone=s.is_pooled)

    @property
    def rests(self) -> Floats:
        """The rest that makes a cycle last 1 ÷ the planned flow."""
        plan, s = self.plan, self.plan.scenario
        total = (plan.rho * s.travel_rates).sum(axis=1)
        idle = np.maximum(1 - plan.rho.sum(axis=1), 0) * (total > 0)
        rests = np.append(np.where(idle > 1e-12, idle, 0) / np.where(total > 0, total, 1), 0.0)
        if flow := (plan.theta * s.travel_rates).sum():
            # A flexible ambulance returns from its last facility to a location drawn afresh.
            chance = plan.theta * s.travel_rates / flow
            back = chance.sum(axis=1) @ return_times(s) @ chance.sum(axis=0)
            rest = 1 / flow - (chance * loaded_times(s)).sum() - back
            rests[FLEXIBLE] = rest if rest * flow > 1e-12 else 0.0
        return rests

    @property
    def static_plan(self) -> Plan:
        return self.plan


@inner
def draw_by_flows(
    flows: Floats, board: Board, view: View, vehicle: Record, first: int, last: int
) -> bool:
    """Give all the priority to one route, drawn in proportion to the flows, if there are any."""
    k, facilities, total = view.now.triage, len(view.facilities), 0.0
    fleet = int(vehicle.home == FLEXIBLE)
    for i in range(first, last):
        planned = allowed = 0.0
        is_limited = limits_hold(board, view, vehicle.mode, i, k)
        for j in range(facilities):
            flow = flows[fleet, i, j] * (view.waiting[i, k] > 0)
            view.priority[i, j] = flow * (seats_on(board, view, vehicle, (i, j, k), is_limited) > 0)
            planned += flow
            allowed += view.priority[i, j]
        # The pooled plan may use only facilities that this trip cannot. Then any other will do.
        for j in range(facilities if planned > 0 and allowed == 0 else 0):
            is_open = seats_on(board, view, vehicle, (i, j, k), is_limited) > 0
            view.priority[i, j] = planned / facilities * is_open
            allowed += view.priority[i, j]
        total += allowed
    target = total * uniform(vehicle.draws) * (1 - 1e-12)
    for i in range(first, last):
        for j in range(facilities):
            flow = view.priority[i, j]
            view.priority[i, j] = 1.0 if 0 <= target < flow else 0.0
            target -= flow
    return total > 0


@offer(*STATIC_PLANS)
def _static(name: str, plans: Plans, index: str) -> Policy:
    return Static(name, plans.scenario, plans[name])


def own_plan(label: str, plan: Plan, scenario: Scenario) -> Policy:
    """A user's plan, checked."""
    rho, theta = np.asarray(plan.rho, dtype=float), np.asarray(plan.theta, dtype=float)
    shaped = rho.shape == theta.shape == scenario.travel_rates.shape
    if not (
        shaped
        and (np.minimum(rho, theta) >= 0).all()
        and max(rho.sum(axis=1).max(), theta.sum()) <= 1 + 1e-8
    ):
        raise InputError(
            f"policy {label}: give rho and theta a share of 0 or more for each route, with each "
            "row of rho and all of theta adding up to at most 1."
        )
    exists = scenario.travel_rates > 0
    return Static(label, scenario, Plan(scenario, rho * exists, theta * exists))
