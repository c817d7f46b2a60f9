"""Which vehicles have rows of their own in a list, and how many casualties make a load."""

import numpy as np

from ..core.arrays import Ints
from .scenario import Scenario
from .schedule_checks import ANY_VEHICLE


def _commonest(scenario: Scenario, k: int) -> int | None:
    """The kind with the most vehicles that carry the class, one on the road if there is any."""
    incident = scenario.incident
    able = [v for v, kind in enumerate(incident.kinds) if kind.count and kind.carries[k]]

    def rank(v: int) -> tuple[bool, int, int]:
        kind = incident.kinds[v]
        return incident.modes[kind.mode].flies, -kind.count, int(kind.carries[k])

    return min(able, key=rank, default=None)


def usual_loads(scenario: Scenario) -> list[int]:
    """By class: the seats of the commonest vehicle that carries it."""
    kinds = scenario.incident.kinds
    commonest = (_commonest(scenario, k) for k in range(scenario.incident.class_count))
    return [1 if v is None else int(kinds[v].carries[k]) for k, v in enumerate(commonest)]


def columns_of(scenario: Scenario) -> Ints:
    """By kind of vehicle and class: the kind that its rows name, or ANY_VEHICLE.

    Rows name a vehicle that flies, travels in some other way of its own, or is much larger than
    usual.
    """
    incident, loads = scenario.incident, usual_loads(scenario)
    columns = np.full((len(incident.kinds), incident.class_count), ANY_VEHICLE)
    for v, kind in enumerate(incident.kinds):
        for k in np.flatnonzero(kind.carries * kind.count).tolist():
            usual = incident.kinds[_commonest(scenario, k) or 0]
            is_special = kind.mode != usual.mode or incident.modes[kind.mode].flies
            columns[v, k] = v if is_special or kind.carries[k] > 2 * loads[k] else ANY_VEHICLE
    return columns


def load_of(scenario: Scenario, column: int, k: int) -> int:
    """The seats for class k in a vehicle that reads this column."""
    if column == ANY_VEHICLE:
        return usual_loads(scenario)[k]
    return int(scenario.incident.kinds[column].carries[k])
