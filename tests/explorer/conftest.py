import os

import pytest

from tests.explorer.driving import chromium, chromium_path, serving


@pytest.fixture
def server():
    with serving() as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    if not chromium_path():
        refuse = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        refuse("the browser tests need chromium on PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, server):
    """The explorer, empty. A script error, or a request to another server, fails the test."""
    tab, faults = browser.new_page(viewport={"width": 1500, "height": 950}), []
    tab.set_default_timeout(60_000)
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("request", lambda sent: server.url[:-1] in sent.url or faults.append(sent.url))
    tab.goto(server.url)
    tab.get_by_text("Five communities").last.wait_for()
    yield tab
    tab.close()
    assert faults == []
