"""Whatever can take long shows how it goes, and quick work shows nothing."""

import os

import pytest

import dcckp
from dcckp.common import messages

from .support import python, wait_for


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(messages, "DELAY", 0.001)


def waiting_for(text, capsys):
    seen = []
    wait_for(lambda: seen.append(capsys.readouterr().err) or text in "".join(seen), seconds=20)
    return "".join(seen)


def test_history_shows_how_far_its_run_is(impatient, capsys):
    def slow(problem, rng):
        problem.report(problem.evaluate([]))
        for iteration, _ in enumerate(problem):
            if iteration == 25:
                waiting_for("slow:  25%", capsys)

    assert dcckp.history(algorithm=slow, iterations=100, warmup=0).log.k.tolist() == [0]


@pytest.mark.parametrize(
    ("work", "title"),
    [
        (lambda: dcckp.history(iterations=10**7), "posdc: 100%"),
        (lambda: dcckp.front(dcckp.benchmark(n=1501), alpha=0.1, delta=0), "optimum: 100%"),
        (lambda: dcckp.front(dcckp.benchmark(n=300, cv=0.3), alpha=0.1), "front: 100%"),
        (lambda: dcckp.solve(dcckp.benchmark(n=10_000, cv=0.3), alpha=0.1), "solving"),
    ],
)
def test_long_work_shows_progress(work, title, impatient, capsys):
    work()
    shown = capsys.readouterr()
    assert title in shown.err and not shown.out


def test_work_within_work_shows_nothing(impatient, capsys):
    with messages.progress("outer"), messages.progress("inner"):
        shown = waiting_for("outer: 00:", capsys)
    assert "inner" not in shown + capsys.readouterr().err


def test_work_that_ends_within_the_delay_shows_nothing(capsys):
    dcckp.history(iterations=100)
    assert capsys.readouterr() == ("", "")


def test_progress_can_be_switched_off():
    program = "import dcckp; dcckp.common.messages.DELAY = 0.001; dcckp.history(iterations=10**7)"
    done = python("-c", program, env=os.environ | {"TQDM_DISABLE": "1"})
    assert (done.returncode, done.stderr) == (0, "")
