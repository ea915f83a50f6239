"""From settings to a table of runs."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from .. import messages
from ..problem.formulas import BoundLike
from ..problem.knapsack import Knapsack
from ..scoring import MEASURES
from . import cautions
from .contenders import AnyAlgorithm
from .decompose import unavoidable_costs
from .grid import grid
from .one_run import LATE_START, Measures
from .parameters import PARAMETERS, SETTINGS, coerce
from .setting import Setting
from .store import Store, key
from .workers import Job, connected, locally, on_dask

if TYPE_CHECKING:
    from distributed import Client

PathLike: TypeAlias = str | os.PathLike[str]
InstanceLike: TypeAlias = PathLike | Knapsack | Mapping[str, object]
AlgorithmLike: TypeAlias = str | AnyAlgorithm | Callable[..., object]
Results: TypeAlias = dict[Job, Measures]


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
    warmup: int = 10**4,
    seed: int = 0,
    eta: int | Iterable[int | None] | None = None,
    capacities: Iterable[int] | PathLike | None = None,
    decompose: bool = False,
    workers: int | None = None,
    store: PathLike | None = None,
    scheduler: "str | Client | None" = None,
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
        The largest change of the capacity, and half the width of NSGA-II's window.
    tau : int or list
        The iterations between two changes.
    delta : float or list, optional
        Each weight is uniform within this distance of its mean; by default 25. Leave it out for
        items with their own deltas or sigmas, for which the table has "own".
    alpha : float or list
        The accepted probability of overflow.
    runs : int
        For each combination.
    iterations, warmup : int
        How many iterations are scored, and how many come before those.
    seed : int
        Of the capacities and the algorithms.
    eta : int or list, optional
        Half the width of POSDC's window. By default it is `r`.
    capacities : list of int, or path, optional
        A recorded series, in place of the random walk.
    decompose : bool
        Add `uncertainty_cost`, `bound_cost` and `tracking_error`, which sum to the error. Where
        they rest on a `front` with a gap, or on another bound than "exact", you get a warning and
        the columns `optimum_gap` and `reference`.
    workers : int, optional
        How many cores to use. By default all.
    store : path, optional
        A folder that keeps runs as they finish, and from which they are reused.
    scheduler : str or distributed.Client, optional
        A Dask cluster to run on.

    Returns
    -------
    pandas.DataFrame
        A row for each run: its settings, `evaluations` per iteration, its number `run`, and its
        `offline_error` and `mean_population`.

    Examples
    --------
    >>> import dcckp
    >>> table = dcckp.experiment(algorithm=["ea", "posdc"], r=2000, runs=3, iterations=10**4)
    >>> len(table), table.groupby("algorithm").offline_error.mean().idxmin()
    (6, 'posdc')
    """
    return _experiment(dict(locals()))


def _experiment(given: dict[str, Any]) -> pd.DataFrame:
    given |= {name: coerce(name, given[name]) for name in PARAMETERS if name not in SETTINGS}
    runs, workers, scheduler = given["runs"], given["workers"], given["scheduler"]
    if workers is not None and scheduler is not None:
        messages.warn(f"workers={workers} is ignored: with a scheduler, the cluster has its own")
    store = None if given["store"] is None else Store(given["store"])
    groups = grid(given, range(runs))
    settings = [setting for group in groups for setting in group]
    costs = unavoidable_costs(groups, runs) if given["decompose"] else None

    results = {} if store is None else _stored_results(store, settings, runs)
    reused = len(results)
    # Run by run, not setting by setting: the time left is honest, and a partial study is balanced.
    jobs = [Job(setting, run) for group in groups for run in range(runs) for setting in group]
    missing = [job for job in jobs if job not in results]
    if store is not None:
        messages.say(f"{len(jobs):,} runs: {reused:,} already stored, {len(missing):,} to run")
    if missing:
        _compute(missing, results, store, workers, scheduler)
    cautions.about_warmup(
        late=(job.setting for job in jobs if LATE_START in results[job]),
        counted=(job.setting for job in jobs),
    )

    table = _table(settings, runs, results)
    if costs is not None:
        table = table.join(costs)
        table["tracking_error"] = table.offline_error - table.uncertainty_cost - table.bound_cost
    table.attrs["reused"] = reused
    return table


def _table(settings: list[Setting], runs: int, results: Results) -> pd.DataFrame:
    table = pd.DataFrame([setting.columns for setting in settings])
    table = table.merge(pd.DataFrame({"run": range(runs)}), how="cross")
    in_order = [results[Job(setting, run)] for setting in settings for run in range(runs)]
    for name in MEASURES:
        table[name] = [measures[name] for measures in in_order]
    return table


def _stored_results(store: Store, settings: list[Setting], runs: int) -> Results:
    """The wanted runs that the store holds. One that lacks a measure has to be made again."""
    cautions.about_unstored(settings)
    wanted: dict[tuple[object, ...], list[Setting]] = {}
    for setting in settings:
        if setting.record is not None:
            wanted.setdefault(key(setting.record), []).append(setting)
    results = {}
    for record in store.records():
        if record["run"] < runs and MEASURES.keys() <= record.keys():
            measures = {name: record[name] for name in (*MEASURES, LATE_START) if name in record}
            for setting in wanted.get(key(record), ()):
                results[Job(setting, record["run"])] = measures
    return results


def _compute(
    jobs: list[Job],
    results: Results,
    store: Store | None,
    workers: int | None,
    scheduler: "str | Client | None",
) -> None:
    """Add the jobs' results, and store each as it arrives."""
    total = len(results) + len(jobs)
    writer = None
    try:
        with contextlib.ExitStack() as stack:
            if store is not None and any(job.setting.record for job in jobs):
                writer = stack.enter_context(store.writer())
            if scheduler is None:
                finished = locally(jobs, workers)
            else:
                finished = on_dask(jobs, stack.enter_context(connected(scheduler)))
            bar = stack.enter_context(messages.progress_bar(total, len(results)))
            for place, measures in stack.enter_context(contextlib.closing(finished)):
                job = jobs[place]
                if writer and job.setting.record:
                    writer.append({**job.setting.record, "run": job.run, **measures})
                results[job] = measures
                bar.update()
    except KeyboardInterrupt:
        if writer:
            advice = "They are stored: run the same command again to resume."
        else:
            advice = "Nothing is stored: give a store to be able to resume."
        messages.say(f"Interrupted after {len(results):,} of {total:,} runs. {advice}")
        raise
