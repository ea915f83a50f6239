import base64
import builtins
import inspect
import io
import os
import re
import symtable

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from jupyter_client.manager import run_kernel

import dcckp
from dcckp import course
from dcckp.course import reproduce

from ..support import CHAPTERS, NOTEBOOKS, ROOT, moving_outputs, printed, python

RUNNER = NOTEBOOKS / "run_algorithm.ipynb"


def verdicts(path):
    return dict(re.findall(r"Exercise (\d+\.\d): (correct|not answered|not right)", printed(path)))


def exercises(chapter):
    return [name for name in course.chapters._checks() if int(float(name)) == int(chapter[:2])]


@pytest.mark.slow
@pytest.mark.parametrize(
    "chapter",
    [
        pytest.param(name, marks=[pytest.mark.lowest] if name[1] in "69" else [])
        for name in CHAPTERS
    ],
)
def test_chapter_runs_to_the_end_with_its_blanks_unfilled(chapter, tmp_path):
    reproduce.execute(NOTEBOOKS / chapter, tmp_path / chapter, figures="figures")
    assert exercises(chapter)
    assert verdicts(tmp_path / chapter) == dict.fromkeys(exercises(chapter), "not answered")
    assert not re.search("your edit|not among the stored", printed(tmp_path / chapter))
    assert '"name": "stderr"' not in (tmp_path / chapter).read_text("utf-8")
    made, shipped = (
        {path.name for path in (folder / "figures").glob(f"{chapter[:2]}_*")}
        for folder in (tmp_path, ROOT)
    )
    assert made == shipped != set()


@pytest.mark.slow
@pytest.mark.lowest
@pytest.mark.parametrize(
    "chapter", [name for name in CHAPTERS if '"widget"' in (NOTEBOOKS / name).read_text("utf-8")]
)
def test_real_sliders_draw_at_both_ends(chapter, tmp_path):
    """papermill makes no widgets, so this is a student's kernel. A widget hides its errors."""
    cells = [
        cell for cell in nbformat.read(NOTEBOOKS / chapter, 4).cells if cell.cell_type == "code"
    ]
    last = next(i for i, cell in enumerate(cells) if "widget" in cell.metadata.get("tags", []))
    callback = re.search(r"^def (\w+)", cells[last].source, re.MULTILINE)[1]
    to_the_ends = f"""
for slider in {callback}.widget.children[:-1]:
    ends = [slider.options[-1], slider.options[0]] if hasattr(slider, "options") else [1e9, 1e-9]
    for end in ends:
        slider.value = end
"""
    inline = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    with run_kernel(cwd=tmp_path, env=inline) as client:

        def outcome(source):
            """The errors that running this shows, and the number of pictures."""
            shown = []
            client.execute_interactive(
                source, allow_stdin=True, stop_on_error=False, output_hook=shown.append, timeout=300
            )
            errors = [
                message["content"]["ename"] for message in shown if message["msg_type"] == "error"
            ]
            return errors, sum(
                "image/png" in message["content"].get("data", {}) for message in shown
            )

        assert [outcome(cell.source)[0] for cell in cells[: last + 1]] == [[]] * (last + 1)
        errors, pictures = outcome(to_the_ends)
        assert errors == [] and pictures >= 2
        assert "ZeroDivisionError" in outcome("plt.show = lambda: 1 / 0" + to_the_ends)[0]


@pytest.mark.slow
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_solutions_pass_the_checks(chapter, tmp_path):
    reproduce.execute(NOTEBOOKS / "solutions" / chapter, tmp_path / chapter)
    assert verdicts(tmp_path / chapter) == dict.fromkeys(exercises(chapter), "correct")


@pytest.mark.parametrize("exercise", course.chapters._checks())
def test_wrong_answers_get_a_hint(exercise, capsys):
    wrong = [lambda *_: set(), "x", None] + [12345] * (
        exercise not in ("3.3", "5.3", "6.3", "11.3")
    )  # those are slow
    for answer in wrong:
        verdict = course.check(exercise, answer)
        assert verdict.answered and verdict.hint and not verdict.correct and not verdict
        assert re.fullmatch(
            rf"Exercise {exercise}: not right yet\. \w.+\n", capsys.readouterr().out
        )


