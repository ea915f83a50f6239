"""A copy of the course to work in: the chapters, with the manual and an example file below them.

A clone has `docs/` and `data/` beside the chapters' folder, so links and paths change on the way.
"""

import os
import posixpath
import re
from pathlib import Path, PurePosixPath

import nbformat

from . import material
from .chapters import NOTEBOOKS, ROOT, SELF_CHECKS, SOLUTIONS

# In commands and prose: a path as a clone has it, and as a copy does.
_PATHS = {r"\.\./data/": "data/", r"(?<![\w/])notebooks/(?=\w)": ""}
Places = dict[str, str]  # for each file's path in a clone, its path in the copy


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
    return places | {"data/cargo.csv": "data/cargo.csv"}


def _moved(markdown: str, name: str, places: Places) -> str:
    """The text of the file `name`, with links and paths that hold in the copy."""

    def new_target(old: str) -> str | None:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), old))
        if target not in places:
            return None
        return posixpath.relpath(f"/{places[target]}", posixpath.dirname(f"/{places[name]}"))

    text = material.relinked(markdown, new_target)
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
    notebook = material.read(source)
    if student:
        material.drop_cells(notebook, "solutions")
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _moved(cell.source, name, places)
    return f"{nbformat.writes(notebook)}\n".encode()


def copy_course(folder: Path, student: bool = False) -> str:
    """Write the files that are missing, so that no edit is lost. Returns what was done."""
    places = _places(student)
    copied = kept = 0
    for name, place in places.items():
        target = folder / place
        if os.path.lexists(target):
            kept += 1
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(_content(name, places, student))
            copied += 1

    message = f"Copied {copied} files to {folder}"
    if kept:
        message += f"; left {kept} that were there as they are"
    if student and material.chapters(folder / SOLUTIONS):
        message += ".\nThe solutions that were there are still there: use a new folder for students"
    return message
