"""A chapter as the book shows it: with its solutions folded in, and nothing that needs a kernel.

A figure's alternative text is the comment in its cell that begins "# Draw".
"""

import html
import re
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from ..plots.motion import MIME_TYPE, Moving
from . import material
from .material import Solution

_WIDGET = "application/vnd.jupyter.widget-view+json"


def _fenced(text: str, language: str) -> str:
    return f"````{language}\n{text.rstrip()}\n````"


def _folded(number: str, solution: Solution) -> NotebookNode:
    """A solution with what it prints, behind a line to click on."""
    parts = [
        f'<details class="solution"><summary>Solution to {number}</summary>',
        solution.explanation.removeprefix(f"**{number}** "),
        _fenced(f"{solution.imports}\n\n{solution.cell.source}", "python"),
        _fenced(material.printed(solution.cell), "text"),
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
        if cell.cell_type == "code":
            cell.outputs = [one for one in cell.outputs if _WIDGET not in one.get("data", {})]


def as_html(output: NotebookNode, **options: object) -> str:
    """A moving figure, for a page that loads Plotly."""
    description = output.data.get("text/plain", "A figure").partition("\n")[0]
    figure = Moving(description, output.data[MIME_TYPE])
    inside = figure.to_html(include_plotlyjs=False, full_html=False, **options)
    return (
        f'<div class="moving" role="figure" aria-label="{html.escape(description)}">{inside}</div>'
    )


def page(path: Path, student: bool) -> NotebookNode:
    notebook = material.read_for_students(path) if student else material.read(path)
    material.drop_cells(notebook, "solutions", "notebook-only", "widget")
    solutions = {} if student else material.solutions(path)
    for exercise in material.exercises(notebook, path.name):
        exercise.cell.outputs = []
        if exercise.number in solutions:
            below = notebook.cells.index(exercise.cell) + 1
            notebook.cells.insert(below, _folded(exercise.number, solutions[exercise.number]))

    _drop_widgets(notebook)
    _fold_imports(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.metadata["mystnb"] = _labels(cell)
        for output in cell.get("outputs", []):
            if MIME_TYPE in output.get("data", {}):
                output.data = {"text/html": as_html(output)}
    return notebook
