"""A stress test's part of the page: its figure, a few classes at a time."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ..figures.stress import BASELINE, check_cases, class_names, figure_height, plan_names, stress
from .html import Picture
from .pictures import picture

_MOST_PANELS = 3  # In one figure, so that it can be read on a phone.


def stress_pictures(data: Mapping[str, Any], counts_survivors: bool) -> list[Picture]:
    """The figures of a stress test, with their captions, from its JSON data."""
    check_cases(cases := data["cases"])
    classes, pictures = class_names(cases), []
    what = "the expected survivors" if counts_survivors else "the value"
    caption = (
        f"Each row is one way in which the day could differ from the forecast. A grey number is "
        f"{what} under {BASELINE}, a rule that has live information. A bar to the left of the "
        "upright line means that a plan does worse than that rule, and the thin line at its end "
        f"is a 95% confidence interval. The worst case for {plan_names(cases)[0]}"
        f"{f' in the class {classes[0]}' if classes else ''} comes first."
    )
    caption += " Each class has its own scale." if len(classes) > 1 else ""
    for start in range(0, max(len(classes), 1), _MOST_PANELS):
        shown = classes[start : start + _MOST_PANELS]
        draw = partial(stress, data, classes=shown, counts_survivors=counts_survivors)
        text = "The same cases, for more classes." if start else caption
        pictures.append(picture(draw, figure_height(cases), text, f"stress{start}"))
    return pictures
