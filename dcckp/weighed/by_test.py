"""`solve` and `assess` for a knapsack with weighings, from the test to the fields of an answer."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..common import messages
from ..exact import branch_and_bound
from ..exact.model import Model, exact_sum
from ..problem.knapsack import Knapsack
from . import drift
from .holdout import FEWEST_TO_LEARN, Holdout, Standard
from .proposals import proposals
from .tested_answers import TestedAssessment, TestedSolution

BOUND = "weighings"  # in place of a bound's name
_REPACK = "Use repack, a function and a command, which packs anew each time and assumes nothing"
_SHUFFLE = (
    ". The rows have no dates, and may have been sorted by weight: shuffle them, without any "
    "numbering, but ONLY if they have no order in time"
)


def _check_enough(rows: int, spare: int, standard: Standard) -> None:
    needed = standard.needed()
    if rows >= needed + spare:
        return
    cause = f"alpha {standard.alpha:g} needs at least {needed + spare:,} rows of weighings"
    if spare:
        cause += f" ({needed:,} to test packings on, and {spare} more to propose them from)"
    lowest = messages.rounded_up(standard.upper_limit(0, rows - spare), 3)
    allows = "no alpha" if lowest == "1" else f"an alpha of {lowest} or more"
    raise ValueError(
        f"at a confidence of {standard.confidence:g}, {cause}, and there are {rows:,}. These allow "
        f"{allows}: weigh on more occasions, accept more risk, or see repack"
    )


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


class ByTest:
    """Judges packings by a test, which gets stricter as their totals show a greater span."""

    assessment, solution = TestedAssessment, TestedSolution

    def __init__(
        self, knapsack: Knapsack, alpha: float, confidence: float, to_choose: bool
    ) -> None:
        self.knapsack, self.alpha, self._to_choose = knapsack, alpha, to_choose
        self._table = np.asarray(knapsack.weighings)
        self._spare = FEWEST_TO_LEARN * to_choose
        self._if_sorted = "" if knapsack.log and knapsack.log.has_times else _SHUFFLE
        standard = Standard(alpha, confidence)
        _check_enough(len(self._table), self._spare, standard)
        self.test = Holdout(self._table, standard, to_choose)

    @property
    def unsafe(self) -> str:
        return f"are not shown to be safe by the {len(self.test.rows):,} rows that solve tests on"

    def _allow_for_time(self, items: np.ndarray, whose: str) -> bool:
        """Check these items' totals, and say whether that has made the test stricter."""
        totals = drift.totals_of(self._table[:, items], self.knapsack.weights[items])
        if drift.rises(totals):
            first, _, last = (third.mean() for third in np.array_split(totals, 3))
            raise ValueError(
                f"the weight of {whose} is rising: its mean is {first:,.5g} in the first third of "
                f"the log, and {last:,.5g} in the last. The future will not be like the past, so "
                f"no fixed packing can be shown to be safe. {_REPACK}{self._if_sorted}"
            )
        standard = self.test.standard._replace(span=drift.span(totals))
        if standard.span <= self.test.standard.span:
            return False
        rows, needed = len(self._table), standard.needed() + self._spare
        if rows < needed:
            raise ValueError(
                f"the heavy rows of {whose} come in runs, so that the log's {rows:,} rows are "
                f"worth about {rows / standard.span:,.0f} independent ones. That is too little: "
                f"alpha {self.alpha:g} needs a log of some {needed:,}. {_REPACK}{self._if_sorted}"
            )
        self.test = Holdout(self._table, standard, self._to_choose)
        return True

    def _assumed(self) -> str:
        draws = "whose rows are independent draws of it"
        if (span := self.test.standard.span) > 1:
            draws = (
                f"in which heavy rows come in runs. So {span:.3g} rows count as one, and the "
                f"confidence is approximate{self._if_sorted}"
            )
        shapes = "Within a row, weights may have any shape and correlation"
        return f"the future is like the weighings, {draws}. {shapes}"

    def verdict(self, items: np.ndarray, capacity: float) -> dict[str, Any]:
        """The fields of an `Assessment` that the test decides."""
        self._allow_for_time(items, "the included items" if self._to_choose else "this packing")
        test = self.test
        totals = test.totals(np.isin(np.arange(self.knapsack.n), items))
        overflows = int(np.count_nonzero(totals > capacity))
        limit = test.standard.upper_limit(overflows, len(totals))
        is_safe = overflows <= test.allowed
        return {
            "c_star": test.c_star(totals),
            "bound": BOUND,
            # Of a packing that was chosen as the last to pass, no less than α is proven.
            "overflow_probability": self.alpha if self._to_choose and is_safe else limit,
            "safe": is_safe,
            "confidence": test.standard.confidence,
            "tested_rows": len(totals),
            "overflows": overflows,
            "rows_with_gaps": int(np.isinf(totals).sum()),
            "span": test.standard.span,
            "model": self._assumed(),
        }

    def may_fit(self, capacity: float) -> bool:
        return True  # a mean is no reason to leave an item out: the test's rows are in it

    def best(
        self, capacity: float, free: np.ndarray, forced: np.ndarray, deadline: float
    ) -> tuple[np.ndarray, Fraction, Model]:
        """As `branch_and_bound.best`. All that is proven of the gap is that it was left out."""
        profits = self.knapsack.profits
        self._allow_for_time(np.union1d(free, forced), "all items")
        while True:
            test = self.test
            asked = len(test.rows), test.allowed, profits, capacity, free, forced
            items = test.last_to_pass(proposals(test.spare, *asked), capacity, deadline)
            if not self._allow_for_time(items, "the best packing"):
                break
        if not np.isin(forced, items).all():
            raise ValueError(f"the included items alone {self.unsafe}, as heavy rows come in runs")
        gap = exact_sum(profits[np.setdiff1d(free, items)])
        return items, gap, _best_on_average(self.knapsack, capacity, free, forced, deadline)
