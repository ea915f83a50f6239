"""Items and a capacity; the generator of the paper's benchmark instances."""

import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from . import values

KINDS = ("uncorrelated", "bounded-strongly-correlated", "uncorrelated-similar-weights")
MAX_N = 10_000
MAX_VALUE = 10**15


class Reading(NamedTuple):
    """How a file was understood, and the columns in it that were not used."""

    description: str
    ignored: tuple[str, ...] = ()


def _as_printed(given: Any) -> Any:
    """Short floats as the decimals that they print as: widening float32's 0.1 would give 0.10000000149.

    Whole ones stay as they are, as they may print rounded.
    """
    short = np.float32, np.float16
    if isinstance(given, list | tuple):
        return [float(str(x)) if isinstance(x, short) and not x.is_integer() else x for x in given]
    array = np.asarray(given)
    if array.dtype in short:
        return np.where(array == np.floor(array), array.astype(float), array.astype(str).astype(float))
    return _as_printed(array.tolist()) if array.dtype == object and array.ndim == 1 else given


def _column(name: str, given: Any) -> np.ndarray:
    """A read-only array: int64 if all numbers are whole, else float64."""
    try:
        column = np.array(_as_printed(given), dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise values.refuse(name, given, "a list of numbers") from None
    if column.ndim != 1 or not column.size:
        raise values.refuse(name, given, "a list of at least one number")
    for i in np.flatnonzero(~((column >= 0) & (column <= MAX_VALUE)))[:1]:
        raise values.refuse(f"{name}[{i}]", column[i], f"a number from 0 to {MAX_VALUE:g}")
    if column.sum() > 1e18:
        raise values.refuse(f"the sum of {name}", column.sum(), "at most 1e+18")
    if np.asarray(given).dtype.kind in "OU":
        for number, held in zip(given, column.tolist()):
            if isinstance(number, Decimal | str) and Decimal(number) != Decimal(repr(held)):
                raise values.refuse(name, number, "given to at most 15 significant digits")
    if (column % 1 == 0).all():
        column = column.astype(np.int64)
    column.flags.writeable = False
    return column


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Knapsack:
    """Items with profits and expected weights, and a capacity.

    `names` label the items; `deltas` give each its own half-width of uncertainty. A float stands for the
    decimal that it prints as, so weights of 0.1 and 0.2 fill a capacity of 0.3 exactly.

    >>> Knapsack([6, 5, 4], [30, 20, 10], capacity=35)
    Knapsack(n=3, capacity=35)
    """

    profits: np.ndarray
    weights: np.ndarray
    capacity: float
    names: tuple[str, ...] | None
    deltas: np.ndarray | None

    def __init__(self, profits: Any, weights: Any, capacity: Any, names: Any = None, deltas: Any = None):
        values.amount("capacity", capacity, MAX_VALUE)
        if isinstance(names, str):
            raise values.refuse("names", names, "a list with a name for each item")
        vars(self).update(
            profits=_column("profits", profits),
            weights=_column("weights", weights),
            capacity=_column("capacity", [capacity]).item(),
            names=None if names is None else tuple(map(str, names)),
            deltas=None if deltas is None else _column("deltas", deltas),
        )
        for name in ("weights", "names", "deltas"):
            if (column := getattr(self, name)) is not None and len(column) != self.n:
                raise ValueError(f"there are {self.n} profits but {len(column)} {name}: give one per item")

    @property
    def n(self) -> int:
        return len(self.profits)

    @cached_property
    def reading(self) -> Reading | None:
        """How its file was understood, which `read_knapsack` fills in. It is no part of the problem."""
        return None

    @cached_property
    def fingerprint(self) -> str:
        """Stands for the numbers, not for the names, in stores and caches."""
        columns = [self.profits, self.weights, *([] if self.deltas is None else [self.deltas])]
        return digest(np.concatenate([[self.n, self.capacity], *columns]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Knapsack) and (self.fingerprint, self.names) == (other.fingerprint, other.names)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"Knapsack(n={self.n}, capacity={self.capacity})"


def digest(numbers: np.ndarray) -> str:
    """A short name for a series of numbers, the same on every machine."""
    return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()[:16]


def _draws() -> Iterator[int]:
    state = 0
    while True:
        state = (state * 0x5DEECE66D + 0xB) % 2**48
        yield state >> 17


def _items(kind: str) -> Iterator[tuple[int, int]]:
    """The endless (profit, weight) list of which every instance of a kind is the beginning."""
    draws = _draws()
    for a, b in zip(draws, draws):
        base = a % 1000 + 1
        if kind == "uncorrelated":
            yield b % 1000 + 1, base
        elif kind == "uncorrelated-similar-weights":
            yield base, b % 10 + 1000
        else:
            copies, bundle = b % 10 + 1, 1
            while copies:
                bundle = min(bundle, copies)
                yield bundle * (base + 100), bundle * base
                copies, bundle = copies - bundle, 2 * bundle


def benchmark(kind: str = "uncorrelated", n: int = 100, category: int = 1, shift: int = 0) -> Knapsack:
    """A knapsack of the travelling-thief benchmark (Polyakovskiy et al., GECCO 2014), regenerated.

    The capacity is category · Σw // 11. `shift` is added to every weight, and to the capacity once for each
    of the lightest items whose running total stays below it. The paper has shift=100.

    >>> benchmark("uncorrelated", shift=100).capacity
    7715
    """
    kind = values.choice("instance", kind, KINDS)
    n = values.whole("n", n, 1, MAX_N)
    category = values.whole("category", category, 1, 10)
    shift = values.whole("shift", shift, 0, 10**9)
    profits, weights = np.array(list(itertools.islice(_items(kind), n)), dtype=np.int64).T
    capacity = category * weights.sum() // 11
    lightest = (np.sort(weights).cumsum() < capacity).sum()
    return Knapsack(profits, weights + shift, capacity + shift * lightest)
