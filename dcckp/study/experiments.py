"""From settings to a table of runs, or to the runs' errors over time."""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import scoring
from ..common import messages, values
from ..problem.bounds import BoundLike
from ..problem.knapsack import Knapsack
from ..scoring import MEASURES
from .decompose import unavoidable_costs
from .grid import Setting, grid
from .lookup import AnyAlgorithm
from .one_run import LATE_START, STOPPED_EARLY, Measures, prepare, warn_of_marks
from .settings import SETTINGS, Study
from .store import SERIES, Record, Store, Writer, key
from .workers import Job, as_they_finish

if TYPE_CHECKING:
    from distributed import Client

PathLike: TypeAlias = str | os.PathLike[str]
InstanceLike: TypeAlias = PathLike | Knapsack | Mapping[str, object]
AlgorithmLike: TypeAlias = str | AnyAlgorithm | Mapping[str, object] | Callable[..., object]
CapacitiesLike: TypeAlias = PathLike | Callable[..., ArrayLike]
MeasureLike: TypeAlias = str | Callable[[pd.DataFrame], float]
Results: TypeAlias = dict[Job, Measures]
_MAY_DIFFER = ("algorithm", "eta")  # between a setting and a stored run of it
MAX_ROWS = 2 * 10**7
MOMENTS = {"time": "iteration", "change": "since_change"}  # the column for each value of `over`


def experiment(
    instance: InstanceLike | Iterable[InstanceLike] = "uncorrelated",
    n: int | Iterable[int] | None = None,
    algorithm: AlgorithmLike | Iterable[AlgorithmLike] = "posdc",
    bound: BoundLike | Iterable[BoundLike] | None = None,
    r: int | Iterable[int] = 500,
    tau: int | Iterable[int] = 100,
    delta: float | str | Iterable[float] | None = None,
    alpha: float | Iterable[float] = 0.01,
    runs: int = 30,
    iterations: int = 10**6,
    warmup: int | None = None,
    seed: int = 0,
    eta: int | Iterable[int | None] | None = None,
    capacities: CapacitiesLike | Iterable[CapacitiesLike] | ArrayLike | None = None,
    decompose: bool = False,
    workers: int | None = None,
    store: PathLike | None = None,
    scheduler: "str | Client | None" = None,
    measures: MeasureLike | Iterable[MeasureLike] | None = None,
) -> pd.DataFrame:
    """Run algorithms against a moving capacity, for every combination of the settings.

    Numbers and lists may also come as text. A run depends on its own settings, `seed` and its
    number, and on nothing else. Runs of one number meet the same capacities, so they are paired.

    Parameters
    ----------
    instance : str, dict, Knapsack or path; or a list
        A benchmark's name, which gets the paper's shift; ``{"kind": name, "n": 1000, "cv": 0.3}``
        for one with own sigmas; or your own items, as they are.
    n : int or list, optional
        The number of items in a named benchmark. By default 100.
    algorithm : str, function or Algorithm; or a list
        "ea", "posdc", "nsga2", "nsga2-fair", "tracker", a `variant`, or your ``f(problem, rng)``.
    bound : str or Bound; or a list, optional
        "chebyshev", "chernoff", "hoeffding", "subgaussian", "exact", or your own. By default
        "chernoff"; but "exact" for items with own sigmas, and "subgaussian" for own deltas.
    r : int or list
        The largest change of the capacity.
    tau : int or list
        The iterations between two changes.
    delta : float or list, optional
        Each weight is uniform within this distance of its mean; for a named benchmark by default
        25. Leave it out for items with their own deltas or sigmas, for which the table has "own".
    alpha : float or list
        The accepted probability of overflow.
    runs : int
        For each combination.
    iterations : int
        How many are scored.
    warmup : int, optional
        How many come before those. By default 100 for each item, and at least 10,000.
    seed : int
        Of the capacities and the algorithms.
    eta : int or list, optional
        Half the width of POSDC's window. By default it is `r`, like NSGA-II's; but both widen
        where most flips or most changes would leave them.
    capacities : str or function; or a list. Or numbers, optional
        How the capacity moves: "walk" (the default), "normal-walk", "cycle", "jumps", "fixed", or
        your ``f(rng, changes, first, ceiling)``. Numbers, or a file of them, are one series for all
        runs. A 2-D array or a DataFrame has a column for each run.
    decompose : bool
        Add `uncertainty_cost`, `bound_cost` and `tracking_error`, which sum to the error. Where
        they rest on a `front` with a gap, or on another bound than "exact", you get the columns
        `optimum_gap` and `reference`.
    workers : int, optional
        How many cores to use. By default all.
    store : path, optional
        A folder that keeps runs as they finish, and from which they are reused.
    scheduler : str or distributed.Client, optional
        A Dask cluster to run on.
    measures : str or function; or a list, optional
        Further columns: "infeasible_share", "error_before_change", "final_profit", or your function
        from a run's `History.stretches` to a number.

    Returns
    -------
    pandas.DataFrame
        A row for each run: its settings, `evaluations` per iteration, its number `run`, and its
        `offline_error`, `mean_population` and further `measures`.

    Examples
    --------
    >>> import dcckp
    >>> table = dcckp.experiment(algorithm=["ea", "posdc"], r=2000, runs=3, iterations=10**4)
    >>> len(table), table.groupby("algorithm").offline_error.mean().idxmin()
    (6, 'posdc')
    """
    study = Study.of(locals())  # every parameter is a field of it
    runs = study.runs
    folder = None if study.store is None else Store(study.store)
    groups = grid(study, range(runs))
    settings = list(itertools.chain(*groups))
    costs = unavoidable_costs(groups, study) if study.decompose else None

    stored = {} if folder is None else _stored_results(folder, settings, runs)
    wanted = settings[0].measures.keys()
    results = {job: found for job, found in stored.items() if wanted <= found.keys()}
    reused = len(results)
    jobs = _jobs_of(groups, runs)
    missing = [job for job in jobs if job not in results]
    if folder is not None:
        news = f"{len(jobs):,} runs: {reused:,} already stored, {len(missing):,} to run"
        if len(stored) > reused:
            lacking = sorted({name for found in stored.values() for name in wanted - found.keys()})
            news += f" ({len(stored) - reused:,} of them again, for {', '.join(lacking)})"
        messages.say(news)
    if missing:
        _compute(missing, results, study, folder, stored)

    table = _table_of(settings, runs, results)
    if costs is not None:
        table = table.join(costs)
        table["tracking_error"] = table.offline_error - table.uncertainty_cost - table.bound_cost
    table.attrs["reused"] = reused
    return table


