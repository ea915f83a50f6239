"""Reading files: how its cost grows, and how it compares with version 1.0.0."""

import os
import shutil
import subprocess
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import dcckp

from ..support import ROOT
from .measuring import medians, process, report, seconds

RELEASE = "647aa12"
READ = "import dcckp, sys; dcckp.read_knapsack(sys.argv[1], 1)"


def reading():
    def memory(path):
        tracemalloc.start()
        dcckp.read_knapsack(path, 1)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        return peak

    def mean_time(path, repeats):
        """A small file is read often, so that both sides meet the same drift of speed."""
        return np.mean([seconds(dcckp.read_knapsack, path, 1) for _ in range(repeats)])

    with tempfile.TemporaryDirectory() as folder:
        paths = {n: Path(folder, f"{n}.csv") for n in (10**5, 10**6)}
        for n, path in paths.items():
            path.write_text(
                "name;profit;weight\n"
                + "".join(f"item {i};{i % 997};{i % 991},5\n" for i in range(n))
            )
        took = medians({n: partial(mean_time, path, 10**6 // n) for n, path in paths.items()}, 5)
        costs = [("time", "s", took.values()), ("memory", "MB", map(memory, paths.values()))]
        for what, unit, (small, large) in costs:
            report(f"reading a CSV of 1,000,000 items: {what}", large, unit)
            report("  against 100,000", large / small, "×", most=12)


def tables(n):
    rng = np.random.default_rng(0)
    two = pd.DataFrame(
        {"profit": rng.integers(1, 1000, n), "weight": rng.integers(1, 9999, n) / 10}
    )
    named = two.assign(name=[f"item {i}" for i in range(n)])
    ten = named.assign(
        delta=rng.integers(0, 9, n),
        sku=[f"S{i:07}" for i in range(n)],
        volume=rng.integers(1, 5000, n) / 10,
        shelf=rng.integers(1, 300, n),
        category=rng.choice(["food", "tools", "cloth"], n),
        origin=rng.choice(["DE", "FR", "US"], n),
        notes=rng.choice(["", "fragile"], n),
    )
    distinct = (two + rng.random(two.shape)).round(9)
    return {"two columns": two, "named": named, "ten columns": ten, "all distinct": distinct}


def in_turns(release, *command, rounds, is_cold=False):
    """The seconds and the MB of a process, by round and by version: this one, then the release."""

    def costs(package):
        with tempfile.TemporaryDirectory() as cache:
            cold = {"NUMBA_CACHE_DIR": cache} if is_cold else {}
            return process(*command, env=os.environ | cold | {"PYTHONPATH": str(package)})

    return np.array([[costs(ROOT), costs(release)] for _ in range(rounds)])


def report_ratios(what, costs):
    time, memory = np.median(costs[:, 0] / costs[:, 1], axis=0)
    report(f"{what}, against 1.0.0: time", time, "×", most=1)
    report("  memory", memory, "×", most=1)


def reading_against_release():
    """What a process needs for a file of ten rows is taken off, so that imports do not count."""
    with tempfile.TemporaryDirectory() as folder:
        archive, path = Path(folder, "release.zip"), Path(folder, "items.csv")
        subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, folder)
        tables(10)["named"].to_csv(path, index=False)
        idle = np.median(in_turns(folder, "-c", READ, path, rounds=5), axis=0)
        for name, table in tables(10**6).items():
            table.to_csv(path, index=False)
            costs = in_turns(folder, "-c", READ, path, rounds=5) - idle
            report_ratios(f"1,000,000 rows, {name}", costs)

        solve = "-m", "dcckp", "solve", ROOT / "data/cargo.csv", "--capacity=900", "--alpha=0.01"
        times = in_turns(folder, *solve, rounds=9, is_cold=True)[..., 0]
        ratio = np.median(times[:, 0] / times[:, 1])
        report("a first dcckp solve of a small CSV, against 1.0.0", ratio, "×", most=1)
