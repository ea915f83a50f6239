"""One run: a setting and a run number in, a score or a whole history out."""

import hashlib
import threading
import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import labels, optimum, scoring
from .algorithms import ALGORITHMS, Algorithm
from .algorithms.plugin import run_function
from .algorithms.search import Task, Trace
from .bounds import Bound
from .dynamics import Schedule, random_walk
from .jit import PACKAGE
from .knapsack import Knapsack, digest

_TABULATING = threading.Lock()


class Result(NamedTuple):
    """What is kept of a run. `late_start` says that its warm-up was too short."""

    offline_error: float
    mean_population: float
    late_start: bool


def storable(part: Algorithm | Bound) -> bool:
    """Whether a name and a version say which algorithm or bound this is."""
    return part.version is not None and not isinstance(part.name, labels.Ambiguous)


@dataclass(frozen=True, eq=False)
class Setting:
    """One checked cell of a grid. `top` is the highest capacity whose optimum its runs can need."""

    instance: str
    knapsack: Knapsack
    algorithm: Algorithm
    bound: Bound
    r: int
    tau: int
    delta: float
    alpha: float
    eta: int
    iterations: int
    warmup: int
    seed: int
    recorded: np.ndarray | None
    margins: np.ndarray
    top: int = 0

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The setting as the table of runs shows it."""
        numbers = ("r", "tau", "delta", "alpha", "eta", "iterations", "warmup", "seed")
        return {
            "instance": self.instance,
            "n": self.knapsack.n,
            "algorithm": str(self.algorithm.name),
            "bound": str(self.bound.name),
            **{name: getattr(self, name) for name in numbers},
            "capacities": "walk" if self.recorded is None else "recorded-" + digest(self.recorded),
            "evaluations": self.algorithm.evaluations,
        }

    @cached_property
    def record(self) -> dict[str, Any] | None:
        """The setting as a store knows it, or None if a user's function lacks a name or a version."""
        if not (storable(self.algorithm) and storable(self.bound)):
            return None
        versions = {"algorithm_version": str(self.algorithm.version), "bound_version": str(self.bound.version)}
        if self._rounding_matters():
            versions["bound_version"] += "+settled"
        return self.columns | versions | {"knapsack": self.knapsack.fingerprint}

    def _rounding_matters(self) -> bool:
        """Whether `bounds.settled` changes any C*. A store may hold runs made without it, which are wrong."""
        counts = np.flatnonzero(self.margins % 1 == 0)[1:]
        if not len(counts):
            return False
        lightest = np.sort(self.knapsack.weights).cumsum()[counts - 1]
        raw = self.bound.raw_margins(counts, self.delta, self.alpha)
        return bool((lightest + raw > lightest + self.margins[counts]).any())

    def schedule(self, run: int) -> Schedule:
        if self.recorded is None:
            first, ceiling = int(self.knapsack.capacity), int(self.knapsack.weights.sum())
            capacities = random_walk(first, ceiling, -(-self.iterations // self.tau), self.r, self.seed, run)
        else:
            capacities = np.concatenate([self.recorded[:1], self.recorded])
        return Schedule(capacities, self.tau, self.warmup, self.iterations)

    def task(self, run: int) -> Task:
        items = np.zeros((self.knapsack.n + 1, 3), np.int64)
        items[:-1, 0], items[:-1, 1], items[:-1, 2] = self.knapsack.profits, self.knapsack.weights, 1
        chernoff_delta = self.delta if self.bound.name == "chernoff" else 0.0
        return Task(items, self.margins, chernoff_delta, self.r, self.eta, self.schedule(run))

    def run_seed(self, run: int) -> int:
        """Free of names, so that a function meets the same random numbers as the kernel it restates."""
        text = repr((self.seed, run, self.r, self.tau, self.delta, self.alpha))
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")

    def optimum(self) -> np.ndarray:
        with _TABULATING:
            return optimum.deterministic(self.knapsack, self.top)

    def score(self, trace: Trace, schedule: Schedule) -> Result:
        error = scoring.offline_error(trace.log, schedule, self.optimum(), self.margins, self.bound, self.delta)
        late = scoring.started_late(trace.log, schedule, self.margins, reach=max(self.r, self.eta))
        return Result(error, trace.mean_population, late)


def _search(
    setting: Setting, task: Task, run: int, stop: threading.Event | None = None, snapshots: Iterable[int] = ()
) -> tuple[Trace, dict[int, np.ndarray]]:
    """Run the algorithm. Returns its trace, and its population after each of the scored iterations given."""
    algorithm, seed = setting.algorithm, setting.run_seed(run)
    if not algorithm.compiled:

        @lru_cache(maxsize=2**16)
        def tail(k: int, slack: int) -> float:
            return float(setting.bound.tails(np.array([k]), np.array([slack]), setting.delta)[0])

        return run_function(algorithm.function, algorithm.evaluations, task, seed, tail), {}
    if ALGORITHMS.get(algorithm.name, algorithm).version != algorithm.version:
        raise ValueError(f"this worker has another version of {algorithm.name}: install the same dcckp on all")
    search, populations = algorithm.function(task, seed), {}
    for iteration in sorted({*snapshots, setting.iterations - 1}):
        for _ in search.steps(setting.warmup + iteration + 1):
            if stop is not None and stop.is_set():
                raise InterruptedError
        populations[iteration] = search.population()
    return search.trace(), populations


def perform(setting: Setting, run: int, stop: threading.Event | None = None) -> Result:
    """Make a run and score it."""
    try:
        task = setting.task(run)
        trace, _ = _search(setting, task, run, stop)
        return setting.score(trace, task.schedule)
    except Exception as error:
        shown = ("instance", "bound", "r", "tau", "delta", "alpha")
        where = ", ".join(f"{name}={setting.columns[name]}" for name in shown)
        error.add_note(f"in run {run} of {setting.algorithm.name} ({where})")
        frames = traceback.extract_tb(error.__traceback__)
        for frame in [frame for frame in frames if not frame.filename.startswith(str(PACKAGE))][:1]:
            error.add_note(f"at line {frame.lineno} of {frame.name}: {frame.line}".rstrip(": "))
        raise


class History:
    """All of one run. Iterations count from the first scored one, so the warm-up's are negative.

    `log` has a row for each change of the best packing; `populations` maps each snapshot's iteration to
    the members after it; `offline_error` and `mean_population` are as in the table of runs.
    `late_start` says whether the warm-up ended before the run was first feasible.
    """

    def __init__(self, setting: Setting, run: int, snapshots: list[int]) -> None:
        task = setting.task(run)
        trace, populations = _search(setting, task, run, snapshots=snapshots)
        self.setting, self._schedule = setting, task.schedule
        self.offline_error, self.mean_population, self.late_start = setting.score(trace, task.schedule)
        self.log = self._packings(trace.log[:, 1:])
        self.log.insert(0, "iteration", trace.log[:, 0] - setting.warmup)
        self.populations = {t: self._packings(populations[t]) for t in snapshots}

    def _packings(self, rows: np.ndarray) -> pd.DataFrame:
        packings = pd.DataFrame(rows, columns=["profit", "weight", "k"])
        return packings.assign(c_star=rows[:, 1] + self.setting.margins[rows[:, 2]])

    def at(self, iterations: Any) -> pd.DataFrame:
        """After each of these iterations: the best packing, the capacity, the optimum P* and the error."""
        setting, t = self.setting, np.atleast_1d(np.asarray(iterations, np.int64))
        if ((t < -setting.warmup) | (t >= setting.iterations)).any():
            raise ValueError(f"iterations run from {-setting.warmup} to {setting.iterations - 1}")
        rows = self.log.iloc[self.log.iteration.to_numpy().searchsorted(t, side="right") - 1]
        capacity = self._schedule.at(t + setting.warmup)
        best, feasible = setting.optimum().take(capacity, mode="clip"), rows.c_star.to_numpy() <= capacity
        tails = setting.bound.tails(rows.k.to_numpy(), capacity - rows.weight.to_numpy(), setting.delta)
        error = np.where(feasible, best - rows.profit, (1 + tails) * best)
        columns = {"iteration": t, "capacity": capacity, "optimum": best, "feasible": feasible, "error": error}
        return rows.reset_index(drop=True).assign(**columns)
