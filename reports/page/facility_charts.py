"""A row of small charts for each facility: its queue, and the casualties on the way to it.

The page lays the charts out itself, so their text keeps its size on a phone and a long list of
facilities can run over several printed sheets.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...analysis.results.policy_key import policy_label
from ...analysis.simulate.result import Simulation
from ...analysis.simulate.trajectories import Trajectories
from ...core.arrays import Floats

_SIDE = 1000  # The width and the height of a chart's own coordinates.
_MOST_POINTS = 200  # In one line.
_NEGLIGIBLE = 0.01  # As a share of a count's peak.


class ChartLine(NamedTuple):
    """One policy's line in one chart."""

    points: str  # For an SVG polyline.
    peak: str


class ChartColumn(NamedTuple):
    """The charts of one count, which share their scales."""

    heading: str
    top: int  # The count at the top of each chart.
    ticks: dict[str, float]  # Each time on the axis, and its place in percent of the width.
    lines: list[list[ChartLine]]  # By facility and policy.


@dataclass(frozen=True)
class FacilityCharts:
    """What facility_charts.html draws."""

    facilities: tuple[str, ...]
    labels: list[str]  # Of the policies.
    columns: list[ChartColumn]
    time_unit: str
    caption: str


def _line(counts: Floats, shown: int, top: int) -> ChartLine:
    kept = np.linspace(0, shown - 1, min(shown, _MOST_POINTS)).round().astype(int)
    x, y = np.round([_SIDE * kept / (shown - 1), _SIDE * (1 - counts[kept] / top)]).astype(int)
    is_corner = np.ones(len(y), dtype=bool)  # A level stretch needs only its ends.
    is_corner[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
    points = " ".join(f"{a},{b}" for a, b in zip(x[is_corner], y[is_corner], strict=True))
    return ChartLine(points, f"{counts.max():,.1f}")


def _busy_length(counts: Floats) -> int:
    """How many times pass before a count, added over the facilities, stays near 0 for good."""
    total = counts.sum(axis=0)
    return int(np.flatnonzero(total > _NEGLIGIBLE * total.max()).max(initial=0)) + 1


def _column(heading: str, counts: Floats, times: Floats, shown: int) -> ChartColumn:
    """The charts of counts by policy, facility and time, over the first `shown` times."""
    shown = int(np.clip(shown, 10, len(times))) if counts.any() else len(times)
    top, begin, end = max(math.ceil(counts.max()), 1), times[0], times[shown - 1]
    ticks = MaxNLocator(4, steps=[1, 2, 3, 5, 6, 10]).tick_values(begin, end)
    shares = {f"{time:g}": (time - begin) / (end - begin) for time in ticks}
    return ChartColumn(
        heading,
        top,
        {time: round(100 * share, 2) for time, share in shares.items() if 0 <= share <= 0.95},
        [[_line(line, shown, top) for line in lines] for lines in counts.swapaxes(0, 1)],
    )


def facility_charts(
    simulation: Simulation, counts: Trajectories, names: list[str], basis: str
) -> FacilityCharts:
    """The charts for the named policies. `basis` says in the caption what was counted."""
    s, times = simulation.scenario, counts.times
    queued, on_the_way = np.array([counts.policies[name] for name in names]).swapaxes(0, 1)
    driving, queuing = (max(map(_busy_length, count)) for count in (on_the_way, queued))
    # One bad policy's queue can last so long that the first policy's would be too narrow to read.
    shown = min(max(queuing, driving), 2 * max(driving, _busy_length(queued[0])))
    caption = (
        "The casualties who wait for a bed at each facility, and those in a vehicle on the way to "
        "it. All the charts in a column share their scales. The numbers above a chart are the "
        f"peaks of its lines. {basis}"
    )
    if shown < queuing:
        caption += " A line that reaches the right edge above 0 goes on beyond it."
    return FacilityCharts(
        s.facility_names,
        [policy_label(name, simulation._policies[name].ran) for name in names],
        [
            _column("Waiting for a bed", queued, times, shown),
            _column("On the way", on_the_way, times, math.ceil(1.1 * driving)),
        ],
        s.time_unit,
        caption,
    )
