"""The test of a packing on past weighings. It assumes only that the rows are independent draws.

A packing that overflows on o of m rows *passes* if Clopper and Pearson's upper limit on its risk is
at most α. One whose risk is above α then passes with a probability of at most 1 − confidence.

That fails for a packing that was chosen on the same rows. So `solve` makes its proposals from some
rows, tests them in order on the others, and stops at the first that fails. An unsafe one is then
accepted only if the first unsafe one passes: a single test, however many proposals there are. This
is "learn then test" with a fixed sequence (Angelopoulos, Bates, Candès, Jordan and Lei, 2021).
"""

import bisect
import itertools
import time
from collections.abc import Iterator

import numpy as np
import scipy  # which imports its parts when they are first used

from ..common import messages
from ..problem.knapsack import Knapsack

USUAL_CONFIDENCE = 0.95
FEWEST_TO_LEARN = 2  # rows, as a variance needs two
SHARE_TO_LEARN = 0.15  # more rows for the test gain more profit than better proposals do


def upper_limit(overflows: int, rows: int, confidence: float) -> float:
    """Clopper and Pearson's: the risk at which so few overflows have the chance 1 − confidence."""
    if overflows >= rows:
        return 1
    return float(scipy.special.betaincinv(overflows + 1, rows - overflows, confidence))


def _allowed(rows: int, alpha: float, confidence: float) -> int:
    """The most overflows that pass; −1 if the rows are too few."""
    return bisect.bisect(range(rows), alpha, key=lambda o: upper_limit(o, rows, confidence)) - 1


def _needed(overflows: int, alpha: float, confidence: float) -> int:
    """The fewest rows on which so many overflows pass."""
    return bisect.bisect_left(
        range(10**18), True, key=lambda rows: upper_limit(overflows, rows, confidence) <= alpha
    )


def _check_enough(rows: int, spare: int, alpha: float, confidence: float) -> None:
    needed = _needed(0, alpha, confidence)
    if rows >= needed + spare:
        return
    cause = f"alpha {alpha:g} needs at least {needed + spare:,} rows of weighings"
    if spare:
        cause += f" ({needed:,} to test packings on, and {spare} more to propose them from)"
    lowest = messages.rounded_up(upper_limit(0, rows - spare, confidence), 3)
    allows = "no alpha" if lowest == "1" else f"an alpha of {lowest} or more"
    raise ValueError(
        f"at a confidence of {confidence:g}, {cause}, and there are {rows:,}. These allow "
        f"{allows}: weigh on more occasions, or accept more risk"
    )


def _spare_rows(count: int, alpha: float, confidence: float) -> np.ndarray:
    """The places of the rows to make proposals from. No weight has a say in them.

    The test gets no row that would not let it allow one more overflow: that only makes it harder.
    The spare ones are drawn one from each of some equal stretches, leaving out the first and the
    last. So a log that someone has sorted by weight cannot hide its worst rows from the test.
    """
    most = count - max(FEWEST_TO_LEARN, round(SHARE_TO_LEARN * count))
    tested = max(_needed(max(_allowed(most, alpha, confidence), 0), alpha, confidence), 2)
    stretches = count - tested + 2
    edges = np.arange(1, stretches) * count // stretches
    return np.random.RandomState(0).randint(edges[:-1], edges[1:], dtype=np.int64)  # frozen stream


class Holdout:
    """The `rows` that packings are tested on, and how many are `allowed` to overflow.

    If a packing is yet `to_choose`, the test leaves some `spare` rows for that.
    """

    def __init__(
        self, knapsack: Knapsack, alpha: float, confidence: float, to_choose: bool
    ) -> None:
        table = np.asarray(knapsack.weighings)
        _check_enough(len(table), FEWEST_TO_LEARN * to_choose, alpha, confidence)
        self.knapsack, self.alpha, self.confidence = knapsack, alpha, confidence
        self.rows, self.spare = table, table[:0]
        if to_choose:
            spare = _spare_rows(len(table), alpha, confidence)
            self.rows, self.spare = np.delete(table, spare, axis=0), table[spare]
        self.allowed = _allowed(len(self.rows), alpha, confidence)
        self._decimals = next((d for d in range(10) if (table.round(d) == table).all()), None)

    def totals(self, packings: np.ndarray) -> np.ndarray:
        """Each packing's weight on each row, with the weighings' decimals: 0.1 + 0.2 is 0.3."""
        totals = packings.astype(float) @ self.rows.T
        return totals if self._decimals is None else totals.round(self._decimals)

    def c_star(self, totals: np.ndarray) -> float:
        """The smallest capacity at which a packing with these totals passes."""
        return float(np.sort(totals)[-1 - self.allowed])

    def last_to_pass(
        self, proposals: Iterator[np.ndarray], capacity: float, deadline: float
    ) -> np.ndarray:
        """The items of the proposal before the first that fails."""
        passed = np.array([], np.int64)
        at_once = min(max(10**6 // len(self.rows), 1), 32)  # for speed alone
        while batch := list(itertools.islice(proposals, at_once)):
            if len(passed) and time.monotonic() > deadline:
                messages.warn("time ran out: the packing is safe, but more may pass the test")
                break
            for packing, totals in zip(batch, self.totals(np.array(batch))):
                if np.count_nonzero(totals > capacity) > self.allowed:
                    return passed
                passed = np.flatnonzero(packing)
        return passed
