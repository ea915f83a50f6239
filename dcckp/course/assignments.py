"""The exercises as a course of nbgrader's, which does all the marking: an assignment a chapter."""

import os
import re
import runpy
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from . import material
from .chapters import ROOT, SELF_CHECKS, SOLUTIONS, self_checks_in
from .material import Exercise, Solution

CONFIG = ROOT / "docs" / "grading" / "nbgrader_config.py"
IMPORTS = "import numpy as np\n\nimport dcckp\nfrom dcckp import course"
# With imports of its own, as an answer may have given these names to something else.
TEST = """\
import contextlib, sys
from dcckp import course

with contextlib.redirect_stderr(sys.stdout):  # nbgrader would take a warning for a failure
    assert {check}"""
INSTRUCTIONS = (
    "Replace each `...` by your answer, and run the cell below it to have it checked. "
    "Each exercise is worth one point. Before you hand this file in, choose "
    "*Kernel ▸ Restart Kernel and Run All Cells*, and save it under the same name."
)


def _marked(cell: NotebookNode, name: str, **roles: object) -> NotebookNode:
    """A cell with nbgrader's metadata. By default it is one that a student cannot change."""
    cell.id = re.sub(r"[^\w-]", "-", name, flags=re.ASCII)
    usual = {"schema_version": 3, "grade": False, "solution": False, "locked": True, "task": False}
    cell.metadata["nbgrader"] = usual | {"grade_id": cell.id} | roles
    return cell


def _cells(exercise: Exercise, solution: Solution | None) -> list[NotebookNode]:
    """The question, the answer and its test. nbgrader cuts the solution out for the students."""
    question = material.relinked(exercise.question.source, lambda _: None)
    answer = exercise.blank
    if solution:
        answer += f"\n### BEGIN SOLUTION\n{solution.imports}\n\n{solution.code}\n### END SOLUTION"
    else:  # without a region, nbgrader would cut the blank out too
        answer += "\n### BEGIN SOLUTION\n### END SOLUTION"
    test = TEST.format(check=exercise.check)
    number = exercise.number
    return [
        _marked(new_markdown_cell(question), f"question-{number}"),
        _marked(new_code_cell(answer), f"answer-{number}", solution=True, locked=False),
        _marked(new_code_cell(test), f"check-{number}", grade=True, points=1),
    ]


def _assignment(path: Path, checked: set[str]) -> NotebookNode | None:
    """A chapter's exercises alone, so that marking does not have to run the chapter."""
    chapter = material.read_for_students(path)
    exercises = material.exercises(chapter, path.name)
    if not exercises:
        return None
    title = chapter.cells[0].source.partition("\n")[0]
    cells = [
        _marked(new_markdown_cell(f"{title}: exercises\n\n{INSTRUCTIONS}"), "title"),
        _marked(new_code_cell(IMPORTS), "imports"),
    ]
    solutions = material.solutions(path)
    for exercise in exercises:
        if exercise.number not in checked:
            raise ValueError(
                f"{path.name}: exercise {exercise.number} has no line in the CHECKS of "
                f"{SELF_CHECKS}"
            )
        cells += _cells(exercise, solutions.get(exercise.number))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def lay_out(folder: Path, out: Path) -> str:
    """Make the assignments of the course in `folder` that `out` lacks. Returns what was done."""
    checks = self_checks_in(folder)
    if checks is None:
        raise ValueError(f"{folder} is no copy of the course, as it has no {SELF_CHECKS}")
    checked = set(runpy.run_path(str(checks))["CHECKS"])
    assignments = {path: _assignment(path, checked) for path in material.chapters(folder)}

    made, kept = [], []
    for path, notebook in assignments.items():
        source = out / "source" / path.stem
        if notebook is None:
            continue
        if os.path.lexists(source):
            kept.append(path.stem)
            continue
        # `course.check` looks here first, and nbgrader puts this file back before it marks.
        (source / SOLUTIONS).mkdir(parents=True)
        (source / SOLUTIONS / checks.name).write_bytes(checks.read_bytes())
        nbformat.write(notebook, source / path.name)
        made.append(path.stem)
    if not made + kept:
        raise ValueError(f"{folder} has no chapter with a cell that is tagged exercise")
    config = out / CONFIG.name
    if not os.path.lexists(config):
        config.write_bytes(CONFIG.read_bytes())

    message = f"Wrote {len(made)} assignment(s) to {out / 'source'}, from {folder.resolve()}."
    if kept:
        message += f"\nLeft {len(kept)} as they are. The teachers' page says how to change one."
    return f"{message}\nNext, in {out}: nbgrader generate_assignment {(made + kept)[0]}"
