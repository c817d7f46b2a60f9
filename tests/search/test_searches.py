"""The searches, on incidents where a little of red would buy a lot of yellow."""

from functools import partial

import pytest

from casevac.core.streams import TUNING, stream_key
from casevac.policies.catalogue import built_in
from casevac.policies.plans import Plans
from casevac.scenarios.generate.incidents import triaged_instance
from casevac.search import evolution
from casevac.search.schedule import make_schedule
from casevac.search.triage_weights import guided_policy
from casevac.simulation.setting import Conditions
from casevac.simulation.simulator import Simulator
from casevac.solvers.schedule import planned_pick_ups

ORDERED = Conditions(order=(0, 1, 2))


def shares_of_soonest_bed(policy):
    """Red survivors, and red and yellow together."""
    rival = built_in("soonest-bed", Plans(policy.scenario))
    ours, theirs = (
        Simulator(each.scenario, each, ORDERED).class_values(2000, 5).mean(axis=0)
        for each in (policy, rival)
    )
    return ours[0] / theirs[0], ours[:2].sum() / theirs[:2].sum()


def test_joining_rows_does_not_trade_red_away():
    s = triaged_instance(2027, 23)
    plan = partial(planned_pick_ups, order=ORDERED.order, time_limit=None)
    made = make_schedule(s, ORDERED, plan, stream_key(2027, TUNING, 23), effort=0.4)
    assert shares_of_soonest_bed(made)[0] > 0.995


def test_a_search_that_has_lost_red_turns_back_and_still_gains():
    s = triaged_instance(2027, 0)
    red, both = shares_of_soonest_bed(guided_policy("x", s, ORDERED, stream_key(2027, TUNING, 0)))
    assert red > 0.995
    assert both > 1.02


@pytest.mark.parametrize("search", ["lookahead", "schedule"])
def test_a_search_ends_alike_on_any_number_of_cores(search, monkeypatch):
    s, found = triaged_instance(0, 0, (2, 5, 60)), []
    for count in (1, 3):
        monkeypatch.setattr(evolution, "cores", lambda count=count: count)
        if search == "lookahead":
            guide = guided_policy("x", s, ORDERED, 1, effort=3e7).guide
            found.append([table.tobytes() for table in guide])
        else:
            found.append(make_schedule(s, ORDERED, lambda _: None, 1, effort=0).rows)
    assert found[0] == found[1]
