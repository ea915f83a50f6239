"""What a user can ask of a knapsack: from the arguments to an algorithm, and on to the answer."""

import contextlib
import difflib
import numbers
import re
import time
from collections import Counter
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from ..common import messages, values
from ..problem.bounds import BoundLike, as_bound, tightest
from ..problem.knapsack import MAX_N, MAX_VALUE, Knapsack, Reading, as_capacity
from ..problem.risk import OWN, Risk, check_not_weighed, uncertainty
from . import branch_and_bound, sweep, tabulation, weighed
from .answers import Assessment, Front, Solution, in_words, listed
from .holdout import USUAL_CONFIDENCE, Holdout
from .model import Model, exact_sum

ItemsLike: TypeAlias = int | str | Iterable[int | str]
_SEVERAL = re.compile(r"(?P<count>\d{1,9})\s*[×x*]\s*(?P<name>.+)")


def _checked(knapsack: object) -> Knapsack:
    if not isinstance(knapsack, Knapsack):
        allowed = "a dcckp.Knapsack (dcckp.read_knapsack reads one from a file or a DataFrame)"
        raise values.refuse("knapsack", knapsack, allowed)
    return knapsack


def _asked_risk(
    given: object, alpha: float, delta: object, bound: BoundLike | None, quick: bool = False
) -> Risk:
    """Without a bound it has the tightest that applies."""
    alpha = values.probability("alpha", alpha)
    knapsack, shared = uncertainty(_checked(given), delta)
    bound = tightest(knapsack, shared) if bound is None else as_bound(bound)
    with contextlib.nullcontext() if quick else messages.progress("margins"):
        risk = Risk.of(knapsack, shared, bound, alpha, quick)
    deltas = (shared or 0) if knapsack.deltas is None else knapsack.deltas
    if len(too_light := np.flatnonzero(deltas > knapsack.weights)):
        messages.warn(
            f"delta exceeds the weight of {len(too_light)} item(s), first "
            f"{knapsack.name_of(too_light[0])!r}: the model lets them weigh less than 0"
        )
    return risk


def _asked_judge(
    given: object,
    alpha: float,
    delta: object,
    bound: BoundLike | None,
    confidence: float | None,
    to_choose: bool,
) -> Risk | Holdout:
    """What is to say whether a packing is safe: a bound, or the test on weighings."""
    knapsack = _checked(given)
    if knapsack.weighings is None:
        if confidence is not None:
            raise ValueError(
                "a confidence is for items with weighings: give those, or leave it out"
            )
        return _asked_risk(knapsack, alpha, delta, bound, quick=True)
    if delta is not None or bound is not None:
        check_not_weighed(knapsack, "a delta or a bound")
    confidence = USUAL_CONFIDENCE if confidence is None else confidence
    asked = values.probability("alpha", alpha), values.probability("confidence", confidence)
    return Holdout(knapsack, *asked, to_choose)


def _are_copies(knapsack: Knapsack, items: list[int]) -> bool:
    columns = knapsack.profits, knapsack.weights, knapsack.deltas, knapsack.sigmas
    are_alike = not any(np.ptp(column[items]) for column in columns if column is not None)
    return are_alike and knapsack.weighings is None


def _name_and_count(subject: str, text: str, known: Collection[str]) -> tuple[str, int | None]:
    if text in known:
        return text, None
    several = _SEVERAL.fullmatch(text)
    if several and several["name"] in known:
        return several["name"], int(several["count"])
    message = f"{subject}: no item is called {text[:200]!r}"
    if len(known) <= 10**5 and (close := difflib.get_close_matches(text, known, n=1)):
        message += f". Did you mean {close[0]!r}?"
    raise ValueError(message)


def _indices(
    subject: str, knapsack: Knapsack, given: ItemsLike, included: Collection[int] | None = None
) -> np.ndarray:
    """The sorted indices of the items that a user gave by index, by name, or as "3 × name".

    A name stands for one copy. For `exclude`, which is given the `included` items, a bare name
    stands for every copy that is not among those.
    """
    items: set[int] = set()
    counts: Counter[str] = Counter()
    bare_names = set()
    for entry in given if values.is_list(given) else [given]:
        if isinstance(entry, str):
            name, count = _name_and_count(subject, entry, knapsack.by_name)
            if count is None and included is not None:
                bare_names.add(name)
                count = 0
            counts[name] += 1 if count is None else count
        elif isinstance(entry, bool) or not isinstance(entry, numbers.Integral):
            raise values.refuse(f"each of {subject}", entry, "an item's index or its name")
        elif entry in items:
            raise ValueError(f"{subject} has item {entry} twice: give indices, not 0s and 1s")
        else:
            items.add(values.whole(f"an index in {subject}", entry, 0, knapsack.n - 1))

    for name, count in counts.items():
        copies = knapsack.by_name[name]
        free = [item for item in copies if item not in (included or ())]
        left = [item for item in free if item not in items]
        if name in bare_names:
            count = max(count, len(left)) if free else 1
        if count > len(left):
            reason = ", as it is included too" if len(free) < len(copies) else ""
            cause = f"asks for more of {name!r} than are left of the {len(copies):,}"
            raise ValueError(f"{subject} {cause}{reason}")
        if count < len(left) and not _are_copies(knapsack, left):
            cause = f"different items are called {name!r}"
            raise ValueError(f"{subject}: {cause}; give an index from {left[:10]}")
        items.update(left[:count])
    return np.array(sorted(items), np.int64)


