"""How the answers of `solve` and `assess` read if they rest on weighings."""

import math
import textwrap
from decimal import Decimal

from ..exact.answers import LETTERS, Answer, Assessment, Solution


def _how_often(alpha: float) -> str:
    """0.05 is "1 occasion in 20"."""
    share = Decimal(str(alpha))
    count, among = share.as_integer_ratio()
    if count > 1:  # then 100 or 1,000 reads better than 25 or 200
        decimals = -int(share.as_tuple().exponent)
        count, among = int(share.scaleb(decimals)), 10**decimals
    return f"{count:,} occasion{'s' * (count > 1)} in {among:,}"


class _Tested(Answer):
    """The words that both have in common."""

    def promise(self, subject: str, proviso: str = "") -> str:
        roughly = "about " if self.span != 1 else ""
        sure = f"{roughly}{100 * (self.confidence or 0):.10g}% confidence"
        claim = f"is too heavy on at most {_how_often(self.alpha)}"
        sentence = f"{subject} {claim}, with {sure}, if the future is like the log{proviso}."
        return textwrap.fill(sentence, LETTERS)

    @property
    def basis(self) -> str:
        return f"confidence {self.confidence}"

    @property
    def count(self) -> str:
        words = f"{self.overflows:,} of {self.tested_rows:,} rows"
        if self.span != 1:
            words += f", which count as {(self.tested_rows or 0) / (self.span or 1):,.0f}"
        if self.rows_with_gaps:
            words += f"; {self.rows_with_gaps:,} time(s) for a gap"
        return words

    @property
    def evidence(self) -> str:
        return f"{self.chance} ({self.count})"

    @property
    def risk_lines(self) -> list[str]:
        rooms = (
            f"{self.room} or more (C*)" if self.c_star < math.inf else "no capacity, for its gaps"
        )
        return [
            f"passes the test at    {rooms}; the capacity is {self.capacity:,}",
            f"overflow probability  {self.chance} ({self.asked})",
            f"tested                it overflowed on {self.count}",
        ]


class TestedAssessment(_Tested, Assessment):
    @property
    def verdict(self) -> str:
        return "safe" if self.safe else "NOT shown to be safe"

    def opening(self, subject: str) -> list[str]:
        return [self.promise(subject, " and it was not chosen on these rows")] if self.safe else []

    @property
    def guarantee(self) -> str:
        return (
            "the risk is within that limit, but ONLY for a packing that was not chosen on these "
            "rows. Rows flatter a packing that was, such as one from solve"
        )


class TestedSolution(_Tested, Solution):
    @property
    def verdict(self) -> str:
        return "proven optimal" if self.optimal else "the best proposal that passed the test"

    def opening(self, subject: str) -> list[str]:
        return [self.promise(subject) if self.items else "No packing was shown to be safe."]

    @property
    def guarantee(self) -> str:
        return (
            "at the capacity that you gave, as the rows of its test played no part in "
            "proposing the packing. They did choose among the proposals, so C* is no guarantee"
        )
