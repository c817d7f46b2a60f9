import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

import casevac
from casevac.analysis.results.policy_key import DESCRIPTIONS
from casevac.analysis.simulate.trajectories import switching_points, trajectories
from casevac.policies.policy import MAKERS
from casevac.reports.figures.drawing import GREEN, RED, class_style, legend_below, single
from casevac.reports.page.facility_charts import facility_charts
from casevac.reports.page.replay import replay
from support.browser import TEXT_BOXES, opened, overlap
from support.instances import REFERENCE, lone_route

HOSTILE = "<script>alert(1)</script> $x^$"


def city(locations, facilities):
    rng = np.random.default_rng(1)

    def spot():
        return dict(zip("xy", rng.uniform(0, 20, 2), strict=True))

    return casevac.Scenario(
        name=HOSTILE,
        time_unit="hours",
        half_life=1.5,
        locations=[
            {"name": f"Block {i}", "casualties": 4, "ambulances": 1, **spot()}
            for i in range(locations)
        ],
        facilities=[
            {
                "name": f"Community Hospital {j}" if j else HOSTILE,
                "beds": 2,
                "treatment_time": 2,
                **spot(),
            }
            for j in range(facilities)
        ],
        travel={"speed": "40 km/h", "handling_time": 0.1},
    )


@pytest.mark.parametrize(("size", "figures"), [((2, 2), 8), ((20, 15), 6)])
def test_the_report_in_a_browser(browser, size, figures, tmp_path):
    casevac.report(city(*size), tmp_path / "report.html", policies="nearest,pih-g")
    for width in (1200, 390):
        page = opened(browser, tmp_path / "report.html", width)
        assert page.locator("h1").inner_text() == HOSTILE
        assert HOSTILE in page.locator("td").all_inner_texts()
        assert page.locator("script").count() == 2  # The replay, and its data.
        assert HOSTILE in " ".join(page.locator("[role=img] text").all_text_contents())  # Wrapped.
        assert page.locator("[role=img] > svg").count() == figures
        for svg in page.locator("[role=img] > svg").all():
            assert not any(overlap(a, b) for a, b in combinations(svg.evaluate(TEXT_BOXES), 2))
        links = [(a.inner_text(), a.get_attribute("href")) for a in page.locator("nav a").all()]
        assert [text for text, _ in links] == page.locator("h2").all_inner_texts()
        assert all(page.locator(target).inner_text() == text for text, target in links)
        assert set(MAKERS) <= set(page.locator(".glossary td:first-child").all_inner_texts())
        names = page.locator(".facility-charts tbody th").all_inner_texts()
        assert names == list(city(*size).facility_names)
        charts = page.locator(".facility-charts .chart").all()
        assert len(charts) == 2 * size[1]
        assert charts[-1].bounding_box()["width"] > 150


def test_a_report_on_every_policy_draws_the_queues_of_a_few(tmp_path):
    solution = casevac.report(city(1, 2), tmp_path / "report.html", evaluate="simulate")
    assert {"st-f", "lookahead"} <= set(solution.values)
    assert "Queues over time" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("change", [{"beds": 0}, {"casualties": 0}, {"casualties": None}])
def test_a_degenerate_scenario_still_gets_a_page(change, tmp_path):
    casevac.report(lone_route(**change), tmp_path / "report.html")
    assert "Assumptions" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("error")
def test_long_names_in_wide_letters_leave_room_for_the_figures(tmp_path):
    name = "病院" * 30
    places = {
        "locations": [{"name": name, "ambulances": 1}],
        "facilities": [{"name": name, "beds": 1, "service_rate": 1}],
    }
    casevac.report(lone_route(**places), tmp_path / "report.html", policies="nearest")
    assert name in (tmp_path / "report.html").read_text("utf-8")


