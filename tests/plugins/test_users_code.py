"""A store serves the runs of the very code that is given, whatever that is called."""

import functools
import os
import runpy
import sys
from functools import partial

import numpy as np
import pytest

import dcckp
from dcckp import stats
from dcckp.plugins.users_code import Survey

from ..support import SHORT, python

STUDY = SHORT | {"workers": 1}


def first(problem, rng, k=1):
    problem.report(problem.evaluate(range(int(np.sum(k)))))


def closure(k):
    def made(problem, rng):
        first(problem, rng, k)

    return made


def with_default(k):
    def made(problem, rng, k=k):
        first(problem, rng, k)

    return made


def decorated(k):
    return functools.wraps(first)(lambda problem, rng: first(problem, rng, k))


class Object:
    def __init__(self, k):
        self.k = k

    def __call__(self, problem, rng):
        first(problem, rng, self.k)


class One:
    @staticmethod
    def run(problem, rng):
        first(problem, rng, 1)


class Two:
    @staticmethod
    def run(problem, rng):
        first(problem, rng, 2)


FROM_A_LOOP = []
for size in range(4):

    def looped(problem, rng, k=size):
        first(problem, rng, k)

    FROM_A_LOOP.append(looped)


def long_array(k):
    return partial(first, k=k * (np.arange(2000) == 1000))


MAKERS = {
    "closure": closure,
    "default argument": with_default,
    "decorator": decorated,
    "lambda": lambda k: lambda problem, rng: first(problem, rng, k),
    "def in a loop": FROM_A_LOOP.__getitem__,
    "static method": {1: One.run, 2: Two.run}.get,
    "object": Object,
    "method": lambda k: Object(k).__call__,
    "partial": lambda k: partial(first, k=k),
    "partial of a long array": long_array,
    "partial of a closure": lambda k: partial(closure(k)),
}


@pytest.mark.parametrize("maker", MAKERS)
def test_functions_under_one_name_and_version_never_share_runs(maker, tmp_path):
    def study(k, **more):
        algorithm = dcckp.Algorithm(MAKERS[maker](k), "mine", version=1)
        return dcckp.experiment(algorithm=algorithm, **STUDY | more)

    for k, runs, reused in [(1, 3, 0), (2, 4, 0), (1, 5, 3), (2, 4, 4)]:
        stored = study(k, runs=runs, store=tmp_path)
        assert stored.attrs["reused"] == reused and stored.equals(study(k, runs=runs))
    both = dcckp.read_store(tmp_path)
    assert sorted(both.algorithm_code.value_counts()) == [4, 5]
    with pytest.raises(ValueError, match="differ in 'algorithm_code'"):
        stats.summary(both)


def test_a_bound_with_another_margin_makes_new_runs(tmp_path):
    for scale, reused in [(20, 0), (60, 0), (20, 3)]:
        own = dcckp.Bound(lambda k, d, a, s=scale: s * k, lambda k, g, d: 0.5, version=1)
        runs = dcckp.experiment(bound=own, store=tmp_path, **STUDY)
        assert runs.attrs["reused"] == reused and runs.equals(dcckp.experiment(bound=own, **STUDY))


def test_a_name_is_only_a_label(tmp_path):
    for name, reused in [("one", 0), ("another", 3)]:
        mine = dcckp.Algorithm(first, name, version=1)
        runs = dcckp.experiment(algorithm=mine, store=tmp_path, **STUDY)
        assert runs.attrs["reused"] == reused and set(runs.algorithm) == {name}
    assert dcckp.Algorithm(partial(first, k=closure)).name == "first(k=closure)"
    made = [partial(first, k=closure(k)) for k in (1, 2)]
    assert len({dcckp.Algorithm(one).name for one in made}) == 2


HELPERS = """
LIMIT = 70
def scaled(x): return x * LIMIT
def by_text(x): return x + 71
def late(x): return x + 72
def by_made_name(x): return x + 73
UNUSED = 0
"""
SOURCE = """
import enum, functools, math, re, threading
from dataclasses import dataclass
from random import gauss
from typing import NamedTuple
import numba, numpy as np, pandas as pd
from scipy.stats import norm
from deap import base, creator
import dcckp, my_helpers

RATE, WORDS, TABLE = 0.25, {"p", "q", "r", "s"}, np.arange(5000) * 11
FRAME, FROZEN, PATTERN = pd.DataFrame({"a": [12]}), norm(0, 13), re.compile("14")
LOCK, ITEMS, UNUSED = threading.Lock(), dcckp.Knapsack([15], [1], 1), 1
LOOP = [16]
LOOP.append(LOOP)
class Colour(enum.Enum):
    RED = 17
class Pair(NamedTuple):
    a: int = 18
class Base:
    @property
    def size(self): return 19
    @classmethod
    def make(cls): return 20
@dataclass
class Options(Base):
    depth: int = 21
    @functools.cached_property
    def cost(self): return 22
OPTIONS = Options(23)
@functools.cache
def cached(k): return k and cached(k - 1) + 24
@numba.njit
def jitted(k): return k + 26
def by_name(): return 27
class Sub(Base):
    size = 74
MAPPED = np.frompyfunc(lambda x: x + 75, 1, 1)
creator.create("Fit", base.Fitness, weights=(76,))
def applies(module): return module.scaled(1) + getattr(module, "by_text")(1)

def mine(problem, rng, step=28, *, width=29):
    'What it does.'
    # a comment
    from my_helpers import late
    low = min(step, width); low, high = low, low
    class Inner:
        size = 30
    try:
        best = max([1], key=lambda x: x + 31)
    except ValueError:
        best = math.log(np.sum(TABLE)) + norm.sf(1)
    if best in {"u", "v", "w"}:
        best += 1
    best = sorted([best], reverse=True), globals()["by_name"], applies(my_helpers), late
    return RATE, WORDS, FRAME, FROZEN, PATTERN, LOCK, ITEMS, LOOP, Colour, Pair, OPTIONS, gauss, (
        cached, jitted, mine.effort, Base.__subclasses__(), MAPPED, creator.Fit)
mine.effort = 32
"""


