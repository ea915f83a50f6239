"""From settings to a table of runs."""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from . import cautions, optimum, progress, scoring, values
from .bounds import BOUNDS, Bound, as_bound
from .knapsack import Knapsack
from .run import History, Result, Setting, storable
from .settings import MAX_RUNS, coerce, grid
from .store import RESULTS, Store, key
from .workers import Job, connected, locally, on_dask

Results = dict[Job, Result]


def experiment(
    instance: Any = "uncorrelated",
    n: Any = 100,
    algorithm: Any = "posdc",
    bound: Any = "chernoff",
    r: Any = 500,
    tau: Any = 100,
    delta: Any = 25,
    alpha: Any = 0.01,
    runs: int = 30,
    iterations: int = 10**6,
    warmup: int = 10**4,
    seed: int = 0,
    eta: Any = None,
    capacities: Any = None,
    decompose: bool = False,
    workers: int | None = None,
    store: Any = None,
    scheduler: Any = None,
) -> pd.DataFrame:
    """Run algorithms against a moving capacity. Returns a row per run: its settings, `run`,
    `offline_error` and `mean_population`.

    A list in `instance`, `n`, `algorithm`, `bound`, `r`, `tau`, `delta`, `alpha` or `eta` makes a grid.

    - `instance`: a benchmark's name (with `n` items and the paper's shift), a `Knapsack`, or a file.
    - `algorithm`: ea, posdc, nsga2, nsga2-fair, tracker, a function `f(problem, rng)` or an `Algorithm`.
    - `bound`: chebyshev, chernoff, hoeffding, subgaussian, exact, or a `Bound`.
    - Every `tau` iterations the capacity moves by up to ±`r`, or to the next of `capacities`.
    - Weights are uniform within ±`delta`, and a packing may overflow with probability `alpha`.
    - `eta`: the half-width of POSDC's window; `r` if not given.
    - `decompose` adds `uncertainty_cost`, `bound_cost` and `tracking_error`, which sum to the error.
    - `store`: a folder that keeps runs as they finish, and from which they are reused.
    - `workers`: how many cores (default: all). `scheduler`: a Dask address or client to use instead.

    A run's result depends on its own settings, `seed` and its number, and on nothing else.

    >>> experiment(algorithm=["ea", "posdc"], runs=3, iterations=10**4).shape[0]
    6
    """
    runs, workers, decompose = coerce("runs", runs), coerce("workers", workers), coerce("decompose", decompose)
    store, scheduler = coerce("store", store), coerce("scheduler", scheduler)
    if workers is not None and scheduler is not None:
        warnings.warn(f"workers={workers} is ignored: with a scheduler, the cluster has its own", stacklevel=2)
    folder = None if store is None else Store(store)
    axes = {"instance": instance, "n": n, "algorithm": algorithm, "bound": bound, "r": r, "tau": tau}
    axes |= {"delta": delta, "alpha": alpha, "eta": eta}
    groups = grid(runs=range(runs), iterations=iterations, warmup=warmup, seed=seed, capacities=capacities, **axes)
    settings = [setting for group in groups for setting in group]
    costs = [cost for group in groups for cost in _costs(group, runs)] if decompose else []
    results = {} if folder is None else _stored(folder, settings, runs)
    reused = len(results)
    # Run by run rather than setting by setting: the time left is honest, and a partial study is balanced.
    jobs = [(s, run) for group in groups for run in range(runs) for s in group if (s, run) not in results]
    if folder is not None:
        progress.say(f"{reused + len(jobs):,} runs: {reused:,} already stored, {len(jobs):,} to run")
    if jobs:
        _compute(jobs, results, folder, workers, scheduler)
    table = pd.DataFrame([setting.columns for setting in settings]).loc[np.repeat(np.arange(len(settings)), runs)]
    table = table.reset_index(drop=True).assign(run=np.tile(np.arange(runs), len(settings)))
    table[list(RESULTS)] = np.array([results[setting, run][:2] for setting in settings for run in range(runs)])
    cautions.about_warmup((s for (s, _), result in results.items() if result.late_start), (s for s, _ in results))
    if decompose:
        table[["uncertainty_cost", "bound_cost"]] = np.array(costs)
        table["tracking_error"] = table.offline_error - table.uncertainty_cost - table.bound_cost
    table.attrs["reused"] = reused
    return table


def _stored(store: Store, settings: list[Setting], runs: int) -> Results:
    wanted: dict[tuple[Any, ...], list[Setting]] = {}
    for setting in settings:
        if setting.record is not None:
            wanted.setdefault(key(setting.record), []).append(setting)
    unstored = {part.name for s in settings for part in (s.algorithm, s.bound) if not storable(part)}
    if unstored:
        warnings.warn(
            f"runs of {', '.join(sorted(unstored))} are neither stored nor reused, as an edit, or another function "
            "of that name, would go unnoticed. To store them give a name and a version: "
            'dcckp.Algorithm(function, name="mine", version=1), dcckp.Bound(margin, tail, name="mine", version=1)',
            stacklevel=3,
        )
    return {
        (setting, record["run"]): Result(record["offline_error"], record["mean_population"], "late_start" in record)
        for record in store.records()
        for setting in wanted.get(key(record), ())
        if record["run"] < runs
    }


