"""Solve the LP that bounds every policy's simulated value."""

import math

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from ..core.errors import LimitError, SolverLimitError
from ..core.vocabulary import argument
from ..models.bound import bound_program
from ..models.incident_bound import incident_bound_model
from ..models.splitting import usable_routes
from ..scenarios.scenario import Scenario
from .checking import duality_gap
from .failures import Deadline
from .highs.interface import Session
from .highs.linear import solve_linear
from .highs.pricing import LOOSEST, QUICK, TOLERANCES, priced_bound
from .program import Answer, Program
from .solution import load_values

_MOST_SECONDS = 180


def upper_bound(scenario: Scenario) -> float:
    """No policy's expected value in the simulator exceeds this."""
    if not (scenario.is_pooled or scenario.incident.has_begun):
        return priced_bound(bound_program(scenario)) if np.any(usable_routes(scenario)) else 0.0
    with PauseGC():
        model = incident_bound_model(scenario)
        if isinstance(model, float):
            return model
        program = Program.of(model)
        session = Session(program, Deadline(_MOST_SECONDS))
    try:
        return _solved(session)
    except SolverLimitError:
        raise LimitError(
            f"HiGHS did not find the upper bound within {_MOST_SECONDS} seconds.",
            advice=f"Leave out {argument('bound')}, or remove the most distant facilities.",
        ) from None


def _solved(session: Session) -> float:
    program = session.program
    run = session.run(**TOLERANCES, **QUICK)
    x, gap = run.x, math.inf
    if x is not None and run.duals is not None:
        gap = duality_gap(program, x, run.duals)[0]
    if x is None or gap > LOOSEST * abs(program.cost @ x):
        session.highs.clearSolver()
        for name in QUICK:
            session.highs.setOptionValue(name, getattr(highspy.HighsOptions(), name))
        x, gap = solve_linear(session).x, 0.0
    load_values(program, Answer(x, 0.0))
    # With the gap added this is the dual's objective, a bound whatever HiGHS's tolerances left.
    return float(pyo.value(program.objective)) + gap
