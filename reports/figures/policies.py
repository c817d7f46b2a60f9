"""Figures of policies: their values, their queues and their switching curves."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...analysis.simulate.result import Simulation
from ...analysis.simulate.trajectories import Trajectories, switching_points, trajectories
from ...analysis.solve.solve import Solution
from ...analysis.sweep import Sweep
from ...core.arrays import Floats
from ...scenarios.editing import position_of
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.scenario import Scenario
from .drawing import (
    BLUE,
    INK,
    ORANGE,
    SKY,
    class_style,
    legend_below,
    line_style,
    plain,
    policy_text,
    prepared,
)
from .fonts import legible


def _value_label(scenario: Scenario, is_by_class: bool, is_pooled: bool) -> str:
    if is_pooled:
        return "Value in the pooled view (not survivors)"
    if not is_by_class:
        return "Expected discounted reward"
    return "Expected survivors" if scenario.incident.counts_survivors else "Expected reward"


@legible
def policies(result: Solution | Simulation, ax: Axes | None = None) -> Axes:
    """Draw each policy's value as a bar, with the optimum or the upper bound if it is known.

    A simulated value has its 95% confidence interval, and is split by triage class.

    Parameters
    ----------
    result : Solution or Simulation
        What `solve` or `simulate` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> solution = casevac.solve("by-hand", policies="nearest,pih-g")
    >>> casevac.plot.policies(solution).get_xlabel()
    'Expected discounted reward'
    """
    if isinstance(result, Simulation):
        figures, ceiling, meaning = result.to_dict()["policies"], result.upper_bound, "Upper bound"
    else:
        figures, ceiling, meaning = (
            result._valuation.figures(),
            result._valuation.optimum,
            "Optimum, with the return added to each trip"
            if result.scenario.travel.return_trip
            else "Optimum",
        )
    names = sorted(figures, key=lambda name: figures[name]["value"])
    axes, rows = prepared(ax, 1.7 + 0.3 * len(names)), np.arange(len(names))
    values = np.array([figures[name]["value"] for name in names])
    margins = np.array([figures[name].get("half_width", 0) for name in names])
    classes = list(figures[names[0]].get("classes", ())) if names else []
    left = np.zeros(len(names))
    for number, triage in enumerate(classes):
        part = np.array([figures[name]["classes"][triage]["value"] for name in names])
        style = class_style(result.scenario, number)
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
    axes.set_yticks(rows, [policy_text(n, figures[n].get("ran"), "\n") for n in names], fontsize=9)
    right = axes.secondary_yaxis("right")
    right.set_yticks(rows, [f"{value:#.4g}" for value in values])
    right.tick_params(length=0, labelsize=9)
    right.spines[:].set_visible(False)
    is_pooled = isinstance(result, Solution) and result._valuation.is_pooled
    axes.set_xlabel(_value_label(result.scenario, bool(classes), is_pooled))
    if ceiling or margins.any() or classes:
        legend_below(axes)
    return axes


def queues(simulation: Simulation, ax: Axes | None = None, *, facility: str | None = None) -> Axes:
    """Draw the mean number of casualties who wait for a bed over time, under each policy.

    Those who walk in are counted, and patients who were there before the incident are not. The
    mean is over the first 200 replications.

    Parameters
    ----------
    simulation : Simulation
        What `simulate` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new pyplot figure is made.
    facility : str, optional
        The facility whose queue is drawn. By default all the queues are added up.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> simulation = casevac.simulate("las-vegas", policies="nearest", replications=20)
    >>> casevac.plot.queues(simulation).get_ylabel()
    'Casualties waiting for a bed'
    """
    names = simulation.scenario.facility_names
    chosen = None if facility is None else position_of(facility, names, "facility")
    return draw_queues(simulation, trajectories(simulation), chosen, ax)


@legible
def draw_queues(
    simulation: Simulation, counts: Trajectories, facility: int | None, ax: Axes | None
) -> Axes:
    """Draw `queues` from counts that are already known."""
    axes, s = prepared(ax), simulation.scenario
    for number, (name, (queued, _)) in enumerate(counts.policies.items()):
        waiting = queued.sum(axis=0) if facility is None else queued[facility]
        label = " " + policy_text(name, simulation._policies[name].ran)
        axes.plot(counts.times, waiting, label=label, **line_style(number))
    if facility is not None:
        axes.set_title(plain(s.facility_names[facility], 44, 1), fontsize=10)
    axes.set_xlabel(f"{s.time_unit.capitalize()} since the incident")
    axes.set_ylabel("Casualties waiting for a bed")
    axes.set_xlim(0, counts.times[-1])
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    legend_below(axes, 4)
    return axes


def _label_regions(axes: Axes, boundary: Floats, highest: float, names: tuple[str, ...]) -> None:
    """Shade each side of a switching curve, and name the facility that is chosen there."""
    margin = 0.16 * highest  # Room for a label that no curve can cross.
    bottom, top = -0.5 - margin, highest + 0.5 + margin
    others = np.concatenate([[-0.5], np.arange(len(boundary)), [len(boundary) - 0.5]])
    boundary = np.pad(np.nan_to_num(boundary, nan=highest + 0.5), 1, "edge")
    for edge, colour in ((bottom, SKY), (top, ORANGE)):
        axes.fill_between(others, boundary, edge, step="mid", color=colour, alpha=0.14, lw=0)
    first, second = (plain(name, 26, 1) for name in names)
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 9}
    middle = others.mean()
    axes.text(middle, top - margin / 2, f"On or above a line: send to {second}", **style)
    axes.text(middle, bottom + margin / 2, f"Below a line: send to {first}", **style)
    axes.set(xlim=(others[0], others[-1]), ylim=(bottom, top))
    ticks = np.asarray(MaxNLocator(integer=True).tick_values(0, highest))
    axes.set_yticks(ticks[ticks <= highest])


@legible
def switching(scenario: ScenarioLike, location: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw where three policies switch from the first of two facilities to the second.

    The policies are `optimal`, `pih-g` and `myopic`. Below its line, a policy sends the next
    casualty to the first facility; on or above it, to the second. The shading follows `optimal`.
    The lines come from the exact model with unlimited casualties, whatever number the scenario
    has. An incident with triage classes or vehicles is drawn in its pooled view.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario with exactly two facilities, its file, or the name of a bundled example.
    location : str, optional
        The location from which the casualty is sent. The default is the first.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> axes = casevac.plot.switching("by-hand")
    >>> [line.get_label() for line in axes.lines]
    ['optimal', 'pih-g', 'myopic']
    """
    s = load(scenario)
    site = 0 if location is None else position_of(location, s.location_names, "location")
    axes, curves = prepared(ax, 4.6), switching_points(s)
    for number, (name, points) in enumerate(curves.items()):
        others, width = np.arange(points.shape[1]), 4.5 - 1.5 * number
        axes.step(others, points[site], where="mid", label=name, lw=width, **line_style(number))
    highest = float(np.nanmax([[4, *points[site]] for points in curves.values()]))
    _label_regions(axes, curves["optimal"][site], highest, s.facility_names)
    first, second = (plain(name, 30, 1) for name in s.facility_names)
    axes.set(xlabel=f"Patients at {second}", ylabel=f"Patients at {first}")
    model = f"Exact model with unlimited casualties{', pooled view' if s.is_pooled else ''}"
    axes.set_title(f"From {plain(s.location_names[site], 44, 1)}\n{model}", fontsize=10)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_below(axes)
    return axes


