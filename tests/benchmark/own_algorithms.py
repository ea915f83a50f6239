"""A user's algorithm, compiled and plain, against the built-in one that makes the same run."""

import os
import signal
import tempfile
import time
from functools import partial
from pathlib import Path

import dcckp

from ..support import algorithm_cells, python, started, wait_for
from .measuring import median_ratio, report, seconds

SOURCE = """
import time, dcckp

def one_plus_one(problem, rng):
    parent = problem.evaluate(rng.coins())
    for capacity in problem:
        child = problem.flip(parent, rng.flips())
        if problem.fitness(child) >= problem.fitness(parent):
            parent = child
        problem.report(parent)
"""
FIRST_RUN = """
began = time.perf_counter()
dcckp.history(algorithm=dcckp.compiled({}), iterations=1, warmup=0)
print(time.perf_counter() - began)
"""
ENDLESS = """
mine = dcckp.compiled(one_plus_one)
dcckp.history(algorithm=mine, iterations=1)
print("running", flush=True)
dcckp.experiment(algorithm=mine, iterations=10**8)
"""


def per_iteration(algorithm, iterations=10**6, runs=4, workers=1, **settings):
    """Through `experiment`: set-up, log and scoring included."""
    size = {"iterations": iterations, "runs": runs, "workers": workers, "warmup": 10**5}
    took = seconds(dcckp.experiment, algorithm=algorithm, r=2000, **size, **settings)
    return took / (runs * (iterations + 10**5))


def plugins():
    names = {}
    exec(SOURCE, names)
    plain = names["one_plus_one"]
    compiled = partial(per_iteration, dcckp.compiled(plain))
    for n in (100, 1000):
        ratio = median_ratio(partial(compiled, n=n), partial(per_iteration, "ea", n=n), 15)
        report(f"compiled (1+1)-EA against the built-in, n = {n:,}", ratio, "×", most=3.5)
    ratio = median_ratio(partial(per_iteration, plain, 10**4, runs=1), compiled, 3)
    report("plain against compiled, n = 100", ratio, "×")
    ratio = median_ratio(partial(compiled, runs=8), partial(compiled, runs=8, workers=2), 7)
    report("compiled, two cores against one", ratio, "×")

    source = SOURCE + algorithm_cells("11_next_paper")
    listed, counted = {}, {}
    exec(source, listed)
    assert source.count("0)], front)") == 1
    exec(source.replace("0)], front)", "0)], len(front))"), counted)
    ways = (partial(per_iteration, names["gsemo_2"], runs=1) for names in (listed, counted))
    report(
        "gsemo_2 reporting its list, against its number", median_ratio(*ways, 15), "×", most=1.05
    )
    for name in ("one_plus_one", "gsemo_2", "gsemo_3", "sliding_window", "moead"):
        took = float(python("-c", source + FIRST_RUN.format(name)).stdout)
        report(f"a new process compiles {name}", took, "s", most=10)

    if os.name == "posix":
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "log")
            with started("-c", SOURCE + ENDLESS, log=log) as job:
                wait_for(lambda: "running" in log.read_text())
                time.sleep(1)
                job.send_signal(signal.SIGINT)
                report("Ctrl-C to the exit, in compiled runs", seconds(job.wait), "s", most=2)
