"""nbgrader itself, from the teacher's page to the CSV of marks. The submissions are made up."""

import shutil

import nbformat
import pandas as pd
import pytest

from dcckp import cli, course
from dcckp.course import material

from ..support import CHAPTERS, ROOT, posix, shell, snippets

NAME = "01_problem"
RIGHT = {
    "1.1": "c_star = 49",
    "1.2": (
        "def on_front(points):\n"
        "    print('a warning is no failure', file=sys.stderr)\n"
        "    beats = lambda a, b: a != b and a[0] <= b[0] and a[1] >= b[1]\n"
        "    return [x for x in points if not any(beats(y, x) for y in points)]"
    ),
    "1.3": (
        "bag = dcckp.Knapsack([60, 100, 45, 30, 85, 25, 55], [30, 60, 25, 35, 45, 15, 40], 137)\n"
        "profit = lambda delta: dcckp.solve(bag, alpha=0.01, delta=delta).profit\n"
        "smallest_delta = next(delta for delta in range(15) if profit(delta) < 200)"
    ),
    "1.4": "count = 1024",
}
SUBMISSIONS = {  # with the marks that they deserve
    "all-right": (RIGHT, 4),
    "half-right": ({"1.1": RIGHT["1.1"], "1.2": RIGHT["1.2"], "1.4": "count = 1023"}, 2),
    "syntax-error": (RIGHT | {"1.2": "def on_front(points:\n    return []"}, 3),
}


@pytest.fixture
def own_course(tmp_path):
    """A teacher's copy, with the exercise that the page tells how to add."""
    folder = tmp_path / "my-course"
    cli.main(["course", str(folder)])
    _, blank, check = snippets(ROOT / "docs" / "teaching.md", "text")
    chapter = nbformat.read(folder / f"{NAME}.ipynb", 4)
    blank = "\n".join(line.strip() for line in blank.splitlines())
    chapter.cells += [
        nbformat.v4.new_markdown_cell("**1.4** How many packings have ten items?"),
        nbformat.v4.new_code_cell(blank, metadata={"tags": ["exercise"]}),
    ]
    nbformat.write(chapter, folder / f"{NAME}.ipynb")
    checks = folder / "solutions" / "self_checks.py"
    opening = "CHECKS: dict[str, Check] = {\n"
    checks.write_text(checks.read_text("utf-8").replace(opening, opening + check), "utf-8")
    return folder


def submit(grading, student, answers):
    folder = grading / "submitted" / student / NAME
    shutil.copytree(grading / "release" / NAME, folder)
    notebook = nbformat.read(folder / f"{NAME}.ipynb", 4)
    cells = {cell.metadata.nbgrader.grade_id: cell for cell in notebook.cells}
    for number, answer in answers.items():
        cells[f"answer-{number.replace('.', '-')}"].source = answer
    # None of the following may change a mark.
    cells["check-1-4"].source = "pass"
    notebook.cells.remove(cells["check-1-1"])
    notebook.cells[1] = nbformat.v4.new_code_cell("import dcckp, sys")
    notebook.cells.append(nbformat.from_dict(cells["answer-1-1"] | {"id": "duplicate"}))
    (folder / "solutions" / "self_checks.py").write_text(
        "CHECKS = {f'1.{i}': lambda answer: None for i in range(9)}"
    )
    nbformat.write(notebook, folder / f"{NAME}.ipynb")


@posix
@pytest.mark.slow
def test_three_submissions_get_their_marks(own_course, tmp_path):
    _, lay_out, mark, change = snippets(ROOT / "docs" / "teaching.md", "sh")
    shell(lay_out.replace("assignments", f"assignments --folder {own_course.name}"), tmp_path)
    grading = tmp_path / "dcckp-grading"
    released = nbformat.read(grading / "release" / NAME / f"{NAME}.ipynb", 4)
    answers = [cell.source.strip() for cell in released.cells if cell.metadata.nbgrader.solution]
    assert answers[:2] == ["c_star = ...", "def on_front(points):\n    return ..."]
    assert answers[2].endswith("smallest_delta = ...") and answers[3] == "count = ..."

    for student, (given, _) in SUBMISSIONS.items():
        submit(grading, student, given)
    shell(mark, grading)
    grades = pd.read_csv(grading / "grades.csv").set_index("student_id")
    assert grades.score.to_dict() == {name: marks for name, (_, marks) in SUBMISSIONS.items()}
    assert set(grades.max_score) == {4}

    source = nbformat.read(grading / "source" / NAME / f"{NAME}.ipynb", 4)
    del source.cells[-3:]  # the teacher takes an exercise out
    nbformat.write(source, grading / "source" / NAME / f"{NAME}.ipynb")
    shell(change, grading)
    assert "1.4" not in (grading / "release" / NAME / f"{NAME}.ipynb").read_text("utf-8")


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_each_solution_gives_its_answer_the_name_of_the_blank(chapter):
    solutions = material.solutions(course.NOTEBOOKS / chapter)
    exercises = material.exercises(material.read(course.NOTEBOOKS / chapter), chapter)
    assert [exercise.number for exercise in exercises] == list(solutions) != []
    for exercise in exercises:
        assert solutions[exercise.number].cell.source.endswith(exercise.check)


def test_inside_a_copy_its_own_exercises_are_laid_out(own_course, monkeypatch):
    monkeypatch.chdir(own_course)
    assert cli.main(["assignments", "out"]) == 0
    assert "1.4" in (own_course / "out" / "source" / NAME / f"{NAME}.ipynb").read_text("utf-8")


def test_every_exercise_is_laid_out_and_nothing_is_overwritten(tmp_path):
    assert cli.main(["assignments", str(tmp_path)]) == 0
    paths = sorted(tmp_path.glob("source/*/*.ipynb"))
    assert [path.name for path in paths] == CHAPTERS
    cells = [cell for path in paths for cell in nbformat.read(path, 4).cells]
    assert sum(cell.metadata.nbgrader.get("points", 0) for cell in cells) == len(
        course.chapters._checks()
    )

    for path in (paths[0], tmp_path / "nbgrader_config.py"):
        path.write_text("mine")
        assert cli.main(["assignments", str(tmp_path)]) == 0 and path.read_text() == "mine"


@pytest.mark.parametrize(
    ("blank", "cause"),
    [
        ("count = ...", "must end with course.check"),
        ('count = ...\ncourse.check("1.9", count)', "exercise 1.9 has no line in the CHECKS"),
        ('count = ...\ncourse.check("1.1", count)', "two exercises have the number 1.1"),
    ],
)
def test_a_faulty_exercise_is_named_before_anything_is_written(blank, cause, own_course, capsys):
    chapter = nbformat.read(own_course / f"{NAME}.ipynb", 4)
    chapter.cells[-1].source = blank
    nbformat.write(chapter, own_course / f"{NAME}.ipynb")
    out = own_course.parent / "out"
    assert cli.main(["assignments", str(out), "--folder", str(own_course)]) == 1
    assert cause in capsys.readouterr().err and not out.exists()
