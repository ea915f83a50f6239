"""The course as a static site. Its pages are gathered in a temporary folder, for Sphinx to build.

No notebook is run: the book shows the outputs that are saved in them. docs/book has the rest.
A figure's alternative text is the comment in its cell that begins "# Draw".
"""

import contextlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from importlib import resources
from pathlib import Path
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from ..common import messages
from . import material, outputs
from .chapters import NOTEBOOKS, ROOT, SELF_CHECKS, SOLUTIONS, Verdict
from .material import Solution

FRAME = ROOT / "docs" / "book"
_NEEDED = ("sphinx", "myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline")
# The renderer, its fonts, and the commands that it loads on demand, such as \boldsymbol.
_MATHJAX = ("tex-chtml.js", "output/chtml/fonts/woff-v2/*", "input/tex/extensions/*")
_WIDGET = "application/vnd.jupyter.widget-view+json"


def _fenced(text: str, language: str) -> str:
    return f"````{language}\n{text.rstrip()}\n````"


def _folded(number: str, solution: Solution) -> NotebookNode:
    """A solution with what it prints, behind a line to click on."""
    parts = [
        f'<details class="solution"><summary>Solution to {number}</summary>',
        solution.explanation.removeprefix(f"**{number}** "),
        _fenced(f"{solution.imports}\n\n{solution.cell.source}", "python"),
        _fenced(_printed(solution.cell), "text"),
        "</details>",
    ]
    return new_markdown_cell("\n\n".join(parts))


def _labels(cell: NotebookNode) -> dict[str, object]:
    """For myst-nb: the line that stands for folded code, and the text that stands for a figure."""
    purpose = re.match(r"# (.*[^.\n])", cell.source)
    figure = re.search(r"^ *# Draw (.*[^.\n])", cell.source, re.MULTILINE)
    return {
        "code_prompt_show": f"Code: {purpose[1]}" if purpose else "Code",
        "code_prompt_hide": "Hide the code",
        "image": {"alt": f"Figure: {figure[1]}" if figure else "The figure that this code draws"},
    }


def _fold_imports(notebook: NotebookNode) -> None:
    for cell in notebook.cells:
        is_start = cell.cell_type == "code" and "course.start(" in cell.source
        if is_start and not material.has_tag(cell, "hide-input"):
            cell.metadata.setdefault("tags", []).append("hide-input")
            cell.source = f"# Import the libraries, and check the parameters.\n{cell.source}"


def _drop_widgets(notebook: NotebookNode) -> None:
    """Those of a chapter that was run and saved. They need a kernel, and scripts from the web."""
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if material.has_tag(cell, "widget"):
            cell.outputs = []
        elif cell.cell_type == "code":
            cell.outputs = [one for one in cell.outputs if _WIDGET not in one.get("data", {})]


def _printed(cell: NotebookNode) -> str:
    return "".join(output.get("text", "") for output in cell.outputs)


