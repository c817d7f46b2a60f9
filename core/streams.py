"""Random numbers for the simulator.

A stream is fixed by the key, the replication, its purpose and its subject, and a draw is a hash of
the stream and its position (SplitMix64). So policies share random numbers even after they diverge,
a replication does not depend on which others are run, and a new stream shifts no other.
"""

import math
import zlib
from typing import Any

import numpy as np

from .arrays import Floats, Record, fields
from .compiling import inlined, inner

STREAM = fields(subject=np.uint64, state=np.uint64)

EVALUATION, TUNING = range(2)  # What a whole set of replications is for.
EXPONENTIAL = -1.0  # In place of a lognormal's σ, which is 0 for a fixed time.
STEP = np.uint64(0x9E3779B97F4A7C15)

_LAYERS, _TAIL = 256, 3.6541528853610088  # From Marsaglia and Tsang (2000).


def _layer_widths() -> Floats:
    """Of boxes of equal area, stacked to cover e^(−x²/2). The lowest stands for the tail too."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < _LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-(_WIDTHS**2) / 2)


def stream_key(seed: int, use: int, *labels: int) -> int:
    """The key of the random numbers for a seed and use."""
    sequence = np.random.SeedSequence(seed, spawn_key=(*labels, use, 0))
    return int(sequence.generate_state(1, np.uint64)[0]) >> 1


def subjects(purpose: str, *labels: object) -> np.ndarray:
    """A stream's `subject` for each of some labels, which may be arrays of whole numbers."""
    subject = np.uint64(zlib.crc32(purpose.encode()))
    mix: Any = getattr(_mix, "py_func", _mix)  # Python cannot call the compiled one.
    with np.errstate(over="ignore"):
        for label in labels:
            bits = np.asarray(label, dtype=np.int64).astype(np.uint64)
            subject = mix(subject + (bits + np.uint64(2)) * STEP)
    return np.asarray(subject)


def shape_of(distribution: str, cv: float | None) -> float:
    """The one number by which `duration` knows a distribution."""
    return EXPONENTIAL if distribution == "exponential" else math.sqrt(math.log1p((cv or 0) ** 2))


@inlined
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def replication_key(key: int, replication: int) -> np.uint64:
    """What all the streams of one replication start from."""
    return _mix(np.uint64(key) + np.uint64(replication) * STEP)


@inlined
def restart(stream: Record, key: np.uint64) -> None:
    """Set a stream to its start in a replication."""
    stream.state = _mix(key + stream.subject)


@inlined
def uniform(stream: Record) -> float:
    """The stream's next number, strictly between 0 and 1."""
    stream.state += STEP
    return (float(np.int64(_mix(stream.state) >> np.uint64(12))) + 0.5) * 2.0**-52


@inner
def normal(stream: Record) -> float:
    """A standard normal, by the ziggurat method. 99% of draws need no more than one hash."""
    while True:
        stream.state += STEP
        bits = np.int64(_mix(stream.state))
        layer = bits & (_LAYERS - 1)
        x = float(bits >> 11) * 2.0**-52 * _WIDTHS[layer]
        if abs(x) < _WIDTHS[layer + 1]:
            return float(x)
        while layer == 0:
            beyond = -math.log(uniform(stream)) / _TAIL
            if beyond * beyond < -2 * math.log(uniform(stream)):
                return math.copysign(_TAIL + beyond, x)
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + 1]
        if low + uniform(stream) * (high - low) < math.exp(-x * x / 2):
            return float(x)


@inlined
def duration(stream: Record, mean: float, shape: float) -> float:
    """A time with this mean."""
    if shape == 0:
        return mean
    if shape == EXPONENTIAL:
        return -mean * math.log(uniform(stream))
    return mean * math.exp(shape * (normal(stream) - shape / 2))
