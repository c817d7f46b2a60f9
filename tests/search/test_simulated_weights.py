import numpy as np
import pytest

import casevac
from casevac.models.queue import Queue
from casevac.policies.catalogue import built_in
from casevac.policies.lookahead.tables import _gains
from casevac.policies.plans import Plans
from casevac.scenarios.generate.random import finite_instance
from casevac.scenarios.generate.trauma import trauma_instance
from casevac.search.race import Entrant
from casevac.simulation.setting import USUAL
from casevac.simulation.simulator import Simulator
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


@pytest.mark.parametrize("seed", [0, 1])
def test_tuning_never_sees_the_numbers_it_is_judged_on(seed, monkeypatch):
    """Each run's streams are noted as the kernel leaves them. A stream only ever adds one step."""
    used, honest = {True: set(), False: set()}, Simulator._replicate
    inverse = pow(0x9E3779B97F4A7C15, -1, 2**64)

    def watched(self, tally, key, runs, tolerance):
        for replication in range(*runs[:2]):
            fits = honest(self, tally, key, (replication, replication + 1, runs[2]), tolerance)
            run = self._state.run
            streams = run.vehicles["trips"], run.wards["treatments"]
            places = (int(s) * inverse % 2**64 >> 16 for s in np.concatenate(streams)["state"])
            used[len(tally.waits) > 0].update(places)
        return fits

    monkeypatch.setattr(Simulator, "_replicate", watched)
    asked = "lookahead,nearest"  # The judged runs are known by their waits, which need asking for.
    casevac.simulate(finite_instance(0, 0), policies=asked, replications=200, seed=seed)
    judged, tuned = used[True], used[False]
    assert len(tuned) > 80 * 4
    assert len(judged) == 200 * 4  # Two ambulances and two facilities.
    assert not judged & tuned


def test_a_policy_that_stands_in_for_lookahead_is_named():
    stand_ins = 0
    for number in range(25):
        result = casevac.simulate(finite_instance(1, number), policies="lookahead", replications=50)
        if ran := result.to_dict()["policies"]["lookahead"].get("ran"):
            name, _, index = ran.partition(", ")
            same = casevac.simulate(
                result.scenario, policies=name, index=index or "exact", replications=50
            )
            assert same.values[name] == result.values["lookahead"]
            assert f"{ran} ran in its place" in " ".join(str(result).split())
            stand_ins += 1
    assert stand_ins > 0
    evaluation = casevac.solve("by-hand").to_dict()["evaluation"]
    assert evaluation["policies"]["lookahead"]["ran"] == "pih-o"


def test_a_race_ends_early_for_a_clear_loser_and_late_for_a_winner():
    plans = Plans(trauma_instance(7, 0, "blunt", 3))
    poor, good = (Entrant(built_in(name, plans), USUAL, 5) for name in ("nearest", "pih-g"))
    assert not poor.beats(good, 64)
    assert len(poor._values) == 8
    assert good.beats(poor, 64)
    assert (
        good._values.tolist()
        == Simulator(good.policy.scenario, good.policy).values(64, 5, 1e-3).tolist()
    )
    assert not Entrant(good.policy, USUAL, 5).beats(good, 64)
