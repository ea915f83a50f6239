"""What should I pack? The most profitable packing that is safe at one capacity."""

import time

import numpy as np

from .. import values
from ..problem.formulas import BoundLike
from ..problem.knapsack import Knapsack
from ..problem.risk import Risk
from . import naming, question
from .assessment import assessed, plain
from .branching import optimise
from .model import Model, exact_sum
from .solution import Solution, chance, listed


def _optimised(
    knapsack: Knapsack,
    risk: Risk,
    capacity: float,
    free: np.ndarray,
    forced: np.ndarray,
    deadline: float,
) -> tuple[Model, Model]:
    """The problem, solved with the risk and without. Each helps the other."""
    reserved = 0 if risk.is_certain else 0.75 * (deadline - time.monotonic())
    certain = Model(knapsack, None, capacity, free, forced, deadline - reserved)
    optimise(certain)
    if risk.is_certain:
        return certain, certain
    safe = Model(knapsack, risk, capacity, free, forced, deadline)
    safe.ceiling = certain.ceiling
    safe.offer(certain.best)
    optimise(safe)
    certain.offer(safe.best)
    return safe, certain


def _check_forced(knapsack: Knapsack, risk: Risk, forced: np.ndarray, capacity: float) -> None:
    alone = assessed(knapsack, risk, forced, capacity)
    if not alone.safe:
        raise ValueError(
            f"the included items alone are unsafe: they need a capacity of {alone.c_star:,.12g}, "
            f"and at {capacity:,} their overflow probability is {chance(alone)}. They are "
            f"{listed(alone.names)[:300]}"
        )


def solve(
    knapsack: Knapsack,
    *,
    alpha: float,
    delta: float | None = None,
    bound: BoundLike | None = None,
    time_limit: float = 30,
    capacity: float | None = None,
    include: naming.Items = (),
    exclude: naming.Items = (),
) -> Solution:
    """The most profitable packing that is safe at one capacity.

    Parameters
    ----------
    knapsack : Knapsack
        It may have decimals, and a δ or a σ for each item.
    alpha : float
        The accepted probability of overflow.
    delta : float, optional
        Each weight is uniform within this distance of its mean. Leave it out if the items have
        their own deltas or sigmas.
    bound : str or Bound, optional
        By default the tightest that applies: "exact", or "subgaussian" for own deltas and past
        2,000 items with one δ. With sigmas, "exact" takes weights to be normal, and "chebyshev"
        holds for any distribution.
    time_limit : float
        After this many seconds you get the best packing so far, and how much more may be possible.
    capacity : float, optional
        In place of the knapsack's own.
    include, exclude : iterable of int or str
        Items that must be packed, and that must not, by indices from 0 or by names. Where an item
        has copies, its name includes one ("6 × pallet" includes six), and excludes all the others.

    Returns
    -------
    Solution
        Its packing is checked in exact arithmetic, and proven optimal unless time ran out.

    Raises
    ------
    ValueError
        If the included items alone are unsafe.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.solve(dcckp.Knapsack([6, 5, 4], [30, 20, 10], 32), alpha=0.01, delta=2).items
    [0]
    """
    deadline = time.monotonic() + values.amount("time_limit", time_limit)
    knapsack, risk = question.resolved(knapsack, alpha, delta, bound, quick=True)
    question.warn_of_negative_weights(knapsack, risk)
    capacity = question.capacity_of(knapsack, capacity)
    forced = naming.chosen("include", knapsack, include)
    barred = naming.chosen("exclude", knapsack, exclude, True, taken=set(forced.tolist()))
    if len(both := np.intersect1d(forced, barred)):
        name = naming.name_of(knapsack, both[0])
        raise ValueError(f"{name!r} is both included and excluded")
    if len(forced):
        _check_forced(knapsack, risk, forced, capacity)

    is_free = (knapsack.weights <= capacity) & (knapsack.profits > 0)
    is_free[forced] = is_free[barred] = False
    free = np.flatnonzero(is_free)
    safe, certain = _optimised(knapsack, risk, capacity, free, forced, deadline)

    best = assessed(knapsack, risk, np.union1d(forced, free[safe.best]), capacity)
    riskless = exact_sum(knapsack.profits[np.union1d(forced, free[certain.best])])
    facts = {name: fact for name, fact in vars(best).items() if name != "safe"}
    unit = 1 / safe.profit_scale
    return Solution(
        **facts,
        optimal=safe.ceiling == safe.profit,
        gap=plain((safe.ceiling - safe.profit) * unit),
        deterministic_profit=plain(riskless),
        deterministic_gap=plain(max(0, certain.ceiling - certain.profit) * unit),
        safety_cost=plain((certain.profit - safe.profit) * unit),
        included=[naming.name_of(knapsack, item) for item in forced.tolist()],
        excluded=[naming.name_of(knapsack, item) for item in barred.tolist()],
    )
