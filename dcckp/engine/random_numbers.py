"""A run's own stream of random numbers: SplitMix64 (Steele, Lea and Flood, 2014).

An `rng` is an array whose first entry is the generator's whole state.
"""

import numpy as np

from .compiling import helper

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
