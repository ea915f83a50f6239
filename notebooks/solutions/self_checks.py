"""The exercises' self-checks, which `dcckp.course.check` calls. This file gives the answers away.

A check takes an answer. It returns None if that is right, a hint if wrong, and ... if blank.
"""

import itertools
import math
import numbers
import random
from collections.abc import Callable, Sequence
from types import EllipsisType
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

import dcckp
from dcckp import course

Verdict = str | EllipsisType | None
Check = Callable[[Any], Verdict]
Pairs = list[tuple[int, int]]


def number(expected: Callable[[], float], hint: str, tolerance: float = 5e-3) -> Check:
    """`expected` is a function, so that nothing is computed for a blank.

    If it gives an int, the answer must equal that. Else it may be off by the share `tolerance`.
    """

    def check(answer: Any) -> Verdict:
        if not isinstance(answer, numbers.Real):
            return f"The answer is one number, not a {type(answer).__name__}."
        right = expected()
        if isinstance(right, numbers.Integral) or not tolerance:
            return None if math.isclose(answer, right) else hint
        if math.isclose(answer, right, rel_tol=tolerance):
            return None
        if math.isclose(answer, right, rel_tol=0.12):
            return f"Close: if you rounded, give three digits. {hint}"
        return hint

    return check


def function(reference: Any, cases: Sequence[Any], hint: str, same: Any = np.allclose) -> Check:
    def check(answer: Any) -> Verdict:
        for arguments in cases:
            if (got := answer(*arguments)) is ...:
                return ...
            if got is None or not same(got, reference(*arguments)):
                return f"For {', '.join(map(str, arguments))} it returns {got}. {hint}"
        return None

    return check


def mean(column: str = "offline_error", **settings: Any) -> float:
    return dcckp.experiment(**settings)[column].mean()


def same_pairs(a: Any, b: Pairs) -> bool:
    return sorted(map(tuple, a)) == sorted(b)


def front(points: Pairs) -> Pairs:
    return [x for x in points if not any(y != x and y[0] <= x[0] and y[1] >= x[1] for y in points)]


def greatest_excess(overflows: list[int], alpha: float) -> float:
    stretches = itertools.combinations_with_replacement(range(len(overflows) + 1), 2)
    return max(sum(overflows[start:end]) - alpha * (end - start) for start, end in stretches)


def smallest_delta() -> float:
    items = [60, 100, 45, 30, 85, 25, 55], [30, 60, 25, 35, 45, 15, 40]
    profits = (
        dcckp.true_optimum(dcckp.Knapsack(*items, 137), alpha=0.01, delta=d)[137]
        for d in itertools.count()
    )
    return next(delta for delta, profit in enumerate(profits) if profit < 200)


def crossing() -> float:
    return optimize.brentq(
        lambda a: dcckp.margin("chernoff", 20, 1, a) - dcckp.margin("chebyshev", 20, 1, a),
        1e-4,
        0.1,
    )


def flip_one(answer: Any) -> Verdict:
    seen, blank = [], []

    def ea(problem: Any, rng: Any) -> None:
        parent = problem.evaluate(rng.coins())
        problem.report(parent)
        for _ in problem:
            if (items := answer(parent.items, problem.n, rng)) is ...:
                blank.append(True)
                continue
            seen.append(frozenset(items) ^ parent.items)
            parent = max(problem.evaluate(items), parent, key=problem.fitness)
            problem.report(parent)

    own, standard = (
        dcckp.history(algorithm=a, r=2000, iterations=30_000).offline_error for a in (ea, "ea")
    )
    if blank:
        return ...
    if any(len(flips) != 1 for flips in seen):
        return "The child must differ from its parent in exactly one item: ^ both adds and removes."
    if len(set(seen)) < 100:
        return "Some items are never flipped: rng.below(n) draws from all of them."
    print(
        f"In one run the offline error is {own:,.0f} with your mutation, "
        f"and {standard:,.0f} with the standard one."
    )
    return None


def best_of(members: Pairs, capacity: int) -> tuple[int, int]:
    feasible = [m for m in members if m[0] <= capacity]
    return max(feasible, key=lambda m: m[1]) if feasible else min(members)


def p_values(answer: Any) -> Verdict:
    cell = (
        "algorithm == 'posdc' and instance == 'uncorrelated' "
        "and r == 2000 and tau == 100 and delta == 50"
    )
    runs = course.data("paper_runs").query(cell + " and alpha == 0.01")
    a, b = (errors for _, errors in runs.groupby("bound").offline_error)
    expected = stats.mannwhitneyu(a, b).pvalue, stats.wilcoxon(a, b).pvalue
    if np.shape(answer) == (2,) and np.allclose(answer, expected, rtol=0.05, atol=0):
        return None
    return (
        "Give a pair of .pvalue, unpaired first. Each sample has 30 errors, in the order of `run`."
    )


def luck() -> float:
    means = [mean(r=2000, seed=seed) for seed in range(1, 6)]
    return max(means) / min(means)


def bound_share() -> float:
    runs = dcckp.experiment(bound="chebyshev", alpha=1e-4, runs=5, decompose=True)
    return runs.bound_cost.mean() / runs.offline_error.mean()


