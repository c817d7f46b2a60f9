"""casevac advise"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .common import (
    Index,
    Json,
    Now,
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
    now: Now = None,
) -> None:
    """Say where each ambulance should go now. The flags override the state in the file.

    With classes, write a count as NAME:CLASS=N.
    """
    check_outputs(cards)
    from ..analysis.advise import advise
    from ..scenarios.files.reading import load
    from ..scenarios.situation.overriding import overridden
    from ..scenarios.situation.under_way import under_way
    from ..scenarios.variants import with_uncertainty

    with working():
        state = under_way(with_uncertainty(load(scenario), uncertainty), now)
        flags = {"casualties": casualties, "patients": patients, "en_route": en_route}
        counts = {
            key: named_counts(f"--{key.replace('_', '-')}", pairs)
            for key, pairs in flags.items()
            if pairs
        }
        result = advise(overridden(state, counts, report_age), policy, index=index, order=order)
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
