"""Packings for `holdout.py` to test, by rising profit. They decide the profit, and never the risk.

The test stops at the first that fails, so each should be heavier than the last *on every row*. The
backbone is therefore a chain, whose every link adds one item: the one with the most profit for the
room that it takes. Between two links come the plain knapsack's optima. Those swap items, which is
a gamble, so they pay for each swap in proportion to how much its weight varies.

The constants were chosen on made-up weights. docs/performance.md has the profit that they give.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from .model import undominated

SWAP = 2  # standard deviations for an item that is swapped, where the test allows no overflow
SMALL_STEP = 0.005  # of the room: between links that are closer, nothing is worth proposing
CELLS = 4096  # into which the dynamic programme divides the room


class _Estimate:
    """A guess at a packing x's C* in the test: x·means + z √V, where V = |factors·x|² + x·own.

    The first factor is how each weight moves with the total of all. On few rows that is noisy, so
    it is drawn towards a straight line in the mean weight, by the share of its scatter that noise
    explains; and the other factors fade by as much.
    """

    def __init__(self, rows: np.ndarray, risk: float) -> None:
        self.means, self.sigmas = rows.mean(axis=0), rows.std(axis=0)
        rest = rows - self.means
        total = rest.sum(axis=1)
        total /= total.std() or 1
        slopes = total @ rest / len(rows)
        rest -= np.outer(total, slopes)

        basis = np.column_stack([np.ones_like(self.means), self.means])
        scatter = slopes - basis @ np.linalg.lstsq(basis, slopes, rcond=None)[0]
        noise = (total**2 @ rest**2).mean() / len(rows) ** 2
        faded = noise / max(scatter.var(), noise) if noise else 0
        self.factors = np.vstack(
            [slopes - faded * scatter, rest * math.sqrt((1 - faded) / len(rows))]
        )
        # An item's variance counts once more, as its own rare extremes are missing from few rows.
        self.own = faded * rest.var(axis=0) + self.sigmas**2
        self.variances = (self.factors**2).sum(axis=0) + self.own

        z = max(-ndtri(risk), 0)
        self.z = z + max(z**2 - 1, 0) * max((total**3).mean(), 0) / 6  # Cornish–Fisher, for skew

    def c_stars(self, packings: np.ndarray) -> np.ndarray:
        variances = ((packings @ self.factors.T) ** 2).sum(axis=-1) + packings @ self.own
        return packings @ self.means + self.z * np.sqrt(variances)

    def sizes(self, packing: np.ndarray) -> np.ndarray:
        """The room that each item takes in a packing, or would if it were added."""
        covariances = self.factors @ packing @ self.factors + self.own * packing
        variance, signs = max(covariances @ packing, 0), np.where(packing, -1, 1)
        toggled = np.maximum(variance + 2 * signs * covariances + self.variances, 0)
        return np.maximum(self.means + self.z * signs * (np.sqrt(toggled) - variance**0.5), 1e-100)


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
    estimate = _Estimate(rows, risk=(allowed + 1) / (tested + 1))
    swaps = SWAP * estimate.sigmas / math.sqrt(allowed + 1)
    free = free[np.quantile(rows[:, free], 0.25, axis=0) <= capacity]  # the others have no hope
    profits = profits.astype(float)

    def between(link: np.ndarray, next_link: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        tolls = swaps * np.select([link, ~next_link], [-1, 1])  # to drop an item, or bring one in
        sizes = np.maximum(sizes + tolls, 1e-100)[free]
        optima = _optima(profits[free], sizes, sizes @ link[free], sizes @ next_link[free])
        packings = np.tile(link, (len(optima), 1))
        packings[:, free] = optima
        packings = np.vstack([next_link, packings[packings @ profits > link @ profits]])
        packings = packings[packings @ profits <= next_link @ profits]
        costs = estimate.c_stars(packings) + packings @ tolls
        return packings[np.setdiff1d(undominated(costs, packings @ profits), 0, True)]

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
