"""Expected values come from `support.enumeration`, which lists every action, and from QuantEcon."""

import numpy as np
import pandas as pd
import pytest
from quantecon.markov import DiscreteDP

import casevac
from support.enumeration import actions, finite_values, unlimited_optimum


def scenario(**changes):
    """It has a missing route, a facility out of reach, a queue, and both kinds of ambulance."""
    keys = {
        "rates": [[6, 2.5, 0], [0, 5, 0]],
        "facility_names": ["East", "West", "Far"],
        "ambulances": [1, 0],
        "flexible_ambulances": 2,
        "casualties": [3, 2],
        "beds": [2, 1, 1],
        "patients": [1, 2, 1],
        "service_rate": [3, 1, 2],
        "reward": [1, 0.7, 0.4],
        "discount_rate": 0.5,
    }
    return casevac.Scenario.from_arrays(**keys | changes)


def solved(model):
    arrays = model.rewards, model.transitions, model.discount_factor
    return DiscreteDP(*arrays, model.state_indices, model.action_indices).solve("pi")


def own_policy(state):
    return state.scenario.travel_rates * (2.5 - state.patients) / state.casualties.sum()


@pytest.mark.parametrize("policy", ["optimal", "nearest", "pih-g", "lookahead", own_policy])
def test_following_the_tables_actions_earns_its_values(policy, monkeypatch):
    monkeypatch.setattr("casevac.mdp.states._BATCH", 500)
    s = scenario()
    function = casevac.value_function(s, policy)
    table = function.to_frame()
    sent = dict(zip(table.index, table.iloc[:, 2:].to_numpy().reshape(-1, 2, 3), strict=True))
    followed = finite_values(s, lambda w, x: sent[w + x])
    assert table.index.is_monotonic_increasing
    for state, value, total in table[["value", "total_value"]].itertuples():
        w, x = state[:2], state[2:]
        assert total == pytest.approx(followed(w, x), rel=1e-12)
        assert value == pytest.approx(followed(w, x) - followed((0, 0), x), abs=1e-12)
        assert function.total_value(casualties=w, patients=x) == total
    assert (function.action().to_numpy() == sent[3, 2, 1, 2, 1]).all()


def test_the_total_value_of_the_optimum_is_the_papers():
    table = casevac.value_function(scenario()).to_frame(actions=False)
    best = finite_values(scenario())
    assert list(table) == ["value", "total_value"]
    expected = [best(state[:2], state[2:]) for state in table.index]
    np.testing.assert_allclose(table["total_value"], expected, rtol=1e-12)


@pytest.mark.parametrize("casualties", [[3, 2], None])
def test_the_manuals_formula_gives_the_optimal_policy(casualties):
    s = scenario(casualties=casualties)
    limit = {} if casualties else {"queue_limit": 20}
    total = casevac.value_function(s, queue_limit=None if casualties else 21).total_value

    def formula(state):
        w, x, priorities = state.casualties, state.patients, np.zeros((2, 3))
        here = total(casualties=w, patients=x)
        for i, j in np.argwhere((s.travel_rates > 0) & (w > 0)[:, None]):
            after = total(casualties=w - np.eye(2)[i], patients=x + np.eye(3)[j])
            priorities[i, j] = s.travel_rates[i, j] * (after - here)
        return priorities

    values = casevac.solve(s, policies=[formula, "optimal"], **limit).values
    assert values["formula"] == pytest.approx(values["optimal"], rel=1e-12 if casualties else 1e-7)


@pytest.mark.parametrize("total", [False, True])
@pytest.mark.parametrize("casualties", [[3, 2], [0, 0], None])
def test_quantecon_solves_the_arrays_to_our_values(casualties, total):
    s = scenario(casualties=casualties)
    function = casevac.value_function(s, queue_limit=None if casualties else 4)
    model, table = function.to_arrays(total=total), function.to_frame()
    found = solved(model).v
    np.testing.assert_allclose(found, table["total_value" if total else "value"], atol=1e-10)
    np.testing.assert_allclose(model.transitions.sum(axis=1), 1, rtol=1e-14)
    assert model.transitions.data.min() > 0
    assert pd.MultiIndex.from_frame(model.states).equals(table.index)
    assert model.states.iloc[model.start].tolist() == [*(casualties or []), 1, 2, 1]
    listed = actions(s, casualties or [9, 9])
    assert sorted(model.actions.tolist()) == sorted(action.tolist() for action in listed)
    if casualties is None and not total:
        assert found[model.start] == pytest.approx(unlimited_optimum(s, 4), rel=1e-9)


def test_the_tables_actions_are_optimal_with_unlimited_casualties():
    function = casevac.value_function(scenario(casualties=None), queue_limit=4)
    model, table = function.to_arrays(), function.to_frame()
    sent = table.iloc[:, 2:].to_numpy().reshape(-1, 2, 3)
    rows = (model.actions[model.action_indices] == sent[model.state_indices]).all(axis=(1, 2))
    chain = np.eye(len(table)) - model.discount_factor * model.transitions[rows].toarray()
    np.testing.assert_allclose(np.linalg.solve(chain, model.rewards[rows]), solved(model).v)
    assert "At most 4 may wait" in repr(function)


def test_a_model_with_too_many_actions_is_refused():
    function = casevac.value_function(
        scenario(casualties=None, flexible_ambulances=900), queue_limit=4
    )
    with pytest.raises(casevac.LimitError, match="states times actions"):
        function.to_arrays()


@pytest.mark.parametrize(
    "patients",
    [
        [2.0, 0.0, 1.0],
        np.array([2, 0, 1], np.float32),
        np.array([2, 0, 1], np.uint8),
        {"West": 0, "East": 2.0},
        pd.Series({"Far": 1, "West": 0, "East": 2}),
        pd.Series([2, 0, 1]),
    ],
)
def test_the_ways_to_give_a_state(patients):
    found = casevac.value_function(scenario()).total_value(casualties=(1.0, 2), patients=patients)
    assert found == pytest.approx(finite_values(scenario())((1, 2), (2, 0, 1)), rel=1e-12)


@pytest.mark.parametrize(
    ("patients", "words"),
    [
        ([1.5, 0, 0], "patients: 1.5 cannot be used"),
        ([np.nan, 0, 0], "whole number"),
        ([np.inf, 0, 0], "whole number"),
        ([True, 0, 0], "whole number"),
        (["1", 0, 0], "whole number"),
        ([1, 0], "list of 3 counts"),
        ([[1], 0], "list of 3 counts"),
        ({"Eastt": 1}, 'Did you mean "East"'),
        ([1e30, 1e30, 0], "cannot be reached"),
    ],
)
def test_a_bad_state_is_refused(patients, words):
    with pytest.raises(casevac.InputError, match=words):
        casevac.value_function(scenario()).value(patients=patients)


def test_a_random_policy_gets_a_warning():
    generator = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="random"):
        function = casevac.value_function(scenario(), lambda state: generator.random((2, 3)))
    assert "random" in repr(function)
