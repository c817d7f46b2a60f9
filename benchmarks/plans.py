"""The static plans: the LP beside a direct call of HiGHS, greedy, ST-O, and start-up time."""

import subprocess
import sys
from functools import partial

import highspy
import numpy as np

from casevac import Scenario
from casevac.scenarios.random import fluid_instance
from casevac.solvers.fluid import solve_fluid
from casevac.solvers.greedy import solve_greedy
from casevac.solvers.static import solve_static

from .timing import best_of, check_agreement, show


def direct_lp(scenario: Scenario) -> float:
    """EC.21-26 in ambulances, from arrays, with HiGHS's default options."""
    s, rates = scenario, scenario.travel_rates
    locations, facilities = rates.shape
    site, facility = (np.tile(index.ravel(), 2) for index in np.indices(rates.shape))
    site[rates.size :] = locations
    count, highs = 2 * rates.size, highspy.Highs()
    highs.silent()
    limits = np.array([*s.capacities, *s.ambulances, s.flexible_ambulances])
    highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, 0, [], [], [])
    cost = -np.tile((rates * s.rewards * np.exp(-s.discount_rate / rates)).ravel(), 2)
    rows = np.column_stack([facility, facilities + site]).ravel()
    entries = np.column_stack([np.tile(rates.ravel(), 2), np.ones(count)]).ravel()
    bounds = np.zeros(count), np.full(count, np.inf)
    highs.addCols(count, cost, *bounds, 2 * count, 2 * np.arange(count), rows, entries)
    highs.run()
    return -highs.getObjectiveValue()


def _process(*arguments: str) -> float:
    command = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
    return best_of(7, command)[0]


def run() -> None:
    """Print the ratios."""
    for shape in ((10, 10), (50, 50), (200, 100)):
        scenario, size = fluid_instance(0, 0, shape), "{} × {}".format(*shape)
        lp, solution = best_of(3, partial(solve_fluid, scenario))
        direct, objective = best_of(3, partial(direct_lp, scenario))
        check_agreement("HiGHS", solution.plan.fluid_objective, objective, 1e-7 * objective)
        show(f"{size}: the LP through Pyomo", lp, "s")
        show(f"{size}: the LP ÷ a direct highspy call", lp / direct)
        show(f"{size}: greedy ÷ the LP", best_of(3, partial(solve_greedy, scenario))[0] / lp)
        static = best_of(3, partial(solve_static, scenario))[0]
        show(f"{size}: ST-O ÷ the LP", static / lp, target="5 or less" if shape[0] == 200 else "")
    whole = _process("-m", "casevac", "compare", "greedy-trap")
    imports = _process("-c", "import pyomo.environ, highspy")
    show(
        "compare, whole process ÷ importing Pyomo and highspy", whole / imports, target="2 or less"
    )
