"""The best safe packing for every capacity at once."""

import contextlib
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import values
from ..problem.formulas import BoundLike
from ..problem.knapsack import MAX_N, MAX_VALUE, Knapsack, as_floats
from ..problem.risk import Risk
from . import by_count, optimum, question, sweep
from .model import Model
from .solution import printable
from .steps import Staircase


def _capacities(given: ArrayLike) -> np.ndarray:
    allowed = "a number from 0, or an array of them"
    try:
        capacities = as_floats(np.ravel(given)).reshape(np.shape(given))
    except (TypeError, ValueError):
        raise values.refuse("a capacity", given, allowed) from None
    is_valid = capacities >= 0
    if not is_valid.all():
        raise values.refuse("a capacity", capacities[~is_valid][0], allowed)
    return capacities


class Front:
    """The staircase of the best safe packings, as `front` returns it.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each step: from the capacity `c_star` on, its `profit` is safe.
    exact : bool
        Whether the gap is 0 at every capacity.
    alpha, bound, model
        What was asked, and what that assumes of the weights.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.front(dcckp.Knapsack([3, 4], [20, 30], 0), alpha=0.25, delta=2).table.head(3)
       c_star  profit
    0     0.0       0
    1    21.0       3
    2    31.0       4
    """

    def __init__(self, knapsack: Knapsack, risk: Risk, model: Model, steps: Staircase) -> None:
        self.alpha = risk.alpha
        self.bound = str(risk.bound.name)
        self.model = question.in_words(knapsack, risk)
        self.exact = not steps.ceilings.any()
        self._ignored = knapsack.reading.ignored if knapsack.reading else ()
        self._steps = steps
        self._profit_scale = model.profit_scale
        self._c_stars = steps.c_stars
        self._cells = steps.cells
        if model.weight_scale > 1:
            self._c_stars = steps.c_stars / model.weight_scale
            self._cells = steps.cells / model.weight_scale

    def _step(self, capacities: np.ndarray) -> np.ndarray:
        return self._c_stars.searchsorted(capacities, side="right") - 1

    def _in_users_unit(self, profits: np.ndarray) -> float | np.ndarray:
        profits = np.asarray(profits * self._profit_scale.denominator)
        if self._profit_scale.numerator > 1:
            profits = profits / self._profit_scale.numerator
        return profits if np.ndim(profits) else profits.item()

    def profit(self, capacities: ArrayLike) -> float | np.ndarray:
        """The profit of the best packing that was found to be safe.

        Parameters
        ----------
        capacities : float or array_like

        Returns
        -------
        float or numpy.ndarray
            Of the same shape.

        Examples
        --------
        >>> import dcckp
        >>> front = dcckp.front(dcckp.Knapsack([3, 4], [20, 30], 0), alpha=0.25, delta=2)
        >>> front.profit([20, 21, 99]).tolist()
        [0, 3, 7]
        """
        return self._in_users_unit(self._steps.profits[self._step(_capacities(capacities))])

    def gap(self, capacities: ArrayLike) -> float | np.ndarray:
        """A proven limit on how much more profit a safe packing can have.

        Parameters
        ----------
        capacities : float or array_like

        Returns
        -------
        float or numpy.ndarray
            Of the same shape. Where it is 0, `profit` is the optimum.

        Examples
        --------
        >>> import dcckp
        >>> dcckp.front(dcckp.benchmark(n=20, cv=0.3), alpha=0.01).gap(3000)
        0
        """
        capacities = _capacities(capacities)
        ceilings = self._steps.ceilings[self._cells.searchsorted(capacities, side="right") - 1]
        gaps = ceilings - self._steps.profits[self._step(capacities)]
        return self._in_users_unit(np.maximum(gaps, 0))

    def items(self, capacity: float) -> list[int]:
        """The packing behind `profit`. It is worked out when asked for, which can take a second.

        Parameters
        ----------
        capacity : float

        Returns
        -------
        list of int
            Indices from 0.

        Examples
        --------
        >>> import dcckp
        >>> dcckp.front(dcckp.Knapsack([3, 4], [20, 30], 0), alpha=0.25, delta=2).items(40)
        [1]
        """
        if np.ndim(capacity):
            raise values.refuse("capacity", capacity, "one number")
        step = self._step(_capacities(capacity))
        found = self._steps.items(float(self._steps.c_stars[step]), int(self._steps.profits[step]))
        return np.sort(found).tolist()

    @cached_property
    def table(self) -> pd.DataFrame:
        profits = self._in_users_unit(self._steps.profits)
        return pd.DataFrame({"c_star": self._c_stars, "profit": profits})

    def __repr__(self) -> str:
        proof = "exact" if self.exact else "see .gap for what more may be possible"
        lines = [
            f"A front of {len(self._c_stars):,} steps (alpha {self.alpha:g}, bound {self.bound}): "
            + proof
        ]
        if self._ignored:
            lines.append(f"ignored: {', '.join(self._ignored)}")
        return "\n".join(map(printable, [*lines, f"assumed: {self.model}"]))