def _as_number(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def _by_bound(risk: Risk, items: np.ndarray, capacity: float) -> dict[str, Any]:
    """The fields of an `Assessment` that a bound decides, in exact arithmetic."""
    model = Model(risk.knapsack, risk, capacity, free=items)
    everything = np.ones(len(items), bool)
    is_safe = model.is_safe(everything)
    weight, spread = exact_sum(risk.knapsack.weights[items]), risk.spread_of(items)
    slack = Fraction(model.slack(everything), model.weight_scale)
    c_star = risk.precise_c_star(float(weight), spread)
    return {
        # If it is safe, only rounding could put its C* above the capacity.
        "c_star": min(c_star, float(capacity)) if is_safe else c_star,
        "bound": str(risk.bound.name),
        "overflow_probability": risk.overflow_probability(float(slack), spread),
        "is_exact": risk.bound.traits.is_exact,
        "safe": is_safe,
        "model": in_words(risk),
    }


def _assessed(judge: Risk | Holdout, items: np.ndarray, capacity: float) -> Assessment:
    knapsack = judge.knapsack
    reading = knapsack.reading or Reading()
    if isinstance(judge, Risk):
        verdict = _by_bound(judge, items, capacity)
    else:
        verdict = weighed.verdict(judge, items, capacity)
    return Assessment(
        items=items.tolist(),
        names=list(map(knapsack.name_of, items.tolist())),
        profit=_as_number(exact_sum(knapsack.profits[items])),
        weight=_as_number(exact_sum(knapsack.weights[items])),
        capacity=capacity,
        alpha=judge.alpha,
        reading=reading.description,
        ignored=list(reading.ignored),
        **verdict,
    )


def assess(
    knapsack: Knapsack,
    items: ItemsLike,
    *,
    alpha: float,
    delta: float | None = None,
    bound: BoundLike | None = None,
    capacity: float | None = None,
    confidence: float | None = None,
) -> Assessment:
    """How likely a given packing is to overflow, and whether that is safe.

    Parameters
    ----------
    knapsack : Knapsack
    items : iterable of int or str
        The packing, by indices from 0 or by names. A name stands for one copy of an item: repeat
        it, or write "6 × pallet" or "6 x pallet".
    alpha, delta, bound, capacity, confidence
        As for `solve`. With weighings the packing is tested on all rows, so the answer holds only
        if it was not chosen on them.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> import dcckp
    >>> knapsack = dcckp.Knapsack([6, 5], [30, 20], 55, sigmas=[3, 4])
    >>> found = dcckp.assess(knapsack, [0, 1], alpha=0.01)
    >>> found.safe, round(found.overflow_probability, 3)
    (False, 0.159)
    """
    judge = _asked_judge(knapsack, alpha, delta, bound, confidence, to_choose=False)
    capacity = knapsack.capacity if capacity is None else as_capacity(capacity)
    return _assessed(judge, _indices("the packing", judge.knapsack, items), capacity)


def solve(
    knapsack: Knapsack,
    *,
    alpha: float,
    delta: float | None = None,
    bound: BoundLike | None = None,
    time_limit: float = 30,
    capacity: float | None = None,
    include: ItemsLike = (),
    exclude: ItemsLike = (),
    confidence: float | None = None,
) -> Solution:
    """The most profitable packing that is safe at one capacity.

    A δ or a σ takes the weights to be independent. If they rise together, the risk can be far
    above α under every bound. A knapsack with weighings does without that assumption.

    Parameters
    ----------
    knapsack : Knapsack
        It may have decimals, and a δ, a σ or weighings for each item.
    alpha : float
        The accepted probability of overflow.
    delta : float, optional
        Each weight is uniform within this distance of its mean. Leave it out if the items have
        their own deltas, sigmas or weighings.
    bound : str or Bound, optional
        By default the tightest that applies: "exact", or "subgaussian" for own deltas and past
        2,000 items with one δ. With sigmas, "exact" takes weights to be normal, and "chebyshev"
        allows independent ones of any shape.
    time_limit : float
        After this many seconds you get the best packing so far, and how much more may be possible.
    capacity : float, optional
        In place of the knapsack's own.
    include, exclude : iterable of int or str
        Items that must be packed, and that must not, by indices from 0 or by names. Where an item
        has copies, its name includes one ("6 × pallet" includes six), and excludes all the others.
    confidence : float, optional
        With weighings: how sure it is that the risk is at most `alpha`. By default 0.95.

    Returns
    -------
    Solution
        Its packing is checked in exact arithmetic, and proven optimal unless time ran out. With
        weighings it is the best proposal that passed a test, and a better packing may exist.

    Raises
    ------
    ValueError
        If the included items alone are unsafe, or the weighings are too few for this `alpha`.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.solve(dcckp.Knapsack([6, 5, 4], [30, 20, 10], 32), alpha=0.01, delta=2).items
    [0]
    """
    deadline = time.monotonic() + values.amount("time_limit", time_limit)
    judge = _asked_judge(knapsack, alpha, delta, bound, confidence, to_choose=True)
    capacity = knapsack.capacity if capacity is None else as_capacity(capacity)
    forced = _indices("include", judge.knapsack, include)
    barred = _indices("exclude", judge.knapsack, exclude, included=set(forced.tolist()))
    if len(both := np.intersect1d(forced, barred)):
        raise ValueError(f"{knapsack.name_of(both[0])!r} is both included and excluded")
    if len(forced) and not (alone := _assessed(judge, forced, capacity)).safe:
        fault = "are unsafe"
        if alone.tested_rows:
            fault = (
                f"are not shown to be safe by the {alone.tested_rows:,} rows that solve tests on"
            )
        raise ValueError(
            f"the included items alone {fault}: they need a capacity of {alone.room}, "
            f"and at {capacity:,} their overflow probability is {alone.chance}. They are "
            f"{listed(alone.names)[:300]}"
        )

    is_free = knapsack.profits > 0
    if isinstance(judge, Risk):  # a mean of weighings is no reason: the test's rows are in it
        is_free &= knapsack.weights <= capacity
    is_free[forced] = is_free[barred] = False
    free = np.flatnonzero(is_free)
    with messages.progress(f"solving, for at most {time_limit} s"):
        if isinstance(judge, Risk):
            items, gap, certain = branch_and_bound.best(judge, capacity, free, forced, deadline)
        else:
            items, gap, certain = weighed.best(judge, capacity, free, forced, deadline)

    best = _assessed(judge, items, capacity)
    riskless = exact_sum(knapsack.profits[np.union1d(forced, free[certain.best])])
    return Solution(
        **{name: fact for name, fact in vars(best).items() if name != "safe"},
        optimal=gap == 0,
        gap=_as_number(gap),
        deterministic_profit=_as_number(riskless),
        deterministic_gap=_as_number(certain.gap),
        safety_cost=_as_number(riskless - exact_sum(knapsack.profits[items])),
        included=list(map(knapsack.name_of, forced.tolist())),
        excluded=list(map(knapsack.name_of, barred.tolist())),
    )


def front_of(risk: Risk, cores: int | None = None, exact_only: bool = False) -> Front:
    """By a table where one fits, and else by the sweep."""
    model = Model(risk.knapsack, None if risk.is_certain else risk, 0, np.arange(risk.knapsack.n))
    for name, column in (("profits", model.p), ("weights", model.w)):
        if column.sum() > MAX_VALUE:
            raise ValueError(
                f"a front needs {name} that sum to at most {MAX_VALUE:g} times their last decimal "
                "place: round them, or use dcckp.solve, which takes them as they are"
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
    check_not_weighed(_checked(knapsack), "a front")
    values.whole("the number of items in a front", knapsack.n, 1, MAX_N)
    cores = None if workers is None else values.whole("workers", workers, 1, values.MAX_WORKERS)
    return front_of(_asked_risk(knapsack, alpha, delta, bound), cores)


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
    check_not_weighed(_checked(knapsack), "the optimum at every capacity")
    tabulation.check_whole(knapsack)
    # This comes first, as the margins of a large knapsack can take seconds.
    has_one_delta = delta not in (None, OWN) and values.amount("delta", delta) > 0
    if has_one_delta and (reason := tabulation.why_too_many(knapsack)):
        raise _refusal(reason)
    risk = _asked_risk(knapsack, alpha, delta, bound)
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
