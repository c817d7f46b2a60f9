"""The figure of a stress test: how far each plan is from `soonest-bed` in each case, by class."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...core.arrays import Floats
from ...core.errors import InputError
from ...scenarios.editing import position_of
from .drawing import INK, bar_style, legend_below, plain, policy_text, prepared
from .fonts import legible

Case = Mapping[str, Any]  # {"case": NAME, "policies": {NAME: {"value", "half_width", "classes"}}}

BASELINE = "soonest-bed"
_MUTED, _STRIPE = "#555555", "#F1F1F1"
_BARS_HEIGHT = 0.76  # Of one case's bars together, as a share of its row.
_NUMBERS_WIDTH, _MOST_NUMBERS_WIDTH = 0.32, 0.13  # As shares of a panel, and of all the panels.
_GAP = 0.016  # Between two panels, as a share of all of them.


class _Panel(NamedTuple):
    """One class's numbers, or the totals if there are no classes."""

    title: str
    baseline: Floats  # By case.
    differences: Floats  # By plan and case.
    half_widths: Floats


def plan_names(cases: Sequence[Case]) -> list[str]:
    """The policies that are compared with the baseline, in the order given."""
    names = dict.fromkeys(name for case in cases for name in case["policies"])
    return [name for name in names if name != BASELINE]


def class_names(cases: Sequence[Case]) -> list[str]:
    """The triage classes, most urgent first."""
    return list(cases[0]["policies"][BASELINE].get("classes") or ())


def check_cases(cases: Sequence[Case]) -> None:
    """Refuse data in which there is nothing to compare."""
    if not cases or not all(BASELINE in case["policies"] for case in cases):
        raise InputError(f"The figure of a stress test needs {BASELINE} in every case. Add it.")
    if not plan_names(cases):
        raise InputError(f"The figure of a stress test needs a plan besides {BASELINE}. Add one.")


def figure_height(cases: Sequence[Case]) -> float:
    """The inches that leave every case's name and bars room enough."""
    plans = len(plan_names(cases))
    return 1.4 + 0.1 * plans + len(cases) * max(0.1 + 0.06 * plans, 0.3)


def _figure_of(case: Case, policy: str, triage: str | None, key: str = "value") -> float:
    """A policy's number for one class, or its total. NaN if it has none in this case."""
    figures = case["policies"].get(policy, {})
    number = (figures if triage is None else figures.get("classes", {}).get(triage, {})).get(key)
    return np.nan if number is None else float(number)


def worst_first(cases: Sequence[Case]) -> list[Case]:
    """The cases, from the one where the first plan is furthest below the baseline's first class."""
    plan, triage = plan_names(cases)[0], next(iter(class_names(cases)), None)
    gains = [_figure_of(c, plan, triage) - _figure_of(c, BASELINE, triage) for c in cases]
    return [cases[number] for number in np.argsort(gains, kind="stable")]


def _panel(cases: Sequence[Case], plans: list[str], triage: str | None) -> _Panel:
    def numbers(names: list[str], key: str) -> Floats:
        return np.array([[_figure_of(case, name, triage, key) for case in cases] for name in names])

    baseline = numbers([BASELINE], "value")[0]
    differences, half_widths = numbers(plans, "value") - baseline, numbers(plans, "half_width")
    return _Panel(triage or "", baseline, differences, np.nan_to_num(half_widths))


def _extent(*panels: _Panel) -> tuple[float, float]:
    """The ends of a scale that holds 0, these panels' bars and their intervals."""
    ends = [(p.differences + side * p.half_widths).ravel() for p in panels for side in (-1, 1)]
    numbers = np.concatenate([[0], *ends])
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    # With no least width, a difference of no importance would fill the panel.
    least = 0.02 * np.nanmax([0, *panels[0].baseline]) or 1
    margin = max(0.06 * (high - low), (least - (high - low)) / 2)
    return float(low - margin), float(high + margin)


def _draw_bars(axes: Axes, panel: _Panel, extent: tuple[float, float]) -> None:
    rows, height = np.arange(len(panel.baseline)), _BARS_HEIGHT / len(panel.differences)
    for number, (lengths, margins) in enumerate(
        zip(panel.differences, panel.half_widths, strict=True)
    ):
        middles = rows - _BARS_HEIGHT / 2 + (number + 0.5) * height
        axes.barh(middles, lengths, height, **bar_style(number))
        axes.hlines(middles, lengths - margins, lengths + margins, color=INK, linewidth=0.7)
    axes.axvline(0, color=INK, linewidth=1)
    axes.set(xlim=extent, ylim=(len(rows) - 0.5, -0.5), yticks=[], facecolor="none")
    axes.spines[["left", "right"]].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda x, _: f"{x:+g}".replace("-", "−") if x else "0")
    axes.tick_params(labelsize=8, length=2, pad=1.5, top=True, labeltop=True)


