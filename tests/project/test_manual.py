"""The snippets in the README and docs/ run as they are printed, and the links lead somewhere."""

import importlib.util
import re
import shlex
import shutil
import subprocess

import pytest
import yaml

import dcckp
from dcckp import cli
from dcckp.course import reproduce

from ..support import (
    NOTEBOOKS,
    ROOT,
    anchors,
    free_port,
    links,
    posix,
    python,
    snippets,
    with_our_commands,
)

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Snippets that cannot be run here, by a word in them. Their shell syntax is still checked.
NOT_RUN = {
    "run.py test": "it would start these very tests; the presets have test_install.py",
    "run.py lab": "it serves until it is stopped; see test_cli.py",
    "nbgrader": "course/test_assignments.py runs these in their order, with submissions",
    "srun": "it needs Slurm",
}
HAS_PYMOO = bool(importlib.util.find_spec("pymoo"))
needs_pymoo = pytest.mark.skipif(not HAS_PYMOO, reason="needs pymoo, which has no wheel here")
SHELL = {
    f"{page.stem}-{number}": code
    for page in PAGES
    for number, code in enumerate(snippets(page, "sh", "bash"), 1)
}


@pytest.fixture
def clone(tmp_path):
    """What the snippets expect in a user's folder."""
    for folder in ("data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "study.yaml").write_text(snippets(ROOT / "docs" / "studies.md", "yaml")[0])
    (tmp_path / "instance.kp").write_text("2 300\n5 100\n7 150\n")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if snippets(p, "python")], ids=lambda p: p.stem)
def test_python(page, clone):
    program = [code for code in snippets(page, "python") if HAS_PYMOO or "pymoo" not in code]
    done = python("-c", "\n".join(program), cwd=clone)
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr


@pytest.mark.slow
def test_a_study_file_takes_the_further_settings(clone):
    usual, more = map(yaml.safe_load, snippets(ROOT / "docs" / "studies.md", "yaml"))
    own = snippets(ROOT / "docs" / "research.md", "python")[0]
    (clone / "mine.py").write_text(own.partition("runs = ")[0])
    reproduce.execute(NOTEBOOKS / "run_algorithm.ipynb", clone / "out.ipynb", **usual | more)
    runs = dcckp.read_store(clone / usual["store"])
    assert set(runs.alpha) == {0.01, 1e-4} and runs.infeasible_share.notna().all()


def recipe(name):
    pages = snippets(ROOT / "docs" / "research.md", "python")
    [code] = (code for code in pages if f"def {name}(" in code)
    names = {}
    exec("import numpy as np\n" + code.partition("theirs = ")[0], names)
    return names[name]


@pytest.mark.slow
@pytest.mark.parametrize("name", [pytest.param("pymoo_nsga2", marks=needs_pymoo), "deap_ga"])
def test_another_librarys_optimiser_finds_good_packings(name):
    still = {"algorithm": recipe(name), "capacities": "fixed", "n": 30}
    first, again = (dcckp.history(iterations=500, warmup=6000, **still) for _ in range(2))
    end = first.at(499).iloc[0]
    assert first.log.equals(again.log) and end.feasible and end.profit > 0.6 * end.optimum


def test_the_authors_steps_become_capacities(tmp_path):
    (tmp_path / "steps.csv").write_text("5,-200,\n500,30,\n-1,1,\n")
    table = recipe("from_steps")(tmp_path / "steps.csv", dcckp.Knapsack([1], [300], 100))
    assert table.tolist() == [[105, 0], [300, 30], [299, 31]]


@posix
@pytest.mark.slow
@pytest.mark.parametrize("name", SHELL)
def test_shell(name, clone):
    script = SHELL[name]
    if any(word in script for word in NOT_RUN):
        subprocess.run(["bash", "-n"], input=script, text=True, check=True)
        for arguments in re.findall(r"run\.py ((?:reproduce|lab|book).*)", script):
            cli.commands._parser().parse_args(shlex.split(arguments, comments=True))
        return
    script = script.replace("python run.py ", "")  # its environment is this one
    script = script.replace("8786", str(free_port()))
    script = script.replace(" &\n", " --no-dashboard --dashboard-address 127.0.0.1:0 &\n")
    variables = with_our_commands() | {"SLURM_ARRAY_TASK_ID": "2", "SLURM_CPUS_PER_TASK": "1"}
    end_background_jobs = "trap 'kill $(jobs -p) || true; wait' EXIT"
    command = ["bash", "-e", "-c", f"{end_background_jobs}\n{script}"]
    done = subprocess.run(
        command, cwd=clone, env=variables, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for path, anchor in links(page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor
