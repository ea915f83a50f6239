"""Warnings about runs that are valid, but may not be what the user meant."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from .. import messages
from .contenders import stored_version
from .setting import Setting


def about_rounding(setting: Setting) -> None:
    """Warn if some own variances are so large that a run cannot hold the others precisely."""
    risk = setting.risk
    units = risk.spreads[risk.variances > 0] >> risk.count_bits
    if risk.count_bits and len(units) and np.median(units) < 10**6:
        messages.warn(
            f"the {setting.knapsack.own_uncertainty} in {setting.instance} differ so widely that "
            f"a run rounds their squares up to multiples of {risk.unit:.3g}, which overstates the "
            "margins of the smaller ones: leave out the most uncertain items"
        )


def _case(setting: Setting) -> tuple[str, str, int, int]:
    return setting.algorithm.name, setting.instance, setting.knapsack.n, setting.warmup


def about_warmup(late: Iterable[Setting], counted: Iterable[Setting]) -> None:
    """Warn of the runs that were still coming down from their random start when scoring began.

    `late` has a setting for each such run, and `counted` one for every run.
    """
    late_runs = Counter(map(_case, late))
    if not late_runs:
        return
    all_runs = Counter(map(_case, counted))
    for case, count in late_runs.items():
        algorithm, instance, n, warmup = case
        messages.warn(
            f"warmup={warmup} ends before {algorithm} is first feasible on {instance} "
            f"(n = {n:,}) in {count:,} of {all_runs[case]:,} runs, so their errors include the "
            "way down from the start: raise warmup"
        )


def about_early_stops(stopped: Iterable[Setting]) -> None:
    """Warn of the algorithms that ended by a rule of their own. There is a setting for each run."""
    for name, count in Counter(setting.algorithm.name for setting in stopped).items():
        messages.warn(
            f"{name} returned before the run was over in {count:,} run(s), so its last best "
            "packing was scored for all the rest: switch off its own rule for stopping"
        )


def about_unstored(settings: list[Setting]) -> None:
    """Warn of the algorithms and bounds that have not asked to be stored."""
    parts = [part for setting in settings for part in (setting.algorithm, setting.bound)]
    names = sorted({part.name for part in parts if stored_version(part) is None})
    if names:
        messages.warn(
            f"runs of {', '.join(names)} are neither stored nor reused. To store them give a "
            "version: dcckp.Algorithm(function, version=1), dcckp.Bound(margin, tail, version=1)"
        )
