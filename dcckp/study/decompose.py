"""The two parts of the offline error that no search can avoid.

    P* − P  =  (P* − OPT_exact)  +  (OPT_exact − OPT_bound)  +  (OPT_bound − P)
                 uncertainty               bound                   tracking

OPT is the best profit that is safe under a bound, from its front. The first two parts depend on the
capacities alone, so they need no run. Where there is no exact bound, the next tightest stands in.
A user's bound is about weights that we do not know, so it is its own reference.
"""

import numpy as np
import pandas as pd

from ..common import messages
from ..exact import tabulation
from ..exact.optima import front_of
from ..problem.bounds import BOUNDS, Bound, is_built_in, tightest
from ..problem.dynamics import Dynamics, Schedule
from ..problem.risk import Risk
from .grid import Setting
from .settings import Study


def _over_time(per_period: np.ndarray | float, schedule: Schedule) -> float:
    return float((per_period * schedule.durations().astype(float)).sum()) / schedule.iterations


def _mean_optima(
    setting: Setting, risk: Risk | None, all_dynamics: set[Dynamics], study: Study
) -> dict[Dynamics, np.ndarray]:
    """For each dynamics, two rows: each run's mean optimum, and its mean gap. P* without a risk.

    A front is averaged over all runs and then dropped, so that only one is in memory.
    """
    front = None if risk is None else front_of(risk, study.workers)
    certain = tabulation.deterministic(setting.knapsack, setting.highest_capacity)

    def means(schedule: Schedule) -> tuple[float, float]:
        capacities = schedule.capacities[1:]
        if front is None:
            return _over_time(certain.take(capacities, mode="clip"), schedule), 0.0
        gap = 0.0 if front.exact else _over_time(front.gap(capacities), schedule)
        return _over_time(front.profit(capacities), schedule), gap

    runs = range(study.runs)
    return {one: np.transpose([means(one.schedule(run)) for run in runs]) for one in all_dynamics}


def _costs(settings: list[Setting], study: Study) -> pd.DataFrame:
    """A row for each run of each of one knapsack's settings."""
    knapsack, all_dynamics = settings[0].knapsack, {setting.dynamics for setting in settings}
    certain = _mean_optima(settings[0], None, all_dynamics, study)
    known: dict[tuple[int, float | None, float], dict[Dynamics, np.ndarray]] = {}

    def mean_optima(setting: Setting, bound: Bound) -> np.ndarray:
        delta, alpha = setting.risk.delta, setting.alpha
        if delta is not None and bound.needs_no_margin(delta):
            return certain[setting.dynamics]
        if (key := (id(bound), delta, alpha)) not in known:
            risk = Risk.of(knapsack, delta, bound, alpha)
            known[key] = _mean_optima(setting, risk, all_dynamics, study)
        return known[key][setting.dynamics]

    parts = []
    for setting in settings:
        bound = setting.bound
        reference = tightest(knapsack, setting.risk.delta) if is_built_in(bound) else bound
        exact, exact_gap = mean_optima(setting, reference)
        bounded, bounded_gap = mean_optima(setting, bound)
        columns = {
            "uncertainty_cost": certain[setting.dynamics][0] - exact,
            "bound_cost": exact - bounded,
            "optimum_gap": np.maximum(exact_gap, bounded_gap),
            "reference": reference.name,
        }
        parts.append(pd.DataFrame(columns))
    costs = pd.concat(parts, ignore_index=True)
    _warn_of_what_they_rest_on(settings, costs)
    return costs


def _warn_of_what_they_rest_on(settings: list[Setting], costs: pd.DataFrame) -> None:
    knapsack = settings[0].knapsack
    subject = f"the parts of the error on {settings[0].instance} (n = {knapsack.n:,})"
    references = {tightest(knapsack, one.risk.delta) for one in settings if is_built_in(one.bound)}
    for reference in references - {BOUNDS["exact"]}:
        reason = "own deltas" if knapsack.own_uncertainty else "so many items"
        messages.warn(
            f"{subject} are measured against the bound {reference.name}, as {reason} have no "
            "exact one: uncertainty_cost includes its looseness"
        )
    if costs.optimum_gap.any():
        messages.warn(
            f"{subject} rest on a front with a gap: each may be off by up to "
            f"{costs.optimum_gap.max():,.3g}; the column optimum_gap has each run's limit"
        )


def unavoidable_costs(groups: list[list[Setting]], study: Study) -> pd.DataFrame:
    """`uncertainty_cost` and `bound_cost` for each run; unless exact, with what they rest on."""
    costs = pd.concat([_costs(settings, study) for settings in groups], ignore_index=True)
    if not costs.optimum_gap.any() and (costs.reference == "exact").all():
        return costs.drop(columns=["optimum_gap", "reference"])
    return costs
