"""What students do to a chapter: change its parameters, name a file, and press Stop."""

import os
import re

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel

from ..support import NOTEBOOKS, posix, text_of

pytestmark = pytest.mark.slow

CORRELATED = "bounded-strongly-correlated"
SENSIBLE = {
    "01_problem": {"capacity": 0, "delta": 20, "alpha": 0.3, "seed": 1},
    "02_bounds": {"delta": 0, "alpha": 0.6},
    "03_ea": {"tau": 50_000, "bound": "exact", "instance": CORRELATED},
    "04_posdc": {"tau": 200_000, "r": 100, "bound": "chebyshev", "alpha": 1e-4},
    "05_nsga2": {"tau": 10_000, "r": 100, "delta": 50},
    "07_true_optimum": {"instance": CORRELATED, "delta": 0, "alpha": 0.2},
    "08_tracker": {"tau": 20_000, "r": 300, "delta": 100, "seed": 3},
    "09_your_own": {"delta": 0.5, "capacity": 300, "runs": 2},
    "10_own_uncertainty": {"cv": 0.05, "alpha": 0.2, "seed": 2},
}


def code_of(chapter, **edits):
    """The source of each cell of code, with parameters changed as by hand."""
    cells = nbformat.read(NOTEBOOKS / f"{chapter}.ipynb", 4).cells
    sources = [cell.source for cell in cells if cell.cell_type == "code"]
    for name, value in edits.items():
        sources[0], count = re.subn(rf"(?m)^{name} = .*", f"{name} = {value!r}", sources[0])
        assert count == 1
    return sources


@pytest.fixture(scope="module")
def shared_kernel():
    inline = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    manager, client = start_new_kernel(env=inline)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture
def kernel(shared_kernel, tmp_path):
    """In `tmp_path`, and with no name defined. Only its imports are left from other tests."""
    anew = f"import os; os.chdir({str(tmp_path)!r})\n%reset -f"
    assert outcome(shared_kernel[1], anew) == ("ok", [])
    return shared_kernel


def outcome(client, source, hook=lambda text: None):
    """The status of a cell that a person runs, and the lines that it shows.

    Progress bars are left out, as they depend on the machine's speed.
    """
    outputs = []

    def show(message):
        if message["msg_type"] in ("stream", "display_data", "execute_result", "error"):
            outputs.append(message["content"])
            hook(text_of(outputs))

    # By default the kernel would abort a cell that arrives right after an error.
    reply = client.execute_interactive(
        source, allow_stdin=True, stop_on_error=False, output_hook=show, timeout=200
    )
    colours_and_bars = r"\x1b\[[0-9;]*m|\r(?!\n).*\n?"
    return reply["content"]["status"], re.sub(colours_and_bars, "", text_of(outputs)).splitlines()


def run_all(kernel, sources):
    """Returns what the cells show."""
    lines = []
    for source in sources:
        status, shown = outcome(kernel[1], source)
        assert status == "ok", (source, shown)
        lines += shown
    return "\n".join(lines)


def run_edited(kernel, chapter, **edits):
    return run_all(kernel, code_of(chapter, **edits))


@pytest.mark.parametrize("chapter", SENSIBLE)
def test_a_sensible_edit_runs_to_the_end(chapter, kernel):
    said = run_edited(kernel, chapter, **SENSIBLE[chapter])
    assert f"Exercise {int(chapter[:2])}.3: not answered" in said


def test_chapter_9_says_what_to_pack_from_a_plain_file(kernel, tmp_path):
    (tmp_path / "items.csv").write_text(
        "name,profit,weight\ntent,100,60\nstove,45,25\nwater,85,45\n"
    )
    # Tent and water fit on average, but not safely.
    said = run_edited(kernel, "09_your_own", file="items.csv", delta=5, capacity=106, runs=3)
    assert said.startswith("Pack 2 item(s):\n  tent\n  stove\n")
    assert "Exercise 9.3: not answered" in said


def test_chapter_12_says_what_to_pack_from_a_log(kernel, tmp_path):
    (tmp_path / "items.csv").write_text("name,profit\ntent,100\nstove,45\nwater,85\n")
    # Tent and water fit on average, but not on the one day in five when it rains.
    days = [f"{day},{70 if day % 5 == 0 else 55},25,45\n" for day in range(60)]
    (tmp_path / "log.csv").write_text("day,tent,stove,water\n" + "".join(days))
    edits = {"file": "items.csv", "log": "log.csv", "capacity": 106, "alpha": 0.1, "seed": 1}
    said = run_edited(kernel, "12_weighings", **edits)
    assert said.startswith("This packing is too heavy on at most 1 occasion in 10")
    assert "Pack 2 item(s):\n  tent\n  stove\n" in said and "Exercise 12.3: not answered" in said


