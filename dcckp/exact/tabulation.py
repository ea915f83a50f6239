"""Every capacity at once, from a table of the best profit at each weight.

That gives P*, the optimum if weights were certain. With a row for each count of items, it also
gives the exact front for one δ. Neither table remembers its choices. So to find a packing, each
half of the items gets its own, which together show how it divides (Hirschberg, 1975).
"""

import threading
from functools import lru_cache, partial

import numpy as np

from ..common import messages
from ..problem.knapsack import Knapsack
from .model import Model, Staircase, undominated

MAX_CAPACITY = 5 * 10**7  # entries in a table of optima
MAX_STEPS = 2 * 10**11  # items × entries: about a minute
MAX_BYTES = 6 * 10**8  # these two are for the table by count
MAX_ITEMS = 2000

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


def _profit_type(profits: np.ndarray) -> np.dtype:
    return np.dtype(np.int32 if profits.sum() < 2**31 - 1 else np.int64)


def _by_weight(profits: np.ndarray, weights: np.ndarray, highest: int) -> np.ndarray:
    best, scratch = np.zeros((2, highest + 1), _profit_type(profits))
    added = 0
    with messages.progress("optimum", len(profits), lambda: added):
        for profit, weight in zip(profits.tolist(), weights.tolist()):
            if weight <= highest:
                with_item = np.add(best[: highest + 1 - weight], profit, out=scratch[weight:])
                np.maximum(best[weight:], with_item, out=best[weight:])
            added += 1
    return best.astype(np.int64)


def deterministic(knapsack: Knapsack, highest: int) -> np.ndarray:
    """P*(C), the optimum on expected weights, for each capacity from 0 to `highest`."""
    with _TABULATING:
        return _deterministic(knapsack, highest)


@lru_cache(maxsize=4)
def _deterministic(knapsack: Knapsack, highest: int) -> np.ndarray:
    return _by_weight(knapsack.profits, knapsack.weights, highest)


def _items_by_weight(knapsack: Knapsack, items: np.ndarray, capacity: int) -> list[int]:
    """The most profitable of these items that fit."""
    if knapsack.weights[items].sum() <= capacity:
        return items.tolist()
    if len(items) == 1:
        return []
    halves = np.array_split(items, 2)
    first, second = (
        _by_weight(knapsack.profits[half], knapsack.weights[half], capacity) for half in halves
    )
    share = int((first + second[::-1]).argmax())
    return [
        *_items_by_weight(knapsack, halves[0], share),
        *_items_by_weight(knapsack, halves[1], capacity - share),
    ]


def _step_by_weight(knapsack: Knapsack, c_star: float, profit: int) -> np.ndarray:
    return np.array(_items_by_weight(knapsack, np.arange(knapsack.n), int(c_star)), np.int64)


def front_by_weight(knapsack: Knapsack) -> Staircase:
    """The front of certain weights."""
    best = deterministic(knapsack, int(knapsack.weights.sum()))
    capacities = np.flatnonzero(np.diff(best, prepend=-1))
    return Staircase(capacities.astype(float), best[capacities], partial(_step_by_weight, knapsack))


