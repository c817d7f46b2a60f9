"""A new list part-way through, and whether it should replace the one in use."""

import json
import re
from pathlib import Path

import pytest

import casevac
from support.incidents import incident

FIXED = {"treatment_time": 60, "treatment_distribution": "fixed"}
FALLS = {"times": [0, 200], "probabilities": [1, 0]}  # A treatment at t is worth 1 − t ÷ 200.
SCENARIO = incident(
    start="14:05",
    classes=[{"name": "red", "survival": FALLS}, {"name": "yellow", "survival": FALLS}],
    locations=[{"name": "Site", "casualties": {"red": 6}}],
    facilities=[{"name": "Near", "beds": 4, **FIXED}, {"name": "Far", "beds": 4, **FIXED}],
    vehicles=[{"name": "Van", "count": 3}],
    travel={"times": [[10, 20]], "distribution": "fixed", "return_trip": True},
)


def rows(*routes, triage="red", repeat=False):
    return [{"class": triage, "facility": j, "casualties": n, "repeat": repeat} for j, n in routes]


def situation(near, red=2, yellow=0, time=40, **sent):
    return {
        "time": time,
        "waiting": [{"casualties": {"red": red, "yellow": yellow}}],
        "facilities": [{"name": "Near", **near}],
        "sent": [{"class": "red", "facility": j, "casualties": n} for j, n in sent.items()],
    }


def listed(made):
    return [(row["class"], row["facility"], row["casualties"]) for row in made.rows]


def revised(now, keep, scenario=SCENARIO, **options):
    return casevac.schedule(scenario, now=now, keep=keep, replications=2, **options)


FULL = situation({"in_beds": {"red": 4}}, Near=4)  # Its beds are free at 100.


def test_a_list_that_would_queue_them_is_changed_for_the_hand_worked_gain():
    made = revised(FULL, rows(("Near", 6)))
    assert listed(made) == [("red", "Far", 2)]
    assert made.value == pytest.approx(2 * (1 - 60 / 200), abs=1e-6)
    assert made.revision.gain == pytest.approx(2 * (100 - 60) / 200, abs=1e-6)
    assert (made.revision.changed, made.revision.reason) == (True, "gain")
    changes = [(c["facility"], c["before"], c["after"]) for c in made.revision.changes]
    assert changes == [("Near", 2, 0), ("Far", 0, 2)]
    assert list(made.to_frame("changes")["after"]) == [0, 2]


@pytest.mark.parametrize(("least", "facility"), [(0.39, "Far"), (0.41, "Near")])
def test_a_list_changes_only_for_more_than_the_least_gain(least, facility):
    made = revised(FULL, rows(("Near", 6)), least_gain=least)
    assert listed(made) == [("red", facility, 2)]
    assert made.revision.gain == pytest.approx(0.4, abs=1e-6)
    assert bool(made.revision.changes) == made.revision.changed == (facility == "Far")
    assert ("Keep the list in use" in str(made)) == (facility == "Near")


def test_those_on_the_road_take_their_beds_first_and_get_no_row():
    road = [{"facility": "Near", "arrives_at": 45, "class": "red"}] * 2
    now = situation({"beds": 2}, red=1, Near=2, Far=3) | {"on_the_road": road}
    made = casevac.schedule(SCENARIO, now=now, replications=2)
    assert (listed(made), made.revision) == ([("red", "Far", 1)], None)
    assert made.value == pytest.approx(3 - (45 + 45 + 60) / 200, abs=1e-6)


def test_a_class_whose_rows_do_as_well_keeps_them():
    twins = SCENARIO.replace(
        facilities=[{"name": name, "beds": 4, **FIXED} for name in ("Near", "Far", "Twin")],
        travel={"times": [[10, 20, 20]], "distribution": "fixed", "return_trip": True},
    )
    now = situation({"in_beds": {"red": 4}}, yellow=1, Near=4)
    for own in ("Far", "Twin"):
        made = revised(now, rows(("Near", 6)) + rows((own, 1), triage="yellow"), twins)
        assert listed(made)[-1] == ("yellow", own, 1)
        assert {change["class"] for change in made.revision.changes} == {"red"}


@pytest.mark.parametrize(
    ("now", "keep", "reason"),
    [
        (situation({}, Near=4), rows(("Near", 4)), "used_up"),
        (situation({"limit": {"red": 4}}, Near=4), rows(("Near", 6)), "limits"),
        (situation({}, Near=4), rows(("Near", 6)), None),
    ],
)
def test_reasons_other_than_a_gain(now, keep, reason):
    made = revised(now, keep)
    assert made.revision.reason == reason
    assert listed(made) == [("red", "Far" if reason == "limits" else "Near", 2)]
    assert made.revision.gain == pytest.approx(-0.1 * (reason == "limits"), abs=1e-6)


def test_a_list_that_leaves_people_untreated_is_changed_whatever_the_gain():
    closing = SCENARIO.replace(timeline=[{"time": 45, "facility": "Near", "beds": 0}])
    made = revised(situation({}, Near=4), rows(("Near", 6)), closing, least_gain=5)
    assert (made.revision.reason, listed(made)) == ("untreated", [("red", "Far", 2)])


