"""How the capacity moves. A new rule is a function of a `Dynamics` and a run, and a line in RULES.

A rule gives the capacities of one run: that of the warm-up, and then one for each change. They
depend on the dynamics and the run's number alone, so all contenders meet the same. Their chance
comes from PCG64's raw output, which NumPy keeps the same in every version.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..engine.compiling import kernel
from ..engine.search import Chunk

CYCLE_LENGTH = 50  # changes
CYCLE_HEIGHT = 5  # times r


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

    def period(self, t: Any) -> Any:
        """That of an iteration, or of each in an array."""
        return np.maximum(0, (t - self.warmup) // self.tau + 1)

    def at(self, t: np.ndarray) -> np.ndarray:
        """The capacity at each of these iterations."""
        return self.capacities[self.period(t)]

    def between(self, start: int, stop: int) -> Chunk:
        """The periods that the iterations from `start` to `stop` − 1 fall in."""
        periods = np.arange(self.period(start), self.period(stop - 1) + 1)
        ends = np.minimum(self.warmup + periods * self.tau, stop)
        return Chunk(self.capacities[periods], ends)


@dataclass(frozen=True)
class Dynamics:
    """All that decides a run's capacities, but for its number. Equal ones give equal schedules."""

    label: str
    rule: "Rule" = field(compare=False)
    first: int
    ceiling: int  # the weight of all items
    r: int
    tau: int
    warmup: int
    iterations: int
    seed: int

    @property
    def changes(self) -> int:
        return count_periods(self.iterations, self.tau)

    def schedule(self, run: int) -> Schedule:
        return Schedule(self.rule(self, run), self.tau, self.warmup, self.iterations)


Rule: TypeAlias = Callable[[Dynamics, int], np.ndarray]


def _random_bits(count: int, *seeds: int) -> np.ndarray:
    return np.random.PCG64(seeds).random_raw(count)


def fractions(count: int, *seeds: int) -> np.ndarray:
    """The first of an endless list of uniform numbers between 0 and 1, both excluded."""
    return ((_random_bits(count, *seeds) >> np.uint64(12)) + 0.5) / 2**52


@kernel
def _add_up(walk: np.ndarray, ceiling: int) -> None:
    """Turn an array of a first capacity and steps into capacities, each within [0, ceiling]."""
    for i in range(1, len(walk)):
        walk[i] = min(max(walk[i - 1] + walk[i], 0), ceiling)


def _after_first(dynamics: Dynamics, later: np.ndarray) -> np.ndarray:
    return np.concatenate([[dynamics.first], later.astype(np.int64)])


def _walk_by(dynamics: Dynamics, steps: np.ndarray) -> np.ndarray:
    capacities = _after_first(dynamics, steps)
    _add_up(capacities, dynamics.ceiling)
    return capacities


def walk(dynamics: Dynamics, run: int) -> np.ndarray:
    """The paper's: each change adds a uniform integer from [−r, r]."""
    r = dynamics.r
    bits = _random_bits(dynamics.changes, dynamics.seed, r, run)
    return _walk_by(dynamics, (bits % np.uint64(2 * r + 1)).astype(np.int64) - r)


def normal_walk(dynamics: Dynamics, run: int) -> np.ndarray:
    """The same with rounded normal steps, of the same variance r²/3."""
    uniform = fractions(dynamics.changes, dynamics.seed, dynamics.r, run)
    normal = np.fromiter(map(NormalDist().inv_cdf, uniform.tolist()), float)
    return _walk_by(dynamics, np.rint(normal * dynamics.r / np.sqrt(3)))


def cycle(dynamics: Dynamics, run: int) -> np.ndarray:
    """A sine wave around the first capacity, which each run joins at a random phase."""
    [phase] = fractions(1, dynamics.seed, run)
    turns = np.arange(1, dynamics.changes + 1) % CYCLE_LENGTH / CYCLE_LENGTH + phase
    wave = dynamics.first + CYCLE_HEIGHT * dynamics.r * np.sin(2 * np.pi * turns)
    return _after_first(dynamics, np.rint(wave).clip(0, dynamics.ceiling))


def jumps(dynamics: Dynamics, run: int) -> np.ndarray:
    """Each change draws the capacity afresh, from 0 to the weight of all items."""
    bits = _random_bits(dynamics.changes, dynamics.seed, run)
    return _after_first(dynamics, bits % np.uint64(dynamics.ceiling + 1))


def fixed(dynamics: Dynamics, run: int) -> np.ndarray:
    """The first capacity throughout."""
    return np.full(dynamics.changes + 1, dynamics.first, np.int64)


RULES: dict[str, Rule] = {
    "walk": walk,
    "normal-walk": normal_walk,
    "cycle": cycle,
    "jumps": jumps,
    "fixed": fixed,
}
