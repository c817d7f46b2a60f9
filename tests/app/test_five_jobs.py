"""Each screen is used in a browser, and its numbers are checked against the Python API."""

import math
from threading import Event

import pytest
from playwright.sync_api import expect

import casevac
from casevac.core import progress
from support.app import Tab, small_incident
from support.regions import region

pytestmark = pytest.mark.usefixtures("short_search")

SCREENS = "/build", "/plan", "/learn", "/practise", "/update"


def shown_as(number, text):
    """Whether the text is the number, to as many decimals as it has."""
    return abs(float(text) - number) <= 0.501 * 10 ** -len(text.partition(".")[2])


def listed(schedule):
    keys = "location", "class", "facility", "casualties"
    return [[str(row[key]) for key in keys] for row in schedule.rows]


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_build(tab, tmp_path):
    page = tab.page
    tab.go("/")
    general, mercy = (centre(page.locator(f"[data-place='{n}']")) for n in (2, 3))
    tab.click("Place a site")
    page.mouse.click((general[0] + mercy[0]) / 2, (general[1] + mercy[1]) / 2)
    tab.type("Site 3, Casualties red", "7")
    page.mouse.move(*mercy)
    page.mouse.down()
    page.mouse.move(general[0], mercy[1], steps=3)
    page.mouse.up()
    page.mouse.click(*general)
    expect(tab.cell("General, Name")).to_be_focused()

    tab.type("General, Beds", "a few")
    assert "Type a whole number" in tab.text("td:has([aria-invalid]) .fault")
    assert page.locator("#saving a").count() == 0
    tab.click("Undo")
    assert tab.cell("General, Beds").input_value() == "3"
    tab.type("General, Beds", "9")
    tab.click("Uncertainty")
    tab.type("All road times together, Highest", "1.5")
    with page.expect_download() as download:
        page.get_by_role("link", name="TOML").click()
    download.value.save_as(tmp_path / "saved.toml")

    saved = casevac.load(tmp_path / "saved.toml").to_dict()
    site, moved = saved["locations"][2], saved["facilities"][1]
    assert (site["latitude"], site["longitude"]) == pytest.approx((51.495, 0.02), abs=1e-3)
    assert (moved["latitude"], moved["longitude"]) == pytest.approx((51.46, -0.04), abs=1e-3)
    assert (site["casualties"], saved["facilities"][0]["beds"]) == ({"red": 7}, 9)
    assert list(saved["uncertainty"]["travel"]) == [1, 1.5]


def test_plan(tab, context):
    page, scenario = tab.page, small_incident()
    answer, schedule = casevac.solve(scenario).answer, casevac.schedule(scenario)
    tab.go("/plan")
    tab.click("Make the plan")
    assert tab.text("#work") == ""
    for name, total, *_ in tab.rows("#answer"):
        assert shown_as(answer["casualties_to"][name], total)
    flows = [text.rpartition(": ") for text in page.locator(".flow").all_text_contents()]
    drawn = sum(float(size) for route, _, size in flows if route.endswith("General"))
    assert drawn == pytest.approx(answer["casualties_to"]["General"], abs=0.03)
    assert [row[1:] for row in tab.rows("#list")] == listed(schedule)
    assert [word for word in ("casevac advise", "--", "schedule") if word in tab.text("main")] == []
    cases = casevac.stress(scenario, schedule=schedule).to_dict()["cases"]
    values = {(c["case"], name): p["value"] for c in cases for name, p in c["policies"].items()}
    values = {(case, name.replace("schedule", "the list")): v for (case, name), v in values.items()}
    assert len(stressed := tab.rows("#stress")) == len(values)
    assert all(shown_as(values[case, name], value) for case, name, value, *_ in stressed)
    for link, words in (("Open the sheet to print", "Bridge"), ("Open the report", "Send about")):
        with context.expect_page() as opened:
            page.get_by_role("link", name=link).click()
        expect(opened.value.locator("body")).to_contain_text(words)
        opened.value.close()

    tab.click("Keep this version, to compare")
    tab.go("/build?table=facilities")
    tab.type("General, Beds", "1")
    tab.go("/plan")
    assert "Out of date" in tab.text("#stale")
    assert page.locator("a[href^='/files']").count() == 0
    assert tab.text("#versions li") == "General, Beds: from 3 to 1"
    page.click("#make")
    page.wait_for_selector("#versions table", timeout=0)
    _, kept, present, change = tab.rows("#versions")[0]
    fewer = casevac.solve(scenario.replace(beds=[1, 4])).answer["value"]
    assert shown_as(answer["value"], kept)
    assert shown_as(fewer, present)
    assert shown_as(fewer - answer["value"], change)
    assert (page.locator("#stale").count(), page.locator(".map").count()) == (0, 2)