def _mark_stand_ins(axes: Axes, result: Sweep) -> None:
    """Ring each point at which another policy ran, with an entry in the legend for each."""
    replaced: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for point in result._points:
        for name, figures in point["policies"].items():
            if ran := figures.get("ran"):
                replaced.setdefault((name, ran), []).append((point["setting"], figures["value"]))
    for marker, (pair, points) in zip(cycle("osD^v<>p"), replaced.items()):
        x, y = np.transpose(points)
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": INK, "zorder": 3}
        axes.scatter(x, y, 70, marker=marker, label=" " + policy_text(*pair), **style)


@legible
def sweep(result: Sweep, ax: Axes | None = None) -> Axes:
    """Draw each policy's value against the parameter that was varied.

    A point at which another policy ran in a policy's place is ringed, and the legend names that
    policy. If no policy was evaluated, the linear program's objective is drawn.

    Parameters
    ----------
    result : Sweep
        What `casevac.sweep` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = casevac.sweep("by-hand", "beds", [1, 2], policies="st-f")
    >>> casevac.plot.sweep(result).get_xlabel()
    'Beds at each facility'
    """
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
        _mark_stand_ins(axes, result)
        s, is_pooled = result.scenario, any(point["pooled"] for point in points)
        axes.set_ylabel(_value_label(s, bool(s.classes), is_pooled))
        if s.travel.return_trip and any(p["optimum"] for p in points):
            axes.set_title("Exact values add the return journey to each trip", fontsize=9)
        legend_below(axes)
    else:
        axes.plot(settings, [point["fluid_objective"] for point in points], color=BLUE, marker="o")
        axes.set_ylabel("Objective of the linear program (EC.21)")
    axes.set_xlabel(plain(result._caption(), 60, 1))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=result.parameter != "discount_rate"))
    return axes
