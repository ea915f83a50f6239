"""The chance constraint for one knapsack. Whatever needs a margin, a C* or a tail asks here.

A packing with expected weight E is safe at capacity C if C* ≤ C, where

    C* = E + margin(V).

V is the sum of its items' *spreads*. Where all items share one δ, each has a spread of 1: then V is
the number of items k, and the margin is a table. Where each has its own δ, its spread is δ², and
the margin is z√V.

`Risk` answers in Python, and the two functions before it answer in kernels.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..engine.compiling import helper, unsigned
from .bound import Bound, Ranking, by_slack_over_deviation


class KernelRisk(NamedTuple):
    """What a kernel needs of a `Risk`."""

    margins: np.ndarray  # (n + 1,) the margin for each spread
    ranking: Ranking


@helper
def c_star(risk: KernelRisk, weight: int, spread: int) -> float:
    """`Risk.c_star`, for kernels."""
    return weight + risk.margins[unsigned(spread)]


@helper
def safety(risk: KernelRisk, slack: int, spread: int) -> float:
    """A number that orders unsafe packings, the safest highest, at less cost than their tails.

    The order is the bound's `Ranking`: that of the tail for the paper's bounds, and close to it
    for "exact". Without slack the tail is 1 for all; there the lighter packing is the safer.
    """
    g = float(slack)
    if g <= 0:
        return g
    return g * g / (risk.ranking.per_spread * spread + risk.ranking.per_slack * g)


@dataclass(frozen=True, eq=False)
class Risk:
    """A bound and an α, resolved for the items of one knapsack. Its methods take arrays too."""

    bound: Bound
    alpha: float
    delta: float | None  # None if each item has its own
    spreads: np.ndarray  # (n,)
    margins: np.ndarray  # for V = 0, 1, …, n. With own deltas only for 0 and 1, which is z.

    @classmethod
    def shared(
        cls, bound: Bound, alpha: float, delta: float, n: int, quick: bool = False
    ) -> "Risk":
        """The risk of n items with one δ. `quick` allows an error in the margins' last digits."""
        margins = bound.table(n, delta, alpha, quick)
        return cls(bound, alpha, delta, np.ones(n, np.int64), margins)

    @classmethod
    def own(cls, bound: Bound, alpha: float, deltas: np.ndarray) -> "Risk":
        """The risk of items that each have their own δ, under a bound that needs only Σδ²."""
        return cls(bound, alpha, None, deltas.astype(float) ** 2, bound.table(1, 1.0, alpha))

    @property
    def is_certain(self) -> bool:
        """Whether no packing needs a margin."""
        return not (self.margins.any() and self.spreads.any())

    def spread_of(self, items: list[int]) -> float:
        """V, for a packing of these items."""
        return math.fsum(self.spreads[items]) if self.delta is None else len(items)

    def margin(self, spread: ArrayLike) -> np.ndarray:
        """C* − E: the room that a packing needs beyond its expected weight."""
        if self.delta is None:
            return self.margins[1] * np.sqrt(spread)
        return self.margins[np.asarray(spread)]

    def c_star(self, weight: np.ndarray | int, spread: ArrayLike) -> np.ndarray:
        """The smallest capacity at which a packing is safe."""
        return weight + self.margin(spread)

    def whole_c_star(self, weight: np.ndarray | int, spread: ArrayLike) -> np.ndarray:
        """The smallest whole capacity at which a packing of whole weight is safe."""
        return weight + np.ceil(self.margin(spread))

    def precise_c_star(self, weight: float, spread: float) -> float:
        """One C* to its last digit, also if the table is a quick one."""
        margin = float(self.margin(spread))
        if margin and self.delta is not None:
            margin = float(self.bound.margins(np.array(spread), self.delta, self.alpha))
        return weight + margin

    def tail(self, slack: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """Pr: the bound's probability that the weight exceeds its mean by `slack` or more."""
        if self.delta is not None:
            return self.bound.tails(spread, slack, self.delta)
        # To a bound that takes own deltas, a packing is one item with δ = √V.
        one = np.array([1])
        pairs = zip(slack, np.sqrt(spread))
        return np.array([self.bound.tails(one, np.array([g]), delta)[0] for g, delta in pairs])

    def overflow_probability(self, slack: float, spread: float) -> float:
        """The tail of one safe packing, which may fill the capacity exactly."""
        if not spread or (self.delta == 0 and not self.margin(spread)):
            return 0.0
        vanishing_slack = 1e-100  # at no slack at all, `tail` is 1 by convention
        return float(self.tail(np.array([max(slack, vanishing_slack)]), np.array([spread]))[0])

    def for_kernels(self) -> KernelRisk:
        """The plain arrays and numbers that `c_star` and `safety` take in a kernel."""
        if self.delta is None:
            raise ValueError("the kernels need one delta for all items")
        ranking = self.bound.traits.ranking if self.delta else by_slack_over_deviation
        return KernelRisk(self.margins, ranking(self.delta))

    def depends_on_settling(self, weights: np.ndarray) -> bool:
        """Whether some packing's C* would be higher, had `bound.settled` not been applied."""
        whole = np.flatnonzero(self.margins % 1 == 0)[1:]
        if self.delta is None or not len(whole):
            return False
        lightest = np.sort(weights).cumsum()[whole - 1]
        unsettled = lightest + self.bound.raw_margins(whole, self.delta, self.alpha)
        return bool((unsettled > self.c_star(lightest, whole)).any())
