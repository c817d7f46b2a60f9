"""casevac sweep"""

import math
from pathlib import Path
from typing import Annotated

from ..core.errors import InputError, quoted
from . import sensitivity
from .common import (
    Evaluate,
    Index,
    Json,
    Policies,
    QueueLimit,
    Source,
    Uncertainty,
    check_outputs,
    emit,
    option,
    save_table,
    working,
)

_VARY = "discount-rate, flexible-ambulances, ambulances, beds or casualties."


def parse_values(text: str, most: int) -> list[float]:
    """Numbers from `1,2,5`, or from `FIRST:LAST[:STEP]` with both ends included."""
    try:
        if ":" not in text:
            return [float(word) for word in text.split(",")]
        first, last, step = (*map(float, text.split(":")), 1.0)[:3]
        count = math.floor((last - first) / step + 1e-9) + 1
        if count > 0 and text.count(":") <= 2:
            return [float(f"{first + k * step:.12g}") for k in range(min(count, most + 1))]
    except (ValueError, ArithmeticError):
        pass
    raise InputError(f"--values: {quoted(text)} cannot be used. Write 1,2,5 or 0:4 or 0.1:1:0.3.")


def run(
    scenario: Source,
    vary: Annotated[str | None, option(_VARY, metavar="PARAMETER")] = None,
    values: Annotated[
        str | None, option("Such as 1,2,5 or 0:4 or 0.1:1:0.3.", metavar="LIST")
    ] = None,
    at: Annotated[
        str | None, option("The place that changes; all unless given.", metavar="NAME")
    ] = None,
    policies: Policies = None,
    evaluate: Evaluate = "auto",
    queue_limit: QueueLimit = None,
    index: Index = "exact",
    csv: Annotated[Path | None, option("Write the table as CSV.", metavar="FILE")] = None,
    plot: Annotated[
        Path | None, option("Write a plot: .png, .svg or .pdf.", metavar="FILE")
    ] = None,
    uncertainty: Uncertainty = None,
    as_json: Json = False,
) -> None:
    """Vary one parameter. Without --vary, the same as sensitivity."""
    if vary is None and not (values or at or plot or policies):
        sensitivity.run(scenario, csv, as_json)
        return
    check_outputs(csv, plot)
    if vary is None or values is None:
        raise InputError("Give both --vary and --values, such as --vary beds --values 0:4.")
    from ..analysis.sweep import MOST_POINTS, sweep
    from ..reports.figures.drawing import image_format, save_figure, single
    from ..reports.figures.plot import sweep as draw

    if plot:
        image_format(plot)
    with working():
        result = sweep(
            scenario,
            vary,
            parse_values(values, MOST_POINTS),
            at=at,
            policies=policies,
            evaluate=evaluate,
            queue_limit=queue_limit,
            index=index,
            uncertainty=uncertainty,
        )
        if csv:
            save_table(result._table(), csv)
        if plot:
            save_figure(single(lambda axes: draw(result, axes)), plot)
    emit(result, as_json)
