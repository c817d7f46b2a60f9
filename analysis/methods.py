"""Which way `auto` evaluates a scenario's policies."""

from ..core.errors import LimitError
from ..core.vocabulary import argument, command
from ..mdp.finite.evaluate import check_finite
from ..mdp.unlimited.evaluate import MOST_AUTOMATIC_STATES, first_limit
from ..mdp.unlimited.truncated import check_grid
from ..policies.policy import Policy
from ..scenarios.scenario import Scenario
from ..scenarios.situation.under_way import SITUATION
from ..simulation.sizes import work_of
from .coverage import EXACT

METHODS = ("auto", "unlimited", "finite", "simulate", "none")

# Rough nanoseconds for each state on two cores. They are fixed, so that the method chosen does
# not depend on the machine's speed.
_MINUTE, _PER_POLICY, _PER_ROUTE, _PER_PYTHON_CALL = 60e9, 10, 3, 20_000
_MOST_UNASKED_WORK = 1e8


def check_simulation_is_quick(scenario: Scenario) -> None:
    """Refuse a simulation that nobody asked for by name, if it would take many minutes."""
    if work_of(scenario) > _MOST_UNASKED_WORK:
        raise LimitError(
            "It would take many minutes.", advice=f"{command('simulate')} runs it anyway."
        )


def automatic_method(policies: list[Policy], queue_limit: int | None) -> tuple[str, str | None]:
    """The method for `evaluate="auto"`, and the reason if that is not an exact one."""
    scenario = policies[0].scenario
    if ignored := [f"the {f}" if f == SITUATION else f for f in EXACT.lacks(scenario)]:
        return "simulate", f"The exact models would ignore {', '.join(ignored)}."
    if listed := [policy.name for policy in policies if policy.is_simulated_only]:
        return "simulate", f"The exact models cannot follow {', '.join(listed)}."
    try:
        if scenario.casualties is not None:
            method, states = "finite", check_finite(scenario, len(policies) + 1)
            compiled = (len(policies) + 3) * (_PER_POLICY + _PER_ROUTE * scenario.travel_rates.size)
            calls = sum(policy.calls_python for policy in policies)
            is_quick = states * (compiled + calls * _PER_PYTHON_CALL) <= _MINUTE
        elif all(policy.static_plan for policy in policies):
            return "unlimited", None
        else:
            limit = first_limit(scenario) if queue_limit is None else queue_limit
            method, states = "unlimited", check_grid(scenario, limit)
            is_quick = states <= MOST_AUTOMATIC_STATES
    except LimitError as refusal:
        return "simulate", refusal.cause
    if is_quick:
        return method, None
    return "simulate", (
        f"The exact model has {states:,} states, which could take over a minute; "
        f"{argument('evaluate', method)} runs it anyway."
    )
