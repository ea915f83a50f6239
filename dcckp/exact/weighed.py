"""`solve` and `assess` for a knapsack with weighings, from the test to the fields of an answer."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..problem.knapsack import Knapsack
from . import branch_and_bound
from .holdout import Holdout, upper_limit
from .model import Model, exact_sum
from .proposals import proposals

BOUND = "weighings"  # in place of a bound's name


def verdict(test: Holdout, items: np.ndarray, capacity: float) -> dict[str, Any]:
    """The fields of an `Assessment` that the test decides."""
    totals = test.totals(np.isin(np.arange(test.rows.shape[1]), items))
    overflows = int(np.count_nonzero(totals > capacity))
    limit = upper_limit(overflows, len(totals), test.confidence)
    is_safe, is_chosen = overflows <= test.allowed, len(test.spare) > 0
    return {
        "c_star": test.c_star(totals),
        "bound": BOUND,
        # Of a packing that was chosen as the last to pass, no less than α is proven.
        "overflow_probability": test.alpha if is_chosen and is_safe else limit,
        "safe": is_safe,
        "confidence": test.confidence,
        "tested_rows": len(totals),
        "overflows": overflows,
        "model": "the future is like the weighings, whose rows are independent draws of it. "
        "Within a row, weights may have any shape and correlation",
    }


def _rounded(numbers: np.ndarray, like: float, digits: int) -> np.ndarray:
    """To the place of the last of so many digits of `like`, but never beyond whole numbers."""
    return numbers.round(max(digits - 1 - math.floor(math.log10(like or 1)), 0))


def _best_on_average(
    knapsack: Knapsack, capacity: float, free: np.ndarray, forced: np.ndarray, deadline: float
) -> Model:
    """The deterministic problem, solved. Means are rounded: their last digits only cost time."""
    profits = _rounded(knapsack.profits, knapsack.profits.max(), digits=12)
    certain = Knapsack(profits, _rounded(knapsack.weights, capacity, digits=6), capacity)
    return branch_and_bound.optimum(Model(certain, None, capacity, free, forced, deadline))


def best(
    test: Holdout, capacity: float, free: np.ndarray, forced: np.ndarray, deadline: float
) -> tuple[np.ndarray, Fraction, Model]:
    """As `branch_and_bound.best`. Nothing is proven of the gap but that it is what was left out."""
    profits = test.knapsack.profits
    proposed = proposals(test.spare, len(test.rows), test.allowed, profits, capacity, free, forced)
    items = test.last_to_pass(proposed, capacity, deadline)
    gap = exact_sum(profits[np.setdiff1d(free, items)])
    return items, gap, _best_on_average(test.knapsack, capacity, free, forced, deadline)
