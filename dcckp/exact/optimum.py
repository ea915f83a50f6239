"""The best profit at every capacity at once, without uncertainty and under a chance constraint."""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import values
from ..problem.bound import Bound
from ..problem.formulas import BoundLike, as_bound
from ..problem.knapsack import Knapsack
from ..problem.risk import Risk

MAX_CAPACITY = 5 * 10**7  # entries in a table of optima
MAX_STEPS = 2 * 10**11  # items × entries: about a minute
MAX_BYTES = 6 * 10**8  # of the table over (k, weight)
MAX_ITEMS = 2000  # in that table

_TABULATING = threading.Lock()  # so that threads wait for one table, and do not each make it


def check_whole(knapsack: Knapsack) -> None:
    """Refuse what tables indexed by weight, and the kernels, cannot represent."""
    if knapsack.deltas is not None:
        raise ValueError(
            "these items each have their own delta, which only dcckp.solve handles (with bound "
            "chebyshev, hoeffding or subgaussian); here give one delta for all, and items without "
            "a delta column or `deltas`"
        )
    advice = "dcckp.solve takes this knapsack as it is"
    for name in ("profits", "weights", "capacity"):
        numbers = np.atleast_1d(getattr(knapsack, name))
        decimals = numbers[numbers % 1 != 0]
        if len(decimals):
            raise ValueError(
                f"{name} must be whole here, got the decimal {decimals[0]}: "
                f"use a smaller unit; {advice}"
            )
        if numbers.sum() >= 2**48:
            raise ValueError(f"{name} must sum to less than 2**48, got {numbers.sum():,}; {advice}")


