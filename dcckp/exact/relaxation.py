"""Upper bounds on the profit. With a straight line for its margin, the problem is a plain knapsack.

Each bound is for the packings whose spread V lies in a range [low, high].
"""

import math
from typing import NamedTuple

import numpy as np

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
    sizes: np.ndarray  # w + slope · v
    room: float
    order: np.ndarray  # by falling profit per size
    break_place: int


class Chord(NamedTuple):
    """How nearly straight the margin is on a range.

    Of two packings, one whose w + slope · v is lower by `error` surely has the lower C*, provided
    that the other's spread is in the range.
    """

    slope: float
    error: float


def _corners(model: Model, low: float, high: float) -> np.ndarray:
    """Where margin − line can be least: at any count of items, but for a root only at the ends."""
    return np.arange(low, high + 1) if model.counts_items else np.array([low, high])


def chord(model: Model, low: float, high: float) -> Chord:
    if model.counts_items:
        left, right = max(low - 1, 0), min(high + 1, model.total_spread)
        peaks = _corners(model, 0, model.total_spread)
    else:
        left, right = low, high
        peaks = np.array((math.sqrt(low) + math.sqrt(high)) ** 2 / 4)  # the root has its slope here
    if left == right:
        return Chord(slope=0.0, error=0.0)
    slope = float(model.margin(right) - model.margin(left)) / (right - left)
    corners = _corners(model, low, high)
    highest = (model.margin(peaks) - slope * peaks).max()
    lowest = (model.margin(corners) - slope * corners).min()
    return Chord(slope, float(highest - lowest))


def _with_slope(model: Model, low: float, high: float, slope: float) -> Relaxation:
    """Replace the margin by the highest line of this slope that stays under it on the range."""
    corners = _corners(model, low, high)
    margins = model.margin(corners)
    if model.counts_items:
        margins = np.ceil(margins)  # a slack is whole
    room = float(model.capacity) - float((margins - slope * corners).min())
    room += 1e-14 * (float(model.capacity) + abs(slope) * high)  # for rounding
    sizes = model.weights + slope * model.v

    order = np.argsort(-model.profits / np.maximum(sizes, 1e-100), kind="stable")
    filled = np.append(0, sizes[order].cumsum())
    fitting = np.flatnonzero(filled <= room)
    if not len(fitting):
        return Relaxation(-1.0, low, low, high, sizes, room, order, break_place=0)
    break_place = int(fitting[-1])
    shares = np.zeros(len(order))
    shares[order[:break_place]] = 1
    if break_place < len(order):
        break_item = order[break_place]
        shares[break_item] = (room - filled[break_place]) / sizes[break_item]
    bound = float((model.profits * shares).sum())
    spread = float((model.v * shares).sum())
    return Relaxation(bound, spread, low, high, sizes, room, order, break_place)


def relax(model: Model, low: float, high: float) -> Relaxation:
    """The tightest relaxation found: the chord, tilted until the optimum's spread is in range."""
    slope = chord(model, low, high).slope
    too_flat, too_steep = -math.inf, math.inf
    best = latest = _with_slope(model, low, high, slope)
    for tilt in range(MAX_TILTS):
        in_range = low <= latest.spread <= high
        if in_range or not model.is_promising(best.bound) or model.time_left() < 0:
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
        latest = _with_slope(model, low, high, slope)
        if latest.bound < best.bound:
            best = latest
    return best
