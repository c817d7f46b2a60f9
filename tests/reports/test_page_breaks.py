"""The list and the cards, printed by a browser."""

import io
import re

import pytest
from pypdf import PdfReader

import casevac
from casevac.reports.page.cards import write_cards
from casevac.reports.page.schedule import schedule_html
from support.browser import opened
from support.regions import region, rotating_rows

HOSTILE = "<script>alert(1)</script> & Général"
WARNING = "This list is well below soonest-bed."


@pytest.fixture
def path(tmp_path):
    return tmp_path / "page.html"


@pytest.fixture(autouse=True)
def _few_replications(monkeypatch):
    monkeypatch.setattr("casevac.analysis.simulate.simulate.default_replications", lambda _: 2)


def printed(browser, path):
    """The text of each page, on A4 and then on Letter."""
    page = opened(browser, path, 800)
    for size in ("A4", "Letter"):
        pages = PdfReader(io.BytesIO(page.pdf(format=size))).pages
        yield [" ".join(sheet.extract_text().split()) for sheet in pages]
    page.close()


def headings(pages):
    return [re.findall(r"Site \d+(?= ?Transport list)|Control:|About this list", p) for p in pages]


def test_each_location_has_its_own_sheet(browser, path):
    scenario = region(2, 3, 48, HOSTILE)
    html = schedule_html(scenario, rotating_rows(scenario, 2, 2), (), [WARNING], ["Its worth."])
    path.write_text(html, "utf-8")
    assert HOSTILE + " 1" in opened(browser, path, 800).locator(".row b").all_inner_texts()
    for pages in printed(browser, path):
        assert headings(pages) == [["Site 1"], ["Site 2"], ["Control:"], ["About this list"]]
        assert all(WARNING in page for page in pages)
        assert all("For each vehicle" in page and "Totals for" in page for page in pages[:2])


def test_a_wave_plan_takes_two_a4_pages(browser, path):
    scenario = region(1, 10, 300, "County General")
    rows, round = rotating_rows(scenario, 26), rotating_rows(scenario, 8)
    assert (len(rows), len(round)) == (91, 28)
    path.write_text(schedule_html(scenario, rows, round, [WARNING]), "utf-8")
    pages = next(printed(browser, path))
    assert headings(pages) == [["Site 1"]] * 2
    assert all(WARNING in page for page in pages)


def test_a_long_list_names_its_class_and_vehicles_on_every_page(browser, path):
    scenario = region(1, 30, 3000)
    rows = rotating_rows(scenario, 30, 16)
    path.write_text(schedule_html(scenario, rows), "utf-8")
    for pages in printed(browser, path):
        assert headings(pages) == [["Site 1"]] * len(pages)
        with_rows = [
            page for page in pages if re.search(r"\d+ ?Hospital \d", page.split("Totals")[0])
        ]
        assert len(with_rows) > 2
        assert all(re.search(r"(red|yellow|green) ?[\d,]+ expected.*?By", p) for p in with_rows)


@pytest.mark.parametrize(
    ("hospitals", "policy"),
    [(9, "soonest-bed"), (13, "soonest-bed"), (30, "soonest-bed"), (10, "pih-g")],
)
def test_cards_print_one_to_a_sheet(hospitals, policy, browser, path):
    name = HOSTILE if hospitals == 9 else "Hospital"
    write_cards(casevac.cards(region(1, hospitals, 12, name), policy), path)
    assert name + " 1" in opened(browser, path, 800).locator("h2 b").all_inner_texts()
    for pages in printed(browser, path):
        titles = [
            re.search(r"From Site 1: (red|yellow|green)(, by air)?", p).groups("") for p in pages
        ]
        assert list(map("".join, titles)) == ["red", "red, by air", "yellow", "green"]
        assert all("Go to the lowest" in page and "These cards follow" in page for page in pages)
