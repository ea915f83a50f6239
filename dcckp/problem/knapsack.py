"""Items and a capacity."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common import values
from . import weighings as past

MAX_VALUE = 10**15
MAX_N = 10_000  # items in a benchmark, in an experiment, and with weighings
_SHORT_FLOATS = np.float32, np.float16
_SIGMA_TAG = np.array([-1])  # so that sigmas have another fingerprint than equal deltas


class Reading(NamedTuple):
    """How a file was understood, and the columns in it that were not used."""

    layout: str = ""
    unused: tuple[str, ...] = ()
    sigma_column: str = ""  # the heading of its standard deviations or variances, used or not
    sigma_fault: str = ""  # why they cannot be used, if they cannot
    sigma_origin: str = ""  # how the knapsack's sigmas come from that column, if they do

    @property
    def description(self) -> str:
        return "; sigma from ".join(filter(None, [self.layout, self.sigma_origin]))

    @property
    def ignored(self) -> tuple[str, ...]:
        used = self.sigma_column if self.sigma_origin else None
        return tuple(heading for heading in self.unused if heading != used)


def digest(numbers: np.ndarray) -> str:
    """A short name for a series of numbers, the same on every machine."""
    return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()[:16]


def as_printed(number: Any) -> Any:
    """A short float as the decimal that it prints as: float32's 0.1 would widen to 0.10000000149.

    Whole ones stay as they are, as they may print rounded.
    """
    if isinstance(number, _SHORT_FLOATS) and not number.is_integer():
        return float(str(number))
    return number


def as_floats(given: ArrayLike) -> np.ndarray:
    """Numbers as the floats that print as they do."""
    if not isinstance(given, list | tuple):
        given = np.asarray(given)
        if given.ndim != 1 or given.dtype not in (*_SHORT_FLOATS, object):
            return given.astype(float)
    return np.array([as_printed(number) for number in given], dtype=float)


def _column(name: str, given: Any) -> np.ndarray:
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


def _weighed(given: object, names: tuple[str, ...] | None, n: int) -> np.ndarray:
    """Checked, read-only weighings, with a column for each item."""
    values.whole("the number of items with weighings", n, 1, MAX_N)
    columns = past.columns(given, names, n)
    table = np.array([_column(f"weighings[{one.name!r:.80}]", one) for one in columns], float).T
    table.flags.writeable = False
    return table


def as_capacity(given: float | str) -> float:
    """A checked capacity: an int if it is whole."""
    values.amount("capacity", given, MAX_VALUE)
    return _column("capacity", np.array([given], object)).item()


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
        each item. A DataFrame's columns are matched to `names`, and may have a date beside them.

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
    ) -> None:
        if deltas is not None and sigmas is not None:
            raise ValueError("give deltas (hard limits) or sigmas (standard deviations), not both")
        if isinstance(names, str):
            raise values.refuse("names", names, "a list with a name for each item")
        vars(self).update(  # the way into a frozen dataclass
            profits=_column("profits", profits),
            capacity=as_capacity(capacity),
            names=None if names is None else tuple(map(str, names)),
            deltas=None if deltas is None else _column("deltas", deltas),
            sigmas=None if sigmas is None else _column("sigmas", sigmas),
        )
        if weighings is not None:
            vars(self)["weighings"] = table = _weighed(weighings, self.names, self.n)
            means = table.mean(axis=0)
            if self.own_uncertainty or not (weights is None or np.array_equal(weights, means)):
                advice = "give None for the weights, and neither deltas nor sigmas"
                raise ValueError(f"the weighings say all that is known of the weights: {advice}")
            weights = means
        vars(self)["weights"] = _column("weights", weights)
        for name in ("weights", "names", "deltas", "sigmas"):
            column = getattr(self, name)
            if column is not None and len(column) != self.n:
                counts = f"{self.n} profits but {len(column)} {name}"
                raise ValueError(f"there are {counts}: give one per item")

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
        """How its file was understood, if `read_knapsack` made it. It is no part of the problem."""
        return None

    @cached_property
    def fingerprint(self) -> str:
        """Stands for the numbers, not for the names, in stores and caches."""
        columns = [np.array([self.n, self.capacity]), self.profits, self.weights]
        if self.deltas is not None:
            columns.append(self.deltas)
        if self.sigmas is not None:
            columns += [_SIGMA_TAG, self.sigmas]
        if self.weighings is not None:
            columns.append(self.weighings.ravel())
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
