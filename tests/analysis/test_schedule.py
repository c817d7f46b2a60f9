import math
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pyomo.environ as pyo
import pytest

import casevac
from casevac.core.streams import EVALUATION, stream_key
from casevac.simulation import simulator
from support.incidents import CLASSES, incident, random_incident

INCIDENTS = Path(__file__).parents[1] / "simulation" / "incidents"
NAME = "=1+1 <b>Général</b>"


def two_wards():
    """Soonest-bed fills the near ward. Red survives best at the other, a minute further."""
    fixed = {"beds": 5, "treatment_distribution": "fixed"}
    return incident(
        facilities=[{"name": "Near", "reward": {"red": 0.5}} | fixed, {"name": NAME} | fixed],
        travel={"times": [[10, 11]], "distribution": "fixed", "return_trip": True},
    )


BEST_RED = 2 ** (-11 / 30) + 2 ** (-33 / 30)


def test_the_schedule_and_lookahead_find_the_best_of_a_tiny_incident(short_search):
    made = casevac.schedule(two_wards())
    first = {"location": "Site", "class": "red", "facility": NAME, "casualties": 2, "vehicle": None}
    assert made.rows[0] == first
    assert (made.value, made.half_width) == (pytest.approx(BEST_RED + 2.7), 0)
    found = casevac.simulate(two_wards(), policies="lookahead", replications=2).values
    assert found == pytest.approx({"lookahead": BEST_RED + 2.7})
    assert casevac.advise(two_wards()).to_dict()["ambulances"][0]["facility"] == NAME


@pytest.mark.parametrize("order", [None, "yellow,red", "free"])
@pytest.mark.parametrize("seed", range(4))
def test_it_covers_everyone_exactly_in_order_with_like_rows_merged(short_search, seed, order):
    scenario = random_incident(seed)
    made, listed = casevac.schedule(scenario, order=order, replications=50), Counter()
    for row in made.rows:
        assert row["casualties"] > 0
        listed[row["location"], row["class"]] += row["casualties"]
    everyone = Counter({(s.name, k): s.casualties[k] for s in scenario.locations for k in CLASSES})
    for entry in scenario.timeline:
        everyone[entry.location, entry.class_] += entry.casualties or 0
    assert listed == +everyone
    keys = [row | {"casualties": 0} for row in made.rows]
    assert all(row != following for row, following in pairwise(keys))
    if order != "free":
        ranks = [made.to_dict()["order"].index(row["class"]) for row in made.rows]
        assert ranks == sorted(ranks)
    assert made.value - 2 * made.half_width <= made.upper_bound


def test_both_beat_the_good_dispatcher_on_other_random_numbers_and_keep_red():
    path = INCIDENTS / "random-04.json"
    made = casevac.schedule(path)
    result = casevac.simulate(
        path, policies=[made, "lookahead", "soonest-bed"], seed=1, replications=4000
    )
    figures = result.to_dict()["policies"]
    again, rival = figures["schedule"], figures.pop("soonest-bed")
    margin = 2 * math.hypot(made.half_width, again["half_width"])
    assert made.value == pytest.approx(again["value"], abs=margin)
    for ours in figures.values():
        assert ours["value"] - rival["value"] > 0.02 * (
            rival["value"] - rival["classes"]["green"]["value"]
        )
        assert ours["classes"]["red"]["value"] > 0.98 * rival["classes"]["red"]["value"]
        assert ours["value"] < made.upper_bound


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_saved_list_gives_the_same_value(command, short_search, suffix):
    casevac.save(two_wards().replace(treatment_distribution="exponential", beds=1), "case.toml")
    made = command("schedule", "case.toml", "-o", f"list.{suffix}", "--json").json()
    again = command(
        "simulate", "case.toml", "--policies", "nearest", "--schedule", f"list.{suffix}", "--json"
    )
    assert NAME in [row["facility"] for row in made["rows"]]
    assert again.json()["policies"]["schedule"]["value"] == made["value"]


