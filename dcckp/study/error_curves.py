"""The error over time, and since a change, for many runs."""

import dataclasses
import itertools
from functools import partial

import numpy as np
import pandas as pd

from .. import scoring
from ..common import values
from .experiments import Results, compute, jobs_of, table_of
from .grid import Setting, grid
from .settings import SETTINGS, Study

MAX_ROWS = 2 * 10**7
MOMENTS = {"time": "iteration", "change": "since_change"}  # the column for each value of `over`


def _edges(setting: Setting, over: str, points: int) -> np.ndarray:
    """Where the windows begin, and where the last one ends."""
    span = setting.iterations if over == "time" else min(setting.tau, setting.iterations)
    windows = min(points, span)
    return np.arange(windows + 1) * span // windows


def _window_sums(
    starts: np.ndarray, durations: np.ndarray, heights: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """The sum within each window of some stretches, each of a constant height.

    A stretch is a step up and a step down. A step counts for the rest of its own window, and in
    full for all later ones.
    """
    moments = np.concatenate([starts, starts + durations])
    steps = np.concatenate([heights, -heights])
    windows = len(edges) - 1
    window = np.minimum(edges.searchsorted(moments, side="right") - 1, windows - 1)
    in_own = np.bincount(window, steps * (edges[window + 1] - moments), windows)
    level = np.append(0, np.bincount(window, steps, windows).cumsum()[:-1])
    return in_own + level * np.diff(edges)


def _curve(over: str, edges: np.ndarray, run: scoring.Run) -> np.ndarray:
    """For each window, the number of iterations that fall in it, and their mean error."""
    stretches = scoring.stretches(run)
    durations = stretches["duration"]
    starts = stretches["iteration"] - run.schedule.warmup
    if over == "change":
        starts %= run.schedule.tau
    counts = _window_sums(starts, durations, np.ones(len(starts)), edges)
    errors = _window_sums(starts, durations, stretches["error"].astype(float), edges)
    return np.column_stack([edges[:-1], counts, errors / counts])


def curves(*, over: str = "time", points: int = 100, **settings: object) -> pd.DataFrame:
    """The error of every run of an experiment, moment by moment. `plots.curves` draws it.

    Parameters
    ----------
    over : str
        "time" follows each run from its first scored iteration to its last. "change" follows the
        iterations since a change, averaged over all of a run's changes.
    points : int
        Into how many windows that span is cut, at most. Each has the mean error of its iterations.
    **settings
        Those of `experiment`, but for `measures`, `decompose` and `store`.

    Returns
    -------
    pandas.DataFrame
        A row for each run and window: its settings and `run`; the window's first `iteration`, or
        for "change" `since_change`; how many iterations it stands for, `duration`; and the `error`.
        Weighted by `duration`, a run's errors average to its `offline_error`.

    Examples
    --------
    >>> import dcckp
    >>> table = dcckp.curves(over="change", points=4, runs=2, iterations=10**4)
    >>> table.since_change.tolist()
    [0, 25, 50, 75, 0, 25, 50, 75]
    """
    for name in settings:
        values.choice("a setting of curves", name, [*SETTINGS, "runs", "workers", "scheduler"])
    over = values.choice("over", over, MOMENTS)
    points = values.whole("points", points, 1, MAX_ROWS)
    study = Study.of(settings)
    runs = study.runs
    groups = grid(study, range(runs))
    rows = 0
    for group in groups:
        for place, setting in enumerate(group):
            edges = _edges(setting, over, points)
            rows += runs * (len(edges) - 1)
            measures = {"curve": partial(_curve, over, edges)}
            group[place] = dataclasses.replace(setting, measures=measures)
            if rows > MAX_ROWS:
                raise ValueError(f"curves would have over {MAX_ROWS:,} rows: lower points or runs")

    results: Results = {}
    compute(jobs_of(groups, runs), results, study)
    table = table_of(list(itertools.chain(*groups)), runs, results)
    found = table.pop("curve").tolist()
    table = table.loc[table.index.repeat([len(curve) for curve in found])].reset_index(drop=True)
    moments, durations, errors = np.concatenate(found).T
    table[MOMENTS[over]] = moments.astype(np.int64)
    return table.assign(duration=np.rint(durations).astype(np.int64), error=errors)
