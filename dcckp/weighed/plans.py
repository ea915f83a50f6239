"""What `repack` returns, and how it reads."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..common.messages import rounded_up
from ..exact.answers import item_lines, listed, notes, without_noise


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What to pack next, and the replay that led to it. Print it for a report.

    Attributes
    ----------
    items, names : list
        The packing for the coming period: indices from 0, and names.
    profit, weight : float
        Its profit, and the forecast of its weight.
    capacity, alpha, reserve : float
        What was asked.
    reserve_left : float
        At 1 or less, nothing is packed.
    has_capacities : bool
        False if the capacity was taken never to have moved.
    skipped_rows : int
        The log's last rows that have no weight at all. The coming period is the first of those.
    unreliable : list of str
        The names of the items that are left out for their gaps.
    reading, ignored
        As in a `Solution`.
    table : pandas.DataFrame
        A row for each replayed occasion: its `capacity`, the packing's `profit` and `weight`, which
        is infinite if it has a gap, whether that was an `overflow`, and the `reserve` after it.
    packings : numpy.ndarray
        Booleans, with the same rows and a column for each item.

    Examples
    --------
    >>> import dcckp
    >>> plan = dcckp.repack(dcckp.Knapsack([6, 5], None, 35, weighings=[[30, 20]] * 22))
    >>> plan.table
        capacity  profit  weight  overflow  reserve
    20        35       6    30.0     False      5.0
    21        35       6    30.0     False      5.0
    """

    items: list[int]
    names: list[str]
    profit: float
    weight: float
    capacity: float
    alpha: float
    reserve: float
    reserve_left: float
    has_capacities: bool
    skipped_rows: int
    unreliable: list[str]
    reading: str
    ignored: list[str]
    table: pd.DataFrame = field(repr=False)
    packings: np.ndarray = field(repr=False)

    def _replayed(self) -> str:
        if not (periods := len(self.table)):
            return "nothing yet, as all rows so far were needed to learn from"
        overflows, gaps = self.table.overflow.sum(), np.isinf(self.table.weight).sum()
        words = f"{periods:,} period(s), which earned {self.table.profit.mean():,.6g} on average "
        words += f"and overflowed {overflows:,} time(s), or {overflows / periods:.1%}"
        return words + (f", {gaps:,} of them for a gap" if gaps else "")

    @property
    def notes(self) -> list[str]:
        """What it read, replayed and promises, a paragraph each."""
        promise = (
            f"any T periods in a row overflow at most {self.alpha:.12g} T + "
            f"{self.reserve:.12g} times, whatever the weights and capacities do. That is a count "
            "over time, and NOT the risk of the coming period"
        )
        proviso = (
            "you follow the plan in every period, the log only grows at its end, items and "
            "settings stay, and each row has the capacity that it was packed for"
        )
        if self.skipped_rows:
            proviso += ". This plan is for the first of the skipped rows, and for no later period"
        advice = "If it has, give the log a column 'capacity'"
        fixed = f"the capacity has never moved from {self.capacity:,}. {advice}"
        return notes(
            replayed=self._replayed(),
            promised=promise,
            provided=proviso,
            assumed="" if self.has_capacities else fixed,
            **{"left out for their gaps": listed(self.unreliable)},
            read=self.reading,
            ignored=", ".join(self.ignored),
        )

    def __str__(self) -> str:
        waiting = ", so nothing is packed until it is above 1" if self.reserve_left <= 1 else ""
        weight = rounded_up(without_noise(self.weight), 4, within=self.capacity)
        lines = [
            f"For the coming period, pack {len(self.items)} item(s):",
            *item_lines(self.names),
            f"profit                {self.profit:,}",
            f"forecast weight       {weight} of {self.capacity:,}",
            f"reserve               {self.reserve_left:,.6g} of {self.reserve:,.12g}{waiting}",
        ]
        return "\n".join([*lines, *self.notes])
