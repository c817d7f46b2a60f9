"""casevac stress"""

from pathlib import Path
from typing import Annotated

from .common import Json, Order, Seed, Source, Uncertainty, emit, option, working


def run(
    scenario: Source,
    schedule: Annotated[
        Path | None, option("Your own table of who goes where, in place of ours.", metavar="FILE")
    ] = None,
    policies: Annotated[
        str | None, option("Others to test beside it, such as rotation,lookahead.", metavar="A,B")
    ] = None,
    replications: Annotated[
        int | None, option("Runs of each case; 1,000 unless it is a large incident.", metavar="N")
    ] = None,
    seed: Seed = 0,
    order: Order = None,
    uncertainty: Uncertainty = None,
    as_json: Json = False,
) -> None:
    """Find where a plan breaks when the day differs from the forecast."""
    from ..analysis.stress import stress

    with working():
        result = stress(
            scenario,
            schedule=schedule,
            policies=policies,
            replications=replications,
            seed=seed,
            order=order,
            uncertainty=uncertainty,
        )
    emit(result, as_json)
