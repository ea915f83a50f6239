"""nbgrader's settings for the exercises of dcckp. `dcckp assignments` copies this file.

They see to it that a mishap costs one exercise at most, and that a 0 is always a mark.
"""

import ast
import csv
from pathlib import Path

import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from nbgrader.api import Assignment, Gradebook, Notebook, Student
from nbgrader.converters import Autograde
from nbgrader.coursedir import CourseDirectory
from nbgrader.plugins import ExportPlugin
from nbgrader.preprocessors import Execute, NbGraderPreprocessor
from nbgrader.utils import is_grade, is_locked, is_solution

WRONG_NOTEBOOK = "the notebook is not this assignment"
COLUMNS = [  # nbgrader's own, and one more
    *("assignment", "duedate", "timestamp", "student_id", "last_name", "first_name", "email"),
    *("raw_score", "late_submission_penalty", "score", "max_score", "unmarked"),
]


def path_of(course: CourseDirectory, step: str, student: str, original: Notebook) -> Path:
    folder = course.format_path(step, student, original.assignment.name)
    return Path(folder, f"{original.name}.ipynb")


def name_of(cell: NotebookNode) -> str | None:
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def is_made_from(original: Notebook, notebook: NotebookNode) -> bool:
    """Whether the notebook has any of the assignment's answers and checks."""
    names = {cell.name for cell in original.solution_cells + original.grade_cells}
    return any(name_of(cell) in names for cell in notebook.cells)


def plain(cell: NotebookNode) -> NotebookNode:
    new_cell = new_code_cell if cell.cell_type == "code" else new_markdown_cell
    return new_cell(cell.source)


