"""`front` and `true_optimum`: the best safe profit at every capacity."""

import contextlib

import numpy as np

from ..common import messages, values
from ..problem.bounds import BoundLike
from ..problem.knapsack import MAX_N, Knapsack, checked
from ..problem.risk import OWN, Risk, check_not_weighed
from . import sweep, tabulation
from .answers import Front
from .by_bound import asked_risk
from .model import Model


def front_of(risk: Risk, cores: int | None = None, exact_only: bool = False) -> Front:
    """By a table where one fits, and else by the sweep."""
    model = Model(risk.knapsack, None if risk.is_certain else risk, 0, np.arange(risk.knapsack.n))
    for name, column in (("profits", model.p), ("weights", model.w)):
        if column.sum() > values.MAX_VALUE:
            raise ValueError(
                f"a front needs {name} that sum to at most {values.MAX_VALUE:g} times their last "
                "decimal place: round them, or use dcckp.solve, which takes them as they are"
            )
    whole = Knapsack(model.p, model.w, 0)
    if risk.is_certain and not tabulation.why_too_large(whole, int(model.w.sum())):
        steps = tabulation.front_by_weight(whole)
    elif model.counts_items and not tabulation.why_too_many(whole):
        with messages.progress("front"):
            steps = tabulation.front_by_count(whole, model)
    else:
        steps = sweep.front_by_sweep(model, cores, exact_only)
    return Front(risk, model, steps)


def front(
    knapsack: Knapsack,
    *,
    alpha: float,
    delta: float | None = None,
    bound: BoundLike | None = None,
    workers: int | None = None,
) -> Front:
    """The best safe packing for every capacity at once, with a proven limit on what it misses.

    It is exact for a few hundred items. For 10,000 it takes half a minute on one core.

    Parameters
    ----------
    knapsack : Knapsack
        Of up to 10,000 items, which may have decimals. Its capacity plays no part.
    alpha, delta, bound
        As for `solve`.
    workers : int, optional
        How many cores to use. By default all. The front is the same on any number.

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
    check_not_weighed(checked(knapsack), "a front")
    values.whole("the number of items in a front", knapsack.n, 1, MAX_N)
    cores = None if workers is None else values.whole("workers", workers, 1, values.MAX_WORKERS)
    return front_of(asked_risk(knapsack, alpha, delta, bound), cores)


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
    check_not_weighed(checked(knapsack), "the optimum at every capacity")
    tabulation.check_whole(knapsack)
    # This comes first, as the margins of a large knapsack can take seconds.
    has_one_delta = delta not in (None, OWN) and values.amount("delta", delta) > 0
    if has_one_delta and (reason := tabulation.why_too_many(knapsack)):
        raise _refusal(reason)
    risk = asked_risk(knapsack, alpha, delta, bound)
    everything = risk.spread_of(np.arange(knapsack.n))
    everything_safe = int(knapsack.weights.sum() + np.ceil(risk.margin(everything)))
    if reason := tabulation.why_too_large(knapsack, everything_safe):
        raise _refusal(reason)
    if risk.is_certain:
        return tabulation.deterministic(knapsack, everything_safe).copy()
    if knapsack.n <= tabulation.MAX_ITEMS:
        with contextlib.suppress(sweep.GapError):
            exact = front_of(risk, exact_only=True)
            return np.asarray(exact.profit(np.arange(everything_safe + 1)))
    raise _refusal(f"the optimum of these {knapsack.n:,} items cannot be proven at every capacity")
