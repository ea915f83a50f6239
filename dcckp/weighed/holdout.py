"""The test of a packing on past weighings. It assumes only that the rows are independent draws.

A packing that overflows on o of m rows *passes* if Clopper and Pearson's upper limit on its risk is
at most α. One whose risk is above α then passes with a probability of at most 1 − confidence.

That fails for a packing that was chosen on the same rows. So `solve` makes its proposals from some
rows, tests them in order on the others, and stops at the first that fails. An unsafe one is then
accepted only if the first unsafe one passes: a single test, however many proposals there are. This
is "learn then test" with a fixed sequence (Angelopoulos, Bates, Candès, Jordan and Lei, 2021).

A row with a gap is an overflow of every packing that holds that item. Where heavy rows come in runs
with a span of s, the test is made as if on o/s of m/s rows (Korn and Graubard, 1998).
"""

import bisect
import itertools
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # which imports its parts when they are first used

from ..common import messages

USUAL_CONFIDENCE = 0.95
FEWEST_TO_LEARN = 2  # rows, as a variance needs two
SHARE_TO_LEARN = 0.15  # more rows for the test gain more profit than better proposals do


class Standard(NamedTuple):
    """What a packing must show to pass."""

    alpha: float
    confidence: float
    span: float = 1

    def upper_limit(self, overflows: int, rows: int) -> float:
        """The risk at which so few overflows have the chance 1 − confidence."""
        if overflows >= rows:
            return 1
        failed, held = overflows / self.span, (rows - overflows) / self.span
        return float(scipy.special.betaincinv(failed + 1, held, self.confidence))

    def allowed(self, rows: int) -> int:
        """The most overflows that pass; −1 if the rows are too few."""
        return bisect.bisect(range(rows), self.alpha, key=lambda o: self.upper_limit(o, rows)) - 1

    def needed(self, overflows: int = 0) -> int:
        """The fewest rows on which so many overflows pass."""
        return bisect.bisect_left(
            range(10**18), True, key=lambda rows: self.upper_limit(overflows, rows) <= self.alpha
        )


def _spare_rows(count: int, standard: Standard) -> np.ndarray:
    """The places of the rows to make proposals from. No weight has a say in them.

    The test gets no row that would not let it allow one more overflow: that only makes it harder.
    The spare ones are drawn one from each of some equal stretches, leaving out the first and the
    last. So a log that someone has sorted by weight cannot hide its worst rows from the test.
    """
    most = count - max(FEWEST_TO_LEARN, round(SHARE_TO_LEARN * count))
    tested = max(standard.needed(max(standard.allowed(most), 0)), 2)
    stretches = count - tested + 2
    edges = np.arange(1, stretches) * count // stretches
    return np.random.RandomState(0).randint(edges[:-1], edges[1:], dtype=np.int64)  # frozen stream


class Holdout:
    """The `rows` that packings are tested on, and how many are `allowed` to overflow.

    If a packing is yet `to_choose`, the test leaves some `spare` rows for that.
    """

    def __init__(self, table: np.ndarray, standard: Standard, to_choose: bool) -> None:
        self.standard = standard
        self.rows, self.spare = table, table[:0]
        if to_choose:
            spare = _spare_rows(len(table), standard)
            self.rows, self.spare = np.delete(table, spare, axis=0), table[spare]
        self.allowed = standard.allowed(len(self.rows))
        self._is_gap = np.isnan(self.rows)
        self._gappy = np.flatnonzero(self._is_gap.any(axis=0))  # items
        self._present = np.nan_to_num(self.rows) if len(self._gappy) else self.rows
        exact = (d for d in range(10) if (self._present.round(d) == self._present).all())
        self._decimals = next(exact, None)

    def totals(self, packings: np.ndarray) -> np.ndarray:
        """Each packing's weight on each row, with the weighings' decimals: 0.1 + 0.2 is 0.3.

        It is infinite where the packing has a gap.
        """
        packings = packings.astype(float)
        totals = packings @ self._present.T
        if len(self._gappy):
            totals[packings[..., self._gappy] @ self._is_gap[:, self._gappy].T > 0] = np.inf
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
