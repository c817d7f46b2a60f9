"""Lists and answers that would harm someone who followed them."""

from pathlib import Path

import pytest

import casevac
from support.incidents import incident
from support.odd_incidents import odd_incident, reordered

ADVICE = Path(__file__).with_name("advice")


@pytest.fixture
def modest_search(monkeypatch):
    """Under half of the usual effort, which can only make these tests harder to pass."""
    monkeypatch.setattr("casevac.search.schedule.EFFORT", 0.8e8)


def words(result):
    return " ".join(str(result).split())


def test_one_bus_goes_to_the_large_hospital_in_either_order(modest_search):
    s = casevac.load(ADVICE / "one-bus-holds-everyone.toml")
    made, again = (casevac.schedule(each, replications=300) for each in (s, reordered(s)))
    assert made.rows == again.rows
    assert sum(row["casualties"] for row in made.rows if row["facility"] == "Clinic") <= 4
    assert made.value > 16


@pytest.mark.parametrize("name", ["list-far-below-the-rule", "list-to-a-closing-hospital"])
def test_a_list_keeps_up_with_the_rule(name, modest_search):
    made = casevac.schedule(ADVICE / f"{name}.toml")
    assert made.value > 0.95 * made.to_dict()["policies"]["soonest-bed"]["value"]


@pytest.mark.parametrize("seed", range(6))
def test_no_odd_list_or_answer_is_far_below_the_rule_in_silence_or_depends_on_order(
    seed, short_search, monkeypatch
):
    monkeypatch.setattr("casevac.search.triage_weights.affordable_runs", lambda *_: 1500)
    s = odd_incident(seed)
    made, again = (casevac.schedule(each, replications=400) for each in (s, reordered(s)))
    assert made.rows == again.rows
    fresh = casevac.simulate(s, policies=[made, "soonest-bed"], seed=1, against="soonest-bed")
    ours, rival = fresh.to_dict()["policies"].values()
    if ours["gain"] + ours["gain_half_width"] < -0.06 * rival["value"]:
        assert any("below soonest-bed" in note for note in made.notes)
    first, second = casevac.solve(s), casevac.solve(reordered(s))
    for solution in (first, second):
        answer, figures = solution.answer, solution.to_dict()["evaluation"]["policies"]
        if answer["value"] < 0.95 * solution.values["soonest-bed"]:
            assert any("below soonest-bed" in note for note in answer["notes"])
        least = min(figure["never_fetched"] for figure in figures.values())
        assert figures[answer["policy"]]["never_fetched"] <= least + 0.05
    assert first.answer["value"] == pytest.approx(second.answer["value"], rel=0.08)


def test_a_list_far_below_the_rule_says_so_on_every_output(command, monkeypatch):
    def to_the_clinic(s, *_):
        from casevac.policies.schedule import Scheduled

        rows = [{"location": name, "facility": "Clinic", "casualties": 12} for name in "AB"]
        return Scheduled.read("schedule", s, rows)

    monkeypatch.setattr("casevac.analysis.schedule.schedule.make_schedule", to_the_clinic)
    path, said = str(ADVICE / "one-bus-holds-everyone.toml"), "below soonest-bed"
    data = command("schedule", path, "--json", "-o", "list.csv").json()
    assert any(said in note for note in data["notes"])
    assert said in words(command("schedule", path, "-o", "list.html").out)
    command("report", path, "-o", "report.html", "--policies", "nearest")
    for name in ("list.csv", "list.html", "report.html"):
        assert said in Path(name).read_text("utf-8")
    again = command("simulate", path, "--policies", "nearest", "--schedule", "list.csv", "--json")
    assert again.json()["policies"]["schedule"]["value"] == data["value"]
    assert any(said in warning for warning in again.json()["warnings"])


def test_a_surplus_keeps_its_urgency():
    path = ADVICE / "more-red-than-listed"
    result = casevac.simulate(f"{path}.toml", policies=[], schedule=f"{path}.csv", replications=2)
    log = result.log()
    # Two leave at once. A round trip takes 7.5 + 10 + 7.5 minutes.
    assert log[log["class"] == "red"]["picked_up"].tolist() == [0, 0, 25]


