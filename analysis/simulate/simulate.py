"""`simulate`: run policies on shared random numbers."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from ...core import progress
from ...core.errors import InputError, LimitError, quoted, whole
from ...core.parallel import run_in_parallel
from ...core.streams import EVALUATION, TUNING, stream_key
from ...policies.catalogue import Choices, built_in, canonical, resolve
from ...policies.plans import Plans
from ...policies.policy import Policy
from ...policies.schedule import Scheduled
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.ordering import Order, transport_order
from ...scenarios.quantities import name_key
from ...scenarios.scenario import Scenario
from ...scenarios.schedules import ScheduleLike
from ...scenarios.situation.reading import SituationLike
from ...scenarios.situation.under_way import under_way
from ...scenarios.variants import with_uncertainty
from ...search.simulated_weights import tuned_for_simulation
from ...simulation.setting import USUAL, Conditions
from ...simulation.simulator import Simulator
from ...simulation.sizes import check_alike, work_of
from ...simulation.totals import Replications
from ...solvers.bound import upper_bound
from ..coverage import BOUND
from .optimal import ready_to_simulate
from .result import Simulation

REPLICATIONS = 1000
MOST_REPLICATIONS = 10_000_000


def checked_update_rate(rate: float | None) -> float | None:
    """A rate of 0 or more, or None for live information, which infinity means too."""
    if rate is not None and (not isinstance(rate, Real) or not rate >= 0):
        advice = "Give a rate of 0 or more."
        raise InputError(f"{quoted(rate)} cannot be used.", key="update_rate", advice=advice)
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
    day: Scenario | None = None,
) -> Simulation:
    """Fit policies to the forecast in `plans`, and run them and `nearest` in it, or in `day`."""
    scenario = day or plans.scenario
    key, tuning_key = stream_key(seed, EVALUATION), stream_key(seed, TUNING)
    policies = [ready_to_simulate(policy) for policy in policies]
    for policy in policies[:1]:
        Simulator(scenario, policy, conditions)  # Meets the limits before any long work.
    limit, remarks = bound_if_it_holds(scenario) if bound else (None, ())
    if plans.scenario is not scenario:
        remarks += ("Every plan and fitted policy was made for the forecast.",)

    def run(policy: Policy) -> tuple[Policy, Replications]:
        with progress.part_of(0, 0.5):
            tuned = tuned_for_simulation(policy, plans, conditions, tuning_key)
        with progress.part_of(0.5 * policy.is_tuned, 1):
            return tuned, Simulator(scenario, tuned, conditions).run(replications, key)

    # Tuning takes longest, so it starts first. A user's function stays on this thread.
    jobs: dict[str, Callable[[], Any]] = {
        p.name: partial(run, p) for p in sorted(policies, key=lambda p: not p.is_tuned)
    }
    if not (is_nearest_asked := "nearest" in jobs):
        baseline = Simulator(scenario, built_in("nearest", plans), conditions)
        jobs["nearest"] = partial(baseline.values, replications, key)
    done = run_in_parallel("Simulating", jobs, [p.name for p in policies if p.calls_python])
    tuned, runs = ({p.name: done[p.name][part] for p in policies} for part in (0, 1))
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
        raise LimitError(
            f"the limit is {MOST_REPLICATIONS:,}.", key="replications", advice="Ask for fewer."
        )
    return count


def chosen_policies(
    policies: Choices | None, schedule: ScheduleLike | None, plans: Plans, index: str = "exact"
) -> list[Policy]:
    """The policies named, or all that can be simulated; and then a planner's own list."""
    own = [] if schedule is None else [Scheduled.read("schedule", plans.scenario, schedule)]
    if own and isinstance(policies, str | list | tuple):  # Naming it too is harmless.
        named = policies.split(",") if isinstance(policies, str) else policies
        policies = [p for p in named if not (isinstance(p, str) and name_key(p) == "schedule")]
    chosen = [] if own and policies == [] else resolve(policies, plans, index)
    chosen = [policy for policy in chosen if policies is not None or not policy.is_optimal]
    if own and any(policy.name == "schedule" for policy in chosen):
        advice = "Give yours another."
        raise InputError('the name "schedule" is taken.', key="policies", advice=advice)
    return [*chosen, *own]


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
    uncertainty: str | None = None,
    forecast: ScenarioLike | None = None,
    against: str = "nearest",
    now: SituationLike | None = None,
) -> Simulation:
    """Simulate policies on the same random numbers.

    Parameters
    ----------
    scenario : Scenario, path or str
        The incident: a scenario, a scenario file, or the name of a bundled example.
    policies : str, list or mapping, optional
        Names, priority functions, plans or schedules, or a mapping from labels to those. The
        default is every built-in policy but "optimal", which needs a small incident.
    replications : int, optional
        The runs of each policy. The default is 1,000, or fewer for a very large incident.
    seed : int, default 0
        The seed of the random numbers.
    update_rate : float, optional
        How many reports of the facilities' patients come in a unit of time. The default is live
        information.
    index : {"exact", "pooled"}
        The form of the Myopic and policy improvement priorities. "pooled" is the published one.
    bound : bool, default False
        Whether to add an upper bound on the value of every policy.
    order : str or list of str, optional
        The classes in the order in which they are moved, or "free" to let `lookahead` choose.
    schedule : path, DataFrame or list of mappings, optional
        A list of your own of who goes where. It adds the policy "schedule".
    uncertainty : {"wide", "none"}, optional
        Replaces the scenario's ranges with our wide ones, or takes its numbers as exact.
    forecast : Scenario, path or str, optional
        What the plans and fitted policies are made for, if that is not the scenario itself. It
        must have the same locations, facilities, classes and kinds of vehicle.
    against : str, default "nearest"
        The policy over which each gain is given, with its paired interval.
    now : path, dict or Situation, optional
        The situation part-way through the incident, from which to go on.

    Returns
    -------
    Simulation
        Each policy's value with a 95% interval, and what happens to the casualties.

    Examples
    --------
    >>> result = casevac.simulate(
    ...     "rail-crash", policies="nearest", against="soonest-bed", replications=100
    ... )
    >>> result.to_dict()["policies"]["nearest"]["gain"] < 0
    True
    """
    s = under_way(with_uncertainty(load(scenario), uncertainty), now)
    count, seed = checked_replications(replications, s), whole("seed", seed, 0)
    conditions, expected = conditions_of(s, update_rate, order), load(forecast or s)
    check_alike(s, expected)
    plans = Plans(under_way(expected, s.incident.situation) if forecast else s)
    chosen = chosen_policies(policies, schedule, plans, index)
    if against not in (names := [policy.name for policy in chosen]):
        against = canonical(against, "against")
        chosen += [] if against in (*names, "nearest") else [built_in(against, plans, index)]
    simulation = simulate_policies(chosen, plans, count, seed, conditions, bound, s)
    return replace(simulation, against=against)