def test_figures_draw_the_results_numbers_on_the_axes_given():
    axes = Figure().subplots(3)
    solution = casevac.solve("by-hand", policies="st-f,optimal")
    assert casevac.plot.loads(solution, axes[0]) is axes[0]
    assert [bar.get_width() for bar in axes[0].patches[:2]] == pytest.approx([1, 4.5 / 6])
    casevac.plot.policies(solution, axes[1])
    assert [bar.get_width() for bar in axes[1].patches] == sorted(solution.values.values())
    widths = [
        line.get_linewidth()
        for line in casevac.plot.flows(solution.plans["st-f"], axes[2]).lines[:3]
    ]
    assert np.divide(widths, widths[2]) == pytest.approx([3 / 4, 0.5 / 4, 1])


def test_the_map_is_to_scale():
    axes = casevac.plot.flows(casevac.compare("las-vegas").exact, Figure().subplots())
    sites, hospitals = (points.get_offsets() for points in axes.collections)
    km = 40 * casevac.load("las-vegas")._driving_times[0, 2]
    assert (axes.get_aspect(), np.linalg.norm(sites[0] - hospitals[2])) == pytest.approx(
        (1, km), rel=1e-3
    )


def test_myopic_switches_where_its_closed_form_says():
    points = switching_points(REFERENCE["single-server"])["myopic"][0]
    for other, point in enumerate(points[:8]):
        crossing = np.log(2.5 * (7 / 7.7) ** (other + 1) / 6) / np.log(4 / 4.7) - 1
        assert point == np.floor(crossing) + 1


FIXED = {"distribution": "fixed", "treatment_distribution": "fixed"}


def triaged(reward=1, **changes):
    """Three reds whose chances halve in a minute, and six greens who queue for ten hours."""
    keys = {
        "time_unit": "minutes",
        "classes": [
            {"name": "red", "survival": {"half_life": 1}, "treatment_time": 1},
            {"name": "green", "survival": 0.9, "treatment_time": 120},
        ],
        "locations": [{"name": "Scene", "casualties": {"red": 3, "green": 6}}],
        "facilities": [
            {"name": "Far", "beds": 3, "accepts": ["red"], "treatment_distribution": "fixed"},
            {
                "name": "Clinic",
                "beds": 1,
                "accepts": ["green"],
                "reward": reward,
                "treatment_distribution": "fixed",
            },
        ],
        "vehicles": [{"name": "Van", "count": 2, "carries": {"red": 3, "green": 6}}],
        "travel": {"times": [[30, 10]], "distribution": "fixed"},
    }
    return casevac.Scenario(**keys | changes)


def test_queue_and_casualties_on_the_way_on_a_fixed_timeline():
    scenario = lone_route(casualties=2, treatment_time=3, discount_rate=0.1, **FIXED)
    times, counts, *_ = trajectories(casevac.simulate(scenario, policies="nearest", replications=2))
    assert counts["nearest"].queued.tolist() == [((times >= 2) & (times < 4)).tolist()]
    assert counts["nearest"].on_the_way.tolist() == [(times < 2).tolist()]


