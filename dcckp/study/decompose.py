"""The two parts of the offline error that no search can avoid.

    P* − P  =  (P* − OPT_exact)  +  (OPT_exact − OPT_bound)  +  (OPT_bound − P)
                 uncertainty               bound                   tracking

OPT is the best profit that is safe under a bound. The first two parts depend on the capacities
alone, so they need no run.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ..exact import optimum
from ..problem.bound import Bound
from ..problem.capacities import Dynamics, Schedule
from ..problem.formulas import BOUNDS
from .setting import Setting


def _optimum(setting: Setting, bound: Bound, delta: float) -> Callable[[np.ndarray], np.ndarray]:
    """The highest profit that is safe under a bound, as a function of the capacity."""
    if bound.needs_no_margin(delta):
        table = optimum.deterministic(setting.knapsack, setting.highest_capacity)
        return partial(table.take, mode="clip")
    return optimum.staircase(setting.knapsack, bound, setting.alpha, delta).at


def _mean_over_time(profit_at: Callable[[np.ndarray], np.ndarray], schedule: Schedule) -> float:
    profits = profit_at(schedule.capacities[1:])
    return float((profits * schedule.durations().astype(float)).sum()) / schedule.iterations


def unavoidable_costs(settings: list[Setting], runs: int) -> pd.DataFrame:
    """`uncertainty_cost` and `bound_cost` for each run of each of one knapsack's settings."""
    all_dynamics = {setting.dynamics for setting in settings}
    means: dict[tuple[str, float, float], dict[Dynamics, list[float]]] = {}

    def mean_optima(setting: Setting, bound: Bound, delta: float) -> np.ndarray:
        """An optimum is averaged over all walks and then dropped, so that one is in memory."""
        risk = bound.name, delta, setting.alpha
        if risk not in means:
            profit_at = _optimum(setting, bound, delta)
            means[risk] = {
                dynamics: [
                    _mean_over_time(profit_at, dynamics.schedule(run)) for run in range(runs)
                ]
                for dynamics in all_dynamics
            }
        return np.array(means[risk][setting.dynamics])

    uncertainty, looseness = [], []
    for setting in settings:
        certain = mean_optima(setting, BOUNDS["exact"], delta=0)
        exact = mean_optima(setting, BOUNDS["exact"], setting.delta)
        bounded = mean_optima(setting, setting.bound, setting.delta)
        uncertainty.append(certain - exact)
        looseness.append(exact - bounded)
    return pd.DataFrame(
        {"uncertainty_cost": np.ravel(uncertainty), "bound_cost": np.ravel(looseness)}
    )
