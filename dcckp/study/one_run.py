"""One run: a setting and a run number in, its measures out."""

import threading
import traceback
from collections.abc import Collection
from typing import TypeAlias

from .. import scoring
from ..algorithms.catalogue import BuiltIn
from ..engine.compiling import PACKAGE
from ..engine.search import Trace
from ..exact import optimum
from ..plugins.black_box import run_function
from ..problem.capacities import Schedule
from ..problem.task import Task
from .setting import Setting

CHUNK = 2**18  # evaluations in one call of a kernel: Python sees Ctrl-C only between calls
LATE_START = "late_start"  # beside the measures, and only of a run whose warm-up was too short
Measures: TypeAlias = dict[str, float]


def _run_built_in(
    algorithm: BuiltIn,
    task: Task,
    schedule: Schedule,
    snapshots: Collection[int],
    stop: threading.Event | None,
) -> Trace:
    """Feed a search its capacities, and pause after the warm-up and after each snapshot."""
    search = algorithm.search(task)
    populations = {}
    snapshot_before = {schedule.warmup + t + 1: t for t in snapshots}
    start = 0
    for pause in sorted({schedule.warmup, schedule.end, *snapshot_before}):
        for chunk in schedule.chunks(start, pause, length=CHUNK // algorithm.evaluations):
            if stop is not None and stop.is_set():
                raise InterruptedError
            search.advance(chunk)
        if pause == schedule.warmup:
            search.progress.headcount = 0  # only the scored iterations count
        if pause in snapshot_before:
            populations[snapshot_before[pause]] = search.population()
        start = pause
    return Trace(
        log=search.log,
        mean_population=int(search.progress.headcount) / schedule.iterations,
        populations={t: populations[t] for t in snapshots},
    )


def make_run(
    setting: Setting,
    run: int,
    snapshots: Collection[int] = (),
    stop: threading.Event | None = None,
) -> scoring.Run:
    """Run the algorithm. `snapshots` count from the first scored iteration."""
    algorithm = setting.algorithm
    schedule = setting.dynamics.schedule(run)
    task = setting.task(run, first_capacity=int(schedule.capacities[0]))
    if isinstance(algorithm, BuiltIn):
        trace = _run_built_in(algorithm, task, schedule, snapshots, stop)
    else:
        trace = run_function(algorithm.function, algorithm.evaluations, task, schedule)
    optima = optimum.deterministic(setting.knapsack, setting.highest_capacity)
    return scoring.Run(trace, schedule, setting.risk, optima)


def measure(setting: Setting, finished: scoring.Run) -> Measures:
    measures = {name: float(function(finished)) for name, function in scoring.MEASURES.items()}
    if scoring.started_late(finished, reach=max(setting.r, setting.eta)):
        measures[LATE_START] = True
    return measures


def perform(setting: Setting, run: int, stop: threading.Event | None = None) -> Measures:
    """Make a run and measure it. An error says which run it was, and the user's line."""
    try:
        return measure(setting, make_run(setting, run, stop=stop))
    except Exception as error:
        shown = ("instance", "bound", "r", "tau", "delta", "alpha")
        where = ", ".join(f"{name}={setting.columns[name]}" for name in shown)
        error.add_note(f"in run {run} of {setting.algorithm.name} ({where})")
        for frame in traceback.extract_tb(error.__traceback__):
            if not frame.filename.startswith(str(PACKAGE)):
                error.add_note(f"at line {frame.lineno} of {frame.name}: {frame.line}".rstrip(": "))
                break
        raise
