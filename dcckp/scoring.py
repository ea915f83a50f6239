"""What is measured of a run. A new measure is a function of a `Run`, and a line in MEASURES."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .engine.compiling import kernel, record
from .engine.search import Chunk, Trace
from .problem.dynamics import Schedule
from .problem.risk import KernelRisk, Risk, c_star

# A stretch of iterations in which the best packing is infeasible, though it has some slack.
RISKY = record(slack=np.int64, spread=np.int64, stake=np.float64)  # the stake is iterations · P*


class Run(NamedTuple):
    """A finished run, with all that it takes to judge it."""

    trace: Trace
    schedule: Schedule
    risk: Risk
    optimum: np.ndarray  # P*, the deterministic optimum, by capacity; the last holds beyond it


def describe(risk: Risk, sums: np.ndarray) -> dict[str, np.ndarray]:
    """Packings as a user sees them, from their sums."""
    return {
        "profit": sums["profit"],
        "weight": sums["weight"],
        "k": risk.count(sums["spread"]),
        "c_star": risk.c_star(sums["weight"], sums["spread"]),
    }


def state_at(run: Run, t: np.ndarray) -> dict[str, np.ndarray]:
    """How things stood after some iterations, which count from the start of the warm-up.

    The paper's error is P* − P if the best packing is feasible, and else (1 + Pr) · P*.
    """
    log = run.trace.log
    sums = log[log["iteration"].searchsorted(t, side="right") - 1]
    best = describe(run.risk, sums)
    capacity = run.schedule.at(t)
    optimum = run.optimum.take(capacity, mode="clip")
    feasible = best["c_star"] <= capacity
    tail = run.risk.tail(capacity - sums["weight"], sums["spread"])
    error = np.where(feasible, optimum - best["profit"], (1 + tail) * optimum)
    return best | {"capacity": capacity, "optimum": optimum, "feasible": feasible, "error": error}


def stretches(run: Run) -> dict[str, np.ndarray]:
    """The scored iterations, cut wherever a period begins or the best packing changes."""
    schedule = run.schedule
    moves = run.trace.log["iteration"]
    changes = np.arange(schedule.warmup, schedule.end, schedule.tau)
    starts = np.union1d(changes, moves[moves > schedule.warmup])
    return {
        "iteration": starts,
        "duration": np.diff(starts, append=schedule.end),
        "period": (starts - schedule.warmup) // schedule.tau,
        **state_at(run, starts),
    }


def stretch_table(run: Run) -> pd.DataFrame:
    """`stretches` as a user sees them: iterations count from the first scored one."""
    table = pd.DataFrame(stretches(run))
    table["iteration"] -= run.schedule.warmup
    table.attrs = {"bound": run.risk.bound.name, "delta": run.risk.delta, "alpha": run.risk.alpha}
    return table


@kernel
def _sum_errors(
    log: np.ndarray, t: int, scored: Chunk, optima: np.ndarray, risk: KernelRisk, risky: np.ndarray
) -> tuple[float, int]:
    """Sum the errors from iteration t on, a stretch of equal ones at a time.

    `log` holds ENTRY, and `optima` P* for each period of `scored`. A tail is a Python function, so
    each term Pr · P* is left out, and noted in `risky` as a RISKY. Returns the sum, and the number
    of notes.
    """
    total = 0.0
    entry = notes = 0
    for period in range(len(scored.ends)):
        capacity = scored.capacities[period]
        optimum = float(optima[period])
        while t < scored.ends[period]:
            while entry + 1 < len(log) and log[entry + 1].iteration <= t:
                entry += 1
            best = log[entry]
            until = scored.ends[period]
            if entry + 1 < len(log):
                until = min(until, log[entry + 1].iteration)

            if c_star(risk, best.weight, best.spread) <= capacity:
                total += (until - t) * (optimum - best.profit)
            elif best.weight >= capacity:  # without slack, Pr is 1
                total += (until - t) * (2 * optimum)
            else:
                total += (until - t) * optimum
                risky[notes].slack = capacity - best.weight
                risky[notes].spread = best.spread
                risky[notes].stake = (until - t) * optimum
                notes += 1
            t = until
    return total, notes


def offline_error(run: Run) -> float:
    """Φ: the mean of `state_at`'s error over the scored iterations, without visiting each."""
    log, schedule = run.trace.log, run.schedule
    scored = schedule.between(schedule.warmup, schedule.end)
    optima = run.optimum.take(scored.capacities, mode="clip")
    risky = np.empty(len(log) + len(optima), RISKY)
    total, notes = _sum_errors(log, schedule.warmup, scored, optima, run.risk.for_kernels(), risky)
    risky = risky[:notes]
    penalties = run.risk.tail(risky["slack"], risky["spread"]) * risky["stake"]
    return (total + float(penalties.sum())) / schedule.iterations


def mean_population(run: Run) -> float:
    """The number of members, averaged over the scored iterations."""
    return run.trace.mean_population


def infeasible_share(run: Run) -> float:
    """The share of the scored iterations after which the best packing is infeasible."""
    parts = stretches(run)
    return int(parts["duration"][~parts["feasible"]].sum()) / run.schedule.iterations


def error_before_change(run: Run) -> float:
    """The mean error after the last iteration of each period."""
    last = run.schedule.warmup + run.schedule.durations().cumsum() - 1
    return float(state_at(run, last)["error"].mean())


def final_profit(run: Run) -> float:
    """The profit of the best packing after the last iteration; 0 if it is infeasible."""
    last = state_at(run, np.array([run.schedule.end - 1]))
    return float(last["profit"][0] * last["feasible"][0])


# Each can be a column in the table of runs, and a field in the store.
MEASURES: dict[str, Callable[[Run], float]] = {
    "offline_error": offline_error,
    "mean_population": mean_population,
    "infeasible_share": infeasible_share,
    "error_before_change": error_before_change,
    "final_profit": final_profit,
}
HIGHER_IS_BETTER = ("final_profit",)


def started_late(run: Run, reach: int) -> bool:
    """Whether the warm-up ended with the best packing never yet within `reach` of being feasible.

    `reach` allows for a search that has arrived, and waits in its window just above the capacity.
    The deadline is at least iteration 2,000, so that a trial with a token warm-up raises no alarm.
    """
    log, schedule = run.trace.log, run.schedule
    deadline = max(schedule.warmup, 2000)
    if log[-1].iteration <= deadline:  # it never moved again, so a longer warm-up would not help
        return False
    early = log[: log["iteration"].searchsorted(deadline, side="right")]
    first = early["iteration"]
    last = np.append(first[1:], deadline) - 1
    capacity = np.maximum(schedule.at(first), schedule.at(last))
    return not (run.risk.c_star(early["weight"], early["spread"]) <= capacity + reach).any()
