import numpy as np
import pandas as pd
import pytest

import casevac
from casevac.core import parallel
from casevac.scenarios.generate.trauma import trauma_instance
from casevac.simulation import simulator

CASES = {
    "plain": (lambda: trauma_instance(3, 0, "blunt", 3), "st-o,pih-g,lookahead"),
    "unlimited": (lambda: casevac.load("by-hand").replace(discount_rate=0.05), "myopic"),
    "triaged": (lambda: casevac.load("rail-crash"), "soonest-bed"),
}


def figures(case):
    scenario, policies = CASES[case]
    return casevac.simulate(scenario(), policies=policies, replications=1500).to_dict()["policies"]


def leaves(data):
    if isinstance(data, dict | list):
        return [
            x for part in (data.values() if isinstance(data, dict) else data) for x in leaves(part)
        ]
    return [data] if isinstance(data, float) else []


@pytest.mark.parametrize("case", CASES)
def test_results_are_the_same_to_the_last_bit_on_any_number_of_cores(case, monkeypatch):
    found = []
    for count in (1, 5):
        for module in (parallel, simulator):
            monkeypatch.setattr(module, "cores", lambda count=count: count)
        found.append(figures(case))
    assert found[0] == found[1]


@pytest.mark.parametrize("case", CASES)
def test_parts_add_up_to_one_long_run(case, monkeypatch):
    in_parts = figures(case)
    monkeypatch.setattr(simulator, "_MOST_PARTS", 1)
    assert leaves(in_parts) == pytest.approx(leaves(figures(case)), rel=1e-11)


def test_a_schedule_is_followed_afresh_by_each_core(monkeypatch):
    scenario = trauma_instance(3, 0, "blunt", 3)
    site, ward = scenario.location_names[0], scenario.facility_names[1]
    rows = [{"location": site, "facility": ward, "casualties": 5}]
    found = []
    for count in (1, 5):
        monkeypatch.setattr(simulator, "cores", lambda count=count: count)
        found.append(
            casevac.simulate(scenario, policies=[], schedule=rows, replications=4000).values
        )
    assert found[0] == found[1]


@pytest.mark.parametrize("case", CASES)
def test_the_gain_over_nearest_is_the_same_whether_or_not_nearest_is_asked_for(case):
    scenario = CASES[case][0]()
    alone, both = (
        casevac.simulate(scenario, policies=names, replications=1500).to_dict()["policies"]
        for names in ("shortest-wait", "shortest-wait,nearest")
    )
    assert alone == {"shortest-wait": both["shortest-wait"]}
    gain = both["shortest-wait"]["value"] - both["nearest"]["value"]
    assert alone["shortest-wait"]["difference_from_nearest"] == pytest.approx(gain, rel=1e-9)


@pytest.mark.parametrize("replications", [2, 3, 11])
def test_the_late_waits_are_numpys_percentiles_of_the_logs(replications):
    result = casevac.simulate("rail-crash", policies="soonest-bed", replications=replications)
    found = result.to_dict()["policies"]["soonest-bed"]
    log = pd.concat(result.log("soonest-bed", k) for k in range(replications))
    assert found["p90_time_to_treatment"] == pytest.approx(
        np.nanpercentile(log["treatment_started"], 90)
    )
    for name, rows in log.groupby("class"):
        late = np.nanpercentile(rows["treatment_started"], 90)
        assert found["classes"][name]["p90_time_to_treatment"] == pytest.approx(late)
