"""Headless Chromium, for the pages that the tests serve or build themselves."""

import contextlib
import os
import re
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


_FITS = (
    "figure => Math.abs(figure.querySelector('.main-svg').clientWidth - figure.clientWidth) < 40"
)
# Its lines, its dots, and what is said of the one that is pointed at; but not its controls.
_PICTURE = """figure => [...figure.querySelectorAll('.scatterlayer path, .hovertext')]
    .map(shape => shape.getAttribute('d') + shape.getAttribute('transform')).join()"""


@contextlib.contextmanager
def new_page(home):
    """A page that can reach only addresses that begin with `home`; and a list of what failed."""
    chromium = os.environ.get("DCCKP_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        pytest.skip("needs Chromium: put it on the PATH, or name it in DCCKP_CHROMIUM")
    from playwright.sync_api import sync_playwright

    refused = []

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport=LAPTOP)
        page.set_default_timeout(120_000)
        page.route(re.compile(f"^(?!{re.escape(home)})"), lambda route: route.abort())
        page.on("requestfailed", lambda request: refused.append(request.url))
        yield page, refused
        browser.close()


def move(figure):
    """Use a moving figure's control with the mouse, and wait until its picture has changed."""
    page = figure.page
    figure.locator(".scatterlayer .trace").first.wait_for(state="attached")
    page.wait_for_function(_FITS, arg=figure.element_handle())
    before = figure.evaluate(_PICTURE)
    if (rail := figure.locator(".slider-rail-touch-rect")).count():
        rail.scroll_into_view_if_needed()
        box = rail.bounding_box()
        page.mouse.click(box["x"] + 0.85 * box["width"], box["y"] + box["height"] / 2)
    elif (buttons := figure.locator(".updatemenu-button")).count():
        buttons.last.click()
    else:
        figure.locator(".point").first.hover(force=True)
    changed = f"([figure, before]) => ({_PICTURE})(figure) != before"
    page.wait_for_function(changed, arg=[figure.element_handle(), before], timeout=20_000)
