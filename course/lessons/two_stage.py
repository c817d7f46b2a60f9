"""Lesson 9: a two-stage model, and what planning for the mean loses.

Beds are made ready before anyone knows which site an incident will strike. Each site has a near
hospital, and Central is second best for all of them. The mean incident strikes every site a little,
so its plan has no use for Central.
"""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...scenarios.scenario import Scenario
from ..exercises import function, number
from ..model_check import model, optimum_of
from .common import SITES, Data, Setup, by_name, changed, first_that

_HOSPITALS, _INCIDENTS = ("East", "North", "West", "Central"), 6
_MOST_SAVED, _DECAY = 0.5, 0.03  # A ready bed t minutes away saves 0.5 × exp(−0.03 t) lives.
_DISCUSSION = (
    "In the mean incident every site has a few casualties, so near beds are always full and "
    "Central is never the best place. In each real incident one site has most of them, and "
    "Central serves whichever it is. The lives saved are concave in the casualties, so by "
    "Jensen's inequality the mean model promises at least as much as any plan can deliver."
)
_ALL_BEDS = "Your model can make more beds ready than data.beds."


def _ready_beds(d: Data) -> Any:
    m = pyo.ConcreteModel()
    m.ready = pyo.Var(d.hospitals, domain=pyo.NonNegativeIntegers)
    m.all_beds = pyo.Constraint(expr=sum(m.ready.values()) <= d.beds)
    return m


def _one_incident(
    d: Data, casualties: Mapping[str, float], ready: Mapping[str, float] | None = None
) -> Any:
    """The model for an incident that is known. It chooses the beds too, unless they are given."""
    m = _ready_beds(d) if ready is None else pyo.ConcreteModel()
    beds = m.ready if ready is None else ready
    m.send = pyo.Var(d.sites, d.hospitals, domain=pyo.NonNegativeReals)
    m.saved = pyo.Objective(expr=sum(d.saves[r] * m.send[r] for r in d.saves), sense=pyo.maximize)
    m.present = pyo.Constraint(d.sites, rule=lambda m, i: sum(m.send[i, :]) <= casualties[i])
    m.room = pyo.Constraint(d.hospitals, rule=lambda m, j: sum(m.send[:, j]) <= beds[j])
    return m


def _two_stage(d: Data, weight: float = 1 / _INCIDENTS) -> Any:
    m = _ready_beds(d)
    m.send = pyo.Var(d.incidents, d.sites, d.hospitals, domain=pyo.NonNegativeReals)
    saved = sum(d.saves[i, j] * m.send[s, i, j] for s in d.incidents for i, j in d.saves)
    m.saved = pyo.Objective(expr=weight * saved, sense=pyo.maximize)
    m.present = pyo.Constraint(
        d.incidents, d.sites, rule=lambda m, s, i: sum(m.send[s, i, :]) <= d.casualties[s][i]
    )
    m.room = pyo.Constraint(
        d.incidents, d.hospitals, rule=lambda m, s, j: sum(m.send[s, :, j]) <= m.ready[j]
    )
    return m


def _plan_for_the_mean(d: Data) -> dict[str, int]:
    """The mean model's only optimum: near beds for the sites, from the one that saves most down."""
    ready, left = dict.fromkeys(d.hospitals, 0), d.beds
    for i, j in sorted(zip(d.sites, d.hospitals, strict=False), key=lambda r: -d.saves[r]):
        ready[j] = min(left, d.mean[i])
        left -= ready[j]
    return ready