def _draw_panels(axes: Axes, panels: list[_Panel], first: _Panel, titles_width: int) -> None:
    """Side by side in `axes`: for each panel, the baseline's numbers and then the bars."""
    width, beside = 1 / len(panels), axes.get_yaxis_transform()
    numbers = min(_NUMBERS_WIDTH * width, _MOST_NUMBERS_WIDTH)
    for number, panel in enumerate(panels):
        left = number * width + numbers + _GAP / 2
        bars = axes.inset_axes((left, 0, width - numbers - _GAP, 1))
        if number:
            axes.axvspan(number * width - _GAP / 2, number * width + _GAP / 2, color="white", lw=0)
        # No later class has a finer scale than the first, whose losses matter most.
        _draw_bars(bars, panel, _extent(first, panel))
        bars.set_title(plain(panel.title, titles_width), fontsize=9, fontweight="bold")
        largest = np.nanmax([0, *panel.baseline])
        style = ".0f" if largest >= 100 else ".1f" if largest >= 10 else ".2f"
        for row, value in enumerate(panel.baseline):
            text: dict[str, Any] = {"fontsize": 8, "color": _MUTED, "ha": "right", "va": "center"}
            axes.text(left - 0.004, row, format(value, style), transform=beside, **text)


@legible
def stress(
    result: Any,
    ax: Axes | None = None,
    *,
    classes: Sequence[str] | None = None,
    counts_survivors: bool | None = None,
) -> Axes:
    """Draw how far each plan is above or below `soonest-bed` in each case of a stress test.

    There is a row for each case and a panel for each triage class. A grey number is the value of
    `soonest-bed`, a bar is a plan's difference from it, and a thin line is the 95% confidence
    interval of the plan's own value. The top row is the case in which the first plan is furthest
    below `soonest-bed` for the most urgent class.

    Parameters
    ----------
    result : result or dict
        A stress test's result, or its JSON data:
        ``{"cases": [{"case": NAME, "policies": {NAME: {"value", "half_width", "classes"}}}]}``.
    ax : matplotlib.axes.Axes, optional
        The axes to draw in. By default a new pyplot figure is made.
    classes : list of str, optional
        The classes to draw. The default is all of them.
    counts_survivors : bool, optional
        Whether the values are numbers of survivors. By default a result's scenario decides, and
        the values in JSON data are not called survivors.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that name the cases. The panels are its `child_axes`.

    Examples
    --------
    >>> def case(name, plan, rule):
    ...     values = {"schedule": {"value": plan}, "soonest-bed": {"value": rule}}
    ...     return {"case": name, "policies": values}
    >>> cases = [case("as forecast", 21, 20), case("half the beds", 12, 15)]
    >>> axes = casevac.plot.stress({"cases": cases})
    >>> [label.get_text() for label in axes.get_yticklabels()]
    ['half the beds', 'as forecast']
    """
    if not isinstance(result, Mapping):
        if counts_survivors is None:
            counts_survivors = result.scenario.incident.counts_survivors
        result = result.to_dict()
    check_cases(result.get("cases", ()))
    cases = worst_first(result["cases"])
    plans, known = plan_names(cases), class_names(cases)
    asked = [classes] if isinstance(classes, str) else classes or known
    chosen = [known[position_of(name, tuple(known), "class")] for name in asked]
    panels = [_panel(cases, plans, triage) for triage in chosen] or [_panel(cases, plans, None)]
    axes = prepared(ax, figure_height(cases), max(6, 2.2 + 1.15 * len(panels)))
    for row in range(0, len(cases), 2):
        axes.axhspan(row - 0.5, row + 0.5, color=_STRIPE, linewidth=0)
    first = _panel(cases, plans, next(iter(known), None))
    _draw_panels(axes, panels, first, max(30 // len(panels), 10))
    labels = [plain(case["case"], 20) for case in cases]
    axes.set_yticks(range(len(cases)), labels, fontsize=8.5, linespacing=1)
    axes.set(xlim=(0, 1), ylim=(len(cases) - 0.5, -0.5), xticks=[])
    axes.tick_params(length=0, pad=2)
    axes.spines[:].set_visible(False)
    what = "Survivors" if counts_survivors else "Value"
    axes.set_xlabel(f"{what} above (+) or below (−) {BASELINE}", fontsize=9, labelpad=16)
    for number, name in enumerate(plans):
        ran = next(filter(None, (c["policies"].get(name, {}).get("ran") for c in cases)), None)
        axes.barh([0], [0], label=" " + policy_text(name, ran, "\n"), **bar_style(number))
    legend_below(axes)
    return axes
