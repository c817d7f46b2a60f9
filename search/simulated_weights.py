"""Fit `lookahead`'s weights by simulation.

The search has random numbers of its own, so the value reported afterwards carries no bias from it.
"""

from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np

from ..core import progress
from ..policies.catalogue import built_in
from ..policies.lookahead.policy import Lookahead
from ..policies.lookahead.tables import Settings
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..scenarios.scenario import Scenario
from ..simulation.setting import Conditions
from ..simulation.sizes import work_of
from .coordinates import search
from .race import Entrant
from .triage_weights import guided_policy

_SIMULATED_CHOICES = {
    "haste": (0.5, 0.75, 1.0, 1.4),
    "crowding": (0.2, 0.4, 0.7, 1.5, 3.0),
    "spread": (0.25, 0.5, 0.9),
    "holding": (0.0, 0.5, 0.9),
    "on_road": (1.0, 1.3),
    "draining": (0.0, 1.0),
    "following": (0.5, 1.3, 3.0),
    "roaming": (0.0, 1.0),
    "overtaking": (0.0, 0.5, 1.0),
}
_SHORT_OF_BEDS = Settings(1.5, 3.0, 0.5, 0.0, 1.0, on_road=1.0, draining=1.0, roaming=1.0)
_SHORT_OF_AMBULANCES = Settings(0.4, 1.3, 0.5, 0.5, 1.0, on_road=1.3, haste=0.5, roaming=1.0)
_RIVALS = [(name, "exact") for name in ("nearest", "shortest-wait", "soonest-bed")] + [
    (name, index) for name in ("myopic", "pih-g") for index in ("exact", "pooled")
]
_MOST_FAVOURED_ROUTES = 24
_WORK, _MOST_WORK = 4e6, 2e7  # For each trial in simulation; and for one run, to search at all.


def is_beyond_the_paper(scenario: Scenario) -> bool:
    """Whether it holds anything that the form of `lookahead` for the paper's model cannot weigh."""
    incident = scenario.incident
    has_terms = incident.has_limits or incident.handover_times.any()
    return bool(scenario.is_pooled or incident.is_uncertain or has_terms)


def tuned_for_simulation(
    policy: Policy, rivals: Plans | None, conditions: Conditions, key: int
) -> Policy:
    """Tune by simulation. Given `rivals`, a simpler policy that does better takes its place."""
    scenario = policy.scenario
    if not policy.is_tuned:
        return policy
    if is_beyond_the_paper(scenario):
        return guided_policy(policy.name, scenario, conditions, key)
    policy = replace(cast(Lookahead, policy), method="paper")
    if work_of(scenario) > _MOST_WORK:
        remark = "its weights were not fitted, as the incident is too large."
        return replace(policy, settings=_SHORT_OF_AMBULANCES, remark=remark)
    affordable = int(_WORK / work_of(scenario))
    replications = min(max(affordable, 3), 80)

    @cache
    def entrant(settings: Settings) -> Entrant:
        progress.report("Tuning lookahead", min(entrant.cache_info().currsize / 80, 1))
        return Entrant(replace(policy, settings=settings), conditions, key)

    def better(holder: Settings, rival: Settings) -> Settings:
        return (
            rival
            if rival != holder and entrant(rival).beats(entrant(holder), replications)
            else holder
        )

    best = better(_SHORT_OF_BEDS, _SHORT_OF_AMBULANCES)
    for _ in range(2 if affordable >= 3 else 1):
        best = search(best, _SIMULATED_CHOICES, better)
    routes = np.argwhere(scenario.travel_rates > 0).tolist()
    for i, j in routes if len(routes) <= _MOST_FAVOURED_ROUTES else []:
        held = best
        for factor in (1.7, 0.6):
            best = better(best, held._replace(favour=(*held.favour, (i, j, factor))))
    # Fresh numbers, because the search has fitted its own.
    winner = Entrant(replace(policy, settings=best), conditions, key ^ 1)
    if rivals is None:
        return winner.policy
    for name, index in _RIVALS:
        ran = name if index == "exact" else f"{name}, pooled"
        remark = f"{ran} ran in its place, having done better in trial runs."
        stand_in = replace(built_in(name, rivals, index, policy.name), ran=ran, remark=remark)
        if (rival := Entrant(stand_in, conditions, key ^ 1)).beats(winner, 2 * replications):
            winner = rival
    return winner.policy
