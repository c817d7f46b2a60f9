import pytest
from playwright.sync_api import expect

from casevac.app.store import Store
from casevac.app.workspace import Workspace
from support.app import Tab, served, small_incident
from support.browser import chromium

expect.set_options(timeout=60_000)  # No test is about time.


@pytest.fixture
def app(tmp_path):
    with served(Workspace(Store("test", tmp_path / "home"), small_incident())) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def troubles():
    found = []
    yield found
    assert found == []


@pytest.fixture
def context(browser, app, troubles):
    """No request for another host leaves the browser, and any that is tried fails the test."""

    def refuse(route):
        troubles.append(route.request.url)
        route.abort()

    with browser.new_context(viewport={"width": 1280, "height": 900}) as made:
        made.route(lambda url: not url.startswith(f"{app.address}/"), refuse)
        yield made


@pytest.fixture
def tab(context, app, troubles):
    return Tab(context, app.address, troubles)
