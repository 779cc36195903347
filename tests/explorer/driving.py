"""A server in this process, and Chromium to drive its page. The benchmark uses these too."""

import shutil
import threading
from contextlib import contextmanager

from graphlets.explorer.server import ExplorerServer

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def serving(first=None):
    with ExplorerServer("127.0.0.1", 0, first) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def settle(page):
    """Wait until a graph is open, no request is under way, and the picture is painted."""
    page.locator("body:not(.empty):has(#busy[hidden]) #canvas[aria-busy=false]").wait_for()


def drag(page, start, end, steps=4, release=True):
    """The points are fractions of the canvas."""
    box = page.locator("#canvas").bounding_box()
    start, end = (
        (box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in (start, end)
    )
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=steps)
    if release:
        page.mouse.up()