def test_learn(tab):
    page = tab.page
    tab.go("/learn?example=by-hand")
    assert tab.text("#exact-value") == "3.625"  # As the example's file works out.
    tab.go("/learn?example=greedy-trap")
    tab.click("Step from the start")
    assert tab.text("#greedy-value") == "0"
    tab.click("Next step")
    assert "from Bridge to Central" in tab.text("#step")
    assert shown_as(8 * math.exp(-0.6 / 8), tab.text("#greedy-value"))
    tab.click("End")
    page.focus("#slider-b0")
    tab.press("ArrowRight")
    changed = casevac.load("greedy-trap").replace(beds=[5, 4])
    comparison = casevac.compare(changed)
    assert shown_as(comparison.exact.fluid_objective, tab.text("#exact-value"))
    assert shown_as(comparison.greedy.fluid_objective, tab.text("#greedy-value"))
    plans = casevac.solve(changed, evaluate="none").to_dict()["plans"]
    prices = {name: exact for name, _, exact in tab.rows("#prices")}
    assert float(prices["A bed at Central"]) > 0
    assert shown_as(plans["st-f"]["shadow_prices"]["beds"][0], prices["A bed at Central"])


def test_practise(tab):
    page, exercise = tab.page, casevac.exercise(small_incident(), seed=5)
    tab.go("/practise?seed=5")
    tab.click("Start the exercise")
    tab.click("Hint")
    assert exercise.hint()["facility"] == tab.text("#hinted b")
    for _ in range(2):
        page.get_by_label("yellow at Bridge").check()
        tab.settle()
        tab.click("Send 2 to Mercy")
        exercise.send("Mercy", "yellow", "Bridge")
    page.reload()
    assert "4 ■ yellow" in tab.text(".hospitals tr:has-text('Mercy')")
    # The second click of a double-click comes once the next decision is on the page.
    page.get_by_role("button", name="Wait").hover()
    for clicks in (1, 2):
        page.mouse.down(click_count=clicks)
        page.mouse.up(click_count=clicks)
        tab.settle()
        page.get_by_role("button", name="Wait").hover()
    exercise.wait()
    assert "Decision 4" in tab.text("#question")
    page.select_option("[name=policy]", "nearest")
    tab.click("Hand over")
    exercise.hand_over("nearest")
    debrief = exercise.debrief()
    assert [row[0].split()[0] for row in tab.rows("#debrief")] == list(debrief.outcomes)
    for row, outcome in zip(tab.rows("#debrief"), debrief.outcomes.values(), strict=True):
        assert shown_as(outcome.value, row[1])
    number, *_, cost, _, _ = tab.rows("#debrief", 1)[0]
    assert int(number) == debrief.decisions[0].number
    assert shown_as(debrief.decisions[0].cost, cost)


def test_update(tab, tmp_path):
    page, in_use = tab.page, tmp_path / "ours.csv"
    in_use.write_text(
        "location,class,facility,casualties\n"
        "Bridge,red,General,4\nQuay,red,General,2\nBridge,yellow,General,6\n"
    )
    tab.go("/update")
    tab.type("The time now (min)", "20")
    tab.type("Bridge, Waiting red", "2")
    tab.type("General, Beds", "1")
    tab.type("General, In beds red", "1")
    tab.click("Add a vehicle on the road")
    tab.cell("On the road 1, Hospital").select_option("General")
    tab.type("On the road 1, Arrives at (min)", "10")
    assert tab.cell("On the road 1, Arrives at (min)").get_attribute("aria-invalid")
    tab.type("On the road 1, Arrives at (min)", "25")
    tab.click("Add a row of those sent")
    tab.cell("Sent so far 1, Hospital").select_option("General")
    tab.type("Sent so far 1, Casualties", "2")
    page.set_input_files("[name=files]", in_use)
    expect(page.locator("[name=keep]")).to_have_value("file")
    tab.click("Make the new list")

    trip = {"facility": "General", "class": "red"}
    now = {
        "time": 20,
        "waiting": [
            {"location": "Bridge", "casualties": {"red": 2, "yellow": 6}},
            {"location": "Quay", "casualties": {"red": 2}},
        ],
        "facilities": [{"name": "General", "beds": 1, "in_beds": {"red": 1}}],
        "on_the_road": [trip | {"arrives_at": 25}],
        "sent": [trip | {"location": "Bridge", "casualties": 2}],
    }
    schedule = casevac.schedule(small_incident(), now=now, keep=in_use)
    assert schedule.revision.changed
    assert "Change to the new list" in tab.text("#list")
    assert [row[1:] for row in tab.rows("#list", 1)] == listed(schedule)
    assert shown_as(schedule.value, tab.rows("#list", 2)[0][1])
    tab.type("The time now (min)", "22")
    assert "Out of date" in tab.text("#stale")


