"""What an algorithm is told when a run begins."""

from typing import NamedTuple

import numpy as np

from ..engine.packings import SUMS
from .knapsack import Knapsack
from .risk import Risk


class Task(NamedTuple):
    """The problem of one run, without its future: neither the later capacities nor the optimum."""

    knapsack: Knapsack
    risk: Risk
    first_capacity: int
    r: int  # the largest change of the capacity
    eta: int  # half the width of POSDC's window
    window: int  # and of NSGA-II's, unless its options have another
    seed: int

    def items(self) -> np.ndarray:
        """What a pool is built on: each item's profit, weight and spread, and a row of zeros."""
        items = np.zeros(self.knapsack.n + 1, SUMS)
        items["profit"][:-1] = self.knapsack.profits
        items["weight"][:-1] = self.knapsack.weights
        items["spread"][:-1] = self.risk.spreads
        return items
