"""One instance of a study, as flat rows: one for each policy and baseline."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.streams import EVALUATION, TUNING, stream_key
from ..mdp.finite.evaluate import evaluate_finite
from ..mdp.outcome import static_value
from ..mdp.unlimited.truncated import TruncatedModel
from ..policies.catalogue import built_in
from ..policies.plans import Plans
from ..scenarios.generate.random import finite_instance, two_by_two_instance
from ..scenarios.generate.trauma import trauma_instance
from ..scenarios.scenario import Scenario
from ..search.exact_weights import tuned_for_finite
from ..search.simulated_weights import tuned_for_simulation
from ..simulation.setting import Conditions
from ..simulation.simulator import Simulator
from ..solvers.bound import upper_bound
from .catalogue import STUDIES, TRIAGED, Cell, Settings
from .gains import gain
from .incidents import incident_rows
from .replanning import replanning_rows

Row = dict[str, Any]

_QUEUE_LIMIT = 25  # As in section EC.3.
_MILES_AN_HOUR = 40


def run_instance(settings: Settings, cell: Cell, number: int) -> list[Row]:
    """The rows of one instance. They depend on nothing else, such as the worker."""
    kinds = {"ec1": _unlimited, "lookahead-exact": _finite}
    kinds |= dict.fromkeys(TRIAGED, incident_rows) | {"replanning": replanning_rows}
    rows = kinds.get(settings.study, _simulated)(settings, cell, number)
    return [{**cell, "instance": number, **row} for row in rows]


def _shares(values: dict[str, float], settings: Settings) -> list[Row]:
    optimum = values["optimal"]
    return [
        {"policy": n, "value": values[n], "optimum": optimum, "percent": 100 * values[n] / optimum}
        for n in settings.policies
    ]


def _unlimited(settings: Settings, cell: Cell, number: int) -> list[Row]:
    scenario = two_by_two_instance(settings.seed, number, cell["discount_rate"])
    static_plans = Plans(scenario)
    if settings.reading == "inferred":
        scenario = scenario.replace(flexible_ambulances=0)
        static_plans = Plans(scenario.replace(ambulances=1))
    model = TruncatedModel(scenario, _QUEUE_LIMIT)
    values = {"optimal": float(model.optimum()[model.start])}
    for name in set(settings.policies) - {"optimal"}:
        policy = built_in(name, static_plans).for_unlimited()
        if policy.static_plan:
            values[name] = static_value(scenario, policy.static_plan.arrival_rates)
        else:
            values[name] = float(
                model.values(model.arrivals(replace(policy, scenario=scenario)))[model.start]
            )
    return _shares(values, settings)


def _finite(settings: Settings, cell: Cell, number: int) -> list[Row]:
    plans = Plans(finite_instance(settings.seed, number))
    policies = [tuned_for_finite(built_in(n, plans)) for n in {*settings.policies, "optimal"}]
    return _shares(evaluate_finite(policies, threads=1).values, settings)


def _geography(scenario: Scenario) -> Row:
    """What Figures EC.1-5 plot against. Distances are means over the locations."""
    miles = scenario._driving_times * _MILES_AN_HOUR
    return {
        "nearest_facilities": len(np.unique(miles.argmin(axis=1))),
        "miles_to_nearest": float(miles.min(axis=1).mean()),
        "miles_to_farthest": float(miles.max(axis=1).mean()),
    }


def _simulated(settings: Settings, cell: Cell, number: int) -> list[Row]:
    study, seed, count = STUDIES[settings.study], settings.seed, settings.replications or 0
    trauma, locations = cell["trauma"], cell["locations"]
    scenario = trauma_instance(seed, number, trauma, locations, str(settings.beds), study.variation)
    plans, is_ours = Plans(scenario), settings.study == "lookahead"
    tuning, evaluation = (stream_key(seed, use, locations, number) for use in (TUNING, EVALUATION))

    stand_ins: dict[str, Row] = {}

    def sample(name: str) -> Floats:
        index = "pooled" if name.endswith("-pooled") else "exact" if is_ours else settings.index
        policy = built_in(name.removesuffix("-pooled"), plans, str(index))
        policy = tuned_for_simulation(policy, plans, Conditions(study.update_rate), tuning)
        stand_ins.update({name: {"ran": policy.ran}} if policy.ran else {})
        return Simulator(scenario, policy, Conditions(study.update_rate)).values(count, evaluation)

    samples = {name: sample(name) for name in {*settings.policies, *study.baselines}}
    baselines = {name: samples[name] for name in study.baselines}
    if is_ours:
        baselines["best"] = max(baselines.values(), key=np.mean)
        baselines["bound"] = np.full(count, upper_bound(scenario))
    return [
        {
            "policy": name,
            "baseline": baseline,
            **gain(samples[name], theirs),
            **_geography(scenario),
            **stand_ins.get(name, {}),
        }
        for name in settings.policies
        for baseline, theirs in baselines.items()
    ]
