"""`simulate`: run policies on shared random numbers."""

import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

from ...core import progress
from ...core.errors import InputError, LimitError, quoted, whole
from ...core.parallel import run_in_parallel
from ...core.streams import EVALUATION, TUNING, stream_key
from ...policies.catalogue import Choices, built_in, resolve
from ...policies.plans import Plans
from ...policies.policy import Policy
from ...policies.schedule import Scheduled
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.ordering import Order, transport_order
from ...scenarios.quantities import name_key
from ...scenarios.scenario import Scenario
from ...scenarios.schedules import ScheduleLike, read_schedule
from ...search.simulated_weights import tuned_for_simulation
from ...simulation.setting import USUAL, Conditions
from ...simulation.simulator import Simulator, work_of
from ...simulation.totals import Replications
from ...solvers.bound import upper_bound
from ..coverage import BOUND
from .result import Simulation

REPLICATIONS = 1000
MOST_REPLICATIONS = 10_000_000


def checked_update_rate(rate: float | None) -> float | None:
    """A rate of 0 or more, or None for live information, which infinity means too."""
    if rate is not None and (not isinstance(rate, Real) or not rate >= 0):
        raise InputError(f"update_rate: {quoted(rate)} cannot be used. Give a rate of 0 or more.")
    return None if rate in (None, math.inf) else rate


def conditions_of(scenario: Scenario, update_rate: float | None, order: Order) -> Conditions:
    """The conditions asked for, checked."""
    rate, positions = checked_update_rate(update_rate), transport_order(scenario, order)
    return Conditions(rate, positions, is_order_free=positions is None)


def bound_if_it_holds(scenario: Scenario) -> tuple[float | None, tuple[str, ...]]:
    """The upper bound; or, if it would not hold for this scenario, a note that says so."""
    if lacking := BOUND.lacks(scenario):
        return None, (f"There is no upper bound, as it does not model {', '.join(lacking)}.",)
    progress.report("Solving the bound", 0)
    return upper_bound(scenario), ()


def simulate_policies(
    policies: list[Policy],
    plans: Plans,
    replications: int,
    seed: int,
    conditions: Conditions = USUAL,
    bound: bool = False,
) -> Simulation:
    """Tune and simulate policies, with `nearest` beside them for the differences."""
    scenario, key, tuning_key = (
        plans.scenario,
        stream_key(seed, EVALUATION),
        stream_key(seed, TUNING),
    )
    for policy in policies[:1] + [policy for policy in policies if policy.is_optimal]:
        Simulator(policy, conditions)  # Meets the limits before any long work.
    limit, remarks = bound_if_it_holds(scenario) if bound else (None, ())

    def run(policy: Policy) -> tuple[Policy, Replications]:
        with progress.part_of(0, 0.5):
            tuned = tuned_for_simulation(policy, plans, conditions, tuning_key)
        with progress.part_of(0.5 * policy.is_tuned, 1):
            return tuned, Simulator(tuned, conditions).run(replications, key)

    # Tuning takes longest, so it starts first. A user's function stays on this thread.
    jobs: dict[str, Callable[[], Any]] = {
        p.name: partial(run, p) for p in sorted(policies, key=lambda p: not p.is_tuned)
    }
    if not (is_nearest_asked := "nearest" in jobs):
        baseline = Simulator(built_in("nearest", plans), conditions)
        jobs["nearest"] = partial(baseline.values, replications, key, shows_progress=True)
    done = run_in_parallel("Simulating", jobs, [p.name for p in policies if p.calls_python])
    tuned, runs = (
        {p.name: done[p.name][0] for p in policies},
        {p.name: done[p.name][1] for p in policies},
    )
    nearest = runs["nearest"].values if is_nearest_asked else done["nearest"]
    return Simulation(
        scenario, replications, seed, limit, conditions, tuned, runs, nearest, remarks
    )


def default_replications(scenario: Scenario) -> int:
    """REPLICATIONS, or as few as 20 for an incident so large that those would take minutes."""
    work = work_of(scenario)
    return next((count for count in (REPLICATIONS, 200, 50) if count * work <= 5e8), 20)


def checked_replications(replications: int | None, scenario: Scenario) -> int:
    """The number asked for, or else the default."""
    if replications is None:
        return default_replications(scenario)
    if (count := whole("replications", replications, 2)) > MOST_REPLICATIONS:
        raise LimitError(f"replications: the limit is {MOST_REPLICATIONS:,}. Ask for fewer.")
    return count


def simulate(
    scenario: ScenarioLike,
    *,
    policies: Choices | None = None,
    replications: int | None = None,
    seed: int = 0,
    update_rate: float | None = None,
    index: str = "exact",
    bound: bool = False,
    order: Order = None,
    schedule: ScheduleLike | None = None,
) -> Simulation:
    """Simulate policies: names, priority functions or plans, or a mapping from labels to those.

    `update_rate` is how many reports of the facilities' patients come in a unit of time; None is
    live information. `bound` adds an upper bound on the value of every policy. `order` names the
    classes in the order in which they are moved. `schedule` is a table of your own, as a file, a
    DataFrame or a list of rows; it adds the policy "schedule".
    """
    s = load(scenario)
    count = checked_replications(replications, s)
    seed, plans = whole("seed", seed, 0), Plans(s)
    conditions = conditions_of(s, update_rate, order)
    given = None if schedule is None else read_schedule(schedule, s)
    own = [Scheduled.of("schedule", s, given.rows, given.notes)] if given else []
    if own and isinstance(policies, str | list | tuple):  # Naming it too is harmless.
        named = policies.split(",") if isinstance(policies, str) else policies
        policies = [p for p in named if not (isinstance(p, str) and name_key(p) == "schedule")]
    chosen = [] if own and policies == [] else resolve(policies, plans, index)
    chosen = [policy for policy in chosen if policies is not None or not policy.is_optimal]
    if own and any(policy.name == "schedule" for policy in chosen):
        raise InputError('policies: the name "schedule" is taken. Give yours another.')
    return simulate_policies([*chosen, *own], plans, count, seed, conditions, bound)
