"""The exact front for one δ, from a table of the best profit for each count and weight."""

from functools import lru_cache, partial

import numpy as np

from ..problem.knapsack import Knapsack
from . import optimum
from .model import Model
from .steps import Staircase, undominated

MAX_BYTES = 6 * 10**8
MAX_ITEMS = 2000


def _extremes(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each k, the weights of the k lightest and of the k heaviest items."""
    lightest = np.append(0, np.sort(weights).cumsum())
    return lightest, lightest[-1] - lightest[::-1]


def why_too_large(knapsack: Knapsack) -> str | None:
    lightest, heaviest = _extremes(knapsack.weights)
    entries = (heaviest - lightest + 1).sum(dtype=float)
    size = entries * optimum.profit_type(knapsack.profits).itemsize
    if size <= MAX_BYTES and knapsack.n <= MAX_ITEMS:
        return optimum.why_too_large(knapsack, int(lightest[-1]))
    return (
        f"the true optimum at every capacity is limited to {MAX_ITEMS:,} items and a table of "
        f"{MAX_BYTES / 1e6:,.0f} MB (about n = 500 on the benchmark), but n = {knapsack.n:,} "
        f"needs {size / 1e6:,.0f} MB"
    )


def _table(profits: np.ndarray, weights: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Row k has the best profit of exactly k items at each weight; negative where there is none.

    It begins at the weight of the k lightest items, which comes with it, and ends at that of the k
    heaviest.
    """
    lightest, heaviest = _extremes(weights)
    widths = heaviest - lightest + 1
    kind = optimum.profit_type(profits)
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
    table = _table(knapsack.profits, knapsack.weights)
    kind = optimum.profit_type(knapsack.profits)
    with_fewer = np.full(knapsack.weights.sum() + 1, -1, kind)  # the best profit, by weight
    efficient = []
    for start, row in table:
        rivals = with_fewer[start : start + len(row)]
        kept = np.flatnonzero(row > rivals)
        kept = kept[row[kept] == np.maximum.accumulate(row[kept])]
        efficient.append((kept + start, row[kept]))
        np.maximum(rivals, np.maximum.accumulate(row), out=rivals)
    return efficient


def _best_items(knapsack: Knapsack, items: np.ndarray, count: int, weight: int) -> list[int]:
    """The most profitable `count` of these items that have exactly this weight.

    The table does not remember its choices. So each half of the items gets its own, which together
    show how the count and the weight divide between the halves (Hirschberg, 1975).
    """
    if count in (0, len(items)):
        return items[:count].tolist()
    halves = np.array_split(items, 2)
    first, second = (_table(knapsack.profits[half], knapsack.weights[half]) for half in halves)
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
        *_best_items(knapsack, halves[0], k, its_weight),
        *_best_items(knapsack, halves[1], count - k, weight - its_weight),
    ]


def _items_of_step(knapsack: Knapsack, steps: np.ndarray, c_star: float, profit: int) -> np.ndarray:
    _, weight, count = steps[:, steps[0].searchsorted(profit)].tolist()
    by_weight = np.argsort(knapsack.weights)  # so that the halves' tables are narrow
    return np.array(_best_items(knapsack, by_weight, count, weight), np.int64)


def staircase(whole: Knapsack, model: Model) -> Staircase:
    """`whole` has the model's profits and weights."""
    c_stars = np.zeros(0)
    steps = np.zeros((3, 0), np.int64)  # each one's profit, weight and count
    for k, (weights, profits) in enumerate(_efficient(whole)):
        c_stars = np.append(c_stars, model.c_star(weights, k))
        steps = np.append(steps, [profits, weights, np.full(len(weights), k)], axis=1)
        kept = undominated(c_stars, steps[0])
        c_stars, steps = c_stars[kept], steps[:, kept]
    return Staircase(c_stars, steps[0], partial(_items_of_step, whole, steps))
