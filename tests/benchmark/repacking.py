"""`repack`: its profit on real logs, what its exchanges gain on made-up ones, and its speed."""

from functools import partial
from itertools import product
from unittest import mock

import numpy as np

import dcckp
from dcckp.weighed.next_packing import Outlook

from .. import drifting
from ..populations import rainy
from .measuring import medians, report, seconds

KINDS = "independent", "lingering", "trends", "seasons", "jumps", "weekly"


def repack_profit():
    for (name, case), alpha in product(drifting.REAL.items(), [0.05, 0.01]):
        knapsack, capacities = drifting.real(name)
        plan = dcckp.repack(knapsack, alpha, capacities)
        profit = plan.table.profit.mean()
        report(f"{name}, α {alpha}: mean profit", profit, "")
        report("  against the draft's", 100 * profit / case.to_match[alpha], "%", least=99)
        report("  overflows", plan.table.overflow.sum(), "")
        report("  empty packings", (~plan.packings.any(axis=1)).sum(), "")
        report(
            "  items that change in a period", np.diff(plan.packings, axis=0).sum(axis=1).mean(), ""
        )

    for n in (8, 50):
        gains = []
        for kind, seed, alpha in product(KINDS, range(10_000, 10_005), [0.05, 0.01]):
            knapsack = drifting.in_time(getattr(drifting, kind), seed, 400, 0, n).knapsack
            with mock.patch.object(Outlook, "_exchange"):
                without = dcckp.repack(knapsack, alpha).table.profit.mean()
            gains.append(100 * dcckp.repack(knapsack, alpha).table.profit.mean() / without - 100)
        report(f"{n} made-up items: the exchanges' gain, in the median", np.median(gains), "%")


def repack_speed():
    def knapsack(n, rows):
        rng = np.random.default_rng(0)
        table = rainy(rng, rows, n)
        capacity = table.mean(axis=0).sum() / 2
        return dcckp.Knapsack(rng.integers(1, 101, n), None, capacity, weighings=table)

    def took(n, rows):
        return partial(seconds, dcckp.repack, knapsack(n, rows))

    short = medians({"usual": took(100, 10_000), "wide": took(10_000, 500)}, 1)
    report("repack, 100 items and 10,000 rows", short["usual"], "s", most=10)
    report("  100,000 rows against those", took(100, 100_000)() / short["usual"], "×", most=11)
    report("repack, 10,000 items and 500 rows", short["wide"], "s")
