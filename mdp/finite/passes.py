"""The two passes over the finite model's layers: their memory, threads and progress."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from itertools import chain, pairwise
from typing import Self

import numpy as np

from ...core import progress
from ...core.arrays import Floats, Ints, zeros
from ...core.lanes import LANES
from ...core.resources import cores
from ...policies.policy import Policy
from ...policies.rule import Rule
from ...policies.view import system_of, view_of
from ..outcome import Traffic
from .backward import policy_sweep
from .forward import CHOICE, MOVE, NEGLIGIBLE, SUMS, Passage, follow
from .optimum import new_block, optimal_sweep
from .state_space import Space

_WIDE = 30_000  # States in a layer that is worth sharing among the cores.
_BATCH = 100_000  # States for each call from Python, where the layers are narrow.

_Job = Callable[[], None]


class _Pass:
    """One number for each state: of every layer if `keep`, or else of two at a time."""

    def __init__(self, policy: Policy, space: Space, keep: bool) -> None:
        self.policy, self.scenario, self.space = policy, policy.scenario, space
        self._system = system_of(self.scenario)
        self._sizes = sizes = np.diff(space.layer_starts) * space.widths
        self.offsets: Ints = np.cumsum(sizes) - sizes
        if not keep:
            self.offsets = np.arange(len(sizes)) % 2 * sizes[::2].max()
        end = (self.offsets + sizes).max()
        # Spare lanes may read up to a row past the end.
        self.values: Floats = np.zeros(end + space.widths[0] + LANES)[:end]
        # x0 is the last of the states with no excess.
        self._start = self.offsets[-1] + space.widths[-1] - 1

    @cached_property
    def _rule(self) -> Rule:
        return self.policy.rule(self.space.service.shape[1])

    def _batches(self, is_forward: bool) -> Iterator[tuple[int, int]]:
        """Wide layers one at a time, and narrow ones in runs: the lowest and the highest."""
        sizes, batches, gathered = self._sizes.tolist(), list[tuple[int, int]](), _BATCH
        for layer, size in enumerate(sizes[1:], 1):
            if size >= _WIDE or gathered >= _BATCH:
                batches.append((layer, layer))
                gathered = 0
            batches[-1] = batches[-1][0], layer
            gathered += _BATCH if size >= _WIDE else size
        done, total = 0, sum(sizes)
        for lowest, highest in reversed(batches) if is_forward else batches:
            yield lowest, highest
            done += sum(sizes[lowest : highest + 1])
            progress.report("Exact values", done / total)


class BackwardPass(_Pass):
    """The states' values, from one casualty left up to all of them."""

    def __init__(self, policy: Policy, space: Space, keep: bool = False) -> None:
        super().__init__(policy, space, keep)

    def _fill(
        self, layers: tuple[int, int], part: tuple[int, int], band: tuple[int, int] | None = None
    ) -> None:
        s, work = self.scenario, (self.values, self.offsets)
        if self.policy.is_optimal:
            block, band = new_block(s.travel_rates.shape), band or (len(self._sizes), 0)
            optimal_sweep(self._system, self.space, block, *work, layers, part, band)
            return
        view, fewer = view_of(s), zeros(len(s.locations), np.int64)
        self.policy.watch(view)
        policy_sweep(self._system, self.space, self._rule, view, *work, fewer, layers, part)
        self.policy.check()

    def _steps_by_rows(self, threads: int) -> Iterator[list[_Job]]:
        """The w of a layer are independent, and go to different cores."""
        for layers in self._batches(is_forward=False):
            rows = self._sizes[layers[0]] // self.space.widths[layers[0]]
            parts = min(threads, int(rows)) if self._sizes[layers[0]] >= _WIDE else 1
            yield [partial(self._fill, layers, (n, parts)) for n in range(parts)]

    def _steps_by_bands(self, threads: int) -> Iterator[list[_Job]]:
        """With one w a layer, each core takes a band of x, a step behind the band below.

        A state needs no excess above its own plus 1, and a band's edges fall by 1 with each layer.
        So no band needs a higher one, or overwrites what that has yet to read.
        """
        # Below the edge d there are work[d] states, in all the layers.
        work = np.append(self.space.widths[:0:-1].cumsum()[::-1], 0)
        inner = np.searchsorted(-work, -work[0] * np.arange(1, threads) / threads).tolist()
        bands = list(pairwise(sorted({len(self._sizes), *inner, 0}, reverse=True)))
        recent = deque[tuple[int, int] | None](maxlen=len(bands))
        for batch in chain(self._batches(is_forward=False), [None] * (len(bands) - 1)):
            recent.appendleft(batch)
            pairs = zip(recent, bands, strict=False)
            yield [partial(self._fill, layers, (0, 1), band) for layers, band in pairs if layers]

    def run(self, threads: int | None = None) -> Self:
        """Fill in the layers. The jobs of a step run at the same time."""
        threads = 1 if self.policy.calls_python else threads or cores()
        is_banded = self.policy.is_optimal and len(self.space.rank) == len(self._sizes)
        with ThreadPoolExecutor(threads) as pool:
            for jobs in (self._steps_by_bands if is_banded else self._steps_by_rows)(threads):
                tasks = [pool.submit(job) for job in jobs[1:]]
                for job in jobs[:1]:
                    job()
                for task in tasks:
                    task.result()
        return self

    def at_start(self) -> float:
        """The policy's value."""
        return float(self.values[self._start])


class ForwardPass(_Pass):
    """The chance of each state, discounted at `rate`. The optimal policy needs its `optimum`."""

    def __init__(
        self, policy: Policy, space: Space, rate: float, optimum: BackwardPass | None = None
    ) -> None:
        super().__init__(policy, space, keep=False)
        s, sums = self.scenario, zeros(1, SUMS)[0]
        slight = NEGLIGIBLE / int(self._sizes.sum()) / len(self._sizes)
        sums["discount_rate"] = rate
        sums["least_share" if rate else "least"] = slight / (s.rewards.max() or 1 if rate else 1)
        self.values[self._start] = 1
        remembered = int(space.widths[1:2].sum()) if self._rule.goes_by_patients else 0
        self._passage = Passage(
            sums=sums,
            moved=zeros(s.travel_rates.shape, float),
            queuing=zeros(len(s.facilities), float),
            moves=zeros(s.travel_rates.size, MOVE),
            choices=zeros((remembered, len(s.locations)), CHOICE),
            chances=self.values,
            offsets=self.offsets,
            fewer=zeros(len(s.locations), np.int64),
            starts=zeros(len(s.locations), np.int64),
            optimum=(optimum or self).values,
            optimum_offsets=(optimum or self).offsets,
        )

    def run(self) -> Self:
        """Follow the policy until nobody is left."""
        view = view_of(self.scenario)
        for lowest, highest in self._batches(is_forward=True):
            self.policy.watch(view)
            follow(self._system, self.space, self._rule, view, self._passage, highest, lowest)
            self.policy.check()
        return self

    @property
    def earned(self) -> float:
        """The policy's value, if the rate was the scenario's."""
        return float(self._passage.sums["earned"])

    def traffic(self) -> Traffic:
        """The expected counts and times, if the rate was 0."""
        moved, capacities = self._passage.moved, self.scenario.capacities
        queuing = self._passage.queuing / np.where(capacities > 0, capacities, 1)
        count = float(moved.sum()) or 1.0
        reaching = float(self._passage.sums["reaching"])
        return Traffic(moved.sum(axis=0), moved.copy(), reaching / count, queuing / count)
