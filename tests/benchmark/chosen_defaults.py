"""The experiments behind `study/grid.py`: each factor's error against that of the best one."""

import itertools

import numpy as np
import pandas as pd

import dcckp
from dcckp.problem.benchmarks import KINDS

from .measuring import report

WINDOWED = ["posdc", "nsga2", "nsga2-fair"]


def error(name, half_width, **setting):
    if name == "posdc":
        contender = {"algorithm": name, "eta": half_width}
    else:
        contender = {"algorithm": dcckp.variant(name, window=half_width)}
    iterations = 30_000 if name == "nsga2" else 300_000
    runs = dcckp.experiment(**contender, **setting, iterations=iterations, runs=6, seed=7)
    return runs.offline_error.mean()


def compare(what, rows):
    errors = pd.DataFrame(rows)
    for width, ratios in errors.div(errors.min(axis="columns"), axis="index").items():
        report(f"{what}: {width}, in the median of {len(rows)} cases", ratios.median(), "×")
        report("  at worst", ratios.max(), "×")


def widths(name, unit, setting):
    found = {factor: error(name, int(factor * unit), **setting) for factor in (1, 2, 3, 4, 6)}
    return {"r": error(name, setting["r"], **setting)} | found


def noise(rng, changes, first, ceiling):
    return first + rng.integers(-3000, 3000, changes)


def drift(rng, changes, first, ceiling):
    return abs(first + rng.integers(-4000, 4000, changes).cumsum()) % ceiling


def defaults():
    rows = []
    small_r = zip(np.repeat(KINDS, 2).tolist(), [20, 150, 50, 250, 100, 500])
    for (kind, r), tau, name in itertools.product(small_r, (100, 1000), WINDOWED):
        weight = np.median(dcckp.benchmark(kind, shift=100).weights)
        rows.append(widths(name, weight, {"instance": kind, "r": r, "tau": tau}))
    compare("half width in median weights", rows)

    rows = []
    for kind, capacities in itertools.product(KINDS, ["jumps", noise, drift]):
        setting = {"instance": kind, "r": 600, "capacities": capacities}
        path = dcckp.history(algorithm="ea", iterations=300_000, **setting)
        change = path.at(range(0, 300_000, 100)).capacity.diff().abs().median()
        rows += [widths(name, change, setting) for name in WINDOWED]
    compare("half width in median changes", rows)

    for n in (2000, 10_000):
        study = {"instance": KINDS, "n": n, "r": 2000, "runs": 4}
        study["algorithm"] = ["ea", "posdc", "tracker"]
        errors = {}
        for warmup in (10**4, 30 * n, 100 * n, 500 * n):
            runs = dcckp.experiment(warmup=warmup, **study)
            errors[warmup] = runs.groupby(["instance", "algorithm"]).offline_error.mean()
        for warmup in list(errors)[:-1]:
            worst = (errors[warmup] / errors[500 * n]).max()
            report(f"n = {n:,}: a warm-up of {warmup:,} against 500 n, at worst", worst, "×")
