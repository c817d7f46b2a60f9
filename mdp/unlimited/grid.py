"""The linear equations of one policy, on the grid of patient counts.

    (leak + Σ up + Σ down) U(x) − Σ_j up_j U(x + e_j) − Σ_j down_j U(x − e_j) = reward(x)

A narrow grid is solved by banded elimination that only adds positive numbers, which is accurate
to rounding. A wide one would fill in, so it is solved by BiCGSTAB with an incomplete LU
factorisation. There the error in U is at most the largest residual divided by α.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiling import kernel, sum_of
from ...core.errors import SolverError
from ...core.vocabulary import argument
from .krylov import correction, factorise

TOLERANCE = 1e-10  # Of the largest value.
_WIDEST_BAND = 130
_MOST_RESTARTS = 60


class Equations(NamedTuple):
    """Rates by state and facility. Moving up in facility j adds strides[j] to the state."""

    up: Floats
    down: Floats
    leak: Floats
    strides: Ints


@kernel
def _eliminate(equations: Equations, band: Floats, leak: Floats, values: Floats) -> None:
    """Solve in place: `values` holds the rewards at first. Column `width` holds the pivots."""
    states, width = len(values), band.shape[1] // 2
    for s in range(states):
        for j, stride in enumerate(equations.strides):
            band[s, width + stride] += equations.up[s, j]
            band[s, width - stride] += equations.down[s, j]
    for s in range(states):
        onward = band[s, width + 1 :]
        band[s, width] = pivot = leak[s] + sum_of(onward)
        for step in range(1, min(width, states - 1 - s) + 1):
            factor = band[s + step, width - step] / pivot
            if factor > 1e-200:  # Smaller ones change nothing, and subnormal numbers are slow.
                row = band[s + step, width - step + 1 :]
                for k in range(width):
                    row[k] += factor * onward[k]
                leak[s + step] += factor * leak[s]
                values[s + step] += factor * values[s]
    for s in range(states - 1, -1, -1):
        total = values[s]
        for step in range(1, min(width, states - 1 - s) + 1):
            total += band[s, width + step] * values[s + step]
        values[s] = total / band[s, width]


@kernel
def _multiply(equations: Equations, values: Floats, result: Floats) -> None:
    up, down, leak, strides = equations
    last = len(values) - 1
    for s in range(len(values)):
        here = values[s]
        total = leak[s] * here
        for j in range(len(strides)):
            total += up[s, j] * (here - values[np.uint64(min(s + strides[j], last))])
            total += down[s, j] * (here - values[np.uint64(max(s - strides[j], 0))])
        result[s] = total


def is_direct(strides: Ints) -> bool:
    """Whether a grid with these strides is solved by elimination."""
    return int(strides.max()) <= _WIDEST_BAND


def solve(equations: Equations, rewards: Floats, start: Floats, reduction: float = 0) -> Floats:
    """U. An iterative solve begins at `start`, and may stop at `reduction` of its residual."""
    if is_direct(equations.strides):
        band = np.zeros((len(rewards), 2 * int(equations.strides.max()) + 1))
        values = rewards.copy()
        _eliminate(equations, band, equations.leak.copy(), values)
        return values
    values, product = start.copy(), np.empty_like(start)
    factors = factorise(*equations)
    enough = 0.0
    for _ in range(_MOST_RESTARTS):
        _multiply(equations, values, product)
        residual = rewards - product
        size = float(np.abs(residual).max())
        enough = enough or reduction * size
        aim = max(enough, residual_floor(equations.leak.min(), factors.pivots.max(), values))
        if size <= aim:
            return values
        rtol = max(aim / size / 2, 1e-9)
        values += correction(factors, residual, rtol)
    raise SolverError(
        "The queue equations did not converge.", advice=f"Set a lower {argument('queue_limit')}."
    )


def residual_floor(alpha: float, fastest_rate: float, values: Floats) -> float:
    """The residual that meets TOLERANCE, or the least that rounding allows."""
    return float(np.abs(values).max() * max(TOLERANCE * alpha, 4e-15 * fastest_rate))
