"""nbgrader itself, from the teacher's page to the CSV of marks. The submissions are made up."""

import re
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
ENDLESS = "while True:\n    try:\n        time.sleep(1)\n    except:\n        pass"
SUBMISSIONS = {  # with the checks that they pass. A kernel takes seconds, so mishaps share one.
    "all-right": (RIGHT, "1.1 1.2 1.3 1.4"),
    "half-right": ({"1.1": RIGHT["1.1"], "1.2": RIGHT["1.2"], "1.4": "count = 1023"}, "1.1 1.2"),
    "syntax-error": (RIGHT | {"1.2": "def on_front(points:\n    return []"}, "1.1 1.3 1.4"),
    "muddled": (RIGHT, "1.1 1.3 1.4"),
    "exits": (
        {
            "1.1": f"import os\nexit()\n{RIGHT['1.1']}",
            "1.2": "def on_front(points):\n    os._exit(0)",
            "1.3": f"sys.exit()\n{RIGHT['1.3']}",
            "1.4": "count = 1024 * len(os.sep)",
        },
        "1.4",
    ),
    "endless": (
        {
            "1.1": f"import time\nbase = 2\ndef power(n):\n    return base**n\n{ENDLESS}",
            "1.2": f"%time pass\n{RIGHT['1.2']}",
            "1.4": "count = power(10)\nquit()",
        },
        "1.2 1.4",
    ),
}
UNMARKED = {
    "chapter": "the notebook is not this assignment",
    "other-assignment": "the notebook is not this assignment",
    "cut-short": "the file is damaged",
    "misnamed": f"there is no file {NAME}.ipynb",
    "Nothing, Noël": f"there is no file {NAME}.ipynb",
    "shadows-numpy": "marking has not been run or has failed",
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


def muddle(notebook, cells):
    """Exercise 1.2 is deleted, check 1.3 pasted above its answer, and check 1.4 moved there."""
    for name in ("question-1-2", "answer-1-2", "check-1-2", "check-1-4"):
        notebook.cells.remove(cells[name])
    pasted = nbformat.from_dict(cells["check-1-3"] | {"id": "pasted"})
    notebook.cells.insert(notebook.cells.index(cells["answer-1-3"]), pasted)
    notebook.cells.insert(notebook.cells.index(cells["answer-1-4"]), cells["check-1-4"])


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
    if student == "muddled":
        muddle(notebook, cells)
    (folder / "solutions" / "self_checks.py").write_text(
        "CHECKS = {f'1.{i}': lambda answer: None for i in range(9)}"
    )
    nbformat.write(notebook, folder / f"{NAME}.ipynb")


def submit_what_cannot_be_marked(grading):
    def contents(folder, name=NAME):
        return (folder / f"{name}.ipynb").read_bytes()

    blank = contents(grading / "release" / NAME)
    other = CHAPTERS[1].removesuffix(".ipynb")
    files = {
        "chapter": {f"{NAME}.ipynb": contents(course.NOTEBOOKS / "solutions")},
        "other-assignment": {f"{NAME}.ipynb": contents(grading / "source" / other, other)},
        "cut-short": {f"{NAME}.ipynb": blank[:500]},
        "misnamed": {f"{NAME} (1).ipynb": blank},
        "Nothing, Noël": {},
        "shadows-numpy": {f"{NAME}.ipynb": blank, "numpy.py": b"raise ImportError"},
    }
    for student in UNMARKED:
        folder = grading / "submitted" / student / NAME
        folder.mkdir(parents=True)
        for name, content in files[student].items():
            (folder / name).write_bytes(content)


def passed_checks(grading, student):
    cells = nbformat.read(grading / "autograded" / student / NAME / f"{NAME}.ipynb", 4).cells
    printed = "".join(out.get("text", "") for cell in cells for out in cell.get("outputs", []))
    return " ".join(re.findall(r"Exercise (\S+): correct", printed))


@posix
@pytest.mark.slow
def test_each_submission_gets_its_marks_or_a_reason(own_course, tmp_path):
    _, lay_out, mark, change = snippets(ROOT / "docs" / "teaching.md", "sh")
    shell(lay_out.replace("assignments", f"assignments --folder {own_course.name}"), tmp_path)
    grading = tmp_path / "dcckp-grading"
    released = nbformat.read(grading / "release" / NAME / f"{NAME}.ipynb", 4)
    answers = [cell.source.strip() for cell in released.cells if cell.metadata.nbgrader.solution]
    assert answers[:2] == ["c_star = ...", "def on_front(points):\n    return ..."]
    assert answers[2].endswith("smallest_delta = ...") and answers[3] == "count = ..."

    for student, (given, _) in SUBMISSIONS.items():
        submit(grading, student, given)
    submit_what_cannot_be_marked(grading)
    with (grading / "nbgrader_config.py").open("a") as config:  # short only where it must run out
        config.write("c.Execute.timeout_func = lambda cell: 2 if 'while' in cell.source else 300")
    autograde, export = mark.splitlines()
    shell(f"{autograde} || test $? = 1\n{export}", grading)  # 1, as some could not be marked
    grades = pd.read_csv(grading / "grades.csv").set_index("student_id")
    passes = {student: checks for student, (_, checks) in SUBMISSIONS.items()}
    assert {student: passed_checks(grading, student) for student in SUBMISSIONS} == passes
    marks = {student: len(checks.split()) for student, checks in passes.items()}
    assert grades.score.dropna().to_dict() == grades.raw_score.dropna().to_dict() == marks
    assert grades.unmarked.dropna().to_dict() == UNMARKED
    assert set(grades.max_score) == {4}

    (grading / "submitted" / "all-right" / NAME / f"{NAME}.ipynb").write_text("")
    again = f"{autograde} --force --student all-right || test $? = 1"
    shell(f"{again}\n{export} --student all-right --to again.csv", grading)
    grades = pd.read_csv(grading / "again.csv")  # where the earlier mark must not stand
    assert grades.score.isna().all() and list(grades.unmarked) == ["the file is damaged"]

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
