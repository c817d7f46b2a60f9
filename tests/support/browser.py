"""Open a page in Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
TEXT_BOXES = "svg => [...svg.querySelectorAll('text')].map(t => t.getBoundingClientRect().toJSON())"


@contextmanager
def chromium():
    """The browser. Without one the test is skipped, except in CI."""
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None and not os.environ.get("CASEVAC_REQUIRE_BROWSER"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


def opened(browser, path, width):
    """The page. Its `events` must stay empty: no message, error, dialog or request."""
    page, events = browser.new_page(viewport={"width": width, "height": 900}), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happening: events.append(happening))
    page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))
    page.goto(path.as_uri())
    page.events = events
    assert events == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def overlap(a, b):
    """Whether two lines of text cross, leaving aside the blank space above and below letters."""
    across = min(a["right"], b["right"]) - max(a["left"], b["left"])
    down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
    return across > 1 and down > 0.3 * min(a["height"], b["height"])