def check_size(knapsack: Knapsack, highest: int) -> None:
    """Refuse a table of optima, up to the `highest` capacity, that would not fit or not finish."""
    limit = min(MAX_CAPACITY, MAX_STEPS // knapsack.n)
    if highest > limit:
        raise ValueError(
            f"the optimum is tabulated for capacities up to {limit:,} at n = {knapsack.n:,}, but "
            f"they reach {highest:,}: use a larger unit of weight, or dcckp.solve for one capacity"
        )


def _profit_type(knapsack: Knapsack) -> np.dtype:
    return np.dtype(np.int32 if knapsack.profits.sum() < 2**31 - 1 else np.int64)


def deterministic(knapsack: Knapsack, highest: int) -> np.ndarray:
    """P*(C), the optimum on expected weights, for each capacity from 0 to `highest`."""
    with _TABULATING:
        return _deterministic(knapsack, highest)


@lru_cache(maxsize=4)
def _deterministic(knapsack: Knapsack, highest: int) -> np.ndarray:
    check_size(knapsack, highest)
    best, scratch = np.zeros((2, highest + 1), _profit_type(knapsack))
    for profit, weight in zip(knapsack.profits.tolist(), knapsack.weights.tolist()):
        if weight <= highest:
            with_item = np.add(best[: highest + 1 - weight], profit, out=scratch[weight:])
            np.maximum(best[weight:], with_item, out=best[weight:])
    return best.astype(np.int64)


def _best_by_count(knapsack: Knapsack) -> list[np.ndarray]:
    """Row k has the best profit of exactly k items at each weight; negative where there is none.

    It begins at the weight of the k lightest items, and ends at that of the k heaviest.
    """
    order = np.argsort(knapsack.weights)
    profits = knapsack.profits[order].tolist()
    weights = knapsack.weights[order].tolist()
    lightest = np.cumsum([0, *weights])
    heaviest = lightest[-1] - lightest[::-1]
    widths = heaviest - lightest + 1
    kind = _profit_type(knapsack)
    check_size(knapsack, int(lightest[-1]))
    size = float(widths.sum(dtype=float)) * kind.itemsize
    if size > MAX_BYTES or knapsack.n > MAX_ITEMS:
        raise ValueError(
            f"the true optimum at every capacity is limited to {MAX_ITEMS:,} items and a table of "
            f"{MAX_BYTES / 1e6:,.0f} MB (about n = 500 on the benchmark), but n = {knapsack.n:,} "
            f"needs {size / 1e6:,.0f} MB; dcckp.solve gives it at one capacity"
        )

    rows = [np.full(width, np.iinfo(kind).min, kind) for width in widths]
    rows[0][0] = 0
    scratch = np.empty(widths.max(), kind)
    running = lightest.tolist()
    for i, (profit, weight) in enumerate(zip(profits, weights)):
        for k in range(i, -1, -1):  # add item i to the packings of k earlier items
            reached = running[i] - running[i - k] - running[k] + 1  # by the k heaviest of those
            with_item = np.add(rows[k][:reached], profit, out=scratch[:reached])
            target = rows[k + 1][weight - weights[k] :][:reached]
            np.maximum(target, with_item, out=target)
    return rows


@lru_cache(maxsize=4)
def _efficient(knapsack: Knapsack) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each k, E and P of the packings that none beats in count, weight and profit together.

    No bound enters, so one table serves them all.
    """
    rows = _best_by_count(knapsack)
    starts = np.append(0, np.sort(knapsack.weights).cumsum())
    with_fewer = np.full(starts[-1] + 1, -1, rows[0].dtype)  # the best profit, by weight
    efficient = []
    for start, row in zip(starts, rows):
        rivals = with_fewer[start : start + len(row)]
        kept = np.flatnonzero(row > rivals)
        kept = kept[row[kept] == np.maximum.accumulate(row[kept])]
        efficient.append((kept + start, row[kept]))
        np.maximum(rivals, np.maximum.accumulate(row), out=rivals)
    return efficient


class Staircase(NamedTuple):
    """The best safe profit: from each of the rising `capacities` on, it is the one beside it."""

    capacities: np.ndarray
    profits: np.ndarray
    everything_safe: int  # the smallest capacity at which all items together are safe

    def at(self, capacities: np.ndarray) -> np.ndarray:
        return self.profits[self.capacities.searchsorted(capacities, side="right") - 1]


def staircase(knapsack: Knapsack, bound: Bound, alpha: float, delta: float) -> Staircase:
    """The highest profit with C* ≤ C, for whole capacities C."""
    efficient = _efficient(knapsack)  # first, as it refuses a large knapsack at once
    risk = Risk.shared(bound, alpha, delta, knapsack.n)
    capacities = np.zeros(1)
    profits = np.zeros(1, np.int64)
    for k, (weights, new_profits) in enumerate(efficient):
        capacities = np.append(capacities, risk.whole_c_star(weights, k))
        order = capacities.argsort(kind="stable")
        best = np.maximum.accumulate(np.append(profits, new_profits)[order])
        rises = np.diff(best, prepend=-1) > 0
        capacities = capacities[order][rises]
        profits = best[rises]
    everything_safe = int(risk.whole_c_star(knapsack.weights.sum(), knapsack.n))
    return Staircase(capacities, profits, everything_safe)


def true_optimum(
    knapsack: Knapsack, *, alpha: float, delta: float, bound: BoundLike = "exact"
) -> np.ndarray:
    """The highest safe profit at every capacity, by dynamic programming over count and weight.

    Parameters
    ----------
    knapsack : Knapsack
        With whole numbers, and up to about 500 items. Its capacity plays no part.
    alpha : float
        The accepted probability of overflow.
    delta : float
        Each weight is uniform within this distance of its mean. 0 gives the deterministic optimum.
    bound : str or Bound
        As for `margin`.

    Returns
    -------
    numpy.ndarray
        Entry C is for capacity C, and the last entry holds beyond it.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.true_optimum(dcckp.Knapsack([3, 4], [2, 3], 0), alpha=0.1, delta=0).tolist()
    [0, 0, 3, 4, 4, 7]
    """
    if not isinstance(knapsack, Knapsack):
        raise values.refuse("knapsack", knapsack, "a dcckp.Knapsack")
    check_whole(knapsack)
    delta = values.amount("delta", delta)
    alpha = values.probability("alpha", alpha)
    bound = as_bound(bound)
    if bound.needs_no_margin(delta):
        return deterministic(knapsack, int(knapsack.weights.sum())).copy()
    steps = staircase(knapsack, bound, alpha, delta)
    check_size(knapsack, steps.everything_safe)
    widths = np.diff(steps.capacities, append=steps.everything_safe + 1)
    return np.repeat(steps.profits, widths.astype(np.int64))
