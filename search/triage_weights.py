"""Fit `lookahead` to a real incident. Its trial runs are its forecast of the timeline."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from ..core.arrays import Floats, zeros
from ..policies.catalogue import built_in
from ..policies.guided import Guided
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..policies.rule import GUIDE_BIAS, GUIDE_CLASS, GUIDE_WEIGHTS, Guide
from ..scenarios.scenario import Scenario
from ..simulation.setting import Conditions
from .evolution import evolve
from .judge import Judge, affordable_runs

EFFORT, UNCERTAIN_EFFORT = 4.5e8, 6e8
ALLOWANCE = 0.006  # The share of the first class that it may lose if the incident is uncertain.
_WEIGHT_STEP, _BIAS_STEP = 0.12, 0.09  # A fair trial; a bias's is a share of a typical trip.
_NOT_FITTED = "soonest-bed ran in its place, {}."


class _Guides:
    """From parameters to policies. A class whose survival is level has none."""

    def __init__(self, name: str, scenario: Scenario, order: tuple[int, ...]) -> None:
        self._name, self._scenario, incident = name, scenario, scenario.incident
        self._urgent, sites = scenario.incident.urgent_classes, len(scenario.locations)
        loaded = np.array([mode.loaded for mode in incident.modes])
        self._scale = float(np.median(loaded[loaded > 0])) if loaded.any() else 1.0
        self.orders = np.tile(np.array(order, np.int64), (len(incident.kinds), 1))
        is_fitted = np.isin(np.arange(incident.class_count), self._urgent)
        is_open = incident.accepts & (incident.first_beds > 0)[:, None] & is_fitted
        has_special = sum(k.carries * (k.mode > 0) for k in incident.kinds) > 0
        self._masks = (
            np.repeat(is_fitted[:, None], len(GUIDE_WEIGHTS), axis=1),
            np.stack([is_open, is_open, is_open, is_open & has_special], axis=-1),
            np.tile(is_fitted, (sites, 1)) & (sites > 1),
        )
        self._ends = np.cumsum([mask.sum() for mask in self._masks])
        self.size = int(self._ends[-1])
        axes = zip(self._masks, (0, 1, 1), strict=True)
        self.classes = np.concatenate([mask.nonzero()[axis] for mask, axis in axes])
        self._blank = zeros(incident.class_count, GUIDE_CLASS)
        self._blank["scale"], self._blank["is_urgent"] = self._scale, is_fitted
        self._blank["casualties"] = np.maximum(incident.all_casualties.sum(axis=0), 1)

    def policy(self, parameters: Floats) -> Guided:
        """All 0 gives `soonest-bed`."""
        weights, biases, sites = (np.zeros(mask.shape) for mask in self._masks)
        a, b, _ = self._ends
        weights[self._masks[0]] = _WEIGHT_STEP * parameters[:a]
        biases[self._masks[1]] = _BIAS_STEP * self._scale * parameters[a:b]
        sites[self._masks[2]] = _BIAS_STEP * self._scale * parameters[b:]
        by_class = self._blank.copy()
        by_class.view(float).reshape(len(weights), -1)[:, : len(GUIDE_WEIGHTS)] = weights
        guide = Guide(by_class, biases.view(GUIDE_BIAS)[..., 0], sites)
        return Guided(self._name, self._scenario, guide, self.orders, method="incident")


def _choose_orders(guides: _Guides, judge: Judge, runs: int, key: int) -> None:
    """Try each swap of two classes: for all the vehicles, and then for each kind."""
    blank = np.zeros(guides.size)
    best = judge.trial(guides.policy(blank), runs, key).value
    for kinds in (slice(None), *range(min(len(guides.orders), 12))):
        for a, b in combinations(range(min(judge.classes, 5)), 2):
            before, guides.orders = guides.orders, guides.orders.copy()
            guides.orders[kinds, a], guides.orders[kinds, b] = before[kinds, b], before[kinds, a]
            if (score := judge.trial(guides.policy(blank), runs, key).value) > best * (1 + 1e-9):
                best = score
            else:
                guides.orders = before


def guided_policy(
    name: str, scenario: Scenario, conditions: Conditions, key: int, effort: float | None = None
) -> Policy:
    """The fitted policy, or `soonest-bed` under this name if that does as well."""
    is_uncertain = scenario.incident.is_uncertain
    judge = Judge(scenario, conditions, ALLOWANCE * is_uncertain)
    runs = affordable_runs(scenario, effort or (UNCERTAIN_EFFORT if is_uncertain else EFFORT))
    rival = replace(built_in("soonest-bed", Plans(scenario), label=name), ran="soonest-bed")
    guides = _Guides(name, scenario, conditions.order or scenario.incident.by_urgency)
    if runs < 300 or not guides.size:
        reason = "as the incident is too large" if guides.size else "as no survival falls with time"
        return replace(rival, remark=_NOT_FITTED.format(reason))
    if conditions.is_order_free:
        _choose_orders(guides, judge, max(runs // 300, 4), key ^ 3)
    found = evolve(guides.policy, guides.classes, judge, runs, key, is_safe_at_0=True, first_step=6)
    rival = replace(rival, remark=_NOT_FITTED.format("having done as well in trial runs"))
    return judge.best([rival, *map(guides.policy, found)], max(runs // 60, 10), key ^ 1)
