"""Each policy's value with unlimited casualties, and the error that the queue limit leaves.

Static plans are exact with no limit. For the rest, the limit K is doubled until the error is
below TOLERANCE of the value, or the next model would be too large. The error is estimated by

- the change since the limit was K/2; and
- for a priority policy, how far it is from optimal where it first loses an arrival, discounted.
  This catches a policy that would change its mind only at a queue longer than K.
"""

import math

import numpy as np

from ...core import progress
from ...core.arrays import Floats
from ...core.errors import InputError, whole
from ...core.vocabulary import argument
from ...policies.decision import decide
from ...policies.policy import Policy
from ...policies.view import UNLIMITED, view_of
from ...scenarios.scenario import Scenario
from ..outcome import Evaluation, static_value
from .truncated import TruncatedModel, check_grid, grid_sizes, is_lost_in_rounding

TOLERANCE = 1e-7
MOST_AUTOMATIC_STATES = 400_000  # About half a minute's work for all the built-in policies.
_FIRST_LIMIT = 8
_BEST = ""  # Stands for the optimum among the policies' names.


class _SolvedAtLimit:
    """The policies and the optimum under one queue limit."""

    def __init__(self, policies: list[Policy], limit: int, before: "_SolvedAtLimit | None") -> None:
        self.model = model = TruncatedModel(policies[0].scenario, limit)
        self.policies = [policy for policy in policies if not policy.is_optimal]
        self.values: dict[str, Floats] = {}

        def guess(name: str) -> Floats | None:
            return model.spread(before.model, before.values[name]) if before else None

        for count, policy in enumerate(self.policies):
            progress.report(f"Queue limit {limit}", count / (len(self.policies) + 1))
            self.values[policy.name] = model.values(model.arrivals(policy), guess(policy.name))
        best_so_far = max(self.values.values(), key=lambda v: v[model.start], default=None)
        self.values[_BEST] = model.optimum(guess(_BEST) if before else best_so_far)
        self.at_start = {name: float(v[model.start]) for name, v in self.values.items()}
        self.errors = {
            name: abs(value - before.at_start[name]) if before else math.inf
            for name, value in self.at_start.items()
        }

    def is_settled(self) -> bool:
        return all(self.errors[name] <= TOLERANCE * v for name, v in self.at_start.items())

    def add_hidden_errors(self) -> None:
        for policy in self.policies:
            shortfall = np.maximum(self.values[_BEST] - self.values[policy.name], 0)
            hidden = self.model.at_first_loss(self.model.arrivals(policy), shortfall)
            self.errors[policy.name] = max(self.errors[policy.name], hidden)

    def upper_bound(self) -> float:
        scenario = self.model.scenario
        paid = self.model.upper_bound(self.values[_BEST])
        always_busy = scenario.capacities @ scenario.rewards / scenario.discount_rate
        return max(min(paid, float(always_busy)), self.at_start[_BEST])


def longest_queue(scenario: Scenario) -> int:
    """The least queue limit that holds the patients present at time 0."""
    return int(np.maximum(scenario.patients - scenario.beds, 0).max())


def first_limit(scenario: Scenario) -> int:
    """The least queue limit that automatic evaluation would report on."""
    return longest_queue(scenario) + _FIRST_LIMIT


def evaluate_unlimited(policies: list[Policy], queue_limit: int | None = None) -> Evaluation:
    """Evaluate policies of one scenario. Raises LimitError, before any work, if it is too large."""
    scenario = policies[0].scenario
    values = {}
    for policy in policies:
        if policy.static_plan:
            values[policy.name] = static_value(scenario, policy.static_plan.arrival_rates)
        elif policy.ignores_queues and queue_limit is None:
            values[policy.name] = static_value(scenario, _fixed_rates(policy))
    errors = dict.fromkeys(values, 0.0)
    dynamic = [policy for policy in policies if policy.name not in values]
    if not dynamic:
        return Evaluation("unlimited", values, errors)
    # PIH-F and PIH-G are often one policy, which is then solved once.
    distinct = {policy.identity: policy for policy in dynamic}
    if queue_limit is None:
        solved = _grow_until_settled(list(distinct.values()))
    else:
        solved = _at_limit(list(distinct.values()), whole("queue_limit", queue_limit, 0))
    bound = solved.upper_bound()
    solved.errors[_BEST] = min(solved.errors[_BEST], bound - solved.at_start[_BEST])
    for policy in dynamic:
        key = _BEST if policy.is_optimal else distinct[policy.identity].name
        values[policy.name], errors[policy.name] = (
            solved.at_start[key],
            min(solved.errors[key], bound),
        )
    values = {policy.name: values[policy.name] for policy in policies}
    model = solved.model
    return Evaluation("unlimited", values, errors, model.states, model.queue_limit, bound)


def unlimited_shares(policy: Policy, queue_limit: int | None) -> Floats:
    """Each facility's share of those sent, each weighted by e^(−αt) as in the value."""
    if policy.static_plan:
        sent = policy.static_plan.arrival_rates
    elif policy.ignores_queues or queue_limit is None:
        sent = _fixed_rates(policy)
    else:
        model = TruncatedModel(policy.scenario, queue_limit)
        sent = model.sent(model.best_arrivals() if policy.is_optimal else model.arrivals(policy))
    return np.asarray(sent / (sent.sum() or 1))


def _fixed_rates(policy: Policy) -> Floats:
    """A policy that ignores the queues is a static plan."""
    scenario = policy.scenario
    view = view_of(scenario)
    view.sites["casualties"] = UNLIMITED
    return np.asarray((decide(policy, view).ambulances * scenario.travel_rates).sum(axis=0))


def _at_limit(policies: list[Policy], limit: int) -> _SolvedAtLimit:
    scenario = policies[0].scenario
    queue = longest_queue(scenario)
    if limit < queue:
        raise InputError(
            f"{queue:,} patients are already waiting at one facility.",
            key=argument("queue_limit"),
            advice=f"Give {queue:,} or more.",
        )
    check_grid(scenario, limit)
    half = (limit + queue) // 2
    before = _SolvedAtLimit(policies, half, None) if half < limit else None
    solved = _SolvedAtLimit(policies, limit, before)
    solved.add_hidden_errors()
    return solved


def _grow_until_settled(policies: list[Policy]) -> _SolvedAtLimit:
    scenario = policies[0].scenario
    queue, room = longest_queue(scenario), _FIRST_LIMIT
    check_grid(scenario, queue + room)
    solved = _SolvedAtLimit(policies, queue + room // 2, None)
    while True:
        solved = _SolvedAtLimit(policies, queue + room, solved)
        room = _next_room(scenario, queue, room)
        if solved.is_settled() or not room:
            solved.add_hidden_errors()
            if solved.is_settled() or not room:
                return solved


def _next_room(scenario: Scenario, queue: int, room: int) -> int:
    """Twice the room, or half as much again if only that fits; 0 if neither does."""
    for larger in (2 * room, 3 * room // 2):
        fits = math.prod(grid_sizes(scenario, queue + larger)) <= MOST_AUTOMATIC_STATES
        if fits and not is_lost_in_rounding(scenario, queue + larger):
            return larger if larger <= MOST_AUTOMATIC_STATES else 0
    return 0
