"""The static plans: the LP beside a direct call of HiGHS, greedy, ST-O, and start-up time."""

import subprocess
import sys
from functools import partial

import highspy
import numpy as np

from casevac import Scenario
from casevac.scenarios.generate.random import fluid_instance
from casevac.solvers.fluid import solve_fluid
from casevac.solvers.greedy import solve_greedy
from casevac.solvers.static import solve_static

from .release import Interpreter
from .timing import Timer, check_agreement, show_ratio, timer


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


def _process(*arguments: str) -> Timer:
    return timer(
        partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
    )


def _beside_the_release() -> None:
    setup = f"""
import numpy as np, casevac
from casevac.solvers.fluid import solve_fluid
from casevac.solvers.static import solve_static
scenario = casevac.Scenario(**{fluid_instance(0, 0, (200, 100)).to_dict()})
"""
    with Interpreter(setup) as now, Interpreter(setup, is_release=True) as then:
        for name, code in (
            ("the LP", "answer = solve_fluid(scenario).plan.fluid_objective"),
            ("ST-O", "answer = solve_static(scenario).static_objective"),
        ):
            value = now.run(code)[1]
            check_agreement("The release", value, then.run(code)[1], 1e-9 * value)
            timers = (lambda side=side, code=code: side.run(code)[0] for side in (now, then))
            show_ratio(f"200 × 100: {name} ÷ in the last release", *timers, "1.15 or less")


def run() -> None:
    """Print the ratios."""
    for shape in ((10, 10), (50, 50), (200, 100)):
        scenario, size = fluid_instance(0, 0, shape), "{} × {}".format(*shape)
        objective, lp = direct_lp(scenario), timer(partial(solve_fluid, scenario))
        ours = solve_fluid(scenario).plan.fluid_objective
        check_agreement("HiGHS", ours, objective, 1e-7 * objective)
        solve_static(scenario)
        show_ratio(
            f"{size}: the LP ÷ a direct highspy call", lp, timer(partial(direct_lp, scenario))
        )
        show_ratio(f"{size}: greedy ÷ the LP", timer(partial(solve_greedy, scenario)), lp)
        show_ratio(f"{size}: ST-O ÷ the LP", timer(partial(solve_static, scenario)), lp)
    _beside_the_release()
    show_ratio(
        "compare, whole process ÷ importing Pyomo and highspy",
        _process("-m", "casevac", "compare", "greedy-trap"),
        _process("-c", "import pyomo.environ, highspy"),
        "2 or less",
    )
