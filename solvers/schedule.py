"""Solve the schedule's LP, for the pick-ups that a list is read from."""

from typing import NamedTuple

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..core.errors import SolverError
from ..models.schedule import schedule_model_for
from ..scenarios.scenario import Scenario
from .failures import Deadline
from .highs.interface import Session
from .program import Program


class PickUp(NamedTuple):
    """Some casualties, perhaps a fraction of one, and the kind of vehicle that takes them."""

    time: float
    location: int
    triage: int
    facility: int
    kind: int
    casualties: float


def planned_pick_ups(
    scenario: Scenario, order: tuple[int, ...] | None, time_limit: float | None
) -> list[PickUp]:
    """Raises SolverLimitError. The answer only starts a search, which simulation then judges."""
    s = scenario
    with PauseGC():
        model = schedule_model_for(s, order)
        program = Program.of(model)
        session = Session(program, Deadline(time_limit))
    if (x := session.run(solver="ipm" if len(program.variables) > 10_000 else "simplex").x) is None:
        raise SolverError("HiGHS could not solve the schedule's model. Check the scenario's times.")
    kinds, found = [kind.name for kind in s.incident.kinds], []
    for column in np.flatnonzero(x > 1e-6).tolist():
        if (variable := program.variables[column]).parent_component() is model.pick_ups:
            vehicle, location, facility, triage, period = variable.index()
            found.append(
                PickUp(
                    period * model.period_length.value,
                    s.location_names.index(location),
                    s.class_names.index(triage) if s.classes else 0,
                    s.facility_names.index(facility),
                    kinds.index(vehicle),
                    float(x[column]),
                )
            )
    return found
