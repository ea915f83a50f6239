"""A check of the promise that a function makes the same run, compiled or not.

numba's arithmetic is not quite Python's, and no list of the differences is complete. So before a
function's first run, a short trial is made both ways.
"""

import contextlib
import io
import sys
import time
from collections.abc import Callable, Hashable
from functools import partial
from types import FrameType
from typing import Any

from ... import messages
from ...engine.compiling import PACKAGE
from ...problem.capacities import Schedule
from ...problem.task import Task
from ..algorithm import Algorithm
from ..black_box import Problem
from ..referee import Referee, RunIsOver
from ..rng import Random
from .host import Host, interruptibly
from .translation import machine_code

SECONDS = 0.5  # for the plain run, which covers some ten thousand iterations in that time
WARMUP, TAU = 500, 100  # at most, so that the trial meets many changes
_rehearsed: set[Hashable] = set()


def _with_time_limit(function: Callable[..., object]) -> Callable[..., object]:
    """The function, cut short between any two of the user's lines once the time is up."""

    def limited(*arguments: object) -> None:
        deadline = time.monotonic() + SECONDS

        def watch(frame: FrameType, event: str, _: object) -> Any:
            if frame.f_code.co_filename.startswith(str(PACKAGE)):
                return None
            if time.monotonic() > deadline:
                raise RunIsOver
            return watch

        sys.settrace(watch)  # of this thread alone
        try:
            function(*arguments)
        finally:
            sys.settrace(None)

    return limited


def _hurried(schedule: Schedule) -> Schedule:
    tau = min(schedule.tau, TAU)
    iterations = min(schedule.iterations, tau * (len(schedule.capacities) - 1))
    return Schedule(schedule.capacities, tau, min(schedule.warmup, WARMUP), iterations)


def _difference(algorithm: Algorithm, task: Task, schedule: Schedule, host: Host) -> str | None:
    """How the two runs differ at their start, if they do."""
    function, budget = algorithm.function, algorithm.evaluations
    referee = Referee(task.knapsack.n, schedule, budget, keeps_items=False)
    plain = partial(function, **machine_code(function).own_data())
    failure = None
    try:
        with contextlib.suppress(RunIsOver):
            _with_time_limit(plain)(Problem(task, referee), Random(referee.n, task.seed))
    except Exception as error:
        failure = f"{type(error).__name__}: {error}"

    host.state.end = min(referee.t + (failure is not None), schedule.end)
    try:
        log = [entry for entry in host.run(function).log.tolist() if entry[0] < referee.t]
    except Exception:  # the run itself will say so
        return None
    if log != referee.log:
        return "in a short trial its best packings differed from plain Python's"
    return failure and f"in a short trial plain Python raised {failure[:200]}"


def prepare(algorithm: Algorithm, task: Task, schedule: Schedule) -> None:
    """Compile a function, and the first time warn if that changes its run."""
    code = interruptibly(lambda: machine_code(algorithm.function))
    if code.key in _rehearsed:
        return
    schedule = _hurried(schedule)
    host = Host(task, schedule, algorithm.evaluations, keeps_items=False)
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # what it prints is of no run of the user's
            difference = interruptibly(lambda: _difference(algorithm, task, schedule, host))
    finally:
        host.state.must_stop = True
    _rehearsed.add(code.key)
    if difference:
        messages.warn(
            f"{algorithm.name} makes another run when it is compiled: {difference}. Compiled "
            "integers have 64 bits and no negative powers, and math.log(0) is no error there. The "
            "manual lists such differences"
        )
