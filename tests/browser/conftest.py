import os

import pytest

from tests.browser.driving import CHROMIUM, Visitor, chromium, serving


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("needs Chromium on the PATH, or its path in BMTLIB_CHROMIUM")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    """One dashboard for the tests that need nothing special of it. The others call `serving`."""
    with serving() as address:
        yield address


@pytest.fixture
def visitor(browser, server):
    someone = Visitor(browser, server)
    yield someone
    someone.context.close()
