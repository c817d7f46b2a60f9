"""The finite model: against two general MDP solvers, and at a hundred million states."""

import tracemalloc
from functools import partial

import numpy as np

from casevac import Scenario
from casevac.mdp.finite.evaluate import evaluate_finite
from casevac.policies.catalogue import resolve
from casevac.policies.plans import Plans

from .peers import explicit, race
from .timing import Timer, show, show_ratio, timer

_RATES = np.array([[6, 2.5, 4, 3.3], [3, 5, 2, 4], [2, 3.5, 5.5, 1]])
_SHAPES = {(2, 3): 44, (3, 3): 19, (1, 4): 87}  # Casualties a site, for about 50 million states.


def _scenario(casualties: int, shape: tuple[int, int] = (2, 2)) -> Scenario:
    return Scenario.from_arrays(
        rates=_RATES[: shape[0], : shape[1]],
        ambulances=2,
        flexible_ambulances=2,
        casualties=casualties,
        beds=1,
        service_rate=[4, 7, 5, 3][: shape[1]],
        discount_rate=0.7,
    )


def solver(casualties: int, shape: tuple[int, int] = (2, 2)) -> partial:
    """Finds the optimum, with all the set-up."""
    return partial(evaluate_finite, resolve("optimal", Plans(_scenario(casualties, shape))))


def _state_timer(work: partial) -> Timer:
    states, whole = work().states, timer(work)
    return lambda: whole() / states


def run() -> None:
    """Print the ratios."""
    for shape, casualties, target in (((2, 2), 15, "50"), ((3, 3), 6, "20")):
        model, ours = explicit(_scenario(casualties, shape), None), solver(casualties, shape)
        title = f"{shape[0]} × {shape[1]}, {casualties} casualties a site"
        race(title, model, timer(ours, 20), ours().values["optimal"], target)
    usual = _state_timer(solver(95))
    for shape, casualties in _SHAPES.items():
        title = f"a state of {shape[0]} × {shape[1]} ÷ one of 2 × 2"
        show_ratio(title, _state_timer(solver(casualties, shape)), usual, "2 or less")
    small, large = (solver(casualties)().states for casualties in (64, 114))
    timers = timer(solver(114)), timer(solver(64))
    show_ratio(f"{large:,} states ÷ {small:,}", *timers, f"{2 * large / small:.0f} or less")
    tracemalloc.start()  # It sees every array, as the kernels allocate nothing themselves.
    solver(114)()
    show(
        "peak memory allocated for the larger",
        tracemalloc.get_traced_memory()[1] / 2**30,
        "GB",
        "under 2",
    )
    tracemalloc.stop()
