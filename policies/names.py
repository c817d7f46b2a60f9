"""The built-in policies' names. Light to import, for the command line."""

from ..scenarios.errors import choose

STATIC_PLANS = ("st-f", "st-g", "st-o")
PUBLISHED = ("nearest", "shortest-wait", "myopic", "pih-f", "pih-g", "pih-o")
NAMES = (*STATIC_PLANS, *PUBLISHED, "lookahead", "optimal")
INDEXES = ("exact", "pooled")
_ALIASES = {"bls": "nearest", "bld": "shortest-wait"}


def canonical(name: str) -> str:
    """A built-in policy's name, from any letter case or the paper's abbreviation."""
    word = choose("policy", str(name).replace("_", "-"), [*NAMES, *_ALIASES])
    return _ALIASES.get(word, word)