def _jobs_of(groups: list[list[Setting]], runs: int) -> list[Job]:
    """Run by run: so the estimate of the time left holds, and a partial study is balanced."""
    return [Job(setting, run) for group in groups for run in range(runs) for setting in group]


def _table_of(settings: list[Setting], runs: int, results: Results) -> pd.DataFrame:
    """A row for each run, with a warning about those that are marked."""
    warn_of_marks([(job.setting, found) for job, found in results.items()])
    table = pd.DataFrame([setting.columns for setting in settings])
    table["evaluations"] = table.pop("evaluations")  # after `window`, which only some have
    table = table.merge(pd.DataFrame({"run": range(runs)}), how="cross")
    in_order = [results[Job(setting, run)] for setting in settings for run in range(runs)]
    for name in settings[0].measures:
        table[name] = [found[name] for found in in_order]
    return table


def _storable(found: Measures) -> Measures:
    """The results that a store keeps. A user's measure is none of them, as it may change."""
    return {name: found[name] for name in (*MEASURES, LATE_START, STOPPED_EARLY) if name in found}


def _is_run_of(setting: Setting, record: Record) -> bool:
    """For a record with the setting's key, but for `_MAY_DIFFER`. A user's name is only a label."""
    return (
        ("algorithm_code" in record or record["algorithm"] == setting.algorithm.name)
        and (not setting.reads_eta or record["eta"] == setting.eta)
        and record.get(SERIES) == setting.series(record["run"])
    )


def _stored_results(store: Store, settings: list[Setting], runs: int) -> Results:
    """All that the store holds of the wanted runs, which may lack a measure."""
    parts = [part for setting in settings for part in (setting.algorithm, setting.bound)]
    if names := sorted({str(part.name) for part in parts if part.version is None}):
        messages.warn(
            f"runs of {', '.join(names)} are neither stored nor reused. To store them give a "
            "version: dcckp.Algorithm(function, version=1), dcckp.Bound(margin, tail, version=1)"
        )
    wanted: dict[tuple[object, ...], list[Setting]] = {}
    for setting in settings:
        if setting.record is not None:
            wanted.setdefault(key(setting.record, _MAY_DIFFER), []).append(setting)
    results: Results = {}
    with messages.progress("reading the store"):
        for record in store.records():
            run = record["run"]
            for setting in wanted.get(key(record, _MAY_DIFFER), ()) if run < runs else ():
                if _is_run_of(setting, record):
                    results.setdefault(Job(setting, run), {}).update(_storable(record))
    return results


def _store(writer: Writer, job: Job, found: Measures, known: Measures) -> None:
    """Write a run, unless the store has all of it."""
    ours = _storable(found)
    if job.setting.record and not ours.keys() <= known.keys():
        series = job.setting.series(job.run)
        record = job.setting.record | ({SERIES: series} if series else {})
        writer.append({**record, "run": job.run, **ours})


def _compute(
    jobs: list[Job],
    results: Results,
    study: Study,
    store: Store | None = None,
    stored: Results | None = None,
) -> None:
    """Add the jobs' results, and store each as it arrives."""
    total = len(results) + len(jobs)
    look = {"initial": len(results), "unit": "run", "bar_format": None, "delay": 1}
    writer = None
    try:
        algorithms = {job.setting.algorithm.name: job.setting.algorithm for job in jobs}
        for algorithm in algorithms.values():
            prepare(algorithm)
        with contextlib.ExitStack() as stack:
            if store is not None and any(job.setting.record for job in jobs):
                writer = stack.enter_context(store.writer())
            stack.enter_context(messages.progress("", total, lambda: len(results), **look))
            finished = as_they_finish(jobs, study.workers, study.scheduler)
            for place, measures in stack.enter_context(contextlib.closing(finished)):
                job = jobs[place]
                if writer:
                    _store(writer, job, measures, (stored or {}).get(job, {}))
                results[job] = measures
    except KeyboardInterrupt:
        if writer:
            advice = "They are stored: run the same command again to resume."
        else:
            advice = "Nothing is stored: give a store to be able to resume."
        messages.say(f"Interrupted after {len(results):,} of {total:,} runs. {advice}")
        raise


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
            group[place] = replace(setting, measures=measures)
            if rows > MAX_ROWS:
                raise ValueError(f"curves would have over {MAX_ROWS:,} rows: lower points or runs")

    results: Results = {}
    _compute(_jobs_of(groups, runs), results, study)
    table = _table_of(list(itertools.chain(*groups)), runs, results)
    found = table.pop("curve").tolist()
    table = table.loc[table.index.repeat([len(curve) for curve in found])].reset_index(drop=True)
    moments, durations, errors = np.concatenate(found).T
    table[MOMENTS[over]] = moments.astype(np.int64)
    return table.assign(duration=np.rint(durations).astype(np.int64), error=errors)
