"""The offline error of a log of best packings."""

from collections.abc import Callable

import numpy as np

from .bounds import Bound
from .dynamics import Schedule, stretch
from .jit import kernel


@kernel
def _integrate(
    log: np.ndarray, schedule: Schedule, optimum: np.ndarray, margins: np.ndarray, risky: np.ndarray
) -> tuple[float, int]:
    """The summed error, less the Pr · P* of infeasible packings that have some slack.

    Those go to `risky` as rows (k, g, iterations · P*), because Pr is a Python function.
    """
    t, stop = schedule.warmup, schedule.warmup + schedule.iterations
    total, row, count = 0.0, 0, 0
    while t < stop:
        capacity, end = stretch(schedule, t, stop)
        best = float(optimum[min(capacity, len(optimum) - 1)])
        while t < end:
            while row + 1 < len(log) and log[row + 1, 0] <= t:
                row += 1
            until = min(end, log[row + 1, 0]) if row + 1 < len(log) else end
            p, e, k = log[row, 1], log[row, 2], log[row, 3]
            feasible = e + margins[k] <= capacity
            total += (until - t) * (best - p if feasible else best if e < capacity else 2 * best)
            risky[count, 0], risky[count, 1], risky[count, 2] = k, capacity - e, (until - t) * best
            count += (not feasible) & (e < capacity)
            t = until
    return total, count


def offline_error(
    log: np.ndarray, schedule: Schedule, optimum: np.ndarray, margins: np.ndarray, bound: Bound, delta: float
) -> float:
    """Φ: the mean over the scored iterations of P* − P if the best packing is feasible, else (1 + Pr) · P*."""
    risky = np.empty((len(log) + len(schedule.capacities), 3))
    total, count = _integrate(log, schedule, optimum, margins, risky)
    k, slack, weight = risky[:count].T
    return (total + float((bound.tails(k.astype(np.int64), slack, delta) * weight).sum())) / schedule.iterations


def mean_optimum(optimum: Callable[[np.ndarray], np.ndarray], schedule: Schedule) -> float:
    """The mean over the scored iterations of an optimum, which is a function of the capacity."""
    profits = optimum(schedule.capacities[1:])
    return float((profits * schedule.durations().astype(float)).sum()) / schedule.iterations


def started_late(log: np.ndarray, schedule: Schedule, margins: np.ndarray, reach: int) -> bool:
    """Whether the warm-up ended with the best packing never yet within `reach` of being feasible.

    `reach` allows for a search that has arrived, and waits in its window just above the capacity.
    The first 2,000 iterations always pass, so that a small trial with a token warm-up raises no alarm.
    """
    deadline = max(schedule.warmup, 2000)
    if log[-1, 0] <= deadline:  # it did not move afterwards, so a longer warm-up would change nothing
        return False
    t, _, e, k = log[: log[:, 0].searchsorted(deadline, side="right")].T
    capacity = np.maximum(schedule.at(t), schedule.at(np.append(t[1:] - 1, deadline - 1)))
    return not (e + margins[k] <= capacity + reach).any()
