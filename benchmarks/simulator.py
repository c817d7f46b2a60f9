"""The simulator: against SimPy, and as the incident grows."""

import math
import os
from collections.abc import Callable
from functools import partial

import numpy as np

from casevac import Scenario, load
from casevac.policies.catalogue import built_in
from casevac.policies.plans import Plans
from casevac.scenarios.generate.trauma import trauma_instance
from casevac.simulation.intervals import half_width
from casevac.simulation.simulator import Simulator

from .simpy_model import Incident
from .simpy_triage import TriagedIncident
from .timing import Timer, check_agreement, show_ratio, timer


def large_incident(casualties: int) -> Scenario:
    """50 locations and 30 facilities."""
    rng = np.random.default_rng(0)
    return Scenario.from_arrays(
        times=rng.uniform(0.1, 0.8, (50, 30)),
        return_trip=True,
        casualties=casualties // 50,
        ambulances=1,
        flexible_ambulances=10,
        beds=rng.integers(5, 20, 30),
        treatment_time=rng.uniform(2, 4, 30),
        discount_rate=0.27,
    )


def _on_one_core(timed: Timer) -> float:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        return timed()
    finally:
        os.sched_setaffinity(0, allowed)


def _race(
    title: str, scenario: Scenario, policy: str, peer: Callable[[], float], target: str
) -> None:
    simulator = Simulator(scenario, built_in(policy, Plans(scenario)))
    values, sample = simulator.values(10_000, 0), np.array([peer() for _ in range(500)])
    margin = 1.5 * math.hypot(half_width(values), half_width(sample))  # Three standard errors.
    check_agreement("SimPy", values.mean(), sample.mean(), margin)
    ours = timer(partial(simulator.values, 5000, 0))
    theirs = timer(peer, 100)
    show_ratio(f"{title}: SimPy ÷ casevac, a run", theirs, lambda: ours() / 5000, target)
    if hasattr(os, "sched_setaffinity"):
        show_ratio("  on one core, as SimPy is", theirs, lambda: _on_one_core(ours) / 5000)


def _growth(title: str, policy: str, large: Scenario, small: Scenario, runs: int) -> None:
    simulators = (Simulator(s, built_in(policy, Plans(s))) for s in (large, small))
    show_ratio(title, *(timer(partial(s.values, runs, 0)) for s in simulators), "12 or less")


def _ten_times(scenario: Scenario) -> Scenario:
    keys = scenario.to_dict()
    for site in keys["locations"]:
        site["casualties"] = {name: 10 * count for name, count in site["casualties"].items()}
    for entry in keys["timeline"]:
        entry |= {key: 10 * entry[key] for key in ("casualties", "walk_ins") if key in entry}
    return Scenario(**keys)


def run() -> None:
    """Print the ratios."""
    plain = trauma_instance(0, 0, "blunt", 4)
    peer = Incident(plain, 0).replicate
    _race(f"{plain.casualties.sum()} alike", plain, "shortest-wait", peer, "100")
    sizes = large_incident(10_000), large_incident(1000)
    _growth("50 × 30: 10,000 casualties ÷ 1,000", "pih-g", *sizes, 20)
    for name in ("rail-crash", "city-festival"):
        scenario = load(name)
        _race(name, scenario, "soonest-bed", TriagedIncident(scenario, 0).replicate, "50")
        title = f"{name}: ten times the casualties"
        _growth(title, "soonest-bed", _ten_times(scenario), scenario, 300)
