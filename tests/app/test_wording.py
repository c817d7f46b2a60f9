"""What the app shows and says of times, beds and old results, without a browser."""

import json
from html import escape

import pytest

from casevac.app.screens import plan, update
from casevac.app.times import readable
from casevac.app.wording import reworded
from casevac.scenarios.moments import doubts_about, parse_moment
from support.app import small_incident


@pytest.mark.parametrize(
    ("value", "unit", "start", "shown"),
    [
        (1 / 6, "hours", "14:05", "14:15"),
        (120.0, "minutes", "23:00", "01:00"),
        (4 / 3, "hours", None, "80 min"),
        (1.5, "hours", None, 1.5),
        (0.123456789, "hours", "14:05", 0.123456789),
        (10.5, "minutes", "14:05", 10.5),
        (1500, "minutes", "14:05", 1500),
    ],
)
def test_a_time_is_shown_readably_and_means_the_same(value, unit, start, shown):
    assert readable(value, unit, start) == shown
    assert parse_moment(shown, unit, start) == pytest.approx(value, rel=1e-12)


def test_a_time_of_day_needs_a_start_and_then_moves_with_it(app):
    page = app.do("set", "/update", cell='["now", "time"]', value="14:40")
    assert "Settings under Build" in page.select_one("[aria-invalid] + .fault").text
    page = app.type("14:40", "vehicles", 0, "available_at")
    assert "Settings under Build" in page.select_one("[aria-invalid] + .fault").text
    app.type("14:00", "start")
    assert b"aria-invalid" not in app.request("/update").content
    page = app.type("09:00", "start", table="vehicles")
    assert app.scenario.vehicles[0].available_at == 40
    assert page.select_one("[aria-label*='Ready at']")["value"] == "09:40"


def test_beds_from_a_share_show_as_their_number(app):
    keys = small_incident().to_dict() | {"free_bed_share": 0.01}
    keys["facilities"][0] |= {"total_beds": 400}
    del keys["facilities"][0]["beds"]
    app.upload({"mine.json": json.dumps(keys).encode()})
    page = app.type("5", "facilities", 1, "beds")
    assert page.select_one("[aria-label='General, Beds']")["placeholder"] == "4"
    app.do("keep", "/plan", keep=True)
    app.type("9", "facilities", 0, "beds")
    assert b"General, Beds: from 4 to 9" in app.request("/plan").content


@pytest.mark.parametrize("screen", [plan, update])
def test_a_file_is_refused_while_it_is_out_of_date(app, screen):
    key = screen.present_key(app.workspace)
    made = plan.Planned(key, {}, app.scenario, files={"list.csv": b"rows"})
    app.workspace.results[screen.SCREEN] = {key: made}
    path = f"/files/{screen.SCREEN}/{key}/list.csv"
    app.type("9", "facilities", 0, "beds")
    assert app.request(path).status == 409
    app.do("undo")
    assert app.request(path).content == b"rows"


def test_advice_names_the_control_and_not_the_key_of_a_file():
    doubts = list(doubts_about(["14:40", 1440], "minutes"))
    assert len(doubts) == 2
    for text in (*doubts, *map(escape, doubts)):
        assert reworded(text).endswith("in Settings under Build.")
