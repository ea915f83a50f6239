"""Packings for `holdout.py` to test, by rising profit. They decide the profit, and never the risk.

The test stops at the first that fails, so each should be heavier than the last *on every row*. The
backbone is therefore a chain, whose every link adds one item: the one with the most profit for the
room that it takes. Between two links come the plain knapsack's optima. A part of the next link
cannot fail unless that link would. Any other item is a gamble, and pays a toll for its variance.

The constants were chosen on made-up weights. docs/performance.md has the profit that they give.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from ..exact.model import undominated

TOLL = 6  # standard deviations, where the test allows no overflow
MANY = 16  # items in a link. With fewer the steps are coarse, so that a gamble pays sooner.
SMALL_STEP = 0.005  # of the room: between links that are closer, nothing is worth proposing
CELLS = 4096  # into which the dynamic programme divides the room


class _Estimate:
    """A guess at a packing x's C* in the test: x·means + z √V, with V from the rows' covariances.

    Each item's variance counts twice in V, as its own rare extremes are missing from few rows.
    """

    def __init__(self, rows: np.ndarray, risk: float) -> None:
        self.means, self.variances = rows.mean(axis=0), rows.var(axis=0)
        self._deviations = (rows - self.means) / math.sqrt(len(rows))
        totals = self._deviations.sum(axis=1)
        skew = np.mean((totals / (totals.std() or 1)) ** 3)
        z = max(-scipy.special.ndtri(risk), 0)
        self.z = z + max(z**2 - 1, 0) * max(skew, 0) / 6  # Cornish and Fisher's correction

    def c_stars(self, packings: np.ndarray) -> np.ndarray:
        spreads = ((packings @ self._deviations.T) ** 2).sum(axis=-1) + packings @ self.variances
        return packings @ self.means + self.z * np.sqrt(spreads)

    def sizes(self, packing: np.ndarray) -> np.ndarray:
        """The room that each item takes in a packing, or would if it were added. None is 0."""
        covariances = self._deviations @ packing @ self._deviations + self.variances * packing
        spread, signs = max(covariances @ packing, 0), np.where(packing, -1, 1)
        toggled = np.maximum(spread + 2 * signs * covariances + 2 * self.variances, 0)
        return np.maximum(self.means + self.z * signs * (toggled**0.5 - spread**0.5), 1e-100)


def _optima(profits: np.ndarray, sizes: np.ndarray, low: float, high: float) -> np.ndarray:
    """The plain knapsack's best packings for the rooms from `low` to `high`, with rounded sizes."""
    cells = np.rint(np.minimum(sizes / high, 2) * CELLS).astype(int)
    best = np.zeros(CELLS + 1)
    is_taken = np.zeros((len(profits), CELLS + 1), bool)
    for item in np.flatnonzero(cells <= CELLS).tolist():
        size = cells[item]
        with_it = best[: CELLS + 1 - size] + profits[item]
        is_taken[item, size:] = with_it > best[size:]
        np.maximum(best[size:], with_it, out=best[size:])

    rooms = np.flatnonzero(np.diff(best, prepend=0))
    rooms = rooms[rooms >= low / high * CELLS]
    packings = np.zeros((len(rooms), len(profits)), bool)
    for item in reversed(range(len(profits))):
        packings[:, item] = is_taken[item, rooms]
        rooms -= packings[:, item] * cells[item]
    return packings


def _without_gaps(rows: np.ndarray, risk: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows with an item's mean in its gaps, and whether its gaps alone may fail the test.

    One gap may be bad luck, and a row of nothing but gaps is no item's fault.
    """
    is_gap = np.isnan(rows)
    is_empty = is_gap.all(axis=1)
    if not is_empty.all():
        rows, is_gap = rows[~is_empty], is_gap[~is_empty]
    gaps = is_gap.sum(axis=0)
    means = np.nansum(rows, axis=0) / np.maximum(len(rows) - gaps, 1)
    is_unreliable = (gaps - 1 > risk / 2 * len(rows)) | (2 * gaps >= len(rows))
    return np.where(is_gap, means, rows), is_unreliable


def proposals(
    rows: np.ndarray,
    tested: int,
    allowed: int,
    profits: np.ndarray,
    capacity: float,
    free: np.ndarray,
    forced: np.ndarray,
) -> Iterator[np.ndarray]:
    """Packings as booleans, with all `forced` items and some `free` ones.

    Of the test they know only that it has `tested` other rows, of which `allowed` may overflow.
    """
    risk = (allowed + 1) / (tested + 1)
    rows, is_unreliable = _without_gaps(rows, risk)
    free = free[~is_unreliable[free]]
    estimate = _Estimate(rows, risk)
    all_tolls = TOLL * np.sqrt(estimate.variances / (allowed + 1))
    free = free[np.quantile(rows[:, free], 0.25, axis=0) <= capacity]  # the others have no hope
    profits = profits.astype(float)

    def between(link: np.ndarray, next_link: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        tolls = all_tolls * math.sqrt(min(next_link.sum() / MANY, 1)) * ~next_link
        sizes = (sizes + tolls)[free]
        optima = _optima(profits[free], sizes, sizes @ link[free], sizes @ next_link[free])
        packings = np.tile(link, (len(optima), 1))
        packings[:, free] = optima
        gains, costs = packings @ profits, estimate.c_stars(packings) + packings @ tolls
        is_between = (link @ profits < gains) & (gains < next_link @ profits)
        is_between &= costs < estimate.c_stars(next_link)
        return packings[is_between][undominated(costs[is_between], gains[is_between])]

    link = np.isin(np.arange(len(profits)), forced)
    yield link
    for _ in free:
        sizes = estimate.sizes(link)
        left = free[~link[free]]
        item = left[np.argmax(profits[left] / sizes[left])]
        next_link = link.copy()
        next_link[item] = True
        is_step = sizes[item] > SMALL_STEP * (sizes @ next_link - sizes[forced].sum())
        if is_step and estimate.c_stars(next_link) > capacity / 2:
            yield from between(link, next_link, sizes)
        yield next_link
        link = next_link
