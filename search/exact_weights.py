"""Fit `lookahead`'s weights by their exact values."""

from dataclasses import replace
from functools import cache
from typing import cast

from ..mdp.finite.evaluate import evaluate_finite
from ..mdp.finite.state_space import least_states, size_of
from ..models.splitting import Plan
from ..policies.lookahead.policy import Lookahead
from ..policies.lookahead.tables import Settings
from ..policies.policy import Policy
from .coordinates import search

_EXACT_CHOICES = {
    "crowding": (0.2, 0.4, 0.7),
    "spread": (0.4, 0.9),
    "holding": (0.9, 0.96, 1.0),
    "congestion": (0.8, 1.0, 1.2, 1.5),
    "following": (0.7, 1.3),
}
_MOST_EXACT_STATES = 50_000


def tuned_for_finite(policy: Policy) -> Policy:
    """Tune on the exact model, with the casualties halved until that is quick."""
    if not policy.is_tuned or (left := policy.scenario.casualties) is None:
        return policy
    policy = cast(Lookahead, policy)
    small, plan = policy.scenario.pooled_view(), policy.plan
    while least_states(small) > _MOST_EXACT_STATES or size_of(small).states > _MOST_EXACT_STATES:
        if left.max() <= 1:
            return policy
        left = (left + 1) // 2
        small = small.replace(casualties=left)
    trial = replace(policy, scenario=small, plan=Plan(small, plan.rho, plan.theta))

    @cache
    def score(settings: Settings) -> float:
        return evaluate_finite([replace(trial, settings=settings)], threads=1).values[trial.name]

    def better(holder: Settings, rival: Settings) -> Settings:
        # A rival must win by more than rounding, so that the time unit cannot decide.
        return rival if score(rival) > score(holder) * (1 + 1e-9) else holder

    best = search(search(Settings(), _EXACT_CHOICES, better), _EXACT_CHOICES, better)
    return replace(policy, settings=best)