def _in_whole_numbers(knapsack: Knapsack, risk: Risk) -> tuple[Model, Knapsack]:
    model = Model(knapsack, None if risk.is_certain else risk, 0, free=np.arange(knapsack.n))
    for name, numbers in (("profits", model.p), ("weights", model.w)):
        if numbers.sum() > MAX_VALUE:
            raise ValueError(
                f"a front needs {name} that sum to at most {MAX_VALUE:g} times their last decimal "
                "place: round them, or use dcckp.solve, which takes them as they are"
            )
    return model, Knapsack(model.p, model.w, 0)


def front_of(knapsack: Knapsack, risk: Risk, exact_only: bool = False) -> Front:
    """By a table where one fits, and else by the sweep."""
    model, whole = _in_whole_numbers(knapsack, risk)
    if risk.is_certain and not optimum.why_too_large(whole, int(model.w.sum())):
        steps = optimum.staircase(whole)
    elif model.counts_items and not by_count.why_too_large(whole):
        steps = by_count.staircase(whole, model)
    else:
        steps = sweep.staircase(model, exact_only)
    return Front(knapsack, risk, model, steps)


def front(
    knapsack: Knapsack, *, alpha: float, delta: float | None = None, bound: BoundLike | None = None
) -> Front:
    """The best safe packing for every capacity at once, with a proven limit on what it misses.

    It is exact for a few hundred items. For 10,000 it takes about half a minute.

    Parameters
    ----------
    knapsack : Knapsack
        Of up to 10,000 items, which may have decimals. Its capacity plays no part.
    alpha, delta, bound
        As for `solve`.

    Returns
    -------
    Front

    Examples
    --------
    >>> import dcckp
    >>> knapsack = dcckp.benchmark(n=50, shift=100, cv=0.3)
    >>> front = dcckp.front(knapsack, alpha=0.01)
    >>> front.profit(knapsack.capacity) == dcckp.solve(knapsack, alpha=0.01).profit
    True
    """
    values.whole("the number of items in a front", question.checked(knapsack).n, 1, MAX_N)
    knapsack, risk = question.resolved(knapsack, alpha, delta, bound)
    question.warn_of_negative_weights(knapsack, risk)
    return front_of(knapsack, risk)


def _refusal(reason: str) -> ValueError:
    return ValueError(
        f"{reason}; dcckp.front gives it with a proven gap, and dcckp.solve at one capacity"
    )


def true_optimum(
    knapsack: Knapsack, *, alpha: float, delta: float | None = None, bound: BoundLike | None = None
) -> np.ndarray:
    """The highest safe profit at every whole capacity. It is exact, or refuses.

    Parameters
    ----------
    knapsack : Knapsack
        With whole profits and weights, and up to a few hundred items: beyond that, see `front`.
        Its capacity plays no part.
    alpha, delta, bound
        As for `solve`. A `delta` of 0 gives the deterministic optimum.

    Returns
    -------
    numpy.ndarray
        Entry C is for capacity C, and the last entry holds beyond it.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.true_optimum(dcckp.Knapsack([3, 4], [2, 3], 0), alpha=0.1, delta=0).tolist()
    [0, 0, 3, 4, 4, 7]
    """
    optimum.check_whole(question.checked(knapsack))
    # This comes first, as the margins of a large knapsack can take seconds.
    has_one_delta = delta is not None and values.amount("delta", delta) > 0
    if has_one_delta and (reason := by_count.why_too_large(knapsack)):
        raise _refusal(reason)
    knapsack, risk = question.resolved(knapsack, alpha, delta, bound)
    everything = risk.spread_of(np.arange(knapsack.n))
    everything_safe = int(knapsack.weights.sum() + np.ceil(risk.margin(everything)))
    if reason := optimum.why_too_large(knapsack, everything_safe):
        raise _refusal(reason)
    if risk.is_certain:
        return optimum.deterministic(knapsack, everything_safe).copy()
    if knapsack.n <= by_count.MAX_ITEMS:
        with contextlib.suppress(sweep.GapError):
            exact = front_of(knapsack, risk, exact_only=True)
            return np.asarray(exact.profit(np.arange(everything_safe + 1)))
    raise _refusal(f"the optimum of these {knapsack.n:,} items cannot be proven at every capacity")
