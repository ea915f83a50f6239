"""One chance-constrained knapsack in exact arithmetic, and upper bounds on its profit.

With a straight line for its margin, the problem is a plain knapsack: a *relaxation*. Each is for
the packings whose spread V lies in a range [low, high].
"""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..problem.bounds import ROUNDING, settled
from ..problem.knapsack import Knapsack
from ..problem.risk import Risk

NO_ITEMS = np.array([], np.int64)
MAX_TILTS = 30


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


def as_number(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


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

    @cached_property
    def typical_slope(self) -> float:
        """One at which the items' spreads take as much room as their weights."""
        return self.weights.mean() / self.v.mean()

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
    def gap(self) -> Fraction:
        """How much more profit than `best` has may be possible, in the user's unit."""
        return max(self.ceiling - self.profit, 0) / self.profit_scale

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
        step = 2.0 ** (tilt - 3) * model.typical_slope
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
