"""The finite-casualty MDP (the paper's (5), EC.1), solved exactly.

An arrival leads to the layer with one casualty fewer, and a departure to an earlier state of the
same w. So the graph has no cycle, and two layers are enough. One backward pass finds the optimum,
and one forward pass values any other policy. There is no iteration error.
"""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from ...core.errors import LimitError
from ...core.parallel import run_in_parallel
from ...core.resources import check_size, count_text
from ...core.vocabulary import command
from ...policies.policy import Policy
from ...scenarios.scenario import Scenario
from ..outcome import Evaluation, Traffic
from .passes import BackwardPass, ForwardPass
from .state_space import Space, build_space, least_states, size_of

MOST_STATES = 20_000_000_000
_WORTH_THREADS = 30_000  # States, below which starting threads costs more than it saves.


def check_finite(scenario: Scenario, policies: int = 1, keep: bool = False) -> int:
    """The number of states. Raises LimitError if the model is too large."""
    advice = f"Use {command('simulate')}, which takes an incident of any size."
    if (least := least_states(scenario)) > MOST_STATES:
        count = count_text(least)
        raise LimitError(
            f"The finite model has over {count.removeprefix('over ')} states, and the "
            f"limit is {MOST_STATES:,}.",
            advice=advice,
        )
    size = size_of(scenario)
    memory = size.table_bytes + 8 * policies * (size.states if keep else 4 * size.largest_layer)
    check_size("finite model", size.states, MOST_STATES, memory, advice)
    return size.states


def _value(policy: Policy, space: Space, threads: int | None) -> float:
    if policy.is_optimal:
        return BackwardPass(policy, space).run(threads).at_start()
    return ForwardPass(policy, space, policy.scenario.discount_rate).run().earned


def _traffic(policy: Policy, space: Space, optimum: BackwardPass | None = None) -> Traffic:
    return ForwardPass(policy, space, 0.0, optimum).run().traffic()


def evaluate_finite(
    policies: list[Policy], threads: int | None = None, followed: Policy | None = None
) -> Evaluation:
    """Evaluate policies of one scenario. Raises LimitError, before any work, if it is too large.

    The traffic of `followed` is found at the same time. It must be compiled, and not the optimum.
    """
    states = check_finite(policies[0].scenario, len(policies) + bool(followed))
    space, threads = build_space(policies[0].scenario), 1 if states < _WORTH_THREADS else threads
    distinct = {policy.identity: policy for policy in policies}
    jobs: dict[Hashable, Callable[[], Any]] = {}
    if followed:
        jobs[Traffic] = partial(_traffic, followed, space)
    jobs |= {key: partial(_value, policy, space, threads) for key, policy in distinct.items()}
    here = [key for key, policy in distinct.items() if policy.calls_python]
    found = run_in_parallel("Exact values", jobs, here, threads)
    values = {policy.name: found[policy.identity] for policy in policies}
    return Evaluation("finite", values, states=states, traffic=found.get(Traffic))


def all_values(policy: Policy) -> BackwardPass:
    """The value of every state, under the optimal policy or one that has priorities."""
    check_finite(policy.scenario, keep=True)
    return BackwardPass(policy, build_space(policy.scenario), keep=True).run()


def finite_traffic(policy: Policy) -> Traffic:
    """Who goes where under a policy, in expectation."""
    optimum = all_values(policy) if policy.is_optimal else None
    return _traffic(policy, optimum.space if optimum else build_space(policy.scenario), optimum)
