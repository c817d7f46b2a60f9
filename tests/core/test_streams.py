import numba
import numpy as np
from scipy import stats

from casevac.core.arrays import zeros
from casevac.core.streams import STREAM, normal


def test_normal_draws_fit_the_distribution_far_into_both_tails():
    @numba.njit
    def fill(stream, draws):
        for n in range(len(draws)):
            draws[n] = normal(stream)

    draws = np.empty(10_000_000)
    fill(zeros(1, STREAM)[0], draws)
    edges = np.r_[-np.inf, np.linspace(-4.4, 4.4, 177), np.inf]
    expected = np.diff(stats.norm.cdf(edges)) * len(draws)
    assert stats.chisquare(np.histogram(draws, edges)[0], expected).pvalue > 0.001
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 4 / np.sqrt(len(draws))
