"""The parts of a course that every edition is made of: chapters, exercises, solutions and links.

A chapter's cells have tags:

    exercise        a blank that ends with `course.check("1.1", name)`; its question stands above it
    solutions       the link to the solutions, which a student's copy leaves out
    notebook-only   advice for Jupyter, which the book leaves out
    widget          sliders, whose output is not kept
    hide-input      code that is folded away; its first line is a comment that says what it does
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode

from .chapters import SOLUTIONS

_CHECK = re.compile(r"""^course\.check\(\s*["']([^"']+)["'].*\)\s*\Z""", re.MULTILINE | re.DOTALL)
_LOCAL_LINK = re.compile(r"!?\[([^\]]*)\]\((?!\w+:|#)([^)#\s]+)(#[^)]*)?\)")


class Exercise(NamedTuple):
    number: str
    question: NotebookNode
    cell: NotebookNode
    blank: str  # the cell's code without its last statement,
    check: str  # which is this


class Solution(NamedTuple):
    imports: str  # those of its notebook
    explanation: str
    code: str  # without the check
    cell: NotebookNode


def read(path: Path) -> NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except ValueError as error:
        raise ValueError(f"{path} is not a whole notebook: {error}") from None


def chapters(folder: Path) -> list[Path]:
    return sorted(folder.glob("[0-9]*.ipynb"))


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def drop_cells(notebook: NotebookNode, *tags: str) -> None:
    kept = [cell for cell in notebook.cells if not any(has_tag(cell, tag) for tag in tags)]
    notebook.cells = kept


def exercises(chapter: NotebookNode, name: str) -> list[Exercise]:
    """Those of a chapter, whose `name` is for error messages."""
    found: dict[str, Exercise] = {}
    for above, cell in zip(chapter.cells, chapter.cells[1:]):
        if not has_tag(cell, "exercise"):
            continue
        check = _CHECK.search(cell.source)
        if check is None:
            raise ValueError(f'{name}: an exercise must end with course.check("NUMBER", answer)')
        number = check[1]
        if above.cell_type != "markdown":
            raise ValueError(f"{name}: exercise {number} needs its question in the cell above it")
        if number in found:
            raise ValueError(f"{name}: two exercises have the number {number}")
        blank = cell.source[: check.start()].rstrip()
        found[number] = Exercise(number, above, cell, blank, check[0].strip())
    return list(found.values())


def solutions(chapter: Path) -> dict[str, Solution]:
    """A chapter's worked answers, by their numbers. They are in a notebook of the same name."""
    path = chapter.parent / SOLUTIONS / chapter.name
    if not path.is_file():
        return {}
    cells = read(path).cells
    imports = ""
    found = {}
    for above, cell in zip(cells, cells[1:]):
        if cell.cell_type != "code":
            continue
        if check := _CHECK.search(cell.source):
            explanation = above.source if above.cell_type == "markdown" else ""
            code = cell.source[: check.start()].rstrip()
            found[check[1]] = Solution(imports, explanation, code, cell)
        elif not found:
            imports = cell.source
    return found


def relinked(text: str, new_target: Callable[[str], str | None]) -> str:
    """Markdown with its links to files changed. One without a new target becomes plain text."""

    def replace(link: re.Match[str]) -> str:
        label, old, anchor = link.groups(default="")
        new = new_target(old)
        return label if new is None else f"[{label}]({new}{anchor})"

    return _LOCAL_LINK.sub(replace, text)
