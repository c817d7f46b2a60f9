"""`casevac study`: repeat the paper's experiments."""

from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import InputError
from .common import Index, Json, Policies, Seed, emit, option, print_json, working
from .stopping import silence_resource_tracker

_NAMES = (
    "The study. These repeat the paper's tables: ec1, base, ec3, ec4, no-updates, ec7, ec8 and "
    "ec9; all runs those eight. These test the lookahead policy: lookahead, lookahead-exact and "
    "incidents. These test our lists on uncertain incidents: wave-plans and replanning."
)


def run(
    name: Annotated[str, typer.Argument(help=_NAMES)],
    instances: Annotated[
        int | None,
        option(
            "Random instances for each setting. By default, the study's own number.", metavar="N"
        ),
    ] = None,
    replications: Annotated[int, option("Runs of each simulated instance.", metavar="N")] = 100,
    seed: Seed = 0,
    policies: Policies = None,
    beds: Annotated[
        str, option("Which of a hospital's beds treat casualties: free or all.", metavar="WHICH")
    ] = "free",
    index: Index = "pooled",
    reading: Annotated[
        str,
        option(
            "The ambulances in study ec1: equal, or inferred (fitted to the paper's table).",
            metavar="WHICH",
        ),
    ] = "equal",
    jobs: Annotated[
        int | None, option("Processes to run at once. By default, one for each core.", metavar="N")
    ] = None,
    scheduler: Annotated[
        str | None, option("Run on the dask cluster that has this scheduler.", metavar="ADDRESS")
    ] = None,
    out: Annotated[
        Path | None,
        option("Keep tables and figures here. A stopped study resumes from them.", metavar="DIR"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Repeat the paper's experiments, and show the results beside the published ones."""
    from ..studies.catalogue import settings_for, study_names
    from ..studies.journal import Journal
    from ..studies.running import run_study

    names = study_names(name)
    runs = [settings_for(n, seed, policies, replications, beds, index, reading) for n in names]
    if "ec1" not in names and reading.strip().casefold() != "equal":
        raise InputError("--reading: only study ec1 has a second reading. Leave it out.")
    for settings in runs:
        Journal(settings, out)  # Refuses a folder of other results before any study begins.
    silence_resource_tracker()
    documents = []
    for number, settings in enumerate(runs):
        with working():
            result = run_study(settings, instances, out, jobs, scheduler)
            if out:
                from ..reports.figures.studies import write_figures

                write_figures(result, out)
        documents.append(result.to_dict())
        if not as_json:
            print(end="\n" if number else "")
            emit(result, False)
    if as_json:
        print_json({key: [item for d in documents for item in d[key]] for key in documents[0]})
