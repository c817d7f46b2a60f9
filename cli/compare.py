"""casevac compare"""

from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import InputError, whole
from .common import SCENARIO_HELP, Json, Seed, check_outputs, emit, option, working


def run(
    scenario: Annotated[str | None, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP)] = None,
    steps: Annotated[bool, option("Show Algorithm 2 step by step.", "--steps")] = False,
    random: Annotated[int | None, option("Use N random instances instead.", metavar="N")] = None,
    seed: Seed = 0,
    as_json: Json = False,
    save_worst: Annotated[
        Path | None, option("With --random, save the instance with the widest gap.", metavar="FILE")
    ] = None,
) -> None:
    """Compare the greedy Algorithm 2 with the exact linear program."""
    from ..analysis.compare import compare, compare_random

    if scenario is not None and random is None and save_worst is None:
        with working():
            comparison = compare(scenario, steps=steps)
        emit(comparison, as_json)
    elif random is not None and scenario is None and not steps:
        _check_scenario_path(save_worst)
        with working():
            result = compare_random(whole("--random", random, 1), seed=seed)
        if save_worst:
            from ..scenarios.files.writing import save

            save(result.worst, save_worst)
        emit(result, as_json)
        if save_worst and not as_json:
            print(f"\nWrote {save_worst}, the instance with a gap of {result.gaps.max():.2%}.")
    else:
        raise InputError(
            "Give either a SCENARIO or --random N.",
            advice="--steps goes with the first, and --save-worst with the second.",
        )


def _check_scenario_path(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".toml", ".json", ".xlsx"):
        raise InputError(
            f"{path} is not a scenario file's name.",
            key="--save-worst",
            advice="End it in .toml, .json or .xlsx.",
        )
    check_outputs(path)
