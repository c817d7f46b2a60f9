"""Random times for the simulator.

Each ambulance's trips and each facility's treatments have their own stream, and a draw is a hash
of the stream and its position (SplitMix64). So policies share random numbers even after they
diverge, and a replication does not depend on which others are run.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..policies.compiling import inlined

Streams = NDArray[np.uint64]

EXPONENTIAL = -1.0  # In place of a lognormal's σ, which is 0 for a fixed time.
_STEP = np.uint64(0x9E3779B97F4A7C15)


def shape_of(distribution: str, cv: float | None) -> float:
    """The one number by which `duration` knows a distribution."""
    return EXPONENTIAL if distribution == "exponential" else math.sqrt(math.log1p((cv or 0) ** 2))


@inlined
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def start_streams(streams: Streams, key: int, replication: int) -> None:
    """Set every stream to its start in this replication."""
    base = _mix(np.uint64(key) + np.uint64(replication) * _STEP)
    for k in range(len(streams)):
        streams[k] = _mix(base + np.uint64(k + 1) * _STEP)


@inlined
def uniform(streams: Streams, k: int) -> float:
    """The next number of stream k, strictly between 0 and 1."""
    streams[k] += _STEP
    return (float(np.int64(_mix(streams[k]) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def duration(streams: Streams, k: int, mean: float, shape: float) -> float:
    """A time with this mean, from stream k."""
    if shape == 0:
        return mean
    if shape == EXPONENTIAL:
        return -mean * math.log(uniform(streams, k))
    a, square = 0.0, 1.0
    while square >= 1:  # Marsaglia's polar method.
        a, b = 2 * uniform(streams, k) - 1, 2 * uniform(streams, k) - 1
        square = a * a + b * b
    normal = a * math.sqrt(-2 * math.log(square) / square)
    return mean * math.exp(shape * (normal - shape / 2))
