"""What every edition of the course is made of, and the plainest edition: a copy to work in.

A clone has `docs/` and `data/` beside the chapters' folder, so links and paths change in a copy.

A chapter's cells have tags:

    exercise        a blank that ends with `course.check("1.1", name)`; its question stands above it
    solutions       the link to the solutions, which a student's copy leaves out
    notebook-only   advice for Jupyter, which the book leaves out
    widget          sliders that need a kernel, which the book leaves out too
    race            the moving figure that also opens the book
    still=N         the frame of a moving figure that `refresh` saves as a picture; else the last
    hide-input      code that is folded away; its first line is a comment that says what it does
"""

import os
import posixpath
import re
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode

from .chapters import NOTEBOOKS, ROOT, SELF_CHECKS, SOLUTIONS

_CHECK = re.compile(r"""^course\.check\(\s*["']([^"']+)["'].*\)\s*\Z""", re.MULTILINE | re.DOTALL)
_BLANK = re.compile(r"^[^#\n]*\.\.\.", re.MULTILINE)  # three dots that are not in a comment
_SOLVED = re.compile(r"^Exercise (\S+): correct\.$", re.MULTILINE)  # as a `Verdict` prints it
_LOCAL_LINK = re.compile(r"(!?)\[([^\]]*)\]\((?!\w+:|#)([^)#\s]+)(#[^)]*)?\)")
# In commands and prose: a path as a clone has it, and as a copy does.
_PATHS = {r"\.\./data/": "data/", r"(?<![\w/])notebooks/(?=\w)": ""}
Places = dict[str, str]  # for each file's path in a clone, its path in the copy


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


def printed(cell: NotebookNode) -> str:
    return "".join(output.get("text", "") for output in cell.get("outputs", []))


def read_for_students(path: Path) -> NotebookNode:
    """A notebook, unless it gives an answer away, as when a teacher has tried one and saved it."""
    notebook = read(path)
    filled = [one.number for one in exercises(notebook, path.name) if not _BLANK.search(one.blank)]
    solved = [number for cell in notebook.cells for number in _SOLVED.findall(printed(cell))]
    if numbers := filled + solved:
        raise ValueError(
            f"{path} may give students the answer to exercise {numbers[0]}, as it has no blank or "
            'was saved as "correct": put ... in the answer\'s place, run its cell, and save'
        )
    return notebook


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
        picture, label, old, anchor = link.groups(default="")
        new = new_target(old)
        return label if new is None else f"{picture}[{label}]({new}{anchor})"

    return _LOCAL_LINK.sub(replace, text)


def _places(student: bool) -> Places:
    places = {}
    for source in sorted(NOTEBOOKS.rglob("*")):
        name = PurePosixPath(source.relative_to(NOTEBOOKS).as_posix())
        is_hidden = any(part.startswith((".", "_")) for part in name.parts)
        if source.is_dir() or is_hidden or str(name) == "refresh.py":
            continue
        if not (student and name.parts[0] == SOLUTIONS):
            places[f"notebooks/{name}"] = str(name)
        elif name.name == SELF_CHECKS:
            places[f"notebooks/{name}"] = name.name
    for page in sorted((ROOT / "docs").glob("*.md")):
        places[f"docs/{page.name}"] = f"docs/{page.name}"
    examples = [f"data/{name}.csv" for name in ("cargo", "flights", "routes", "jobs", "loads")]
    return places | dict(zip(examples, examples))


def _moved(markdown: str, name: str, places: Places) -> str:
    """The text of the file `name`, with links and paths that hold in the copy."""

    def new_target(old: str) -> str | None:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), old))
        if target not in places:
            return None
        return posixpath.relpath(f"/{places[target]}", posixpath.dirname(f"/{places[name]}"))

    text = relinked(markdown, new_target)
    if name != "docs/development.md":  # which is about a clone
        for old, new in _PATHS.items():
            text = re.sub(old, new, text)
    return text


def _content(name: str, places: Places, student: bool) -> bytes:
    source = ROOT / name
    if source.suffix == ".md":
        return _moved(source.read_text(encoding="utf-8"), name, places).encode()
    if source.suffix != ".ipynb":
        return source.read_bytes()
    notebook = read_for_students(source) if student else read(source)
    if student:
        drop_cells(notebook, "solutions")
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _moved(cell.source, name, places)
    return f"{nbformat.writes(notebook)}\n".encode()


def copy_course(folder: Path, student: bool = False) -> str:
    """Write the files that are missing, so that no edit is lost. Returns what was done."""
    places = _places(student)
    missing = {
        folder / place: _content(name, places, student)
        for name, place in places.items()
        if not os.path.lexists(folder / place)
    }
    for target, content in missing.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)

    message = f"Copied {len(missing)} files to {folder}"
    if kept := len(places) - len(missing):
        message += f"; left {kept} that were there as they are"
    if student and chapters(folder / SOLUTIONS):
        message += ".\nThe solutions that were there are still there: use a new folder for students"
    return message
