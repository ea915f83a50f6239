"""A front is a staircase: packings by rising C*, each more profitable than the one before."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Staircase(NamedTuple):
    """What a method finds, in the units of a `Model`."""

    c_stars: np.ndarray
    profits: np.ndarray
    items: Callable[[float, int], np.ndarray]  # those of a step's packing, from its C* and profit
    # From each of the rising `cells` up to the next, no packing's profit is above both its step's
    # and the ceiling. So an exact method needs none.
    cells: np.ndarray = np.zeros(1)
    ceilings: np.ndarray = np.zeros(1, np.int64)


def undominated(c_stars: np.ndarray, profits: np.ndarray) -> np.ndarray:
    """The places of the packings that make the steps, by rising C*."""
    order = c_stars.argsort(kind="stable")
    rises = np.diff(np.maximum.accumulate(profits[order]), prepend=-1) > 0
    order = order[rises]
    is_last_of_its_c_star = np.diff(c_stars[order], append=np.inf) > 0
    return order[is_last_of_its_c_star]
