"""The speed of `solve`, `front` and `true_optimum`, and what they prove."""

import contextlib
import itertools
import statistics
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import dcckp
from dcckp.problem.benchmarks import KINDS

from .. import skp
from .measuring import median_ratio, process, report, seconds

# It writes the mean gap of a front, as a percentage of its mean profit.
FRONT = """
import pathlib, numpy as np, dcckp
knapsack = dcckp.benchmark({kind!r}, {n}, shift=100, cv={cv})
front = dcckp.front(knapsack, workers=1, **{risk})
capacities = np.linspace(0.05, 0.95, 10**5) * knapsack.weights.sum()
gap = 100 * front.gap(capacities).mean() / front.profit(capacities).mean()
pathlib.Path({out!r}).write_text(str(gap))
"""
MODELS = {
    "delta 25, chernoff": (None, {"alpha": 0.01, "delta": 25, "bound": "chernoff"}),
    "cv 0.3, exact": (0.3, {"alpha": 0.01}),
    "cv 0.3, chebyshev, 1e-4": (0.3, {"alpha": 1e-4, "bound": "chebyshev"}),
}


def exact():
    dcckp.margin("exact", 3)
    report(
        "exact margins for n = 1,000 at alpha = 1e-9",
        seconds(dcckp.margin, "exact", range(1001), 25, 1e-9),
        "s",
        most=5,
    )
    for n, most in [(100, 0.5), (300, 10), (500, None)]:
        tracemalloc.start()
        took = seconds(
            dcckp.true_optimum, dcckp.benchmark(KINDS[1], n, shift=100), alpha=0.01, delta=25
        )
        report(f"true optimum, n = {n}, {KINDS[1]}", took, "s", most=most)
        report("  its peak memory", tracemalloc.get_traced_memory()[1] / 1e6, "MB", most=1000)
        tracemalloc.stop()


def solve():
    took, proven = [], 0
    for kind in KINDS:
        for k in (dcckp.benchmark(kind, 1000, category, 100) for category in range(1, 11)):
            own = dcckp.Knapsack(
                k.profits,
                k.weights,
                k.capacity,
                deltas=np.random.default_rng(0).integers(0, 51, k.n),
            )
            for knapsack, delta in [(k, 0), (k, 25), (own, None)]:
                began = time.perf_counter()
                proven += dcckp.solve(knapsack, alpha=0.01, delta=delta).optimal
                took.append(time.perf_counter() - began)
    report(
        "solve, n = 1,000 (30 instances × no, one and own delta): proven",
        proven,
        "",
        least=len(took),
    )
    report("  median", statistics.median(took), "s")
    report("  slowest", max(took), "s", most=10)
    hard = dcckp.benchmark(KINDS[1], 10_000, 5, 100)
    took = seconds(dcckp.solve, hard, alpha=0.01, delta=25, time_limit=1)
    report("solve with time_limit=1 on 10,000 correlated items", took, "s", most=1.2)


def front_cores():
    for kind, (model, (cv, asked)) in zip(KINDS, MODELS.items()):
        sweep = partial(dcckp.front, dcckp.benchmark(kind, 10_000, shift=100, cv=cv), **asked)
        one, two = (partial(seconds, sweep, workers=cores) for cores in (1, 2))
        speed = median_ratio(one, two, rounds=3)
        report(f"front, n = 10,000, {model}: two cores against one", speed, "×", least=1.5)


def repeated_names():
    def assess(n):
        knapsack = dcckp.Knapsack([1] * n, [9] * n, n, names=["pallet"] * n)
        return seconds(dcckp.assess, knapsack, ["pallet"] * n, alpha=0.1, delta=0)

    growth = median_ratio(partial(assess, 10_000), partial(assess, 1000), rounds=7)
    report("assess with 10,000 repeated names, against 1,000", growth, "×", most=12)
    report("  those 10,000", 1000 * assess(10_000), "ms")


def front():
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "gap")
        for n, kind, model in itertools.product((100, 1000, 10_000), KINDS, MODELS):
            cv, risk = MODELS[model]
            took, peak = process("-c", FRONT.format(kind=kind, n=n, cv=cv, risk=risk, out=str(out)))
            report(f"front, n = {n:,}, {kind}, {model}", took, "s")
            report("  its peak memory", peak, "MB", most=1000)
            most = 100 if n == 10_000 else 1000
            report("  its mean gap, per million", 10**4 * float(out.read_text()), "", most=most)


@contextlib.contextmanager
def unless_absent():
    try:
        yield
    except pytest.skip.Exception as reason:
        print(reason.msg)


@unless_absent()
def published():
    """All 4,200 instances, against their published optima and times."""
    table = skp.optima()
    skp.solve(next(table.itertuples()))
    results = []
    for row in table.itertuples():
        began = time.perf_counter()
        found = skp.solve(row)
        results.append((time.perf_counter() - began, found.optimal and found.profit == row.optimum))
    table[["our_seconds", "proven"]] = results
    times = ["our_seconds", "dp_seconds", "gurobi_seconds"]
    print(table.groupby("set")[times].agg(["sum", "max"]).round(2).to_string())
    report("published optima found and proven", table.proven.sum(), "", least=len(table))
    report("  in all, reading included", table.our_seconds.sum(), "s")
    report("  the slowest", table.our_seconds.max(), "s", most=30)
