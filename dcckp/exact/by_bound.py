"""`solve` and `assess` for a knapsack with a model of its weights."""

import contextlib
from fractions import Fraction
from typing import Any

import numpy as np

from ..common import messages, values
from ..problem.bounds import BoundLike, as_bound, tightest
from ..problem.knapsack import checked
from ..problem.risk import Risk, uncertainty
from . import branch_and_bound
from .answers import Assessment, Solution, in_words
from .model import Model, exact_sum


def asked_risk(
    given: object, alpha: float, delta: object, bound: BoundLike | None, quick: bool = False
) -> Risk:
    """Without a bound it has the tightest that applies."""
    alpha = values.probability("alpha", alpha)
    knapsack, shared = uncertainty(checked(given), delta)
    bound = tightest(knapsack, shared) if bound is None else as_bound(bound)
    with contextlib.nullcontext() if quick else messages.progress("margins"):
        risk = Risk.of(knapsack, shared, bound, alpha, quick)
    deltas = (shared or 0) if knapsack.deltas is None else knapsack.deltas
    if len(too_light := np.flatnonzero(deltas > knapsack.weights)):
        messages.warn(
            f"delta exceeds the weight of {len(too_light)} item(s), first "
            f"{knapsack.name_of(too_light[0])!r}: the model lets them weigh less than 0"
        )
    return risk


class ByBound:
    """Judges packings by a bound, in exact arithmetic."""

    assessment, solution = Assessment, Solution
    unsafe = "are unsafe"

    def __init__(self, risk: Risk) -> None:
        self.risk, self.knapsack, self.alpha = risk, risk.knapsack, risk.alpha

    def verdict(self, items: np.ndarray, capacity: float) -> dict[str, Any]:
        """The fields of an `Assessment` that it decides."""
        risk = self.risk
        model = Model(risk.knapsack, risk, capacity, free=items)
        everything = np.ones(len(items), bool)
        is_safe = model.is_safe(everything)
        weight, spread = exact_sum(risk.knapsack.weights[items]), risk.spread_of(items)
        slack = Fraction(model.slack(everything), model.weight_scale)
        c_star = risk.precise_c_star(float(weight), spread)
        return {
            # If it is safe, only rounding could put its C* above the capacity.
            "c_star": min(c_star, float(capacity)) if is_safe else c_star,
            "bound": str(risk.bound.name),
            "overflow_probability": risk.overflow_probability(float(slack), spread),
            "is_exact": risk.bound.traits.is_exact,
            "safe": is_safe,
            "model": in_words(risk),
        }

    def may_fit(self, capacity: float) -> np.ndarray:
        return self.knapsack.weights <= capacity

    def best(
        self, capacity: float, free: np.ndarray, forced: np.ndarray, deadline: float
    ) -> tuple[np.ndarray, Fraction, Model]:
        return branch_and_bound.best(self.risk, capacity, free, forced, deadline)
