"""Real papermill processes that are killed, interrupted and run side by side."""

import contextlib
import os
import signal

import psutil
import pytest
import yaml

import dcckp

from ..support import NOTEBOOKS, posix, started, stored_lines, wait_for

STUDY = {"algorithm": ["ea", "posdc"], "alpha": [0.01, 0.001], "runs": 40, "iterations": 1_000_000}
pytestmark = pytest.mark.slow

# Each run takes a ticket. Once `tickets` are taken, runs never end: no test races the machine.
RATIONED = """
import itertools, pathlib, time, dcckp

def take_ticket():
    for ticket in itertools.count():
        try:
            pathlib.Path(f"ticket-{ticket}").touch(exist_ok=False)
            return ticket
        except FileExistsError:
            pass

def run(problem, rng):
    ticket = take_ticket()
    if ticket >= int(pathlib.Path("tickets").read_text()):
        pathlib.Path("stuck").touch()
        while True:
            pass
    if ticket == 12:
        time.sleep(1.2)  # long enough for the progress bar to show
    problem.report(problem.evaluate(rng.sample(range(problem.n), 5)))

rationed = dcckp.Algorithm(run, name="rationed", version=1)
"""
PAPERMILL = "-m", "papermill", NOTEBOOKS / "run_algorithm.ipynb"


@pytest.fixture(scope="module")
def unbroken():
    return dcckp.experiment(**STUDY)


def job(folder, *extra, name="out", **study):
    (folder / f"{name}.yaml").write_text(
        yaml.safe_dump(STUDY | {"store": "store", "workers": 1} | study)
    )
    return started(
        *PAPERMILL, f"{name}.ipynb", "-f", f"{name}.yaml", *extra, log=folder / "log", cwd=folder
    )


def gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def assert_complete(folder, unbroken):
    runs = dcckp.experiment(store=folder / "store", **STUDY)
    assert runs.attrs["reused"] == len(unbroken) == len(
        dcckp.read_store(folder / "store")
    ) and runs.equals(unbroken)


def ration(folder, tickets):
    (folder / "mine.py").write_text(RATIONED)
    (folder / "tickets").write_text(str(tickets))
    (folder / "stuck").unlink(missing_ok=True)


@pytest.mark.filterwarnings("error::UserWarning")
def test_kill_and_resume(tmp_path, monkeypatch):
    study = STUDY | {
        "algorithm": ["mine.py:rationed", "posdc"],
        "runs": 8,
        "iterations": 1000,
        "workers": 1,
    }
    for tickets, finished in ((5, 5), (10, 9)):  # the run that was killed had a ticket too
        ration(tmp_path, tickets)
        with job(tmp_path, **study):  # leaving the block kills papermill and its kernel
            wait_for((tmp_path / "stuck").exists)
        assert stored_lines(tmp_path / "store") == finished
    ration(tmp_path, 1000)
    with job(tmp_path, **study) as process:
        assert process.wait(300) == 0
    log = (tmp_path / "log").read_text("utf-8")
    assert "32 runs: 9 already stored" in log and stored_lines(tmp_path / "store") == 32
    assert "32/32 [" in log, "no progress in the terminal"
    monkeypatch.chdir(tmp_path)
    resumed = dcckp.experiment(store="store", **study)
    assert resumed.attrs["reused"] == 32 and resumed.equals(dcckp.experiment(**study))


@posix
def test_a_kernel_does_not_outlive_a_killed_papermill(tmp_path):
    with job(tmp_path, runs=10_000) as process:
        wait_for(lambda: stored_lines(tmp_path / "store"))
        kernels = process.children(recursive=True)
        process.kill()
        wait_for(lambda: all(map(gone, kernels)), 30)
        assert kernels


@posix
@pytest.mark.parametrize("how", ["papermill", "own function", "reproduce"])
def test_ctrl_c_stops_everything_and_says_how_to_resume(how, tmp_path):
    """The runs are so long that a stop that waited for them would time out."""
    ration(tmp_path, 3)
    launch = {
        "papermill": lambda: job(tmp_path, algorithm=["ea", "nsga2"], iterations=10**8, workers=2),
        "own function": lambda: job(tmp_path, algorithm="mine.py:rationed", workers=2),
        "reproduce": lambda: started(
            "-m", "dcckp", "reproduce", "--out", ".", log=tmp_path / "log", cwd=tmp_path
        ),
    }
    finished = 3 if how == "own function" else 1
    with launch[how]() as process:
        wait_for(lambda: stored_lines(tmp_path / "store") >= finished)
        wait_for(lambda: how != "own function" or (tmp_path / "stuck").exists())
        children = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(30) != 0
        wait_for(lambda: all(map(gone, children)), 10)
    assert "run the same command again to resume" in (tmp_path / "log").read_text("utf-8")
    assert len(dcckp.read_store(tmp_path / "store")) >= finished


def test_a_job_array_shares_one_store(tmp_path, unbroken):
    slices = [
        {"algorithm": "ea"},
        {"algorithm": "posdc"},
        {"alpha": 0.01},
    ]  # the third overlaps the others
    with contextlib.ExitStack() as stack:
        jobs = [
            stack.enter_context(job(tmp_path, name=f"job{i}", **part))
            for i, part in enumerate(slices)
        ]
        assert [process.wait(300) for process in jobs] == [0, 0, 0]
    assert_complete(tmp_path, unbroken)
