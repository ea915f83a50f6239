"""`@compiled`: the same source makes the same run with the decorator and without."""

import heapq
import math
import os
import shutil
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings

import dcckp
from dcckp.plugins.referee import CHUNK

from ..cases import BENCHMARKS, DYNAMICS, OWN, TINY
from ..support import ROOT, SHORT, plain, posix, python

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*(is ignored|ends before|returned before)"),
]


def one_plus_one(problem, rng):
    parent = problem.evaluate(rng.coins())
    for _ in problem:
        child = problem.flip(parent, rng.flips())
        if problem.fitness(child) >= problem.fitness(parent):
            parent = child
        problem.report(parent)


def genetic(problem, rng, size=6):
    """Lists, crossover, keys with many ties, and a second loop."""
    members = [problem.evaluate(())]
    for _ in problem:
        members.append(problem.evaluate(rng.coins()))
        if len(members) == size:
            break
    for _ in problem:
        mother, father = rng.sample(members, 2)
        child = problem.crossover(mother, father, rng.coins(), rng.flips(True))
        if child not in members:
            members.append(child)
        members = sorted(members, key=lambda x: x.k // 3, reverse=problem.changed)
        members = sorted(members, key=problem.fitness)[-size:]
        problem.report(max(members, key=problem.fitness), population=len(members))


def set_algebra(problem, rng):
    x = problem.evaluate(range(problem.n // 2))
    for _ in problem:
        flips, coins = rng.flips(mutation=min(problem.n, 2.5)), rng.coins()
        one = rng.below(problem.n)
        items = ((x.items ^ flips) - (coins & rng.flips())) | {one}
        if one in x or one in flips or -1 in x.items or problem.n in coins:
            items = {one} ^ items
        if items != x.items and flips:
            items -= {sorted(flips)[0]}
        y = problem.evaluate(sorted(items) if len(coins) % 2 else sorted(items, reverse=True))
        x = max(y, x, key=problem.fitness)
        problem.report(x, 1000 * len(flips) + len(items) + (x == y))


def facts(problem, rng):
    """The population carries the last digits of all that a problem shows."""
    best = None
    for capacity in problem:
        x = problem.evaluate(rng.sample(range(problem.n), rng.randint(0, min(problem.n, 30))))
        delta = 7.0 if problem.delta is None else problem.delta
        shown = problem.r + 2 * problem.eta + 3 * problem.tau + problem.iterations + delta
        shown += problem.warmup / problem.alpha + problem.max_profit + capacity
        shown += (problem.bound == "chebyshev") + 2 * problem.changed + x.k + x.weight
        digits = 0
        for number in (shown, x.variance, x.c_star, problem.tail(x), problem.fitness(x)[0]):
            if not math.isinf(number):
                digits += int(abs(math.frexp(number)[0]) * 2**53) % 1009
        if best is None or rng.random() < 0.5:
            best = x
        problem.report(best, digits)


def chance(problem, rng):
    x = problem.evaluate(())
    order = list(range(40))
    for _ in problem:
        rng.shuffle(order)
        drawn = rng.choice(order) + rng.choice(range(3, 90, 7)) + rng.randrange(5)
        drawn += rng.randrange(-4, 2**40) % 97 + rng.below(2**40) % 89 + rng.below(0)
        drawn += sum(rng.sample(range(1000), rng.below(9))) + rng.sample(order, 7)[-1]
        problem.report(x, drawn + int(1e6 * (rng.uniform(2, 3) + abs(rng.gauss(1, 2)))))


def juggles(problem, rng):
    """Every way to change a list. numba's own would free a packing twice, and reuse its memory."""
    kept = [problem.evaluate([])]
    for _ in problem:
        x = problem.flip(rng.choice(kept), rng.coins())
        place, way = rng.below(len(kept)), rng.below(12)
        if way == 0:
            kept.pop(place)
        elif way == 1:
            del kept[-1 - place]
        elif way == 2:
            del kept[place : place + 2]
        elif way == 3:
            kept.remove(kept[place])
        elif way == 4:
            kept[place:place] = [x, x]
        elif way == 5:
            kept[1:4] = kept[:1]
        elif way == 6:
            kept.sort(key=lambda y: y.k // 4, reverse=place % 2 == 0)
        elif way == 7 and len(kept) > 25:
            kept.clear()
        elif way == 8:
            kept[::-1] = kept.copy()
        elif way == 9:
            kept.insert(place, x)
        kept.append(x)
        agree = [len(y.items) == y.k for y in kept]
        intact = all(agree) and any(agree)
        problem.report(min(kept[place % len(kept) :], key=lambda y: y.k), len(kept) * intact)


def generational(problem, rng):
    """A list that is emptied by assignment, a heap, a dictionary, and a best that is None."""
    parent, best = problem.evaluate(rng.coins()), None
    children, tabulation = [], {parent.k: parent}
    heap = [(-parent.profit, -1, parent)]
    for t, _ in enumerate(problem):
        children.append(problem.flip(parent, rng.flips()))
        heapq.heappush(heap, (-children[-1].profit, t, children[-1]))
        if len(children) >= rng.randrange(2, 12, 3):
            parent = max(children, key=problem.fitness)
            tabulation[parent.k] = parent
            best = max(tabulation.values(), key=problem.fitness)
            children = []
        problem.report(best or parent, heapq.heappop(heap)[2].k + (best == parent))


class Member(NamedTuple):
    packing: object
    age: int


def with_best(members, packings):
    return packings, members[0].packing


def follows_our_advice(problem, rng):
    """A NamedTuple, pairs in place of a key with a local variable, and a list in a tuple."""
    members = [Member(problem.evaluate(()), 0)]
    for t, capacity in enumerate(problem):
        members.append(Member(problem.flip(rng.choice(members).packing, rng.flips()), t))
        pairs = [((one.packing.k + capacity) % 2, one) for one in members]
        members = [pair[1] for pair in sorted(pairs, key=lambda pair: pair[0], reverse=True)][-5:]
        packings, best = with_best(members, [one.packing for one in members])
        problem.report(best, len(packings) + members[0].age)
    return with_best(members, [members[0].packing])


def leaves_early(problem, rng, after=0):
    problem.report(problem.evaluate([0]), 3)
    if after:
        for t, _ in enumerate(problem):
            problem.report(problem.evaluate(np.array([t % problem.n])), t)
            if t == after:
                return


def assert_same_run(function, evaluations=1, **setting):
    slow, fast = (
        dcckp.history(algorithm=dcckp.Algorithm(one, evaluations=evaluations), **setting)
        for one in (function, dcckp.compiled(function))
    )
    assert slow.log.equals(fast.log)
    assert (slow.offline_error, slow.mean_population) == (
        fast.offline_error,
        fast.mean_population,
    )
    for t in np.linspace(-slow.setting.warmup, slow.setting.iterations - 1, 20).astype(int):
        assert slow.items(t) == fast.items(t)


@pytest.mark.parametrize(
    "function",
    [pytest.param(one, marks=pytest.mark.lowest) for one in (set_algebra, juggles, generational)]
    + [one_plus_one, genetic, follows_our_advice, facts, chance],
)
@settings(max_examples=25)
@given(BENCHMARKS | TINY | OWN, DYNAMICS)
def test_the_decorator_changes_nothing_but_the_speed(function, problem, dynamics):
    assert_same_run(function, iterations=300, **dynamics | problem)


@pytest.mark.parametrize("name", ["gsemo_2", "gsemo_3", "sliding_window", "moead"])
def test_the_chapters_algorithms_make_their_plain_runs(name):
    function = plain("11_next_paper")[name]
    setting = {"instance": {"kind": "uncorrelated", "cv": 0.3}, "iterations": 3000, "warmup": 0}
    fast, slow = (
        dcckp.history(algorithm=one, capacities="jumps", **setting)
        for one in (function, lambda problem, rng: function(problem, rng))
    )
    assert fast.log.equals(slow.log) and fast.mean_population == slow.mean_population


@pytest.mark.parametrize("after", [0, 5, 30, 109, 500])
def test_the_last_report_stands_if_the_function_returns(after):
    assert_same_run(partial(leaves_early, after=after), iterations=100, warmup=10, tau=7)


@pytest.mark.parametrize(("tau", "n"), [(1, 100), (CHUNK, 64), (1000, 10_000)])
def test_a_long_run_is_the_built_in_eas(tau, n):
    setting = {"tau": tau, "n": n, "r": 300, "iterations": 3 * CHUNK + 5, "warmup": CHUNK + 1}
    ours, theirs = (
        dcckp.history(algorithm=one, **setting) for one in ("ea", dcckp.compiled(one_plus_one))
    )
    assert ours.log.equals(theirs.log) and theirs.mean_population == 1
    assert ours.items(2 * CHUNK) == theirs.items(2 * CHUNK)


@pytest.mark.lowest
def test_packings_and_sets_print_as_in_python(capsys):
    def prints(problem, rng):
        x = problem.evaluate([1, 70])
        print(x, [x.items - {1}], rng.flips(True))
        problem.report(x)

    for function in (prints, dcckp.compiled(prints)):
        dcckp.history(algorithm=function, iterations=1, warmup=0)
    slow, fast = capsys.readouterr().out.splitlines()
    assert slow == fast and "profit=939" in fast


@posix
def test_whose_code_it_is_does_not_depend_on_where_it_lies(tmp_path):
    """NumPy is on PYTHONPATH, and the helper's folder begins like the package's."""
    shutil.copytree(
        ROOT / "dcckp", tmp_path / "dcckp", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "lib64").mkdir()
    for path in Path(np.__file__).parent.parent.glob("numpy*"):
        (tmp_path / "lib64" / path.name).symlink_to(path)
    (tmp_path / "dcckp-course").mkdir()
    (tmp_path / "dcckp-course" / "trace.py").write_text("def double(i): return 2 * i")
    program = """
import dcckp, numpy as np
from trace import double
@dcckp.compiled
def mine(problem, rng):
    problem.report(problem.evaluate([double(int(np.ones(3).sum()))]))
print("lib64" in np.__file__, dcckp.history(algorithm=mine, iterations=1, warmup=0).items(0))
"""
    places = os.pathsep.join(str(tmp_path / name) for name in ("lib64", "dcckp-course"))
    done = python("-c", program, cwd=tmp_path, env=os.environ | {"PYTHONPATH": places})
    assert done.stdout == "True [6]\n", done.stderr


STEP = 1
TABLE = np.arange(5)


def step_from(item):
    return item + STEP + TABLE[0]


def reads_globals(problem, rng):
    problem.report(problem.evaluate([step_from(3)]))


def test_a_changed_global_is_seen_and_an_unchanged_function_is_compiled_once(monkeypatch):
    from dcckp.plugins.native import host

    def packed():
        return dcckp.history(algorithm=dcckp.compiled(reads_globals), iterations=1).items(0)

    assert packed() == [4]
    copies = len(host._copies)
    assert packed() == [4] and len(host._copies) == copies
    monkeypatch.setitem(globals(), "STEP", 2)
    assert packed() == [5]
    monkeypatch.setitem(globals(), "TABLE", np.arange(5) + 10)
    assert packed() == [15]


def test_functions_of_a_users_module_are_compiled_too(tmp_path, monkeypatch):
    (tmp_path / "my_tools.py").write_text("FIRST = 2\ndef double(i): return 2 * i\n")
    monkeypatch.syspath_prepend(tmp_path)
    my_tools = __import__("my_tools")

    @dcckp.compiled
    def mine(problem, rng, choose=step_from):
        problem.report(problem.evaluate([my_tools.double(my_tools.FIRST), choose(0)]))

    assert dcckp.history(algorithm=mine, iterations=1).items(0) == [1, 4]
    my_tools.FIRST = 3
    assert dcckp.history(algorithm=mine, iterations=1).items(0) == [1, 6]


def test_it_is_stored_and_runs_on_threads_as_it_does_alone(tmp_path):
    mine = dcckp.Algorithm(dcckp.compiled(one_plus_one), version=1)
    first, again = (dcckp.experiment(algorithm=mine, store=tmp_path, **SHORT) for _ in range(2))
    assert (first.attrs["reused"], again.attrs["reused"]) == (0, 3)
    assert set(first.algorithm) == {"one_plus_one"}
    assert first.offline_error.equals(dcckp.experiment(algorithm="ea", **SHORT).offline_error)


def test_runs_do_not_share_an_array():
    @dcckp.compiled
    def counts(problem, rng, seen):
        x = problem.evaluate(())
        for _ in problem:
            seen[0] += 1
            problem.report(x, seen[0])

    seen = np.zeros(1, int)
    runs = dcckp.experiment(algorithm=partial(counts, seen=seen), runs=6, iterations=99, warmup=0)
    assert set(runs.mean_population) == {50} and not seen.any()


def test_packings_are_freed():
    from numba.core.runtime import _nrt_python, rtsys

    def alive():
        counts = rtsys.get_allocation_stats()
        return counts.mi_alloc - counts.mi_free

    functions = [dcckp.compiled(one) for one in (set_algebra, juggles)]
    dcckp.experiment(algorithm=functions, **SHORT)
    _nrt_python.memsys_enable_stats()
    try:
        before = rtsys.get_allocation_stats().mi_alloc, alive()
        dcckp.experiment(algorithm=functions, **SHORT)
        assert rtsys.get_allocation_stats().mi_alloc > before[0] + 10_000
        assert abs(alive() - before[1]) < 100
    finally:
        _nrt_python.memsys_disable_stats()
