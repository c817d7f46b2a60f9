"""The replay's part of the page: where the places go on its map, and the data for its script."""

from typing import Any

import numpy as np

from ...analysis.results.policy_key import describe
from ...analysis.simulate.replay import replay_of, round_step
from ...analysis.simulate.result import Simulation
from ...core.arrays import Floats
from ...scenarios.quantities import convert
from ...scenarios.scenario import Scenario
from ..figures.drawing import class_style
from ..figures.plans import coordinates
from .html import Replay

_WIDTH, _MARGIN = 400, 30
_LOWEST, _HIGHEST = 220, 400


def _spread(points: Floats, height: float) -> Floats:
    """Nudge the places apart, so that neighbours' marks do not hide each other."""
    gap = min(72, 0.7 * (_WIDTH * height / len(points)) ** 0.5)
    points = points + 0.01 * np.random.default_rng(0).standard_normal(points.shape)
    for _ in range(80 if len(points) <= 300 else 0):
        offsets = points[:, None] - points
        distances = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9
        points = points + (offsets / distances * np.maximum(gap - distances, 0)).sum(axis=1) / 4
        points = np.clip(points, 20, [_WIDTH - 20, height - 24])
    return points


def _layout(s: Scenario) -> tuple[Floats, float, str]:
    """Each location's and facility's point, the map's height, and what kind of map it is."""
    if (mapped := coordinates(s)) is None:
        counts = s.travel_rates.shape
        height = float(np.clip(44 * max(counts), _LOWEST, 1500))
        rows = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        points = np.column_stack([np.repeat([0.25, 0.7], counts) * _WIDTH, rows * height])
        return points, height, "The scenario has no coordinates, so the places are only listed."
    points = (mapped[0] - (mapped[0].max(axis=0) + mapped[0].min(axis=0)) / 2) * [1, -1]
    scale = (_WIDTH - 2 * _MARGIN) / (float(np.ptp(points, axis=0).max()) or 1)
    height = float(np.clip(np.ptp(points[:, 1]) * scale + 2 * _MARGIN, _LOWEST, _HIGHEST))
    points = _spread(points * scale + [_WIDTH / 2, height / 2], height)
    kind = "North is up. Places that lie close together are moved apart, and roads are not shown."
    return points, height, kind


def _button_step(minutes: float) -> float:
    """The minutes that a step button moves: one, unless the run is very short or very long."""
    return 1 if 30 <= minutes <= 48 * 60 else round_step(minutes)


def _minutes_after_midnight(clock: str) -> float:
    return sum(int(part) * 60 ** (1 - place) for place, part in enumerate(clock.split(":")))


def replay(simulation: Simulation, names: list[str]) -> Replay:
    """The first run of each policy, on the same random numbers."""
    s, (points, height, kind_of_map) = simulation.scenario, _layout(simulation.scenario)
    incident, classes = s.incident, s.class_names or ("casualties",)
    flying = {vehicle.name for vehicle in s.vehicles if vehicle.speed}
    run_data, minutes = replay_of(simulation, names), convert(1, s.time_unit, "minutes")
    data: dict[str, Any] = run_data | {
        "minutesInUnit": minutes,
        "startMinutes": None if s.start is None else _minutes_after_midnight(s.start),
        "buttonMinutes": _button_step(run_data["end"] * minutes),
        "descriptions": {n: describe(simulation._policies[n]) for n in names},
        "valueName": "Survivors" if incident.counts_survivors else "Value",
        "size": [_WIDTH, round(height)],
        "points": points.round(1).tolist(),
        "sites": list(s.location_names),
        "facilities": list(s.facility_names),
        "classes": [
            {"name": name, "colour": class_style(s, k)["color"], "rank": int(incident.ranks[k])}
            for k, name in enumerate(classes)
        ],
        "hasClasses": bool(s.classes),
        "kinds": [{"name": kind.name, "flies": kind.name in flying} for kind in incident.kinds],
    }
    caption = (
        "Both policies face the same simulated run, with the same random numbers. One run can be "
        f"far from the average. {kind_of_map} Vehicles that are close together on a route share "
        "one mark, which shows how many they are and the most urgent load among them. The small "
        "chart under each facility's name is its queue over the whole run, all on one scale."
    )
    if incident.is_uncertain:
        caption += " The incident is uncertain, so this run's numbers may differ from the forecast."
    return Replay(data, caption)
