"""casevac advise"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from .common import (
    Index,
    Json,
    Order,
    Source,
    Uncertainty,
    check_outputs,
    emit,
    named_counts,
    option,
    working,
)

if TYPE_CHECKING:
    from ..scenarios.scenario import Scenario

Counts = list[str] | None


def run(
    scenario: Source,
    policy: Annotated[str, option("The policy that advises.", metavar="NAME")] = "lookahead",
    casualties: Annotated[
        Counts, option("Casualties left at a location.", metavar="NAME=N")
    ] = None,
    patients: Annotated[
        Counts, option("Patients reported at a facility.", metavar="NAME=N")
    ] = None,
    en_route: Annotated[Counts, option("On the road to a facility.", metavar="NAME=N")] = None,
    report_age: Annotated[str | None, option("The age of the reports.", metavar="TIME")] = None,
    cards: Annotated[
        Path | None, option("Write crews' cards to print, as HTML.", metavar="FILE")
    ] = None,
    index: Index = "exact",
    order: Order = None,
    as_json: Json = False,
    uncertainty: Uncertainty = None,
) -> None:
    """Say where each ambulance should go now. The flags override the state in the file.

    With classes, write a count as NAME:CLASS=N.
    """
    check_outputs(cards)
    from ..analysis.advise import advise
    from ..scenarios.editing import counts_by_name
    from ..scenarios.files.reading import load

    with working():
        state = load(scenario)
        counts = {"casualties": casualties, "patients": patients, "en_route": en_route}
        changes: dict[str, Any] = {
            key: counts_by_name(
                state.to_dict(), key, named_counts(f"--{key.replace('_', '-')}", pairs)
            )
            for key, pairs in counts.items()
            if pairs
        }
        changes |= {"report_age": report_age} if report_age else {}
        state = state.replace(**changes) if changes else state
        result = advise(state, policy, index=index, order=order, uncertainty=uncertainty)
        if cards:
            remark = _write_cards(result.scenario, result.policy, index, order, cards)
    emit(result, as_json)
    if cards and not as_json:
        print(f"\n{remark}")


def _write_cards(state: "Scenario", asked: str, index: str, order: str | None, path: Path) -> str:
    """Write the cards, and return a sentence on which policy they follow."""
    from ..analysis.cards import card_policy, cards
    from ..reports.page.cards import write_cards

    policy = card_policy(state, asked)
    write_cards(cards(state, policy, index=index, order=order), path)
    why = "" if policy == asked else f", because there are no cards for {asked}"
    return f"The cards in {path} follow {policy}{why}."
