"""What should I pack? The most profitable packing that is safe at one capacity."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from .. import irwin_hall, values
from ..bounds import BOUNDS, Bound, as_bound, quick_table
from ..knapsack import Knapsack
from .model import Model
from .search import optimise

BY_VARIANCE = ("chebyshev", "hoeffding", "subgaussian")  # these need only Σδᵢ²


@dataclass(frozen=True)
class Solution:
    """A safe packing. `items` are indices from 0, and `weight` is their expected weight.

    `overflow_probability` is the bound's: the true one with `exact`, and at least the true one otherwise.
    `safety_cost` is `deterministic_profit` − `profit`. No safe packing has a profit above `profit` + `gap`,
    nor any packing that fits on average one above `deterministic_profit` + `deterministic_gap`.

    `model` is what all this assumes of the weights. For items from a file, `reading` says how it was
    understood, and `ignored` names the columns that played no part.
    """

    items: list[int]
    names: list[str]
    profit: float
    weight: float
    c_star: float
    capacity: float
    alpha: float
    bound: str
    overflow_probability: float
    optimal: bool
    gap: float
    deterministic_profit: float
    deterministic_gap: float
    safety_cost: float
    model: str = ""
    reading: str = field(default="", compare=False)
    ignored: list[str] = field(default_factory=list, compare=False)

    def assumptions(self) -> list[str]:
        """What the answer assumed and what it ignored, a line each."""
        notes = {"read": self.reading, "ignored": ", ".join(self.ignored), "assumed": self.model}
        return [f"{heading}: {_printable(text)}" for heading, text in notes.items() if text]

    def __str__(self) -> str:
        proof = "proven optimal" if self.optimal else f"time ran out; the optimum is at most {self.gap:,.6g} higher"
        proof_without = "" if not self.deterministic_gap else f", or up to {self.deterministic_gap:,.6g} more"
        return "\n".join(
            [
                f"Pack {len(self.items)} item(s):",
                *(f"  {_printable(name)}" for name in self.names),
                f"profit                {self.profit:,} ({proof})",
                f"expected weight       {self.weight:,}",
                f"safe capacity C*      {self.c_star:,.12g} of {self.capacity:,}",
                f"overflow probability  {'' if self.bound == 'exact' else 'at most '}{self.overflow_probability:.3g}"
                f" (alpha {self.alpha:g}, bound {self.bound})",
                f"cost of safety        {self.safety_cost:,} (the deterministic optimum is "
                f"{self.deterministic_profit:,}{proof_without})",
                *self.assumptions(),
            ]
        )


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def _name(knapsack: Knapsack, item: int) -> str:
    return (knapsack.names[item] if knapsack.names else "") or f"item {item}"


def _uncertainty(knapsack: Knapsack, delta: Any, bound: Any) -> tuple[np.ndarray, Bound, bool]:
    """Each item's δ, the bound, and whether the δ differ."""
    if delta is None and knapsack.deltas is None:
        message = (
            "give delta: the furthest that a weight can be from its mean, not a standard deviation "
            "(0 if weights are certain)"
        )
        if knapsack.reading and knapsack.reading.ignored:
            message += f". The file has no column delta; ignored: {_printable(', '.join(knapsack.reading.ignored))}"
        raise ValueError(message)
    if delta is not None and knapsack.deltas is not None:
        raise ValueError(f"the items have their own deltas, so leave delta out, got {delta!r}")
    given = values.amount("delta", delta) if knapsack.deltas is None else knapsack.deltas
    deltas = np.broadcast_to(given, knapsack.n).astype(float)
    own = knapsack.deltas is not None
    default = "subgaussian" if own or (knapsack.n > irwin_hall.MAX_K and deltas[0]) else "exact"
    bound = as_bound(default if bound is None else bound)
    if own and bound.name not in BY_VARIANCE:
        raise values.refuse("the bound for items with their own deltas", bound.name, "one of " + ", ".join(BY_VARIANCE))
    if len(light := np.flatnonzero(deltas > knapsack.weights)):
        name = _name(knapsack, light[0])
        message = (
            f"delta exceeds the weight of {len(light)} item(s), first {name!r}: the model lets them weigh less than 0"
        )
        warnings.warn(message, stacklevel=3)
    return deltas, bound, own