def test_long_work_shows_progress_leaves_the_page_usable_and_is_cancelled(tab, app, monkeypatch):
    stopped = Event()

    def endless(scenario):
        try:
            while not stopped.wait(0.01):
                progress.report("Thinking", 0.25)
        finally:
            stopped.set()

    monkeypatch.setattr(casevac, "solve", endless)
    tab.go("/plan")
    tab.page.click("#make")
    expect(tab.page.locator("progress")).to_have_attribute("value", "0.25")
    tab.go("/build")
    tab.type("Quay, Casualties red", "3")
    assert (app.scenario.casualties[1], stopped.is_set()) == (3, False)
    tab.go("/plan")
    tab.click("Cancel")
    assert stopped.wait(60)
    assert tab.text("#work") == "The work was cancelled."


def test_a_second_tab_and_a_reload_lose_no_edit(tab, context, app, troubles):
    other = Tab(context, app.address, troubles)
    for each in (tab, other):
        each.go("/build")
    tab.type("Bridge, Casualties red", "11")
    other.type("Quay, Casualties red", "12")
    expect(tab.cell("Quay, Casualties red")).to_have_value("12")
    tab.cell("Quay, Casualties yellow").fill("13")  # It is still being typed.
    tab.page.reload()
    expect(tab.cell("Quay, Casualties yellow")).to_have_value("13")
    assert app.scenario.incident.casualties.tolist() == [[11, 6], [12, 13]]


def test_the_keyboard_alone_builds_and_practises(tab, app):
    tab.go("/build")
    tab.tab_to("Place a hospital")
    tab.press("Enter", "ArrowRight", "Enter")
    tab.tab_to("General, Beds")
    tab.press("5", "ArrowDown", "6", "Enter", "7", "Escape", "Tab")
    assert app.scenario.beds.tolist() == [5, 6, 4]
    tab.press("Control+z")
    assert app.scenario.beds.tolist() == [5, 4, 4]
    tab.go("/practise")
    tab.tab_to("Start the exercise")
    tab.press("Enter")
    tab.tab_to("Send 1 to Mercy")
    tab.press("Enter")
    expect(tab.page.locator("#question")).to_be_focused()
    assert "Decision 2" in tab.text("#question")


def test_streets_are_fetched_only_when_turned_on(tab, context):
    asked, page = [], tab.page

    def answer(route):
        asked.append(route.request.url)
        route.fulfill(
            body='<svg xmlns="http://www.w3.org/2000/svg"/>', content_type="image/svg+xml"
        )

    context.route("https://tile.openstreetmap.org/**", answer)
    tab.go("/build")
    assert {"Bridge", "General", "N"} <= set(page.locator(".map text").all_text_contents())
    general, mercy = (centre(page.locator(f"[data-place='{n}']")) for n in (2, 3))
    pixels = page.locator(".scale").evaluate("bar => bar.getBBox().width")
    length, unit = page.text_content(".length").split()
    across = 0.12 * 111.32 * math.cos(math.radians(51.495))
    assert (mercy[0] - general[0]) * float(length) / pixels == pytest.approx(across, rel=0.01)
    assert (unit, general[1] < mercy[1], asked) == ("km", True, [])
    with page.expect_response("https://tile.openstreetmap.org/**"):
        page.get_by_label("Show streets").click()
    page.wait_for_load_state("networkidle")
    tiles = [url.removesuffix(".png").split("/")[-3:] for url in asked]
    count = 2 ** int(tiles[0][0])
    row = (1 - math.asinh(math.tan(math.radians(51.5))) / math.pi) / 2 * count
    assert [tiles[0][0], str(count // 2), str(int(row))] in tiles


def test_every_screen_fits_a_phone_and_shows_names_as_text(tab, app):
    name = '<img src=x onerror=alert(1)> "&amp;'
    app.workspace.open(region(20, 50, 600, name).to_dict(), [name])
    tab.page.set_viewport_size({"width": 390, "height": 800})
    for path in (*SCREENS, "/build?table=facilities"):
        tab.go(path)
        if path == "/practise":
            tab.click("Start the exercise")
            assert tab.page.locator(".scroll .hospitals").count() == 0
            nearest = tab.page.locator(".send").first.inner_text().partition(" to ")[2]
            assert tab.page.locator(".map .name").first.text_content()[:17] == nearest[:17]
        assert name in tab.text("body")
        assert tab.page.locator("img").count() == 0
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= 390
