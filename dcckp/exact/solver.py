"""What should I pack? The most profitable packing that is safe at one capacity."""

import time
from fractions import Fraction

import numpy as np

from .. import messages, values
from ..problem import irwin_hall
from ..problem.formulas import BOUNDS, BoundLike, as_bound
from ..problem.knapsack import Knapsack, Reading
from ..problem.risk import Risk
from .branching import optimise
from .model import Model
from .solution import Solution, printable


def _name(knapsack: Knapsack, item: int) -> str:
    given = knapsack.names[item] if knapsack.names else ""
    return given or f"item {item}"


def _warn_of_negative_weights(knapsack: Knapsack, deltas: np.ndarray | float) -> None:
    too_light = np.flatnonzero(deltas > knapsack.weights)
    if len(too_light):
        messages.warn(
            f"delta exceeds the weight of {len(too_light)} item(s), first "
            f"{_name(knapsack, too_light[0])!r}: the model lets them weigh less than 0"
        )


def _shared_risk(knapsack: Knapsack, alpha: float, delta: object, bound: BoundLike | None) -> Risk:
    if delta is None:
        message = (
            "give delta: the furthest that a weight can be from its mean, "
            "not a standard deviation (0 if weights are certain)"
        )
        if knapsack.reading and knapsack.reading.ignored:
            ignored = printable(", ".join(knapsack.reading.ignored))
            message += f". The file has no column delta; ignored: {ignored}"
        raise ValueError(message)
    delta = values.amount("delta", delta)
    if bound is None:
        bound = "subgaussian" if delta and knapsack.n > irwin_hall.MAX_K else "exact"
    bound = as_bound(bound)
    _warn_of_negative_weights(knapsack, delta)
    return Risk.shared(bound, alpha, delta, knapsack.n, quick=True)


def _risk(knapsack: Knapsack, alpha: float, delta: object, bound: BoundLike | None) -> Risk:
    """The chance constraint. Without a bound, it has the tightest that applies."""
    if knapsack.deltas is None:
        return _shared_risk(knapsack, alpha, delta, bound)
    if delta is not None:
        raise ValueError(f"the items have their own deltas, so leave delta out, got {delta!r}")
    bound = as_bound("subgaussian" if bound is None else bound)
    if not bound.traits.own_deltas:
        allowed = ", ".join(name for name, other in BOUNDS.items() if other.traits.own_deltas)
        subject = "the bound for items with their own deltas"
        raise values.refuse(subject, bound.name, f"one of {allowed}")
    _warn_of_negative_weights(knapsack, knapsack.deltas)
    return Risk.own(bound, alpha, knapsack.deltas)


def _in_words(risk: Risk) -> str:
    """What a risk assumes of the weights."""
    if not risk.bound.traits.uniform_weights:
        return f"weights vary as the bound {risk.bound.name!r} says, with delta {risk.delta:.12g}"
    if risk.delta == 0 or not risk.spreads.any():
        return "weights are certain (delta 0)"
    width = "its own delta" if risk.delta is None else f"{risk.delta:.12g}"
    return (
        f"weights are independent, each uniform within {width} of its mean. Delta is a hard "
        "limit, not a standard deviation: with normal weights the risk can be far higher"
    )


def _optimised(
    knapsack: Knapsack, items: np.ndarray, risk: Risk, deadline: float
) -> tuple[Model, Model]:
    """The problem on these items, solved with the risk and without. Each helps the other."""
    profits = knapsack.profits[items].tolist()
    weights = knapsack.weights[items].tolist()
    reserved = 0 if risk.is_certain else 0.75 * (deadline - time.monotonic())
    no_spreads = np.zeros(len(items), int)
    certain = Model(
        profits, weights, knapsack.capacity, no_spreads, np.zeros_like, deadline - reserved
    )
    optimise(certain)
    if risk.is_certain:
        return certain, certain
    safe = Model(profits, weights, knapsack.capacity, risk.spreads[items], risk.margin, deadline)
    safe.ceiling = certain.ceiling
    safe.offer(certain.best)
    optimise(safe)
    certain.offer(safe.best)
    return safe, certain


def _plain(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def solve(
    knapsack: Knapsack,
    *,
    alpha: float,
    delta: float | None = None,
    bound: BoundLike | None = None,
    time_limit: float = 30,
) -> Solution:
    """The most profitable packing that is safe at the knapsack's capacity.

    Parameters
    ----------
    knapsack : Knapsack
        It may have decimals, and a δ for each item.
    alpha : float
        The accepted probability of overflow.
    delta : float, optional
        Each weight is uniform within this distance of its mean. Leave it out if the items have
        their own.
    bound : str or Bound, optional
        By default the tightest that applies: "exact", or "subgaussian" for own deltas and past
        2,000 items.
    time_limit : float
        After this many seconds you get the best packing so far, and how much more may be possible.

    Returns
    -------
    Solution
        Its packing is checked in exact arithmetic, and proven optimal unless time ran out.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.solve(dcckp.Knapsack([6, 5, 4], [30, 20, 10], 32), alpha=0.01, delta=2).items
    [0]
    """
    if not isinstance(knapsack, Knapsack):
        allowed = "a dcckp.Knapsack (dcckp.read_knapsack reads one from a file)"
        raise values.refuse("knapsack", knapsack, allowed)
    alpha = values.probability("alpha", alpha)
    deadline = time.monotonic() + values.amount("time_limit", time_limit)
    risk = _risk(knapsack, alpha, delta, bound)
    useful = np.flatnonzero((knapsack.weights <= knapsack.capacity) & (knapsack.profits > 0))
    if not len(useful):
        useful = np.array([0])  # a model needs an item, if only to leave it out
    safe, certain = _optimised(knapsack, useful, risk, deadline)

    items = useful[safe.best].tolist()
    weight = Fraction(int(safe.w[safe.best].sum()), safe.weight_scale)
    slack = Fraction(safe.capacity, safe.weight_scale) - weight
    spread = risk.spread_of(items)
    unit = 1 / safe.profit_scale
    reading = knapsack.reading or Reading("")
    return Solution(
        items=items,
        names=[_name(knapsack, item) for item in items],
        profit=_plain(safe.profit * unit),
        weight=_plain(weight),
        # It is safe, so only rounding could put its C* above the capacity.
        c_star=min(risk.precise_c_star(float(weight), spread), float(knapsack.capacity)),
        capacity=knapsack.capacity,
        alpha=alpha,
        bound=str(risk.bound.name),
        overflow_probability=risk.overflow_probability(float(slack), spread),
        optimal=safe.ceiling == safe.profit,
        gap=_plain((safe.ceiling - safe.profit) * unit),
        deterministic_profit=_plain(certain.profit * unit),
        deterministic_gap=_plain(max(0, certain.ceiling - certain.profit) * unit),
        safety_cost=_plain((certain.profit - safe.profit) * unit),
        model=_in_words(risk),
        reading=reading.description,
        ignored=list(reading.ignored),
    )