@pytest.mark.parametrize(
    ("rows", "order"),
    [
        ([("green", 3)], "rrg"),  # Before the first row of a less urgent class.
        ([("green", 3), ("red", 1)], "grr"),  # Straight after the class's own last row.
        ([("red", 2)], "rrg"),  # Last.
    ],
)
def test_where_a_surplus_stands(rows, order):
    listed = [{"class": name, "casualties": count} for name, count in rows]
    log = casevac.simulate(incident(), policies=[], schedule=listed, replications=2).log()
    assert "".join(name[0] for name in log.drop_duplicates("picked_up")["class"]) == order


def test_a_row_that_its_vehicle_cannot_serve_is_named_as_on_the_printed_list(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text(
        "class,facility,casualties,vehicle,repeat\n"
        "red,UCLA,1,,yes\nred,Northridge,2,Helicopter,\nred,West Hills,1,,\n"
    )
    result = casevac.simulate("rail-crash", policies=[], schedule=path, replications=10)
    named, any_vehicle = result.to_dict()["warnings"][:2]
    assert (
        "Helicopter can never serve row 1 (line 3 of the file): Northridge has no helipad" in named
    )
    assert "serve row 2 (line 4 of the file): West Hills does not accept red" in any_vehicle


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("name", ["Total", "'@x", "* Note: gate 2", "any", "007"])
def test_any_name_survives_saving_a_list(name, suffix, short_search, tmp_path):
    s = incident(
        locations=[{"name": name, "casualties": {"red": 2, "green": 3}}],
        facilities=[{"name": name, "beds": 1}],
    )
    made = casevac.schedule(s, replications=20)
    made.save(path := tmp_path / f"list.{suffix}")
    again = casevac.simulate(s, policies=[], schedule=path, replications=20).to_dict()
    assert again["policies"]["schedule"]["uncovered"] == 0
    assert again["policies"]["schedule"]["value"] == made.value


@pytest.mark.parametrize("name", ["answer-leaves-most-behind", "static-plans-stall"])
def test_static_plans_fetch_everyone_once_there_are_classes(name):
    result = casevac.simulate(ADVICE / f"{name}.toml", policies="st-f,st-g,st-o", replications=20)
    assert [f["never_fetched"] for f in result.to_dict()["policies"].values()] == [0, 0, 0]


def test_a_policy_that_abandons_people_is_passed_over():
    # Green is worth nothing, so leaving it changes no value. The tie would go to the first.
    s = incident().to_dict()
    s["classes"][1]["survival"] = 0

    def only_red(state):
        return [[float(state.triage_class == "red")]]

    answer = casevac.solve(casevac.Scenario(**s), policies=[only_red, "soonest-bed"]).answer
    assert (answer["policy"], answer["untreated"]) == ("soonest-bed", 0)


def test_a_policy_that_gives_up_the_first_class_is_passed_over():
    s = incident(
        classes=[
            {"name": "red", "survival": {"initial": 0.1, "half_life": 30}, "treatment_time": 60},
            {"name": "yellow", "survival": {"half_life": 30}, "treatment_time": 5},
        ],
        locations=[{"name": "Site", "casualties": {"red": 1, "yellow": 3}}],
        facilities=[
            {"name": n, "beds": 1, "treatment_distribution": "fixed"} for n in ("Near", "Far")
        ],
        vehicles=[{"name": "Van", "count": 4}],
        travel={"times": [[10, 50]], "distribution": "fixed"},
    )

    def red_goes_far(state):
        return [[0, 1] if state.triage_class == "red" else [1, 0]]

    solution = casevac.solve(s, policies=[red_goes_far, "soonest-bed"])
    assert solution.values["red_goes_far"] > solution.values["soonest-bed"]
    assert solution.answer["policy"] == "soonest-bed"
    assert "red_goes_far has a higher total, but does worse for red" in words(solution)


def test_the_answer_opens_with_who_goes_where_by_class():
    walk_ins = [{"time": 1, "facility": "General", "class": "green", "walk_ins": 4}]
    solution = casevac.solve(incident(timeline=walk_ins), policies="nearest")
    assert words(solution).startswith(
        "Send about 2 red casualties to General. Send about 3 green casualties to General."
    )
    assert solution.answer["by_class"] == {"General": {"red": 2, "green": 7}}
    assert solution.answer["untreated"] == 0


def test_the_answer_says_who_is_never_treated():
    s = casevac.load(ADVICE / "beds-close-for-good.toml")
    solution = casevac.solve(s.replace(distribution="fixed", treatment_distribution="fixed"))
    # Four get beds at minute 17.5. Those beds are free at 62.5, when they have closed.
    assert solution.answer["untreated"] == 16
    assert "never treated, because it has no beds left open: 16 yellow at General" in words(
        solution
    )


def test_an_overwhelmed_hospital_is_named_and_walk_ins_count_in_the_waits():
    walk_ins = [{"time": 2, "facility": "General", "class": "red", "walk_ins": 8}]
    text = words(casevac.solve(incident(timeline=walk_ins), policies="nearest"))
    # Red starts at 2, 32, …, 272, having come at 2 (eight), 10 and 30. Green joins at minute 50.
    assert "General is overwhelmed: its queue for a bed peaks at about 11 people" in text
    assert "about 50 minutes after the incident begins" in text
    assert "after 5.6 minutes, and then waits 2.2 hours for a bed" in text


def test_a_value_with_a_reward_above_1_is_never_called_survivors(short_search):
    s = incident().replace(reward=2)
    made = casevac.schedule(s, replications=2, additions=True)
    stressed = casevac.stress(s, schedule=made, replications=2)
    for result in (
        casevac.solve(s, policies="nearest"),
        casevac.simulate(s, policies="nearest"),
        made,
        stressed,
    ):
        assert "survivors" not in words(result).lower().replace("are not survivors", "")
        assert "to survive" not in words(result)


def test_a_policy_that_ran_in_lookaheads_place_is_labelled():
    label = "lookahead (soonest-bed ran in its place)"
    assert label in words(casevac.solve(incident(), policies="lookahead"))
    assert label in words(casevac.simulate(incident(), policies="lookahead"))
    assert label in words(casevac.advise(incident()))


def test_no_addition_costs_lives_and_the_report_ranks_them_alike(short_search, tmp_path):
    s = odd_incident(3)
    made = casevac.schedule(s, additions=True)
    additions = made.to_dict()["additions"]
    assert all(row["gain"] >= 0 for row in additions)
    for row in additions:
        assert (row["remark"] == "no measurable gain") == (
            row["gain"] <= max(row["half_width"], 1e-7)
        )
    casevac.report(s, tmp_path / "page.html", policies="nearest")
    assert made._additions.html() in (tmp_path / "page.html").read_text("utf-8")


def test_a_list_does_not_copy_the_rule_in_sending_a_trainload_to_a_closing_hospital(modest_search):
    made = casevac.schedule(ADVICE / "train-to-a-closing-hospital.toml", replications=20)
    figures = made.to_dict()["policies"]
    assert figures["soonest-bed"]["untreated"] >= 50
    assert figures["schedule"]["untreated"] < 1
    assert made.value > 80  # The 75 green casualties count 1 each, whenever they are treated.


def test_a_list_or_card_that_strands_a_trainload_says_so():
    path = ADVICE / "train-to-a-closing-hospital.toml"
    rows = [{"location": "Ferry", "class": "green", "facility": "Near", "casualties": 70}]
    result = casevac.simulate(path, policies="schedule", schedule=rows, replications=2)
    assert any("below always using the nearest" in warning for warning in result.warnings)
    assert "still waiting at a hospital when it closes" in words(casevac.cards(path, "soonest-bed"))


def test_a_list_says_who_is_left_at_a_facility_that_closes(modest_search):
    made = casevac.schedule(ADVICE / "beds-close-for-good.toml", replications=50)
    assert any("are never treated" in warning for warning in made.warnings)


def test_children_whom_nobody_expected_do_not_wait_for_every_adult(monkeypatch):
    monkeypatch.setattr("casevac.search.schedule.WAVE_EFFORT", 0)
    red = {"name": "red", "survival": {"initial": 1, "half_life": 60}, "treatment_time": 10}
    forecast = casevac.Scenario(
        time_unit="minutes",
        classes=[red, {"name": "child", "like": "red"}],
        locations=[{"name": "Gate", "ambulances": 1, "casualties": {"red": 6, "child": 0}}],
        facilities=[{"name": "General", "beds": 9}],
        travel={"times": [[10]], "distribution": "fixed"},
        uncertainty={"size": [0.5, 2]},
    )
    made = casevac.schedule(forecast, replications=20)
    day = forecast.replace(casualties=[{"red": 6, "child": 1}], uncertainty=None)
    result = casevac.simulate(day, policies=[made], replications=2).to_dict()
    assert result["policies"]["schedule"]["classes"]["child"]["value"] == pytest.approx(
        2 ** (-1 / 6)
    )
