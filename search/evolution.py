"""An evolution strategy: climb a noisy value by many small paired trials.

One change to a list or a weight moves the value by less than the noise of hundreds of runs. So each
trial changes every parameter at once, up and then down on the same random numbers, and the
differences together estimate the gradient. The work is counted in runs, never in seconds, so the
answer does not depend on the machine.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..core.parallel import run_in_parallel
from ..core.resources import cores
from ..policies.policy import Policy
from ..simulation.simulator import Simulator
from .judge import Judge

Maker = Callable[[Floats], Policy]  # From parameters, each scaled so that 1 is a fair trial.

_PAIRS, _GENERATIONS = 24, 90
_CENTRE_TRIALS = 4  # They share half as many runs as the pairs have, and go to different cores.
_STEP = 4.0
_MARGIN = 1.004  # The first class is aimed this far above its floor.
_ASTRAY, _PATIENCE = 0.97, 6  # Below this share of its floor for so many generations, turn back.


def _tried(
    simulators: list[Simulator], policies: list[Policy], key: int, firsts: list[int], runs: int
) -> Floats:
    """Each policy's value by class, from its own first run on. A simulator serves one thread."""
    values, waiting = dict[int, Floats](), iter(range(len(policies)))

    def work(simulator: Simulator) -> None:
        for n in waiting:
            values[n] = simulator.trial(policies[n], key, firsts[n], runs).mean(axis=0)

    with progress.unreported():
        run_in_parallel("", {n: partial(work, one) for n, one in enumerate(simulators)}, here=[0])
    return np.array([values[n] for n in range(len(policies))])


def evolve(
    make: Maker, size: int, judge: Judge, runs: int, key: int, *,
    is_safe_at_0: bool = False, searches: int = 1,
) -> list[Floats]:  # fmt: skip
    """Parameters worth a final trial, after about `runs` replications from all 0.

    It leaves cores for the other `searches` that run at the same time.
    """
    rng, centre = np.random.default_rng(key), np.zeros(size)
    threads = min(max(cores() // searches, 1), _CENTRE_TRIALS)
    simulators = [judge.simulator(make(centre)) for _ in range(threads)]
    generations = min(max(runs // (8 * _PAIRS), 6), _GENERATIONS)
    each, used, path = max(runs // (generations * _PAIRS * 5 // 2), 1), 0, []
    floor = _MARGIN * judge.floor(min(max(runs // 30, 20), 2000), key ^ 2).mean()
    emphasis = 0.0  # The logarithm of the first class's weight: its constraint's multiplier.
    safe, astray = (centre if is_safe_at_0 else None), 0
    for generation in range(generations):
        progress.report("Searching by simulation", generation / generations)
        weights = np.ones(judge.classes)
        weights[judge.first] = math.exp(emphasis)
        changes = rng.standard_normal((_PAIRS, size))
        policies = [make(centre + change) for change in (*changes, *-changes)]
        firsts = [used + pair * each for pair in range(_PAIRS)]
        ups, downs = np.split(_tried(simulators, policies, key, 2 * firsts, each), 2)
        gains, used = (ups - downs) @ weights, used + _PAIRS * each
        # Differences that are only rounding must not steer.
        if (spread := math.sqrt(np.mean(gains**2))) > 1e-10 * np.abs(ups[-1]).sum():
            step = _STEP * (1 - 0.8 * generation / generations)
            centre = centre + step * (gains / spread) @ changes / _PAIRS
        if floor > 0:
            share = each * _PAIRS // (2 * _CENTRE_TRIALS)
            firsts = [used + n * share for n in range(_CENTRE_TRIALS)]
            at_centre = _tried(simulators, [make(centre)] * len(firsts), key, firsts, share)
            first = at_centre[:, judge.first].mean()
            emphasis = min(
                max(emphasis + float(np.clip(12 * (1 - first / floor), -0.2, 0.3)), 0), 5
            )
            # Far out, small changes alter no decision, and so no weight would bring it back.
            astray = astray + 1 if first < _ASTRAY * floor else 0
            if first >= floor / _MARGIN**2:
                safe = centre
            elif astray >= _PATIENCE and safe is not None:
                centre, astray = safe, 0
        path.append(centre)
    parts = np.array_split(np.array(path), 6)
    return [
        np.mean(path[-generations // 3 :], axis=0),
        *(part.mean(axis=0) for part in parts[:0:-1]),
    ]
