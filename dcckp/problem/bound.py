"""What a tail bound is: two functions, and the care that calling them takes.

The built-in bounds are in `formulas.py`. `risk.py` applies a bound to a knapsack.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import values

ROUNDING = 1e-12  # the relative error that a computed margin may carry


class Ranking(NamedTuple):
    """Of two unsafe packings, the safer has the larger g² / (per_spread · V + per_slack · g)."""

    per_spread: float
    per_slack: float


def by_slack_over_deviation(delta: float) -> Ranking:
    """The order of g / √V, which is that of every tail that depends on nothing else."""
    return Ranking(per_spread=1.0, per_slack=0.0)


class Traits(NamedTuple):
    """What a bound says of itself. A user's bound has the defaults.

    The `ranking` only guides a search among unsafe packings; C* and the score never depend on it.
    Its default, the order of g / √V, is an assumption that suits sums of independent weights.
    """

    uniform_weights: bool = False  # it is about weights uniform within ±δ, so δ = 0 needs no margin
    takes_arrays: bool = False  # so an error in its functions is no reason to try single numbers
    is_exact: bool = False  # its tail is the true probability
    own_deltas: bool = False  # it depends on k and δ only through kδ², for which Σδᵢ² may stand
    for_sigmas: "Bound | None" = None  # its twin for own sigmas, with a σ in the place of δ
    ranking: Callable[[float], Ranking] = by_slack_over_deviation  # a function of δ
    # margins(n, delta, alpha) for k = 1, …, n at once, where one by one would be slow
    quick_margins: Callable[[int, float, float], np.ndarray] | None = None


def settled(margins: np.ndarray) -> np.ndarray:
    """Margins, with those that only rounding lifts above a whole number put back on it.

    A margin of exactly 20 may be computed as 20 + 1e-14, and would then refuse a slack of 20.
    """
    whole = np.floor(margins)
    return np.where(margins - whole <= ROUNDING * margins, whole, margins)


@dataclass(frozen=True)
class Bound:
    """A bound on the probability that k uncertain items overflow, as a pair of functions.

    The functions are asked only about k ≥ 1 and g > 0: with arrays if they take them, and number
    by number if not.

    Parameters
    ----------
    margin : callable
        ``margin(k, delta, alpha)`` is the room that k items need beyond their expected weight E.
        It must not fall as k grows.
    tail : callable
        ``tail(k, g, delta)`` is the probability that their weight is E + g or more.
    name : str, optional
        Its label in tables.
    version : str or int, optional
        Runs are stored only if there is one, as for `Algorithm`.
    traits : Traits, optional
        For the built-in bounds.

    Examples
    --------
    The worst case, in which every item is as heavy as it can be:

    >>> import dcckp
    >>> worst = dcckp.Bound(
    ...     margin=lambda k, delta, alpha: k * delta,
    ...     tail=lambda k, g, delta: g < k * delta,
    ...     name="worst",
    ... )
    >>> dcckp.margin(worst, 3, delta=25)
    75.0
    """

    margin: Callable[..., ArrayLike]
    tail: Callable[..., ArrayLike]
    name: str = "own"
    version: str | int | None = None
    traits: Traits = field(default=Traits(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if not (callable(self.margin) and callable(self.tail)):
            raise values.refuse("a bound's margin and tail", (self.margin, self.tail), "functions")

    def raw_margins(self, k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
        """The margin for each k, as computed: 0 for the empty packing, and never below 0."""
        found = np.zeros(k.shape)
        if not self.needs_no_margin(delta):
            found[k > 0] = self._call("margin", [k[k > 0]], delta, alpha)
        return np.maximum(found, 0.0)

    def margins(self, k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
        """The margin for each k."""
        return settled(self.raw_margins(k, delta, alpha))

    def table(self, n: int, delta: float, alpha: float, quick: bool = False) -> np.ndarray:
        """The margins for 0, 1, …, n items. If `quick`, they may be off by 2e-10 · δ."""
        if quick and self.traits.quick_margins and not self.needs_no_margin(delta):
            table = np.append(0, settled(self.traits.quick_margins(n, delta, alpha)))
        else:
            table = self.margins(np.arange(n + 1), delta, alpha)
        falls = np.diff(table) < -1e-9 * delta
        if falls.any():
            raise ValueError(
                f"the margin of bound {self.name!r} must not fall as k grows, "
                f"but does at k = {falls.argmax() + 1}"
            )
        return np.maximum.accumulate(table)  # rounding can make a flat stretch dip

    def needs_no_margin(self, delta: float) -> bool:
        """Whether all margins are known to be 0."""
        return self.traits.uniform_weights and delta == 0

    def tails(self, k: np.ndarray, g: np.ndarray, delta: float) -> np.ndarray:
        """The tail for each pair of k and slack g; 1 where there is no slack."""
        found = np.where(g > 0, 0.0, 1.0)
        if self.needs_no_margin(delta):
            return found
        asked = (g > 0) & (k > 0)
        if asked.any():
            with np.errstate(divide="ignore"):
                found[asked] = self._call("tail", [k[asked], g[asked].astype(float)], delta)
        return found.clip(0, 1)

    def _call(self, part: str, arrays: list[np.ndarray], *settings: float) -> np.ndarray:
        function = getattr(self, part)
        try:
            found = np.asarray(function(*arrays, *settings), dtype=float)
        except (TypeError, ValueError):
            if self.traits.takes_arrays:
                raise
            try:
                found = np.array([function(*row, *settings) for row in zip(*arrays)], dtype=float)
            except TypeError as error:
                raise ValueError(
                    f"the {part} of bound {self.name!r} failed ({error}); "
                    "the functions must be margin(k, delta, alpha) and tail(k, g, delta)"
                ) from error
        bad = found[~np.isfinite(found)]
        if bad.size:
            raise values.refuse(f"the {part} of bound {self.name!r}", bad[0], "a finite number")
        return found
