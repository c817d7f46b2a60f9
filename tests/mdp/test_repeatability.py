import itertools
import warnings

import numpy as np
import pytest

import casevac

FINITE = casevac.Scenario.from_arrays(
    rates=[[6, 2.5], [3, 0]], ambulances=1, casualties=[3, 2], beds=1, service_rate=3,
    discount_rate=0.5,
)  # fmt: skip
MODELS = {
    "finite": lambda policy: casevac.solve(FINITE, policies={"mine": policy}),
    "unlimited": lambda policy: casevac.solve(
        FINITE.replace(casualties=None), policies={"mine": policy}, queue_limit=12
    ),
}
in_each_model = pytest.mark.parametrize("evaluate", MODELS.values(), ids=MODELS)


def always_random():
    generator = np.random.default_rng(0)
    return lambda state: generator.random((2, 2))


def seldom_random():
    generator = np.random.default_rng(0)
    return lambda state: [[1, 2 if generator.random() < 0.02 else 0], [1, 0]]


def taking_turns():
    turns = itertools.cycle([[[1, 0], [1, 0]], [[0, 1], [1, 0]]])
    return lambda state: next(turns)


@in_each_model
@pytest.mark.parametrize("make", [always_random, seldom_random, taking_turns])
def test_a_policy_that_changes_its_reply_gets_a_warning_and_a_note(evaluate, make):
    with pytest.warns(UserWarning, match="mine: .*random.*casevac.simulate"):
        result = evaluate(make())
    assert "is random" in " ".join(str(result).split())


@in_each_model
def test_no_warning_for_a_function_of_the_state(evaluate):
    generator = np.random.default_rng(0)

    def untidy(state):
        """It writes in its state, and is random only on a route that does not exist."""
        state.patients[:] += 1
        priorities = state.scenario.travel_rates / state.patients
        priorities[1, 1] = generator.random()
        return priorities

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert "random" not in str(evaluate(untidy))
