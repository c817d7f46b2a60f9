import pytest

from support.browser import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(autouse=True)
def _quick(short_search):
    """These tests are of the pages, not of the schedule on them."""
