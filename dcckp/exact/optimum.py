"""P*, the best profit if weights were certain, for every capacity at once."""

import threading
from functools import lru_cache, partial

import numpy as np

from ..problem.knapsack import Knapsack
from .steps import Staircase

MAX_CAPACITY = 5 * 10**7  # entries in a table of optima
MAX_STEPS = 2 * 10**11  # items × entries: about a minute

_TABULATING = threading.Lock()  # so that threads wait for one table, and do not each make it


def check_whole(knapsack: Knapsack) -> None:
    """Refuse what tables indexed by weight, and the kernels, cannot represent."""
    advice = "dcckp.solve takes this knapsack as it is, and dcckp.front takes decimals too"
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


def why_too_large(knapsack: Knapsack, highest: int) -> str | None:
    """Why a table of optima, up to the `highest` capacity, would not fit or not finish."""
    limit = min(MAX_CAPACITY, MAX_STEPS // knapsack.n)
    if highest <= limit:
        return None
    return (
        f"the optimum is tabulated for capacities up to {limit:,} at n = {knapsack.n:,}, but "
        f"they reach {highest:,}: use a larger unit of weight"
    )


def profit_type(profits: np.ndarray) -> np.dtype:
    return np.dtype(np.int32 if profits.sum() < 2**31 - 1 else np.int64)


def _table(profits: np.ndarray, weights: np.ndarray, highest: int) -> np.ndarray:
    best, scratch = np.zeros((2, highest + 1), profit_type(profits))
    for profit, weight in zip(profits.tolist(), weights.tolist()):
        if weight <= highest:
            with_item = np.add(best[: highest + 1 - weight], profit, out=scratch[weight:])
            np.maximum(best[weight:], with_item, out=best[weight:])
    return best.astype(np.int64)


def deterministic(knapsack: Knapsack, highest: int) -> np.ndarray:
    """P*(C), the optimum on expected weights, for each capacity from 0 to `highest`."""
    with _TABULATING:
        return _deterministic(knapsack, highest)


@lru_cache(maxsize=4)
def _deterministic(knapsack: Knapsack, highest: int) -> np.ndarray:
    return _table(knapsack.profits, knapsack.weights, highest)


def _best_items(knapsack: Knapsack, items: np.ndarray, capacity: int) -> list[int]:
    """The most profitable of these items that fit.

    The table does not remember its choices. So each half of the items gets its own, which together
    show how the capacity divides between the halves (Hirschberg, 1975).
    """
    if knapsack.weights[items].sum() <= capacity:
        return items.tolist()
    if len(items) == 1:
        return []
    halves = np.array_split(items, 2)
    first, second = (
        _table(knapsack.profits[half], knapsack.weights[half], capacity) for half in halves
    )
    share = int((first + second[::-1]).argmax())
    return [
        *_best_items(knapsack, halves[0], share),
        *_best_items(knapsack, halves[1], capacity - share),
    ]


def _items_of_step(knapsack: Knapsack, c_star: float, profit: int) -> np.ndarray:
    return np.array(_best_items(knapsack, np.arange(knapsack.n), int(c_star)), np.int64)


def staircase(knapsack: Knapsack) -> Staircase:
    """The front of certain weights."""
    best = deterministic(knapsack, int(knapsack.weights.sum()))
    capacities = np.flatnonzero(np.diff(best, prepend=-1))
    return Staircase(capacities.astype(float), best[capacities], partial(_items_of_step, knapsack))
