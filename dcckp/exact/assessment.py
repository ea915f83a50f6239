"""How risky is the packing that I already have?"""

from fractions import Fraction

import numpy as np

from ..problem.formulas import BoundLike
from ..problem.knapsack import Knapsack, Reading
from ..problem.risk import Risk
from . import naming, question
from .model import Model
from .solution import Assessment


def plain(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def assessed(knapsack: Knapsack, risk: Risk, items: np.ndarray, capacity: float) -> Assessment:
    """Judge a packing in exact arithmetic."""
    model = Model(knapsack, risk, capacity, free=items)
    everything = np.ones(len(items), bool)
    is_safe = model.is_safe(everything)
    weight = Fraction(int(model.w.sum()), model.weight_scale)
    slack = Fraction(model.slack(everything), model.weight_scale)
    spread = risk.spread_of(items)
    c_star = risk.precise_c_star(float(weight), spread)
    reading = knapsack.reading or Reading("")
    return Assessment(
        items=items.tolist(),
        names=[naming.name_of(knapsack, item) for item in items.tolist()],
        profit=plain(int(model.p.sum()) / model.profit_scale),
        weight=plain(weight),
        # If it is safe, only rounding could put its C* above the capacity.
        c_star=min(c_star, float(capacity)) if is_safe else c_star,
        capacity=capacity,
        alpha=risk.alpha,
        bound=str(risk.bound.name),
        overflow_probability=risk.overflow_probability(float(slack), spread),
        safe=is_safe,
        model=question.in_words(knapsack, risk),
        reading=reading.description,
        ignored=list(reading.ignored),
    )


def assess(
    knapsack: Knapsack,
    items: naming.Items,
    *,
    alpha: float,
    delta: float | None = None,
    bound: BoundLike | None = None,
    capacity: float | None = None,
) -> Assessment:
    """How likely a given packing is to overflow, and whether that is safe.

    Parameters
    ----------
    knapsack : Knapsack
    items : iterable of int or str
        The packing, by indices from 0 or by names. A name stands for one copy of an item: repeat
        it, or write "6 × pallet" or "6 x pallet".
    alpha, delta, bound, capacity
        As for `solve`.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> import dcckp
    >>> knapsack = dcckp.Knapsack([6, 5], [30, 20], 55, sigmas=[3, 4])
    >>> found = dcckp.assess(knapsack, [0, 1], alpha=0.01)
    >>> found.safe, round(found.overflow_probability, 3)
    (False, 0.159)
    """
    knapsack, risk = question.resolved(knapsack, alpha, delta, bound, quick=True)
    question.warn_of_negative_weights(knapsack, risk)
    packing = naming.chosen("the packing", knapsack, items)
    return assessed(knapsack, risk, packing, question.capacity_of(knapsack, capacity))
