"""Warnings about settings that are valid, but are ignored or cripple a contender."""

import collections
import warnings
from collections.abc import Iterable

import numpy as np

from .run import Setting


def _warn(messages: Iterable[str], stacklevel: int = 5) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=stacklevel)


def _narrow_window(setting: Setting) -> str | None:
    """Why the window is too narrow to search in, if it is."""
    name = setting.algorithm.window
    if name is None:
        return None
    half = getattr(setting, name)
    subject = f"{name}={half} can cripple {setting.algorithm.name} on {setting.instance}: its window"
    advice = "raise eta, which is r unless given" if name == "eta" else "raise r"
    weights = setting.knapsack.weights
    if 2 * half < np.quantile(weights, 0.25):
        if setting.recorded is None and name == "r":
            advice += ", and give capacities= if the capacity is to move by less"
        return (
            f"{subject} is narrower than most items (the median weight is {np.median(weights):,.0f}), "
            f"so nearly every flip leaves it; {advice}"
        )
    if setting.recorded is not None and len(setting.recorded) > 1:
        change = np.median(np.abs(np.diff(setting.recorded)))
        if 2 * half < change:
            return f"{subject} is left behind by most changes (the median is {change:,.0f}); {advice}"
    return None


def about_windows(settings: list[Setting], eta_given: bool) -> None:
    """Warn of each window that is too narrow, and of an `eta` that no algorithm reads."""
    distinct = {(s.instance, s.knapsack, s.algorithm.name, s.r, s.eta): s for s in settings}
    _warn(filter(None, map(_narrow_window, distinct.values())))
    if eta_given and all(s.algorithm.compiled and s.algorithm.window != "eta" for s in distinct.values()):
        _warn(["eta is ignored: it sets POSDC's window alone (NSGA-II's is r)"])


def about_warmup(late: Iterable[Setting], counted: Iterable[Setting]) -> None:
    """Warn of the runs that were still coming down from their random start when scoring began.

    `late` has a setting for each such run, and `counted` one for every run.
    """

    def tally(settings: Iterable[Setting]) -> collections.Counter[tuple[str, str, int, int]]:
        return collections.Counter((s.algorithm.name, s.instance, s.knapsack.n, s.warmup) for s in settings)

    if not (slow := tally(late)):
        return
    everything = tally(counted)
    messages = []
    for case, count in slow.items():
        algorithm, instance, n, warmup = case
        messages.append(
            f"warmup={warmup} ends before {algorithm} is first feasible on {instance} (n = {n:,}) in {count:,} of "
            f"{everything[case]:,} runs, so their errors include the way down from the start: raise warmup"
        )
    _warn(messages, stacklevel=4)
