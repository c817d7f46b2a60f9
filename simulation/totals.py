"""Replications are run in parts, and what the parts found is added up in their order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Records, zeros
from .replication import Tally
from .state import VEHICLE_SUMS, WARD_SUMS

_BY_REPLICATION = "values", "class_values", "class_people", "peak_queues", "waits", "wait_classes"


class Part(NamedTuple):
    """The sums over some replications."""

    tally: Tally
    wards: Records
    vehicles: Records


@dataclass(frozen=True, eq=False)
class Replications:
    """A policy's value in each replication, and tables whose sums are over all of them."""

    values: Floats
    class_values: Floats
    class_people: Floats
    peak_queues: Floats  # By facility, in the first replications.
    over_limit: float  # The mean of a replication.
    waits_90th_percentile: list[float | None]  # By class, and then of all.
    classes: Records
    sites: Records
    wards: Records
    vehicles: Records
    duty: Floats
    routes: Floats
    care: Records  # By facility and class.

    @property
    def untreated(self) -> float:
        """The mean number who never get a bed, if the casualties are finite."""
        return float(self.class_people.sum() - self.care["treated"].sum()) / len(self.values)


def rows_of(whole: Tally, first: int, last: int) -> Tally:
    """A part's tally: its own rows of the whole, and sums that start from 0."""
    return Tally(
        *(
            table[first:last] if name in _BY_REPLICATION else zeros(table.shape, table.dtype)
            for name, table in whole._asdict().items()
        )
    )


def _late_waits(tally: Tally) -> list[float | None]:
    """The 90th percentile of the waits: by class, and then of all."""

    def late(waits: Floats) -> float | None:
        if len(waits) == 0:
            return None
        # As np.percentile, which partitions at several places and takes three times as long.
        below, share = divmod(0.9 * (len(waits) - 1), 1)
        waits.partition(k := int(below))
        return float(waits[k] + share * (waits[k + 1 :].min() - waits[k]) if share else waits[k])

    is_treated, classes = ~np.isnan(tally.waits), len(tally.classes)
    overall = late(tally.waits[is_treated])
    if classes == 1:
        return [overall, overall]
    groups = (tally.waits[is_treated & (tally.wait_classes == k)] for k in range(classes))
    return [*map(late, groups), overall]


def _added(tables: list[Records], names: tuple[str, ...] | None = None) -> Records:
    total = tables[0].copy()
    for name in names or total.dtype.names or ():
        total[name] = sum(table[name] for table in tables)
    return total


def gathered(whole: Tally, parts: list[Part]) -> Replications:
    """Add up the parts."""
    tallies = [part.tally for part in parts]
    return Replications(
        values=whole.values,
        class_values=whole.class_values,
        class_people=whole.class_people,
        peak_queues=whole.peak_queues,
        over_limit=float(sum(tally.over_limit[0] for tally in tallies)) / len(whole.values),
        waits_90th_percentile=_late_waits(whole),
        classes=_added([tally.classes for tally in tallies]),
        sites=_added([tally.sites for tally in tallies]),
        wards=_added([part.wards for part in parts], WARD_SUMS),
        vehicles=_added([part.vehicles for part in parts], VEHICLE_SUMS),
        duty=np.sum([tally.duty for tally in tallies], axis=0),
        routes=np.sum([tally.routes for tally in tallies], axis=0),
        care=_added([tally.care for tally in tallies]),
    )
