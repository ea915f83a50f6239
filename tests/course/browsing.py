"""Headless Chromium, for the pages that the tests serve or build themselves."""

import contextlib
import os
import shutil

import pytest

LAPTOP = {"width": 1280, "height": 800}
PHONE = {"width": 390, "height": 800}
# Describes each matching element that is too narrow for its content.
CUT_OFF = """selector => [...document.querySelectorAll(selector)]
    .filter(box => box.clientWidth && box.scrollWidth > box.clientWidth + 1)
    .map(box => `${box.scrollWidth} > ${box.clientWidth}: ${box.textContent.slice(0, 90)}`)"""


def expect(locator):
    """Playwright's assertions, which wait; here long enough for a busy machine."""
    from playwright import sync_api

    sync_api.expect.set_options(timeout=30_000)
    return sync_api.expect(locator)


@contextlib.contextmanager
def new_page(home):
    """A page that can reach only addresses that begin with `home`; and a list of what failed."""
    chromium = os.environ.get("DCCKP_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        pytest.skip("needs Chromium: put it on the PATH, or name it in DCCKP_CHROMIUM")
    from playwright.sync_api import sync_playwright

    refused = []

    def guard(route):
        if route.request.url.startswith(home):
            route.continue_()
        else:
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport=LAPTOP)
        page.set_default_timeout(120_000)
        page.route("**/*", guard)
        page.on("requestfailed", lambda request: refused.append(request.url))
        yield page, refused
        browser.close()