def test_a_triaged_incident_is_drawn_until_its_least_urgent_are_treated():
    walk_in = {"time": 5, "facility": "Far", "class": "red", "walk_ins": 1}
    simulation = casevac.simulate(triaged(timeline=[walk_in]), policies="nearest", replications=2)
    counts = trajectories(simulation)
    times, (queued, on_the_way) = counts.times, counts.policies["nearest"]
    greens = np.where(times < 10, 0, np.maximum(5 - (times - 10) // 120, 0))
    assert 610 < times[-1] < 650
    assert queued.tolist() == [[0] * len(times), greens.tolist()]
    assert on_the_way.tolist() == [(3 * (times < 30)).tolist(), (6 * (times < 10)).tolist()]
    columns = facility_charts(simulation, counts, ["nearest"], "").columns
    assert [[line.peak for (line,) in c.lines] for c in columns] == [["0.0", "5.0"], ["3.0", "6.0"]]
    assert list(columns[1].ticks) == ["0", "10", "20", "30"]
    axes = casevac.plot.queues(simulation, Figure().subplots(), facility="Far")
    assert (axes.get_title(), max(axes.lines[0].get_ydata())) == ("Far", 0)


def test_every_built_in_policy_is_described():
    assert set(MAKERS) <= set(DESCRIPTIONS)


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_figures_say_when_another_policy_ran():
    label = "lookahead (pih-o ran in its place)"  # As it does when the casualties are unlimited.
    keys = {"policies": "lookahead", "evaluate": "unlimited"}
    scenario = lone_route(casualties=None)
    bars = casevac.plot.policies(casevac.solve(scenario, **keys), Figure().subplots())
    assert [" ".join(tick.get_text().split()) for tick in bars.get_yticklabels()] == [label]
    swept = casevac.plot.sweep(casevac.sweep(scenario, "beds", [1, 2], **keys), Figure().subplots())
    assert label in legend_of(swept)
    assert swept.collections[-1].get_offsets()[:, 0].tolist() == [1, 2]
    simulation = casevac.simulate(scenario, policies="pih-o", replications=2)
    (policy,) = simulation._policies.values()
    simulation = replace(simulation, _policies={"lookahead": replace(policy, ran="pih-o")})
    assert legend_of(casevac.plot.queues(simulation, Figure().subplots())) == [label]
    charts = facility_charts(simulation, trajectories(simulation), ["lookahead"], "")
    assert charts.labels == [label]
    assert replay(simulation, ["lookahead"]).data["runs"][0]["label"] == label


@pytest.mark.parametrize(("reward", "is_survivors"), [(1, True), (2, False)])
def test_a_value_is_called_survivors_only_if_no_reward_is_above_1(reward, is_survivors):
    scenario, keys = triaged(reward), {"policies": "nearest"}
    simulation = casevac.simulate(scenario, replications=2, **keys)
    swept = casevac.sweep(scenario, "beds", [1], **keys)
    labels = [
        casevac.plot.policies(simulation, Figure().subplots()).get_xlabel(),
        casevac.plot.sweep(swept, Figure().subplots()).get_ylabel(),
        replay(simulation, ["nearest"]).data["valueName"],
    ]
    assert ["survivors" in label.lower() for label in labels] == [is_survivors] * 3


def test_the_switching_figure_names_its_model_and_the_facility_on_each_side():
    scenario = REFERENCE["single-server"]
    axes = casevac.plot.switching(scenario, ax=Figure().subplots())
    assert "unlimited casualties" in axes.get_title()
    first, second = scenario.facility_names
    heights = {text.get_text().split("send to ")[1]: text.get_position()[1] for text in axes.texts}
    curves = [line.get_ydata() for line in axes.lines]
    assert heights[first] < np.nanmin(curves) <= np.nanmax(curves) < heights[second]
    assert axes.get_ylabel() == f"Patients at {first}"


def test_a_legend_stays_inside_the_figure_beside_long_labels():
    def draw(axes):
        axes.set_yticks([0], ["lookahead\n(soonest-bed ran in its place)"])
        for label in ("Upper bound: 11.69", "yellow", "95% interval"):
            axes.plot([0, 1], label=label)
        legend_below(axes)

    figure = single(draw, 2.5, 5)
    figure.draw_without_rendering()
    box = figure.axes[0].get_legend().get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1


def test_no_class_takes_the_colour_of_another_triage_tag():
    classes = [
        {"name": "red", "survival": 0.5, "treatment_time": 1},
        {"name": "Green (walking)", "survival": 0.9, "treatment_time": 1},
        {"name": "child", "like": "red"},
        {"name": "injured", "survival": 0.1, "treatment_time": 1},
    ]
    ward = {"name": "Ward", "beds": 1}
    scenario = casevac.Scenario(
        time_unit="minutes",
        classes=classes,
        locations=[{"name": "Scene", "casualties": {"red": 1}, "ambulances": 1}],
        facilities=[ward],
        travel={"times": [[5]]},
    )
    *tagged, other = (class_style(scenario, k)["color"] for k in range(4))
    assert tagged == [RED, GREEN, RED]
    assert other not in tagged


def test_the_report_can_be_made_for_the_wide_uncertainty(command, tmp_path):
    (tmp_path / "incident.json").write_text(json.dumps(triaged().to_dict()))
    flags = "--policies", "nearest", "--uncertainty", "wide", "-o", "page.html"
    assert command("report", "incident.json", *flags).status == 0
    assert "How far the day may differ" in (tmp_path / "page.html").read_text("utf-8")