@pytest.mark.parametrize(
    "path",
    sorted([*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("solutions/*.ipynb")]),
    ids=lambda p: p.name,
)
def test_committed_outputs_are_whole_and_clean(path):
    text, notebook = path.read_text("utf-8"), nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert len(text.encode()) < 2 * 10**6 and notebook.metadata.kernelspec.name == "python3"
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert '"stderr"' not in text and not re.search(
        r"Warning|run/s|/tmp/|/home/|site-packages|[A-Z]:\\", printed(path)
    )


@pytest.mark.slow
def test_nbconvert_shows_a_picture_for_each_moving_figure():
    exporter = pytest.importorskip("nbconvert").HTMLExporter()
    for chapter in CHAPTERS:
        page, _ = exporter.from_filename(NOTEBOOKS / chapter)
        stills = re.findall(r'<img [^>]*src="data:image/jpeg;base64,([^"]+)"', page)
        assert len(stills) == len(moving_outputs(NOTEBOOKS / chapter)), chapter
        for still in stills:
            picture = plt.imread(io.BytesIO(base64.b64decode(still)), format="jpeg")
            assert np.mean(np.ptp(picture, axis=2) > 50) > 0.001, chapter  # it has coloured marks


def names_in(cell):
    """Those that a cell of code defines, and those that it uses."""
    table = symtable.symtable(cell.source, "cell", "exec")
    defined = {one.get_name() for one in table.get_symbols() if one.is_local()}
    used, scopes = set(), [table]
    for scope in scopes:
        used |= {one.get_name() for one in scope.get_symbols() if one.is_global()}
        scopes += scope.get_children()
    return defined, used


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_code_in_sight_uses_no_name_that_only_folded_code_explains(chapter):
    known = set(dir(builtins))
    for cell in nbformat.read(NOTEBOOKS / chapter, 4).cells:
        if cell.cell_type == "markdown":
            known |= set(re.findall(r"`(\w+)`", cell.source))
        elif "hide-input" not in cell.metadata.get("tags", []) or "course.start(" in cell.source:
            defined, used = names_in(cell)
            known |= defined
            assert used <= known, used - known


