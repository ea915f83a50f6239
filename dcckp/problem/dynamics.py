"""How the capacity moves. A new way is a function of a `Dynamics` and a run, and a line in NAMED.

Each gives the capacities of one run: that of the warm-up, and then one for each change. They depend
on the dynamics and the run's number alone, so all contenders meet the same. Their chance comes from
PCG64's raw output, which NumPy keeps the same in every version.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TypeAlias

import numpy as np

from ..engine.compiling import kernel
from .capacities import Schedule, count_periods

CYCLE_LENGTH = 50  # changes
CYCLE_HEIGHT = 5  # times r


@dataclass(frozen=True)
class Motion:
    """A way for the capacity to move. Those of one label are the same."""

    label: str
    capacities: "Capacities" = field(compare=False)
    is_users: bool = False  # a function, which may have been edited since its runs were stored


@dataclass(frozen=True)
class Dynamics:
    """All that decides a run's capacities, but for its number. Equal ones give equal schedules."""

    motion: Motion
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
        return Schedule(self.motion.capacities(self, run), self.tau, self.warmup, self.iterations)


Capacities: TypeAlias = Callable[[Dynamics, int], np.ndarray]


def _random_bits(count: int, *seeds: int) -> np.ndarray:
    return np.random.PCG64(seeds).random_raw(count)


def _fractions(count: int, *seeds: int) -> np.ndarray:
    """Uniform numbers between 0 and 1, both excluded."""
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
    fractions = _fractions(dynamics.changes, dynamics.seed, dynamics.r, run)
    normal = np.fromiter(map(NormalDist().inv_cdf, fractions.tolist()), float)
    return _walk_by(dynamics, np.rint(normal * dynamics.r / np.sqrt(3)))


def cycle(dynamics: Dynamics, run: int) -> np.ndarray:
    """A sine wave around the first capacity, which each run joins at a random phase."""
    [phase] = _fractions(1, dynamics.seed, run)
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


NAMED = {
    motion.label: motion
    for motion in [
        Motion("walk", walk),
        Motion("normal-walk", normal_walk),
        Motion("cycle", cycle),
        Motion("jumps", jumps),
        Motion("fixed", fixed),
    ]
}