def _numbers(rng: np.random.Generator) -> tuple[Scenario, Data]:
    minutes = np.column_stack([rng.integers(32, 48, (3, 3)), rng.integers(13, 19, 3)])
    minutes[range(3), range(3)] = rng.choice(np.arange(4, 11), 3, replace=False)
    counts = rng.integers(0, 4, (_INCIDENTS, 3))
    counts[range(_INCIDENTS), np.arange(_INCIDENTS) % 3] = rng.integers(14, 30, _INCIDENTS)
    counts[range(3), range(3)] += -counts.sum(axis=0) % _INCIDENTS  # Makes the means whole.
    mean, saves = counts.sum(axis=0) // _INCIDENTS, _MOST_SAVED * np.exp(-_DECAY * minutes)
    d = Data(
        sites=list(SITES),
        hospitals=list(_HOSPITALS),
        beds=int(mean.sum() - rng.integers(1, 4)),
        saves={
            (i, j): round(saves[a, b].item(), 3)
            for a, i in enumerate(SITES)
            for b, j in enumerate(_HOSPITALS)
        },
        incidents=list(range(_INCIDENTS)),
        casualties={s: by_name(SITES, row) for s, row in enumerate(counts)},
        mean=by_name(SITES, mean),
    )
    scenario = Scenario.from_arrays(
        times=minutes,
        casualties=mean,
        ambulances=mean,
        beds=-(-d.beds // len(_HOSPITALS)),
        service_rate=1 / 60,
        reward=_MOST_SAVED,
        discount_rate=_DECAY,
        time_unit="minutes",
        location_names=SITES,
        facility_names=_HOSPITALS,
    )
    return scenario, d


def _draw(rng: np.random.Generator) -> Setup | None:
    s, d = _numbers(rng)
    for_mean, held = _plan_for_the_mean(d), _two_stage(d)
    best = optimum_of(held)
    for j, beds in for_mean.items():
        held.ready[j].fix(beds)
    delivered = optimum_of(held)
    if best < 1.02 * delivered:
        return None
    promised = sum(d.saves[r] * for_mean[r[1]] for r in zip(SITES, _HOSPITALS, strict=False))
    # Someone who knows the incident has a bed at the near hospital for each of the best cases.
    foreseen = sum(
        sum(sorted((_near(d, i) for i in SITES for _ in range(c[i])), reverse=True)[: d.beds])
        for c in d.casualties.values()
    ) / len(d.incidents)

    @cache
    def saved_by(ready: tuple[float, ...], casualties: tuple[float, ...]) -> float:
        return optimum_of(_one_incident(d, by_name(SITES, casualties), by_name(_HOSPITALS, ready)))

    def saved(ready: Mapping[str, float], casualties: Mapping[str, float]) -> float:
        return saved_by(tuple(ready.values()), tuple(casualties.values()))

    uneven = by_name(_HOSPITALS, [2, 0, 7, 5])
    cases = [(uneven, d.casualties[1]), (uneven, by_name(SITES, [1, 3, 2]))]
    cases += [(for_mean, d.casualties[0])]
    one = {
        "all_beds": _ALL_BEDS,
        "present": "Your model can send more casualties from {0} than are there.",
        "room": "Your model can send more casualties to {0} than it has ready beds.",
    }
    each = {
        "all_beds": _ALL_BEDS,
        "present": "In incident {0}, your model can send more casualties from {1} than are there.",
        "room": "In incident {0}, your model can send more casualties to {1} than it has ready "
        "beds.",
    }
    all_mean = changed(d, casualties=dict.fromkeys(d.incidents, d.mean))
    models = {
        "That is the sum over the incidents. Take their mean.": partial(_two_stage, d, 1),
        "Each incident has its own casualties, which are not the mean.": (
            partial(_two_stage, all_mean)
        ),
    }
    losses = {
        "Compare with what the plan for the mean delivers, not with what it promises.": (
            promised - best
        ),
        "Subtract the other way round: the two-stage plan saves more.": delivered - best,
        "That is how far the plan for the mean falls short of its own promise.": (
            promised - delivered
        ),
        "That is what the plan for the mean saves. Give the difference.": delivered,
    }
    knowledge = {
        "Compare with the two-stage plan, not with the plan for the mean.": foreseen - delivered,
        "That is what you would save if you knew. Give the gain.": foreseen,
    }
    ready, advice = {"ready": "hospital"}, "Each casualty who is sent adds saves[i, j]."
    exercises = {
        "9a": model(
            partial(_one_incident, d, d.mean), ready | {"send": "site and hospital"}, one, advice
        ),
        "9b": function(saved, cases, {}),
        "9c": model(
            partial(_two_stage, d),
            ready | {"send": "incident, site and hospital"},
            each,
            f"{advice} The incidents are equally likely.",
            models,
        ),
        "9d": number(best - delivered, losses),
        "9e": number(foreseen - best, knowledge),
    }
    return Setup(s, d, exercises, _DISCUSSION)


def _near(d: Data, site: str) -> float:
    return float(max(d.saves[site, j] for j in d.hospitals))


def make(rng: np.random.Generator) -> Setup:
    """Six incidents, over which the plan for their mean is clearly not the best."""
    return first_that(lambda: _draw(rng))
