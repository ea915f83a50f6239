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


def first_run(project, algorithm, bytecode):
    """Seconds with no kernel compiled. Python's own bytecode is cached, as an installed one is."""
    program = f"import dcckp; dcckp.experiment(algorithm={algorithm!r}, runs=1, iterations=1000)"
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {
            "NUMBA_CACHE_DIR": cache,
            "PYTHONPYCACHEPREFIX": bytecode,
            "PYTHONDONTWRITEBYTECODE": "",
        }
        return seconds(python, "-c", program, cwd=project, env=variables, check=True)


def median_ratio(top, bottom, rounds):
    """After one round to warm up."""
    ratios = [top() / bottom() for _ in range(rounds + 1)]
    return statistics.median(ratios[1:])


def compare_speed(old):
    with timer(old) as then, timer(ROOT) as now:
        for name, least in LEAST_SPEED.items():
            size = {"runs": 1, "iterations": 200_000} if name == "nsga2" else {"runs": 4}
            for kind, r in zip(KINDS, (2000, 500)):
                settings = {"algorithm": name, "instance": kind, "r": r} | size
                speed = median_ratio(partial(then, settings), partial(now, settings), rounds=15)
                report(f"{name}, {kind}: speed against {RELEASE}", speed, "×", least=least)


def compare_first_runs(old):
    with tempfile.TemporaryDirectory() as bytecode:
        for name in LEAST_SPEED:
            now = partial(first_run, ROOT, name, bytecode)
            then = partial(first_run, old, name, bytecode)
            took = median_ratio(now, then, rounds=9)
            report(f"{name}, on an empty cache: time against {RELEASE}", took, "×", most=1)


def release():
    with tempfile.TemporaryDirectory() as old:
        if unpack_release(old):
            compare_speed(old)
            compare_first_runs(old)
        else:
            print(f"The comparison with {RELEASE} needs git, and a clone with that commit.")
