"""Fit `lookahead` again part-way through an incident, quickly enough for someone who is waiting.

The fit for the whole incident is made once and remembered. Each situation then starts from it, so
the answer does not depend on what was asked before.
"""

from dataclasses import replace
from functools import lru_cache

from ..policies.catalogue import built_in
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..scenarios.scenario import Scenario
from ..scenarios.situation.under_way import UnderWay
from ..simulation.setting import Conditions
from .judge import Judge, affordable_runs
from .triage_weights import guided_policy

_SHARE_OF_EFFORT = 0.1


@lru_cache(maxsize=8)
def _remembered(scenario: Scenario, conditions: Conditions, key: int, effort: float) -> Policy:
    return guided_policy("lookahead", scenario, conditions, key, effort)


def quickly_guided(s: Scenario, conditions: Conditions, key: int, effort: float) -> Policy:
    """`lookahead` for a real incident. From a situation, it costs a small share of the effort."""
    if not (isinstance(s, UnderWay) and s.incident.has_begun):
        return _remembered(s, conditions, key, effort)
    whole = _remembered(s.original, conditions, key, effort)
    rival = replace(built_in("soonest-bed", Plans(s), label="lookahead"), ran="soonest-bed")
    runs = max(affordable_runs(s, _SHARE_OF_EFFORT * effort) // 4, 10)
    return Judge(s, conditions).best([rival, whole], runs, key ^ 1)
