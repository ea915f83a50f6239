"""Reading files: how its cost grows."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import dcckp

from .measuring import medians, report, seconds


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
