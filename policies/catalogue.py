"""From what a user asks for to policies."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module

from ..core.errors import InputError, choose, quoted
from ..models.splitting import Plan
from ..scenarios.schedules import Listed
from .custom import Custom, PriorityFunction
from .improvement import Improvement, improved_policy
from .plans import Plans
from .policy import INDEXES, MAKERS, Policy
from .schedule import Scheduled
from .static import own_plan

for _family in ("static", "plain_rules", "indices", "lookahead.policy", "optimal", "rotation"):
    import_module(f".{_family}", __package__)

# In the order of the tables, which importing a family first must not change.
_FIRST = "st-f st-g st-o nearest shortest-wait soonest-bed myopic pih-f pih-g pih-o lookahead"
NAMES = tuple(dict.fromkeys([*_FIRST.split(), *sorted(MAKERS)]))

Choice = str | PriorityFunction | Plan | Improvement | Listed
Choices = Choice | Iterable[Choice] | Mapping[str, Choice]

_ALIASES = {"bls": "nearest", "bld": "shortest-wait"}
_LATER_NAMES = {"soonest-bed", "rotation"}  # Users' own policies may have had these labels first.


def canonical(name: str, argument: str = "policy") -> str:
    """A built-in policy's name, from any letter case or the paper's abbreviation."""
    word = choose(argument, str(name).replace("_", "-"), [*NAMES, *_ALIASES])
    return _ALIASES.get(word, word)


def built_in(name: str, plans: Plans, index: str = "exact", label: str | None = None) -> Policy:
    """The built-in policy of this canonical name."""
    return replace(MAKERS[name](name, plans, index), name=label or name)


def resolve(choices: Choices | None, plans: Plans, index: str = "exact") -> list[Policy]:
    """Policies from names, functions and plans, or a mapping from labels to those; or them all."""
    index = choose("index", index, INDEXES)
    policies: dict[str, Policy] = {}
    seen: dict[str, Choice] = {}
    usual = [name for name in NAMES if name != "rotation" or plans.scenario.incident.is_uncertain]
    for label, choice in _labelled(usual if choices is None else choices):
        is_built_in = label in MAKERS.keys() - _LATER_NAMES
        if seen.setdefault(label, choice) != choice or (is_built_in and choice != label):
            raise InputError(
                f"policies: the name {quoted(label)} is taken. Give a mapping from names of your "
                'own to policies, such as {"mine": priority}.'
            )
        policies[label] = _policy(label, choice, plans, index)
    if not policies:
        raise InputError(f"policies: none is named. Choose from {', '.join(NAMES)}.")
    return list(policies.values())


def resolve_one(choice: Choice, plans: Plans, index: str = "exact") -> Policy:
    """One policy that chooses by the state, so not a static plan."""
    policy = resolve([choice], plans, index)[0]
    if policy.static_plan or policy.is_a_list:
        raise InputError(
            f"policy: {policy.name} is a static plan or list, which ignores the state. "
            "Choose a dynamic policy, such as lookahead or pih-g."
        )
    return policy


def _labelled(choices: Choices) -> Iterable[tuple[str, Choice]]:
    if isinstance(choices, str):
        choices = [name for name in choices.split(",") if name.strip()]
    labels: list[str | None]
    if isinstance(choices, Mapping):
        labels, items = [str(label) for label in choices], list(choices.values())
    else:
        items = list(choices) if isinstance(choices, Iterable) else [choices]
        labels = [None] * len(items)
    for label, item in zip(labels, items, strict=True):
        if isinstance(item, str):
            yield label or canonical(item), canonical(item)
        elif isinstance(item, Improvement):
            yield label or item.name, item
        else:
            usual = {Plan: "plan", Listed: "schedule"}
            names = (name for kind, name in usual.items() if isinstance(item, kind))
            own_name = next(names, getattr(item, "__name__", "custom"))
            yield label or own_name.replace("<lambda>", "custom"), item


def _policy(label: str, choice: Choice, plans: Plans, index: str) -> Policy:
    scenario = plans.scenario
    if isinstance(choice, str):
        return built_in(choice, plans, index, label)
    if isinstance(choice, Plan):
        return own_plan(label, choice, scenario)
    if isinstance(choice, Improvement):
        return improved_policy(label, choice, scenario, index)
    if isinstance(choice, Listed):
        return Scheduled.read(label, scenario, choice)
    if not callable(choice):
        raise InputError(
            f"policies: {quoted(choice)} is not a name, a function, a Plan or a Schedule."
        )
    return Custom(label, scenario, choice)