@pytest.mark.parametrize("delta", [2, 8])
def test_chapter_1_shows_the_true_risk_and_the_whole_heap(delta):
    cells = nbformat.read(NOTEBOOKS / CHAPTERS[0], 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    code = code.partition("plots.moving(")[0].replace("delta = 8 ", f"delta = {delta} ")
    names = {}
    with plt.rc_context():
        exec(code.replace("course.start(", "dict(").replace("200_000", "9"), names)
    plt.close("all")
    for caption, (*_, fits, overflows, _) in names["frames"].items():
        capacity, contents, percent = re.match(r"C = (\d+): (.*)\. .* (\S+)%", caption).groups()
        weights = names["items"].weight.filter(contents.split(", "))
        slack = int(capacity) - weights.sum()
        risk = dcckp.tail("exact", len(weights), slack, delta) if len(weights) else 0
        assert float(percent) == pytest.approx(100 * risk, abs=0.0051) and float(percent) <= 1
        assert (len(overflows.x) > 0) == (risk > 0) and max(fits.y, default=0) < names["peak"]


def test_the_runners_parameters_are_experiments():
    found = {name: eval(p["default"]) for name, p in papermill.inspect_notebook(RUNNER).items()}
    assert found == {
        name: p.default for name, p in inspect.signature(dcckp.experiment).parameters.items()
    } | {"value": "offline_error", "log": False} | dict.fromkeys(
        ["best", "by", "curves", "size", "out"]
    )


@pytest.mark.slow
def test_a_study_file_with_an_algorithm_of_ones_own(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import dcckp\n"
        "def idle(problem, rng): problem.report(problem.evaluate([0]))\n"
        "labelled = dcckp.Algorithm(idle, name='=50%_a', version=1)\n"
    )
    (tmp_path / "study.yaml").write_text(
        "algorithm: [posdc, mine.py:labelled]\nalpha: [1e-4, 0.01]\nruns: 4\nstore: s\nout: o\n"
    )
    command = (
        "-m",
        "papermill",
        RUNNER,
        "out.ipynb",
        "-f",
        "study.yaml",
        "-p",
        "iterations",
        "2e3",
        "-p",
        "r",
        "900",
        "-p",
        "decompose",
        "true",
    )
    done = python(*command, cwd=tmp_path)
    assert done.returncode == 0 and "16 runs: 0 already stored" in done.stderr
    runs = pd.read_csv(tmp_path / "o" / "runs.csv")
    expected = dcckp.experiment(alpha=[1e-4, 0.01], runs=4, iterations=2000, r=900, decompose=True)
    assert runs.query("algorithm == 'posdc'").tracking_error.tolist() == pytest.approx(
        expected.tracking_error.tolist(), rel=1e-12
    )
    assert set(runs.eta) == {900} and "(2) =50%_a chernoff" in printed(tmp_path / "out.ipynb")
    assert len(dcckp.read_store(tmp_path / "s")) == 16


@pytest.mark.slow
def test_a_study_file_for_the_next_paper(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import dcckp\n"
        "@dcckp.compiled\n"
        "def idle(problem, rng): problem.report(problem.evaluate([0]))\n"
        "def low(rng, changes, first, ceiling): return rng.integers(2000, 3000, changes)\n"
        "def most(stretches): return stretches.k.max()\n"
    )
    (tmp_path / "study.yaml").write_text(
        "algorithm: [{name: ea, mutation: 2}, mine.py:idle, ea, posdc, tracker]\n"
        "capacities: [mine.py:low, cycle]\n"
        "measures: [final_profit, mine.py:most]\nvalue: most\nby: capacities\ncurves: change\n"
        "runs: 3\niterations: 5000\nlog: true\nout: o\n"
    )
    options = "-f", "study.yaml", "-p", "size", "[7, 3]"
    done = python("-m", "papermill", RUNNER, "out.ipynb", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    cells = pd.read_csv(tmp_path / "o" / "summary.csv").query("algorithm == 'idle'")
    assert cells[["capacities", "mean"]].values.tolist() == [["low", 1], ["cycle", 1]]
    assert "idle after iteration 3,999: [0]" in printed(tmp_path / "out.ipynb")
    assert len(pd.read_csv(tmp_path / "o" / "curves.csv")) == 10 * 3 * 100
    assert (tmp_path / "o" / "run_of_algorithm_5.pdf").is_file()
    assert "(2) cycle" in (tmp_path / "o" / "table.tex").read_text("utf-8")
    assert b"/MediaBox [ 0 0 504 216 ]" in (tmp_path / "o" / "curves.pdf").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("notebook", "name", "value", "cause"),
    [
        ("run_algorithm", "alpah", "0.1", "unknown parameter alpah=0.1. Did you mean alpha?"),
        (
            "run_algorithm",
            "alpha",
            "1.5",
            "alpha must be a number between 0 and 1, both excluded, got 1.5",
        ),
        ("run_algorithm", "value", "final_profit", "value must be one of offline_error, mean_pop"),
        ("02_bounds", "detla", "3", "Did you mean delta?"),
        ("run_algorithm", "algorithm", "math:sqrt", "in run"),
    ],
)
def test_a_failure_ends_with_its_cause(notebook, name, value, cause, tmp_path):
    done = python(
        "-m",
        "papermill",
        NOTEBOOKS / f"{notebook}.ipynb",
        "out.ipynb",
        "-p",
        name,
        value,
        cwd=tmp_path,
    )
    assert done.returncode and cause in "".join(done.stderr.strip().splitlines()[-4:])


@pytest.mark.slow
def test_a_failing_notebook_is_reported_in_a_few_lines(tmp_path):
    (tmp_path / "store").write_text("in the way")
    done = python("-m", "dcckp", "reproduce", "--out", tmp_path)
    assert (
        done.returncode == 1
        and "a folder, not a file" in done.stderr
        and len(done.stderr.splitlines()) < 6
    )


@pytest.mark.slow
def test_progress_with_the_time_left_shows_in_an_interactive_notebook():
    cell = """
import time, dcckp
def slow(problem, rng):
    time.sleep(0.6)
    problem.report(problem.evaluate([]))
dcckp.experiment(algorithm=slow, runs=5, workers=1)
"""
    shown = []
    with run_kernel() as client:
        client.execute_interactive(cell, allow_stdin=True, output_hook=shown.append, timeout=120)
    assert re.search(
        r"[234]/5 \[\d\d:\d\d<\d\d:\d\d", "".join(m["content"].get("text", "") for m in shown)
    )


def test_the_studies_are_the_papers_grid():
    keys = ["instance", "r", "tau", "delta", "alpha", "algorithm", "bound"]
    studies = map(course.study, course.chapters.PRESETS["paper"])
    cells = [
        cell
        for study in studies
        for cell in pd.MultiIndex.from_product([study[key] for key in keys])
    ]
    assert sorted(cells) == sorted(course.data("published").set_index(keys).index)
