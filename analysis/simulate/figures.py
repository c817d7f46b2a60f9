"""The numbers that a simulation reports for one policy."""

from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...scenarios.scenario import Scenario
from ...simulation.intervals import half_width
from ...simulation.totals import Replications


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _share(part: float, whole: float) -> float | None:
    return min(float(part / whole), 1.0) if whole else None


def _classes(scenario: Scenario, run: Replications) -> dict[str, dict[str, Any]]:
    incident, count = scenario.incident, len(run.values)
    everyone = (incident.all_casualties.sum(axis=0) + incident.walk_ins.sum(axis=0)).tolist()
    return {
        name: {
            "casualties": everyone[k],
            "treated": float(run.classes[k]["treated"] / count),
            "untreated": float(everyone[k] - run.classes[k]["treated"] / count),
            "value": float(run.class_values[:, k].mean()),
            "half_width": half_width(run.class_values[:, k]),
            "mean_time_to_treatment": _ratio(run.classes[k]["wait"], run.classes[k]["treated"]),
            "p90_time_to_treatment": run.waits_90th_percentile[k],
        }
        for k, name in enumerate(scenario.class_names)
    }


def _vehicles(scenario: Scenario, run: Replications) -> list[dict[str, Any]]:
    kinds, count = scenario.incident.kinds, len(run.values)
    columns = *(run.vehicles[name] for name in ("trip_count", "carried", "busy_time")), run.duty
    sums = np.array([np.bincount(run.vehicles["kind"], column, len(kinds)) for column in columns])
    return [
        {
            "vehicle": kind.name,
            "count": kind.count,
            "trips": trips / count,
            "casualties": carried / count,
            "use": _share(busy, duty),
        }
        for kind, (trips, carried, busy, duty) in zip(kinds, sums.T.tolist(), strict=True)
    ]


def figures_of(
    scenario: Scenario, run: Replications, nearest: Floats, bound: float | None
) -> dict[str, Any]:
    """Means over the replications, as JSON data."""
    count, value, difference = len(run.values), float(run.values.mean()), run.values - nearest
    fetched, wards = run.sites["fetched"] / count, run.wards
    left = None if scenario.casualties is None else float((scenario.casualties - fetched).sum())
    return {
        "value": value,
        "half_width": half_width(run.values),
        "difference_from_nearest": float(difference.mean()),
        "difference_half_width": half_width(difference),
        "share_of_bound": value / bound if bound else None,
        "classes": _classes(scenario, run),
        "mean_time_to_treatment": _ratio(run.classes["wait"].sum(), run.classes["treated"].sum()),
        "p90_time_to_treatment": run.waits_90th_percentile[-1],
        "never_fetched": left,
        "uncovered": float(run.classes["uncovered"].sum() / count),
        "fetched": fetched.tolist(),
        "time_to_clear": [
            float(site["clearing_time"] / count) if site["cleared"] == count else None
            for site in run.sites
        ],
        "casualties_received": (wards["received"] / count).tolist(),
        "peak_queue": (wards["peak_queues"] / count).tolist(),
        "bed_use": [_share(ward["busy_time"], ward["open_time"]) for ward in wards],
        "vehicles": _vehicles(scenario, run),
    }
