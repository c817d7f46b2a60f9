"""What the figures share: colours, safe labels, and saving."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.results.policy_key import policy_label
from ...analysis.results.tables import display_width
from ...core.errors import InputError
from ...core.output import replacing
from ...scenarios.scenario import Scenario

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY = "#222222", "#8A8A8A"
_COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, SKY, INK)
_DASHES = ("-", "--", "-.", ":")
_HATCHES = ("", "///", "..", "xx")
_TAG_COLOURS = {"red": RED, "yellow": "#F0E442", "green": GREEN}
_FORMATS = ("png", "svg", "pdf")
WIDTH = 6.0  # Inches.
_LETTERS_PER_INCH, _HANDLE_LETTERS = 15, 7  # In a legend.


def line_style(number: int) -> dict[str, Any]:
    """A colour and a dash, so that lines differ in black and white too."""
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def bar_style(number: int) -> dict[str, Any]:
    """A colour for a policy's bars. None is a triage tag's, and neighbours differ in lightness."""
    colours = (BLUE, ORANGE, GREY, SKY, PINK, INK)
    hatch = _HATCHES[number // len(colours) % len(_HATCHES)]
    return {"color": colours[number % len(colours)], "hatch": hatch, "linewidth": 0}


def class_style(scenario: Scenario, number: int) -> dict[str, Any]:
    """A triage class's colour, and a hatching, so that colour is not needed.

    A class has the colour of the tag in its name, or in the name of a class that it is like. Where
    some classes have a tag's colour, no other class is given one.
    """
    names, likes = scenario.class_names or ("",), scenario.incident.likes

    def tag_colour(k: int) -> str | None:
        words = re.findall(r"[^\W_]+", names[k].casefold())
        own = next((_TAG_COLOURS[word] for word in words if word in _TAG_COLOURS), None)
        return own or (tag_colour(likes[k]) if likes[k] >= 0 else None)

    has_tags = any(map(tag_colour, range(len(names))))
    others = (BLUE, PINK, SKY, GREY) if has_tags else _COLOURS
    colour = tag_colour(number) or others[number % len(others)]
    return {"color": colour, "hatch": _HATCHES[number % len(_HATCHES)], "edgecolor": "white"}


def plain(text: str, width: int = 34, lines: int = 2) -> str:
    """A user's text as a label: wrapped, cut if very long, and never read as mathematics."""
    width = max(width * len(text) // max(display_width(text), 1), 4)
    wrapped = textwrap.wrap(text, width, break_on_hyphens=False) or [""]
    if len(wrapped) > lines:  # The end often tells two campuses apart, so it is kept.
        wrapped[lines - 1 :] = (
            ["…" + text[-width + 1 :]]
            if lines > 1
            else [f"{text[: width // 2]}…{text[-width // 2 + 1 :]}"]
        )
    return "\n".join(wrapped).replace("$", r"\$")


def policy_text(name: str, ran: str | None, separator: str = " ") -> str:
    """A policy's label. A long name is cut, but never the words on what ran in its place."""
    stand_in = policy_label("", ran).strip()
    if separator == "\n":
        stand_in = textwrap.fill(stand_in, 30, break_on_hyphens=False)
    return separator.join(filter(None, [plain(name, 26, 1), stand_in]))


def prepared(axes: Axes | None, height: float = 3.4, width: float = WIDTH) -> Axes:
    """The axes to draw on: those given, or new ones in pyplot."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    return axes


def legend_below(axes: Axes, columns: int = 3) -> None:
    """A legend under the axes, where it covers no data, in as many of `columns` as fit."""
    from matplotlib.transforms import blended_transform_factory, offset_copy

    figure = axes.get_figure(root=True)
    assert figure is not None
    # Long labels push the axes to one side, where a legend centred on them would be cut off.
    across = figure.transFigure if figure.axes == [axes] else axes.transAxes
    below = blended_transform_factory(across, axes.transAxes)
    lowered = offset_copy(below, figure, y=-36, units="points")
    lines: list[Any] = [*axes.lines, *axes.containers, *axes.collections]
    named = [line for line in lines if not str(line.get_label()).startswith("_")]
    labels = [str(line.get_label()).strip() for line in named]
    longest = (max(map(display_width, text.split("\n"))) for text in labels)
    widths = sorted((width + _HANDLE_LETTERS for width in longest), reverse=True)
    room = 0.9 * figure.get_figwidth() * _LETTERS_PER_INCH
    fitting = sum(width <= room for width in accumulate(widths))
    axes.legend(
        named,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=lowered,
        ncols=max(min(columns, fitting), 1),
        frameon=False,
        fontsize=9,
    )


def single(draw: Callable[[Axes], object], height: float = 3.8, width: float = WIDTH) -> Figure:
    """A figure of one drawing, made without pyplot, so that no window opens."""
    figure = Figure((width, height), layout="constrained")
    with _any_script():
        draw(figure.add_subplot())
    return figure


@contextmanager
def _any_script() -> Iterator[None]:
    """In SVG, text stays text. `legible` has already warned of any letters that no font has."""
    settings = {"svg.fonttype": "none", "svg.hashsalt": "casevac"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def image_format(path: Path) -> str:
    """The format that a path's ending names."""
    if path.suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"{path}: end the name in .png, .svg or .pdf.")
    return path.suffix.lower()[1:]


def save_figure(figure: Figure, path: Path) -> None:
    """Write an image file."""
    with _any_script(), replacing(path) as draft:
        figure.savefig(draft, format=image_format(path), dpi=160)


def inline_svg(figure: Figure, prefix: str) -> str:
    """The figure as an <svg> element whose ids start with `prefix`, to stand beside others."""
    buffer = io.StringIO()
    with _any_script():
        figure.savefig(
            buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    svg = buffer.getvalue()
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)
    # Only inside tags: the text between them is the user's.
    return re.sub(
        r"<[^>]*>", lambda tag: re.sub(r'( id="|url\(#|href="#)', rf"\g<1>{prefix}-", tag[0]), svg
    )
