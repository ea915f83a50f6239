"""One run in full, to plot or inspect."""

import bisect
import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import scoring
from ..algorithms.catalogue import BuiltIn
from ..common import messages, values
from ..engine.packings import unpacked
from ..engine.search import Search
from ..problem.knapsack import MAX_VALUE
from .grid import Setting, grid
from .one_run import advance, make_run, measure, prepare, warn_of_marks
from .settings import MAX_RUNS, SETTINGS, Study


class History:
    """All of one run, as `history` returns it.

    Iterations count from the first scored one, so those of the warm-up are negative.

    Attributes
    ----------
    log : pandas.DataFrame
        A row for each change of the best packing: `iteration`, `profit`, `weight`, `k`, `c_star`.
    populations : dict
        For each snapshot's iteration, a table of the members after it.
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
        measures = measure(setting, run)
        warn_of_marks([(setting, measures)])
        vars(self).update({name: measures[name] for name in setting.measures})
        self.log = self._packings(run.trace.log)
        self.log.insert(0, "iteration", run.trace.log["iteration"] - setting.warmup)
        self.populations = {t: self._packings(sums) for t, sums in run.trace.populations.items()}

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
                advance(search, setting, schedule, t + 1, stop=None)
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
    eta = values.whole("eta", row["eta"], 0, MAX_VALUE)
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
        Iterations after which to keep the population of a built-in algorithm.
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
    if snapshots and not isinstance(setting.algorithm, BuiltIn):
        raise ValueError("snapshots are for built-in algorithms: your function can keep its own")
    prepare(setting.algorithm)
    made = History(setting, number, make_run(setting, number, snapshots, keeps_items=True))
    expected = in_row.get("offline_error", made.offline_error)
    if not np.isclose(made.offline_error, expected, rtol=1e-9):
        messages.warn(
            f"this is not the row's run: its offline error is {made.offline_error:,.10g}, and the "
            f"row has {expected:,.10g}. A setting, or your own items or functions, must differ"
        )
    return made
