"""The clock that says which capacity an iteration meets. `dynamics.py` draws the capacities."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..engine.search import Chunk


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
