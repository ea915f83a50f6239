"""The first step of `sweep.py`: windows of capacities, and what relaxations say of each."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ..problem.bound import ROUNDING
from .model import Model, whole_bound
from .relaxation import Relaxation, chord, with_slope

CELLS_PER_ITEM = 32  # on which the ceiling is kept
FEWEST_CELLS = 2**16  # in all
HIGHEST_COUNTS = 8  # of items, that each get a bound of their own
Range: TypeAlias = tuple[float, float]  # of spreads


class Window(NamedTuple):
    cells: np.ndarray  # rising capacities, from its first to its last
    ceilings: np.ndarray  # from each of those to the next
    low: float  # its best packings have spreads from `low` to `high`
    high: float


def halves(model: Model, low: float, high: float) -> list[Range]:
    if model.counts_items:
        middle = (low + high) // 2
        return [(low, middle), (middle + 1, high)]
    middle = (math.sqrt(low) + math.sqrt(high)) ** 2 / 4
    return [(low, middle), (middle, high)]


def _straight_ranges(model: Model, low: float, high: float) -> list[Range]:
    tolerance = max(1e-3 * model.weights.mean(), 2e-5 * float(model.margin(high)))
    if low == high or high < model.least_spread or chord(model, low, high).error <= tolerance:
        return [(low, high)]
    return [piece for half in halves(model, low, high) for piece in _straight_ranges(model, *half)]


def chord_at(model: Model, low: float, high: float, capacity: float) -> Relaxation:
    return with_slope(model, low, high, chord(model, low, high).slope, capacity)


def running(numbers: np.ndarray, part: Relaxation) -> np.ndarray:
    """The sums over each beginning of the greedy order."""
    return np.append(0, numbers[part.order].cumsum())


def _greedy_c_stars(model: Model, part: Relaxation) -> np.ndarray:
    return model.c_star(running(model.w, part), running(model.v, part))


def _grid(model: Model) -> np.ndarray:
    """A row of rising capacities for each window, up to that at which everything is safe."""
    width = max(2, round(math.sqrt(len(model.p)) / 3))  # in items
    c_stars = _greedy_c_stars(model, chord_at(model, 0, model.total_spread, capacity=0))
    edges = np.unique([*c_stars[::width], c_stars[-1] * (1 + ROUNDING) + 1])
    cells = max(CELLS_PER_ITEM * width, FEWEST_CELLS // (len(edges) - 1))
    return np.linspace(edges[:-1], edges[1:], cells, axis=1)


def _greedy_profits(model: Model, ranges: list[Range], grid: np.ndarray) -> np.ndarray:
    """The most that any range's greedy order surely attains, at each capacity of the grid."""
    best = np.zeros(grid.size + 1)
    for low, high in ranges:
        part = chord_at(model, low, high, capacity=0)
        first_safe = grid.ravel().searchsorted(_greedy_c_stars(model, part) * (1 + ROUNDING))
        np.maximum.at(best, first_safe, running(model.profits, part))
    return np.maximum.accumulate(best[:-1]).reshape(grid.shape)


def _bounds(model: Model, low: float, high: float, capacities: np.ndarray) -> np.ndarray:
    """The optimum of a range's chord with fractions of items, at each capacity."""
    part = chord_at(model, low, high, capacity=0)  # so at capacity C its room is C + part.room
    rooms = capacities * (1 + ROUNDING) + part.room
    filled, profits = running(part.sizes, part), running(model.profits, part)
    return whole_bound(np.interp(rooms, filled, profits, left=-1))


def _bounds_by_count(model: Model, capacities: np.ndarray) -> np.ndarray:
    """A ceiling from the number of items being whole, which matters where they weigh much the same.

    For any price μ ≥ 0, k items have a profit of at most μ · (C − their least margin), plus the k
    largest of p − μw. That is worked out for the few highest k that can be safe, and with μ = 0
    for the rest.
    """

    def of_largest(numbers: np.ndarray) -> np.ndarray:
        return np.append(0, np.sort(numbers)[::-1].cumsum())

    capacities = capacities * (1 + ROUNDING)
    margins = model.margin(-of_largest(-model.v))
    most = (margins - of_largest(-model.weights)).searchsorted(capacities, side="right") - 1
    typical_price = model.profits.sum() / max(1, model.weights.sum())
    prices = typical_price * np.append(0, np.geomspace(0.1, 1000, 40))
    sums = [of_largest(model.profits - price * model.weights) for price in prices]
    bounds = sums[0][np.maximum(most - HIGHEST_COUNTS, 0)]
    for fewer in range(HIGHEST_COUNTS):
        k = np.maximum(most - fewer, 0)
        room = capacities - margins[k]
        bound = sums[0][k]
        for price, its_sums in zip(prices, sums):
            np.minimum(bound, its_sums[k] + price * room, out=bound)
        bounds = np.maximum(bounds, bound)
    return whole_bound(bounds)


def cut(model: Model) -> list[Window]:
    """A range matters to a window if, in some cell, its bound reaches what greedy attains."""
    grid = _grid(model)
    ranges = _straight_ranges(model, 0, model.total_spread)
    attained = _greedy_profits(model, ranges, grid)[:, :-1]  # at the start of each cell
    ceilings = np.zeros(attained.shape)
    lows, highs = np.full(len(grid), np.inf), np.zeros(len(grid))
    for low, high in ranges:
        bounds = _bounds(model, low, high, grid[:, 1:])  # at its end
        np.maximum(ceilings, bounds, out=ceilings)
        matters = (bounds >= attained).any(axis=1)
        lows[matters] = lows[matters].clip(max=low)
        highs[matters] = high
    ceilings = np.minimum(ceilings, _bounds_by_count(model, grid[:, 1:]))

    spreads = np.array([lows, highs], model.v.dtype).T.tolist()
    return [
        Window(grid[place], ceilings[place], low, high) for place, (low, high) in enumerate(spreads)
    ]
