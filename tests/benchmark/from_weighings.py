"""`solve` on weighings: how often it is unsafe, its profit against a baseline, and its speed."""

import math
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import binom

import dcckp

from .. import drifting
from ..populations import MADE_UP, answer, flights, rainy, trial
from .measuring import process, report, seconds

TRIALS = 400
FIRST_SEED = 10_000  # the method was chosen on lower ones


def plain_optima(profits, sizes, capacities):
    """The plain optimum at each capacity, by a table of the least size for each profit."""
    least = np.append(0, np.full(profits.sum(), np.inf))
    is_taken = np.zeros((len(profits), len(least)), bool)
    for item, (profit, size) in enumerate(zip(profits, sizes)):
        with_it = least[:-profit] + size
        is_taken[item, profit:] = with_it < least[profit:]
        least[profit:] = np.minimum(least[profit:], with_it)
    left = np.minimum.accumulate(least[::-1])[::-1].searchsorted(capacities, side="right") - 1
    packings = np.zeros((len(capacities), len(profits)))
    for item in reversed(range(len(profits))):
        packings[:, item] = is_taken[item, left]
        left -= is_taken[item, left] * profits[item]
    return packings


def baseline(knapsack, alpha, known=None):
    """The profit of a simpler method under the same kind of test, on two thirds of the rows.

    An item is charged its mean and its share of a normal margin around a packing x. The plain
    optima at 400 capacities are proposed. `known` rows may give the means and covariances instead.
    """
    profits, capacity, table = knapsack.profits, knapsack.capacity, knapsack.weighings
    count = max(2 * len(table) // 3, math.ceil(math.log(0.05) / math.log1p(-alpha)))
    tested, rows = table[:count], table[count:] if known is None else known
    means, covariances = rows.mean(axis=0), np.cov(rows.T)
    [x] = plain_optima(profits, means, [capacity])
    for _ in range(4):
        shares = covariances @ x + (1 - x) * covariances.diagonal()
        sizes = means + math.sqrt(-2 * math.log(alpha) / (x @ covariances @ x)) * shares
        x = (x + plain_optima(profits, sizes, [capacity])[0]) / 2
    proposals = plain_optima(profits, sizes, np.linspace(0, 1.6 * capacity, 400))
    overflows = (tested @ proposals.T > capacity).sum(axis=0)
    has_passed = np.minimum.accumulate(binom.cdf(overflows, count, alpha) <= 0.05)
    return (proposals @ profits)[has_passed].max(initial=0)


def outcome(kind, seed, alpha, **options):
    drawn = trial(kind, seed, **options)
    if not (found := answer(drawn.knapsack, alpha=alpha)):
        return False, 0, 0, 0
    rivals = baseline(drawn.knapsack, alpha), baseline(drawn.knapsack, alpha, drawn.population)
    return drawn.risk(found.items) > alpha, found.profit, *rivals


def weighed_trials():
    seeds = range(FIRST_SEED, FIRST_SEED + TRIALS)
    most = round(100 * binom.isf(0.01, TRIALS, 0.05) / TRIALS, 2)  # more would refute a 5% chance
    for kind, alpha, by_weight in product([*MADE_UP, flights], [0.05, 0.01], [True, False]):
        jobs = (delayed(outcome)(kind, seed, alpha, by_weight=by_weight) for seed in seeds)
        unsafe, ours, theirs, informed = 100 * np.array(Parallel(-1)(jobs), float).T
        profits = "by weight" if by_weight else "at random"
        report(
            f"{kind.__name__}, α {alpha}, profits {profits}: unsafe", unsafe.mean(), "%", most=most
        )
        percent = theirs.mean() / 100
        error = (ours - theirs).std() / math.sqrt(TRIALS) / percent
        report(f"  profit above the baseline's (± {error:.2f})", ours.mean() / percent - 100, "%")
        report(
            "  the baseline's gain from knowing the population",
            informed.mean() / percent - 100,
            "%",
        )


def drifting_trials():
    for name in drifting.LOGS:
        jobs = (delayed(drifting.outcome)(name, FIRST_SEED + seed) for seed in range(TRIALS))
        refused, unchanged, unsafe = 100 * np.mean(Parallel(-1)(jobs), axis=0)
        report(f"{name} rows: unsafe", unsafe, "%", most=7.75)
        report("  refused", refused, "%")
        report("  taken for independent", unchanged, "%")


def weighed_speed():
    rng = np.random.default_rng(0)
    for n, rows, most in [(100, 1000, 1), (1000, 10_000, 10)]:
        table = pd.DataFrame(rainy(rng, rows, n).round(2)).add_prefix("item ")
        items = pd.DataFrame({"name": table.columns, "profit": rng.integers(1, 101, n)})
        capacity = round(table.mean().sum() / 2)
        knapsack = dcckp.Knapsack(items.profit, None, capacity, items.name, weighings=table)
        dcckp.solve(knapsack, alpha=0.05)  # the deterministic optimum needs compiling once
        took = seconds(dcckp.solve, knapsack, alpha=0.01)
        report(f"solve, {n:,} items and {rows:,} rows", took, "s", most=most)
        with tempfile.TemporaryDirectory() as folder:
            files = Path(folder, "items.csv"), Path(folder, "log.csv")
            items.to_csv(files[0], index=False)
            table.to_csv(files[1], index=False)
            options = "--weighings", files[1], "--capacity", capacity, "--alpha", 0.01
            took, peak = process("-m", "dcckp", "solve", files[0], *options)
        report("  the command, from starting Python and reading the CSV", took, "s")
        report("  its peak memory", peak, "MB", most=1000)
