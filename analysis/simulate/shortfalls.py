"""Where a policy does clearly worse than `soonest-bed`, on the same random numbers."""

from collections.abc import Iterator

from ...core.arrays import Floats
from ...scenarios.scenario import Scenario
from ...simulation.intervals import half_width
from ...simulation.setting import Conditions

RIVAL = "soonest-bed"
SLIGHT = 0.002  # A loss to the first class of this share is not worth a word.
_FAR_BELOW = 0.05


def worth_word(scenario: Scenario) -> str:
    """What a simulated value is called at the head of a column."""
    return "Survivors" if scenario.incident.counts_survivors else "Value"


def first_classes(scenario: Scenario, conditions: Conditions) -> list[int]:
    """The classes that go first, of those that have anyone. None do if the order is free."""
    incident = scenario.incident
    return [] if conditions.is_order_free else incident.first_classes(conditions.order)


def _is_far_below(ours: Floats, theirs: Floats) -> bool:
    # Within its interval of the line counts too: it is safer to say so once too often.
    margin = min(half_width(theirs - ours), _FAR_BELOW / 5 * theirs.mean())
    return bool(theirs.mean() - ours.mean() + margin > _FAR_BELOW * theirs.mean() > 0)


def below_nearest(ours: Floats, rival: Floats, nearest: Floats, subject: str) -> Iterator[str]:
    """A warning for an incident in which `soonest-bed` is itself a poor guide."""
    own = ours.sum(axis=1)
    if _is_far_below(own, nearest) and nearest.mean() > rival.sum(axis=1).mean():
        yield (
            f"{subject} is {1 - own.mean() / nearest.mean():.0%} below always using the nearest "
            f"facility: {own.mean():.3g} against {nearest.mean():.3g}."
        )


def shortfalls(
    scenario: Scenario,
    conditions: Conditions,
    ours: Floats,
    theirs: Floats,
    subject: str,
    slight: float,
) -> Iterator[str]:
    """Warnings, from each one's values by replication and class.

    A loss to the first class of up to the share `slight` goes unmentioned.
    """
    s, urgent = scenario, scenario.incident.urgent_classes
    noun = "survivors" if s.incident.counts_survivors else "in value"
    groups = {"": list(range(ours.shape[1]))}
    if 0 < len(urgent) < len(s.class_names):
        groups[f" for {' and '.join(s.class_names[k] for k in urgent)}"] = urgent
    for whom, classes in groups.items():
        own, rival = ours[:, classes].sum(axis=1), theirs[:, classes].sum(axis=1)
        if _is_far_below(own, rival):
            yield (
                f"{subject} is {1 - own.mean() / rival.mean():.0%} below {RIVAL}{whom}: "
                f"{own.mean():.3g} against {rival.mean():.3g} {noun}. If you can hear from the "
                f"facilities, follow {RIVAL}: send each vehicle where a bed should be free soonest."
            )
            break
    for k in first_classes(s, conditions) if len(s.class_names) > 1 else ():
        losses = theirs[:, k] - ours[:, k]
        if losses.mean() > max(half_width(losses), slight * theirs[:, k].mean()) + 1e-9:
            yield (
                f"{subject} does {losses.mean() / theirs[:, k].mean():.1%} worse "
                f"for {s.class_names[k]} than {RIVAL}, which has live "
                f"information: {ours[:, k].mean():.4g} against {theirs[:, k].mean():.4g} {noun}."
            )
