"""One run: a setting and a run number in, its measures out."""

import threading
import traceback
from collections import Counter
from collections.abc import Collection
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .. import scoring
from ..algorithms.catalogue import BuiltIn
from ..common import messages
from ..engine.compiling import PACKAGE
from ..engine.search import Search, Trace
from ..exact import tabulation
from ..plugins.algorithm import Algorithm, is_compiled
from ..plugins.black_box import run_plain
from ..plugins.referee import Referee
from ..problem.dynamics import Schedule
from .grid import Setting
from .lookup import AnyAlgorithm

CHUNK = 2**18  # evaluations in one call of a kernel: Python sees Ctrl-C only between calls
# Beside its measures a run has these marks, if they apply.
LATE_START = "late_start"  # its warm-up was too short
STOPPED_EARLY = "stopped_early"  # its function returned before it was over
Measures: TypeAlias = dict[str, Any]  # numbers, but for `curves`


def advance(
    search: Search, setting: Setting, schedule: Schedule, end: int, stop: threading.Event | None
) -> None:
    """Feed a search its capacities, up to the iteration before `end`."""
    length = CHUNK // setting.algorithm.evaluations
    for first in range(search.progress.iterations, end, length):
        if stop is not None and stop.is_set():
            raise InterruptedError
        search.advance(schedule.between(first, min(first + length, end)))


def _run_built_in(
    search: Search,
    setting: Setting,
    schedule: Schedule,
    snapshots: Collection[int],
    stop: threading.Event | None,
) -> Trace:
    """It pauses after the warm-up, and after each snapshot."""
    populations = dict.fromkeys(snapshots, np.empty(0))
    for pause in sorted({0, *(t + 1 for t in snapshots), schedule.iterations}):
        advance(search, setting, schedule, schedule.warmup + pause, stop)
        if pause == 0:
            search.progress.headcount = 0  # only the scored iterations count
        if pause - 1 in populations:
            populations[pause - 1] = search.population()
    return Trace(search.log, int(search.progress.headcount) / schedule.iterations, populations)


def prepare(algorithm: AnyAlgorithm) -> None:
    """Compile a user's function if it asks for that, so that it is refused before any run."""
    if isinstance(algorithm, Algorithm) and is_compiled(algorithm.function):
        from ..plugins.native import host  # it teaches numba much, which takes time

        host.prepare(algorithm.function)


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
    optima = tabulation.deterministic(setting.knapsack, setting.highest_capacity)
    progress = partial(messages.progress, algorithm.name, schedule.end)
    if isinstance(algorithm, BuiltIn):
        search = algorithm.search(task)
        with progress(lambda: int(search.progress.iterations)):
            trace = _run_built_in(search, setting, schedule, snapshots, stop)
    elif is_compiled(algorithm.function):
        from ..plugins.native.host import Host

        host = Host(task, schedule, algorithm.evaluations, keeps_items)
        with progress(host.iteration):
            trace = host.run(algorithm.function, stop)
    else:
        referee = Referee(task, schedule, algorithm.evaluations, keeps_items)
        with progress(referee.iteration):
            trace = run_plain(algorithm.function, referee)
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


def warn_of_marks(runs: list[tuple[Setting, Measures]]) -> None:
    """Warn of runs that were still coming down when scoring began, and of those that gave up."""

    def case(setting: Setting) -> tuple[str, str, int, int]:
        return setting.algorithm.name, setting.instance, setting.knapsack.n, setting.warmup

    late = Counter(case(setting) for setting, found in runs if LATE_START in found)
    made = Counter(case(setting) for setting, _ in runs) if late else late
    for (algorithm, instance, n, warmup), count in late.items():
        messages.warn(
            f"warmup={warmup} ends before {algorithm} is first feasible on {instance} "
            f"(n = {n:,}) in {count:,} of {made[algorithm, instance, n, warmup]:,} runs, so their "
            "errors include the way down from the start: raise warmup"
        )
    stopped = Counter(setting.algorithm.name for setting, found in runs if STOPPED_EARLY in found)
    for algorithm, count in stopped.items():
        messages.warn(
            f"{algorithm} returned before the run was over in {count:,} run(s), so its last best "
            "packing was scored for all the rest: switch off its own rule for stopping"
        )
