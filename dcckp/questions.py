"""`solve` and `assess`: from their arguments to a judge of packings, and on to the answer."""

import difflib
import math
import numbers
import re
import time
from collections import Counter
from collections.abc import Collection, Iterable
from typing import TypeAlias

import numpy as np

from .common import messages, values
from .exact.answers import Assessment, Solution, listed
from .exact.by_bound import ByBound, asked_risk
from .exact.model import as_number, exact_sum
from .problem.bounds import BoundLike
from .problem.knapsack import Knapsack, as_capacity, checked
from .problem.risk import check_not_weighed
from .readers.reading import Reading
from .weighed.by_test import ByTest
from .weighed.holdout import USUAL_CONFIDENCE

ItemsLike: TypeAlias = int | str | Iterable[int | str]
_SEVERAL = re.compile(r"(?P<count>\d{1,9})\s*[×x*]\s*(?P<name>.+)")


def _asked_judge(
    given: object,
    alpha: float,
    delta: object,
    bound: BoundLike | None,
    confidence: float | None,
    to_choose: bool,
) -> ByBound | ByTest:
    """What is to say whether a packing is safe: a bound, or the test on weighings."""
    knapsack = checked(given)
    if knapsack.weighings is None:
        if confidence is not None:
            raise ValueError(
                "a confidence is for items with weighings: give those, or leave it out"
            )
        return ByBound(asked_risk(knapsack, alpha, delta, bound, quick=True))
    if delta is not None or bound is not None:
        check_not_weighed(knapsack, "a delta or a bound")
    confidence = USUAL_CONFIDENCE if confidence is None else confidence
    asked = values.probability("alpha", alpha), values.probability("confidence", confidence)
    return ByTest(knapsack, *asked, to_choose)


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


def _assessed(judge: ByBound | ByTest, items: np.ndarray, capacity: float) -> Assessment:
    knapsack = judge.knapsack
    reading = knapsack.reading or Reading()
    return judge.assessment(
        items=items.tolist(),
        names=list(map(knapsack.name_of, items.tolist())),
        profit=as_number(exact_sum(knapsack.profits[items])),
        weight=as_number(exact_sum(knapsack.weights[items])),
        capacity=capacity,
        alpha=judge.alpha,
        reading=reading.description,
        ignored=list(reading.ignored),
        **judge.verdict(items, capacity),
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
        If the included items alone are unsafe, or the weighings are too few for this `alpha`, or
        show that the future will not be like them: see `repack`.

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
        need = f"a capacity of {alone.room}" if alone.c_star < math.inf else "fewer gaps in the log"
        raise ValueError(
            f"the included items alone {judge.unsafe}: they need {need}, and at {capacity:,} their "
            f"overflow probability is {alone.chance}. They are {listed(alone.names)[:300]}"
        )

    is_free = (knapsack.profits > 0) & judge.may_fit(capacity)
    is_free[forced] = is_free[barred] = False
    free = np.flatnonzero(is_free)
    with messages.progress(f"solving, for at most {time_limit} s"):
        items, gap, certain = judge.best(capacity, free, forced, deadline)

    best = _assessed(judge, items, capacity)
    riskless = exact_sum(knapsack.profits[np.union1d(forced, free[certain.best])])
    return judge.solution(
        **{name: fact for name, fact in vars(best).items() if name != "safe"},
        optimal=gap == 0,
        gap=as_number(gap),
        deterministic_profit=as_number(riskless),
        deterministic_gap=as_number(certain.gap),
        safety_cost=as_number(riskless - exact_sum(knapsack.profits[items])),
        included=list(map(knapsack.name_of, forced.tolist())),
        excluded=list(map(knapsack.name_of, barred.tolist())),
    )