@pytest.fixture
def digest(tmp_path, monkeypatch):
    """That of `mine` after a replacement in both files."""
    pytest.importorskip("deap")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def digest(old="", new=""):
        assert old in HELPERS + SOURCE
        sys.modules.pop("my_helpers", None)
        (tmp_path / "my_helpers.py").write_text(HELPERS.replace(old, new))
        (tmp_path / "mine.py").write_text(SOURCE.replace(old, new))
        return Survey(runpy.run_path(str(tmp_path / "mine.py"))["mine"]).digest

    yield digest
    sys.modules.pop("my_helpers")


@pytest.mark.lowest
def test_every_edit_that_can_matter_changes_the_digest(digest):
    edits = [(str(number), "99") for number in (*range(11, 25), *range(26, 33), *range(70, 77))]
    edits += [("0.25", "0.5"), ('"p"', '"z"'), ('"u"', '"z"'), ("math.log", "math.exp")]
    edits += [
        ("import gauss", "import uniform as gauss"),
        ("import norm", "import gumbel_r as norm"),
    ]
    edits += [("ValueError", "KeyError"), ("reverse=", "key="), ("best += 1", "best -= 1")]
    edits += [("    best = sorted", "        best = sorted")]
    assert len({digest(), *(digest(*edit) for edit in edits)}) == 1 + len(edits)


@pytest.mark.lowest
def test_no_other_edit_does(digest):
    edits = [("# a comment", "# two\n\n    # comments"), ("What it does.", "Other words.")]
    edits += [("\nimport enum", "\n" * 300 + "import enum"), ("1), 1\n", "1), 2\n")]
    edits += [("UNUSED = 0", ""), ("max([1], ", "max(\n[1],\n")]
    edits += [("min(step, width)", "min(step,  # a comment\n width)"), ("; low, ", "\n    low, ")]
    edits += [("effort = 32", "effort = 32; cached(3), jitted(3), OPTIONS.cost, ITEMS.fingerprint")]
    assert {digest(*edit) for edit in edits} == {digest()}


@pytest.mark.lowest
def test_the_digest_is_the_same_in_another_process_and_cell_and_without_source(digest, tmp_path):
    program = """
import ast, pathlib
from dcckp.plugins.users_code import Survey
names = {"__name__": "__main__"}
for statement in ast.parse(pathlib.Path("mine.py").read_text()).body:  # one by one, as in Jupyter
    exec(compile(ast.Module([statement], []), "<cell>", "exec"), names)
print(Survey(names["mine"]).digest)
"""
    expected = digest()
    for seed in "12":
        done = python("-c", program, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed})
        assert done.stdout.strip() == expected, done.stderr


@pytest.mark.skipif(sys.version_info < (3, 15), reason="lazy imports came with Python 3.15")
@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("lazy from helper import size", "size()"),
        ("lazy import helper", "helper.size()"),
        ("import between", "between.size()"),
    ],
)
def test_a_helper_that_came_by_a_lazy_import_counts(line, call, tmp_path):
    (tmp_path / "between.py").write_text("lazy from helper import size")
    program = f"""
import dcckp
{line}
def mine(problem, rng):
    for _ in problem:
        problem.report(problem.evaluate([]), {call})
study = dict(algorithm=dcckp.Algorithm(mine, version=1), runs=2, iterations=9, warmup=0)
print(*dcckp.experiment(store="runs", workers=2, **study).mean_population)
"""
    for size in (3, 44):
        (tmp_path / "helper.py").write_text(f"def size(): return {size}")
        done = python("-Bc", program, cwd=tmp_path)
        assert list(map(float, done.stdout.split())) == [size, size], done.stderr


def test_an_installed_package_counts_by_its_files(tmp_path):
    (installed := tmp_path / "site-packages").mkdir()
    program = "import tools; from dcckp.plugins.users_code import Survey as S"
    program += "; print(S(lambda: tools.f()).digest)"
    digests = []
    for value in (1, 22, 1):
        (installed / "tools.py").write_text(f"def f(): return {value}")
        digests.append(
            python("-Bc", program, env=os.environ | {"PYTHONPATH": str(installed)}).stdout
        )
    assert digests[0] == digests[2] != digests[1]


def test_two_files_of_one_name_stay_two_instances(tmp_path):
    for folder, weight in (("a", 300), ("b", 400)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "items").write_text(f"x\nn 2\nc 500\n1,1,{weight},0\n2,2,400,1\n")
    runs = dcckp.experiment([tmp_path / "a" / "items", tmp_path / "b" / "items"], delta=25, **STUDY)
    assert runs.instance.nunique() == 2 and len(runs) == 6
