"""The chapters in a real JupyterLab, started by `dcckp lab`, on a laptop's screen."""

import contextlib
import json
import os
import signal
import socket

import pytest

from dcckp import cli

from ..support import CHAPTERS, NOTEBOOKS, free_port, posix, started, wait_for
from .browsing import CUT_OFF, check_playing, expect, move, new_page

pytestmark = pytest.mark.slow

BOXES = ".jp-Notebook :is(.cm-scroller, .jp-RenderedHTMLCommon, .jp-OutputArea-output)"
ALL_DRAWN = """() => jupyterapp.shell.currentWidget.content.widgets.every(
    cell => cell.node.querySelector(cell.model.type == 'code' ? '.cm-line' : '.jp-MarkdownOutput')
        ?.clientWidth)"""
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},  # a clone's chapters must not change
}
DRAW_ALL_CELLS = {"notebook-extension/tracker": {"windowingMode": "none"}}
NO_KERNEL = {"shouldStart": False, "canStart": False}


def is_listening(port):
    with socket.socket() as ours:
        return ours.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def server(folder, tmp_path, more_settings=None, **how):
    """The command's process and its port, once it listens."""
    for name, settings in (SETTINGS | (more_settings or {})).items():
        path = tmp_path / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    (tmp_path / "config").mkdir()
    variables = os.environ | {
        "JUPYTERLAB_SETTINGS_DIR": str(tmp_path / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(tmp_path / "workspaces"),
        "JUPYTER_CONFIG_DIR": str(tmp_path / "config"),
        "JUPYTER_RUNTIME_DIR": str(tmp_path / "runtime"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    port = free_port()
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        *("--IdentityProvider.token=test", "--LabApp.extension_manager=readonly"),
        "--LabApp.expose_app_in_browser=True",
        f"--FileCheckpoints.checkpoint_dir={tmp_path / 'checkpoints'}",
    ]
    command = "-m", "dcckp", "lab", "--folder", folder, *options
    with started(*command, log=tmp_path / "log", env=variables, **how) as process:
        wait_for(lambda: is_listening(port))
        yield process, port


@contextlib.contextmanager
def lab(folder, tmp_path, more_settings=None):
    """A page at whatever the command opens first."""
    with (
        server(folder, tmp_path, more_settings) as (_, port),
        new_page(f"http://127.0.0.1:{port}/") as (page, _),
    ):
        page.goto(f"http://127.0.0.1:{port}/?token=test")
        page.get_by_role("heading", name="1. The problem").wait_for()
        yield page


def command(page, name, **arguments):
    script = "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }"
    page.evaluate(script, [name, arguments])


def open_alone(page, path, **options):
    page.evaluate("[...jupyterapp.shell.widgets('main')].forEach(tab => tab.dispose())")
    command(page, "docmanager:open", path=path, **options)
    page.evaluate("jupyterapp.shell.currentWidget.context.ready")


def go_to_cell(page, code):
    """Scroll to the cell that has this code, and select it."""
    script = """async code => {
        const notebook = jupyterapp.shell.currentWidget.content;
        const place = notebook.widgets.findIndex(c => c.model.sharedModel.source.includes(code));
        notebook.activeCellIndex = place;
        await notebook.scrollToItem(place, "center");
    }"""
    page.evaluate(script, code)
    return page.locator(".jp-NotebookPanel:visible .jp-Cell.jp-mod-active")


def check_size_and_motion(page, code, height):
    figure = go_to_cell(page, code).locator(".js-plotly-plot")
    move(figure)
    page.wait_for_timeout(500)  # JupyterLab resizes a figure a moment after drawing it
    assert figure.locator(".main-svg").first.bounding_box()["height"] == height


def follow_link(page, link, heading):
    link.click()
    section = page.locator(".jp-MarkdownViewer:visible").get_by_role("heading", name=heading)
    expect(section).to_be_in_viewport()
    assert section.evaluate("one => one.closest('.jp-RenderedMarkdown').scrollTop") > 0


def check_a_chapter_that_was_never_run(page):
    is_trusted = "[...jupyterapp.shell.currentWidget.model.cells].some(cell => cell.trusted)"
    assert not page.evaluate(is_trusted)
    caption = go_to_cell(page, "plots.moving(").locator(".slider-label").first
    first = caption.text_content()
    page.wait_for_timeout(1000)
    assert caption.text_content() == first and "C = " in first  # it waits for the reader
    check_size_and_motion(page, "plots.moving(", 620)


def check_a_chapter_that_is_run(page):
    figures = {"# Draw the parabola": 620, "# Draw the three margins for each": 460}
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.ready.then(() => null)")
    command(page, "notebook:run-all-cells")
    for code, height in figures.items():
        check_size_and_motion(page, code, height)
    command(page, "notebook:run-cell")
    check_size_and_motion(page, code, height)

    cell = go_to_cell(page, "@course.interact")
    picture = cell.locator(".widget-interact img")
    first = picture.get_attribute("src")
    cell.locator(".noUi-handle").first.press("PageUp")
    expect(picture).not_to_have_attribute("src", first)
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

    command(page, "docmanager:save")
    open_alone(page, "02_bounds.ipynb", kernelPreference=NO_KERNEL)
    go_to_cell(page, "# Draw the parabola").locator(".jp-RenderedPlotly").hover()
    check_size_and_motion(page, "# Draw the parabola", 620)


def test_in_a_students_copy_figures_move_and_links_land(tmp_path):
    """One test, as starting JupyterLab is much of its time."""
    cli.main(["course", "--student", str(tmp_path / "course")])
    with lab(tmp_path / "course", tmp_path) as page:
        check_a_chapter_that_was_never_run(page)
        go_to_cell(page, "Next: [").get_by_role("link", name="2. The bounds").click()
        page.get_by_role("heading", name="2. The bounds").wait_for()
        check_a_chapter_that_is_run(page)

        open_alone(page, "04_posdc.ipynb", kernelPreference=NO_KERNEL)
        check_playing(go_to_cell(page, "plots.play(").locator(".js-plotly-plot"), last="1,199")
        link = go_to_cell(page, "#the-default-warm-up").locator("a[href*=the-default-warm-up]")
        follow_link(page, link, "The default warm-up")


def test_in_a_clone_nothing_is_cut_off_and_links_land(tmp_path):
    with lab(NOTEBOOKS, tmp_path, DRAW_ALL_CELLS) as page:
        page.get_by_role("link", name="manual").first.click()
        page.get_by_role("heading", name="The manual").wait_for()
        page.locator(".jp-MarkdownViewer").get_by_role("link", name="Reference").first.click()
        follow_link(page, page.get_by_role("link", name="compiled speed"), "What compiled code may")

        cut_off = {}
        for chapter in [*CHAPTERS, "run_algorithm.ipynb"]:
            open_alone(page, f"notebooks/{chapter}", kernelPreference=NO_KERNEL)
            page.evaluate(
                """() => jupyterapp.shell.currentWidget.content.widgets.forEach(cell => {
                    cell.syncCollapse = false;  // so that the file does not change
                    cell.inputHidden = false;
                })"""
            )
            page.wait_for_function(ALL_DRAWN)
            cut_off[chapter] = page.evaluate(CUT_OFF, BOXES)
        assert not any(cut_off.values()), cut_off


@posix
def test_ctrl_c_leaves_jupyter_to_ask_and_kill_stops_it(tmp_path):
    keyboard, terminal = os.openpty()
    with (
        open(keyboard),
        open(terminal),
        server(NOTEBOOKS, tmp_path, stdin=terminal) as (process, port),
    ):
        log = tmp_path / "log"
        wait_for(lambda: "Control-C" in log.read_text("utf-8"))
        os.killpg(process.pid, signal.SIGINT)
        wait_for(lambda: "resuming operation" in log.read_text("utf-8"), 60)  # nobody has answered
        assert process.poll() is None and is_listening(port)
        process.terminate()
        process.wait(60)
        assert not is_listening(port)
