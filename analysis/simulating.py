"""`simulate`: run policies on shared random numbers."""

import math
from concurrent.futures import CancelledError, ThreadPoolExecutor
from numbers import Real
from threading import Event

from ..evaluation.resources import cores
from ..evaluation.simulator import EVALUATION, TUNING, Replications, Simulator, stream_key, work_of
from ..evaluation.tuning import tuned_for_simulation
from ..policies.names import NAMES
from ..policies.plans import Plans
from ..policies.policy import Choices, Policy, built_in, resolve
from ..scenarios.errors import InputError, LimitError, quoted, whole
from ..scenarios.reading import ScenarioLike, load
from ..scenarios.scenario import Scenario
from ..solvers.bound import upper_bound
from . import progress
from .simulation import Simulation

SIMULATED = tuple(name for name in NAMES if name != "optimal")
REPLICATIONS = 1000
MOST_REPLICATIONS = 10_000_000


def checked_update_rate(rate: float | None) -> float | None:
    """A rate of 0 or more, or None for live information, which infinity means too."""
    if rate is not None and (not isinstance(rate, Real) or not rate >= 0):
        raise InputError(f"update_rate: {quoted(rate)} cannot be used. Give a rate of 0 or more.")
    return None if rate in (None, math.inf) else rate


def _run_all(
    policies: dict[str, Policy], replications: int, key: int, update_rate: float | None
) -> dict[str, Replications]:
    """One policy to a core. A user's function stays on this thread."""
    done, listener, stop = dict.fromkeys(policies, 0.0), progress.listener.get(), Event()

    def note_progress(name: str, share: float) -> None:
        if stop.is_set():
            raise CancelledError
        done[name] = share
        if listener:
            listener("Simulating", sum(done.values()) / len(done))

    def run(policy: Policy) -> Replications:
        return Simulator(policy, update_rate).run(replications, key, note_progress)

    pool = ThreadPoolExecutor(cores())
    try:
        tasks = {name: pool.submit(run, p) for name, p in policies.items() if not p.caller}
        return {n: tasks[n].result() if n in tasks else run(p) for n, p in policies.items()}
    finally:  # After Ctrl-C or an error, the other threads must not run on.
        stop.set()
        pool.shutdown(cancel_futures=True)


def simulate_policies(
    policies: list[Policy],
    plans: Plans,
    replications: int,
    seed: int,
    update_rate: float | None = None,
    bound: bool = False,
) -> Simulation:
    """Tune and simulate policies, with `nearest` beside them for the differences."""
    scenario, tuning_key = plans.scenario, stream_key(seed, TUNING)
    Simulator(policies[0], update_rate)  # Meets the limits before any long work.
    limit = upper_bound(scenario) if bound else None
    tuned = {
        policy.name: tuned_for_simulation(policy, plans, update_rate, tuning_key, progress.report)
        for policy in policies
    }
    everyone = {"nearest": built_in("nearest", plans)} | tuned
    runs = _run_all(everyone, replications, stream_key(seed, EVALUATION), update_rate)
    asked = {name: runs[name] for name in tuned}
    return Simulation(
        scenario, replications, seed, update_rate, limit, tuned, asked, runs["nearest"]
    )


def default_replications(scenario: Scenario) -> int:
    """REPLICATIONS, or as few as 20 for an incident so large that those would take minutes."""
    work = work_of(scenario)
    return next((count for count in (REPLICATIONS, 200, 50) if count * work <= 5e8), 20)


def simulate(
    scenario: ScenarioLike,
    *,
    policies: Choices | None = None,
    replications: int | None = None,
    seed: int = 0,
    update_rate: float | None = None,
    index: str = "exact",
    bound: bool = False,
) -> Simulation:
    """Simulate policies: names, priority functions or plans, or a mapping from labels to those.

    `update_rate` is how many reports of the facilities' patients come in a unit of time; None is
    live information. `bound` adds an upper bound on the value of every policy.
    """
    s = load(scenario)
    count = (
        default_replications(s) if replications is None else whole("replications", replications, 2)
    )
    if count > MOST_REPLICATIONS:
        raise LimitError(f"replications: the limit is {MOST_REPLICATIONS:,}. Ask for fewer.")
    seed, rate, plans = whole("seed", seed, 0), checked_update_rate(update_rate), Plans(s)
    chosen = resolve(SIMULATED if policies is None else policies, plans, index)
    return simulate_policies(chosen, plans, count, seed, rate, bound)
