"""Figures of policies: their values, their queues and their switching curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...analysis.simulate.result import Simulation
from ...analysis.simulate.trajectories import mean_queues, switching_points
from ...analysis.solve.solve import Solution
from ...analysis.sweep import Sweep
from ...scenarios.editing import position_of
from ...scenarios.files.reading import ScenarioLike, load
from .drawing import BLUE, INK, ORANGE, class_style, legend_below, line_style, plain, prepared
from .fonts import legible


def _value_label(is_survivors: bool, is_pooled: bool) -> str:
    if is_pooled:
        return "Value in the pooled view (not survivors)"
    return "Expected survivors" if is_survivors else "Expected discounted reward"


def _as_run(name: str, figures: dict[str, Any]) -> str:
    return f"{name} ({figures['ran']})" if figures.get("ran") else name


@legible
def policies(result: Solution | Simulation, ax: Axes | None = None) -> Axes:
    """Each policy's value, with its 95% interval if simulated, and the optimum or the bound."""
    if isinstance(result, Simulation):
        figures, ceiling, meaning = result.to_dict()["policies"], result.upper_bound, "Upper bound"
    else:
        figures, ceiling, meaning = (
            result._valuation.figures(),
            result._valuation.optimum,
            "Optimum, way back folded into trips"
            if result.scenario.travel.return_trip
            else "Optimum",
        )
    names = sorted(figures, key=lambda name: figures[name]["value"])
    axes, rows = prepared(ax, 1.3 + 0.27 * len(names)), np.arange(len(names))
    values = np.array([figures[name]["value"] for name in names])
    margins = np.array([figures[name].get("half_width", 0) for name in names])
    classes = list(figures[names[0]].get("classes", ())) if names else []
    left = np.zeros(len(names))
    for number, triage in enumerate(classes):
        part = np.array([figures[name]["classes"][triage]["value"] for name in names])
        style = class_style(triage, number)
        axes.barh(rows, part, 0.68, left=left, label=" " + plain(triage, 20, 1), **style)
        left = left + part
    if not classes:
        axes.barh(rows, values, 0.68, color=BLUE)
    if margins.any():
        axes.errorbar(
            values, rows, xerr=margins, fmt="none", color=INK, capsize=3, label="95% interval"
        )
    if ceiling:
        axes.axvline(
            ceiling, color=ORANGE, linewidth=2, linestyle="--", label=f"{meaning}: {ceiling:.4g}"
        )
    axes.set_yticks(rows, [plain(_as_run(name, figures[name]), 34, 1) for name in names])
    right = axes.secondary_yaxis("right")
    right.set_yticks(rows, [f"{value:#.4g}" for value in values])
    right.tick_params(length=0)
    right.spines[:].set_visible(False)
    is_pooled = isinstance(result, Solution) and result._valuation.is_pooled
    axes.set_xlabel(_value_label(bool(classes), is_pooled))
    if ceiling or margins.any() or classes:
        legend_below(axes)
    return axes


@legible
def queues(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """The casualties waiting for a bed over time, at all facilities, under each policy."""
    axes, (times, waiting) = prepared(ax), mean_queues(simulation)
    for number, (name, counts) in enumerate(waiting.items()):
        axes.plot(times, counts, label=" " + plain(name, 24, 1), **line_style(number))
    axes.set(
        xlabel=f"{simulation.scenario.time_unit.capitalize()} since the incident",
        ylabel="Waiting for a bed",
    )
    axes.set_xlim(0, times[-1])
    axes.set_ylim(bottom=0)
    legend_below(axes, 4)
    return axes


@legible
def switching(scenario: ScenarioLike, location: str | None = None, ax: Axes | None = None) -> Axes:
    """Where optimal, PIH-G and Myopic turn from the first of two facilities to the second.

    The curves are those of the unlimited-casualty model, for one location: the first unless named.
    """
    s = load(scenario)
    site = 0 if location is None else position_of(location, s.location_names, "location")
    axes, curves = prepared(ax, 4.2), switching_points(s)
    for number, (name, points) in enumerate(curves.items()):
        others = np.arange(points.shape[1])
        axes.step(
            others,
            points[site],
            where="mid",
            label=name,
            linewidth=4.5 - 1.5 * number,
            **line_style(number),
        )
    first, second = (plain(name, 44, 1) for name in s.facility_names)
    axes.set(xlabel=f"Patients at {second}", ylabel=f"Patients at {first}")
    axes.set_title(f"From {plain(s.location_names[site], 44, 1)}", fontsize=10)
    axes.set_ylim(-0.5, max(float(np.nanmax([[0, *p[site]] for p in curves.values()])), 4) + 1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    legend_below(axes)
    return axes


@legible
def sweep(result: Sweep, ax: Axes | None = None) -> Axes:
    """Each policy's value against the parameter; the LP's objective if no policy was evaluated."""
    axes, points = prepared(ax), sorted(result._points, key=lambda point: point["setting"])
    settings = [point["setting"] for point in points]
    for number, name in enumerate(result._names()):
        figures = [point["policies"].get(name, {}) for point in points]
        values, margins = (
            [f.get(k, d) for f in figures] for k, d in (("value", np.nan), ("half_width", 0))
        )
        axes.errorbar(
            settings,
            values,
            margins,
            label=" " + plain(name, 24, 1),
            marker="o",
            markersize=3,
            **line_style(number),
        )
    if result._names():
        axes.set_ylabel(_value_label(result._counts_survivors(), any(p["pooled"] for p in points)))
        if result.scenario.travel.return_trip and any(p["optimum"] for p in points):
            axes.set_title("Exact values fold the way back into the trip", fontsize=9)
        legend_below(axes)
    else:
        axes.plot(settings, [point["fluid_objective"] for point in points], color=BLUE, marker="o")
        axes.set_ylabel("Fluid objective (EC.21)")
    axes.set_xlabel(plain(result._caption(), 60, 1))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=result.parameter != "discount_rate"))
    return axes
