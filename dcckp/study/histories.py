"""One run in full, to plot or inspect."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import scoring, values
from ..algorithms.catalogue import BuiltIn
from . import cautions
from .grid import grid
from .one_run import LATE_START, make_run, measure
from .parameters import MAX_RUNS, SETTINGS
from .setting import Setting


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
        The measures, as in the table of runs.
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

    def __init__(self, setting: Setting, run: scoring.Run) -> None:
        self.setting = setting
        self._run = run
        measures = measure(setting, run)
        if measures.pop(LATE_START, False):
            cautions.about_warmup(late=[setting], counted=[setting])
        vars(self).update(measures)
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


def history(*, run: int = 0, snapshots: Iterable[int] = (), **settings: object) -> History:
    """One run of an `experiment`, in full.

    Parameters
    ----------
    run : int
        Its number, as in the table of runs.
    snapshots : iterable of int
        Iterations after which to keep the population of a built-in algorithm.
    **settings
        Those of `experiment` that a run depends on, with one value each.

    Returns
    -------
    History

    Examples
    --------
    >>> import dcckp
    >>> runs = dcckp.experiment(algorithm="ea", iterations=1000, runs=3)
    >>> last = dcckp.history(algorithm="ea", iterations=1000, run=2)
    >>> bool(last.offline_error == runs.offline_error[2])
    True
    """
    for name in settings:
        values.choice("a setting of history", name, SETTINGS)
    run = values.whole("run", run, 0, MAX_RUNS)
    groups = grid(SETTINGS | settings, runs=range(run, run + 1))
    cells = [setting for group in groups for setting in group]
    if len(cells) > 1:
        raise ValueError("history follows one run: give one value for each setting, not a list")
    setting = cells[0]
    last = setting.iterations - 1
    snapshots = [values.whole("a snapshot", t, -setting.warmup, last) for t in snapshots]
    if snapshots and not isinstance(setting.algorithm, BuiltIn):
        raise ValueError(
            "snapshots are for built-in algorithms: your own function can keep its own"
        )
    return History(setting, make_run(setting, run, snapshots))
