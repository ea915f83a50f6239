"""The first step of `sweep.py`: windows of capacities, and what relaxations say of each."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ..problem.bound import ROUNDING
from .model import Model, whole_bound
from .relaxation import Relaxation, chord, with_slope

CELLS_PER_ITEM = 32  # on which the ceiling is kept
FEWEST_CELLS = 2**16  # in all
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

    spreads = np.array([lows, highs], model.v.dtype).T.tolist()
    return [
        Window(grid[place], ceilings[place], low, high) for place, (low, high) in enumerate(spreads)
    ]
