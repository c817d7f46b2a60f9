"""An evolution strategy: climb a noisy value by many small paired trials.

One change to a list or a weight moves the value by less than the noise of hundreds of runs. So each
trial changes many parameters at once, up and then down on the same random numbers, and the
differences together estimate the gradient. The work is counted in runs, never in seconds, so the
answer does not depend on the machine.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..core import progress
from ..core.arrays import Floats, Ints
from ..core.parallel import run_in_parallel
from ..core.resources import cores
from ..policies.policy import Policy
from ..simulation.simulator import Simulator
from .judge import PENALTY, Judge

Maker = Callable[[Floats], Policy]  # From parameters, each scaled so that 1 is a fair trial.

_PAIRS, _GENERATIONS = 24, 90
_CENTRE_TRIALS = 4  # They share a third as many runs as the pairs have, and go to different cores.
_STEP = 4.0
_MOST_TOGETHER = 100  # Parameters. With more, a trial changes those of one class only.
_MARGIN = 0.003  # The first class is aimed this far above its floor.
_ASTRAY, _PATIENCE = 0.03, 6  # This far below its floor for so many generations, turn back.


def _tried(
    simulators: list[Simulator], policies: list[Policy], key: int, firsts: list[int], runs: int
) -> Floats:
    """Each policy's value by class, from its own first run on. A simulator serves one thread."""
    values, waiting = dict[int, Floats](), iter(range(len(policies)))

    def work(simulator: Simulator) -> None:
        for n in waiting:
            values[n] = simulator.trial(policies[n], key, firsts[n], runs).sum(axis=0) / runs

    with progress.unreported():
        run_in_parallel("", {n: partial(work, one) for n, one in enumerate(simulators)}, here=[0])
    return np.array([values[n] for n in range(len(policies))])


class _Guard:
    """Weights each class of the first rank by as much as it takes to keep it at its floor.

    A weight follows the shortfall so far, as a Lagrange multiplier does. It also follows the
    present shortfall, without which the search would swing to and fro across the floor.
    """

    def __init__(self, judge: Judge, runs: int, key: int) -> None:
        means = judge.rival(min(max(runs // 100, 20), 1000), key ^ 2).mean(axis=0)
        self.classes = [k for k in judge.guarded if means[k] > 0]
        self._judge, self._means = judge, means[self.classes]
        self._most = np.log1p(PENALTY * judge.stake / self._means)
        self._emphasis = np.clip(np.log(judge.stake / self._means), 0, self._most)
        self.shortfalls = np.zeros(len(self.classes))

    def weights(self) -> Floats:
        """By class."""
        weights, emphasis = np.ones(self._judge.classes), self._emphasis + 50 * self.shortfalls
        weights[self.classes] = np.exp(np.clip(emphasis, 0, self._most))
        return weights

    def observe(self, ours: Floats, theirs: Floats) -> None:
        """From each class's value under the present parameters, and under `soonest-bed`."""
        aim = (1 + _MARGIN - self._judge.allowance) * theirs[self.classes]
        self.shortfalls = (self.shortfalls + (aim - ours[self.classes]) / self._means) / 2
        change = np.clip(8 * self.shortfalls, -0.2, 0.3)
        self._emphasis = np.clip(self._emphasis + change, 0, self._most)


def evolve(
    make: Maker, classes: Ints, judge: Judge, runs: int, key: int, *,
    is_safe_at_0: bool = False, searches: int = 1,
) -> list[Floats]:  # fmt: skip
    """Parameters worth a final trial, after about `runs` replications from all 0.

    `classes` gives each parameter's triage class. It leaves cores for the other `searches` that
    run at the same time.
    """
    rng, centre = np.random.default_rng(key), np.zeros(len(classes))
    # The first class's weight magnifies its noise, which would drown the other classes' gradients.
    parts = classes * (len(classes) > _MOST_TOGETHER)
    tried, guard = np.resize(np.unique(parts), _PAIRS), _Guard(judge, runs, key)
    threads = min(max(cores() // searches, 1), _CENTRE_TRIALS)
    simulators = [judge.simulator(make(centre)) for _ in range(threads)]
    rivals = [judge.simulator(judge.rival_policy) for _ in simulators if guard.classes]
    generations = min(max(runs // (12 * _PAIRS), 6), _GENERATIONS)
    each, used, path = max(runs // (generations * _PAIRS * 8 // 3), 1), 0, []
    safe, astray = (centre if is_safe_at_0 else None), 0
    for generation in range(generations):
        progress.report("Searching by simulation", generation / generations)
        changes = rng.standard_normal((_PAIRS, len(classes))) * (tried[:, None] == parts)
        policies = [make(centre + change) for change in (*changes, *-changes)]
        firsts = [used + pair * each for pair in range(_PAIRS)]
        ups, downs = np.split(_tried(simulators, policies, key, 2 * firsts, each), 2)
        gains, used = (ups - downs) @ guard.weights(), used + _PAIRS * each
        step = _STEP * (1 - 0.8 * generation / generations)
        for own in (tried == part for part in np.unique(tried)):
            # Differences that are only rounding must not steer.
            if (spread := math.sqrt(np.mean(gains[own] ** 2))) > 1e-10 * np.abs(ups[-1]).sum():
                centre = centre + step * (gains[own] / spread) @ changes[own] / _PAIRS
        if guard.classes:
            share = each * _PAIRS // (3 * _CENTRE_TRIALS)
            firsts = [used + n * share for n in range(_CENTRE_TRIALS)]
            sides = (simulators, make(centre)), (rivals, judge.rival_policy)
            guard.observe(
                *(_tried(on, [p] * len(firsts), key, firsts, share).mean(axis=0) for on, p in sides)
            )
            # Far out, small changes alter no decision, and so no weight would bring it back.
            astray = astray + 1 if guard.shortfalls.max() > _ASTRAY else 0
            if guard.shortfalls.max() <= 2 * _MARGIN:
                safe = centre
            elif astray >= _PATIENCE and safe is not None:
                centre, astray = safe, 0
        path.append(centre)
    spells = np.array_split(np.array(path), min(9, generations))
    return [
        np.mean(path[-generations // 3 :], axis=0),
        *(spell.mean(axis=0) for spell in spells[:1:-1]),
    ]
