"""The first step of `sweep.py`: windows of capacities, and what relaxations say of each."""

import math
from typing import NamedTuple

import numpy as np

from ..problem.bound import ROUNDING
from .model import Model, whole_bound
from .relaxation import Relaxation, chord, with_slope

CELLS_PER_ITEM = 32  # on which the ceiling is kept


class Window(NamedTuple):
    cells: np.ndarray  # rising capacities, from its first to its last
    ceilings: np.ndarray  # from each of those to the next
    low: float  # its best packings have spreads from `low` to `high`
    high: float


def halves(model: Model, low: float, high: float) -> list[tuple[float, float]]:
    if model.counts_items:
        middle = (low + high) // 2
        return [(low, middle), (middle + 1, high)]
    middle = (math.sqrt(low) + math.sqrt(high)) ** 2 / 4
    return [(low, middle), (middle, high)]


def _straight_ranges(model: Model, low: float, high: float) -> list[tuple[float, float]]:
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


def cut(model: Model) -> list[Window]:
    """Cut the capacities, up to that at which everything is safe, into windows."""
    n = len(model.p)
    width = max(2, round(math.sqrt(n) / 3))  # in items
    c_stars = _greedy_c_stars(model, chord_at(model, 0, model.total_spread, 0))
    edges = np.unique([*c_stars[::width], c_stars[-1] * (1 + ROUNDING) + 1])
    count = len(edges) - 1
    grid = np.linspace(edges[:-1], edges[1:], max(CELLS_PER_ITEM * width, 2**16 // count), axis=1)
    ranges = _straight_ranges(model, 0, model.total_spread)

    floors = np.zeros(grid.size + 1)  # the best greedy profit at each capacity of the grid
    for low, high in ranges:
        part = chord_at(model, low, high, 0)
        first_safe = grid.ravel().searchsorted(_greedy_c_stars(model, part) * (1 + ROUNDING))
        np.maximum.at(floors, first_safe, running(model.profits, part))
    floors = np.maximum.accumulate(floors[:-1]).reshape(grid.shape)[:, :-1]

    ceilings = np.zeros(floors.shape)
    lows, highs = np.full(count, np.inf), np.zeros(count)
    for low, high in ranges:
        part = chord_at(model, low, high, 0)
        capacities = running(part.sizes, part) - part.room
        ends = grid[:, 1:] * (1 + ROUNDING)
        bounds = whole_bound(np.interp(ends, capacities, running(model.profits, part), left=-1))
        np.maximum(ceilings, bounds, out=ceilings)
        may_be_best = (bounds >= floors).any(axis=1)
        lows[may_be_best] = lows[may_be_best].clip(max=low)
        highs[may_be_best] = high

    spreads = np.array([lows, highs], model.v.dtype).T.tolist()
    return [
        Window(grid[place], ceilings[place], low, high) for place, (low, high) in enumerate(spreads)
    ]
