"""casevac sensitivity"""

from pathlib import Path
from typing import Annotated

from .common import Json, Source, check_outputs, emit, option, save_table, working


def run(
    scenario: Source,
    csv: Annotated[Path | None, option("Write the constraints as CSV.", metavar="FILE")] = None,
    as_json: Json = False,
) -> None:
    """Print the linear program's shadow prices, reduced costs and ranges."""
    check_outputs(csv)
    from ..analysis.sensitivity import sensitivity

    with working():
        report = sensitivity(scenario)
    if csv:
        save_table(report._constraints(), csv)
    emit(report, as_json)
