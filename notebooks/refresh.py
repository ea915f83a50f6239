"""Rerun the notebooks in place, and remake figures/: `python run.py refresh [PART OF NAME ...]`."""

import sys
import tempfile
import time
from pathlib import Path

import nbformat

from dcckp import course
from dcckp.course import material, reproduce

FIGURES = course.ROOT / "figures"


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
    nbformat.write(nbformat.from_dict(notebook), path)


if __name__ == "__main__":
    for path in [
        *sorted(course.NOTEBOOKS.glob("*.ipynb")),
        *sorted(course.NOTEBOOKS.glob("solutions/*.ipynb")),
    ]:
        name, began = path.relative_to(course.NOTEBOOKS).as_posix(), time.monotonic()
        if not sys.argv[1:] or any(part in name for part in sys.argv[1:]):
            refresh(path)
            print(f"{name}: {time.monotonic() - began:.0f} s", flush=True)
