"""The numbers that a simulation reports for one policy."""

from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...scenarios.scenario import Scenario
from ...simulation.intervals import half_width
from ...simulation.totals import Replications

ONE_CLASS = "all"  # Stands for a class's name where the scenario has none.


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _share(part: float, whole: float) -> float | None:
    return min(float(part / whole), 1.0) if whole else None


def _mean_wait(care: Any) -> float | None:
    return _ratio(care["reaching"].sum() + care["queuing"].sum(), care["treated"].sum())


def _classes(scenario: Scenario, run: Replications) -> dict[str, dict[str, Any]]:
    people, count = run.class_people.mean(axis=0), len(run.values)
    treated = run.care["treated"].sum(axis=0) / count
    return {
        name: {
            "casualties": float(people[k]) if scenario.incident.is_uncertain else round(people[k]),
            "treated": float(treated[k]),
            "untreated": float(people[k] - treated[k]),
            "value": float(run.class_values[:, k].mean()),
            "half_width": half_width(run.class_values[:, k]),
            "mean_time_to_treatment": _mean_wait(run.care[:, k]),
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


def _bad_day(scenario: Scenario, run: Replications) -> dict[str, Any]:
    """Means over the tenth of days with the least value for each casualty whose survival falls.

    The value alone would not do: where the size is uncertain, it is lowest on the smallest days.
    """
    days, urgent = len(run.peak_queues), scenario.incident.urgent_classes or slice(None)
    values, people = run.class_values[:days], run.class_people[:days]
    at_risk = people[:, urgent].sum(axis=1) if scenario.casualties is not None else np.ones(days)
    each = np.where(at_risk > 0, values[:, urgent].sum(axis=1) / np.maximum(at_risk, 1), np.inf)
    worst = np.argsort(each, kind="stable")[: max(days // 10, 1)]
    values, people = values[worst].mean(axis=0), people[worst].mean(axis=0)
    return {
        "casualties": None if scenario.casualties is None else float(people.sum()),
        "value": float(values.sum()),
        "classes": {
            name: {"casualties": float(people[k]), "value": float(values[k])}
            for k, name in enumerate(scenario.class_names)
        },
        "peak_queue": run.peak_queues[worst].mean(axis=0).tolist(),
    }


def by_facility_and_class(scenario: Scenario, counts: Floats) -> dict[str, dict[str, float]]:
    """An array as JSON data."""
    classes = scenario.class_names or (ONE_CLASS,)
    rows = zip(scenario.facility_names, counts.tolist(), strict=True)
    return {name: dict(zip(classes, row, strict=True)) for name, row in rows}


def figures_of(
    scenario: Scenario, run: Replications, nearest: Floats, baseline: Floats, bound: float | None
) -> dict[str, Any]:
    """Means over the replications, as JSON data. `nearest` and `baseline` are others' values."""
    count, value, wards = len(run.values), float(run.values.mean()), run.wards
    left = untreated = None
    if scenario.casualties is not None:
        left = float((run.classes["to_fetch"] - run.classes["fetched"]).sum() / count)
        untreated = run.untreated
    return {
        "value": value,
        "half_width": half_width(run.values),
        "difference_from_nearest": float((run.values - nearest).mean()),
        "difference_half_width": half_width(run.values - nearest),
        "gain": float((run.values - baseline).mean()),
        "gain_half_width": half_width(run.values - baseline),
        "share_of_bound": value / bound if bound else None,
        "classes": _classes(scenario, run),
        "mean_time_to_treatment": _mean_wait(run.care),
        "p90_time_to_treatment": run.waits_90th_percentile[-1],
        "never_fetched": left,
        "untreated": untreated,
        "uncovered": float(run.classes["uncovered"].sum() / count),
        "over_limit": run.over_limit,
        "fetched": (run.sites["fetched"] / count).tolist(),
        "time_to_clear": [
            float(site["clearing_time"] / count) if site["cleared"] == count else None
            for site in run.sites
        ],
        "casualties_received": (wards["received"] / count).tolist(),
        "by_class": by_facility_and_class(scenario, run.care["received"] / count),
        "peak_queue": (wards["peak_queues"] / count).tolist(),
        "peak_queue_time": [_ratio(ward["peak_times"], ward["peak_queues"]) for ward in wards],
        "bed_use": [_share(ward["busy_time"], ward["open_time"]) for ward in wards],
        "vehicles": _vehicles(scenario, run),
        "bad_day": _bad_day(scenario, run),
    }
