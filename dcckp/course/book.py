"""The course as a static site. Its pages are gathered in a temporary folder, for Sphinx to build.

No notebook is run: the book shows the outputs that are saved in them. docs/book has the rest.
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
import plotly.offline

from ..common import messages
from ..plots.motion import MIME_TYPE
from . import book_pages, material, outputs
from .chapters import NOTEBOOKS, ROOT, SELF_CHECKS, SOLUTIONS

FRAME = ROOT / "docs" / "book"
_NEEDED = ("sphinx", "myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline")
# The renderer, its fonts, and the commands that it loads on demand, such as \boldsymbol.
_MATHJAX = ("tex-chtml.js", "output/chtml/fonts/woff-v2/*", "input/tex/extensions/*")
_RACE_HEIGHT = "clamp(440px, 100vh - 190px, 620px)"  # what the title leaves of the first screen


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


def _manual_page(markdown: str) -> str:
    """Without links to source code, and without the anchors that only JupyterLab needs."""
    markdown = re.sub(r'^<a id=".*"></a>$', "", markdown, flags=re.MULTILINE)
    return re.sub(r"\[([^\]]*)\]\(\.\./dcckp/[^)]*\)", r"\1", markdown)


def _gather_pages(folder: Path, root: Path, source: Path, student: bool) -> None:
    """Laid out as they are under `root`, so that the links between them hold."""
    (source / folder.relative_to(root)).mkdir(exist_ok=True)
    for path in [*material.chapters(folder), *folder.glob("run_algorithm.ipynb")]:
        notebook = book_pages.page(path, student)
        nbformat.write(notebook, source / path.relative_to(root))
        text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        _copy(_linked_files(text, path, root), root, source)

    (source / "docs").mkdir(exist_ok=True)
    for path in root.glob("docs/*.md"):
        text = _manual_page(path.read_text(encoding="utf-8"))
        (source / "docs" / path.name).write_text(text, encoding="utf-8")
        _copy(_linked_files(text, path, root), root, source)


def _gather_frame(chapters: Path, source: Path) -> None:
    """Sphinx's settings, MathJax, Plotly, and a first page for the subfolder `chapters`."""
    _copy(FRAME.rglob("*"), FRAME, source)
    mathjax = Path(str(resources.files("sphinx-mathjax-offline")), "static", "mathjax")
    for part in _MATHJAX:
        _copy(mathjax.glob(part), mathjax, source / "_static" / "mathjax")
    (source / "_static" / "plotly.min.js").write_text(
        plotly.offline.get_plotlyjs(), encoding="utf-8"
    )
    cells = material.read(NOTEBOOKS / "08_tracker.ipynb").cells
    [race] = (cell.outputs[-1] for cell in cells if material.has_tag(cell, "race"))
    race.data[MIME_TYPE]["layout"].pop("height", None)
    html = book_pages.as_html(race, default_height=_RACE_HEIGHT)
    (source / "race.html").write_text(html, encoding="utf-8")
    contents = (FRAME / "index.md").read_text(encoding="utf-8")
    contents = contents.replace("notebooks/", f"{chapters.as_posix()}/")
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
