"""Upper bounds on the profit. With a straight line for its margin, the problem is a plain knapsack.

Each bound is for the packings whose spread V lies in a range [low, high].
"""

import math
from typing import NamedTuple

import numpy as np

from ..problem.bounds import ROUNDING
from .model import Model

MAX_TILTS = 30


class Relaxation(NamedTuple):
    """A plain knapsack, `sizes` within `room`, that admits every safe packing of its range.

    Its optimum with fractions of items takes those before `order[break_place]`, and part of that.
    """

    bound: float  # the profit of that optimum; −1 if nothing fits
    spread: float  # and its spread
    low: float
    high: float
    slope: float
    sizes: np.ndarray  # w + slope · v
    room: float
    efficiencies: np.ndarray  # profit per size
    order: np.ndarray  # by falling efficiency
    break_place: int

    def greedy(self) -> np.ndarray:
        """That optimum without its fraction."""
        packing = np.zeros(len(self.order), bool)
        packing[self.order[: self.break_place]] = True
        return packing

    @property
    def price(self) -> float:
        """The profit that a unit of room is worth: the efficiency of the item at the break."""
        if self.break_place == len(self.order):
            return 0.0
        return float(self.efficiencies[self.order[self.break_place]])

    def rates_after(self, items: np.ndarray) -> tuple[list[float], list[float]]:
        """For each of some items, the best rates at which those after it fill room and free it."""
        later = items[:0:-1]
        is_packed = self.greedy()[later]
        gains = np.append(0, np.where(is_packed, 0, self.efficiencies[later]))
        losses = np.append(1e100, np.where(is_packed, self.efficiencies[later], 1e100))
        return (
            np.maximum.accumulate(gains)[::-1].tolist(),
            np.minimum.accumulate(losses)[::-1].tolist(),
        )

    def reduced_costs(self, model: Model) -> np.ndarray:
        """For each item, how much of the bound a packing loses by differing from greedy in it."""
        return np.abs(model.profits - self.price * self.sizes)


class Chord(NamedTuple):
    """How nearly straight the margin is on a range: it stays within `error` of a line."""

    slope: float
    error: float


def _corners(model: Model, low: float, high: float) -> np.ndarray:
    """Where margin − line can be least: at any count of items, but for a root only at the ends."""
    return np.arange(low, high + 1) if model.counts_items else np.array([low, high])


def chord(model: Model, low: float, high: float) -> Chord:
    if model.counts_items:
        left, right = max(low - 1, 0), min(high + 1, model.total_spread)
        peaks = _corners(model, low, high)
    else:
        left, right = low, high
        roots = np.sqrt(model.forced_spread + np.array([low, high]))
        peaks = roots.mean() ** 2 - model.forced_spread  # where the root has the chord's slope
    if left == right:
        return Chord(slope=0.0, error=0.0)
    slope = float(model.margin(right) - model.margin(left)) / (right - left)
    corners = _corners(model, low, high)
    highest = (model.margin(peaks) - slope * peaks).max()
    lowest = (model.margin(corners) - slope * corners).min()
    return Chord(slope, float(highest - lowest))


def with_slope(
    model: Model, low: float, high: float, slope: float, capacity: float | None = None
) -> Relaxation:
    """Replace the margin by the highest line of this slope that stays under it on the range.

    `capacity` stands in for the model's own, and need not be whole.
    """
    corners = _corners(model, low, high)
    margins = model.margin(corners)
    if model.counts_items and capacity is None:
        margins = np.ceil(margins)  # a slack is whole
    capacity = float(model.capacity if capacity is None else capacity)
    room = capacity - float((margins - slope * corners).min())
    room += 1e-14 * (capacity + abs(slope) * high)  # for rounding
    if not model.counts_items:
        room += 2 * ROUNDING * float(margins.max())  # a settled margin dips below the root

    sizes = model.weights + slope * model.v
    efficiencies = model.profits / np.maximum(sizes, 1e-100)
    order = np.argsort(-efficiencies, kind="stable")
    filled = np.append(0, sizes[order].cumsum())
    fitting = np.flatnonzero(filled <= room)
    break_place = int(fitting[-1]) if len(fitting) else 0
    bound, spread = -1.0, low
    if len(fitting):
        shares = np.zeros(len(order))
        shares[order[:break_place]] = 1
        if break_place < len(order):
            break_item = order[break_place]
            shares[break_item] = (room - filled[break_place]) / sizes[break_item]
        bound = float((model.profits * shares).sum())
        spread = float((model.v * shares).sum())
    return Relaxation(
        bound, spread, low, high, slope, sizes, room, efficiencies, order, break_place
    )


def relax(model: Model, low: float, high: float) -> Relaxation:
    """The tightest relaxation found: the chord, tilted until the optimum's spread is in range."""
    slope = chord(model, low, high).slope
    too_flat, too_steep = -math.inf, math.inf
    best = latest = with_slope(model, low, high, slope)
    for tilt in range(MAX_TILTS):
        in_range = low <= latest.spread <= high
        if in_range or best.bound < model.needed or model.time_left() < 0:
            break
        if latest.spread > high:
            too_flat = slope
        else:
            too_steep = slope
        step = 2.0 ** (tilt - 3) * model.weights.mean() / model.v.mean()
        if too_steep == math.inf:
            slope = too_flat + step
        elif too_flat == -math.inf:
            slope = too_steep - step
        else:
            slope = (too_flat + too_steep) / 2
        latest = with_slope(model, low, high, slope)
        if latest.bound < best.bound:
            best = latest
    return best
