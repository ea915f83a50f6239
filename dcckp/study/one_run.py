"""One run: a setting and a run number in, its measures out."""

import threading
import traceback
from collections.abc import Collection
from typing import Any, TypeAlias

from .. import scoring
from ..algorithms.catalogue import BuiltIn
from ..engine.compiling import PACKAGE
from ..engine.search import Search, Trace
from ..exact import optimum
from ..plugins.algorithm import Algorithm
from ..plugins.black_box import run_function
from ..plugins.decorator import is_compiled
from ..plugins.referee import Referee
from ..problem.capacities import Schedule
from ..problem.task import Task
from .contenders import AnyAlgorithm
from .setting import Setting

CHUNK = 2**18  # evaluations in one call of a kernel: Python sees Ctrl-C only between calls
# Beside its measures a run has these marks, if they apply.
LATE_START = "late_start"  # its warm-up was too short
STOPPED_EARLY = "stopped_early"  # its function returned before it was over
Measures: TypeAlias = dict[str, Any]  # numbers, but for `curves`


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


def paused_after(setting: Setting, run: int, t: int, search: Search | None) -> Search:
    """A built-in algorithm's run, paused after iteration t. `search` may be an earlier pause."""
    assert isinstance(setting.algorithm, BuiltIn)
    schedule = setting.dynamics.schedule(run)
    if search is None or search.progress.iterations > t + 1:
        search = setting.algorithm.search(setting.task(run, int(schedule.capacities[0])))
    length = CHUNK // setting.algorithm.evaluations
    for chunk in schedule.chunks(search.progress.iterations, t + 1, length):
        search.advance(chunk)
    return search


def prepare(algorithm: AnyAlgorithm) -> None:
    """Compile a user's function if it asks for that, so that it is refused before any run."""
    if isinstance(algorithm, Algorithm) and is_compiled(algorithm.function):
        from ..plugins.native import host  # it teaches numba much, which takes time

        host.prepare(algorithm.function)


def _run_users(
    algorithm: Algorithm,
    task: Task,
    schedule: Schedule,
    keeps_items: bool,
    stop: threading.Event | None,
) -> Trace:
    function, budget = algorithm.function, algorithm.evaluations
    if is_compiled(function):
        from ..plugins.native import host

        return host.run_compiled(function, task, schedule, budget, keeps_items, stop)
    return run_function(function, task, Referee(task.knapsack.n, schedule, budget, keeps_items))


def make_run(
    setting: Setting,
    run: int,
    snapshots: Collection[int] = (),
    stop: threading.Event | None = None,
    keeps_items: bool = False,
) -> scoring.Run:
    """Run the algorithm. `snapshots` count from the first scored iteration.

    With `keeps_items`, the trace of a user's algorithm has its best packings' items too.
    """
    algorithm = setting.algorithm
    schedule = setting.dynamics.schedule(run)
    task = setting.task(run, first_capacity=int(schedule.capacities[0]))
    if isinstance(algorithm, BuiltIn):
        trace = _run_built_in(algorithm, task, schedule, snapshots, stop)
    else:
        trace = _run_users(algorithm, task, schedule, keeps_items, stop)
    optima = optimum.deterministic(setting.knapsack, setting.highest_capacity)
    return scoring.Run(trace, schedule, setting.risk, optima)


def measure(setting: Setting, finished: scoring.Run) -> Measures:
    measures = {name: function(finished) for name, function in setting.measures.items()}
    if scoring.started_late(finished, reach=max(setting.usual_window, setting.eta)):
        measures[LATE_START] = True
    if finished.trace.stopped_early:
        measures[STOPPED_EARLY] = True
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