def gain_of_exact() -> float:
    knapsack = dcckp.benchmark(shift=100)

    def profit(bound: str, alpha: float) -> float:
        return dcckp.true_optimum(knapsack, alpha=alpha, delta=25, bound=bound)[
            int(knapsack.capacity)
        ]

    return profit("exact", 1e-9) - profit("chernoff", 0.01)


def reach_share() -> float:
    return sum(min(1, 4 / 2**j) for j in range(7)) / 7


def capacity_for_30_000() -> float:
    steps = dcckp.front(dcckp.benchmark(shift=100, cv=0.3), alpha=0.001).table
    return steps.c_star[steps.profit >= 30_000].min()


def cargo_cost() -> float:
    cargo = dcckp.read_knapsack(course.DATA / "cargo.csv", capacity=900)
    return dcckp.solve(cargo, alpha=0.05).profit - dcckp.solve(cargo, alpha=1e-6).profit


def cantelli_margin(k: int, delta: float, alpha: float) -> float:
    return delta * np.sqrt(k * (1 - alpha) / alpha)


def never_infeasible(answer: Any) -> Verdict:
    if not callable(answer):
        return "Give the function itself, without calling it."
    settings: dict[str, Any] = {"n": 20, "r": 2000, "iterations": 5000, "warmup": 0}
    own = dcckp.history(algorithm=answer, **settings)
    path = own.at(range(5000))
    if not path.feasible.all():
        return (
            f"Your best packing is infeasible at iteration {path.feasible.idxmin()}: "
            "report the empty one then."
        )
    if path.profit.mean() < 0.5 * path.optimum.mean():
        return (
            "It is always feasible, but earns little: report the parent whenever that is feasible."
        )
    print(
        f"Its offline error is {own.offline_error:,.0f}; "
        f"the EA's is {mean(algorithm='ea', runs=1, **settings):,.0f}."
    )
    return None


def most_items(answer: Any) -> Verdict:
    for k, feasible, right in [([3, 9, 5], [True, False, True], 5), ([4], [False], 0)]:
        if (got := answer(pd.DataFrame({"k": k, "feasible": feasible}))) is ...:
            return ...
        if not isinstance(got, numbers.Real) or got != right:
            return f"For k = {k} and feasible = {feasible} it returns {got}, and not {right}."
    return None


def best_rate() -> int:
    settings: dict[str, Any] = {"r": 2000, "runs": 10, "iterations": 100_000}
    return min(
        [1, 2, 3, 4, 6, 10],
        key=lambda rate: mean(algorithm=dcckp.variant("ea", mutation=rate), **settings),
    )


_random = random.Random(0)
POINTS = [([(1, 1), (2, 3), (3, 2)],), ([(1, 5), (1, 4), (2, 5)],)] + [
    (list({(_random.randrange(9), _random.randrange(9)) for _ in range(8)}),) for _ in range(20)
]
MARGINS = [(1, 25, 0.01), (12, 25, 0.01), (50, 3, 0.2)]
MEMBERS = [(104, 58), (82, 40), (99, 60), (118, 75), (90, 55)]

