"""One chance-constrained knapsack in exact arithmetic, and the linear relaxations that bound its profit."""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..bounds import settled


class Relaxation(NamedTuple):
    """A plain knapsack, `sizes` within `room`, that admits every safe packing with a spread in [low, high].

    `order` is by falling profit per size. Its fractional optimum takes the `whole` first items and part of
    the next, for a profit of `bound` and a spread of `spread`.
    """

    bound: float
    low: float
    high: float
    sizes: np.ndarray
    room: float
    order: np.ndarray
    whole: int
    spread: float


def _integers(numbers: list[float]) -> tuple[np.ndarray, int]:
    """The numbers in a unit that makes them all whole (as Python ints if they pass 64 bits), and 1 / unit."""
    exact = [Fraction(repr(number)) if number % 1 else int(number) for number in numbers]
    scale = math.lcm(*{number.denominator for number in exact})
    scaled = [int(number * scale) for number in exact]
    return np.array(scaled, np.int64 if sum(scaled) < 2**62 else object), scale


class Model:
    """Maximise Σp subject to Σw + margin(Σv) ≤ C, and remember the best packing known to be safe.

    The spread v of an item is 1 if all share one δ, so that Σv = k; δ² if each has its own; 0 without uncertainty.
    """

    def __init__(
        self,
        profits: list[float],
        weights: list[float],
        capacity: float,
        spreads: np.ndarray,
        margin: Callable[[np.ndarray], np.ndarray],
        deadline: float,
    ) -> None:
        whole, scale = _integers(profits)
        common = math.gcd(*whole.tolist()) or 1
        self.p, self.profit_scale = whole // common, Fraction(scale, common)
        both, self.weight_scale = _integers([*weights, capacity])
        self.w, self.capacity, self.v = both[:-1], int(both[-1]), spreads
        self.counted = spreads.dtype.kind == "i"
        self._margin, self.deadline = margin, deadline
        self.profits, self.weights = self.p.astype(float), self.w.astype(float)
        self.best, self.profit = np.zeros(len(self.p), bool), 0
        self.ceiling, self.widest = int(self.p.sum()), self.spread(~self.best)

    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def margin(self, spread: object) -> np.ndarray:
        """In the unit of `w`, less its last bits: a margin of exactly 3 may have been computed as 3 + 4e-16."""
        margins = self._margin(np.asarray(spread)) * float(self.weight_scale)
        if self.counted and self.weight_scale > 1:  # a table is settled already, but in the user's unit
            margins = settled(margins)
        return margins * (1 - 1e-15)

    def spread(self, chosen: np.ndarray) -> float:
        return int(self.v[chosen].sum()) if self.counted else math.fsum(self.v[chosen])

    def offer(self, chosen: np.ndarray) -> bool:
        """Check a packing exactly, and keep it if it is safe and the best so far. Returns whether it is safe."""
        safe = self.capacity - int(self.w[chosen].sum()) >= float(self.margin(self.spread(chosen)))
        if safe and (profit := int(self.p[chosen].sum())) > self.profit:
            self.best, self.profit = chosen.copy(), profit
        return safe

    def promising(self, bound: object) -> np.ndarray:
        """Whether a bound, with room for its rounding, leaves space for a better packing."""
        return (np.asarray(bound) * (1 + 1e-12) + 1e-9 >= float(self.profit + 1)) & (self.profit < self.ceiling)

    def offer_greedy(self, order: np.ndarray) -> None:
        """Offer the longest safe beginning of an order."""
        needed = self.weights[order].cumsum() + self.margin(self.v[order].cumsum())
        chosen = np.zeros(len(order), bool)
        chosen[order[: (needed <= float(self.capacity)).sum()]] = True
        self.offer(chosen)

    def _points(self, low: float, high: float) -> np.ndarray:
        """Enough spreads to find the least of margin − line: all counts, or the ends, as a root is concave."""
        return np.arange(low, high + 1) if self.counted else np.array([low, high])

    def straighten(self, low: float, high: float) -> tuple[float, float]:
        """The margin's slope around [low, high], and its bulge there.

        Of two packings, the one whose w + slope · v is lower by the bulge has the lower C*, provided that the
        other's spread is in [low, high].
        """
        left, right = (max(low - 1, 0), min(high + 1, self.widest)) if self.counted else (low, high)
        if left == right:
            return 0.0, 0.0
        slope = float(self.margin(right) - self.margin(left)) / (right - left)
        anywhere = self._points(0, self.widest) if self.counted else (math.sqrt(low) + math.sqrt(high)) ** 2 / 4
        above, within = (self.margin(v) - slope * v for v in (anywhere, self._points(low, high)))
        return slope, float(above.max() - within.min())

    def _under(self, low: float, high: float, slope: float) -> Relaxation:
        """Replace the margin by the highest line of this slope that stays under it on [low, high]."""
        points, sizes = self._points(low, high), self.weights + slope * self.v
        margins = np.ceil(self.margin(points)) if self.counted else self.margin(points)  # a slack is whole
        room = float(self.capacity) - float((margins - slope * points).min())
        room += 1e-14 * (float(self.capacity) + abs(slope) * high)
        order = np.argsort(-self.profits / np.maximum(sizes, 1e-100), kind="stable")
        filled = np.append(0, sizes[order].cumsum())
        fitting = np.flatnonzero(filled <= room)
        if not len(fitting):
            return Relaxation(-1.0, low, high, sizes, room, order, 0, low)
        whole, share = int(fitting[-1]), np.zeros(len(order))
        share[order[:whole]] = 1
        if whole < len(order):
            share[order[whole]] = (room - filled[whole]) / sizes[order[whole]]
        bound, spread = float((self.profits * share).sum()), float((self.v * share).sum())
        return Relaxation(bound, low, high, sizes, room, order, whole, spread)

    def relax(self, low: float, high: float) -> Relaxation:
        """The tightest relaxation found: the margin's own slope, tilted until the spread falls in [low, high]."""
        slope, flat, steep = self.straighten(low, high)[0], -math.inf, math.inf
        best = tried = self._under(low, high, slope)
        for attempt in range(30):
            if low <= tried.spread <= high or not self.promising(best.bound) or self.time_left() < 0:
                break
            flat, steep = (slope, steep) if tried.spread > high else (flat, slope)
            step = 2.0 ** (attempt - 3) * self.weights.mean() / self.v.mean()
            slope = flat + step if steep == math.inf else steep - step if flat == -math.inf else (flat + steep) / 2
            tried = self._under(low, high, slope)
            best = min(best, tried, key=lambda relaxation: relaxation.bound)
        return best
