import numpy as np
import pytest

import casevac
from casevac.evaluation.simulator import EVALUATION, TUNING, stream_key
from casevac.models.queue import Queue
from casevac.policies.lookahead_tables import _gains
from casevac.scenarios.random import finite_instance
from casevac.scenarios.trauma import trauma_instance
from support.enumeration import finite_values
from support.instances import lone_route


@pytest.mark.parametrize(("level", "later"), [(0, 0), (1, 1), (2, 2), (3, 4), (4, 8)])
def test_gain_with_a_few_arrivals_to_come(level, later):
    scenario = lone_route(rates=[[3]], beds=2, service_rate=0.7, reward=0.9)
    value = finite_values(scenario, lambda w, x: [[min(w[0], 1)]])
    expected = np.diff([value((later,), (x,)) for x in range(6)])
    assert _gains(Queue(2, 0.7, 0.9, 1, 0), 3, 5)[level] == pytest.approx(expected)


def test_close_to_the_finite_optimum():
    shares = []
    for number in range(30):
        values = casevac.solve(finite_instance(7, number), policies="lookahead,optimal").values
        shares.append(values["lookahead"] / values["optimal"])
    assert np.mean(shares) >= 0.995
    assert min(shares) >= 0.95


@pytest.mark.parametrize("update_rate", [None, 2, 0])
@pytest.mark.parametrize("beds", ["free", "all"])
def test_not_below_the_published_policies_in_simulation(beds, update_rate):
    scenario = trauma_instance(7, 0, "penetrating", 3, beds)
    values = casevac.simulate(scenario, replications=400, update_rate=update_rate).values
    rivals = [values[name] for name in ("nearest", "shortest-wait", "myopic", "pih-g")]
    assert values["lookahead"] > max(rivals)


def test_tuning_never_sees_the_numbers_it_is_judged_on():
    judged = stream_key(0, EVALUATION)
    assert judged not in (stream_key(0, TUNING), stream_key(0, TUNING) ^ 1)