CHECKS: dict[str, Check] = {
    "1.1": number(
        lambda: 49, "W is uniform on [30, 50]. Above which point does 5% of that interval lie?"
    ),
    "1.2": function(
        front,
        POINTS,
        "Low c_star and high profit are good; a tie in one can still be dominated.",
        same_pairs,
    ),
    "1.3": number(
        smallest_delta,
        "For delta = 0, 1, 2, ... keep the packings with E + margin <= 137, and take the top P.",
    ),
    "2.1": number(lambda: 2, "Where does k stand in the boxed formula of Proposition 1?"),
    "2.2": function(
        lambda k, delta, alpha: delta * math.sqrt(k / (6 * alpha)),
        MARGINS,
        "Solve sigma² / (2 g²) = alpha for g, with sigma² = k delta² / 3.",
    ),
    "2.3": number(
        crossing, "Find where the two margins are equal; the printed table brackets it.", 0.05
    ),
    "3.1": number(
        lambda: 0.01**2 * 0.99**98,
        "Two given items must flip, and each of the other 98 must not.",
        0.01,
    ),
    "3.2": flip_one,
    "3.3": number(
        lambda: (
            mean(algorithm="ea", bound="chebyshev", r=2000, alpha=1e-4)
            / mean(algorithm="ea", bound="chebyshev", r=2000)
        ),
        "Run algorithm='ea' with alpha=[0.01, 0.0001], and divide the second mean by the first.",
        0.03,
    ),
    "4.1": lambda answer: (
        None
        if same_pairs(answer, [(90, 55), (99, 60), (118, 75)])
        else (
            "First drop what left the new window. "
            "Then look at each side anew: has a member changed sides?"
        )
    ),
    "4.2": function(
        best_of,
        [(MEMBERS, capacity) for capacity in (100, 110, 99, 50, 200)],
        "Take the highest profit with c_star <= capacity; failing that, the smallest c_star.",
    ),
    "4.3": number(
        lambda: mean("mean_population", r=2000) / mean("mean_population", r=500),
        "Run r=[500, 2000], group by r, and divide the mean at 2000 by that at 500.",
        0.03,
    ),
    "5.1": lambda answer: (
        None
        if list(answer) == [0, 0, 1, 0, 2, 0]
        else (
            "Ranks start at 0, and equal points do not dominate each other. "
            "Remove a front, and look again."
        )
    ),
    "5.2": number(
        lambda: 7 / 8 + 6 / 10,
        "In each objective divide the gap between its two neighbours by the range; add.",
        0.01,
    ),
    "5.3": number(
        lambda: (
            mean(algorithm="nsga2", r=2000, runs=4, iterations=500_000)
            / mean(algorithm="nsga2", r=2000, runs=4, iterations=20_000)
        ),
        "Call dcckp.experiment twice, with algorithm='nsga2' and each number of iterations.",
        0.03,
    ),
    "6.1": lambda answer: (
        None
        if str(answer).strip() == "2+"
        else "4- says that (2) is worse than (4). So what is (4)?"
    ),
    "6.2": p_values,
    "6.3": number(luck, "Take offline_error.mean() for each seed; then max / min.", 0.01),
    "7.1": number(
        lambda: 25 * (2 - 2 * math.sqrt(0.02)),
        "Rescaled to [0, 2], the sum has F(x) = x² / 2 for x <= 1. "
        "Solve F(x) = alpha; the margin is delta (k - 2x).",
    ),
    "7.2": number(
        gain_of_exact,
        "Index both results of dcckp.true_optimum with knapsack.capacity; exact minus chernoff.",
        0,
    ),
    "7.3": number(
        bound_share,
        "With decompose=True, divide the mean bound_cost by the mean offline_error.",
        0.01,
    ),
    "8.1": number(
        reach_share,
        "For j = 0, 1, 2 it is certain; for j = 3 it is 8 places of 16. Average over the seven j.",
        0.01,
    ),
    "8.2": function(
        lambda parent, mate: (parent - mate, mate - parent),
        [({1, 2, 3}, {2, 3, 4, 5}), ({1}, {1}), (set(), {7})],
        "Only items on which the two differ may move, and only those in the parent can be dropped.",
        lambda a, b: tuple(map(set, a)) == b,
    ),
    "8.3": number(
        lambda: mean("tracking_error", algorithm="tracker", r=2000, tau=10, runs=5, decompose=True),
        "Use decompose=True and take the mean of tracking_error.",
        0.03,
    ),
    "9.1": number(
        cargo_cost, "Read the list with capacity=900, solve it twice, and subtract the profits.", 0
    ),
    "9.2": function(
        cantelli_margin, MARGINS, "Repeat the last step of Proposition 1, with sigma² = k delta²."
    ),
    "9.3": never_infeasible,
    "10.1": number(
        lambda: 70 * stats.norm.isf(0.01),
        "Add the variances, not the standard deviations. Multiply the root of their sum by z.",
    ),
    "10.2": function(
        math.hypot,
        [(3, 4), (10, 10), (0, 7)],
        "A margin is z times the root of a variance, and it is the variances that add.",
    ),
    "10.3": number(
        capacity_for_30_000, "Take the lowest c_star among the steps with enough profit.", 1e-4
    ),
    "11.1": most_items,
    "11.2": function(
        lambda rng, changes, first, ceiling: ([first // 2, first] * changes)[:changes],
        [(None, 4, 100, 900), (None, 3, 7715, 60_000)],
        "Begin with first // 2, and return exactly as many capacities as there are changes.",
        lambda a, b: list(a) == b,
    ),
    "11.3": number(best_rate, "Give experiment a list of variants, and compare their means.", 0),
    "12.1": number(
        lambda: 50 * math.sqrt(7), "The variance grows by 1 + (k - 1) rho. Then take its root."
    ),
    "12.2": number(
        lambda: math.ceil(math.log(0.01) / math.log(0.98)),
        "Find the smallest whole m at which (1 - alpha)^m is at most 1 - confidence.",
    ),
    "12.3": function(
        lambda overflows, most: len([*itertools.takewhile(most.__ge__, overflows)]) - 1,
        [([0, 1, 4], 2), ([0, 2, 3, 1, 5], 2), ([1, 0], 0), ([0, 0, 1], 1)],
        "Nothing after the first failure counts, even if it passes.",
    ),
    "13.1": number(
        lambda: 900 / (1 + 2 * sum(0.8**k for k in range(1, 200))),
        "The span is 1 + 2 (r₁ + r₂ + …), with a geometric series. Divide the rows by it.",
    ),
    "13.2": number(
        lambda: math.floor(0.02 * 365 + 5), "The limit is alpha T + B, and a count is whole."
    ),
    "13.3": function(
        greatest_excess,
        [([0, 0, 1, 1, 0], 0.1), ([1, 0, 0, 0, 0, 1, 0, 1, 1], 0.4), ([0, 0], 0.5)],
        "A stretch may begin and end anywhere, and the empty one has an excess of 0.",
    ),
}
