import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

import casevac
from casevac.scenarios.generate.incidents import triaged_instance
from casevac.scenarios.generate.random import two_by_two_instance
from casevac.scenarios.generate.trauma import Variation, trauma_instance
from casevac.studies import engines
from casevac.studies.trends import Trend

SMALL = "--instances", 4, "--replications", 6, "--json"


def test_table_ec1_is_near_the_published_means(command):
    rows = command("study", "ec1", "--instances", 60, "--jobs", 1, "--out", "out", "--json").json()[
        "rows"
    ]
    assert len(rows) == 21
    assert rows[0]["published"] == {
        "min": 51,
        "q1": 78,
        "median": 85,
        "q3": 88,
        "max": 91,
        "mean": 81,
    }
    for row in rows:
        if row["policy"].startswith("pih"):
            assert row["mean"] == pytest.approx(row["published"]["mean"], abs=2)
    details = pd.read_csv("out/ec1-instances.csv").groupby(["discount_rate", "policy"], sort=False)
    assert details["percent"].median().tolist() == pytest.approx([row["median"] for row in rows])


def test_all_gives_every_table_and_figure(command):
    data = command("study", "all", *SMALL, "--jobs", 1, "--out", "out").json()
    published = {row["study"] for row in data["rows"] if row["published"]}
    assert published == {"ec1", "ec3", "ec4", "ec7", "ec8", "ec9"}
    assert len(data["rows"]) == 21 + 7 * 24
    assert {row["figure"] for row in data["slopes"]} >= {"EC.3", "EC.4", "EC.5"}
    assert sorted(path.name for path in Path("out").glob("*.png")) == [
        f"figure-ec{k}.png" for k in range(1, 6)
    ]


def test_the_result_does_not_depend_on_the_workers_or_the_engine(command):
    alone = command("study", "ec9", *SMALL, "--jobs", 1).json()
    assert command("study", "ec9", *SMALL, "--jobs", 2).json() == alone
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, processes=False, silence_logs=50, **options) as cluster:
        assert (
            command("study", "ec9", *SMALL, "--scheduler", cluster.scheduler_address).json()
            == alone
        )


def test_an_interrupted_study_resumes_without_losing_or_repeating(command, monkeypatch):
    flags = "study", "ec3", *SMALL, "--jobs", 1
    whole, ran, original = command(*flags).json(), [], engines.run_instance

    def counting(settings, cell, number):
        ran.append((*cell.values(), number))
        if len(ran) == 17:
            raise KeyboardInterrupt
        return original(settings, cell, number)

    monkeypatch.setattr(engines, "run_instance", counting)
    assert command(*flags, "--out", "out").status != 0
    with Path("out/ec3.jsonl").open("a") as journal:
        journal.write('{"cell": 4, "inst')  # As a power cut would leave it.
    assert command(*flags, "--out", "out").json() == whole
    assert (len(set(ran)), len(ran)) == (24, 25)
    assert command(*flags, "--out", "out").json() == whole
    assert len(ran) == 25


@pytest.mark.parametrize(
    "other", [("--seed", 1), ("--beds", "all"), ("--policies", "pih-o"), ("--replications", 7)]
)
def test_results_of_other_settings_are_refused_and_kept(command, other):
    flags = "study", "ec9", *SMALL, "--jobs", 1, "--out", "out"
    command(*flags)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    outcome = command(*flags, *other)
    assert outcome.status == 2
    assert other[0][2:] in outcome.err
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_damaged_journal_names_the_line(command):
    flags = "study", "ec1", "--instances", 1, "--out", "out"
    command(*flags)
    journal = Path("out/ec1.jsonl")
    journal.write_text(journal.read_text().replace('"cell": 1', "oops"))
    assert "line 3" in command(*flags).err


def test_instances_follow_table_ec5():
    drawn = [trauma_instance(0, k, "blunt", 3, "all") for k in range(400)]
    beds, casualties = (
        np.concatenate([getattr(s, key) for s in drawn]) for key in ("beds", "casualties")
    )
    assert set(beds) == {*range(20, 31), *range(34, 45)}
    assert (beds > 30).mean() == pytest.approx(0.58, abs=0.04)
    assert (casualties.min(), casualties.max()) == (5, 75)
    s, free = drawn[0], trauma_instance(0, 0, "blunt", 3)
    assert (
        (s.beds - s.patients).tolist()
        == free.beds.tolist()
        == [math.floor(b / 10 + 0.5) for b in s.beds]
    )
    site, far = s.locations[0], s.facilities[2]
    assert 25 <= far.y <= 40
    assert 1 / s.travel_rates[0, 2] == pytest.approx(
        2 * 0.025 * (abs(site.x - far.x) + abs(site.y - far.y))
    )
    median_minutes = 60 * far.treatment_time / math.hypot(1, far.treatment_cv)
    assert math.log(median_minutes) == pytest.approx(5.39 if far.beds > 30 else 5.28)
    assert (
        trauma_instance(
            0, 0, "penetrating", 5, variation=Variation(most_casualties=15)
        ).casualties.max()
        <= 15
    )


def test_a_fitted_slope_and_its_p_value():
    # Three points leave one degree of freedom, where t = √3 has a two-sided p of 1/3.
    trend = Trend("EC.3", "blunt", "myopic", "", 3, None, np.array([0, 1, 2]), np.array([0, 0, 3]))
    assert trend.fit() == pytest.approx((1.5, -0.5, 1 / 3))


def test_the_inferred_reading_halves_the_static_plans_fleet(command):
    flags = "study", "ec1", "--instances", 1, "--policies", "st-o", "--out", "out"
    assert "a fit" in " ".join(command(*flags, "--reading", "inferred").out.split())
    row = pd.read_csv("out/ec1-instances.csv").iloc[0]
    scenario = two_by_two_instance(0, 0, 0.1).replace(flexible_ambulances=0)
    halved = casevac.solve(scenario.replace(ambulances=1), policies="st-o")
    assert row["value"] == pytest.approx(halved.values["st-o"])
    whole = casevac.solve(scenario, policies="optimal", queue_limit=25)
    assert row["optimum"] == pytest.approx(whole.values["optimal"])
    assert "reading inferred" in command(*flags).err


def test_the_study_of_incidents_gives_what_the_commands_would(command, short_search, monkeypatch):
    monkeypatch.setattr("casevac.search.triage_weights.affordable_runs", lambda *_: 2000)
    options = "--instances", 1, "--replications", 400, "--jobs", 1, "--out", "out", "--json"
    assert len(command("study", "incidents", *options).json()["rows"]) == 7
    rows = pd.read_csv("out/incidents-instances.csv").set_index(["policy", "baseline"])
    rival = casevac.simulate(triaged_instance(0, 0), policies="soonest-bed").to_frame("classes")
    assert rows.loc[("schedule", "soonest-bed"), "baseline_value"] == pytest.approx(
        rival["value"].iloc[:2].sum(), abs=4 * rival["half_width"].sum()
    )
    assert rows.loc[("lookahead, free", "bound"), "percent"] < 0