class RestoreCells(NbGraderPreprocessor):
    """Give a submission each of the assignment's cells once, with each check below its answer.

    All other cells, copies too, stay where they are, as ordinary ones.
    """

    def preprocess(self, notebook: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        course, about = CourseDirectory(parent=self), resources["nbgrader"]
        with Gradebook(about["db_url"]) as gradebook:
            original = gradebook.find_notebook(about["notebook"], about["assignment"])
            if not is_made_from(original, notebook):
                raise ValueError(WRONG_NOTEBOOK)
            source = nbformat.read(path_of(course, course.source_directory, ".", original), 4)

        names = [name_of(cell) for cell in notebook.cells]
        cells = [plain(cell) for cell in notebook.cells]
        place = -1  # of the assignment's previous cell
        for cell in filter(name_of, source.cells):
            start = place + 1 if is_grade(cell) else 0
            if name_of(cell) in names[start:]:
                place = names.index(name_of(cell), start)
            else:
                place += 1
                names.insert(place, None)
                cells.insert(place, new_code_cell())
            if is_solution(cell):
                cell.source = cells[place].source
            cells[place] = cell
        source.cells = cells
        return source, resources


def statements(code: str) -> list[str]:
    try:
        tree = ast.parse(TransformerManager().transform_cell(code))  # which translates magics
    except SyntaxError:
        return [code]  # for the kernel to report
    return [ast.unparse(statement) for statement in tree.body]


def has_error(cell: NotebookNode) -> bool:
    return any(output.output_type == "error" for output in cell.outputs)


class ExecuteAndRecover(Execute):
    """Make an ordinary error of a statement that ends the kernel or runs out of time.

    A new kernel repeats all statements before it, so later answers find what those defined.
    """

    def preprocess(self, notebook: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        self.history: list[str] = []
        return super().preprocess(notebook, resources)

    def preprocess_cell(
        self, cell: NotebookNode, resources: dict, index: int
    ) -> tuple[NotebookNode, dict]:
        if cell.cell_type != "code":
            return cell, resources
        for code in [cell.source] if is_locked(cell) else statements(cell.source):
            try:
                cell.outputs += self.run(code, index)
                self.history.append(code)
            except (CellTimeoutError, DeadKernelError) as error:
                name, text = type(error).__name__, str(error)
                cell.outputs.append(new_output("error", ename=name, evalue=text, traceback=[text]))
                self.recover(index)
            if has_error(cell):
                break
        if has_error(cell) and is_locked(cell) and not is_grade(cell):
            raise RuntimeError(f"no answer can be judged, as this cell failed: {cell.outputs}")
        self.nb.cells[index] = cell  # nbclient has put the last statement there
        return cell, resources

    def run(self, code: str, index: int) -> list[NotebookNode]:
        self.nb.cells[index] = new_code_cell(code)
        return self.execute_cell(self.nb.cells[index], index).outputs

    def recover(self, index: int) -> None:
        self.kc.stop_channels()
        run_sync(self.km.restart_kernel)(now=True)
        self.start_new_kernel_client()
        for code in self.history:
            self.run(code, index)

    def on_cell_executed(self, execute_reply: dict, **others: object) -> None:
        """After `exit()` the kernel still replies, and would die under the next statement."""
        payloads = execute_reply["content"].get("payload", [])
        if any(payload["source"] == "ask_exit" for payload in payloads):
            raise DeadKernelError("exit() or quit() was called")
        super().on_cell_executed(execute_reply=execute_reply, **others)


def is_marked(course: CourseDirectory, original: Notebook, student: Student) -> bool:
    """When marking fails, nbgrader removes the marked notebook, but keeps any earlier marks."""
    marked = path_of(course, course.autograded_directory, student.id, original)
    submitted = next((one for one in original.submissions if one.student is student), None)
    if submitted is None or not marked.is_file():
        return False
    return all((grade.auto_score, grade.manual_score) != (None, None) for grade in submitted.grades)


def why_unmarked(course: CourseDirectory, original: Notebook, student: Student) -> str:
    path = path_of(course, course.submitted_directory, student.id, original)
    if not path.is_file():
        return f"there is no file {path.name}"
    try:
        notebook = nbformat.read(path, 4)
    except Exception:  # its kind depends on the damage
        return "the file is damaged"
    if not is_made_from(original, notebook):
        return WRONG_NOTEBOOK
    return "marking has not been run or has failed"


def row(
    course: CourseDirectory, gradebook: Gradebook, assignment: Assignment, student: Student
) -> dict[str, object]:
    known = {
        "assignment": assignment.name,
        "duedate": assignment.duedate,
        "student_id": student.id,
        "last_name": student.last_name,
        "first_name": student.first_name,
        "email": student.email,
        "max_score": assignment.max_score,
    }
    for original in assignment.notebooks:
        if not is_marked(course, original, student):
            return known | {"unmarked": why_unmarked(course, original, student)}
    submission = gradebook.find_submission(assignment.name, student.id)
    return known | {
        "timestamp": submission.timestamp,
        "raw_score": submission.score,
        "late_submission_penalty": submission.late_submission_penalty,
        "score": max(0.0, submission.score - submission.late_submission_penalty),
    }


class ExportMarks(ExportPlugin):
    """nbgrader's CSV, but what has not been marked has a reason in place of a score of 0."""

    def export(self, gradebook: Gradebook) -> None:
        course = CourseDirectory(parent=self)
        for folder in Path(course.root, course.submitted_directory).glob("[!.]*/"):
            gradebook.update_or_create_student(folder.name)  # nbgrader skips one with no notebook
        rows = [
            row(course, gradebook, assignment, student)
            for assignment in gradebook.assignments
            if assignment.notebooks  # it has none if it could not be generated
            if not self.assignment or assignment.name in map(str, self.assignment)
            for student in gradebook.students
            if not self.student or student.id in map(str, self.student)
        ]
        with open(self.to or "grades.csv", "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, COLUMNS)
            writer.writeheader()
            writer.writerows(rows)
        unmarked = sum("unmarked" in one for one in rows)
        self.log.info("Wrote %d row(s) to %s, %d unmarked", len(rows), file.name, unmarked)


c = get_config()  # type: ignore[name-defined]  # noqa: F821 (nbgrader defines it)
c.CourseDirectory.course_id = "dcckp"
c.ClearSolutions.code_stub = {"python": ""}  # each answer has its own blank
c.Execute.timeout = 300  # seconds for a statement or check, which may have to compile an algorithm
c.ExecuteAndRecover.interrupt_on_timeout = False  # a bare `except` would swallow the interrupt
c.Autograde.sanitize_preprocessors = [RestoreCells, *Autograde.sanitize_preprocessors.default()]
c.Autograde.autograde_preprocessors = [
    ExecuteAndRecover if step is Execute else step
    for step in Autograde.autograde_preprocessors.default()
]
c.ExportApp.plugin_class = ExportMarks
