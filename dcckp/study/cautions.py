"""Warnings about settings that are valid, but are ignored, unstored or cripple a contender."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from .. import messages
from ..algorithms.catalogue import BuiltIn
from .contenders import stored_version, window_setting
from .setting import Setting


def _narrow_window(setting: Setting) -> str | None:
    """Why the window is too narrow to search in, if it is."""
    name = window_setting(setting.algorithm)
    if name is None:
        return None
    half = setting.numbers[name]
    subject = f"{name}={half} can cripple {setting.algorithm.name} on {setting.instance}"
    advice = "raise eta, which is r unless given" if name == "eta" else f"raise {name}"
    weights = setting.knapsack.weights
    if 2 * half < np.quantile(weights, 0.25):
        if setting.recorded is None and name == "r":
            advice += ", and give capacities= if the capacity is to move by less"
        return (
            f"{subject}: its window is narrower than most items (the median weight is "
            f"{np.median(weights):,.0f}), so nearly every flip leaves it; {advice}"
        )
    if setting.recorded is not None and len(setting.recorded) > 1:
        change = np.median(np.abs(np.diff(setting.recorded)))
        if 2 * half < change:
            return (
                f"{subject}: its window is left behind by most changes "
                f"(the median is {change:,.0f}); {advice}"
            )
    return None


def _may_read_eta(setting: Setting) -> bool:
    algorithm = setting.algorithm
    return not isinstance(algorithm, BuiltIn) or algorithm.window_setting == "eta"


def about_windows(settings: Iterable[Setting], eta_given: bool) -> None:
    """Warn of each window that is too narrow, and of an `eta` that no algorithm reads."""
    distinct = {
        (one.instance, one.knapsack, one.algorithm.name, one.r, one.eta): one for one in settings
    }
    for reason in dict.fromkeys(map(_narrow_window, distinct.values())):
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
