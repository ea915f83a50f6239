"""What an evaluation tells a user's algorithm, and the table that it is summed from."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..problem.task import Task


@dataclass(frozen=True)
class Packing:
    """What an evaluation tells you.

    It never changes. ``i in x`` asks whether x holds item i, and packings of the same items are
    equal.

    Attributes
    ----------
    items : frozenset of int
        Their indices, from 0.
    profit, weight, k : int
        Its profit P, its expected weight E, and the number of its items.
    c_star : float
        The smallest capacity at which it is safe.
    variance : float
        That of its weight: Σσ², or Σδ²/3.

    Examples
    --------
    >>> import dcckp
    >>> def mine(problem, rng):
    ...     x = problem.evaluate([0, 1])
    ...     print(x.k, x.c_star > x.weight)
    ...     problem.report(x)
    >>> run = dcckp.history(algorithm=mine, iterations=1)
    2 True
    """

    items: frozenset[int]
    profit: int
    weight: int
    k: int
    c_star: float
    variance: float = field(default=math.nan, compare=False)

    def __contains__(self, item: object) -> bool:
        return item in self.items


class Totals(NamedTuple):
    """The sums over a packing's items.

    A sum of floats would drift from flip to flip. So the variance is kept in two whole numbers: its
    leading digits, and those that follow.
    """

    profit: int
    weight: int
    spread: int
    coarse_variance: int
    fine_variance: int


NOTHING = Totals(0, 0, 0, 0, 0)


class ItemTable(NamedTuple):
    rows: np.ndarray  # (n, 5) the `Totals` of each single item
    coarse_unit: float  # of variance
    fine_unit: float


def item_table(task: Task) -> ItemTable:
    """The units are powers of 2, and so small that each sum just fits a float's 53 bits."""
    knapsack, risk = task.knapsack, task.risk
    _, total_bits = math.frexp(max(risk.variances.sum(), 1e-200))
    coarse_unit = 2.0 ** (total_bits - 52)
    fine_unit = coarse_unit * 2.0 ** (knapsack.n.bit_length() - 52)
    coarse, rest = np.divmod(risk.variances, coarse_unit)
    columns = [knapsack.profits, knapsack.weights, risk.spreads, coarse, np.rint(rest / fine_unit)]
    rows = np.column_stack([column.astype(np.int64) for column in columns])
    return ItemTable(rows, coarse_unit, fine_unit)
