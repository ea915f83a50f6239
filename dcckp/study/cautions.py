"""Warnings about settings that are valid, but are ignored, unstored or cripple a contender."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from .. import messages
from ..algorithms.catalogue import BuiltIn
from .contenders import stored_version
from .setting import Setting


def _narrow_window(setting: Setting, run: int) -> str | None:
    """Why the window is too narrow to search in, if it is."""
    if setting.window is None:
        return None
    name, half = setting.window
    subject = f"{name}={half} can cripple {setting.algorithm.name} on {setting.instance}"
    advice = "raise eta, which is r unless given" if name == "eta" else f"raise {name}"
    weights = setting.knapsack.weights
    is_papers = setting.motion.label == "walk"
    if 2 * half < np.quantile(weights, 0.25):
        if is_papers and name == "r":
            advice += ", and give capacities= if the capacity is to move by less"
        return (
            f"{subject}: its window is narrower than most items (the median weight is "
            f"{np.median(weights):,.0f}), so nearly every flip leaves it; {advice}"
        )
    if not is_papers and setting.dynamics.changes > 1:
        change = np.median(np.abs(np.diff(setting.dynamics.schedule(run).capacities[1:])))
        if 2 * half < change:
            return (
                f"{subject}: its window is left behind by most changes "
                f"(the median is {change:,.0f}); {advice}"
            )
    return None


def _may_read_eta(setting: Setting) -> bool:
    algorithm = setting.algorithm
    return not isinstance(algorithm, BuiltIn) or algorithm.window_setting == "eta"


def about_windows(settings: Iterable[Setting], run: int, eta_given: bool) -> None:
    """Warn of each window that is too narrow in this run, and of an `eta` that nothing reads."""
    distinct = {
        (one.instance, one.knapsack, one.algorithm.name, one.r, one.eta, one.motion): one
        for one in settings
    }
    for reason in dict.fromkeys(_narrow_window(one, run) for one in distinct.values()):
        if reason:
            messages.warn(reason)
    if eta_given and not any(map(_may_read_eta, distinct.values())):
        messages.warn("eta is ignored: it sets POSDC's window alone (NSGA-II's is r)")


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
    """Warn of the optimisers that ended by a rule of their own. There is a setting for each run."""
    for name, count in Counter(setting.algorithm.name for setting in stopped).items():
        messages.warn(
            f"{name} returned before the run was over in {count:,} run(s), so its last best "
            "packing was scored for all the rest: switch off its own rule for stopping"
        )


def about_unstored(settings: list[Setting]) -> None:
    """Warn of the algorithms and bounds that a store could mistake for others."""
    parts = [part for setting in settings for part in (setting.algorithm, setting.bound)]
    names = sorted({part.name for part in parts if stored_version(part) is None})
    if names:
        messages.warn(
            f"runs of {', '.join(names)} are neither stored nor reused, as an edit, or another "
            "function of that name, would go unnoticed. To store them give a name and a version: "
            'dcckp.Algorithm(function, name="mine", version=1), '
            'dcckp.Bound(margin, tail, name="mine", version=1)'
        )