def test_chapter_13_says_what_to_pack_next(kernel, tmp_path):
    (tmp_path / "items.csv").write_text("name,profit\ntent,100\nstove,45\nwater,85\n")
    # Tent and water fitted at first, but the tent grows heavier.
    days = [f"{day},{110 - day % 3},{50 + day},25,45\n" for day in range(25)]
    (tmp_path / "log.csv").write_text("day,capacity,tent,stove,water\n" + "".join(days))
    edits = {"file": "items.csv", "log": "log.csv", "capacity": 110, "reserve": 3}
    said = run_all(kernel, code_of("13_repacking", **edits)[:4])  # the rest is on the servers
    assert said.startswith("For the coming period, pack 2 item(s):\n  tent\n  stove\n")


@pytest.mark.lowest
def test_a_bad_parameter_fails_at_once_and_briefly(kernel):
    _, client = kernel
    for chapter, edit, cause in [
        ("01_problem", {"alpha": 5}, "alpha must be a number between 0 and 1"),
        ("01_problem", {"capacity": -1}, "capacity must be"),
        ("02_bounds", {"delta": None}, "delta must be given"),
        ("03_ea", {"tau": [10, 100]}, "one value in a chapter"),
        ("04_posdc", {"bound": "chernov"}, "chernoff"),
        ("05_nsga2", {"delta": 500}, "delta"),
        ("06_replication", {"preset": "fast"}, "preset must be one of"),
        ("07_true_optimum", {"instance": "correlated"}, CORRELATED),
        ("09_your_own", {"runs": 0}, "runs must be"),
        ("10_own_uncertainty", {"cv": "much"}, "cv must be"),
    ]:
        parameters, setup, *_ = code_of(chapter, **edit)
        assert outcome(client, parameters) == ("ok", [])
        status, lines = outcome(client, setup)
        assert status == "error" and cause in lines[-1] and len(lines) < 14, lines


def test_chapter_11_survives_edits_and_shows_a_mistake_briefly(kernel):
    """As a student works: in one kernel, so that only what was edited is compiled again."""
    _, client = kernel
    sources = code_of("11_next_paper")

    def edit(old, new):
        assert any(old in source for source in sources)
        sources[:] = [source.replace(old, new) for source in sources]

    # Shorter runs, as the chapter's own test makes the long ones.
    edit("00_000", "0_000")
    edit("499_999", "49_999")
    edit("iterations=30_000", "iterations=1000")
    edit('"n": [100, 1000]', '"n": [100]')

    edit("capacity + problem.eta)", "capacity + problem.eta // 9)")
    edit(
        '    "moead": moead,\n', '    "moead": moead,\n    "mine": dcckp.compiled(one_plus_one),\n'
    )
    edit(
        "@dcckp.compiled\ndef gsemo_3(problem, rng):",
        "def gsemo_3(problem, rng):\n    return problem.report(problem.evaluate([]))",
    )
    said = run_all(kernel, sources)
    assert "stored runs of sliding-window are from before your edit" in said
    assert "stored runs of moead" not in said and "mine is not among the stored runs" in said
    assert "no longer holds" in said and "Exercise 11.3: not answered" in said

    edit("capacity + problem.eta // 9)", "capacity + problem.eta)")
    edit("capacity - problem.eta)", "capacity)")
    assert "Exercise 11.3: not answered" in run_all(kernel, sources)

    place = next(i for i, source in enumerate(sources) if "def your_version" in source)
    outcome(client, sources[place].replace("front[first + ", "front[len(front) + "))
    for ranking in (sources[place + 1], sources[place + 1].replace("workers=1", "workers=2")):
        status, lines = outcome(client, ranking)
        lines = [line for line in lines if line.strip()]
        assert status == "error" and len(lines) < 30 and "joblib" not in "".join(lines), lines
        assert "of your_version: parent = front[len(front) + rng.below(end - first)]" in lines[-1]


@posix
@pytest.mark.lowest
def test_stop_is_brief_and_a_students_own_error_keeps_its_traceback(kernel):
    manager, client = kernel
    assert run_all(kernel, code_of("03_ea")[:2]) == ""

    is_pressed = False

    def press_stop(shown):
        """Once, when the experiment's bar shows that it is under way."""
        nonlocal is_pressed
        if "/10000" in shown and not is_pressed:
            is_pressed = True
            manager.interrupt_kernel()

    long = "dcckp.history(iterations=1)\ndcckp.experiment(runs=10**4)"  # the first compiles
    status, lines = outcome(client, long, press_stop)
    lines = [line for line in lines if line.strip()]
    words = ["Interrupted", "Stopped."]  # the experiment says how far it got
    assert status == "error" and [line.split()[0] for line in lines] == words, lines

    status, lines = outcome(client, "def mine():\n    return int('x')\nmine()")
    assert status == "error" and "return int('x')" in "\n".join(lines)
    assert outcome(client, "course.check('2.1', 2)") == ("ok", ["Exercise 2.1: correct."])