def _compute(jobs: list[Job], results: Results, store: Store | None, workers: int | None, scheduler: Any) -> None:
    """Add the jobs' results, and store each as it arrives."""
    total, append = len(results) + len(jobs), None
    try:
        with contextlib.ExitStack() as stack:
            if store is not None and any(setting.record for setting, _ in jobs):
                append = stack.enter_context(store.writer())
            if scheduler is None:
                finished = locally(jobs, workers)
            else:
                finished = on_dask(jobs, stack.enter_context(connected(scheduler)))
            bar = stack.enter_context(progress.bar(total, len(results)))
            for i, result in stack.enter_context(contextlib.closing(finished)):
                setting, run = jobs[i]
                if append and setting.record:
                    flags = {"late_start": True} if result.late_start else {}
                    append(setting.record | {"run": run} | dict(zip(RESULTS, result)) | flags)
                results[setting, run] = result
                bar.update()
    except KeyboardInterrupt:
        advice = "They are stored: run the same command again to resume."
        advice = advice if append else "Nothing is stored: give a store to be able to resume."
        progress.say(f"Interrupted after {len(results):,} of {total:,} runs. {advice}")
        raise


def _optimum(setting: Setting, bound: Bound, delta: float) -> Callable[[np.ndarray], np.ndarray]:
    """The highest profit that is safe under a bound, as a function of the capacity."""
    knapsack = setting.knapsack
    if not delta and bound.name in BOUNDS:
        return partial(setting.optimum().take, mode="clip")
    optimum.efficient(knapsack)  # refuses a knapsack that is too large before any margin is computed
    return optimum.steps(knapsack, bound.table(knapsack.n, delta, setting.alpha)).at


def _costs(group: list[Setting], runs: int) -> Iterable[tuple[float, float]]:
    """P* − OPT_exact and OPT_exact − OPT_bound for each run. They depend on the capacities, not on the search.

    Each optimum is averaged over every walk and then dropped, so that only one is in memory.
    """
    walks = {(s.r, s.tau): s for s in group}
    means: dict[tuple[str, float, float], dict[tuple[int, int], np.ndarray]] = {}

    def mean(setting: Setting, bound: Bound, delta: float) -> np.ndarray:
        risk = bound.name, delta, setting.alpha
        if risk not in means:
            best = _optimum(setting, bound, delta)
            means[risk] = {
                walk: np.array([scoring.mean_optimum(best, s.schedule(run)) for run in range(runs)])
                for walk, s in walks.items()
            }
        return means[risk][setting.r, setting.tau]

    for s in group:
        exact = mean(s, BOUNDS["exact"], s.delta)
        yield from zip(mean(s, BOUNDS["exact"], 0) - exact, exact - mean(s, s.bound, s.delta))


def history(*, run: int = 0, snapshots: Iterable[int] = (), **settings: Any) -> History:
    """Run number `run` of an `experiment` with these settings, in full, to plot or inspect.

    `snapshots` are iterations after which to keep the population of a built-in algorithm.

    >>> history(algorithm="ea", iterations=1000).at([0, 999]).columns[:2].tolist()
    ['iteration', 'profit']
    """
    defaults = {name: p.default for name, p in inspect.signature(experiment).parameters.items()}
    for name in ("runs", "decompose", "workers", "store", "scheduler"):
        del defaults[name]
    for name in settings:
        values.choice("a setting of history", name, defaults)
    run = values.whole("run", run, 0, MAX_RUNS)
    (setting, *others), *more = grid(**defaults | settings, runs=range(run, run + 1))
    if others or more:
        raise ValueError("history follows one run: give one value for each setting, not a list")
    snapshots = [values.whole("a snapshot", t, -setting.warmup, setting.iterations - 1) for t in snapshots]
    if snapshots and not setting.algorithm.compiled:
        raise ValueError("snapshots are for built-in algorithms: your own function can keep its own")
    made = History(setting, run, snapshots)
    if made.late_start:
        cautions.about_warmup([setting], [setting])
    return made


def true_optimum(knapsack: Knapsack, *, alpha: float, delta: float, bound: Any = "exact") -> np.ndarray:
    """The highest safe profit at every capacity: entry C is for capacity C, and the last holds beyond it.

    A dynamic programme over (number of items, weight). With delta=0 this is the deterministic optimum.

    >>> true_optimum(Knapsack([3, 4], [2, 3], 0), alpha=0.1, delta=0).tolist()
    [0, 0, 3, 4, 4, 7]
    """
    if not isinstance(knapsack, Knapsack):
        raise values.refuse("knapsack", knapsack, "a dcckp.Knapsack")
    optimum.check_whole(knapsack)
    delta, alpha, bound = values.amount("delta", delta), values.probability("alpha", alpha), as_bound(bound)
    if not delta and bound.name in BOUNDS:
        return optimum.deterministic(knapsack, int(knapsack.weights.sum())).copy()
    optimum.efficient(knapsack)  # refuses a knapsack that is too large before any margin is computed
    return optimum.chance_constrained(knapsack, bound.table(knapsack.n, delta, alpha))
