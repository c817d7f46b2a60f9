import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

import casevac
from support.incidents import incident, random_incident


def played(env, choose, seed, episodes=3):
    totals = []
    for number in range(episodes):
        observation, _ = env.reset(seed=None if number else seed)
        total, is_over = 0.0, False
        while not is_over:
            action = choose()
            assert observation["action_mask"][action]
            observation, reward, is_over, _, _ = env.step(action)
            total += reward
        totals.append(total)
    return totals


def simulated(scenario, policy, seed, **keys):
    result = casevac.simulate(scenario, policies={"p": policy}, replications=3, seed=seed, **keys)
    return pytest.approx(result.to_dict()["policies"]["p"]["value"], rel=1e-12)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("scenario", ["by-hand", "rail-crash"])
def test_it_passes_gymnasiums_checks(scenario):
    check_env(casevac.env(scenario, uncertainty="wide" if scenario == "rail-crash" else None))


@pytest.mark.parametrize("keys", [{}, {"update_rate": 0.1, "uncertainty": "wide"}])
@pytest.mark.parametrize("policy", ["soonest-bed", "pih-g", "st-g", "rotation"])
def test_its_own_policy_earns_what_simulate_gives(policy, keys):
    env = casevac.env(random_incident(1), policy=policy, **keys)
    assert np.mean(played(env, env.suggest, 7)) == simulated(random_incident(1), policy, 7, **keys)


@pytest.mark.parametrize("policy", ["nearest", "myopic", "lookahead"])
def test_so_does_another_policy(policy):
    scenario = casevac.load("by-hand").replace(casualties=4)
    env = casevac.env(scenario)
    assert np.mean(played(env, lambda: env.suggest(policy), 3)) == simulated(scenario, policy, 3)


def test_a_list_is_followed_as_written_beyond_a_limit():
    wards = [{"name": "A", "beds": 1, "limit": {"red": 1, "green": 1}}, {"name": "B", "beds": 1}]
    scenario = incident(facilities=wards, travel={"times": [[10, 20]]})
    rows = [
        {"location": "Site", "class": triage, "facility": facility, "casualties": count}
        for triage, facility, count in [("red", "A", 2), ("green", "B", 1), ("green", "A", 2)]
    ]
    env = casevac.env(scenario, schedule=rows)
    result = casevac.simulate(scenario, policies=[], schedule=rows, replications=3, seed=1)
    value = result.to_dict()["policies"]["schedule"]["value"]
    assert np.mean(played(env, env.suggest, 1)) == pytest.approx(value, rel=1e-12)


def test_the_observation_shows_nothing_of_what_is_to_come():
    later = [{"time": 15, "location": "Site", "class": "red", "casualties": 9}]
    first, second = (
        casevac.env(s).reset(seed=0)[0] for s in (incident(), incident(timeline=later))
    )
    assert all(np.array_equal(first[name], second[name]) for name in first)
    assert first["waiting"].tolist() == [[2, 3]]
    assert first["loads"].ravel().tolist() == [1, 3]


def test_a_masked_action_waits_and_says_so():
    env = casevac.env(incident(locations=[{"name": "Site", "casualties": {"red": 1}}]))
    env.reset(seed=0)
    assert env.action_masks().tolist() == [True, False, True]
    with pytest.raises(casevac.InputError, match="from 0 to 2"):
        env.step(3)
    _, reward, is_over, _, info = env.step(1)
    assert (reward, is_over, info["was_masked"]) == (0, True, True)
    with pytest.raises(ResetNeeded):
        env.step(0)


def test_without_gymnasium_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("casevac.analysis.env.find_spec", lambda name: None)
    with pytest.raises(casevac.CasevacError, match=r"casevac\[rl\]"):
        casevac.env("by-hand")


def test_the_optimal_policy_can_be_played():
    s = casevac.load("by-hand").replace(casualties=2)
    env, total, is_over = casevac.env(s, policy="optimal"), 0.0, False
    env.reset(seed=3)
    while not is_over:
        _, reward, is_over, *_ = env.step(env.suggest())
        total += reward
    simulated = casevac.simulate(s, policies="optimal", replications=2, seed=3)
    assert total == pytest.approx(simulated._runs["optimal"].values[0])
