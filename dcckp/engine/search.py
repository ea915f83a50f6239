"""The one loop that drives every built-in algorithm, what it asks of each, and its log."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple, Protocol, Self, cast

import numpy as np

from .compiling import kernel_for, new_record, record
from .packings import Pool, Sums, sums_of

# A log has an entry whenever the sums of the best packing change: when that was, and the new sums.
ENTRY = record(iteration=np.int64, profit=np.int64, weight=np.int64, spread=np.int64)
PROGRESS = record(
    iterations=np.int64,  # made so far
    capacity=np.int64,  # that the last of them met
    best=np.int64,  # the row of the best packing after it
    entries=np.int64,  # in the log
    headcount=np.int64,  # the size of the population, summed over the iterations
    is_full=np.bool_,  # as the last iteration's `Outcome` said
)


class Outcome(NamedTuple):
    """How things stand after an iteration."""

    best: int  # the row of the packing to score
    population: int  # the number of members
    is_full: bool  # they fill the pool, and it has to grow before the next iteration


class State(Protocol):
    """An algorithm in mid-run: a named tuple of arrays and numbers, with these methods.

    `react` and `step` are compiled. They see the current capacity, and no other.
    """

    @property
    def pool(self) -> Pool: ...

    def react(self, capacity: int) -> None:
        """Answer a change of the capacity. This comes before a step, and evaluates nothing."""

    def step(self, capacity: int) -> Outcome:
        """Make one iteration."""

    def rows(self) -> np.ndarray:
        """The rows of the members."""


class GrowingState(State, Protocol):
    """A state whose pool can become full. A kernel cannot allocate, so the loop then pauses."""

    def with_room(self) -> Self:
        """The same state, with a larger pool."""


class Chunk(NamedTuple):
    """Some consecutive periods, in each of which the capacity stands still."""

    capacities: np.ndarray  # (periods,)
    ends: np.ndarray  # (periods,) the iteration before which each ends


class Trace(NamedTuple):
    """What a run leaves behind, for others to score."""

    log: np.ndarray  # ENTRY; iterations count from the start of the warm-up
    mean_population: float  # over the scored iterations
    populations: dict[int, np.ndarray]  # the members' SUMS, after each iteration that was asked for
    # Of a user's algorithm in `history`: from which iteration on which packing was best, as bits.
    packings: Mapping[int, np.ndarray] = {}
    stopped_early: bool = False  # a user's function returned before the run was over


# These two serve plain Python only. In a kernel, `_driver` puts the methods' bodies in their place.


def _react(state: State, capacity: int) -> None:
    state.react(capacity)


def _step(state: State, capacity: int) -> Outcome:
    return state.step(capacity)


def _drive(state: State, chunk: Chunk, progress: np.record, log: np.ndarray) -> None:
    """Run to the end of a chunk, or until the pool is full.

    `progress` is a PROGRESS, and is updated. `log` has room for an ENTRY for each iteration.
    """
    t = progress.iterations
    entries = progress.entries
    headcount = progress.headcount
    best = progress.best
    logged = sums_of(state.pool, best) if entries else Sums(-1, -1, -1)
    is_full = False
    for period in range(len(chunk.ends)):
        capacity = chunk.capacities[period]
        end = chunk.ends[period]
        if t < end and capacity != progress.capacity:
            progress.capacity = capacity
            _react(state, capacity)
        while t < end and not is_full:
            best, population, is_full = _step(state, capacity)
            sums = sums_of(state.pool, best)
            changed = (
                (sums.profit != logged.profit)
                | (sums.weight != logged.weight)
                | (sums.spread != logged.spread)
            )
            if changed:
                entry = log[entries]
                entry.iteration = t
                entry.profit, entry.weight, entry.spread = sums
                entries += 1
                logged = sums
            headcount += population
            t += 1
        if is_full:
            break
    progress.iterations = t
    progress.entries = entries
    progress.headcount = headcount
    progress.best = best
    progress.is_full = is_full


@cache
def _driver(kind: type[State]) -> Callable[[State, Chunk, np.record, np.ndarray], None]:
    """The loop, compiled for one algorithm."""
    return kernel_for(kind, _drive, _react=kind.react, _step=kind.step)


class Search:
    """A run of a compiled algorithm that can be paused and resumed.

    It gets the capacities a chunk at a time. It never sees the optimum, and never scores itself.
    """

    def __init__(self, state: State, first_capacity: int) -> None:
        self.state = state
        self.progress = new_record(PROGRESS)
        self.progress.capacity = first_capacity
        self._log = np.empty(0, ENTRY)

    def advance(self, chunk: Chunk) -> None:
        """Make the iterations up to the end of a chunk. Ctrl-C is not seen until they are over."""
        drive = _driver(type(self.state))
        self._reserve(chunk.ends[-1] - self.progress.iterations)
        drive(self.state, chunk, self.progress, self._log)
        while self.progress.is_full:
            self.state = cast(GrowingState, self.state).with_room()
            drive(self.state, chunk, self.progress, self._log)

    def _reserve(self, entries: int) -> None:
        log = self.log
        if len(log) + entries > len(self._log):
            self._log = np.empty(2 * (len(log) + entries), ENTRY)
            self._log[: len(log)] = log

    @property
    def log(self) -> np.ndarray:
        """An ENTRY for each change of the best packing so far."""
        return self._log[: self.progress.entries]

    def population(self) -> np.ndarray:
        """The SUMS of each member."""
        return self.state.pool.sums[self.state.rows()]

    def best_bits(self) -> np.ndarray:
        """Those of the packing that was logged last."""
        return self.state.pool.bits[self.progress.best]
