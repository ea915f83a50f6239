"""What cannot be compiled gets a few lines; what goes wrong in a run raises, and never crashes."""

import runpy
import signal
import time
from functools import partial

import pytest
from jupyter_client.manager import run_kernel

import dcckp

from ..support import SHORT, posix, python, started, wait_for

pytestmark = pytest.mark.slow

SOURCE = """\
import math, random
from random import gauss
import numpy as np
import pandas as pd
import dcckp
LIST, ARRAY = [1, 2], np.arange(3)
def in_pandas(x):
    return pd.Series([x.k])
def endless(k):
    return endless(k + 1)
@dcckp.compiled
def mine(problem, rng):
    x = problem.evaluate(rng.coins())
    for capacity in problem:
        {}
        problem.report(x)
"""


def with_line(line, folder):
    (folder / "mine.py").write_text(SOURCE.format(line))
    return runpy.run_path(str(folder / "mine.py"))["mine"]


@pytest.mark.lowest
@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("y = [i for i in x.items]", "sorted"),
        ("y = [i for i in {8, 1}]", "sorted"),
        ("y = x.proft", "Packing has no attribute proft"),
        ("y = pd.Series([1])", "cannot use Series"),
        ("y = LIST[0]", "tuple or a NumPy array"),
        ("y = nowhere", "nowhere is not defined"),
        ("x = 3 if problem.changed else x", "one type"),
        ("y = any(z.k for z in [x])", "no generators"),
        ("y = problem([0] * 100)", "problem.evaluate"),
        ("x = problem.flip(x, [0.5])", "whole number"),
        ("x = problem.flip(x, 3)", "problem.flip the types"),
        ("y = max([x], key=lambda z: z.k - capacity)", "variable capacity"),
        ("y = np.random.random()", "Use rng"),
        ("y = gauss(0, 1)", "Use rng"),
        ("x.profit = 3", "never changes"),
        ("y = {x}", "in a list"),
        ("y = pd.Series(1) if x.k else 0", "NamedTuple serves for a dataclass"),
        ("y = max([1.0], key=math.log)", "Call log yourself"),
        ("y = np.float32(1) * 0.1", "float(...)"),
        ("y = (ARRAY[1] > 0) + (ARRAY[2] > 0)", "int(a) + int(b)"),
        ("y = 0.5 in {x.k}", "whole number"),
        ("y = [x, x][0] is x", "=="),
        ("y = ARRAY.flat[10**11]", "ravel"),
        ("y = []", "empty list"),
        ("y = [[] for _ in range(2)]; y[0].append(1)", "[x][:0]"),
        ("y = [0] * 3; y[1] += 0.75", "[0.0]"),
        ("y = list({8, 1})", "sorted"),
        ("y = {8, 1}.pop()", "sorted"),
        ("y = max([x], key=problem.fitness, default=x)", "no default"),
    ],
)
def test_a_refusal_has_the_users_line_and_the_way_out(line, advice, tmp_path):
    with pytest.raises(ValueError) as error:
        dcckp.experiment(algorithm=with_line(line, tmp_path), store=tmp_path / "store", **SHORT)
    place, source, cause, way_out = str(error.value).splitlines()
    assert (place, source.strip()) == ("mine cannot be compiled, at line 15 of mine:", line)
    assert advice in cause and "remove @dcckp.compiled" in way_out
    assert error.value.__suppress_context__ and not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("in_pandas(x)", r"line 8 of in_pandas:\n    return pd.Series"),
        ("endless(0)", "calls itself"),
    ],
)
def test_a_fault_elsewhere_is_found(line, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        dcckp.history(algorithm=with_line(line, tmp_path))


def test_a_notebook_shows_the_cells_own_line_and_no_traceback():
    cell = SOURCE.format("y = x.proft") + "dcckp.experiment(algorithm=mine)"
    shown = []
    with run_kernel() as client:
        client.execute_interactive(cell, output_hook=shown.append, timeout=120)
    [lines] = [one["content"]["traceback"] for one in shown if one["msg_type"] == "error"]
    assert len(lines) == 4 and lines[1].strip() == "y = x.proft"


def test_what_is_no_function_or_has_other_arguments_is_refused():
    with pytest.raises(ValueError, match="made by def"):
        dcckp.compiled(dcckp.Algorithm(lambda problem, rng: None))
    mine = dcckp.compiled(lambda problem, rng, sizes: None)
    with pytest.raises(ValueError, match="missing a required argument: 'sizes'"):
        dcckp.history(algorithm=mine)
    with pytest.raises(ValueError, match="sizes is a list"):
        dcckp.history(algorithm=partial(mine, sizes=[1]))


@pytest.mark.parametrize(
    ("line", "kind", "message"),
    [
        ("x = problem.flip(x, [100])", ValueError, "from 0 to 99, got 100"),
        ("x = problem.flip(x, [-1])", ValueError, "from 0 to 99, got -1"),
        ("x = problem.crossover(x, x, [10**12])", ValueError, "from 0 to 99"),
        ("x = problem.evaluate([1, 1])", ValueError, "at most once"),
        ("x = [x][capacity]", IndexError, "out of range"),
        ("ARRAY.copy()[10**11] = 1", IndexError, "out of bounds"),
        ("y = max([1, 2], key=lambda i: ARRAY[i * 10**11])", IndexError, "out of bounds"),
        ("y = rng.flips(mutation=500)", ValueError, "from 0.001 to 30"),
        ("y = problem.flip(problem.flip(x, ()), ())", ValueError, "went over its 1"),
        ("return", ValueError, "never called problem.report"),
        ("if capacity < 0: y = x\n        x = problem.flip(y, ())", UnboundLocalError, "value"),
    ],
)
def test_a_fault_in_a_run_raises_as_in_plain_python(line, kind, message, tmp_path):
    mine = with_line(line, tmp_path)
    for function in (mine, lambda problem, rng: mine(problem, rng)):
        with pytest.raises(kind, match=message):
            dcckp.experiment(algorithm=function, workers=1, **SHORT)


def test_without_numba_it_is_plain_python(tmp_path, monkeypatch):
    with_line("y = pd.Series([1])", tmp_path)
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    script = "import dcckp; dcckp.history(algorithm='mine.py:mine', iterations=5, warmup=0)"
    assert python("-c", script, cwd=tmp_path).returncode == 0


@posix
@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("while rng.random() < 2: pass", "experiment(runs=4, workers=2"),
        ("for _ in range(10**5): x = [x, x][capacity % 2]", "history(iterations=10**8"),
    ],
    ids=["endless", "slow"],
)
def test_ctrl_c_ends_the_run_and_not_only_the_wait(line, call, tmp_path):
    with_line(f"if capacity >= 0: print('running'); capacity = 1\n        {line}", tmp_path)
    script = f"""
import threading, time, dcckp
try:
    dcckp.{call}, algorithm="mine.py:mine")
except KeyboardInterrupt:
    while any(thread.name.endswith("(do)") for thread in threading.enumerate()):
        time.sleep(0.01)
    print("stopped")
"""
    log = tmp_path / "log"
    with started("-u", "-c", script, log=log, cwd=tmp_path) as process:
        wait_for(lambda: "running" in log.read_text())
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        wait_for(lambda: "stopped" in log.read_text(), seconds=60)
