"""The paper's instances: knapsacks of the travelling-thief benchmark, regenerated.

The benchmark is that of Polyakovskiy, Bonyadi, Wagner, Michalewicz and Neumann (GECCO 2014). Each
kind is one endless list of items, and an instance of n items is its beginning.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ..common import values
from .dynamics import fractions
from .knapsack import MAX_N, Knapsack

KINDS = ("uncorrelated", "bounded-strongly-correlated", "uncorrelated-similar-weights")
PAPERS_SHIFT = 100
MAX_CV = 100


def _draws() -> Iterator[int]:
    """The linear congruential generator that the benchmark was made with."""
    state = 0
    while True:
        state = (state * 0x5DEECE66D + 0xB) % 2**48
        yield state >> 17


def _items(kind: str) -> Iterator[tuple[int, int]]:
    """Pairs of a profit and a weight."""
    draws = _draws()
    while True:
        base = next(draws) % 1000 + 1
        second = next(draws)
        if kind == "uncorrelated":
            yield second % 1000 + 1, base
        elif kind == "uncorrelated-similar-weights":
            yield base, second % 10 + 1000
        else:  # up to ten copies of one item, in bundles of 1, 2, 4 and whatever is left
            copies = second % 10 + 1
            bundle = 1
            while copies:
                bundle = min(bundle, copies)
                yield bundle * (base + 100), bundle * base
                copies -= bundle
                bundle *= 2


def benchmark(
    kind: str = "uncorrelated",
    n: int = 100,
    category: int = 1,
    shift: int = 0,
    *,
    cv: float | None = None,
) -> Knapsack:
    """A knapsack of the travelling-thief benchmark (Polyakovskiy et al., GECCO 2014).

    Parameters
    ----------
    kind : str
        "uncorrelated", "bounded-strongly-correlated" or "uncorrelated-similar-weights".
    n : int
        The number of items, from 1 to 10,000.
    category : int
        From 1 to 10. The capacity is category · Σw // 11.
    shift : int
        Added to every weight; and to the capacity, once for each of the lightest items whose
        running total stays below it. The paper has 100.
    cv : float, optional
        The largest coefficient of variation. Each item gets its own standard deviation, uniform
        between 0 and `cv` times its shifted weight, and the same at every call.

    Returns
    -------
    Knapsack

    Examples
    --------
    >>> import dcckp
    >>> dcckp.benchmark("uncorrelated", shift=100).capacity
    7715
    """
    kind = values.choice("instance", kind, KINDS)
    n = values.whole("n", n, 1, MAX_N)
    category = values.whole("category", category, 1, 10)
    shift = values.whole("shift", shift, 0, 10**9)
    profits, weights = np.array(list(itertools.islice(_items(kind), n)), dtype=np.int64).T
    capacity = category * weights.sum() // 11
    lightest_that_fit = (np.sort(weights).cumsum() < capacity).sum()
    weights = weights + shift
    sigmas = None if cv is None else values.amount("cv", cv, MAX_CV) * weights * fractions(n, 0)
    return Knapsack(profits, weights, capacity + shift * lightest_that_fit, sigmas=sigmas)
