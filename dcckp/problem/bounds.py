"""Tail bounds on the sum of k independent weights, each uniform within ±δ of its mean.

A bound is a *margin*, the room that the items need to overflow with probability at most α, and its
inverse, a *tail*: the probability that they overflow a slack g. A new one is two such functions,
and a line in BOUNDS with its `Traits`. They get arrays of k ≥ 1 and g > 0, and δ > 0.

Three have a twin for weights that are not uniform, of which a standard deviation σ is known.
The formulas come first, and then `Bound`, which holds a pair. `risk.py` applies one to a knapsack.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..common import values
from . import irwin_hall
from .knapsack import Knapsack

ROUNDING = 1e-12  # the relative error that a computed margin may carry


def chebyshev_margin(k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
    """Proposition 1 of the paper: Cantelli's inequality, with a variance of kδ²/3."""
    return delta * np.sqrt(k / 3 * (1 - alpha) / alpha)


def chebyshev_tail(k: np.ndarray, g: np.ndarray, delta: float) -> np.ndarray:
    return delta**2 * k / (delta**2 * k + 3 * g**2)


def chernoff_margin(k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
    """Proposition 2 of the paper, with ⅔ where it prints 0.66."""
    log = -np.log(alpha)
    return 2 / 3 * delta * (log + np.sqrt(log**2 + 9 * k * log))


def chernoff_tail(k: np.ndarray, g: np.ndarray, delta: float) -> np.ndarray:
    return np.exp(-3 * g**2 / (4 * delta * (3 * delta * k + g)))


def hoeffding_margin(k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
    return delta * np.sqrt(-2 * k * np.log(alpha))


def hoeffding_tail(k: np.ndarray, g: np.ndarray, delta: float) -> np.ndarray:
    return np.exp(-(g**2) / (2 * delta**2 * k))


def subgaussian_margin(k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
    """Hoeffding's argument, with the uniform distribution's own variance."""
    return delta * np.sqrt(-2 * k * np.log(alpha) / 3)


def subgaussian_tail(k: np.ndarray, g: np.ndarray, delta: float) -> np.ndarray:
    return np.exp(-3 * g**2 / (2 * delta**2 * k))


def exact_margin(k: np.ndarray, delta: float, alpha: float) -> np.ndarray:
    """No bound, but the truth: a sum of uniform weights has the Irwin–Hall distribution."""
    _check_exact(k.max(initial=0), alpha)
    if alpha >= 0.5:
        return np.zeros(len(k))
    quantiles = np.array([irwin_hall.quantile(count, alpha) for count in k.tolist()])
    return delta * (k - 2 * quantiles)


def exact_tail(k: np.ndarray, g: np.ndarray, delta: float) -> np.ndarray:
    _check_exact(k.max(initial=0))
    return irwin_hall.cdf(k, k / 2 - g / (2 * delta))


def quick_exact_margins(n: int, delta: float, alpha: float) -> np.ndarray:
    _check_exact(n, alpha)
    if alpha >= 0.5:
        return np.zeros(n)
    return delta * (np.arange(1, n + 1) - 2 * irwin_hall.all_quantiles(n, alpha))


def _check_exact(most_items: int, alpha: float = 0.5) -> None:
    if alpha < 1e-100:
        allowed = "at least 1e-100 for bound 'exact' ('subgaussian' has no limit)"
        raise values.refuse("alpha", alpha, allowed)
    if most_items > irwin_hall.MAX_K:
        raise ValueError(
            f"bound 'exact' handles at most {irwin_hall.MAX_K:,} items, got {most_items:,}: "
            "use 'subgaussian', the next tightest"
        )


def cantelli_margin(k: np.ndarray, sigma: float, alpha: float) -> np.ndarray:
    """Proposition 1 again, which holds for any distribution."""
    return sigma * np.sqrt(k * (1 - alpha) / alpha)


def cantelli_tail(k: np.ndarray, g: np.ndarray, sigma: float) -> np.ndarray:
    return sigma**2 * k / (sigma**2 * k + g**2)


def gaussian_bound_margin(k: np.ndarray, sigma: float, alpha: float) -> np.ndarray:
    """The sub-Gaussian bound, for weights whose tails are no heavier than normal ones."""
    return sigma * np.sqrt(-2 * k * np.log(alpha))


def gaussian_bound_tail(k: np.ndarray, g: np.ndarray, sigma: float) -> np.ndarray:
    return np.exp(-(g**2) / (2 * sigma**2 * k))


def normal_margin(k: np.ndarray, sigma: float, alpha: float) -> np.ndarray:
    """The truth for normal weights. It avoids 1 − α, which loses the digits of a small α."""
    return -NormalDist().inv_cdf(alpha) * sigma * np.sqrt(k)


def normal_tail(k: np.ndarray, g: np.ndarray, sigma: float) -> np.ndarray:
    from scipy.special import ndtr  # slow to import

    return ndtr(-g / (sigma * np.sqrt(k)))


class Ranking(NamedTuple):
    """Of two unsafe packings, the safer has the larger g² / (per_spread · V + per_slack · g)."""

    per_spread: float
    per_slack: float


def by_slack_over_deviation(delta: float) -> Ranking:
    """The order of g / √V, which is that of every tail that depends on nothing else."""
    return Ranking(per_spread=1.0, per_slack=0.0)


def chernoff_ranking(delta: float) -> Ranking:
    """The tail's exponent, g² / (3δk + g)."""
    return Ranking(per_spread=3 * delta, per_slack=1.0)


class Traits(NamedTuple):
    """What a bound says of itself. A user's bound has the defaults.

    The `ranking` only guides a search among unsafe packings; C* and the score never depend on it.
    Its default, the order of g / √V, is an assumption that suits sums of independent weights.
    """

    uniform_weights: bool = False  # it is about weights uniform within ±δ, so δ = 0 needs no margin
    any_distribution: bool = False  # it needs only their variance, so heavy tails do it no harm
    is_exact: bool = False  # its tail is the model's own probability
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
            if is_built_in(self):  # which takes arrays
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


BoundLike: TypeAlias = str | Bound


# Their names say what they assume of the weights.
_CANTELLI = Bound(cantelli_margin, cantelli_tail, "of any distribution")
_GAUSSIAN_BOUND = Bound(gaussian_bound_margin, gaussian_bound_tail, "normal or lighter-tailed")
_NORMAL = Bound(normal_margin, normal_tail, "normal")

_UNIFORM = Traits(uniform_weights=True)
_CHEBYSHEV = _UNIFORM._replace(any_distribution=True, own_deltas=True, for_sigmas=_CANTELLI)
_CHERNOFF = _UNIFORM._replace(ranking=chernoff_ranking)
_HOEFFDING = _UNIFORM._replace(own_deltas=True)
_SUBGAUSSIAN = _UNIFORM._replace(own_deltas=True, for_sigmas=_GAUSSIAN_BOUND)
_EXACT = _UNIFORM._replace(is_exact=True, for_sigmas=_NORMAL, quick_margins=quick_exact_margins)

# Raise a version whenever a formula's values change, so that stored runs are not reused. Begin a
# new bound at "built-in 1": an older store may have a user's runs under its name and "1".
BOUNDS = {
    bound.name: bound
    for bound in [
        Bound(chebyshev_margin, chebyshev_tail, "chebyshev", version=1, traits=_CHEBYSHEV),
        Bound(chernoff_margin, chernoff_tail, "chernoff", version=1, traits=_CHERNOFF),
        Bound(hoeffding_margin, hoeffding_tail, "hoeffding", version=1, traits=_HOEFFDING),
        Bound(subgaussian_margin, subgaussian_tail, "subgaussian", version=1, traits=_SUBGAUSSIAN),
        Bound(exact_margin, exact_tail, "exact", version=1, traits=_EXACT),
    ]
}


def is_built_in(bound: Bound) -> bool:
    return BOUNDS.get(bound.name) == bound


def as_bound(given: object) -> Bound:
    """A `Bound` as it is, or a built-in one by its name."""
    if isinstance(given, Bound):
        return given
    return BOUNDS[values.choice("bound", given, BOUNDS, "a dcckp.Bound(margin, tail)")]


def tightest(knapsack: Knapsack, delta: float | None) -> Bound:
    """The best bound that applies to items that share a δ, or else have their own δ or σ."""
    has_exact = knapsack.deltas is None and not (delta and knapsack.n > irwin_hall.MAX_K)
    return BOUNDS["exact" if has_exact else "subgaussian"]


def _formula_for(own: str, bound: Bound) -> Bound | None:
    if own == "sigmas":
        return bound.traits.for_sigmas
    return bound if bound.traits.own_deltas else None


def formula_for(own: str, bound: Bound) -> Bound:
    """The form of a bound for items with `own` deltas or sigmas. Refuses a bound that has none."""
    if formula := _formula_for(own, bound):
        return formula
    if not is_built_in(bound):
        reason = "its margin is a function of the number of items and one delta"
    elif own == "sigmas":
        reason = "it needs a hard limit on each weight, and a standard deviation is none"
    else:
        reason = "its formula needs all weights to vary by the same delta"
    allowed = ", ".join(name for name, other in BOUNDS.items() if _formula_for(own, other))
    raise ValueError(
        f"bound {bound.name!r} does not apply to items with their own {own}, as {reason}: "
        f"leave bound out, or give one of {allowed}"
    )


def _counts(k: ArrayLike) -> np.ndarray:
    counts = np.asarray(k)
    is_number = counts.dtype.kind in "iuf"
    if not (is_number and ((counts >= 0) & (counts < 2**53) & (counts == counts.round())).all()):
        raise values.refuse("k", k, "a whole number from 0, or an array of them")
    return counts.astype(np.int64)


def margin(
    bound: BoundLike, k: ArrayLike, delta: float = 25, alpha: float = 0.01
) -> float | np.ndarray:
    """The room that k items need, beyond their expected weight, to be safe: C* − E.

    With L = −ln α, the built-in margins are:

    =========== ======================== ==============
    chebyshev   δ √(k(1 − α) / 3α)       Proposition 1
    chernoff    ⅔ δ (L + √(L² + 9kL))    Proposition 2
    hoeffding   δ √(2kL)
    subgaussian δ √(2kL / 3)
    exact       the Irwin–Hall quantile
    =========== ======================== ==============

    Parameters
    ----------
    bound : str or Bound
        One of the names above, or your own.
    k : int or array_like
        The number of items.
    delta : float
        Each weight is uniform within this distance of its mean.
    alpha : float
        The accepted probability of overflow.

    Returns
    -------
    float or numpy.ndarray
        Of the shape of `k`.

    Examples
    --------
    >>> import dcckp
    >>> round(dcckp.margin("chernoff", 10, delta=25, alpha=0.01), 1)
    424.6
    """
    delta = values.amount("delta", delta)
    alpha = values.probability("alpha", alpha)
    found = as_bound(bound).margins(_counts(k), delta, alpha)
    return found if found.ndim else float(found)


def tail(bound: BoundLike, k: ArrayLike, g: ArrayLike, delta: float = 25) -> float | np.ndarray:
    """A bound's probability that k items overflow a slack g. It is the inverse of `margin`.

    Parameters
    ----------
    bound : str or Bound
        As for `margin`.
    k : int or array_like
        The number of items.
    g : float or array_like
        The slack: the capacity less the expected weight. Where g ≤ 0 the tail is 1.
    delta : float
        Each weight is uniform within this distance of its mean.

    Returns
    -------
    float or numpy.ndarray
        Of the shape of `k` and `g` together.

    Examples
    --------
    >>> import dcckp
    >>> round(dcckp.tail("exact", 1, 20, delta=25), 3)
    0.1
    """
    counts, slack = np.broadcast_arrays(_counts(k), np.asarray(g, dtype=float))
    if not np.isfinite(slack).all():
        raise values.refuse("g", g, "finite")
    found = as_bound(bound).tails(counts.ravel(), slack.ravel(), values.amount("delta", delta))
    return found.reshape(counts.shape) if counts.ndim else float(found[0])
