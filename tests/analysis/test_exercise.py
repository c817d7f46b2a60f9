import pytest

import casevac
from support.incidents import incident, random_incident


def first_replication(scenario, policy, seed):
    run = casevac.simulate(scenario, policies=policy, replications=2, seed=seed)
    return pytest.approx(run._runs[policy].values[0], rel=1e-12)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_taking_every_hint_is_soonest_beds_run(number):
    scenario = random_incident(number).replace(uncertainty="wide")
    exercise = casevac.exercise(scenario, seed=number)
    while not exercise.is_over:
        trip = exercise.hint()
        exercise.send(trip["facility"], trip["class"], trip["location"])
    assert exercise._episode.value == first_replication(scenario, "soonest-bed", number)


def test_the_debrief_by_hand():
    exercise = casevac.exercise(incident())
    assert exercise.question["locations"][0]["waiting"] == [2, 3]
    with pytest.raises(casevac.InputError, match="Several trips"):
        exercise.send("General")
    with pytest.raises(casevac.InputError, match="not over"):
        exercise.debrief()
    exercise.send("General", "green")
    exercise.hand_over()
    debrief = exercise.debrief()
    # The reds get the bed at 10 and 40 if they go first, and at 30 and 60 behind the greens.
    first, behind = 2 ** (-1 / 3) + 2 ** (-4 / 3), 1 / 2 + 1 / 4
    assert debrief.outcomes["you"].classes == pytest.approx((behind, 2.7))
    assert debrief.outcomes["soonest-bed"].classes == pytest.approx((first, 2.7))
    assert debrief.outcomes["lookahead"].value == first_replication(incident(), "lookahead", 0)
    assert [decision.cost for decision in debrief.decisions] == pytest.approx([first - behind])
    assert "3 green to General" in str(debrief)


def test_waiting_for_ever_leaves_everyone_untreated():
    exercise = casevac.exercise(incident())
    exercise.wait()
    assert exercise.debrief().to_dict()["warnings"][-1] == "5 casualties were never treated."
    with pytest.raises(casevac.InputError, match="is over"):
        exercise.hint()
