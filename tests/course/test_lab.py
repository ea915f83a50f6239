"""The chapters in a real JupyterLab, started by `dcckp lab`, on a laptop's screen."""

import contextlib
import json
import os
import signal
import socket

import pytest

from dcckp import cli

from ..support import CHAPTERS, NOTEBOOKS, free_port, posix, started, wait_for
from .browsing import CUT_OFF, move, new_page

pytestmark = pytest.mark.slow

BOXES = ".jp-Notebook :is(.cm-scroller, .jp-RenderedHTMLCommon, .jp-OutputArea-output)"
ALL_DRAWN = """() => jupyterapp.shell.currentWidget.content.widgets.every(
    cell => cell.node.querySelector(cell.model.type == 'code' ? '.cm-line' : '.jp-MarkdownOutput')
        ?.clientWidth)"""
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},  # a clone's chapters must not change
    "notebook-extension/tracker": {"windowingMode": "none"},  # draw all cells, to measure them
}


def is_listening(port):
    with socket.socket() as ours:
        return ours.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def server(folder, tmp_path, **how):
    """The command's process and its port, once it listens."""
    for name, settings in SETTINGS.items():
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
def lab(folder, tmp_path):
    """A page at whatever the command opens first."""
    with server(folder, tmp_path) as (_, port), new_page(f"http://127.0.0.1:{port}/") as (page, _):
        page.goto(f"http://127.0.0.1:{port}/?token=test")
        page.get_by_role("heading", name="1. The problem").wait_for()
        yield page


def command(page, name, **arguments):
    script = "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }"
    page.evaluate(script, [name, arguments])


def test_a_slider_changes_its_figure(tmp_path):
    cli.main(["course", "--student", str(tmp_path / "course")])
    with lab(tmp_path / "course", tmp_path) as page:
        page.get_by_role("link", name="2. The bounds").click()
        page.get_by_role("heading", name="2. The bounds").wait_for()
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.ready.then(() => null)")
        command(page, "notebook:run-all-cells")

        figure = page.locator(".widget-interact img")
        first = figure.get_attribute("src")
        page.locator(".widget-interact .noUi-handle").first.press("PageUp")
        page.wait_for_function(
            "old => (document.querySelector('.widget-interact img')?.src ?? old) != old", arg=first
        )
        assert figure.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


def test_a_figure_moves_in_an_untrusted_notebook_that_was_never_run(tmp_path):
    cli.main(["course", "--student", str(tmp_path / "course")])
    with lab(tmp_path / "course", tmp_path) as page:
        is_trusted = "[...jupyterapp.shell.currentWidget.model.cells].some(cell => cell.trusted)"
        assert not page.evaluate(is_trusted)
        figure = page.locator(".js-plotly-plot")
        page.locator(".jp-RenderedPlotly").scroll_into_view_if_needed()
        caption = figure.locator(".slider-label").first
        first = caption.text_content()
        page.wait_for_timeout(1500)
        assert caption.text_content() == first and "C = " in first  # it waits for the reader
        move(figure)


def test_in_a_clone_nothing_is_cut_off_and_the_manual_opens(tmp_path):
    with lab(NOTEBOOKS, tmp_path) as page:
        page.get_by_role("link", name="manual").first.click()
        page.get_by_role("heading", name="The manual").wait_for()

        cut_off = {}
        for chapter in [*CHAPTERS, "run_algorithm.ipynb"]:
            page.evaluate("[...jupyterapp.shell.widgets('main')].forEach(tab => tab.dispose())")
            no_kernel = {"shouldStart": False, "canStart": False}
            command(
                page, "docmanager:open", path=f"notebooks/{chapter}", kernelPreference=no_kernel
            )
            page.evaluate("jupyterapp.shell.currentWidget.context.ready")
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
