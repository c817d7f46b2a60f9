"""What the printed list says, beyond the trips that it leads to."""

from bs4 import BeautifulSoup

from casevac.reports.page.schedule import schedule_html
from support.incidents import incident
from support.officers import text
from support.regions import region, rotating_rows

KEYS = "location", "class", "facility", "casualties", "vehicle"


def sheets(scenario, rows, round=()):
    rows, round = ([dict(zip(KEYS, r, strict=False)) for r in part] for part in (rows, round))
    page = BeautifulSoup(schedule_html(scenario, rows, round), "html.parser")
    return {text(sheet.h1): sheet for sheet in page.select(".sheet")}


def warnings(sheet):
    return [text(warning) for warning in sheet.select(".warning")]


def test_there_is_a_box_for_each_of_thousands():
    scenario = region(1, 2, 3000)
    html = schedule_html(scenario, rotating_rows(scenario, 1, 500))
    assert html.count("□") == 3000


def test_a_row_of_millions_gets_a_tally():
    sheet = sheets(incident(), [("Site", "red", "General", 2_000_000)])["Site"]
    assert "2,000,000 boxes. Keep a tally" in text(sheet)


def test_totals_add_up_the_rows_and_each_lap():
    rows = [
        ("Site 1", "red", "Hospital 1", 2),
        ("Site 2", "red", "Hospital 1", 7),
        ("Site 1", "red", "Hospital 1", 1, "Helicopter"),
        ("Site 1", "green", "Hospital 3", 4),
    ]
    sheet = sheets(region(2, 3, 12), rows, [("Site 1", "yellow", "Hospital 1", 5)])["Site 1"]
    assert [list(map(text, tr.select("th, td"))) for tr in sheet.select(".totals tr")] == [
        ["Hospital", "red", "yellow", "green", "Total"],
        ["Hospital 1", "3", "0 + 5", "0", "3 + 5"],
        ["Hospital 2", "0", "0", "0", "0"],
        ["Hospital 3", "✕", "0", "4", "4"],
    ]
    assert list(map(text, sheet.select(".number"))) == ["1", "3", "5", "4"]


def test_a_warning_is_on_the_sheet_that_it_concerns():
    rows = [
        ("Site 1", "red", "Hospital 1", 1),
        ("Site 2", "red", "Hospital 2", 1, "Helicopter"),
        ("Site 2", "red", "Hospital 3", 1),
        *((site, "yellow", "Hospital 1", 2) for site in ("Site 1", "Site 2")),
        ("Site 1", "green", "Hospital 1", 2),
        ("Site 2", "green", "Hospital 1", 3),
    ]
    printed = sheets(region(2, 3, 12), rows)
    (short,), (refused, no_pad) = warnings(printed["Site 1"]), warnings(printed["Site 2"])
    assert "cover only 2 of the 3 expected" in short
    assert "No vehicle can serve row 3" in refused
    assert "Helicopter cannot serve row 2" in no_pad
    assert list(map(text, printed["Site 2"].select("s"))) == ["Hospital 3"]


def test_a_class_that_nothing_carries_gets_a_warning():
    sheet = sheets(incident(vehicles=[{"name": "Van", "carries": {"green": 1}}]), [])["Site"]
    assert "No vehicle in this plan can take these" in warnings(sheet.select(".class")[0])[0]


def test_moments_are_times_of_day_if_there_is_a_start():
    timeline = [{"time": "0:15", "facility": "General", "beds": 0}]
    sheet = sheets(incident(start="23:50", timeline=timeline), [])["Site"]
    assert "General closes at 00:15" in text(sheet)
    assert "25 min" in text(sheet)


def test_limits_needs_and_handovers_are_shown_in_minutes():
    red = {"name": "red", "survival": 0.5, "treatment_time": 1}
    scenario = incident(
        time_unit="hours",
        classes=[red, {"name": "child", "like": "red", "needs": ["children"]}],
        locations=[{"name": "Site", "casualties": {"red": 2, "child": 3}}],
        facilities=[
            {"name": "General", "limit": {"red": 2}, "offers": ["children"], "handover_time": 0.25},
            {"name": "Small", "beds": 1, "only": ["children"]},
        ],
        vehicles=[{"name": "Van"}],
        timeline=[
            {"time": 1, "facility": "General", "limit": {"red": 4}},
            {"time": 0.5, "facility": "Small", "beds": 0},
            {"time": 2, "facility": "Small", "beds": 3},
        ],
        travel={"times": [[1, 2]]},
    )
    sheet = sheets(scenario, [("Site", "red", "General", 2), ("Site", "child", "General", 3)])[
        "Site"
    ]
    assert list(map(text, sheet.select("td.remarks"))) == [
        "Limit for red + child: 2, then 4 from minute 60. Offers: children. Handover takes 15 min.",
        "Only for those who need: children.",
    ]
    assert "They need: children." in text(sheet)
    assert "Small closes at minute 30, and opens again at minute 120." in text(sheet)
    assert "General has a limit of 4, but is to get 5" in warnings(sheet)[0]
