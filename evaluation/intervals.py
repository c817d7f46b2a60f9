"""Confidence intervals from independent replications."""

import math

from ..scenarios.arrays import Floats


def half_width(sample: Floats) -> float:
    """Half the width of Student's 95% interval for the mean of two or more numbers."""
    from scipy.special import stdtrit

    if sample.min() == sample.max():
        return 0.0
    return float(stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample)))
