"""One chance-constrained knapsack in exact arithmetic, and the best packing known to be safe."""

import math
import time
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ..problem.bound import settled


def _as_integers(numbers: list[float]) -> tuple[np.ndarray, int]:
    """The numbers times a scale that makes them all whole, and that scale.

    They are Python's integers if their sum would pass 64 bits.
    """
    exact = [Fraction(repr(number)) if number % 1 else int(number) for number in numbers]
    scale = math.lcm(*{number.denominator for number in exact})
    scaled = [int(number * scale) for number in exact]
    return np.array(scaled, np.int64 if sum(scaled) < 2**62 else object), scale


def whole_bound(bound: ArrayLike) -> np.ndarray:
    """The highest whole profit that a computed bound allows, with room for its rounding."""
    return np.floor(np.asarray(bound) * (1 + 1e-12) + 1e-9)


class Model:
    """Maximise Σp subject to Σw + margin(Σv) ≤ capacity. A packing is an array of booleans.

    `p`, `w` and `capacity` are integers: the user's numbers times `profit_scale` and
    `weight_scale`. `profits` and `weights` are the same as floats, for bounds. The spreads `v` are
    those of a `Risk`, or 0 without uncertainty.

    The search raises `profit`, that of the packing `best`, and lowers `ceiling`, the most that may
    be possible. Where they meet, `best` is optimal.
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
        whole_profits, scale = _as_integers(profits)
        common = math.gcd(*whole_profits.tolist()) or 1
        self.p = whole_profits // common
        self.profit_scale = Fraction(scale, common)
        self.profits = self.p.astype(float)

        whole_weights, self.weight_scale = _as_integers([*weights, capacity])
        self.w = whole_weights[:-1]
        self.capacity = int(whole_weights[-1])
        self.weights = self.w.astype(float)

        self.v = spreads
        self.counts_items = spreads.dtype.kind == "i"  # else the margin is a square root
        self.total_spread = self.spread(np.ones(len(spreads), bool))
        self._margin = margin

        self.deadline = deadline
        self.best = np.zeros(len(self.p), bool)
        self.profit = 0
        self.ceiling = int(self.p.sum())

    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def margin(self, spread: ArrayLike) -> np.ndarray:
        """In the unit of `w`, less its last bits: 3 may have been computed as 3 + 4e-16."""
        margins = self._margin(np.asarray(spread)) * float(self.weight_scale)
        if self.counts_items and self.weight_scale > 1:  # it was settled in the user's unit only
            margins = settled(margins)
        return margins * (1 - 1e-15)

    def spread(self, packing: np.ndarray) -> float:
        return int(self.v[packing].sum()) if self.counts_items else math.fsum(self.v[packing])

    def offer(self, packing: np.ndarray) -> bool:
        """Whether a packing is safe, exactly. If it is also the best so far, it is kept."""
        slack = self.capacity - int(self.w[packing].sum())
        is_safe = slack >= float(self.margin(self.spread(packing)))
        profit = int(self.p[packing].sum())
        if is_safe and profit > self.profit:
            self.best = packing.copy()
            self.profit = profit
        return is_safe

    def offer_greedy(self, order: np.ndarray) -> None:
        """Offer the longest safe beginning of an order."""
        c_stars = self.weights[order].cumsum() + self.margin(self.v[order].cumsum())
        count = (c_stars <= float(self.capacity)).sum()
        packing = np.zeros(len(order), bool)
        packing[order[:count]] = True
        self.offer(packing)

    def is_promising(self, bound: ArrayLike) -> np.ndarray:
        """Whether a bound on the profit leaves room for a better packing."""
        return (whole_bound(bound) >= float(self.profit + 1)) & (self.profit < self.ceiling)
