"""A new packing in each period, with a promise that assumes nothing of weights or capacities.

A *reserve* b starts at B. After each period

    b ← min(b + α − overflowed, B),

and while b ≤ 1 nothing is packed, which cannot overflow. So b stays between 0 and B. Over any T
periods in a row it gains at most αT and loses 1 for each overflow, so there are at most αT + B of
those. This is adaptive conformal inference (Gibbs and Candès, 2021) with a safe fallback
(Lekeufack, Angelopoulos, Bajcsy, Jordan and Malik, 2023). All else serves only the profit.
"""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common import messages, values
from ..exact.model import as_number, exact_sum
from ..problem.knapsack import Knapsack, checked, checked_column
from ..readers.logs import Log
from ..readers.reading import Reading
from .forecasts import Forecaster
from .next_packing import Outlook
from .plans import Plan

ROWS_TO_LEARN = 20


class _Packer:
    """Knows only the rows that it has been shown."""

    def __init__(self, profits: np.ndarray, alpha: float, full: float) -> None:
        self._profits, self._alpha, self._full = profits.astype(float), alpha, full
        self.reserve, self.forecaster = full, Forecaster(len(profits))

    @property
    def risk(self) -> float:
        """What to aim at. It grows careful long before the reserve is gone."""
        fullness = max(self.reserve - 1, 0) / (self._full - 1)
        return min(2 * self._alpha * fullness**4, 0.5)

    @property
    def is_reliable(self) -> np.ndarray:
        return self.forecaster.reliable(self.risk / 2)

    def pack(self, capacity: float) -> np.ndarray:
        packing = np.zeros(len(self._profits), bool)
        if self.reserve > 1:
            seen, free = self.forecaster, self.is_reliable & (self._profits > 0)
            outlook = Outlook(self._profits[free], seen.weights[free], seen.misses[free], self.risk)
            packing[free] = outlook.best(capacity)
        return packing

    def play(self, row: np.ndarray, capacity: float) -> tuple[np.ndarray, float]:
        """One period: the packing, and what it then weighed."""
        packing = self.pack(capacity)
        weight = float(f"{math.fsum(row[packing].tolist()):.15g}")  # 0.1 + 0.2 is 0.3
        weight = math.inf if math.isnan(weight) else weight
        self.reserve = min(self.reserve + self._alpha - (weight > capacity), self._full)
        self.forecaster.learn(row)
        return packing, weight


def _capacities(log: Log, given: ArrayLike | None) -> np.ndarray | None:
    """One for each occasion, in the order of time; or None if nothing says that it has moved."""
    if given is None:
        if isinstance(log.capacities, str):
            raise ValueError(log.capacities)
        return log.capacities
    capacities, count = checked_column("capacities", given), len(log.weights)
    if len(capacities) == len(log.places):  # with those of the skipped last rows
        return capacities[log.places[:count]]
    if len(capacities) != count:
        cause = f"there are {len(capacities):,} capacities for {count:,} occasions"
        raise ValueError(f"{cause}: give one for each. That of the coming period is the knapsack's")
    return capacities[log.places[:count].argsort().argsort()]


def _log_of(knapsack: Knapsack) -> Log:
    if (log := checked(knapsack).log) is None:
        raise ValueError(
            "repack learns from past weighings, and these items have none: give read_knapsack or "
            "Knapsack their weighings, or ask solve, which can do with a model of the weights"
        )
    if len(log.weights) < ROWS_TO_LEARN:
        cause = f"repack needs at least {ROWS_TO_LEARN} rows of weighings to learn from"
        raise ValueError(f"{cause}, and there are {len(log.weights)}")
    return log


def repack(
    knapsack: Knapsack,
    alpha: float = 0.05,
    capacities: ArrayLike | None = None,
    reserve: float = 5,
) -> Plan:
    """What to pack next, if you can pack anew in each period. It assumes nothing of the future.

    It learns from the log's first 20 rows, and replays the others, choosing each packing before it
    sees that row. Any T periods in a row have at most `alpha` · T + `reserve` overflows. It keeps
    no state: add a row to the log after each period, and ask again.

    Parameters
    ----------
    knapsack : Knapsack
        With weighings. Its capacity is that of the coming period.
    alpha : float
        The accepted share of overflows in the long run.
    capacities : array_like, optional
        One for each occasion, in the order in which the log was given. By default they are its
        column `capacity`. With neither, the capacity has never moved.
    reserve : float
        How many overflows beyond that share any stretch may have. It must be above 1.

    Returns
    -------
    Plan

    Raises
    ------
    ValueError
        If there are fewer than 20 rows, or the capacities do not match them.

    Examples
    --------
    >>> import dcckp
    >>> log = [[30, 20, 10 + day / 10] for day in range(60)]
    >>> plan = dcckp.repack(dcckp.Knapsack([6, 5, 4], None, 45, weighings=log), alpha=0.05)
    >>> plan.items, len(plan.table)
    ([1, 2], 40)
    """
    log, alpha = _log_of(knapsack), values.probability("alpha", alpha)
    if (full := values.amount("reserve", reserve)) <= 1:
        raise values.refuse("reserve", reserve, "above 1, or nothing could ever be packed")
    moving = _capacities(log, capacities)
    rooms = np.full(len(log.weights), knapsack.capacity) if moving is None else moving

    packer = _Packer(knapsack.profits, alpha, full)
    for row in log.weights[:ROWS_TO_LEARN]:
        packer.forecaster.learn(row)
    rows, rooms = log.weights[ROWS_TO_LEARN:], rooms[ROWS_TO_LEARN:]
    packings, (weights, reserves) = np.zeros(rows.shape, bool), np.zeros((2, len(rows)))
    period = 0
    with messages.progress("repacking", len(rows), lambda: period):
        for period, row in enumerate(rows):
            packings[period], weights[period] = packer.play(row, rooms[period])
            reserves[period] = packer.reserve
    profits = [knapsack.profits[packing].sum() for packing in packings]
    columns = {"capacity": rooms, "profit": profits, "weight": weights}
    columns |= {"overflow": weights > rooms, "reserve": reserves}

    items = np.flatnonzero(packer.pack(knapsack.capacity)).tolist()
    reading = knapsack.reading or Reading()
    used = log.capacity_column if capacities is None else None
    return Plan(
        items=items,
        names=list(map(knapsack.name_of, items)),
        profit=as_number(exact_sum(knapsack.profits[items])),
        weight=float(packer.forecaster.weights[items].sum()),
        capacity=knapsack.capacity,
        alpha=alpha,
        reserve=full,
        reserve_left=packer.reserve,
        has_capacities=moving is not None,
        skipped_rows=len(log.places) - len(log.weights),
        unreliable=list(map(knapsack.name_of, np.flatnonzero(~packer.is_reliable).tolist())),
        reading=reading.description,
        ignored=[name for name in reading.ignored if name != used],
        table=pd.DataFrame(columns, log.labels[ROWS_TO_LEARN:]),
        packings=packings,
    )
