"""casevac schedule"""

from pathlib import Path
from typing import Annotated

from .common import (
    Json,
    Now,
    Order,
    Seed,
    Source,
    Uncertainty,
    check_outputs,
    emit,
    option,
    working,
)


def run(
    scenario: Source,
    order: Order = None,
    output: Annotated[
        Path | None,
        option(
            "Write the list as .csv or .xlsx, or .html to print.", "--output", "-o", metavar="FILE"
        ),
    ] = None,
    additions: Annotated[
        bool, option("Add what one more bed or vehicle is worth.", "--additions")
    ] = False,
    replications: Annotated[
        int | None, option("Runs that value the list; 1,000 unless it is large.", metavar="N")
    ] = None,
    seed: Seed = 0,
    time_limit: Annotated[
        float, option("The time that HiGHS has for the list's model.", metavar="SECONDS")
    ] = 120,
    uncertainty: Uncertainty = None,
    now: Now = None,
    keep: Annotated[
        Path | None,
        option("With --now, the list in use. It changes only for a clear gain.", metavar="LIST"),
    ] = None,
    least_gain: Annotated[
        float | None,
        option("The gain that is worth a change of list; 2% unless given.", metavar="SURVIVORS"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Make a list of who goes where, which needs no radio."""
    check_outputs(output)
    from ..analysis.schedule.result import check_suffix
    from ..analysis.schedule.schedule import schedule

    suffix = check_suffix(output, ".csv", ".xlsx", ".html", ".htm") if output else ""
    with working():
        result = schedule(
            scenario,
            order=order,
            replications=replications,
            seed=seed,
            time_limit=time_limit,
            additions=additions,
            uncertainty=uncertainty,
            now=now,
            keep=keep,
            least_gain=least_gain,
        )
    if output and suffix.startswith(".htm"):
        from ..reports.page.schedule import write_schedule

        write_schedule(result, output)
    elif output:
        result.save(output)
    emit(result, as_json)
