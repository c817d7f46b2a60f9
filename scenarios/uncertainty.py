"""How far the day may differ from the file: a range for each factor on the file's numbers."""

import math
from typing import Annotated, Any

from pydantic import PlainValidator

from ..core.errors import quoted
from .fields import FieldError, Record, is_list
from .quantities import parse_number
from .sections import Cell

_LEAST_FACTOR, _MOST_FACTOR = 0.001, 1000
_EXAMPLE = "Give the lowest and the highest factor, such as [0.5, 2] for half to twice as much."


def _range(value: Any) -> tuple[float, float]:
    if not is_list(value) or len(value) != 2:
        raise FieldError(f"{quoted(value)} is not a range. {_EXAMPLE}")
    try:
        low, high = map(parse_number, value)
    except ValueError as error:
        raise FieldError(f"{error} {_EXAMPLE}") from None
    if not all(_LEAST_FACTOR <= factor <= _MOST_FACTOR for factor in (low, high)):
        raise FieldError(
            f"each factor must be from {_LEAST_FACTOR:g} to {_MOST_FACTOR:,}. {_EXAMPLE}"
        )
    if low > high:
        raise FieldError(f"the lower factor comes first. Write [{high:g}, {low:g}].")
    return low, high


Range = Annotated[tuple[float, float], PlainValidator(_range), Cell("list")]
EXACT = (1.0, 1.0)


class Uncertainty(Record):
    """The ranges from which each simulated day draws its factors, evenly on a logarithmic scale."""

    size: Range = EXACT  # One factor on every count of casualties and walk-ins.
    counts: Range = EXACT  # A further factor for each count on its own.
    beds: Range = EXACT  # A factor for each facility on its own.
    travel: Range = EXACT  # One factor on every road time.

    @property
    def is_exact(self) -> bool:
        """Whether every factor is 1."""
        return all(limits == EXACT for _, limits in self)

    @property
    def mean_count_factor(self) -> float:
        """What a count is multiplied by, on average."""
        return _mean(*self.size) * _mean(*self.counts)

    @property
    def most_count_factor(self) -> float:
        """The most that a count can be multiplied by."""
        return self.size[1] * self.counts[1]


def _mean(low: float, high: float) -> float:
    return low if low == high else (high - low) / math.log(high / low)


# These ranges are an assumption of ours, and no published figure.
WIDE = {"size": [0.5, 2], "counts": [0.7, 1.4], "beds": [0.6, 1.25], "travel": [0.9, 1.5]}
