"""Solve the linear program behind a schedule or a wave plan, for the pick-ups that it suggests."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..core.errors import SolverError
from ..models.schedule import schedule_model_for
from ..models.waves import wave_model_for
from ..scenarios.scenario import Scenario
from ..scenarios.schedule_checks import ANY_VEHICLE
from ..scenarios.vehicle_columns import columns_of
from .failures import Deadline
from .highs.interface import Session
from .program import Program

_SLICES = 6  # A wave's tickets are spread over so many moments.


class PickUp(NamedTuple):
    """Some casualties, perhaps a fraction of one, and the vehicle that their row is to name.

    For an uncertain incident `time` is their place in the queue, as a share of the forecast.
    """

    time: float
    location: int
    triage: int
    facility: int
    kind: int
    casualties: float


def _solved(
    build: Callable[[], Any], variable: str, time_limit: float | None
) -> tuple[Any, Iterator[tuple[Any, float]]]:
    """The model, and the index and value of each of one variable's entries that are above 0."""
    with PauseGC():
        model = build()
        program = Program.of(model)
        session = Session(program, Deadline(time_limit))
    if (x := session.run(solver="ipm" if len(program.variables) > 10_000 else "simplex").x) is None:
        advice = "Check the scenario's times."
        raise SolverError("HiGHS could not solve the schedule's model.", advice=advice)
    used = ((program.variables[n], float(x[n])) for n in np.flatnonzero(x > 1e-6).tolist())
    wanted = model.component(variable)
    return model, ((v.index(), value) for v, value in used if v.parent_component() is wanted)


def planned_pick_ups(
    scenario: Scenario, order: tuple[int, ...] | None, time_limit: float | None
) -> list[PickUp]:
    """Raises SolverLimitError. The answer only starts a search, which simulation then judges."""
    s, found, columns = scenario, [], columns_of(scenario)
    kinds, classes = [kind.name for kind in s.incident.kinds], s.class_names or ("all",)

    def route(location: str, triage: str, facility: str, vehicle: str) -> tuple[int, int, int, int]:
        k = classes.index(triage)
        column = int(columns[kinds.index(vehicle), k]) if vehicle else ANY_VEHICLE
        return s.location_names.index(location), k, s.facility_names.index(facility), column

    if not s.incident.is_uncertain:
        model, used = _solved(lambda: schedule_model_for(s, order), "pick_ups", time_limit)
        step = model.period_length.value
        return [PickUp(t * step, *route(i, k, j, v), people) for (v, i, j, k, t), people in used]
    model, used = _solved(lambda: wave_model_for(s, order), "tickets", time_limit)
    for (i, k, j, vehicle, wave), people in used:
        where = route(i, k, j, vehicle)
        ends = model.casualties[i, k, wave - 1] if wave else 0, model.casualties[i, k, wave]
        places = np.linspace(*ends, 2 * _SLICES + 1)[1::2] / s.incident.all_casualties[where[:2]]
        found += [PickUp(place, *where, people / _SLICES) for place in places.tolist()]
    return found
