"""A matplotlib figure as a part of the page."""

import warnings
from collections.abc import Callable

from matplotlib.axes import Axes

from ..figures.drawing import inline_svg, single
from ..figures.fonts import MissingFontWarning
from .html import Picture

FIGURE_WIDTH = 5.0  # Inches. A wider figure's text would shrink too far on a phone.


def picture(
    draw: Callable[[Axes], object],
    height: float,
    caption: str,
    name: str,
    width: float = FIGURE_WIDTH,
) -> Picture:
    """What `draw` draws, with its caption. No two pictures on a page may have the same `name`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MissingFontWarning)  # The page has its own warning.
        return Picture(inline_svg(single(draw, height, width), name), caption)
