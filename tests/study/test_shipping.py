"""What runs in a worker is what was handed over."""

import importlib
import sys

import pytest

import dcckp

pytestmark = pytest.mark.slow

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
def sets_a_variable(problem, rng):
    my_helpers.SIZE = 7
    report(problem, my_helpers.size())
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


@pytest.mark.filterwarnings("ignore:A class named")
def test_workers_follow_a_reload_and_a_constant_that_is_set(load, tmp_path):
    store = tmp_path / "store"
    assert population(load(1).plain, store=store) == 11111
    mine = load(2)
    assert population(mine.plain, store=store) == 22222
    mine.my_helpers.SIZE = 3
    (tmp_path / "my_helpers.py").write_text("raise SystemError('edited, and not reloaded')")
    assert population(mine.plain, store=store) == 22223
    assert population(mine.sets_a_variable) == 227 and mine.my_helpers.SIZE == 3
    runs = dcckp.experiment(algorithm=mine.process, runs=2, iterations=1, warmup=0, workers=2)
    assert mine.os.getpid() not in set(runs.mean_population)


@pytest.mark.filterwarnings("ignore:A class named")
@pytest.mark.parametrize(("name", "cause"), [("imports", "at the top"), ("locks", "lock")])
def test_what_cannot_be_sent_runs_here_and_is_refused_for_dask(name, cause, load, capsys):
    function = getattr(load(1), name)
    sys.modules["my_helpers"].SIZE = 5
    assert population(function) == 115 and cause in capsys.readouterr().err
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "dashboard_address": "127.0.0.1:0", "set_as_default": False}
    with distributed.Client(**options) as client:
        assert (
            population(sys.modules["my_module"].sets_a_variable, scheduler=client, workers=None)
            == 117
        )
        with pytest.raises(ValueError, match=f"cannot be sent to Dask.*{cause}"):
            population(function, scheduler=client, workers=None)