def _extremes(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each k, the weights of the k lightest and of the k heaviest items."""
    lightest = np.append(0, np.sort(weights).cumsum())
    return lightest, lightest[-1] - lightest[::-1]


def why_too_many(knapsack: Knapsack) -> str | None:
    """Why a table by count and weight would not fit."""
    lightest, heaviest = _extremes(knapsack.weights)
    entries = (heaviest - lightest + 1).sum(dtype=float)
    size = entries * _profit_type(knapsack.profits).itemsize
    if size <= MAX_BYTES and knapsack.n <= MAX_ITEMS:
        return why_too_large(knapsack, int(lightest[-1]))
    return (
        f"the true optimum at every capacity is limited to {MAX_ITEMS:,} items and a table of "
        f"{MAX_BYTES / 1e6:,.0f} MB (about n = 500 on the benchmark), but n = {knapsack.n:,} "
        f"needs {size / 1e6:,.0f} MB"
    )


def _by_count(profits: np.ndarray, weights: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Row k has the best profit of exactly k items at each weight; negative where there is none.

    It begins at the weight of the k lightest items, which comes with it, and ends at that of the k
    heaviest.
    """
    lightest, heaviest = _extremes(weights)
    widths = heaviest - lightest + 1
    kind = _profit_type(profits)
    rows = [np.full(width, np.iinfo(kind).min, kind) for width in widths]
    rows[0][0] = 0
    scratch = np.empty(widths.max(), kind)
    running = lightest.tolist()
    order = np.argsort(weights)
    rising = weights[order].tolist()
    for i, (profit, weight) in enumerate(zip(profits[order].tolist(), rising)):
        for k in range(i, -1, -1):  # add item i to the packings of k earlier items
            reached = running[i] - running[i - k] - running[k] + 1  # by the k heaviest of those
            with_item = np.add(rows[k][:reached], profit, out=scratch[:reached])
            target = rows[k + 1][weight - rising[k] :][:reached]
            np.maximum(target, with_item, out=target)
    return list(zip(running, rows))


@lru_cache(maxsize=4)
def _efficient(knapsack: Knapsack) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each k, E and P of the packings that none beats in count, weight and profit together.

    No bound enters, so one table serves them all.
    """
    table = _by_count(knapsack.profits, knapsack.weights)
    kind = _profit_type(knapsack.profits)
    with_fewer = np.full(knapsack.weights.sum() + 1, -1, kind)  # the best profit, by weight
    efficient = []
    for start, row in table:
        rivals = with_fewer[start : start + len(row)]
        kept = np.flatnonzero(row > rivals)
        kept = kept[row[kept] == np.maximum.accumulate(row[kept])]
        efficient.append((kept + start, row[kept]))
        np.maximum(rivals, np.maximum.accumulate(row), out=rivals)
    return efficient


def _items_by_count(knapsack: Knapsack, items: np.ndarray, count: int, weight: int) -> list[int]:
    """The most profitable `count` of these items that have exactly this weight."""
    if count in (0, len(items)):
        return items[:count].tolist()
    halves = np.array_split(items, 2)
    first, second = (_by_count(knapsack.profits[half], knapsack.weights[half]) for half in halves)
    divisions = []
    for k in range(max(0, count - len(halves[1])), min(count, len(halves[0])) + 1):
        start, row = first[k]
        other_start, other = second[count - k]
        rest = weight - start - other_start  # to divide between the two rows
        places = np.arange(max(0, rest - len(other) + 1), min(rest, len(row) - 1) + 1)
        places = places[(row[places] >= 0) & (other[rest - places] >= 0)]
        if len(places):
            profits = row[places].astype(np.int64) + other[rest - places]
            divisions.append((profits.max(), k, start + places[profits.argmax()]))
    _, k, its_weight = max(divisions)
    return [
        *_items_by_count(knapsack, halves[0], k, its_weight),
        *_items_by_count(knapsack, halves[1], count - k, weight - its_weight),
    ]


def _step_by_count(knapsack: Knapsack, steps: np.ndarray, c_star: float, profit: int) -> np.ndarray:
    _, weight, count = steps[:, steps[0].searchsorted(profit)].tolist()
    by_weight = np.argsort(knapsack.weights)  # so that the halves' tables are narrow
    return np.array(_items_by_count(knapsack, by_weight, count, weight), np.int64)


def front_by_count(whole: Knapsack, model: Model) -> Staircase:
    """The front of items that share a δ. `whole` has the model's profits and weights."""
    c_stars = np.zeros(0)
    steps = np.zeros((3, 0), np.int64)  # each one's profit, weight and count
    for k, (weights, profits) in enumerate(_efficient(whole)):
        c_stars = np.append(c_stars, model.c_star(weights, k))
        steps = np.append(steps, [profits, weights, np.full(len(weights), k)], axis=1)
        kept = undominated(c_stars, steps[0])
        c_stars, steps = c_stars[kept], steps[:, kept]
    return Staircase(c_stars, steps[0], partial(_step_by_count, whole, steps))
