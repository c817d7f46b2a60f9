"""What each policy's name means in plain words, and how to label a policy that another replaced."""

from collections.abc import Mapping

from ...policies.policy import Policy
from .tables import Table, label

_IMPROVES = "Policy improvement heuristic (PIH): weighs the trip against the delay to others, "

DESCRIPTIONS = {
    "nearest": "Always goes to the nearest facility that can take the casualty.",
    "shortest-wait": "Goes where treatment should end soonest, given the trip and the queue.",
    "soonest-bed": "Goes where a bed should be free soonest, counting those already on the way.",
    "myopic": "Does the best for each casualty alone, ignoring the delay to those who follow.",
    "st-f": "Static plan (fluid): splits the ambulances in fixed shares, set by a linear program.",
    "st-g": "Static plan (greedy): splits the ambulances in fixed shares, set by a greedy rule.",
    "st-o": "Static plan (optimised): splits the ambulances in fixed shares that allow for queues.",
    "pih-f": _IMPROVES + "expecting the arrivals of the linear program's plan.",
    "pih-g": _IMPROVES + "expecting the arrivals of the greedy plan.",
    "pih-o": _IMPROVES + "expecting the arrivals of the optimised static plan.",
    "lookahead": "Weighs the trip, the queue on arrival and the casualties left, with weights "
    "fitted to this incident.",
    "optimal": "Takes the best action in every state of the exact model.",
    "schedule": "Follows a list of trips made in advance, with no live information.",
    "rotation": "Takes the facilities in turn, nearest first and in proportion to their beds, "
    "with no live information.",
}
_NOT_BUILT_IN = "A policy that you supplied or named."


def _stand_in(ran: str) -> str:
    return ran.replace(", pooled", " with the pooled index")


def policy_label(name: str, ran: str | None = None) -> str:
    """A policy's name, with the policy that ran in its place if one did.

    Examples
    --------
    >>> policy_label("lookahead", "soonest-bed")
    'lookahead (soonest-bed ran in its place)'
    """
    return f"{name} ({_stand_in(ran)} ran in its place)" if ran else name


def description_of(name: str, ran: str | None = None) -> str:
    """One sentence on what the policy does: on what ran, if another policy took its place."""
    return DESCRIPTIONS.get((ran or name).partition(",")[0], _NOT_BUILT_IN)


def describe(policy: Policy) -> str:
    """The same for a policy object. A user's function may share a name with a built-in rule."""
    return _NOT_BUILT_IN if policy.calls_python else description_of(policy.name, policy.ran)


def as_a_sentence(description: str) -> str:
    """A description with "It" for its subject, to follow the policy's name in running text."""
    if description == _NOT_BUILT_IN:
        return "It is a policy that you supplied or named."
    action = description.rpartition(": ")[2]
    return f"It {action[0].lower()}{action[1:]}"


def policy_key(policies: Mapping[str, str | None]) -> Table:
    """A table that explains these policies. Each name maps to what ran in its place, or None."""
    return key_table({policy_label(*pair): description_of(*pair) for pair in policies.items()})


def key_table(descriptions: Mapping[str, str]) -> Table:
    """The key as a table, from each label's description."""
    rows = list(descriptions.items())
    columns = [label("policy"), label("description", "What it does")]
    return Table("policy key", "What the policies' names mean", columns, rows)
