"""The kernels' speed and the time to compile them, against those of the first release."""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial

from dcckp.problem.benchmarks import KINDS

from ..support import RELEASE, ROOT, python, unpack_release
from .measuring import report, seconds

LEAST_SPEED = {"ea": 0.9, "posdc": 0.9, "tracker": 0.9, "nsga2": 0.8, "nsga2-fair": 0.8}

# It answers each line of settings with the seconds that they took.
TIMER = """
import ast, sys, time, dcckp
for line in sys.stdin:
    began = time.perf_counter()
    dcckp.experiment(workers=1, **ast.literal_eval(line))
    print(time.perf_counter() - began, flush=True)
"""


@contextlib.contextmanager
def timer(project):
    """A function that times an experiment on the package in a project's folder."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", TIMER], cwd=project, text=True, **pipes) as child:

        def time_of(settings):
            print(settings, file=child.stdin, flush=True)
            return float(child.stdout.readline())

        yield time_of


def first_run(project, algorithm):
    program = f"import dcckp; dcckp.experiment(algorithm={algorithm!r}, runs=1, iterations=1000)"
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {"NUMBA_CACHE_DIR": cache}
        return seconds(python, "-c", program, cwd=project, env=variables, check=True)


def median_ratio(top, bottom, rounds):
    return statistics.median(top() / bottom() for _ in range(rounds))


def release():
    with tempfile.TemporaryDirectory() as old:
        if not unpack_release(old):
            print(f"The comparison with {RELEASE} needs git, and a clone with that commit.")
            return
        with timer(old) as then, timer(ROOT) as now:
            for name, least in LEAST_SPEED.items():
                for kind, r in zip(KINDS, (2000, 500)):
                    size = {"runs": 1, "iterations": 200_000} if name == "nsga2" else {"runs": 4}
                    settings = {"algorithm": name, "instance": kind, "r": r} | size
                    then(settings)  # to compile
                    now(settings)
                    speed = median_ratio(partial(then, settings), partial(now, settings), 15)
                    report(f"{name}, {kind}: speed against {RELEASE}", speed, "×", least=least)
        for name in LEAST_SPEED:
            took = median_ratio(partial(first_run, ROOT, name), partial(first_run, old, name), 5)
            report(f"{name}, on an empty cache: time against {RELEASE}", took, "×", most=1)
