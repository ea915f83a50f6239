"""The best profit at every capacity at once, without uncertainty and under a chance constraint."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .knapsack import Knapsack

MAX_CAPACITY = 5 * 10**7  # entries in a table of optima
MAX_STEPS = 2 * 10**11  # items × entries: about a minute
MAX_BYTES = 6 * 10**8  # of the table over (k, weight)


def check_whole(knapsack: Knapsack) -> None:
    """Refuse what tables indexed by weight, and the kernels, cannot represent."""
    advice = "dcckp.solve takes this knapsack as it is"
    if knapsack.deltas is not None:
        raise ValueError(
            "these items each have their own delta, which only dcckp.solve handles (with bound chebyshev, "
            "hoeffding or subgaussian); here give one delta for all, and items without a delta column or `deltas`"
        )
    for name in ("profits", "weights", "capacity"):
        numbers = np.atleast_1d(getattr(knapsack, name))
        for bad in numbers[numbers % 1 != 0][:1]:
            raise ValueError(f"{name} must be whole here, got the decimal {bad}: use a smaller unit; {advice}")
        if numbers.sum() >= 2**48:
            raise ValueError(f"{name} must sum to less than 2**48, got {numbers.sum():,}; {advice}")


def check_size(knapsack: Knapsack, top: int) -> None:
    """Refuse a table of optima up to capacity `top` that would not fit or not finish."""
    limit = min(MAX_CAPACITY, MAX_STEPS // knapsack.n)
    if top > limit:
        raise ValueError(
            f"the optimum is tabulated for capacities up to {limit:,} at n = {knapsack.n:,}, but they reach "
            f"{top:,}: use a larger unit of weight, or dcckp.solve for one capacity"
        )


def _dtype(knapsack: Knapsack) -> np.dtype:
    return np.dtype(np.int32 if knapsack.profits.sum() < 2**31 - 1 else np.int64)


@lru_cache(maxsize=4)
def deterministic(knapsack: Knapsack, top: int) -> np.ndarray:
    """P*(C) for C = 0, …, top: the optimum on expected weights."""
    check_size(knapsack, top)
    best, scratch = np.zeros((2, top + 1), _dtype(knapsack))
    for profit, weight in zip(knapsack.profits.tolist(), knapsack.weights.tolist()):
        if weight <= top:
            taken = np.add(best[: top + 1 - weight], profit, out=scratch[weight:])
            np.maximum(best[weight:], taken, out=best[weight:])
    return best.astype(np.int64)


@lru_cache(maxsize=4)
def efficient(knapsack: Knapsack) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each k, the (E, P) of the packings that no other beats in count, weight and profit together.

    Row k of the table holds the best profit of exactly k items at each weight, from the k lightest items'
    weight to the k heaviest's. No bound enters, so one table serves them all.
    """
    order = np.argsort(knapsack.weights)
    profits, weights = knapsack.profits[order].tolist(), knapsack.weights[order].tolist()
    lightest = np.cumsum([0, *weights])
    widths = lightest[-1] - lightest[::-1] - lightest + 1
    dtype = _dtype(knapsack)
    check_size(knapsack, int(lightest[-1]))
    if (size := float(widths.sum(dtype=float)) * dtype.itemsize) > MAX_BYTES or knapsack.n > 2000:
        raise ValueError(
            f"the true optimum at every capacity is limited to 2,000 items and a table of {MAX_BYTES / 1e6:,.0f} "
            f"MB (about n = 500 on the benchmark), but n = {knapsack.n:,} needs {size / 1e6:,.0f} MB; "
            "dcckp.solve gives it at one capacity"
        )
    rows = [np.full(width, np.iinfo(dtype).min, dtype) for width in widths]
    rows[0][0] = 0
    scratch, low = np.empty(widths.max(), dtype), lightest.tolist()
    for i, (profit, weight) in enumerate(zip(profits, weights)):
        for k in range(i, -1, -1):
            used = low[i] - low[i - k] - low[k] + 1
            target = rows[k + 1][weight - weights[k] :][:used]
            np.maximum(target, np.add(rows[k][:used], profit, out=scratch[:used]), out=target)
    fewer = np.full(low[-1] + 1, -1, dtype)
    efficient = []
    for start, row in zip(low, rows):
        span = fewer[start : start + len(row)]
        kept = np.flatnonzero(row > span)
        kept = kept[row[kept] == np.maximum.accumulate(row[kept])]
        efficient.append((kept + start, row[kept]))
        np.maximum(span, np.maximum.accumulate(row), out=span)
    return efficient


class Steps(NamedTuple):
    """OPT(C) as a staircase: from each of the rising `capacities` on, the profit beside it is safe."""

    capacities: np.ndarray
    profits: np.ndarray

    def at(self, capacities: np.ndarray) -> np.ndarray:
        return self.profits[self.capacities.searchsorted(capacities, side="right") - 1]


def steps(knapsack: Knapsack, margins: np.ndarray) -> Steps:
    """OPT(C), the highest profit with E + margins[k] ≤ C, for whole capacities."""
    found = Steps(np.zeros(1), np.zeros(1, np.int64))
    for (weights, profits), margin in zip(efficient(knapsack), margins):
        capacities = np.append(found.capacities, weights + np.ceil(margin))
        order = capacities.argsort(kind="stable")
        best = np.maximum.accumulate(np.append(found.profits, profits)[order])
        rises = np.diff(best, prepend=-1) > 0
        found = Steps(capacities[order][rises], best[rises])
    return found


def chance_constrained(knapsack: Knapsack, margins: np.ndarray) -> np.ndarray:
    """OPT(C) for each C up to the one at which everything is safe."""
    top = int(knapsack.weights.sum()) + int(np.ceil(margins[-1]))
    check_size(knapsack, top)
    capacities, profits = steps(knapsack, margins)
    widths = np.diff(capacities, append=top + 1)
    return np.repeat(profits, widths.astype(np.int64))
