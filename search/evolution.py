"""An evolution strategy: climb a noisy value by many small paired trials.

One change to a list or a weight moves the value by less than the noise of hundreds of runs. So each
trial changes many parameters at once, up and then down on the same random numbers, and the
differences together estimate the gradient. The work is counted in runs, never in seconds, so the
answer does not depend on the machine.
"""

import math
from collections.abc import Callable
from functools import cache, partial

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
_CENTRE_TRIALS, _BATCHES = 8, 16
_TRIALS, _MOST_THREADS = 2 * _PAIRS + _CENTRE_TRIALS, 4  # In a generation.
_MOST_TOGETHER = 100  # Parameters. With more, a trial changes those of one class only.
_MARGIN = 0.003  # The first class is aimed this far above its floor.
_ASTRAY, _PATIENCE = 0.03, 6  # This far below its floor for so many generations, turn back.


class _Trials:
    """Runs policies side by side, with a simulator for each thread."""

    def __init__(self, judge: Judge, like: Policy, key: int, threads: int) -> None:
        self._simulators = [judge.simulator(like) for _ in range(threads)]
        self._key, self._ends_early = key, judge.can_end_early

    def means(self, makers: list[Callable[[], Policy]], firsts: list[int], runs: int) -> Floats:
        """Each policy's value by class, from its own first run on."""
        values, waiting = dict[int, Floats](), iter(range(len(makers)))

        def work(simulator: Simulator) -> None:
            for n in waiting:
                found = simulator.trial(makers[n](), self._key, firsts[n], runs, self._ends_early)
                values[n] = found.sum(axis=0) / runs

        with progress.unreported():
            jobs = {n: partial(work, one) for n, one in enumerate(self._simulators)}
            run_in_parallel("", jobs, here=[0])
        return np.array([values[n] for n in range(len(makers))])


class _Guard:
    """Weights each class of the first rank by as much as it takes to keep it at its floor.

    A weight follows the shortfall so far, as a Lagrange multiplier does. It also follows the
    present shortfall, without which the search would swing to and fro across the floor.
    """

    def __init__(self, judge: Judge, rival: Floats) -> None:
        means = rival.mean(axis=0)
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
    is_safe_at_0: bool = False, searches: int = 1, first_step: float = 4.0,
) -> list[Floats]:  # fmt: skip
    """Parameters worth a final trial, after about `runs` replications from all 0.

    `classes` gives each parameter's triage class. It leaves cores for the other `searches` that
    run at the same time.
    """
    rng, centre = np.random.default_rng(key), np.zeros(len(classes))
    # The first class's weight magnifies its noise, which would drown the other classes' gradients.
    parts = classes * (len(classes) > _MOST_TOGETHER)
    tried, threads = np.resize(np.unique(parts), _PAIRS), max(cores() // searches, 1)
    trials = _Trials(judge, make(centre), key, min(threads, _MOST_THREADS))
    generations = min(max(math.isqrt(runs // 20), 6), _GENERATIONS)
    each, path = max(runs // (generations * _TRIALS), 1), []
    # The first class is watched on a few batches of runs in turn, which the rival makes only once.
    batch = each * _CENTRE_TRIALS
    rival = judge.rival(_BATCHES * batch, key).reshape(_BATCHES, batch, -1).mean(axis=1)
    guard, used = _Guard(judge, rival), _BATCHES * batch
    safe, astray = (centre if is_safe_at_0 else None), 0
    for generation in range(generations):
        progress.report("Searching by simulation", generation / generations)
        changes = rng.standard_normal((_PAIRS, len(classes))) * (tried[:, None] == parts)
        points = [*(centre + changes), *(centre - changes)]
        firsts = 2 * [used + pair * each for pair in range(_PAIRS)]
        makers: list[Callable[[], Policy]] = [partial(make, point) for point in points]
        if guard.classes:
            makers += [cache(partial(make, centre))] * _CENTRE_TRIALS
            firsts += [generation % _BATCHES * batch + n * each for n in range(_CENTRE_TRIALS)]
        ups, downs, here = np.split(trials.means(makers, firsts, each), [_PAIRS, 2 * _PAIRS])
        if guard.classes:
            guard.observe(here.mean(axis=0), rival[generation % _BATCHES])
            # Far out, small changes alter no decision, and so no weight would bring it back.
            astray = astray + 1 if guard.shortfalls.max() > _ASTRAY else 0
            safe = centre if guard.shortfalls.max() <= 2 * _MARGIN else safe
        gains, used = (ups - downs) @ guard.weights(), used + _PAIRS * each
        step = first_step * (1 - 0.8 * generation / generations)
        for own in (tried == part for part in np.unique(tried)):
            # Differences that are only rounding must not steer.
            if (spread := math.sqrt(np.mean(gains[own] ** 2))) > 1e-10 * np.abs(ups[-1]).sum():
                centre = centre + step * (gains[own] / spread) @ changes[own] / _PAIRS
        if astray >= _PATIENCE and safe is not None:
            centre, astray = safe, 0
        path.append(centre)
    spells = np.array_split(np.array(path), min(9, generations))
    return [
        np.mean(path[-generations // 3 :], axis=0),
        *(spell.mean(axis=0) for spell in spells[:1:-1]),
    ]
