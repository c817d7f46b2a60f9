"""Opening, editing and saving, through the server but without a browser."""

import json

import pytest

import casevac
from casevac.app.grids import fill
from casevac.app.scenario_grids import scenario_grids
from casevac.app.screens import build
from support.app import small_incident


def saved(app, suffix, folder):
    (path := folder / f"saved.{suffix}").write_bytes(app.request(f"/scenario.{suffix}").content)
    return casevac.load(path)


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
def test_saving_loses_no_key_that_the_app_does_not_show(app, suffix, tmp_path):
    keys = small_incident(report_age=5).to_dict()
    keys["facilities"][0] |= {"en_route": 2, "treatment_distribution": "fixed"}
    app.upload({"mine.json": json.dumps(keys).encode()})
    app.type("8", "facilities", 1, "beds")
    keys["facilities"][1]["beds"] = 8
    assert saved(app, suffix, tmp_path) == casevac.Scenario(**keys)


@pytest.mark.parametrize("name", casevac.examples())
def test_an_example_is_unchanged_by_typing_each_cell_of_a_row_as_it_is_shown(app, name):
    app.do("example", example=name)
    before, workspace = app.scenario.incident, app.workspace
    for grid in scenario_grids(workspace.data["scenario"]):
        for cell in grid.rows[0].cells if grid.rows else ():
            build.ACTIONS["set"](workspace, {"cell": cell.id, "value": cell.read(workspace.data)})
    after = app.scenario.incident
    for key in ("all_casualties", "beds", "driving_times", "accepts", "limits"):
        assert getattr(after, key) == pytest.approx(getattr(before, key), rel=1e-8)


@pytest.mark.parametrize("name", ["by-hand", "rail-crash"])
def test_whatever_is_typed_a_mistake_has_a_place_and_no_key_of_a_file(app, name):
    app.do("example", example=name)
    workspace, mistakes = app.workspace, []
    for grid in scenario_grids(workspace.data["scenario"]):
        cells = grid.rows[0].cells if grid.rows else ()
        for cell in (cell for cell in cells if cell.field.kind == "value"):
            for text in ("", "-1", "many", "3", "a: b"):
                data = workspace.data
                build.ACTIONS["set"](workspace, {"cell": cell.id, "value": text})
                grids = scenario_grids(workspace.data["scenario"])
                others = fill(grids, workspace.data, workspace.checked.faults, [])
                found = [*others, *(fault for each in grids for fault in each.faults)]
                assert bool(found) == (app.scenario is None)
                assert found or text != "many"
                mistakes += found
                workspace.data = data
    assert [mistake for mistake in mistakes if "_" in mistake or "[" in mistake] == []


def test_a_new_name_is_carried_to_all_that_use_it(app):
    app.do("example", example="rail-crash")
    before = app.scenario
    app.type("Chatsworth", "locations", 0, "name")
    app.type("urgent", "classes", 0, "name")
    after = app.scenario
    assert (after.location_names, after.class_names[0]) == (("Chatsworth",), "urgent")
    assert (after.incident.all_casualties == before.incident.all_casualties).all()
    assert after.classes[0].survival == "optimistic red"
    assert "is taken" in app.type("ucla", "facilities", 0, "name").select_one("#said").text


def test_removing_a_hospital_takes_its_column_of_trips(app):
    app.do("example", example="greedy-trap")
    layout = app.workspace.layout
    app.do("remove", section="facilities", row=0)
    assert app.scenario.travel_rates.tolist() == [[7], [1]]
    late = app.do("remove", section="locations", row=0, layout=layout)  # From another tab.
    assert "was not made" in late.select_one("#said").text
    app.do("undo")
    assert app.scenario == casevac.load("greedy-trap")
    app.do("redo")
    assert app.scenario.facility_names == ("Riverside",)


@pytest.mark.parametrize("name", ["blank", "las-vegas", "rail-crash"])
def test_a_row_that_is_added_is_no_mistake(app, name):
    app.do("example", example=name)
    for section in ("classes", "locations", "facilities", "vehicles", "timeline"):
        app.do("add", section=section)
        assert app.workspace.checked.faults == []


def test_a_class_that_is_removed_leaves_the_situation_too(app):
    app.do("set", "/update", cell='["now", "time"]', value="10")
    app.do("remove", section="classes", row=1)
    assert b'refusal">' not in app.request("/update").content


def test_a_list_of_hospitals_becomes_a_scenario(app):
    table = b"name,latitude,longitude,beds\nNear,51.51,0,400\nNext,51.55,0,600\nFar,55,0,900\n"
    form = {"site": "Arena", "latitude": "51.5", "longitude": "0", "radius": "25", "free": "1"}
    form |= {"red": "3", "yellow": "4", "green": "5", "beds": "", "all_general": False}
    page = app.upload({"list.csv": table}, "hospitals", **form | {"latitude": "north"})
    assert "Latitude" in page.select_one("#said .refusal").text
    app.upload({"list.csv": table}, "hospitals", **form)
    assert (app.scenario.facility_names, app.scenario.beds.tolist()) == (("Near", "Next"), [4, 6])
    assert app.scenario.incident.casualties.tolist() == [[3, 4, 5]]


def test_a_plain_map_keeps_its_distances_when_it_is_moved_to_a_real_place(app):
    app.do("example", example="blank")
    app.do("locate", latitude="59,33", longitude="18.07")
    site, hospital = app.scenario.locations[0], app.scenario.facilities[0]
    assert (site.latitude, site.longitude) == (59.33, 18.07)
    assert (hospital.latitude > site.latitude, hospital.longitude > site.longitude) == (True, True)
    minutes = 60 * (5**2 + 3**2) ** 0.5 / 40
    assert app.scenario.incident.driving_times[0, 0] == pytest.approx(minutes, rel=1e-3)
