"""What runs in a worker is what was handed over."""

import importlib
import os
import sys

import pytest

import dcckp

from .test_dask import cluster

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:A class named")]

HELPERS = """
import functools
SIZE = 1
@functools.cache
def cached(): return 10
class Counter:
    def count(self): return 100
def size(): return SIZE + cached() + Counter().count()
"""
MINE = """
import os, threading, my_helpers
from deap import creator
creator.create("Mine", list, size=1000)
LOCK = threading.Lock()
def report(problem, population):
    problem.report(problem.evaluate([0]), population)
def plain(problem, rng):
    report(problem, my_helpers.size() + creator.Mine.size + 10000)
def imports(problem, rng):
    from my_helpers import size
    report(problem, size())
def locks(problem, rng):
    with LOCK:
        report(problem, my_helpers.size())
def process(problem, rng):
    report(problem, os.getpid())
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Write both modules, with each 1 replaced by a digit, and import or reload them."""
    pytest.importorskip("deap")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(digit):
        for name, text in [("my_helpers", HELPERS), ("my_module", MINE)]:
            (tmp_path / f"{name}.py").write_text(text.replace("1", str(digit)) + digit * "\n")
            module = importlib.reload(importlib.import_module(name))
        return module

    yield load
    del sys.modules["my_helpers"], sys.modules["my_module"]


def population(function, **more):
    mine = dcckp.Algorithm(function, version=1)
    runs = dcckp.experiment(algorithm=mine, runs=4, iterations=1, warmup=0, **{"workers": 2} | more)
    [found] = set(runs.mean_population)
    return found


@pytest.mark.parametrize(("name", "digits"), [("plain", 11111), ("imports", 111), ("locks", 111)])
def test_workers_follow_a_reload(name, digits, load, tmp_path, capsys):
    for digit in (1, 2):
        assert population(getattr(load(digit), name), store=tmp_path / "store") == digit * digits
    assert "one core" not in capsys.readouterr().err


def test_code_that_a_worker_cannot_import_runs_here(load, tmp_path, capsys):
    mine = load(1)
    runs = dcckp.experiment(algorithm=mine.process, runs=2, iterations=1, warmup=0, workers=2)
    assert os.getpid() not in set(runs.mean_population)
    mine.my_helpers.SIZE = 5
    assert population(mine.imports) == 115 and "one core" in capsys.readouterr().err
    mine = load(2)
    (tmp_path / "my_helpers.py").write_text(HELPERS.replace("1", "3"))  # and not reloaded
    assert population(mine.imports) == 222 and "one core" in capsys.readouterr().err


def test_dask_follows_a_reload_and_refuses_other_code(load, tmp_path):
    with cluster(tmp_path) as (client, _):
        for digit in (1, 2):
            mine = load(digit)
            assert population(mine.plain, scheduler=client, workers=None) == digit * 11111
        mine.my_helpers.SIZE = 5
        with pytest.raises(ValueError, match="does not get what you have"):
            population(mine.plain, scheduler=client, workers=None)


def test_seeding_reaches_the_generators_that_a_notebooks_function_holds():
    source = """
import random, numpy as np, scipy.stats
from random import randrange
from numpy.random import randint
dice = scipy.stats.randint(0, 99)
def mine(problem, rng):
    random.seed(rng.below(10**6)), np.random.seed(rng.below(10**6))
    problem.report(problem.evaluate([]), 10**4 * randrange(99) + 100 * randint(99) + dice.rvs())
"""
    notebook = {"__name__": "__main__"}
    exec(source, notebook)
    study = {"algorithm": notebook["mine"], "runs": 4, "iterations": 1, "warmup": 0}
    assert dcckp.experiment(workers=2, **study).equals(dcckp.experiment(workers=1, **study))