def _model(deltas: np.ndarray, bound: Bound, own: bool) -> str:
    """The assumption about the weights, in words."""
    if bound.name not in BOUNDS:
        return f"weights vary as the bound {bound.name!r} says, with delta {deltas[0]:.12g}"
    if not deltas.any():
        return "weights are certain (delta 0)"
    width = "its own delta" if own else f"{deltas[0]:.12g}"
    return (
        f"weights are independent, each uniform within {width} of its mean. Delta is a hard limit, "
        "not a standard deviation: with normal weights the risk can be far higher"
    )


def _overflow(bound: Bound, deltas: np.ndarray, own: bool, margin: float, slack: float) -> float:
    """The probability, by the bound, that items with these deltas and this margin exceed the slack."""
    if not deltas.any() and not margin:
        return 0.0
    k, width = (1, math.sqrt(math.fsum(deltas**2))) if own else (len(deltas), deltas[0])
    # A packing that fills the capacity exactly has the probability that is the limit as the slack vanishes.
    return float(bound.tails(np.array([k]), np.array([max(slack, 1e-100)]), width)[0])


def _plain(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def solve(
    knapsack: Knapsack, *, alpha: float, delta: float | None = None, bound: Any = None, time_limit: float = 30
) -> Solution:
    """The most profitable packing with C* ≤ capacity, proven optimal unless `time_limit` seconds pass first.

    Leave `delta` out if the items have their own. `bound` defaults to the tightest that applies: `exact`,
    or `subgaussian` for own deltas and past 2,000 items. The packing is checked in exact arithmetic.

    >>> solve(Knapsack([6, 5, 4], [30, 20, 10], 32), alpha=0.01, delta=2).items
    [0]
    """
    if not isinstance(knapsack, Knapsack):
        raise values.refuse("knapsack", knapsack, "a dcckp.Knapsack (dcckp.read_knapsack reads one from a file)")
    alpha, deadline = (values.probability("alpha", alpha), time.monotonic() + values.amount("time_limit", time_limit))
    deltas, bound, own = _uncertainty(knapsack, delta, bound)
    useful = np.flatnonzero((knapsack.weights <= knapsack.capacity) & (knapsack.profits > 0))
    useful = useful if len(useful) else np.arange(1)

    margin: Callable[[np.ndarray], np.ndarray]
    if own:
        factor = bound.table(1, 1.0, alpha)[1]
        spreads, margin = deltas**2, lambda spread: factor * np.sqrt(spread)
    else:
        certain = not deltas[0] and bound.name in BOUNDS
        table = quick_table(bound, 0 if certain else knapsack.n, deltas[0], alpha)
        spreads, margin = np.full(knapsack.n, int(table.any())), table.take
    items = knapsack.profits[useful].tolist(), knapsack.weights[useful].tolist(), knapsack.capacity
    spare = 0.75 * (deadline - time.monotonic()) * spreads.any()
    safe = free = Model(*items, np.zeros(len(useful), int), np.zeros_like, deadline - spare)
    optimise(free)
    if spreads.any():
        safe = Model(*items, spreads[useful], margin, deadline)
        safe.ceiling = free.ceiling
        safe.offer(free.best)
        optimise(safe)
        free.offer(safe.best)
    chosen = useful[safe.best].tolist()
    weight = Fraction(int(safe.w[safe.best].sum()), safe.weight_scale)
    slack, spread = float(Fraction(safe.capacity, safe.weight_scale) - weight), safe.spread(safe.best)
    needed = float(margin(np.asarray(spread)))
    if needed and not own:  # the quick table may differ from `dcckp.margin` in its last digits
        needed = float(bound.margins(np.array(spread), deltas[0], alpha))
    return Solution(
        items=chosen,
        names=[_name(knapsack, i) for i in chosen],
        profit=_plain(safe.profit / safe.profit_scale),
        weight=_plain(weight),
        c_star=min(float(weight) + needed, float(knapsack.capacity)),
        capacity=knapsack.capacity,
        alpha=alpha,
        bound=str(bound.name),
        overflow_probability=_overflow(bound, deltas[chosen], own, needed, slack),
        optimal=safe.ceiling == safe.profit,
        gap=_plain((safe.ceiling - safe.profit) / safe.profit_scale),
        deterministic_profit=_plain(free.profit / free.profit_scale),
        deterministic_gap=_plain(max(0, free.ceiling - free.profit) / free.profit_scale),
        safety_cost=_plain((free.profit - safe.profit) / safe.profit_scale),
        model=_model(deltas, bound, own),
        reading=knapsack.reading.description if knapsack.reading else "",
        ignored=list(knapsack.reading.ignored) if knapsack.reading else [],
    )
