"""The moving capacity, and the clock that says which capacity an iteration meets."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..engine.compiling import kernel
from ..engine.search import Chunk
from .knapsack import digest


def count_periods(iterations: int, tau: int) -> int:
    """How many capacities it takes to cover the iterations; the last may be cut short."""
    return (iterations + tau - 1) // tau


class Schedule(NamedTuple):
    """A run's capacities. Period 0 is the warm-up, and each later one lasts `tau` iterations.

    Here, iterations count from the start of the warm-up.
    """

    capacities: np.ndarray  # (periods + 1,)
    tau: int
    warmup: int
    iterations: int  # those that are scored

    @property
    def end(self) -> int:
        return self.warmup + self.iterations

    def durations(self) -> np.ndarray:
        """How many iterations each scored period lasts; the last may be cut short."""
        starts = self.tau * np.arange(len(self.capacities) - 1)
        return np.minimum(self.tau, self.iterations - starts)

    def period(self, t: int) -> int:
        return max(0, (t - self.warmup) // self.tau + 1)

    def at(self, t: np.ndarray) -> np.ndarray:
        """The capacity at each of these iterations."""
        periods = (t - self.warmup) // self.tau + 1
        return self.capacities[np.maximum(0, periods)]

    def each_iteration(self) -> Iterator[int]:
        """The same for the whole run, one by one."""
        lengths = itertools.chain([self.warmup], self.durations())
        for capacity, length in zip(self.capacities, lengths):
            yield from itertools.repeat(int(capacity), length)

    def between(self, start: int, stop: int) -> Chunk:
        """The periods that the iterations from `start` to `stop` − 1 fall in."""
        periods = np.arange(self.period(start), self.period(stop - 1) + 1)
        ends = np.minimum(self.warmup + periods * self.tau, stop)
        return Chunk(self.capacities[periods], ends)

    def chunks(self, start: int, stop: int, length: int) -> Iterator[Chunk]:
        """The same, in pieces of at most `length` iterations."""
        for first in range(start, stop, length):
            yield self.between(first, min(first + length, stop))


@kernel
def _add_up(walk: np.ndarray, ceiling: int) -> None:
    """Turn an array of a first capacity and steps into capacities, each within [0, ceiling]."""
    for i in range(1, len(walk)):
        walk[i] = min(max(walk[i - 1] + walk[i], 0), ceiling)


def random_walk(first: int, ceiling: int, changes: int, r: int, seed: int, run: int) -> np.ndarray:
    """`first`, then `changes` more capacities, each of which adds a uniform integer from [−r, r].

    The steps depend on seed, r and run alone, so all contenders meet the same. They come from
    PCG64's raw output, which NumPy keeps the same in every version.
    """
    bits = np.random.PCG64([seed, r, run]).random_raw(changes)
    steps = (bits % np.uint64(2 * r + 1)).astype(np.int64) - r
    walk = np.concatenate([[first], steps])
    _add_up(walk, ceiling)
    return walk


@dataclass(frozen=True)
class Dynamics:
    """All that decides a run's capacities, but for its number. Equal ones give equal schedules."""

    first: int
    ceiling: int  # the weight of all items
    r: int
    tau: int
    warmup: int
    iterations: int
    seed: int
    recorded: np.ndarray | None = field(compare=False)  # one for each period, in place of the walk
    label: str = field(init=False)

    def __post_init__(self) -> None:
        label = "walk" if self.recorded is None else f"recorded-{digest(self.recorded)}"
        vars(self).update(label=label)

    def schedule(self, run: int) -> Schedule:
        if self.recorded is None:
            changes = count_periods(self.iterations, self.tau)
            capacities = random_walk(self.first, self.ceiling, changes, self.r, self.seed, run)
        else:  # the first holds through the warm-up too
            capacities = np.concatenate([self.recorded[:1], self.recorded])
        return Schedule(capacities, self.tau, self.warmup, self.iterations)