def test_names_stay_text_on_the_printed_page(command, short_search):
    casevac.save(two_wards(), "case.toml")
    assert command("schedule", "case.toml", "-o", "list.html").status == 0
    page = Path("list.html").read_text("utf-8")
    assert "=1+1 &lt;b&gt;Général" in page
    assert page.count("□") == 5


def test_it_works_without_classes(short_search):
    made = casevac.schedule("las-vegas", replications=100)
    assert {(row["class"], row["vehicle"]) for row in made.rows} == {(None, None)}
    assert sum(row["casualties"] for row in made.rows) == 36
    assert casevac.solve("las-vegas", policies=[made]).method == "simulate"
    with pytest.raises(casevac.InputError, match="cannot follow"):
        casevac.solve("las-vegas", policies=[made], evaluate="finite")


def test_no_search_runs_on_the_numbers_that_judge_it(short_search, monkeypatch):
    keys, replicate = [], simulator.replicate

    def watched(*arguments):
        keys.append(arguments[4])
        return replicate(*arguments)

    monkeypatch.setattr(simulator, "replicate", watched)
    for work, policies in ((casevac.schedule, 3), (casevac.simulate, 2)):
        keys.clear()
        options = {} if work is casevac.schedule else {"policies": "lookahead"}
        work(two_wards(), replications=10, seed=3, **options)
        judged = [key == stream_key(3, EVALUATION) for key in keys]
        assert len(keys) > 100
        assert sum(judged) == policies  # One call for each policy that is reported.


@pytest.mark.parametrize("policy", ["lookahead", "schedule"])
def test_no_choice_depends_on_a_treatment_time_that_is_drawn_but_not_over(short_search, policy):
    keys = casevac.load(INCIDENTS / "random-04.json").to_dict() | {"timeline": []}
    keys["travel"] |= {"distribution": "fixed", "cv": None}
    for facility in keys["facilities"]:
        facility |= {"patients": 0, "treatment_cv": 0.2}
    scenario = casevac.Scenario(**keys)
    chosen = casevac.schedule(scenario) if policy == "schedule" else policy
    result = casevac.simulate(scenario, policies=[chosen], replications=20)
    assert "ran" not in result.to_dict()["policies"][policy]
    logs = [result.log(replication=run) for run in range(20)]
    first_end = min(log["treatment_completed"].min() for log in logs)
    before = [log[log["picked_up"] < first_end] for log in logs]
    assert (before[0]["picked_up"] > logs[0]["treatment_started"].min()).sum() > 5
    assert len({tuple(log["facility"]) for log in before}) == 1


def test_one_more_bed_or_vehicle_by_hand(short_search):
    # Red starts at 10 and 40. A second bed makes that 10 and 30; a second van only adds a queue.
    found = casevac.schedule(incident(), additions=True, replications=2).to_dict()["additions"]
    assert [(row["addition"], row["name"]) for row in found] == [
        ("bed", "General"),
        ("vehicle", "Van"),
    ]
    assert [row["gain"] for row in found] == pytest.approx([2**-1 - 2 ** (-4 / 3), 0], abs=1e-12)


def test_a_solver_stopped_at_its_limit_says_so_with_the_gap(short_search):
    text = " ".join(str(casevac.schedule("rail-crash", time_limit=1e-6, replications=20)).split())
    assert "stopped at its limit" in text
    assert "the gap is" in text


def test_what_cannot_be_scheduled_is_refused_at_once():
    with pytest.raises(casevac.InputError, match="casualties"):
        casevac.schedule(casevac.load("las-vegas").replace(casualties=None))
    with pytest.raises(casevac.LimitError, match="takes up to"):
        casevac.schedule(casevac.load("las-vegas").replace(casualties=500_000))


def test_the_model_can_be_changed_and_solved():
    model = casevac.schedule_model(two_wards())

    def sent_to(ward):
        return sum(model.pick_ups[trip] for trip in model.timed_trips if trip[2] == ward)

    casevac.solve_model(model)
    assert pyo.value(sent_to(NAME)) == pytest.approx(2)
    model.closed = pyo.Constraint(expr=sent_to(NAME) == 0)
    casevac.solve_model(model)
    assert pyo.value(sent_to("Near")) == pytest.approx(2)
