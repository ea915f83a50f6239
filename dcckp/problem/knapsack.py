"""Items and a capacity."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common import values
from ..common.values import MAX_VALUE
from ..readers.files import read_log
from ..readers.logs import Log, of_array
from ..readers.reading import Reading

MAX_N = 10_000  # items in a benchmark, in an experiment, and with weighings
MAX_WEIGHINGS = 5 * 10**7
_SIGMA_TAG = np.array([-1])  # so that sigmas have another fingerprint than equal deltas


def digest(numbers: np.ndarray) -> str:
    """A short name for a series of numbers, the same on every machine."""
    return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()[:16]


def as_floats(given: ArrayLike) -> np.ndarray:
    """Numbers as the floats that print as they do."""
    if not isinstance(given, list | tuple):
        given = np.asarray(given)
        if given.ndim != 1 or given.dtype not in (*values.SHORT_FLOATS, object):
            return given.astype(float)
    return np.array([values.as_printed(number) for number in given], dtype=float)


def checked_column(name: str, given: Any) -> np.ndarray:
    """A checked, read-only array: int64 if all numbers are whole, else float64."""
    try:
        column = as_floats(given)
    except (TypeError, ValueError, OverflowError):
        raise values.refuse(name, given, "a list of numbers") from None
    if column.ndim != 1 or not column.size:
        raise values.refuse(name, given, "a list of at least one number")
    in_range = (column >= 0) & (column <= MAX_VALUE)
    if not in_range.all():
        i = in_range.argmin()
        raise values.refuse(f"{name}[{i}]", column[i], f"a number from 0 to {MAX_VALUE:g}")
    if column.sum() > 1e18:
        raise values.refuse(f"the sum of {name}", column.sum(), "at most 1e+18")
    if np.asarray(given).dtype.kind in "OU":  # text and decimals can have more digits than a float
        for number, held in zip(np.asarray(given, object), column.tolist()):
            if isinstance(number, Decimal | str) and Decimal(number) != Decimal(repr(held)):
                raise values.refuse(name, number, "given to at most 15 significant digits")
    if (column % 1 == 0).all():
        column = column.astype(np.int64)
    column.flags.writeable = False
    return column


def _with_gaps(name: str, given: pd.Series) -> np.ndarray:
    is_gap = given.isna().to_numpy()
    return np.where(is_gap, np.nan, checked_column(name, np.where(is_gap, 0, given)))


def _log(given: Any, names: tuple[str, ...] | None, n: int) -> Log:
    """A DataFrame is read as a file is. An array's columns are in the items' order."""
    if isinstance(given, pd.DataFrame):
        if not names:
            raise ValueError("a DataFrame's columns are matched by name: give names, or an array")
        return read_log(given, names)
    try:
        frame = pd.DataFrame(np.asanyarray(given), copy=False)
    except ValueError:
        allowed = "a DataFrame, or an array of equal rows (read_knapsack reads a file)"
        raise values.refuse("weighings", given, allowed) from None
    _check_shape(frame.shape, n)
    columns = [_with_gaps(f"weighings[{item}]", column) for item, column in frame.items()]
    return of_array(np.array(columns).T)


def _check_shape(shape: tuple[int, ...], n: int) -> None:
    values.whole("the number of items with weighings", n, 1, MAX_N)
    if shape[1] != n or not 0 < shape[0] * n <= MAX_WEIGHINGS:
        allowed = f"(occasions, {n}), as there are {n} items; with 1 to {MAX_WEIGHINGS:,} cells"
        raise values.refuse("the shape of the weighings", shape, allowed)


def as_capacity(given: float | str) -> float:
    """A checked capacity: an int if it is whole."""
    values.amount("capacity", given, MAX_VALUE)
    return checked_column("capacity", np.array([given], object)).item()


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Knapsack:
    """Items with profits and expected weights, and a capacity.

    A float stands for the decimal that it prints as, so weights of 0.1 and 0.2 fill a capacity of
    0.3 exactly. The parameters become read-only attributes.

    Parameters
    ----------
    profits, weights : array_like
        A number from 0 to 10¹⁵ for each item. The weights are the expected ones. With
        `weighings` give None for them, and they become the means.
    capacity : float
        In an experiment, the first capacity.
    names : iterable of str, optional
        A label for each item.
    deltas : array_like, optional
        For each item, the furthest that its weight can be from the expected one.
    sigmas : array_like, optional
        In place of those: for each item, the standard deviation of its weight.
    weighings : pandas.DataFrame or array_like, optional
        In place of both: what the items weighed, with a row for each occasion and a column for
        each item, and NaN for a gap. A DataFrame is read like a file, by the `names`. The attribute
        is an array, in the order of time.
    log : optional
        Leave it out. It keeps the dates and capacities of weighings that have been read.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.Knapsack([6, 5, 4], [30, 20, 10], capacity=35)
    Knapsack(n=3, capacity=35)
    """

    profits: np.ndarray
    weights: np.ndarray
    capacity: float
    names: tuple[str, ...] | None
    deltas: np.ndarray | None
    sigmas: np.ndarray | None = None
    weighings: np.ndarray | None = None
    log: Log | None = None

    def __init__(
        self,
        profits: ArrayLike,
        weights: ArrayLike | None,
        capacity: float,
        names: Iterable[object] | None = None,
        deltas: ArrayLike | None = None,
        *,
        sigmas: ArrayLike | None = None,
        weighings: object = None,
        log: Log | None = None,
    ) -> None:
        if deltas is not None and sigmas is not None:
            raise ValueError("give deltas (hard limits) or sigmas (standard deviations), not both")
        if isinstance(names, str):
            raise values.refuse("names", names, "a list with a name for each item")
        vars(self).update(  # the way into a frozen dataclass
            profits=checked_column("profits", profits),
            capacity=as_capacity(capacity),
            names=None if names is None else tuple(map(str, names)),
            deltas=None if deltas is None else checked_column("deltas", deltas),
            sigmas=None if sigmas is None else checked_column("sigmas", sigmas),
        )
        if weighings is not None:
            if log is None or log.weights is not weighings:
                log = _log(weighings, self.names, self.n)
            vars(self).update(log=log, weighings=log.weights)
            means = self._mean_weights(log.weights)
            if self.own_uncertainty or not (weights is None or np.array_equal(weights, means)):
                advice = "give None for the weights, and neither deltas nor sigmas"
                raise ValueError(f"the weighings say all that is known of the weights: {advice}")
            weights = means
        vars(self)["weights"] = checked_column("weights", weights)
        for name in ("weights", "names", "deltas", "sigmas"):
            column = getattr(self, name)
            if column is not None and len(column) != self.n:
                counts = f"{self.n} profits but {len(column)} {name}"
                raise ValueError(f"there are {counts}: give one per item")

    def _mean_weights(self, table: np.ndarray) -> np.ndarray:
        _check_shape(table.shape, self.n)
        if (is_unweighed := np.isnan(table).all(axis=0)).any():
            name = self.name_of(int(is_unweighed.argmax()))
            advice = "add some, or delete the item"
            raise ValueError(f"the weighings of {name!r:.80} are nothing but gaps: {advice}")
        return np.nanmean(table, axis=0)

    @property
    def n(self) -> int:
        """The number of items."""
        return len(self.profits)

    @property
    def own_uncertainty(self) -> str | None:
        """What each item has of its own: "deltas", "sigmas", or None if they are to share a δ."""
        if self.deltas is not None:
            return "deltas"
        return None if self.sigmas is None else "sigmas"

    @cached_property
    def reading(self) -> Reading | None:
        """How its files or its DataFrame were understood. That is no part of the problem."""
        return self.log.reading if self.log else None

    @cached_property
    def fingerprint(self) -> str:
        """Stands for the numbers, not for the names, in stores and caches."""
        columns = [np.array([self.n, self.capacity]), self.profits, self.weights]
        if self.deltas is not None:
            columns.append(self.deltas)
        if self.sigmas is not None:
            columns += [_SIGMA_TAG, self.sigmas]
        if self.log:
            columns.append(np.nan_to_num(self.log.weights.ravel(), nan=-1))
        return digest(np.concatenate(columns))

    def name_of(self, item: int) -> str:
        return (self.names[item] if self.names else "") or f"item {item}"

    @cached_property
    def by_name(self) -> dict[str, list[int]]:
        """The items that have each name."""
        found: dict[str, list[int]] = {}
        for item in range(self.n):
            found.setdefault(self.name_of(item), []).append(item)
        return found

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Knapsack):
            return False
        return self.fingerprint == other.fingerprint and self.names == other.names

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"Knapsack(n={self.n}, capacity={self.capacity})"


def checked(knapsack: object) -> Knapsack:
    if not isinstance(knapsack, Knapsack):
        allowed = "a dcckp.Knapsack (dcckp.read_knapsack reads one from a file or a DataFrame)"
        raise values.refuse("knapsack", knapsack, allowed)
    return knapsack
