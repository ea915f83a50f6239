"""Rerun the notebooks in place, and remake figures/: `python run.py refresh [PART OF NAME ...]`.

It needs Chromium, on the PATH or named in DCCKP_CHROMIUM, to take stills of the moving figures.
"""

import base64
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

from dcckp import course
from dcckp.course import material, reproduce
from dcckp.plots.motion import MIME_TYPE, Moving

FIGURES = course.ROOT / "figures"
CHROMIUM = os.environ.get("DCCKP_CHROMIUM") or shutil.which("chromium")
# GitHub and nbconvert show a still in place of the figure. JupyterLab would too, were it a PNG.
STILL = "image/jpeg"
WIDTH = 720
PAGE = """<body style="margin: 0; font: 12px sans-serif; color: #555">{}
<center>A still. This figure moves in JupyterLab, and in the book.</center></body>"""
# Does what the frame's own control does: a step of the slider, or else a button.
SHOW = """async place => {
    const figure = document.querySelector(".js-plotly-plot");
    const kind = figure.layout.sliders ? "sliders" : "updatemenus";
    const [{steps, buttons}] = figure.layout[kind];
    await Plotly.animate(figure, ...(steps ?? buttons)[place].args);
    await Plotly.relayout(figure, `${kind}[0].active`, place);
}"""


def still(figure: dict, place: int) -> str:
    """A picture of one frame, as a notebook holds it."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": WIDTH, "height": 800}, device_scale_factor=1.5)
        page.set_content(PAGE.format(Moving("", figure).to_html(full_html=False)))
        if frames := figure["frames"]:
            page.wait_for_function("document.querySelector('.js-plotly-plot')?._transitionData")
            page.evaluate(SHOW, range(len(frames))[place])
        return base64.b64encode(page.locator("body").screenshot(type="jpeg", quality=80)).decode()


def add_stills(cell: nbformat.NotebookNode) -> None:
    """Of the frame that a tag such as still=5 names, or else of the last."""
    tags = [tag.partition("=") for tag in cell.metadata.get("tags", [])]
    place = next((int(value) for name, _, value in tags if name == "still"), -1)
    for output in cell.get("outputs", []):
        if MIME_TYPE in output.get("data", {}):
            output.data[STILL] = still(output.data[MIME_TYPE], place)
            output.metadata[STILL] = {"width": WIDTH}


def tidy(notebook: nbformat.NotebookNode) -> None:
    """Drop what belongs to one execution: papermill's additions, and widgets, which need it."""
    material.drop_cells(notebook, "injected-parameters")
    notebook.metadata = {name: notebook.metadata[name] for name in ("kernelspec", "language_info")}
    notebook.metadata["language_info"].pop("version", None)
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code_cells, 1):
        cell.execution_count = count
        if material.has_tag(cell, "widget"):
            cell.outputs = []
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
    for cell in notebook.cells:
        tags = cell.metadata.get("tags")
        cell.metadata = {"tags": tags} if tags else {}
        if material.has_tag(cell, "hide-input"):  # the book's word for it, and then JupyterLab's
            cell.metadata["jupyter"] = {"source_hidden": True}


def refresh(path: Path) -> None:
    is_chapter = path.parent == course.NOTEBOOKS and path.name[0].isdigit()
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, path.name)
        parameters = {"figures": str(FIGURES)} if is_chapter else {}
        reproduce.execute(path, output, cwd=path.parent, **parameters)
        notebook = nbformat.read(output, as_version=4)
    tidy(notebook)
    for cell in notebook.cells:
        add_stills(cell)
    nbformat.write(nbformat.from_dict(notebook), path)


if __name__ == "__main__":
    if not CHROMIUM:
        sys.exit("refresh needs Chromium: put it on the PATH, or name it in DCCKP_CHROMIUM")
    for path in [
        *sorted(course.NOTEBOOKS.glob("*.ipynb")),
        *sorted(course.NOTEBOOKS.glob("solutions/*.ipynb")),
    ]:
        name, began = path.relative_to(course.NOTEBOOKS).as_posix(), time.monotonic()
        if not sys.argv[1:] or any(part in name for part in sys.argv[1:]):
            refresh(path)
            print(f"{name}: {time.monotonic() - began:.0f} s", flush=True)
