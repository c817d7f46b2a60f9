"""Solve the LP that bounds every policy's simulated value."""

import numpy as np

from ..models.bound import bound_model
from ..models.splitting import usable_routes
from ..scenarios.scenario import Scenario
from .highs import solve_linear
from .program import Program


def upper_bound(scenario: Scenario) -> float:
    """No policy's expected value in the simulator exceeds this."""
    if not np.any(usable_routes(scenario)):
        return 0.0
    # The rows of neighbouring nodes are nearly alike, which the tightest tolerances cannot take.
    tolerances = {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-9}
    return solve_linear(Program.of(bound_model(scenario)), **tolerances).objective