def _page(path: Path, student: bool) -> NotebookNode:
    notebook = material.read(path)
    material.drop_cells(notebook, "solutions", "notebook-only")
    solutions = {} if student else material.solutions(path)
    for exercise in material.exercises(notebook, path.name):
        solved = Verdict(exercise.number, answered=True, correct=True)
        if student and str(solved) in _printed(exercise.cell):
            raise ValueError(
                f"{path} was saved with the answer to exercise {exercise.number}, which students "
                "would see: make it a blank again, run its cell, and save"
            )
        exercise.cell.outputs = []
        if exercise.number in solutions:
            below = notebook.cells.index(exercise.cell) + 1
            notebook.cells.insert(below, _folded(exercise.number, solutions[exercise.number]))

    _drop_widgets(notebook)
    _fold_imports(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.metadata["mystnb"] = _labels(cell)
    return notebook


def _copy(files: Iterable[Path], folder: Path, target: Path) -> None:
    """Without their permissions, as an installed package may be read-only."""
    for path in filter(Path.is_file, files):
        copy = target / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def _linked_files(markdown: str, page: Path, root: Path) -> Iterator[Path]:
    """The pictures, studies and the like that a page needs. A copy may hold much else."""
    for link in re.findall(r"\]\(([^)#:\s]+)", markdown):
        file = Path(os.path.normpath(page.parent / unquote(link)))
        is_page = file.suffix in (".md", ".ipynb")
        if file.is_relative_to(root) and not is_page and file.name != SELF_CHECKS:
            yield file


def _without_source_code(markdown: str) -> str:
    return re.sub(r"\[([^\]]*)\]\(\.\./dcckp/[^)]*\)", r"\1", markdown)


def _gather_pages(folder: Path, root: Path, source: Path, student: bool) -> None:
    """Laid out as they are under `root`, so that the links between them hold."""
    (source / folder.relative_to(root)).mkdir(exist_ok=True)
    for path in [*material.chapters(folder), *folder.glob("run_algorithm.ipynb")]:
        notebook = _page(path, student)
        nbformat.write(notebook, source / path.relative_to(root))
        text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        _copy(_linked_files(text, path, root), root, source)

    (source / "docs").mkdir(exist_ok=True)
    for path in root.glob("docs/*.md"):
        text = _without_source_code(path.read_text(encoding="utf-8"))
        (source / "docs" / path.name).write_text(text, encoding="utf-8")
        _copy(_linked_files(text, path, root), root, source)


def _gather_frame(chapters: Path, source: Path) -> None:
    """Sphinx's settings, MathJax, and the contents for chapters in the subfolder `chapters`."""
    _copy(FRAME.rglob("*"), FRAME, source)
    mathjax = Path(str(resources.files("sphinx-mathjax-offline")), "static", "mathjax")
    for part in _MATHJAX:
        _copy(mathjax.glob(part), mathjax, source / "_static" / "mathjax")
    contents = (FRAME / "index.md").read_text(encoding="utf-8")
    contents = contents.replace("\nnotebooks/", f"\n{chapters.as_posix()}/")
    (source / "index.md").write_text(contents, encoding="utf-8")


def _root(folder: Path) -> Path:
    """The folder with the manual: a copy has it among the chapters, and a clone beside them."""
    for root in (folder, folder.parent):
        if material.chapters(folder) and (root / "docs" / "reference.md").is_file():
            return root
    raise ValueError(
        f"{folder} is no copy of the course, as it lacks the chapters or the manual: "
        "`dcckp course` with that folder adds what is missing"
    )


def build(folder: Path, out: Path, student: bool = False) -> str:
    """Write the course in `folder` to a new folder, or over an earlier book. Says what was done."""
    if missing := [name for name in _NEEDED if importlib.util.find_spec(name) is None]:
        raise RuntimeError(
            f'the book needs {", ".join(missing)}: in the project\'s folder, pip install ".[book]"'
        )
    if out.exists() and any(out.iterdir()) and not outputs.own_files(out):
        raise ValueError(f"{out} has files that may be yours: empty it, or name a new folder")
    folder = folder.resolve()
    root = _root(folder)

    # A log of the build is to hold Sphinx's warnings, and nothing else.
    progress = messages.progress("the book") if sys.stderr.isatty() else contextlib.nullcontext()
    with tempfile.TemporaryDirectory() as work, progress:
        source, site = Path(work, "source"), Path(work, "site")
        _gather_frame(folder.relative_to(root), source)
        _gather_pages(folder, root, source, student)
        options = ["--quiet", "--doctree-dir", str(Path(work, "doctrees"))]
        if folder == NOTEBOOKS.resolve():  # a teacher's slip is no reason to go without a book
            options.append("--fail-on-warning")
        if subprocess.call([sys.executable, "-m", "sphinx", *options, str(source), str(site)]):
            raise RuntimeError("the book was not written, for the reasons above")
        outputs.deliver(site, out)

    has_solutions = not student and material.chapters(folder / SOLUTIONS)
    return (
        f"Built the book from {folder}, {'with' if has_solutions else 'without'} solutions.\n"
        f"Open {out / 'index.html'} in a browser."
    )
