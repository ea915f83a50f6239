"""The defaults that depend on the problem. On the paper's instances they are the paper's.

docs/performance.md has the experiments behind their factors.
"""

import numpy as np

from ..problem.dynamics import NAMED, Dynamics
from ..problem.knapsack import MAX_VALUE


def warmup(n: int) -> int:
    """A random start packs half of all items, so the way down from it grows with their number."""
    return max(10**4, 100 * n)


def window(weights: np.ndarray, dynamics: Dynamics) -> int:
    """Half the width of a window: r, unless most flips would leave that, or most changes.

    The changes are those of run 0, so that all runs of a setting have one width.
    """
    change = 0.0
    if dynamics.motion != NAMED["walk"] and dynamics.changes > 1:  # a walk's are within r
        change = np.median(np.abs(np.diff(dynamics.schedule(0).capacities[1:])))
    if 2 * dynamics.r >= max(np.quantile(weights, 0.25), change):
        return dynamics.r
    return min(int(max(2 * np.median(weights), 4 * change)), MAX_VALUE)
