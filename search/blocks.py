"""From pick-ups in fractions to a list of whole casualties, by way of blocks that can be moved.

A block is the pick-ups of one route and class within one wave of time. Its size and its time are
parameters. The sizes are scaled and rounded so that every casualty has exactly one row.
"""

from collections import defaultdict
from itertools import groupby

import numpy as np

from ..core.arrays import Floats, Records
from ..policies.rule import ROW
from ..policies.view import NOBODY
from ..scenarios.scenario import Scenario
from ..scenarios.schedules import Row
from ..solvers.schedule import PickUp

_WAVES = 3
_SIZE_STEP, _TIME_STEP = 0.45, 0.2  # A fair trial, in √(loads) and in typical trips.


def usual_loads(scenario: Scenario) -> list[int]:
    """By class: the seats of the commonest vehicle that carries it."""
    kinds = sorted(scenario.incident.kinds, key=lambda kind: -kind.count)
    return [
        next((int(kind.carries[k]) for kind in kinds if kind.carries[k]), 1)
        for k in range(scenario.incident.class_count)
    ]


def _blocks(scenario: Scenario, pick_ups: list[PickUp]) -> list[PickUp]:
    """A row names its vehicle only if that travels its own way, or is much larger than usual."""
    kinds, loads, urgent = (
        scenario.incident.kinds,
        usual_loads(scenario),
        scenario.incident.urgent_classes,
    )
    commonest, groups = max(kinds, key=lambda kind: kind.count).mode, defaultdict(list)
    for k in {pick_up.triage for pick_up in pick_ups}:
        own = sorted(pick_up for pick_up in pick_ups if pick_up.triage == k)
        share = np.cumsum([0, *(pick_up.casualties for pick_up in own)])
        earlier = share[np.searchsorted([p.time for p in own], [p.time for p in own])] / share[-1]
        for p, wave in zip(own, (earlier * _WAVES * (k in urgent)).astype(int), strict=True):
            is_named = kinds[p.kind].mode != commonest or kinds[p.kind].carries[k] > 2 * loads[k]
            is_named &= k in urgent
            groups[p.location, k, p.facility, p.kind if is_named else NOBODY, wave].append(p)
    blocks = []
    for (i, k, j, kind, _), members in sorted(groups.items()):
        sizes = [p.casualties for p in members]
        time = float(np.average([p.time for p in members], weights=sizes))
        blocks.append(PickUp(time, i, k, j, kind, sum(sizes)))
    # No search will sort out the classes that can wait, so they keep their main facilities only.
    largest: dict[tuple[int, int], float] = defaultdict(float)
    for b in blocks:
        largest[b.location, b.triage] = max(largest[b.location, b.triage], b.casualties)
    return [
        b for b in blocks if b.triage in urgent or b.casualties >= largest[b.location, b.triage] / 2
    ]


class Lists:
    """The lists near one that these pick-ups give."""

    def __init__(
        self, scenario: Scenario, pick_ups: list[PickUp], order: tuple[int, ...] | None
    ) -> None:
        incident, blocks = scenario.incident, _blocks(scenario, pick_ups)
        self._times, sites, classes, wards, kinds, sizes = map(np.array, zip(*blocks, strict=True))
        self._rows = np.zeros(len(blocks), ROW)
        self._rows["location"], self._rows["triage"] = sites, classes
        self._rows["facility"], self._rows["kind"] = wards, kinds
        _, self._firsts, self._group = np.unique(
            sites * incident.class_count + classes, return_index=True, return_inverse=True
        )
        self._totals = incident.all_casualties[sites, classes]
        self._loads = np.array(usual_loads(scenario))[classes]
        self._is_last = np.append(np.diff(self._group) > 0, True)
        self._sizes = sizes * self._totals / np.bincount(self._group, sizes)[self._group]
        is_urgent = np.isin(classes, scenario.incident.urgent_classes)
        self._ranks = np.argsort(order)[classes] if order else 1 - is_urgent
        self._moving, loaded = (
            np.flatnonzero(is_urgent),
            np.array([m.loaded for m in incident.modes]),
        )
        self._time_step = _TIME_STEP * float(np.median(loaded[loaded > 0]))
        self._size_steps = _SIZE_STEP * np.sqrt(
            self._loads * np.maximum(self._sizes, self._loads / 2)
        )
        self.size = 2 * len(self._moving)

    def rows(self, parameters: Floats) -> Records:
        """The list for these parameters. All 0 leaves the blocks as they are."""
        sizes, times, count = self._sizes.copy(), self._times.copy(), len(self._moving)
        sizes[self._moving] += parameters[:count] * self._size_steps[self._moving]
        times[self._moving] += parameters[count:] * self._time_step
        sizes = np.maximum(sizes, 1e-9 * self._sizes)
        sizes *= self._totals / np.bincount(self._group, sizes)[self._group]
        so_far = np.cumsum(sizes)
        so_far -= (so_far - sizes)[self._firsts][self._group]
        # Whole loads, so that no vehicle leaves with an empty seat for want of a row.
        whole = np.minimum(np.floor(so_far / self._loads + 0.5) * self._loads, self._totals)
        whole[self._is_last] = self._totals[self._is_last]
        counts = np.diff(whole, prepend=0)
        counts[self._firsts] = whole[self._firsts]
        kept = np.lexsort((times, self._ranks))
        kept = kept[counts[kept] > 0]
        rows = self._rows[kept]
        rows["casualties"] = counts[kept]
        return rows


def merged(rows: list[Row]) -> list[Row]:
    """With each run of like rows as one."""
    runs = groupby(rows, lambda row: row._replace(casualties=0))
    return [like._replace(casualties=sum(row.casualties for row in run)) for like, run in runs]
