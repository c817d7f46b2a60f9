"""A short list of whole casualties from pick-ups in fractions, by way of blocks that can be moved.

A block is the pick-ups of one route and class within one wave of time. Its size and its time are
parameters. The sizes are scaled and rounded so that every casualty has exactly one row.
"""

from collections import defaultdict

import numpy as np

from ..core.arrays import Floats, Ints, Records
from ..policies.rule import ROW
from ..scenarios.scenario import Scenario
from ..scenarios.vehicle_columns import usual_loads
from ..solvers.schedule import PickUp

_WAVES = 3
_SIZE_STEP, _TIME_STEP = 0.45, 0.2  # A fair trial, in √(loads) and in typical trips.


def _blocks(pick_ups: list[PickUp]) -> list[PickUp]:
    """By location and class. Each group's largest comes last, since rounding leaves it the rest."""
    groups = defaultdict(list)
    for k in {pick_up.triage for pick_up in pick_ups}:
        own = sorted(pick_up for pick_up in pick_ups if pick_up.triage == k)
        share = np.cumsum([0, *(pick_up.casualties for pick_up in own)])
        earlier = share[np.searchsorted([p.time for p in own], [p.time for p in own])] / share[-1]
        for p, wave in zip(own, (earlier * _WAVES).astype(int), strict=True):
            groups[p.location, k, p.facility, p.kind, wave].append(p)
    blocks, largest = [], dict[tuple[int, int], PickUp]()
    for (i, k, j, kind, _), members in sorted(groups.items()):
        sizes = [p.casualties for p in members]
        time = float(np.average([p.time for p in members], weights=sizes))
        blocks.append(PickUp(time, i, k, j, kind, sum(sizes)))
        largest[i, k] = max(largest.get((i, k), blocks[-1]), blocks[-1], key=lambda b: b.casualties)
    return sorted(blocks, key=lambda b: (b.location, b.triage, b is largest[b.location, b.triage]))


class Blocks:
    """The lists near one that these pick-ups give. `turns` says which classes' rows come first."""

    def __init__(self, scenario: Scenario, pick_ups: list[PickUp], turns: Ints) -> None:
        incident, blocks = scenario.incident, _blocks(pick_ups)
        self._times, sites, classes, wards, kinds, sizes = map(np.array, zip(*blocks, strict=True))
        self._rows = np.zeros(len(blocks), ROW)
        self._rows["location"], self._rows["triage"] = sites, classes
        self._rows["facility"], self._rows["kind"] = wards, kinds
        _, self._firsts, self._group = np.unique(
            sites * incident.class_count + classes, return_index=True, return_inverse=True
        )
        self._totals, self._turns = incident.all_casualties[sites, classes], turns[classes]
        self._loads = np.minimum(np.array(usual_loads(scenario))[classes], self._totals)
        self._is_last = np.append(np.diff(self._group) > 0, True)
        self._sizes = sizes * self._totals / np.bincount(self._group, sizes)[self._group]
        loaded = np.array([mode.loaded for mode in incident.modes])
        self._time_step = _TIME_STEP * float(np.median(loaded[loaded > 0]))
        self._size_steps = _SIZE_STEP * np.sqrt(
            self._loads * np.maximum(self._sizes, self._loads / 2)
        )
        self.classes = np.tile(classes, 2)  # Of each parameter.

    def rows(self, parameters: Floats) -> Records:
        """The list for these parameters. All 0 leaves the blocks as they are."""
        more, later = parameters.reshape(2, -1)
        sizes = np.maximum(self._sizes + more * self._size_steps, 1e-9 * self._sizes)
        sizes *= self._totals / np.bincount(self._group, sizes)[self._group]
        so_far = np.cumsum(sizes)
        so_far -= (so_far - sizes)[self._firsts][self._group]
        # Whole loads, so that no vehicle leaves with an empty seat for want of a row.
        whole = np.minimum(np.floor(so_far / self._loads + 0.5) * self._loads, self._totals)
        whole[self._is_last] = self._totals[self._is_last]
        counts = np.diff(whole, prepend=0)
        counts[self._firsts] = whole[self._firsts]
        kept = np.lexsort((self._times + later * self._time_step, self._turns))
        kept = kept[counts[kept] > 0]
        rows = self._rows[kept]
        rows["casualties"] = counts[kept]
        return rows
