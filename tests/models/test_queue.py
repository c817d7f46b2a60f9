import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from casevac.models.queue import Queue

rates = st.floats(-1, 1).map(lambda power: 10**power)
extreme_rates = st.floats(-4, 4).map(lambda power: 10**power)


def birth_death_values(queue, arrival_rate, size=1200):
    """W(x) from the chain's own equations, cut off far away."""
    service = np.minimum(np.arange(size), queue.beds) * queue.service_rate
    up = np.full(size - 1, arrival_rate)
    matrix = np.diag(queue.discount_rate + service + np.append(up, 0))
    return np.linalg.solve(
        matrix - np.diag(up, 1) - np.diag(service[1:], -1), service * queue.reward
    )


@given(rates, rates, rates, st.integers(1, 5), st.integers(0, 8))
def test_exact_form_solves_the_chain(lam, mu, alpha, beds, patients):
    queue = Queue(beds, mu, 0.8, alpha, patients)
    loaded, left_alone = birth_death_values(queue, lam, 400), birth_death_values(queue, 0, 20)
    assert queue.gains(lam, 9) == pytest.approx(np.diff(loaded)[:9], rel=1e-7, abs=1e-11)
    assert queue.value(lam) == pytest.approx(
        loaded[patients] - left_alone[patients], rel=1e-7, abs=1e-11
    )


@given(rates, rates, rates)
def test_proposition_4_recursions(lam, mu, alpha):
    w = [Queue(1, mu, 0.7, alpha, x).pooled_value(lam) for x in range(7)]
    assert lam * w[1] == pytest.approx((lam + alpha) * w[0])  # EC.18
    for x in range(2, 7):  # EC.17
        assert lam * w[x] - (lam + mu + alpha) * w[x - 1] + mu * w[x - 2] == pytest.approx(
            -mu * 0.7
        )


@given(extreme_rates, extreme_rates, extreme_rates)
def test_no_digits_are_lost_at_extreme_rates(lam, mu, alpha):
    with mpmath.workdps(60):
        arrive, serve, discount = map(mpmath.mpf, (lam, mu, alpha))
        total = arrive + serve + discount
        root = (total - mpmath.sqrt(total**2 - 4 * arrive * serve)) / (2 * arrive)
        expected = float(arrive * root / discount)
    queue = Queue(1, mu, 1, alpha, 0)
    assert queue.value(lam) == pytest.approx(expected, rel=1e-12, abs=0)
    assert queue.pooled_value(lam) == pytest.approx(expected, rel=1e-12, abs=0)


def test_with_no_arrivals_a_patient_waits_for_those_ahead():
    # Two beds: the third patient waits for one of two treatments, then has their own.
    assert Queue(2, 1, 1, 1, 0).gains(0, 3) == pytest.approx([1 / 2, 1 / 2, 2 / 3 * 1 / 2])
