"""One replication, casualty by casualty."""

import math
from typing import Any

import numpy as np

from ...core.arrays import Records
from ...policies.view import NOBODY
from ...scenarios.scenario import Scenario
from ...simulation.day import Day
from ..results.tables import Column, label

_TIMES = {
    "picked_up": "picked_up",
    "arrived": "arrived",
    "treatment_started": "started",
    "treatment_completed": "completed",
}
COLUMNS = [
    label("policy"),
    Column("casualty", ""),
    label("location"),
    label("facility"),
    *(Column(key, "") for key in ("ambulance", *_TIMES, "reward")),
    label("class"),
    label("vehicle"),
]


def log_rows(scenario: Scenario, policy: str, casualties: Records, day: Day) -> list[list[Any]]:
    """A walk-in has no location or vehicle, and someone never fetched has no facility."""
    s, incident = scenario, scenario.incident
    sites, classes = [*s.location_names, None], s.class_names or [None]
    kinds = [*(kind.name for kind in incident.kinds for _ in range(kind.count)), None]
    rows = [
        [
            sites[casualty["location"]],
            s.facility_names[casualty["facility"]],
            None if casualty["vehicle"] == NOBODY else int(casualty["vehicle"]) + 1,
            *(
                None if math.isnan(casualty[key]) else float(casualty[key])
                for key in _TIMES.values()
            ),
            float(casualty["reward"]),
            classes[casualty["triage"]],
            kinds[casualty["vehicle"]],
        ]
        for casualty in casualties
    ]
    if s.casualties is not None:
        left, fetched = day.all_casualties.copy(), casualties[casualties["location"] != NOBODY]
        np.subtract.at(left, (fetched["location"], fetched["triage"]), 1)
        for (i, k), count in np.ndenumerate(left):
            rows += [[sites[i], *[None] * 6, 0.0, classes[k], None]] * int(count)
    return [[policy, number, *row] for number, row in enumerate(rows, 1)]
