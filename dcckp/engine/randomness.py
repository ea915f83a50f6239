"""A run's own stream of random numbers, and the mutations that are drawn from it.

The stream is SplitMix64 (Steele, Lea and Flood, 2014). An `rng` is an array whose first entry is
the generator's whole state.

In standard bit mutation each of the n items flips with probability 1/n, or a multiple of that.
Tossing n coins would take n steps. We draw how many items flip, which is binomial, and then which.
"""

import contextlib
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common import values
from .compiling import helper, pick

FEWEST_EXPECTED, MOST_EXPECTED = 0.001, 30  # flips in a mutation
MAX_FLIPS = 76  # more have a probability below 2⁻³², also if the most are expected
USUAL_FLIPS = 3  # 98% of mutations have at most this many
_HALF_WORD = np.uint64(32)
_LOWER_HALF = np.uint64(2**32 - 1)


def new_rng(seed: int) -> np.ndarray:
    padded = np.full(32, seed, np.uint64)  # keeps two threads' states out of one cache line
    return padded[16:]


@helper
def draw(rng: np.ndarray) -> np.uint64:
    """64 random bits."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def draw_two_below(rng: np.ndarray, limit: int, second_limit: int) -> tuple[int, int]:
    """Two uniform integers from the halves of one draw. Each limit is at most 2³²."""
    bits = draw(rng)
    first = (bits >> _HALF_WORD) * np.uint64(limit) >> _HALF_WORD
    second = (bits & _LOWER_HALF) * np.uint64(second_limit) >> _HALF_WORD
    return int(np.int64(first)), int(np.int64(second))


@helper
def below(rng: np.ndarray, limit: int) -> int:
    """A uniform integer from 0 to limit − 1; and 0 if the limit is 0."""
    return draw_two_below(rng, limit, 0)[0]


class Mutation(NamedTuple):
    """The distribution of the number of flips, and the latest flips drawn.

    The flips are followed by the *blank*: an item numbered n, which has no profit and no weight.
    Blanks also fill the first three places, so that the usual cases all take the same steps, with
    no branch for the processor to guess wrong.
    """

    n: int
    at_most: np.ndarray  # (MAX_FLIPS,) entry m is Pr[at most m flips] · 2³²
    flips: np.ndarray  # (more than MAX_FLIPS,) the items to flip, and then a blank


def expected_flips(given: object, n: int = MOST_EXPECTED) -> float:
    """Check the expected number of flips, for a knapsack of n items."""
    with contextlib.suppress(ValueError):
        expected = values.amount("mutation", given, min(n, MOST_EXPECTED))
        if expected >= FEWEST_EXPECTED:
            return int(expected) if expected.is_integer() else expected  # one label for 2 and 2.0
    most = f"{n}, the number of items" if n < MOST_EXPECTED else MOST_EXPECTED
    allowed = f"the expected number of flips, from {FEWEST_EXPECTED} to {most}"
    raise values.refuse("mutation", given, allowed)


@lru_cache(maxsize=1024)
def _distribution(n: int, expected: float, fewest: int) -> np.ndarray:
    mass = [0.0] * MAX_FLIPS
    limit = 16 if expected <= 1 else MAX_FLIPS  # from there on, the probability is below 2⁻³²
    for m in range(fewest, min(n + 1, limit)):
        mass[m] = math.comb(n, m) * n**-m * expected**m * (1 - expected / n) ** (n - m)
    return np.rint(np.cumsum(mass) / sum(mass) * 2**32).astype(np.int64)


def new_mutation(n: int, skip_zero: bool, expected: float = 1) -> Mutation:
    """Each item flips with probability `expected` / n. With `skip_zero`, at least one does."""
    flips = np.full(2 * MAX_FLIPS, n, np.uint32)  # the spare room keeps threads' cache lines apart
    at_most = _distribution(n, expected, fewest=int(skip_zero))
    return Mutation(n, at_most, flips)


@helper
def draw_flips(rng: np.ndarray, mutation: Mutation) -> int:
    """Fill `mutation.flips` with distinct items. Returns how many, blanks not counted."""
    n, at_most, flips = mutation
    quantile, first = draw_two_below(rng, 2**32, n)
    second, third = draw_two_below(rng, n, n)
    has_first = quantile >= at_most[0]
    has_second = quantile >= at_most[1]
    has_third = quantile >= at_most[2]
    flips[0] = pick(has_first, first, n)
    flips[1] = pick(has_second, second, n)
    flips[2] = pick(has_third, third, n)
    flips[3] = n

    second_repeats = has_second & (second == first)
    third_repeats = has_third & ((third == first) | (third == second))
    if not (second_repeats | third_repeats | (quantile >= at_most[3])):
        return int(has_first) + int(has_second) + int(has_third)

    # The rare case: start again, and draw one item at a time until enough are distinct.
    count = 0
    while quantile >= at_most[count]:
        flips[count] = below(rng, n)
        earliest = 0
        while flips[earliest] != flips[count]:
            earliest += 1
        count += earliest == count
    flips[count] = n
    return count
