"""The figure of a stress test, from data in the shape of its JSON."""

from itertools import combinations
from types import SimpleNamespace

import pytest
from matplotlib.figure import Figure

import casevac
from casevac.reports.page.html import Chapter, write_page
from casevac.reports.page.stress import stress_pictures
from support.browser import TEXT_BOXES, opened, overlap


def case(name, **policies):
    """Each policy is given as its value in each class."""

    def figures(values):
        classes = {triage: {"value": v, "half_width": 0.25} for triage, v in values.items()}
        return {"value": sum(values.values()), "half_width": 0.5, "classes": classes}

    return {
        "case": name,
        "policies": {n.replace("_", "-"): figures(v) for n, v in policies.items()},
    }


# The plan's total is at its best in the case that costs the most red survivors.
CASES = [
    case("as forecast", soonest_bed={"red": 10, "green": 20}, mine={"red": 11, "green": 20}),
    case("twice", soonest_bed={"red": 16, "green": 30}, mine={"red": 13, "green": 39}),
    case("slow", soonest_bed={"red": 8, "green": 20}, mine={"red": 7.5, "green": 15}),
]


def drawn(result, **keys):
    return casevac.plot.stress(result, Figure().subplots(), **keys)


def test_each_class_is_drawn_against_the_rule_with_the_first_classs_worst_case_on_top():
    axes = drawn({"cases": CASES})
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "twice",
        "slow",
        "as forecast",
    ]
    assert all(each.yaxis_inverted() for each in (axes, *axes.child_axes))
    bars = {p.get_title(): [bar.get_width() for bar in p.patches] for p in axes.child_axes}
    assert bars == {"red": [-3, -0.5, 1], "green": [9, -5, 0]}
    assert [float(text.get_text()) for text in axes.texts] == [16, 8, 10, 30, 20, 20]
    interval = axes.child_axes[0].collections[0].get_segments()[0]
    assert interval[:, 0].tolist() == [-3.25, -2.75]
    only_green = drawn({"cases": CASES}, classes=["Green"])
    assert [bar.get_width() for bar in only_green.child_axes[0].patches] == [9, -5, 0]


def test_without_classes_the_total_is_drawn_and_a_stand_in_is_named():
    policies = {"lookahead": {"value": 4, "ran": "pih-o"}, "soonest-bed": {"value": 5}}
    axes = drawn({"cases": [{"case": "as forecast", "policies": policies}]})
    assert [bar.get_width() for bar in axes.child_axes[0].patches] == [-1]
    (label,) = axes.get_legend().get_texts()
    assert " ".join(label.get_text().split()) == "lookahead (pih-o ran in its place)"


@pytest.mark.parametrize(("name", "is_survivors"), [("rail-crash", True), ("by-hand", False)])
def test_the_scenario_decides_whether_values_are_survivors(name, is_survivors):
    result = SimpleNamespace(scenario=casevac.load(name), to_dict=lambda: {"cases": CASES})
    (picture,) = stress_pictures(result.to_dict(), is_survivors)
    texts = drawn(result).get_xlabel(), picture.svg, picture.caption
    assert ["survivors" in text.lower() for text in texts] == [is_survivors] * 3


@pytest.mark.parametrize("cases", [[], [case("a", mine={})], [case("a", soonest_bed={})]])
def test_data_with_nothing_to_compare_is_refused(cases):
    with pytest.raises(casevac.InputError, match="soonest-bed"):
        drawn({"cases": cases})


def test_thirty_closures_and_four_classes_can_be_read_on_a_phone(browser, tmp_path):
    def values(factor):
        return {"red": 12 * factor, "red child": 2 * factor, "yellow": 180 * factor, "green": 300}

    names = [f"<b>$Memorial$ Regional Medical Center, campus {j} closed" for j in range(36)]
    cases = [
        case(name, schedule=values(0.8 + j / 100), rotation=values(0.7), soonest_bed=values(1))
        for j, name in enumerate(names)
    ]
    write_page(tmp_path / "page.html", "", [Chapter("", stress_pictures({"cases": cases}, True))])
    page = opened(browser, tmp_path / "page.html", 390)
    assert page.locator("svg").count() == 2
    for svg in page.locator("svg").all():
        boxes, frame = svg.evaluate(TEXT_BOXES), svg.bounding_box()
        assert not any(overlap(a, b) for a, b in combinations(boxes, 2))
        assert all(
            frame["x"] <= b["left"] < b["right"] <= frame["x"] + frame["width"] for b in boxes
        )
        texts = svg.locator("text").all_text_contents()
        assert [int(text.split()[-2]) for text in texts if "closed" in text] == list(range(36))
