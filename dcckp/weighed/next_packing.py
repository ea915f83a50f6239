"""A profitable packing for the coming period, at a given risk a. No promise rests on it.

A packing's C* is its forecast, plus a margin from its own summed misses, which carry the
correlation. Of those the worst share q is taken to have an exponential tail, as a may lie beyond
them all. If the least of them is u, and the others exceed it by e on average, the margin is

    u + e ln(q / a).
"""

import itertools
import math

import numpy as np

from ..exact.model import undominated

TAIL = 0.1  # q
OWN_MARGIN = 1 / 3  # the part of its margin that an item is charged in the order of the chain
CORE = 4  # items on either side of the packing's edge, of which every choice is considered
WORTH_A_CHANGE = 0.003  # of the profit
_CHOICES = np.array(list(itertools.product([0, 1], repeat=2 * CORE)), np.float32)


class Outlook:
    """Some items with their forecasts and misses. A packing has a boolean for each."""

    def __init__(
        self, profits: np.ndarray, weights: np.ndarray, misses: np.ndarray, risk: float
    ) -> None:
        self._profits, self._weights, self._misses = profits, weights, misses
        self._worst = max(round(TAIL * misses.shape[1]), 4)
        self._reach = math.log(self._worst / misses.shape[1] / max(risk, 1e-300))
        self._sizes = np.maximum(weights + OWN_MARGIN * self._margins(misses), 1e-100)

    def _margins(self, misses: np.ndarray) -> np.ndarray:
        """One for each row of summed misses."""
        worst = np.partition(misses, -self._worst)[:, -self._worst :]
        least = worst[:, 0]
        excess = worst[:, 1:].sum(axis=1) / (self._worst - 1) - least
        return np.maximum(least + excess * self._reach, 0)

    def _c_stars(self, packing: np.ndarray, weights: np.ndarray, misses: np.ndarray) -> np.ndarray:
        """Those of a packing with each of some additions."""
        if not len(weights):  # as is often the case
            return weights
        return packing @ self._weights + weights + self._margins(packing @ self._misses + misses)

    def _extend(self, packing: np.ndarray, chain: np.ndarray, capacity: float) -> None:
        """Add the longest start of a chain of items that fits."""
        weights = self._weights[chain].cumsum()
        chain = chain[weights <= capacity]
        c_stars = self._c_stars(packing, weights[: len(chain)], self._misses[chain].cumsum(axis=0))
        packing[chain[: np.flatnonzero(c_stars <= capacity).max(initial=-1) + 1]] = True

    def _fitting(self, packing: np.ndarray, items: np.ndarray, capacity: float) -> np.ndarray:
        """Those of the items that could each be added."""
        room = capacity - packing @ self._weights
        items = items[~packing[items] & (self._weights[items] <= room)]
        return items[self._c_stars(packing, self._weights[items], self._misses[items]) <= capacity]

    def _fill(self, packing: np.ndarray, capacity: float) -> None:
        """Add whatever else fits, by falling profit."""
        left = np.argsort(-self._profits, kind="stable")
        while len(left := self._fitting(packing, left, capacity)):
            self._extend(packing, left, capacity)
            left = left[1:]

    def _exchange(self, packing: np.ndarray, chain: np.ndarray, capacity: float) -> None:
        """Choose anew among the chain's last items that are packed, and its first that are not."""
        core = np.append(chain[packing[chain]][-CORE:], chain[~packing[chain]][:CORE])
        choices = _CHOICES[: 2 ** len(core), 2 * CORE - len(core) :]
        gains = (choices - packing[core]) @ self._profits[core]
        better = np.flatnonzero(gains > WORTH_A_CHANGE * (packing @ self._profits))
        if not len(better):
            return
        choices = choices[better[undominated(choices[better] @ self._sizes[core], gains[better])]]
        rest = packing.copy()
        rest[core] = False
        c_stars = self._c_stars(rest, choices @ self._weights[core], choices @ self._misses[core])
        if len(fitting := choices[c_stars <= capacity]):
            packing[core] = fitting[-1]

    def best(self, capacity: float) -> np.ndarray:
        capacity *= 1 + 1e-14  # so that 0.1 and 0.2 fill 0.3
        chain = np.argsort(-self._profits / self._sizes, kind="stable")
        chain = chain[self._weights[chain] <= capacity]
        packing = np.zeros(len(self._profits), bool)
        self._extend(packing, chain, capacity)
        self._fill(packing, capacity)
        self._exchange(packing, chain, capacity)
        return packing
