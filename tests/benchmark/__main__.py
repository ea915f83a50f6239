"""Speed and memory against their targets: `python run.py benchmark [PART ...]`, on an idle machine.

Every part but `presets` runs by default. The two sides of a ratio take turns within one run.
"""

import importlib.util
import itertools
import os
import signal
import sys
import tempfile
from functools import partial
from pathlib import Path

import distributed
import numpy as np

import dcckp
from dcckp import course
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.problem.benchmarks import KINDS

from ..support import NOTEBOOKS, python, started, stored_lines, wait_for
from .chosen_defaults import defaults
from .exact_answers import exact, front, front_cores, published, repeated_names, solve
from .file_reading import reading
from .from_weighings import drifting_trials, weighed_speed, weighed_trials
from .measuring import median_ratio, medians, process, report, seconds
from .own_algorithms import plugins
from .repacking import repack_profit, repack_speed


def per_evaluation(algorithm, **settings):
    """Through `experiment`, on one core: set-up, log and scoring included."""
    evaluations = ALGORITHMS[algorithm].evaluations
    runs = 1 if evaluations > 1 else 4
    took = seconds(
        dcckp.experiment, algorithm=algorithm, runs=runs, workers=1, **{"r": 2000} | settings
    )
    return took / (runs * evaluations * (10**6 + 10**4))


def speed():
    if not importlib.util.find_spec("pymoo"):
        print("speed: left out, as it needs pymoo")
        return
    from . import peers

    cost = medians(
        {name: partial(per_evaluation, name) for name in ALGORITHMS}
        | {"DEAP": peers.deap_ea, "pymoo": peers.pymoo_nsga2}
    )
    for name, value in cost.items():
        report(f"{name}, per evaluation", value * 1e9, "ns")
    for name, peer, least in [("ea", "DEAP", 400), ("posdc", "DEAP", 150), ("nsga2", "pymoo", 300)]:
        report(
            f"{name}, evaluations per second against {peer}'s",
            cost[peer] / cost[name],
            "×",
            least=least,
        )


def growth():
    for kind in KINDS[:2]:
        cases = [("ea", 100), ("ea", 1000), ("posdc", 100), ("posdc", 1000), ("tracker", 100)]
        cost = medians(
            {(name, n): partial(per_evaluation, name, instance=kind, n=n) for name, n in cases}
        )
        for name in ("ea", "posdc"):
            report(
                f"{name}, n = 1,000 against n = 100, {kind}",
                cost[name, 1000] / cost[name, 100],
                "×",
                most=1.5,
            )
        report(
            f"tracker against posdc, {kind}", cost["tracker", 100] / cost["posdc", 100], "×", most=5
        )


def own():
    for kind in KINDS[:2]:
        for name in ALGORITHMS:
            size = {"instance": kind, "bound": "subgaussian"}
            varied = size | {"instance": {"kind": kind, "cv": 0.3}}
            ratio = median_ratio(
                partial(per_evaluation, name, **varied), partial(per_evaluation, name, **size), 5
            )
            report(f"{name}, own sigmas against one delta, {kind}", ratio, "×", most=1.5)


def cores():
    """The ways take turns on eighths of the paper's grid, as a shared machine's speed drifts."""

    def paper(**options):
        studies = [
            course.study(name) | {"runs": 2, "decompose": False}
            for name in course.chapters.PRESETS["paper"]
        ]
        return sum(seconds(dcckp.experiment, **study | options) for study in studies)

    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.Client(n_workers=2, threads_per_worker=1, **local) as client:
        ways = [{"workers": 1}, {"workers": 2}, {"scheduler": client}]
        for way in ways:
            paper(iterations=1000, **way)
        eighths = itertools.product(KINDS[:2], (100, 1000), (25, 50))
        one, two, dask = np.sum(
            [[paper(instance=i, tau=t, delta=d, **way) for way in ways] for i, t, d in eighths], 0
        )
    report(
        "two cores against one, on the paper's 240 cells at two runs each",
        one / two,
        "×",
        least=1.8,
    )
    report("Dask with two workers against two threads, time", dask / two, "×", most=1.25)


def scale():
    study = course.study("tables_2_3") | {
        "algorithm": ["ea", "posdc"],
        "iterations": 1000,
        "warmup": 100,
        "decompose": False,
    }
    study |= {"bound": ["chebyshev", "chernoff", "hoeffding", "subgaussian", "exact"]}
    with tempfile.TemporaryDirectory() as folder:

        def run(runs):
            arguments = study | {"runs": runs, "store": f"{folder}/{runs}"}
            return np.array(process("-c", f"import dcckp; dcckp.experiment(**{arguments})"))

        _, idle, small, large = run(2), run(1), run(15), run(150)  # the first may have to compile
        for i, (what, unit) in enumerate([("time", "s"), ("peak memory", "MB")]):
            report(f"72,000 short runs: {what}", large[i], unit)
            report(
                "  per run, against 7,200 (less a process with 480)",
                (large - idle)[i] / 149 / ((small - idle)[i] / 14),
                "×",
                most=1.5,
            )
        report("read_store on them", seconds(dcckp.read_store, f"{folder}/150"), "s", most=3)
        report(
            "the same experiment again, from the store",
            seconds(dcckp.experiment, **study | {"runs": 150}, store=f"{folder}/150"),
            "s",
            most=3,
        )


def latency():
    command = "-c", "import dcckp; dcckp.experiment()"
    report(
        "a new process to its first experiment (30 full runs)",
        medians({0: partial(seconds, python, *command)}, 3)[0],
        "s",
        most=3,
    )
    if os.name == "posix":
        with tempfile.TemporaryDirectory() as folder:
            papermill = (
                "-m",
                "papermill",
                NOTEBOOKS / "run_algorithm.ipynb",
                "out.ipynb",
                "-p",
                "store",
                "store",
            )
            with started(
                *papermill, "-p", "algorithm", "nsga2", log=Path(folder, "log"), cwd=folder
            ) as job:
                wait_for(lambda: stored_lines(Path(folder, "store")))
                os.killpg(job.pid, signal.SIGINT)
                report("Ctrl-C to papermill's exit", seconds(job.wait), "s", most=2)


def chapters():
    for path in sorted(NOTEBOOKS.glob("[0-9]*.ipynb")):
        cold(
            path.name,
            120 if path.name.startswith("11") else 60,
            "-m",
            "papermill",
            path,
            "out.ipynb",
        )


def presets():
    for preset, most in [("classroom", 60), ("quick", 240), ("paper", 2100)]:
        cold(
            f"dcckp reproduce --preset {preset}",
            most,
            "-m",
            "dcckp",
            "reproduce",
            "--preset",
            preset,
        )


def cold(what, most, *command):
    with tempfile.TemporaryDirectory() as cache:
        took, peak = process(*command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    report(f"{what}, compilation included", took, "s", most=most)
    report("  its peak memory", peak, "MB", most=1000)


PARTS = {
    part.__name__: part
    for part in (
        speed,
        growth,
        own,
        plugins,
        exact,
        front,
        front_cores,
        repeated_names,
        solve,
        published,
        weighed_speed,
        weighed_trials,
        drifting_trials,
        repack_profit,
        repack_speed,
        reading,
        cores,
        scale,
        latency,
        chapters,
        defaults,
        presets,
    )
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"choose from {', '.join(PARTS)}")
    sys.stdout.reconfigure(errors="replace")
    for name in sys.argv[1:] or list(PARTS)[:-1]:
        PARTS[name]()
