"""The chance constraint for one knapsack. Whatever needs a margin, a C* or a tail asks here.

A packing with expected weight E is safe at capacity C if C* ≤ C, where

    C* = E + margin(V).

V is the sum of its items' *spreads*. Where all items share one δ, each has a spread of 1: then V is
the number of items k, and the margin is a table. Where each has its own δ or σ, its spread is the
square of that, and the margin is z√V.

Sums of floats drift, so in a run own spreads are *rounded*: up, to whole numbers of a tiny unit.
Below those digits each gets a 1, so that the lowest bits of a packing's spread count its items.

`uncertainty` decides which of those a knapsack has, for `solve`, `front` and `experiment` alike.
`Risk` then answers in Python, and the functions `c_star` and `safety` in kernels.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common import messages, values
from ..engine.compiling import helper, pick, unsigned
from ..engine.packings import SUMS
from ..readers.reading import Reading
from .bounds import ROUNDING, Bound, Ranking, by_slack_over_deviation, formula_for, settled
from .knapsack import Knapsack

SPREAD_BITS = 61  # of the sum of all rounded spreads
OWN = "own"  # in place of a δ, for items that each have their own δ or σ


class KernelRisk(NamedTuple):
    """What a kernel needs of a `Risk`."""

    margins: np.ndarray  # (n + 1,) with one δ, the margin for each spread
    ranking: Ranking
    count_bits: int  # with own spreads, how many of their lowest bits count items; else 0
    unit: float  # and what the other bits count
    z: float


@helper
def c_star(risk: KernelRisk, weight: int, spread: int) -> float:
    """`Risk.c_star`, for kernels."""
    if risk.count_bits == 0:
        return weight + risk.margins[unsigned(spread)]
    margin = risk.z * math.sqrt((spread >> risk.count_bits) * risk.unit)
    whole = float(np.floor(margin))
    return weight + pick(margin - whole <= ROUNDING * margin, whole, margin)  # as `settled` does


@helper
def safety(risk: KernelRisk, slack: int, spread: int) -> float:
    """A number that orders unsafe packings, the safest highest, at less cost than their tails.

    The order is the bound's `Ranking`: that of the tail for the paper's bounds, and close to it
    for "exact". Without slack the tail is 1 for all; there the lighter packing is the safer.
    """
    g = float(slack)
    if g <= 0:
        return g
    spread >>= risk.count_bits
    return g * g / (risk.ranking.per_spread * spread + risk.ranking.per_slack * g)


def check_not_weighed(knapsack: Knapsack, asked: str) -> None:
    """Refuse what would take weighings for independent weights, or for certain ones."""
    if knapsack.weighings is not None:
        raise ValueError(
            f"{asked} needs a model of the weights, and these items have weighings in its place. "
            "Ask solve or assess, without a delta or a bound; or make a knapsack with weights, "
            "whose risk then holds only if they are independent"
        )


def uncertainty(knapsack: Knapsack, delta: object) -> tuple[Knapsack, float | None]:
    """The items as they count, and the δ that they share; or None, if each has its own δ or σ.

    `delta` is what the user gave. It overrules a file's sigmas, and nothing else. None is made up.
    """
    own, reading = knapsack.own_uncertainty, knapsack.reading or Reading()
    if delta is None or (isinstance(delta, str) and delta == OWN):
        if own is None and (delta is None or reading.sigma_fault):
            raise ValueError(reading.why_delta_is_needed)
        if own is None:
            raise values.refuse("delta", OWN, "a number, as the items have no deltas or sigmas")
        return knapsack, None

    shared = values.amount("delta", delta)
    if reading.sigma_origin:
        knapsack = replace(knapsack, sigmas=None)
        vars(knapsack)["reading"] = reading = reading._replace(sigma_origin="")
    elif own:
        raise ValueError(f"the items have their own {own}, so leave delta out, got {delta!r}")
    if reading.overruled:
        messages.warn(f"{reading.overruled}. {reading.way_to_sigmas}")
    return knapsack, shared


def _variance(knapsack: Knapsack, delta: float | None, spread: np.ndarray) -> np.ndarray:
    """The variance that a spread stands for. That of a weight uniform within ±δ is δ²/3."""
    if knapsack.sigmas is not None and delta is None:
        return spread
    return (spread if delta is None else spread * delta**2) / 3


@dataclass(frozen=True, eq=False)
class Risk:
    """A bound and an α, resolved for the items of one knapsack. Its methods take arrays too."""

    knapsack: Knapsack
    bound: Bound
    formula: Bound  # the same, or its twin for sigmas
    alpha: float
    delta: float | None  # None if each item has its own uncertainty
    spreads: np.ndarray  # (n,)
    variances: np.ndarray  # (n,) of each item's weight
    margins: np.ndarray  # for V = 0, 1, …, n. With own spreads only for 0 and 1, which is z.
    count_bits: int = 0  # these two are for rounded spreads, as in `KernelRisk`
    unit: float = 1.0

    @classmethod
    def of(
        cls,
        knapsack: Knapsack,
        delta: float | None,
        bound: Bound,
        alpha: float,
        quick: bool = False,
    ) -> "Risk":
        """The first two are from `uncertainty`. `quick` allows errors in a margin's last digits."""
        if delta is not None:
            formula, margins = bound, bound.table(knapsack.n, delta, alpha, quick)
            spreads = np.ones(knapsack.n, np.int64)
        else:  # to the formula a packing is one item, of √V
            own = str(knapsack.own_uncertainty)
            formula = formula_for(own, bound)
            margins = formula.table(1, 1.0, alpha)
            spreads = np.square(getattr(knapsack, own), dtype=float)
        variances = _variance(knapsack, delta, spreads)
        return cls(knapsack, bound, formula, alpha, delta, spreads, variances, margins)

    def rounded(self) -> "Risk":
        """The same with whole spreads, for a run. The unit is a power of 2, so 2.5² stays exact."""
        if self.delta is not None:
            return self
        count_bits = len(self.spreads).bit_length()
        _, total_bits = math.frexp(max(self.spreads.sum(), 1e-200))
        unit = 2.0 ** (total_bits + count_bits - SPREAD_BITS)
        units = np.ceil(self.spreads / unit).astype(np.int64)
        return replace(self, spreads=units << count_bits | 1, count_bits=count_bits, unit=unit)

    @property
    def is_certain(self) -> bool:
        """Whether no packing needs a margin."""
        return not (self.margins.any() and self._plain(self.spreads).any())

    def spread_of(self, items: ArrayLike) -> float:
        """V, for a packing of these items."""
        spreads = self.spreads[np.asarray(items, np.int64)]
        return math.fsum(spreads) if spreads.dtype == float else int(spreads.sum())

    def _plain(self, spread: ArrayLike) -> np.ndarray:
        """V as the formulas have it, also if it is a rounded one."""
        spread = np.asarray(spread)
        return (spread >> self.count_bits) * self.unit if self.count_bits else spread

    def variance(self, spread: ArrayLike) -> np.ndarray:
        """That of a packing's weight."""
        return _variance(self.knapsack, self.delta, self._plain(spread))

    def count(self, spread: np.ndarray) -> np.ndarray:
        """k, the number of items, from the spread of a packing in a run."""
        return spread % 2**self.count_bits if self.count_bits else spread

    def margin(self, spread: ArrayLike) -> np.ndarray:
        """C* − E: the room that a packing needs beyond its expected weight."""
        if self.delta is None:
            return settled(self.margins[1] * np.sqrt(self._plain(spread)))
        return self.margins[np.asarray(spread)]

    def c_star(self, weight: np.ndarray | int, spread: ArrayLike) -> np.ndarray:
        """The smallest capacity at which a packing is safe."""
        return weight + self.margin(spread)

    def precise_c_star(self, weight: float, spread: float) -> float:
        """One C* to its last digit, also if the table is a quick one."""
        margin = float(self.margin(spread))
        if margin and self.delta is not None:
            margin = float(self.bound.margins(np.array(spread), self.delta, self.alpha))
        return weight + margin

    def _for_formula(
        self, slack: np.ndarray, spread: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The k, g and δ that stand for some packings."""
        if self.delta is not None:
            return spread, slack, self.delta
        root = np.sqrt(self._plain(spread))
        is_uncertain = root > 0
        return is_uncertain.astype(int), slack / np.where(is_uncertain, root, 1), 1.0

    def tail(self, slack: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """Pr: the bound's probability that the weight exceeds its mean by `slack` or more."""
        return self.formula.tails(*self._for_formula(slack, spread))

    def overflow_probability(self, slack: float, spread: float) -> float:
        """The tail of one packing, without the score's rule that it is 1 if there is no slack."""
        if not spread or (self.delta == 0 and not self.margin(spread)):
            return float(slack < 0)
        if slack >= 0:
            slack = max(slack, 1e-100)
        k, g, delta = self._for_formula(np.array([slack]), np.array([spread]))
        tails = self.formula.tail if self.bound.traits.is_exact else self.formula.tails
        return float(np.clip(tails(k, g, delta), 0, 1)[0])

    def for_kernels(self) -> KernelRisk:
        """The plain arrays and numbers that `c_star` and `safety` take in a kernel."""
        ranking = self.bound.traits.ranking if self.delta else by_slack_over_deviation
        z = float(self.margins[1])
        return KernelRisk(self.margins, ranking(self.delta or 0), self.count_bits, self.unit, z)

    def depends_on_settling(self) -> bool:
        """Whether some packing's C* would be higher, had `bounds.settled` not been applied."""
        whole = np.flatnonzero(self.margins % 1 == 0)[1:]
        if self.delta is None or not len(whole):
            return False
        lightest = np.sort(self.knapsack.weights).cumsum()[whole - 1]
        unsettled = lightest + self.bound.raw_margins(whole, self.delta, self.alpha)
        return bool((unsettled > self.c_star(lightest, whole)).any())


class Task(NamedTuple):
    """What an algorithm is told when a run begins: not the later capacities, nor the optimum."""

    risk: Risk
    first_capacity: int
    r: int  # the largest change of the capacity
    eta: int  # half the width of POSDC's window
    window: int  # and of NSGA-II's, unless its options have another
    seed: int

    @property
    def knapsack(self) -> Knapsack:
        return self.risk.knapsack

    def items(self) -> np.ndarray:
        """What a pool is built on: each item's profit, weight and spread, and a row of zeros."""
        items = np.zeros(self.knapsack.n + 1, SUMS)
        items["profit"][:-1] = self.knapsack.profits
        items["weight"][:-1] = self.knapsack.weights
        items["spread"][:-1] = self.risk.spreads
        return items
