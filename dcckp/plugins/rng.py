"""The random numbers of a user's algorithm."""

import operator
import random
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from ..engine.compiling import kernel
from ..engine.packings import WORD
from ..engine.randomness import Mutation, draw, draw_flips, expected_flips, new_mutation, new_rng

# The stream's state, and the number that gauss keeps. The type is as loose as the base class's.
RandomState: TypeAlias = tuple[Any, ...]


@kernel
def _draw(rng: np.ndarray) -> np.uint64:
    """64 random bits. `rng` holds the generator's state."""
    return draw(rng)


@kernel
def _draw_flips(rng: np.ndarray, n: int, at_most: np.ndarray, flips: np.ndarray) -> int:
    """After `rng` come the fields of a `Mutation`: numba is slow to take a tuple from Python."""
    return draw_flips(rng, Mutation(n, at_most, flips))


def mutation_for(n: int, at_least_one: bool, expected: object) -> Mutation:
    """The one that a user's algorithm asks for."""
    return new_mutation(n, at_least_one, expected_flips(expected, n))


class Random(random.Random):
    """Python's `random.Random` on the kernels' own stream, with three methods more.

    A function that makes the same draws as a kernel makes exactly the kernel's run.

    Parameters
    ----------
    n : int
        The number of items.
    seed : int
        From 0 to 2⁶⁴ − 1.

    Examples
    --------
    >>> import dcckp
    >>> def random_search(problem, rng):
    ...     for capacity in problem:
    ...         problem.report(problem.evaluate(rng.sample(range(problem.n), 5)))
    >>> set(dcckp.history(algorithm=random_search, iterations=10, warmup=0).log.k)
    {5}
    """

    def __init__(self, n: int, seed: int) -> None:
        self._n = n
        self._rng = new_rng(seed)
        self._mutation = lru_cache(maxsize=1024)(partial(mutation_for, n))
        self.gauss_next: float | None = None

    def below(self, m: int) -> int:
        """Draw a uniform integer.

        Parameters
        ----------
        m : int
            How many there are to choose from.

        Returns
        -------
        int
            From 0 to m − 1; and 0 if m is 0.

        Examples
        --------
        >>> from dcckp.plugins.rng import Random
        >>> Random(n=5, seed=1).below(10) in range(10)
        True
        """
        m = operator.index(m)
        if not 0 <= m <= 2**32:
            return self.randrange(m)
        return (self._word() >> 32) * m >> 32

    def coins(self) -> frozenset[int]:
        """Draw a random packing, or the mask of a uniform crossover.

        Returns
        -------
        frozenset of int
            Each item, with probability ½.

        Examples
        --------
        >>> from dcckp.plugins.rng import Random
        >>> Random(n=5, seed=1).coins() <= {0, 1, 2, 3, 4}
        True
        """
        bits = self.getrandbits(self._n + 1)  # as many words as a row of the pool has
        return frozenset(i for i in range(self._n) if bits >> i & 1)

    def flips(self, at_least_one: bool = False, mutation: float = 1) -> frozenset[int]:
        """Draw a standard bit mutation.

        Parameters
        ----------
        at_least_one : bool
            Leave out the mutation that flips nothing.
        mutation : float
            The expected number of flips: from 0.001 to 30, and at most n.

        Returns
        -------
        frozenset of int
            Each item, with probability `mutation` / n.

        Examples
        --------
        >>> from dcckp.plugins.rng import Random
        >>> sorted(Random(n=1, seed=1).flips())
        [0]
        """
        drawn = self._mutation(bool(at_least_one), mutation)
        count = _draw_flips(self._rng, *drawn)
        return frozenset(drawn.flips[:count].tolist())

    # What follows connects the methods of `random.Random` to our stream.

    def _word(self) -> int:
        return int(_draw(self._rng))

    def random(self) -> float:
        return (self._word() >> 11) / 2**53

    def getrandbits(self, k: int) -> int:
        bits = sum(self._word() << shift for shift in range(0, k, WORD))
        return bits & ((1 << k) - 1)

    def seed(self, a: object = None, version: int = 2) -> None:
        if a is None:
            raise ValueError(
                "rng.seed() needs a value: a seed from the system would make the run unrepeatable"
            )
        mixer = random.Random()
        mixer.seed(int(a) if isinstance(a, np.integer) else a)  # type: ignore[arg-type]
        self.setstate((mixer.getrandbits(WORD), None))

    def getstate(self) -> RandomState:
        return int(self._rng[0]), self.gauss_next

    def setstate(self, state: RandomState) -> None:
        if not (isinstance(state, tuple) and len(state) == 2 and isinstance(state[0], int)):
            raise ValueError(f"rng.setstate takes what rng.getstate returned, got {state!r:.100}")
        self._rng[0], self.gauss_next = state

    def __reduce__(self) -> tuple[type, tuple[int, int], RandomState]:
        return Random, (self._n, 0), self.getstate()
