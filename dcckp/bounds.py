"""Tail bounds: how much room k uncertain items need, and how likely they are to overflow a given slack."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from . import irwin_hall, labels, values

ROUNDING = 1e-12  # the relative error that a computed margin may carry


def settled(margins: np.ndarray) -> np.ndarray:
    """Margins, with those that only rounding lifts above a whole number put back on it.

    A margin of exactly 20 may be computed as 20 + 1e-14, and would then refuse a slack of 20.
    """
    whole = np.floor(margins)
    return np.where(margins - whole <= ROUNDING * margins, whole, margins)


@dataclass(frozen=True)
class Bound:
    """A pair of functions: `margin(k, delta, alpha)` is C* − E, and `tail(k, g, delta)` is Pr[W ≥ E + g].

    They are only asked about k ≥ 1 and g > 0, with arrays if they take them and number by number if not.
    The margin must not fall as k grows. Runs with your own bound are stored only if you give it
    a `name` and a `version`.
    """

    margin: Callable[..., Any]
    tail: Callable[..., Any]
    name: str = labels.Ambiguous("own")
    version: str | int | None = None

    def __post_init__(self) -> None:
        if not (callable(self.margin) and callable(self.tail)):
            raise values.refuse("a bound's margin and tail", (self.margin, self.tail), "functions")

    def margins(self, k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
        """C* − E for each k: 0 for the empty packing, and never below 0."""
        return settled(self.raw_margins(k, delta, alpha))

    def raw_margins(self, k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
        """The margins as computed, rounding errors and all."""
        found = np.zeros(k.shape)
        found[k > 0] = self._call("margin", [k[k > 0]], delta, alpha)
        return np.maximum(found, 0.0)

    def table(self, n: int, delta: float, alpha: float) -> np.ndarray:
        """The margins for 0, 1, …, n items."""
        table = self.margins(np.arange(n + 1), delta, alpha)
        for k in np.flatnonzero(np.diff(table) < -1e-9 * delta)[:1]:
            raise ValueError(f"the margin of bound {self.name!r} must not fall as k grows, but does at k = {k + 1}")
        return np.maximum.accumulate(table)  # rounding can make a flat stretch dip

    def tails(self, k: np.ndarray, g: np.ndarray, delta: float) -> np.ndarray:
        """Pr for each pair of k and slack g; 1 where there is no slack."""
        found = np.where(g > 0, 0.0, 1.0)
        uncertain = (g > 0) & (k > 0)
        if uncertain.any():
            with np.errstate(divide="ignore"):
                found[uncertain] = self._call("tail", [k[uncertain], g[uncertain].astype(float)], delta)
        return found.clip(0, 1)

    def _call(self, part: str, arrays: list[np.ndarray], *settings: float) -> np.ndarray:
        function = getattr(self, part)
        try:
            found = np.asarray(function(*arrays, *settings), dtype=float)
        except (TypeError, ValueError):
            if self.name in BOUNDS:
                raise
            try:
                found = np.array([function(*row, *settings) for row in zip(*arrays)], dtype=float)
            except TypeError as error:
                raise ValueError(
                    f"the {part} of bound {self.name!r} failed ({error}); "
                    "the functions must be margin(k, delta, alpha) and tail(k, g, delta)"
                ) from error
        for bad in found[~np.isfinite(found)][:1]:
            raise values.refuse(f"the {part} of bound {self.name!r}", bad, "a finite number")
        return found


_quantile = lru_cache(maxsize=2**16)(irwin_hall.quantile)


def _within_exact_limit(k: np.ndarray) -> np.ndarray:
    if k.max(initial=0) > irwin_hall.MAX_K:
        raise ValueError(
            f"bound 'exact' handles at most {irwin_hall.MAX_K:,} items, got {k.max():,}: "
            "use 'subgaussian', the next tightest"
        )
    return k


def _exact_margin(k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
    if alpha < 1e-100:
        raise values.refuse("alpha", alpha, "at least 1e-100 for bound 'exact' ('subgaussian' has no limit)")
    counts = _within_exact_limit(k).tolist()
    if alpha >= 0.5 or not delta:
        return np.zeros(len(k))
    return delta * (k - 2 * np.array([_quantile(count, alpha) for count in counts]))


def _chernoff_margin(k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
    log = -np.log(alpha)
    return 2 / 3 * delta * (log + np.sqrt(log**2 + 9 * k * log))


BOUNDS = {
    name: Bound(margin, tail, name, version=1)
    for name, (margin, tail) in {
        "chebyshev": (
            lambda k, delta, alpha: delta * np.sqrt(k / 3 * (1 - alpha) / alpha),
            lambda k, g, delta: delta**2 * k / (delta**2 * k + 3 * g**2),
        ),
        "chernoff": (_chernoff_margin, lambda k, g, delta: np.exp(-3 * g**2 / (4 * delta * (3 * delta * k + g)))),
        "hoeffding": (
            lambda k, delta, alpha: delta * np.sqrt(-2 * k * np.log(alpha)),
            lambda k, g, delta: np.exp(-(g**2) / (2 * delta**2 * k)),
        ),
        "subgaussian": (
            lambda k, delta, alpha: delta * np.sqrt(-2 * k * np.log(alpha) / 3),
            lambda k, g, delta: np.exp(-3 * g**2 / (2 * delta**2 * k)),
        ),
        "exact": (_exact_margin, lambda k, g, delta: irwin_hall.cdf(_within_exact_limit(k), k / 2 - g / (2 * delta))),
    }.items()
}


def quick_table(bound: Bound, n: int, delta: float, alpha: float) -> np.ndarray:
    """`bound.table`, for a caller with a time limit. The exact margins of many items are within 2e-10 · δ."""
    if bound is not BOUNDS["exact"] or not bound.margins(np.array([n]), delta, alpha).any():
        return bound.table(n, delta, alpha)
    margins = delta * (np.arange(1, n + 1) - 2 * irwin_hall.all_quantiles(n, alpha))
    return np.maximum.accumulate(np.append(0, settled(margins)))


def is_pair(given: Any) -> bool:
    """Whether this is a bare (margin, tail), rather than a list of bounds."""
    return isinstance(given, tuple | list) and len(given) == 2 and all(map(callable, given))


def as_bound(given: Any) -> Bound:
    """A bound from its name, a `Bound` or a pair of functions."""
    if is_pair(given):
        return Bound(*given)
    if not isinstance(given, Bound):
        return BOUNDS[values.choice("bound", given, BOUNDS, "a dcckp.Bound")]
    if BOUNDS.get(given.name, given) != given:
        raise values.refuse("the name of your bound", given.name, "other than a built-in one")
    return given


def _counts(k: Any) -> np.ndarray:
    counts = np.asarray(k)
    if counts.dtype.kind not in "iuf" or not ((counts >= 0) & (counts < 2**53) & (counts == counts.round())).all():
        raise values.refuse("k", k, "a whole number from 0, or an array of them")
    return counts.astype(np.int64)


def margin(bound: str | Bound, k: Any, delta: float = 25, alpha: float = 0.01) -> Any:
    """C* − E: the room that k items, each uniform within ±delta, need to overflow with probability ≤ alpha.

    With L = −ln α the margins are δ√(k(1 − α)/3α) for `chebyshev`, ⅔δ(L + √(L² + 9kL)) for `chernoff`
    (Propositions 1 and 2 of the paper), δ√(2kL) for `hoeffding`, δ√(2kL/3) for `subgaussian`, and the
    Irwin–Hall quantile itself for `exact`. k is a number or an array.

    >>> round(margin("chernoff", 10, delta=25, alpha=0.01), 1)
    424.6
    """
    found = as_bound(bound).margins(_counts(k), values.amount("delta", delta), values.probability("alpha", alpha))
    return found if found.ndim else float(found)


def tail(bound: str | Bound, k: Any, g: Any, delta: float = 25) -> Any:
    """The bound on Pr[W ≥ E + g] for k items; 1 where g ≤ 0. It is the inverse of `margin`.

    >>> round(tail("exact", 1, 20, delta=25), 3)
    0.1
    """
    counts, slack = np.broadcast_arrays(_counts(k), np.asarray(g, dtype=float))
    if not np.isfinite(slack).all():
        raise values.refuse("g", g, "finite")
    found = as_bound(bound).tails(counts.ravel(), slack.ravel(), values.amount("delta", delta))
    return found.reshape(counts.shape) if counts.ndim else float(found[0])