def test_a_wave_plan_keeps_its_round_for_a_class_with_nobody_waiting():
    keep = rows(("Near", 6)) + rows(("Far", 1), triage="yellow", repeat=True)
    made = revised(FULL, keep)
    assert made.revision.changed
    assert [(row["class"], row["facility"]) for row in made.round] == [("yellow", "Far")]


def test_an_unexpected_child_does_not_wait_behind_the_adults_round():
    classes = [*SCENARIO.to_dict()["classes"], {"name": "child", "like": "red"}]
    keep = rows(("Far", 1), triage="child", repeat=True)
    keep += rows(("Near", 6)) + rows(("Near", 1), repeat=True)
    scenario = SCENARIO.replace(classes=classes)
    made = revised(FULL, keep, scenario)
    now = FULL | {"waiting": [{"casualties": {"red": 9, "child": 1}}]}
    log = casevac.simulate(scenario, now=now, policies=[made], replications=2).log()
    assert made.revision.changed
    assert log.loc[log["class"] == "child", "picked_up"].tolist() == [40]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_one_count_of_those_sent_serves_a_list_made_part_way(suffix, tmp_path):
    first = revised(situation({"beds": 0}, red=3, Near=2, Far=1), rows(("Near", 2), ("Far", 1)))
    assert listed(first) == [("red", "Far", 3)]
    first.save(path := tmp_path / f"list{suffix}")
    for keep in (first, path):
        later = revised(situation({"beds": 0}, red=1, time=50, Near=2, Far=3), keep)
        assert (later.revision.changed, listed(later)) == (False, [("red", "Far", 1)])
        assert later.to_dict()["warnings"] == []


def test_a_list_that_cannot_be_ticked_off_gets_a_warning():
    made = revised(situation({}), rows(("Near", 6)))
    assert "read from its top" in " ".join(made.to_dict()["warnings"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"keep": rows(("Near", 6))}, "Give the situation"),
        ({"now": FULL, "least_gain": 1}, "no list to change"),
        ({"now": FULL, "keep": rows(("Near", 6)), "least_gain": -1}, "0 or more"),
        ({"now": {"time": 40}}, "nobody is waiting"),
    ],
)
def test_what_cannot_be_planned_is_refused(options, words):
    with pytest.raises(casevac.InputError, match=words):
        casevac.schedule(SCENARIO, **options)


def test_a_situation_at_time_0_gives_the_scenarios_own_list():
    now = {"time": 0, "waiting": [{"class": "red", "casualties": 6}]}
    own, again = (casevac.schedule(SCENARIO, now=each, replications=2) for each in (None, now))
    assert (again.rows, again.value, again.upper_bound) == (own.rows, own.value, own.upper_bound)


def test_solve_sends_only_those_waiting_and_an_exact_model_says_what_it_cannot_take():
    now = FULL | {"on_the_road": [{"facility": "Far", "arrives_at": 44, "class": "red"}]}
    solution = casevac.solve(SCENARIO, now=now, policies="soonest-bed")
    assert solution.values["soonest-bed"] == pytest.approx(3 - (44 + 60 + 60) / 200, abs=1e-6)
    assert "Send about 2 red casualties to Far." in str(solution)
    exact = casevac.solve(SCENARIO, now=now, policies="nearest", evaluate="finite")
    assert str(exact).startswith("Warning: An exact model cannot take the time that has passed")
    assert "not the value from now" in " ".join(exact.to_dict()["warnings"])


def test_the_commands_take_a_situation(command):
    casevac.save(SCENARIO, "scenario.toml")
    Path("now.json").write_text(json.dumps(FULL))
    Path("list.csv").write_text("class,facility,casualties\nred,Near,6\n")
    files, quick = ("scenario.toml", "--now", "now.json"), ("--policies", "soonest-bed", "--json")
    made = command("schedule", *files, "--keep", "list.csv", "-o", "list.html", "--json").json()
    assert (made["now"], made["revision"]["gain"]) == (40, pytest.approx(0.4))
    assert "For the situation at 14:45 (40 min)" in Path("list.html").read_text("utf-8")
    for line in (("solve", *files), ("report", *files, "-o", "page.html")):
        assert command(*line, *quick).json()["answer"]["value"] == pytest.approx(1.4)
    page = Path("page.html").read_text("utf-8")
    assert "from 14:45 (40 min) on" in page
    assert "This part was left out" not in page
    axes = re.findall(r'class="ticks".*?</div>', page)
    times = [float(time) for axis in axes for time in re.findall(r">([\d.]+)</span>", axis)]
    assert min(times) == 40  # Each facility's chart begins at the time of the situation.


def test_the_first_class_is_reason_enough_though_the_total_is_level():
    one_bed = SCENARIO.replace(beds={"Near": 1})
    now = situation({}, red=1, yellow=1, Far=5)
    keep = rows(("Far", 6)) + rows(("Near", 1), triage="yellow")
    made = revised(now, keep, one_bed, least_gain=0.01)
    # The two swap places, so red arrives 10 minutes sooner and yellow 10 minutes later.
    assert listed(made) == [("red", "Near", 1), ("yellow", "Far", 1)]
    assert (made.revision.reason, made.revision.gain) == ("first_class", pytest.approx(0))
    assert "+0.05 for red, -0.05 for yellow" in " ".join(str(made).split())
