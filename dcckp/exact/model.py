"""One chance-constrained knapsack in exact arithmetic, and the best packing known to be safe."""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..problem.bounds import ROUNDING, settled
from ..problem.knapsack import Knapsack
from ..problem.risk import Risk

NO_ITEMS = np.array([], np.int64)


def _as_integers(numbers: np.ndarray) -> tuple[np.ndarray, int]:
    """The numbers times a scale that makes them all whole, and that scale.

    They are Python's integers if their sum would pass 64 bits.
    """
    if not (numbers % 1).any():
        return numbers.astype(np.int64), 1
    exact = [Fraction(repr(number)) if number % 1 else int(number) for number in numbers.tolist()]
    scale = math.lcm(*{number.denominator for number in exact})
    scaled = [int(number * scale) for number in exact]
    return np.array(scaled, np.int64 if sum(scaled) < 2**62 else object), scale


def exact_sum(numbers: np.ndarray) -> Fraction:
    """The sum of the decimals that some floats print as."""
    whole, scale = _as_integers(numbers)
    return Fraction(int(whole.sum()), scale)


def whole_bound(bound: ArrayLike) -> np.ndarray:
    """The highest whole profit that a computed bound allows, with room for its rounding."""
    return np.floor(np.asarray(bound) * (1 + ROUNDING) + 1e-9)


def bound_for(profit: float) -> float:
    """The inverse of `whole_bound`: the lowest computed bound that allows a profit."""
    return (profit - 1e-9) / (1 + ROUNDING)


class Slopes(NamedTuple):
    """Limits on how the margin changes with the spread, starting from anywhere in some range."""

    flat: float  # a unit less of spread saves at least this much margin
    steep: float  # a unit more costs at most this much


class Model:
    """Maximise Σp subject to Σw + margin(Σv) ≤ capacity. A packing is an array of booleans.

    It is about the `free` items of a knapsack. The `forced` ones are in every packing, so their
    weight is taken off the capacity, and their spread is added within `margin`.

    `p`, `w` and `capacity` are integers: the user's numbers times `profit_scale` and
    `weight_scale`. `profits` and `weights` are the same as floats, for bounds. The spreads `v` are
    those of the `Risk`, or 0 without one.

    The search raises `profit`, that of the packing `best`, and lowers `ceiling`, the most that may
    be possible. Where they meet, `best` is optimal.
    """

    def __init__(
        self,
        knapsack: Knapsack,
        risk: Risk | None,
        capacity: float,
        free: np.ndarray,
        forced: np.ndarray = NO_ITEMS,
        deadline: float = math.inf,
    ) -> None:
        whole_profits, scale = _as_integers(knapsack.profits[free])
        common = math.gcd(*whole_profits.tolist()) or 1
        self.p = whole_profits // common
        self.profit_scale = Fraction(scale, common)
        self.profits = self.p.astype(float)

        numbers = np.concatenate([knapsack.weights[free], knapsack.weights[forced], [capacity]])
        whole_weights, self.weight_scale = _as_integers(numbers)
        self.w = whole_weights[: len(free)]
        self.capacity = int(whole_weights[-1]) - int(whole_weights[len(free) : -1].sum())
        self.weights = self.w.astype(float)
        self.fits_64_bits = object not in (self.p.dtype, self.w.dtype)

        self._risk = risk
        self.v = risk.spreads[free] if risk else np.zeros(len(free), np.int64)
        self.forced_spread = risk.spread_of(forced) if risk else 0
        self.counts_items = self.v.dtype.kind == "i"  # else the margin is a square root
        self.total_spread = self.spread(np.ones(len(free), bool))
        self.least_spread = self.v[self.v > 0].min(initial=self.total_spread)  # but for 0

        self.deadline = deadline
        self.best = np.zeros(len(free), bool)
        self.profit = 0
        self.ceiling = int(self.p.sum())

    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def _margin(self, spread: ArrayLike) -> np.ndarray:
        if self._risk is None:
            return np.zeros(np.shape(spread))
        margins = self._risk.margin(self.forced_spread + np.asarray(spread))
        if self.weight_scale > 1:  # it was settled in the user's unit only
            margins = settled(margins * float(self.weight_scale))
        return margins

    def margin(self, spread: ArrayLike) -> np.ndarray:
        """In the unit of `w`, less its last bits, which are rounding errors."""
        return self._margin(spread) * (1 - 1e-15)

    def c_star(self, weight: np.ndarray, spread: ArrayLike) -> np.ndarray:
        return weight + self._margin(spread)

    def slopes(self, low: float, high: float) -> Slopes:
        """Those of the range [low, high], widened a little for rounding."""
        if low == high == self.total_spread == 0:
            return Slopes(0.0, 0.0)
        if self.counts_items:
            rises = np.diff(self.margin(np.arange(self.total_spread + 1)))
            flat = rises[: max(int(high), 1)].min()
            steep = rises[min(int(low), len(rises) - 1) :].max()
            flat, steep = min(flat, steep), steep  # for a single count, they may cross
        else:
            ends = self.forced_spread + np.array([high, low])
            ends = ends.clip(min=self.least_spread / 4)  # as steep as the chord from 0 to the least
            flat, steep = self.margin(ends - self.forced_spread) / ends / 2  # the root's derivative
        return Slopes(float(flat) * (1 - 1e-9), float(steep) * (1 + 1e-9) + 1e-100)

    def spread(self, packing: np.ndarray) -> float:
        """Σv; for floats without the errors of adding them one by one."""
        spreads = self.v[packing]
        return int(spreads.sum()) if self.counts_items else math.fsum(spreads.tolist())

    def slack(self, packing: np.ndarray) -> int:
        return self.capacity - int(self.w[packing].sum())

    def is_safe(self, packing: np.ndarray) -> bool:
        return self.slack(packing) >= float(self.margin(self.spread(packing)))

    def offer(self, packing: np.ndarray) -> bool:
        """Whether a packing is safe, exactly. If it is also the best so far, it is kept."""
        is_safe = self.is_safe(packing)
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

    @property
    def needed(self) -> float:
        """The lowest bound on the profit that leaves room for a better packing."""
        return bound_for(self.profit + 1) if self.profit < self.ceiling else math.inf


class Staircase(NamedTuple):
    """A front, in a model's units: packings by rising C*, each more profitable than the last."""

    c_stars: np.ndarray
    profits: np.ndarray
    items: Callable[[float, int], np.ndarray]  # those of a step's packing, from its C* and profit
    # From each of the rising `cells` up to the next, no packing's profit is above both its step's
    # and the ceiling. So an exact method needs none.
    cells: np.ndarray = np.zeros(1)
    ceilings: np.ndarray = np.zeros(1, np.int64)


def undominated(c_stars: np.ndarray, profits: np.ndarray) -> np.ndarray:
    """The places of the packings that make the steps, by rising C*."""
    order = c_stars.argsort(kind="stable")
    rises = np.diff(np.maximum.accumulate(profits[order]), prepend=-1) > 0
    order = order[rises]
    is_last_of_its_c_star = np.diff(c_stars[order], append=np.inf) > 0
    return order[is_last_of_its_c_star]
