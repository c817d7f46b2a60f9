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
    """Draw where a static plan sends casualties, with a wider line for a busier route.

    The drawing is a map to scale if the scenario has coordinates, and otherwise a diagram.

    Parameters
    ----------
    plan : Plan
        A static plan, such as ``solve(...).plans["st-f"]`` or ``compare(...).greedy``.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> casevac.plot.flows(casevac.compare("las-vegas").exact).get_xlabel()
    'km east'
    """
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
    """Draw the casualties that the greedy plan and the linear program send on each route.

    If more than 20 routes are in use, the 20 on which the plans differ most are drawn.

    Parameters
    ----------
    result : Comparison
        What `compare` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> axes = casevac.plot.comparison(casevac.compare("greedy-trap"))
    >>> [bars.get_label() for bars in axes.containers]
    ['Linear program', 'Greedy']
    """
    s, routes = result.scenario, drawn_routes(result)
    axes = prepared(ax, 1.4 + 0.4 * len(routes))
    labels = [
        f"{plain(s.location_names[i], 28, 1)} →\n{plain(s.facility_names[j], 28, 1)}"
        for i, j in routes
    ]
    plans = {"Linear program": result.exact.flows, "Greedy": result.greedy.flows}
    _paired_bars(
        axes, labels, {name: np.array([f[r] for r in routes]) for name, f in plans.items()}
    )
    axes.set_xlabel(f"Casualties per {unit_of(s)}")
    legend_below(axes)
    return axes


@legible
def loads(solution: "Solution", ax: Axes | None = None) -> Axes:
    """Draw each facility's arrival rate as a share of the rate at which it can treat.

    There is a bar for the linear program's plan, `st-f`, and one for the optimised static plan,
    `st-o`. If more than 20 facilities are open, the 20 largest are drawn.

    Parameters
    ----------
    solution : Solution
        What `solve` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> axes = casevac.plot.loads(casevac.solve("by-hand", evaluate="none"))
    >>> [f"{bar.get_width():.0%}" for bar in axes.containers[0]]
    ['100%', '75%']
    """
    s = solution.scenario
    shown = np.sort(np.argsort(-s.capacities, kind="stable")[: min(MOST_BARS, (s.beds > 0).sum())])
    axes = prepared(ax, 1.4 + 0.4 * len(shown))
    bars = {
        name: solution.plans[name].arrival_rates[shown] / s.capacities[shown]
        for name in ("st-f", "st-o")
    }
    _paired_bars(axes, [plain(s.facility_names[j], 26) for j in shown], bars)
    axes.axvline(1, color=INK, linewidth=1, linestyle="--", label="Capacity")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel("Arrivals as a share of capacity")
    axes.spines["left"].set_color(GREY)
    legend_below(axes)
    return axes
