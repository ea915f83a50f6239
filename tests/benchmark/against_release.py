"""The kernels' speed and the time to compile them, against those of the first release."""

import contextlib
import os
import subprocess
import sys
import tempfile
from functools import partial

from dcckp.problem.benchmarks import KINDS

from ..support import RELEASE, ROOT, python, unpack_release
from .measuring import median_ratio, report, seconds

LEAST_SPEED = {"ea": 0.9, "posdc": 0.9, "tracker": 0.9, "nsga2": 0.8, "nsga2-fair": 0.8}

# It answers each line of settings with the seconds that they took.
TIMER = """
import ast, sys, time, dcckp
for line in sys.stdin:
    began = time.perf_counter()
    dcckp.experiment(workers=1, **ast.literal_eval(line))
    print("seconds", time.perf_counter() - began, flush=True)
"""


@contextlib.contextmanager
def timer(project, program=TIMER):
    """A function that has a program time something, on the package in a project's folder."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [sys.executable, "-c", program], cwd=project, text=True, **pipes
    ) as child:

        def time_of(settings):
            print(settings, file=child.stdin, flush=True)
            answers = (line for line in child.stdout if line.startswith("seconds"))
            return float(next(answers).split()[1])

        yield time_of


def as_installed(bytecode):
    """Environment variables under which Python keeps its bytecode, in this folder."""
    return os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}


def first_run(project, algorithm, bytecode):
    """Seconds with no kernel compiled."""
    program = f"import dcckp; dcckp.experiment(algorithm={algorithm!r}, runs=1, iterations=1000)"
    with tempfile.TemporaryDirectory() as cache:
        variables = as_installed(bytecode) | {"NUMBA_CACHE_DIR": cache}
        return seconds(python, "-c", program, cwd=project, env=variables, check=True)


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


def compare(*comparisons):
    """Give each function a folder with the first release."""
    with tempfile.TemporaryDirectory() as old:
        if unpack_release(old):
            for comparison in comparisons:
                comparison(old)
        else:
            print(f"The comparison with {RELEASE} needs git, and a clone with that commit.")


def release():
    compare(compare_speed, compare_first_runs)
