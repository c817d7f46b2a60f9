"""The study of planning again measures its gains in the run that was stopped."""

import numpy as np
import pytest

import casevac
from casevac.policies.schedule import Scheduled
from casevac.scenarios.situation.under_way import under_way
from casevac.simulation.episode import Episode
from casevac.simulation.stopping import run_until
from casevac.studies import replanning
from support.incidents import incident

FIXED = {"treatment_time": 60, "treatment_distribution": "fixed"}
SCENARIO = incident(
    classes=[{"name": "red", "survival": {"times": [0, 400], "probabilities": [1, 0]}}],
    locations=[{"name": "Site", "casualties": {"red": 3}}],
    facilities=[{"name": "Near", "beds": 1, **FIXED}, {"name": "Far", "beds": 3, **FIXED}],
    vehicles=[{"name": "Van", "count": 1}],
    travel={"times": [[10, 20]], "distribution": "fixed", "return_trip": True},
)


def rows(*routes, repeat=False):
    return [{"facility": name, "casualties": n, "repeat": repeat} for name, n in routes]


@pytest.mark.parametrize("time", [5, 45, 105, 170])
def test_a_run_is_the_same_under_what_is_left_of_its_list(time):
    s = SCENARIO.replace(casualties={"Site": {"red": 9}}, uncertainty={"travel": [0.9, 1.5]})
    listed = rows(("Near", 2)) + rows(("Far", 2), ("Near", 1), repeat=True)
    episode = Episode(s, Scheduled.read("list", s, listed), key=1)
    left = Scheduled.read("left", under_way(s, run_until(episode, time)), listed)
    twin = episode.copy()
    twin.follow(left)
    assert twin.finish() == episode.finish() > 0


def test_a_days_gain_is_the_hand_worked_one():
    start = {"time": 0, "waiting": [{"class": "red", "casualties": 3}]}
    plan = casevac.schedule(
        SCENARIO, now=start, keep=rows(("Near", 3)), least_gain=9, replications=2
    )
    kept, gains, changed = replanning.one_day(plan, key=1, day=0, endings=2)
    # Near's bed is taken at 10, 70 and 130. At minute 30 the last is sent to Far, to start at 60.
    assert kept == pytest.approx([3 - (10 + 70 + 130) / 400])
    assert (gains, changed) == (pytest.approx(np.array([[70 / 400], [0]])), [True, False])


def test_the_command_gives_the_mean_gain_over_the_incidents(command, monkeypatch):
    monkeypatch.setattr(replanning, "triaged_instance", lambda seed, number: SCENARIO)
    monkeypatch.setattr(replanning, "DAYS", 2)
    line = "study", "replanning", "--instances", 2, "--replications", 2, "--jobs", 1
    overall = command(*line, "--out", "out", "--json").json()["overall"]
    details = np.genfromtxt("out/replanning-instances.csv", delimiter=",", names=True, dtype=None)
    gains = (details["value"] - details["baseline_value"]).reshape(2, -1).mean(axis=0)
    assert [row["gain"] for row in overall] == pytest.approx(gains.tolist())
    assert "again at 30 and 60" in command(*line, "--out", "out").out
