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


def wait_until_drawn(figure):
    figure.locator(".scatterlayer .trace").first.wait_for(state="attached")
    figure.page.wait_for_function(_FITS, arg=figure.element_handle())


def drag(figure, share):
    """Take the slider's grip with the mouse, and put it down at this share of its rail."""
    mouse, grip = figure.page.mouse, figure.locator(".slider-grip-rect")
    grip.hover()
    rail = figure.locator(".slider-rail-touch-rect").bounding_box()
    mouse.down()
    mouse.move(rail["x"] + share * rail["width"], rail["y"] + rail["height"] / 2, steps=3)
    mouse.up()


def move(figure):
    """Use a moving figure's control with the mouse, and wait until its picture has changed."""
    page = figure.page
    wait_until_drawn(figure)
    before = figure.evaluate(_PICTURE)
    if figure.locator(".slider-grip-rect").count():
        drag(figure, 0.85)
    elif (buttons := figure.locator(".updatemenu-button")).count():
        buttons.last.click()
    else:
        figure.locator(".point").first.hover(force=True)
    changed = f"([figure, before]) => ({_PICTURE})(figure) != before"
    page.wait_for_function(changed, arg=[figure.element_handle(), before], timeout=20_000)


def check_playing(figure, last):
    """Each press counts, and the button says what it will do. `last` is in the last caption."""
    button, caption = figure.locator(".updatemenu-button"), figure.locator(".slider-label").first

    def iteration():
        return int(re.search(r"[\d,]+", caption.text_content())[0].replace(",", ""))

    def play():
        expect(button).to_have_text("▶ Play")
        before = caption.text_content()
        button.click()
        expect(button).to_have_text("Pause")
        expect(caption).not_to_have_text(before)

    drag(figure, 0.7)
    play()
    expect(caption).to_contain_text(last)
    play()  # from the start again
    button.click()
    expect(button).to_have_text("▶ Play")
    paused = iteration()
    figure.page.wait_for_timeout(600)
    assert iteration() == paused < int(last.replace(",", ""))
    play()
    assert iteration() > paused
    drag(figure, 1)  # which stops it
    expect(caption).to_contain_text(last)
    play()
