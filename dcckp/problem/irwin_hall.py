"""The Irwin–Hall distribution, of a sum of k numbers uniform on [0, 1], far into its tail.

Its distribution function obeys k·F_k(x) = x·F_{k−1}(x) + (k − x)·F_{k−1}(x − 1), which adds only
positive terms, so that nothing cancels. scipy's `irwinhall` gives the same values, but builds a
spline for each, too slowly to score runs with.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from ..engine.compiling import kernel

MAX_K = 2000


@kernel
def _cdf_and_density(k: int, x: float, work: np.ndarray) -> tuple[float, float]:
    """F_k(x) and its derivative, for k ≥ 1 and 0 < x < k.

    `work` has two rows of at least k + 2 numbers, which take turns: after level j, entry i + 1 of
    one is F_j(fraction + i). Only the band of entries that x still depends on is computed.
    """
    top = int(x)
    fraction = x - top
    old, new = work[0], work[1]
    for i in range(top + 2):
        old[i] = new[i] = 1.0 if i else 0.0
    density = 0.0
    for j in range(1, k + 1):
        density = old[top + 1] - old[top]
        first = max(0, top - k + j)
        share = 1.0 / j
        here, below, out = old[first + 1 :], old[first:], new[first + 1 :]
        for i in range(min(top + 1, j) - first):
            y = fraction + (first + i)
            value = (y * here[i] + (j - y) * below[i]) * share
            out[i] = value if value > 1e-290 else 0.0  # subnormal numbers are slow
        old, new = new, old
    return old[top + 1], density


def cdf(k: np.ndarray, x: np.ndarray) -> np.ndarray:
    """F_k(x) for each pair, computed once for each distinct one."""
    # As complex numbers, pairs sort much faster than as rows.
    pairs, inverse = np.unique(k + 1j * np.clip(x, 0, k), return_inverse=True)
    work = np.empty((2, int(np.max(k, initial=0)) + 2))
    found = []
    for count, point in zip(pairs.real.tolist(), pairs.imag.tolist()):
        if 0 < point < count:
            found.append(_cdf_and_density(int(count), point, work)[0])
        else:
            found.append(1.0 if point > 0 else 0.0)
    return np.array(found)[inverse]


@lru_cache(maxsize=2**16)
def quantile(k: int, alpha: float) -> float:
    """The x with F_k(x) = alpha, for k ≥ 1 and alpha < ½.

    log F is concave, so Newton's method on it climbs to the root from any start on the left.
    """
    log_alpha = math.log(alpha)
    by_sub_gaussian_bound = k / 2 - math.sqrt(-k * log_alpha / 6)
    by_first_piece = math.exp((log_alpha + math.lgamma(k + 1)) / k)  # F_k(x) ≤ xᵏ / k!
    x = max(by_sub_gaussian_bound, by_first_piece)
    work = np.empty((2, k + 2))
    while True:
        value, density = _cdf_and_density(k, x, work)
        step = (log_alpha - math.log(value)) * value / density
        if step <= 1e-14 * x:
            return x
        x += step


def all_quantiles(n: int, alpha: float) -> np.ndarray:
    """`quantile` for k = 1, …, n to within 1e-10, in hundredths of a second rather than seconds.

    The distance from the mean, in units of √k, is a smooth function of 1/k. So past 200 items it is
    interpolated between 16 values of k, placed at Chebyshev's points.
    """
    direct = n if n <= 300 else 200
    found = np.array([quantile(k, alpha) for k in range(1, direct + 1)])
    if direct == n:
        return found
    points = np.interp(chebyshev.chebpts2(16), [-1, 1], [1 / n, 1 / direct])
    nodes = np.unique(np.rint(1 / points).astype(int))
    distances = [(k / 2 - quantile(k, alpha)) / math.sqrt(k) for k in nodes.tolist()]
    curve = Chebyshev.fit(1 / nodes, distances, deg=len(nodes) - 1)
    rest = np.arange(direct + 1, n + 1)
    return np.append(found, rest / 2 - curve(1 / rest) * np.sqrt(rest))
