"""One run: how it is made and measured for a table, and all of it as a `History`."""

import bisect
import inspect
import itertools
import linecache
import os
import sys
import threading
import traceback
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import scoring
from ..algorithms.catalogue import BuiltIn
from ..common import messages, values
from ..engine.compiling import PACKAGE
from ..engine.packings import unpacked
from ..engine.search import Search, Trace
from ..exact import tabulation
from ..plugins.algorithm import Algorithm, is_compiled
from ..plugins.black_box import run_plain
from ..plugins.referee import Referee
from ..problem.dynamics import Schedule
from .grid import Setting, grid
from .lookup import AnyAlgorithm
from .settings import MAX_RUNS, SETTINGS, Study

CHUNK = 2**18  # evaluations in one call of a kernel: Python sees Ctrl-C only between calls
# Beside its measures a run has these marks, if they apply.
LATE_START = "late_start"  # its warm-up was too short
STOPPED_EARLY = "stopped_early"  # its function returned before it was over
Measures: TypeAlias = dict[str, Any]  # numbers, but for `curves`


def _advance(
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
        _advance(search, setting, schedule, schedule.warmup + pause, stop)
        if pause == 0:
            search.progress.headcount = 0  # only the scored iterations count
        if pause - 1 in populations:
            populations[pause - 1] = search.population()
    return Trace(search.log, int(search.progress.headcount) / schedule.iterations, populations)


def prepare(algorithm: AnyAlgorithm) -> None:
    """Compile a user's function if it asks for that, so that it is refused before any run."""
    if isinstance(algorithm, Algorithm) and is_compiled(algorithm.function):
        from ..plugins.native import host  # slow to import

        host.prepare(algorithm.function)


def _make_run(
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

        host = Host(task, schedule, algorithm.evaluations, keeps_items, snapshots)
        with progress(host.iteration):
            trace = host.run(algorithm.function, stop)
    else:
        referee = Referee(task, schedule, algorithm.evaluations, keeps_items, snapshots)
        with progress(referee.iteration):
            trace = run_plain(algorithm.function, referee)
    return scoring.Run(trace, schedule, setting.risk, optima)


def _measure(setting: Setting, finished: scoring.Run) -> Measures:
    measures = {name: function(finished) for name, function in setting.measures.items()}
    if scoring.started_late(finished, reach=max(setting.usual_window, setting.eta)):
        measures[LATE_START] = True
    if finished.trace.stopped_early:
        measures[STOPPED_EARLY] = True
    return measures


def perform(setting: Setting, run: int, stop: threading.Event | None = None) -> Measures:
    """Make a run and measure it. An error says which run it was."""
    try:
        return _measure(setting, _make_run(setting, run, stop=stop))
    except Exception as error:
        shown = ("instance", "bound", "r", "tau", "delta", "alpha")
        where = ", ".join(f"{name}={setting.columns[name]}" for name in shown)
        error.add_note(f"in run {run} of {setting.algorithm.name} ({where})")
        vars(error)["_users_lines"] = _users_lines(error)
        raise


def _users_lines(error: Exception) -> list[tuple[str, int, str]]:
    """The file, line and function of the last steps in a user's own code, and not in a library."""
    steps = [
        (frame.f_code.co_filename, line, frame.f_code.co_qualname)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_code.co_filename.startswith(str(PACKAGE))
    ]
    folders = [os.path.dirname(file) for file, _, _ in steps]  # each cell of a notebook is a file
    return [step for step, folder in zip(steps, folders) if folder == folders[0]][-3:]


def note_users_lines(error: BaseException) -> None:
    """Add the user's lines to an error from `perform`. Only the caller's process has their text."""
    for file, line, function in vars(error).pop("_users_lines", ()):
        if file == "<dynamic-code>":  # as cloudpickle sends what a notebook or a script defines
            defined = getattr(sys.modules["__main__"], function.partition(".")[0], None)
            file = defined.__code__.co_filename if inspect.isfunction(defined) else file
        source = linecache.getline(file, line).strip()
        error.add_note(f"at line {line} of {function.rpartition('.')[2]}: {source}".rstrip(": "))
        if type(error.__cause__).__name__ == "_RemoteTraceback":  # all of joblib's steps, as text
            error.__cause__ = None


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


class History:
    """All of one run, as `history` returns it.

    Iterations count from the first scored one, so those of the warm-up are negative.

    Attributes
    ----------
    log : pandas.DataFrame
        A row for each change of the best packing: `iteration`, `profit`, `weight`, `k`, `c_star`.
    populations : dict
        For each snapshot's iteration, a table of the members after it: their sums as in `log`,
        and the `variance` of their weight.
    offline_error, mean_population : float
        As in the table of runs. Further `measures` are attributes too.
    stretches : pandas.DataFrame
        The scored iterations, cut wherever a period begins or the best packing changes: a row for
        each stretch, with its first `iteration`, its `duration`, its `period`, and the rest as `at`
        gives it. This is what a measure of your own gets.
    setting : Setting
        Its `knapsack`, `algorithm` and `bound`, and each number by its name.

    Examples
    --------
    >>> import dcckp
    >>> run = dcckp.history(algorithm="nsga2", iterations=100, snapshots=[99])
    >>> len(run.populations[99]), run.setting.tau
    (20, 100)
    """

    offline_error: float
    mean_population: float

    def __init__(self, setting: Setting, number: int, run: scoring.Run) -> None:
        self.setting = setting
        self._number = number
        self._run = run
        self._search: Search | None = None  # where `items` last paused a built-in algorithm
        self._noted = list(run.trace.packings)
        measures = _measure(setting, run)
        warn_of_marks([(setting, measures)])
        vars(self).update({name: measures[name] for name in setting.measures})
        self.log = self._packings(run.trace.log)
        self.log.insert(0, "iteration", run.trace.log["iteration"] - setting.warmup)
        self.populations = {
            t: self._packings(sums).assign(variance=setting.risk.variance(sums["spread"]))
            for t, sums in run.trace.populations.items()
        }

    def _packings(self, sums: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(scoring.describe(self.setting.risk, sums))

    def at(self, iterations: ArrayLike) -> pd.DataFrame:
        """How things stood after some iterations.

        Parameters
        ----------
        iterations : int or array_like
            From −warmup to iterations − 1.

        Returns
        -------
        pandas.DataFrame
            A row for each: the best packing as in `log`, the `capacity`, the `optimum` P*, whether
            the packing is `feasible`, and the `error`.

        Examples
        --------
        >>> import dcckp
        >>> run = dcckp.history(capacities=[9000, 7000], tau=50, iterations=100)
        >>> run.at([49, 50]).capacity.tolist()
        [9000, 7000]
        """
        first = -self.setting.warmup
        last = self.setting.iterations - 1
        t = np.atleast_1d(np.asarray(iterations, np.int64))
        if ((t < first) | (t > last)).any():
            raise ValueError(f"iterations run from {first} to {last}")
        return pd.DataFrame({"iteration": t, **scoring.state_at(self._run, t - first)})

    @property
    def stretches(self) -> pd.DataFrame:
        return scoring.stretch_table(self._run)

    def items(self, iteration: int) -> list[int]:
        """The best packing after an iteration.

        A built-in algorithm is run again up to there, so ask for several in rising order.

        Parameters
        ----------
        iteration : int
            From −warmup to iterations − 1.

        Returns
        -------
        list of int
            The indices of its items, from 0.

        Examples
        --------
        >>> import dcckp
        >>> run = dcckp.history(iterations=100)
        >>> bool(run.setting.knapsack.profits[run.items(99)].sum() == run.at(99).profit[0])
        True
        """
        setting = self.setting
        t = values.whole("iteration", iteration, -setting.warmup, setting.iterations - 1)
        t += setting.warmup
        if not isinstance(setting.algorithm, BuiltIn):
            bits = self._run.trace.packings[self._noted[bisect.bisect_right(self._noted, t) - 1]]
        else:
            schedule, search = self._run.schedule, self._search
            if search is None or search.progress.iterations > t + 1:
                task = setting.task(self._number, int(schedule.capacities[0]))
                self._search = search = setting.algorithm.search(task)
            with messages.progress("items", t + 1, lambda: int(search.progress.iterations)):
                _advance(search, setting, schedule, t + 1, stop=None)
            bits = search.best_bits()
        return np.flatnonzero(unpacked(bits, setting.knapsack.n)).tolist()


def _settings_in(row: object) -> dict[str, Any]:
    """Those in a row of a table of runs, with its number."""
    if isinstance(row, pd.DataFrame) and len(row) == 1:
        row = row.iloc[0]
    if isinstance(row, pd.Series):
        row = row.to_dict()
    elif isinstance(row, tuple) and hasattr(row, "_asdict"):
        row = row._asdict()
    if not (isinstance(row, Mapping) and "run" in row):
        raise values.refuse("row", row, "one row of a table of runs, such as runs.iloc[0]")
    names = [*SETTINGS, "window", "run", "offline_error"]
    return {name: row[name] for name in names if name in row}


def _with_widths_of(row: Mapping[str, Any], setting: Setting) -> Setting:
    """The windows as the row had them, be they the defaults or not."""
    eta = values.whole("eta", row["eta"], 0, values.MAX_VALUE)
    window = setting.r if pd.isna(row.get("window")) else int(row["window"])
    return replace(setting, numbers={**setting.numbers, "eta": eta}, usual_window=window)


def history(
    row: "pd.Series | Mapping[str, object] | None" = None,
    *,
    run: int | None = None,
    snapshots: Iterable[int] = (),
    **settings: object,
) -> History:
    """One run of an `experiment`, in full.

    Parameters
    ----------
    row : pandas.Series, optional
        A row of a table of runs, to replay. Of your own items, functions, labelled variants and
        recorded capacities it has only labels, so give those again. You get a warning if the error
        is not the row's.
    run : int, optional
        Its number, as in the table of runs. By default 0, or the row's.
    snapshots : iterable of int
        Iterations after which to keep the population. That of your own algorithm is the list that
        it last gave to `Problem.report`.
    **settings
        Those of `experiment` that a run depends on, with one value each; and `measures`.

    Returns
    -------
    History

    Examples
    --------
    >>> import dcckp
    >>> runs = dcckp.experiment(algorithm="ea", capacities="cycle", iterations=1000, runs=3)
    >>> worst = runs.loc[runs.offline_error.idxmax()]
    >>> bool(dcckp.history(worst).offline_error == worst.offline_error)
    True
    """
    for name in settings:
        values.choice("a setting of history", name, [*SETTINGS, "measures"], "give a row as row=")
    in_row = {} if row is None else _settings_in(row)
    number = values.whole("run", in_row.get("run", 0) if run is None else run, 0, MAX_RUNS)
    try:
        groups = grid(Study.of(in_row | {"eta": None} | settings), range(number, number + 1))
    except ValueError as error:
        if in_row:
            error.add_note(
                "A row has only the labels of your own items, functions, labelled variants and "
                "recorded capacities: give those again, as in history(row, algorithm=mine)"
            )
        raise
    setting, *others = itertools.chain(*groups)
    if others:
        raise ValueError("history follows one run: give one value for each setting, not a list")
    if in_row.get("eta") is not None and not settings.keys() & {"r", "eta"}:
        setting = _with_widths_of(in_row, setting)
    last = setting.iterations - 1
    snapshots = [values.whole("a snapshot", t, -setting.warmup, last) for t in snapshots]
    prepare(setting.algorithm)
    made = History(setting, number, _make_run(setting, number, snapshots, keeps_items=True))
    expected = in_row.get("offline_error", made.offline_error)
    if not np.isclose(made.offline_error, expected, rtol=1e-9):
        messages.warn(
            f"this is not the row's run: its offline error is {made.offline_error:,.10g}, and the "
            f"row has {expected:,.10g}. A setting, or your own items or functions, must differ"
        )
    return made
