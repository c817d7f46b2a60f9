"""The present code beside the last release, through the public API: same values, in like time."""

from .release import Interpreter
from .timing import check_agreement, show_ratio

_PAIRS = 31  # The margin of 15% is no wider than the noise in five.
_SETUP = """
import numpy as np, casevac
small = dict(ambulances=2, flexible_ambulances=2, beds=1, discount_rate=0.7)
finite = casevac.Scenario.from_arrays(
    rates=[[6, 2.5], [3, 5]], casualties=64, service_rate=[4, 7], **small)
unlimited = casevac.Scenario.from_arrays(
    rates=[[6, 2.5, 4], [3, 5, 2]], service_rate=[4, 7, 9], **small)
rng = np.random.default_rng(0)
large = casevac.Scenario.from_arrays(
    times=rng.uniform(0.1, 0.8, (50, 30)), return_trip=True, casualties=20, ambulances=1,
    flexible_ambulances=10, beds=rng.integers(5, 20, 30), treatment_time=rng.uniform(2, 4, 30),
    discount_rate=0.27)
def exact(scenario, **options):
    total = sum(casevac.solve(scenario, **options).values.values())
    return total, 1e-9 * total
def simulated(scenario, policy, replications):
    result = casevac.simulate(scenario, policies=policy, replications=replications)
    figures = result.to_dict()["policies"][policy]
    return figures["value"], 2 * 2**0.5 * figures["half_width"]  # Four errors of a difference.
"""

# Each gives an answer, and how far the other's may be from it.
_WORK = {
    "finite, the optimum": "exact(finite, policies='optimal')",
    "finite, every policy": "exact('las-vegas', evaluate='finite')",
    "unlimited": "exact(unlimited, policies='pih-g,optimal', queue_limit=29)",
    "simulating boston": "simulated('boston', 'shortest-wait', 20000)",
    "simulating rail-crash": "simulated('rail-crash', 'soonest-bed', 10000)",
    "simulating 50 × 30": "simulated(large, 'pih-g', 200)",
    "advice at 50 × 30": "len(casevac.advise(large).to_frame()), 0",
}


def run() -> None:
    """Print the ratios."""
    with Interpreter(_SETUP) as now, Interpreter(_SETUP, is_release=True) as then:
        for name, expression in _WORK.items():
            code = f"answer = {expression}"
            value, margin = now.run(code)[1]
            check_agreement(f"The release, for {name},", value, then.run(code)[1][0], margin)
            timers = (lambda side=side, code=code: side.run(code)[0] for side in (now, then))
            show_ratio(f"{name} ÷ in the last release", *timers, "1.15 or less", _PAIRS)
