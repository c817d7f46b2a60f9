"""The replay's part of the page: where the places go on its map, and the data for its script."""

from typing import Any

import numpy as np

from ...analysis.simulate.replay import replay_of
from ...analysis.simulate.result import Simulation
from ...core.arrays import Floats
from ...scenarios.scenario import Scenario
from ..figures.drawing import class_style
from ..figures.plans import coordinates
from .html import Replay

_WIDTH, _MARGIN = 400, 30
_LOWEST, _HIGHEST = 170, 400


def _spread(points: Floats, height: float) -> Floats:
    """Nudge the places apart, so that neighbours' marks do not hide each other."""
    gap = min(40, 0.62 * (_WIDTH * height / len(points)) ** 0.5)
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
        return points, height, "With no coordinates, this is not a map."
    points = (mapped[0] - (mapped[0].max(axis=0) + mapped[0].min(axis=0)) / 2) * [1, -1]
    scale = (_WIDTH - 2 * _MARGIN) / (float(np.ptp(points, axis=0).max()) or 1)
    height = float(np.clip(np.ptp(points[:, 1]) * scale + 2 * _MARGIN, _LOWEST, _HIGHEST))
    points = _spread(points * scale + [_WIDTH / 2, height / 2], height)
    return points, height, "North is up. Close places are moved apart, and trips drawn straight."


def replay(simulation: Simulation, names: list[str]) -> Replay:
    """The first run of each policy, on the same random numbers."""
    s, (points, height, kind_of_map) = simulation.scenario, _layout(simulation.scenario)
    incident, classes = s.incident, s.class_names or ("casualties",)
    flying = {vehicle.name for vehicle in s.vehicles if vehicle.speed}
    data: dict[str, Any] = replay_of(simulation, names) | {
        "minutesInUnit": 60 if s.time_unit == "hours" else 1,
        "size": [_WIDTH, round(height)],
        "points": points.round(1).tolist(),
        "sites": list(s.location_names),
        "facilities": list(s.facility_names),
        "classes": [
            {"name": n, "colour": class_style(n, k)["color"]} for k, n in enumerate(classes)
        ],
        "hasClasses": bool(s.classes),
        "kinds": [{"name": kind.name, "flies": kind.name in flying} for kind in incident.kinds],
    }
    caption = (
        f"One simulated run, on the same random numbers for both. {kind_of_map} A single run can "
        "differ much from the averages."
    )
    return Replay(data, caption)
