"""A run that is stepped through, and copied half way, is the simulator's own run."""

import pytest

import casevac
from casevac.policies.catalogue import built_in
from casevac.policies.plans import Plans
from casevac.policies.schedule import Scheduled
from casevac.simulation.episode import Departure, Episode
from casevac.simulation.setting import Conditions
from casevac.simulation.simulator import Simulator
from support.incidents import incident, random_incident

KEY = 12345


def check_both_copies(scenario, policy, rate=None):
    conditions = Conditions(rate)
    for replication, value in enumerate(Simulator(scenario, policy, conditions).values(2, KEY)):
        episode = Episode(scenario, policy, conditions, KEY, replication)
        counter, decisions = episode.copy(), 0
        while counter.advance():
            counter.apply(counter.suggestion())
            decisions += 1
        for _ in range(decisions // 2):
            episode.advance()
            episode.apply(episode.suggestion())
        assert episode.advance()
        twin = episode.copy()
        assert value > 0
        assert [episode.finish(), twin.finish(), counter.value] == [value] * 3


@pytest.mark.parametrize("rate", [None, 0.1])
@pytest.mark.parametrize("name", ["nearest", "soonest-bed", "pih-g", "st-g", "rotation"])
@pytest.mark.parametrize("uncertainty", [None, "wide"])
def test_rules_and_static_plans(name, uncertainty, rate):
    for seed in (1, 2):
        scenario = random_incident(seed).replace(uncertainty=uncertainty)
        check_both_copies(scenario, built_in(name, Plans(scenario)), rate)


@pytest.mark.parametrize("name", ["myopic", "st-f"])
def test_unlimited_casualties(name):
    scenario = casevac.load("by-hand").replace(casualties=None)
    check_both_copies(scenario, built_in(name, Plans(scenario)))


@pytest.mark.parametrize("seed", range(6))
def test_a_list_with_a_round(seed):
    scenario = random_incident(seed).replace(uncertainty="wide", accepts=None)
    rows = [
        {"location": "A", "class": triage, "facility": facility, "casualties": 1, "repeat": repeat}
        for triage in scenario.class_names
        for repeat in (False, True)
        for facility in scenario.facility_names
    ]
    check_both_copies(scenario, Scheduled.read("schedule", scenario, rows))


def test_a_choice_of_ones_own():
    scenario = incident()
    episode = Episode(scenario, built_in("nearest", Plans(scenario)))
    episode.advance()
    with pytest.raises(casevac.InputError, match="cannot make this trip"):
        episode.apply(Departure(0, 0, 0, 2))
    episode.apply(Departure(1, 0, 0, 3))
    # Green goes first. The reds arrive at 30 and 50, and get the bed at 30 and 60.
    assert episode.finish() == pytest.approx(3 * 0.9 + 1 / 2 + 1 / 4)
