"""Figures of static plans."""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...analysis.results.result import unit_of
from ...core.arrays import Floats
from ...models.splitting import Plan
from ...scenarios.geography import EARTH_RADIUS_KM, positions
from ...scenarios.quantities import parse_speed
from ...scenarios.scenario import Scenario
from .drawing import BLUE, GREY, INK, ORANGE, RED, SKY, legend_below, plain, prepared
from .fonts import legible
from .labelling import label_points

if TYPE_CHECKING:
    from ...analysis.compare import Comparison
    from ...analysis.solve.solve import Solution

MOST_BARS = 20
_MOST_NAMED_PLACES = 40
_WIDEST_LINE = 7


def coordinates(scenario: Scenario) -> tuple[Floats, str] | None:
    """Each location and then each facility on a plane, and the plane's unit."""
    places, travel = (*scenario.locations, *scenario.facilities), scenario.travel
    degrees, plane = positions(places, ("latitude", "longitude")), positions(places, ("x", "y"))
    if degrees is not None and travel.metric is None:
        north, east = np.radians((degrees - degrees[0] + 180) % 360 - 180).T
        east = east * math.cos(math.radians(degrees[:, 0].mean()))
        return EARTH_RADIUS_KM * np.column_stack([east, north]), "km"
    if plane is None:
        return None
    return plane, travel.distance_unit or (parse_speed(travel.speed)[1] if travel.speed else "")


@legible
def flows(plan: Plan, ax: Axes | None = None) -> Axes:
    """A plan's flows of casualties: on a map to scale, or as a diagram without coordinates."""
    s, sites = plan.scenario, len(plan.scenario.locations)
    axes, mapped = prepared(ax, 5), coordinates(s)
    if mapped:
        points = mapped[0]
    else:
        heights = [-(np.arange(n) + 0.5) / n for n in plan.flows.shape]
        points = np.column_stack([np.repeat([0, 1], plan.flows.shape), np.concatenate(heights)])
    x, y = points.T
    rates, largest = plan.flows, plan.flows.max()
    for i, j in np.argwhere(rates > 1e-6 * largest).tolist():
        width = max(_WIDEST_LINE * rates[i, j] / largest, 0.4)
        axes.plot(
            *points[[i, sites + j]].T, color=SKY, linewidth=width, solid_capstyle="butt", zorder=1
        )
    axes.scatter(x[:sites], y[:sites], s=55, color=RED, marker="^", label="Location", zorder=3)
    axes.scatter(x[sites:], y[sites:], s=48, color=BLUE, marker="s", label="Facility", zorder=3)
    axes.plot(
        [],
        [],
        color=SKY,
        linewidth=_WIDEST_LINE,
        label=f"{largest:.3g} casualties per {unit_of(s)}",
    )
    legend_below(axes)
    names = [*s.location_names, *s.facility_names]
    if mapped:
        _frame_map(axes, points, mapped[1])
        if len(names) <= _MOST_NAMED_PLACES:
            label_points(
                axes, points, [plain(name, 26) for name in names], 9 if len(names) < 16 else 7.5
            )
    else:
        axes.set(xlim=(-0.05, 1.05), ylim=(-1, 0), xticks=[])
        _name_sides(axes, points[:, 1], names, sites)
    return axes


def _frame_map(axes: Axes, points: Floats, unit: str) -> None:
    margin = 0.2 * float(np.ptp(points, axis=0).max()) or 1
    axes.update_datalim([points.min(axis=0) - margin, points.max(axis=0) + margin])
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"{unit} east".strip(), ylabel=f"{unit} north".strip())


def _name_sides(axes: Axes, heights: Floats, names: list[str], sites: int) -> None:
    right = axes.secondary_yaxis("right")
    for side, chosen in ((axes, slice(sites)), (right, slice(sites, None))):
        step = math.ceil(len(names[chosen]) / _MOST_NAMED_PLACES)
        side.set_yticks(
            heights[chosen][::step],
            [plain(n, 22, 2 if len(names) < 40 else 1) for n in names[chosen][::step]],
        )
        side.tick_params(length=0, labelsize=9)
        side.spines[:].set_visible(False)


def _paired_bars(axes: Axes, labels: list[str], bars: dict[str, Floats]) -> None:
    rows = np.arange(len(labels))
    for shift, colour, (name, lengths) in zip(
        (-0.19, 0.19), (BLUE, ORANGE), bars.items(), strict=True
    ):
        axes.barh(rows + shift, lengths, 0.36, color=colour, label=name)
    axes.set_yticks(rows, labels, fontsize=9)
    axes.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    axes.grid(axis="x", color="#E6E6E6")


def drawn_routes(result: "Comparison") -> list[tuple[int, int]]:
    """The routes that `comparison` shows: all in use, or those that differ most."""
    exact, greedy = result.exact.flows, result.greedy.flows
    routes = [(i, j) for i, j in np.argwhere(exact + greedy > 0).tolist()]
    return sorted(sorted(routes, key=lambda r: -abs(exact[r] - greedy[r]))[:MOST_BARS])


@legible
def comparison(result: "Comparison", ax: Axes | None = None) -> Axes:
    """Greedy's flows beside the LP's, on up to 20 routes: those that differ most."""
    s, routes = result.scenario, drawn_routes(result)
    axes = prepared(ax, 1.4 + 0.4 * len(routes))
    labels = [
        f"{plain(s.location_names[i], 34, 1)} →\n{plain(s.facility_names[j], 34, 1)}"
        for i, j in routes
    ]
    plans = {"Exact LP": result.exact.flows, "Greedy": result.greedy.flows}
    _paired_bars(
        axes, labels, {name: np.array([f[r] for r in routes]) for name, f in plans.items()}
    )
    axes.set_xlabel(f"Casualties per {unit_of(s)}")
    legend_below(axes)
    return axes


@legible
def loads(solution: "Solution", ax: Axes | None = None) -> Axes:
    """Arrivals as a share of capacity under ST-F and ST-O, at the 20 largest open facilities."""
    s = solution.scenario
    shown = np.sort(np.argsort(-s.capacities, kind="stable")[: min(MOST_BARS, (s.beds > 0).sum())])
    axes = prepared(ax, 1.4 + 0.4 * len(shown))
    bars = {
        name: solution.plans[name].arrival_rates[shown] / s.capacities[shown]
        for name in ("st-f", "st-o")
    }
    _paired_bars(axes, [plain(s.facility_names[j]) for j in shown], bars)
    axes.axvline(1, color=INK, linewidth=1, linestyle="--", label="Capacity")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel("Arrivals ÷ capacity")
    axes.spines["left"].set_color(GREY)
    legend_below(axes)
    return axes
