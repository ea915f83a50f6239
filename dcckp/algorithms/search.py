"""What every algorithm is given, and what it gives back: a log of its best packing."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..dynamics import Schedule
from ..jit import helper, kernel
from .variation import MAX_FLIPS, flip_table, randomise

STEP = 2**18  # evaluations per kernel call: Python sees Ctrl-C only between calls


class Task(NamedTuple):
    """One run's problem, in the plain arrays and numbers that kernels take."""

    items: np.ndarray  # rows (p, w, 1), then the blank (0, 0, 0)
    margins: np.ndarray
    chernoff_delta: float  # δ under Chernoff's bound, else 0: no other bound has an order of its own
    r: int
    eta: int
    schedule: Schedule


class Chance(NamedTuple):
    """A run's random state, the distribution of its number of flips, and room for their places."""

    rng: np.ndarray
    table: np.ndarray
    flips: np.ndarray


class Trace(NamedTuple):
    """Rows (iteration, P, E, k), one for each change of the best packing; and the mean population size."""

    log: np.ndarray
    mean_population: float


def new_chance(n: int, seed: int, at_least: int = 0) -> Chance:
    # The padding keeps two threads' random states out of one cache line.
    return Chance(np.full(32, seed, np.uint64)[16:], flip_table(n, at_least), np.zeros(4 * MAX_FLIPS, np.uint32))


@helper
def note(log: np.ndarray, used: int, t: int, pool: np.ndarray, row: Any) -> int:
    """Log a row as the best packing after iteration t, if it differs from the last. Returns the rows used."""
    p, e, k = pool[row, 0], pool[row, 1], pool[row, 2]
    log[used, 0], log[used, 1], log[used, 2], log[used, 3] = t, p, e, k
    return used + ((p != log[used - 1, 1]) | (e != log[used - 1, 2]) | (k != log[used - 1, 3]))


@kernel
def random_start(rng: np.ndarray, items: np.ndarray, pool: np.ndarray, row: int) -> None:
    randomise(rng, items, pool, row)


class Search:
    """A resumable run of a compiled algorithm. A subclass holds the state and calls its kernel."""

    evaluations = 1
    window: str | None = None  # the setting that is half the width of its window

    def __init__(self, task: Task, seed: int, skip_zero: bool = False) -> None:
        """With `skip_zero`, mutation flips at least one bit. The paper's algorithms may flip none."""
        self.task, self.n = task, len(task.items) - 1
        self.chance = new_chance(self.n, seed, int(skip_zero))
        self.t = self._headcount = 0
        self._log, self._used = np.full((1, 4), -1, np.int64), 1

    def _advance(self, t: int, stop: int, log: np.ndarray, used: int) -> tuple[int, int, int]:
        """Run from t towards stop. Returns the iteration reached, log rows used and Σ population size."""
        raise NotImplementedError

    def population(self) -> np.ndarray:
        """A row (P, E, k) for each member."""
        raise NotImplementedError

    def steps(self, stop: int) -> Iterator[None]:
        """Advance to iteration `stop`, yielding between short kernel calls."""
        warmup = self.task.schedule.warmup
        while self.t < stop:
            scored = self.t >= warmup
            until = min(stop, self.t + STEP // self.evaluations, stop if scored else warmup)
            if self._used + until - self.t + 2 > len(self._log):
                log = np.empty((2 * self._used + min(stop - self.t, 2 * STEP) + 2, 4), np.int64)
                log[: self._used] = self._log[: self._used]
                self._log = log
            self.t, self._used, headcount = self._advance(self.t, until, self._log, self._used)
            self._headcount += headcount * scored
            yield

    def trace(self) -> Trace:
        return Trace(self._log[1 : self._used], self._headcount / self.task.schedule.iterations)
