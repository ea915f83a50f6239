"""The course as a static site. Its pages are gathered in a temporary folder, for Sphinx to build.

No notebook is run: the book shows the outputs that are saved in them. docs/book has the rest.
"""

import contextlib
import importlib.util
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from ..common import messages
from . import material, outputs
from .chapters import NOTEBOOKS, ROOT
from .material import Solution

DOCS = ROOT / "docs"
_NEEDED = ("sphinx", "myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline")


def _fenced(text: str, language: str) -> str:
    return f"````{language}\n{text.rstrip()}\n````"


def _folded(number: str, solution: Solution) -> NotebookNode:
    """A solution with what it prints, behind a line to click on."""
    printed = "".join(output.get("text", "") for output in solution.cell.outputs)
    parts = [
        f'<details class="solution"><summary>Solution to {number}</summary>',
        solution.explanation.removeprefix(f"**{number}** "),
        _fenced(f"{solution.imports}\n\n{solution.cell.source}", "python"),
        _fenced(printed, "text"),
        "</details>",
    ]
    return new_markdown_cell("\n\n".join(parts))


def _labels(cell: NotebookNode) -> dict[str, object]:
    """For myst-nb: the line that stands for folded code, and the text that stands for a figure."""
    if not material.has_tag(cell, "hide-input"):
        return {"image": {"alt": "The figure that this code draws, and that the text describes"}}
    purpose = cell.source.partition("\n")[0].removeprefix("# ").rstrip(".")
    return {
        "code_prompt_show": f"Code: {purpose}",
        "code_prompt_hide": "Hide the code",
        "image": {"alt": f"Figure: {purpose.removeprefix('Draw ')}"},
    }


def _page(path: Path, student: bool) -> NotebookNode:
    notebook = material.read(path)
    material.drop_cells(notebook, "solutions", "notebook-only")
    solutions = {} if student else material.solutions(path)
    for exercise in material.exercises(notebook, path.name):
        exercise.cell.outputs = []
        if exercise.number in solutions:
            below = notebook.cells.index(exercise.cell) + 1
            notebook.cells.insert(below, _folded(exercise.number, solutions[exercise.number]))

    for cell in notebook.cells:
        if material.has_tag(cell, "widget"):  # which needs a kernel, if it was run and saved
            cell.outputs = []
        if cell.cell_type == "code":
            cell.metadata["mystnb"] = _labels(cell)
    return notebook


def _copy_files(folder: Path, target: Path) -> None:
    """Without their permissions, as an installed package may be read-only."""
    for path in filter(Path.is_file, folder.rglob("*")):
        copy = target / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def _gather(source: Path, student: bool) -> None:
    """The book's pages, laid out as in a clone, so that the links between them hold."""
    _copy_files(DOCS / "book", source)
    _copy_files(NOTEBOOKS / "studies", source / "notebooks" / "studies")
    for path in [*material.chapters(NOTEBOOKS), NOTEBOOKS / "run_algorithm.ipynb"]:
        nbformat.write(_page(path, student), source / "notebooks" / path.name)

    (source / "docs").mkdir()
    for path in DOCS.glob("*.md"):
        text = material.relinked(path.read_text(encoding="utf-8"), _unless_source_code)
        (source / "docs" / path.name).write_text(text, encoding="utf-8")


def _unless_source_code(target: str) -> str | None:
    return None if target.startswith("../dcckp/") else target


def build(out: Path, student: bool = False) -> str:
    """Write the book into a new folder, or over an earlier book. Returns what was done."""
    if missing := [name for name in _NEEDED if importlib.util.find_spec(name) is None]:
        raise RuntimeError(
            f'the book needs {", ".join(missing)}: in the project\'s folder, pip install ".[book]"'
        )
    if out.exists() and any(out.iterdir()) and not outputs.own_files(out):
        raise ValueError(f"{out} has files that may be yours: empty it, or name a new folder")

    # A log of the build is to hold Sphinx's warnings, and nothing else.
    progress = messages.progress("the book") if sys.stderr.isatty() else contextlib.nullcontext()
    with tempfile.TemporaryDirectory() as folder, progress:
        source, site = Path(folder, "source"), Path(folder, "site")
        _gather(source, student)
        options = ["--quiet", "--fail-on-warning", "--doctree-dir", str(Path(folder, "doctrees"))]
        if subprocess.call([sys.executable, "-m", "sphinx", *options, str(source), str(site)]):
            raise RuntimeError("the book was not written, for the reasons above")
        outputs.deliver(site, out)
    return f"Open {out / 'index.html'} in a browser."
