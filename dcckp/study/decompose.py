"""The two parts of the offline error that no search can avoid.

    P* − P  =  (P* − OPT_exact)  +  (OPT_exact − OPT_bound)  +  (OPT_bound − P)
                 uncertainty               bound                   tracking

OPT is the best profit that is safe under a bound, from its front. The first two parts depend on the
capacities alone, so they need no run. Where there is no exact bound, the next tightest stands in.
A user's bound is about weights that we do not know, so it is its own reference.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import messages
from ..exact import optimum
from ..exact.whole_front import front_of
from ..problem.bound import Bound
from ..problem.capacities import Schedule
from ..problem.dynamics import Dynamics
from ..problem.formulas import BOUNDS, is_built_in, tightest
from ..problem.risk import Risk
from .setting import Setting


class Means(NamedTuple):
    """Over the scored iterations, for each run."""

    profit: np.ndarray
    gap: np.ndarray


def _over_time(per_period: np.ndarray | float, schedule: Schedule) -> float:
    return float((per_period * schedule.durations().astype(float)).sum()) / schedule.iterations


def _mean_optima(
    setting: Setting, bound: Bound, delta: float | str, all_dynamics: set[Dynamics], runs: int
) -> dict[Dynamics, Means]:
    """A front is averaged over all walks and then dropped, so that only one is in memory."""
    knapsack = setting.knapsack
    front = None
    if isinstance(delta, str):
        front = front_of(knapsack, Risk.own(bound, setting.alpha, knapsack))
    elif not bound.needs_no_margin(delta):
        front = front_of(knapsack, Risk.shared(bound, setting.alpha, delta, knapsack.n))
    certain = optimum.deterministic(knapsack, setting.highest_capacity)

    def means(schedule: Schedule) -> tuple[float, float]:
        capacities = schedule.capacities[1:]
        if front is None:
            return _over_time(certain.take(capacities, mode="clip"), schedule), 0.0
        gap = 0.0 if front.exact else _over_time(front.gap(capacities), schedule)
        return _over_time(front.profit(capacities), schedule), gap

    return {
        dynamics: Means(*np.transpose([means(dynamics.schedule(run)) for run in range(runs)]))
        for dynamics in all_dynamics
    }


def _costs(settings: list[Setting], runs: int) -> pd.DataFrame:
    """A row for each run of each of one knapsack's settings."""
    all_dynamics = {setting.dynamics for setting in settings}
    known: dict[tuple[str, float | str, float], dict[Dynamics, Means]] = {}

    def mean_optima(setting: Setting, bound: Bound, delta: float | str) -> Means:
        risk = bound.name, delta, setting.alpha
        if risk not in known:
            known[risk] = _mean_optima(setting, bound, delta, all_dynamics, runs)
        return known[risk][setting.dynamics]

    parts = []
    for setting in settings:
        knapsack = setting.knapsack
        reference = setting.bound
        if is_built_in(reference):
            reference = tightest(knapsack.own_uncertainty, knapsack.n if setting.delta else 0)
        certain = mean_optima(setting, BOUNDS["exact"], delta=0)
        exact = mean_optima(setting, reference, setting.delta)
        bounded = mean_optima(setting, setting.bound, setting.delta)
        columns = {
            "uncertainty_cost": certain.profit - exact.profit,
            "bound_cost": exact.profit - bounded.profit,
            "optimum_gap": np.maximum(exact.gap, bounded.gap),
            "reference": reference.name,
        }
        parts.append(pd.DataFrame(columns))
    costs = pd.concat(parts, ignore_index=True)
    _say_what_they_rest_on(settings[0], costs)
    return costs


def _say_what_they_rest_on(setting: Setting, costs: pd.DataFrame) -> None:
    subject = f"the parts of the error on {setting.instance} (n = {setting.knapsack.n:,})"
    for reference in set(costs.reference) & BOUNDS.keys() - {"exact"}:
        reason = "own deltas" if setting.knapsack.own_uncertainty else "so many items"
        messages.warn(
            f"{subject} are measured against the bound {reference}, as {reason} have no exact "
            "one: uncertainty_cost includes its looseness"
        )
    if costs.optimum_gap.any():
        messages.warn(
            f"{subject} rest on a front with a gap: each may be off by up to "
            f"{costs.optimum_gap.max():,.3g}; the column optimum_gap has each run's limit"
        )


def unavoidable_costs(groups: list[list[Setting]], runs: int) -> pd.DataFrame:
    """`uncertainty_cost` and `bound_cost` for each run; unless exact, with what they rest on."""
    costs = pd.concat([_costs(settings, runs) for settings in groups], ignore_index=True)
    if not costs.optimum_gap.any() and (costs.reference == "exact").all():
        return costs.drop(columns=["optimum_gap", "reference"])
    return costs
