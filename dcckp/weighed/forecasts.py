"""The next weights from the rows so far, and a memory of how far such forecasts have missed."""

import numpy as np

HALF_LIVES = np.array([[2], [8], [32], [128], [np.inf]])  # of the running means, in rows
DISCOUNT = 0.99  # of a running mean's losses, with each row
MEMORY = 300  # rows


class Forecaster:
    """Keeps some running means of each item's weight, and trusts the one that has lost least."""

    def __init__(self, n: int) -> None:
        self._means = np.zeros((len(HALF_LIVES), n))
        self._losses = np.zeros(len(HALF_LIVES))
        self._weighings = np.zeros(n)  # how many each item has had
        self._absences = np.zeros(n)  # for how many rows it has had none
        self._rows = 0
        self._misses = np.zeros((n, MEMORY), np.float32)  # which is faster, and precise enough
        self._gaps = np.zeros((n, MEMORY), bool)

    @property
    def weights(self) -> np.ndarray:
        return self._means[self._losses.argmin()]

    @property
    def misses(self) -> np.ndarray:
        """Each item's weights less their forecasts, in no order. The first row had no forecast."""
        return self._misses[:, : self._rows - 1]

    def learn(self, row: np.ndarray) -> None:
        is_there = ~np.isnan(row)
        steps = np.where(is_there, row - self._means, 0)
        misses = steps * (self._weighings > 0)
        place = (self._rows - 1) % MEMORY
        self._misses[:, place] = misses[self._losses.argmin()]
        self._gaps[:, place] = ~is_there & is_there.any()  # an empty row is no item's fault
        self._losses = DISCOUNT * self._losses + misses.sum(axis=1) ** 2 + (misses**2).sum(axis=1)
        self._rows += 1
        self._weighings += is_there
        self._absences = np.where(is_there, 0, self._absences + 1)
        # Until a half-life has passed, the plain mean moves faster.
        rates = np.maximum(1 - 0.5 ** (1 / HALF_LIVES), 1 / np.maximum(self._weighings, 1))
        self._means += rates * steps

    def reliable(self, risk: float) -> np.ndarray:
        """Whether to count on each item's being weighed, if gaps may take up this much risk."""
        is_reliable = self._absences < 2
        gaps = self._gaps[:, : self._rows - 1]
        if gaps.any():
            order = gaps.sum(axis=1).argsort(kind="stable")
            spoilt = np.logical_or.accumulate(gaps[order]).sum(axis=1)  # rows, as items are added
            is_reliable[order[spoilt - 1 > risk * gaps.shape[1]]] = False  # one may be bad luck
        return is_reliable
