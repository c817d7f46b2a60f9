"""casevac simulate"""

from pathlib import Path
from typing import Annotated

from ..core.errors import InputError
from .common import (
    Index,
    Json,
    Now,
    Order,
    Policies,
    Seed,
    Source,
    Uncertainty,
    check_outputs,
    emit,
    option,
    save_table,
    working,
)


def run(
    scenario: Source,
    policies: Policies = None,
    replications: Annotated[
        int | None, option("Runs of each policy; 1,000 unless it is a large incident.", metavar="N")
    ] = None,
    seed: Seed = 0,
    update_rate: Annotated[
        float | None,
        option("Reports per unit of time; live information unless given.", metavar="RATE"),
    ] = None,
    index: Index = "exact",
    bound: Annotated[bool, option("Add an upper bound on every policy.", "--bound")] = False,
    order: Order = None,
    schedule: Annotated[
        Path | None, option("Also follow this table of who goes where.", metavar="FILE")
    ] = None,
    log: Annotated[
        Path | None, option("Write each casualty of the first run as CSV.", metavar="FILE")
    ] = None,
    uncertainty: Uncertainty = None,
    forecast: Annotated[
        str | None,
        option("Make the plans for this scenario, and run them in the other.", metavar="SCENARIO"),
    ] = None,
    against: Annotated[
        str, option("The policy over which each gain is given.", metavar="POLICY")
    ] = "nearest",
    now: Now = None,
    stop_at: Annotated[
        str | None, option("When to stop the first run, for --save-now.", metavar="TIME")
    ] = None,
    save_now: Annotated[
        Path | None,
        option("Write the first policy's run at that time as a situation.", metavar="FILE"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Simulate policies, on an incident of any size."""
    if (stop_at is None) != (save_now is None):
        raise InputError("Give both --stop-at TIME and --save-now FILE.")
    check_outputs(log, save_now)
    from ..analysis.simulate.simulate import simulate

    with working():
        result = simulate(
            scenario,
            policies=policies,
            replications=replications,
            seed=seed,
            update_rate=update_rate,
            index=index,
            bound=bound,
            order=order,
            schedule=schedule,
            uncertainty=uncertainty,
            forecast=forecast,
            against=against,
            now=now,
        )
        if save_now and stop_at:
            result.situation(stop_at, "schedule" if schedule else None).save(save_now)
        if log:
            save_table(result._log_table(), log)
    emit(result, as_json)
