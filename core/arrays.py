"""The array types used throughout."""

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# In a kernel, a structured array and one of its rows, whose fields read as `vehicle.location`.
Records = Any
Record = Any

# numba's own switch, read here because importing numba would slow the commands that need no kernel.
IS_COMPILED = os.environ.get("NUMBA_DISABLE_JIT", "0").strip() in ("", "0")


def fields(**kinds: Any) -> np.dtype[np.void]:
    """The type of a table's rows.

    In plain Python a row is a `np.record`, whose own attributes hide any field of the same name. So
    do not call a field `shape`, `size`, `mean` or the like.
    """
    row = np.dtype(list(kinds.items()), align=True)
    return row if IS_COMPILED else np.dtype((np.record, row))


def zeros(shape: int | tuple[int, ...], kind: Any) -> Any:
    """An array with a margin, which keeps two threads' arrays off each other's cache lines."""
    size = shape if isinstance(shape, int) else math.prod(shape)
    margin = 128 // np.dtype(kind).itemsize + 1
    return np.zeros(size + 2 * margin, kind)[margin : margin + size].reshape(shape)
