"""From what a user typed to a grid of settings. Whatever is refused is refused before any run."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from .. import values
from ..exact import optimum
from ..problem.bound import Bound
from ..problem.capacities import count_periods
from ..problem.risk import Risk
from . import cautions, contenders
from .contenders import AnyAlgorithm
from .instances import Instance, instances, recorded_series
from .parameters import MAX_RUNS, NUMBERS, PARAMETERS, SETTINGS, coerce
from .setting import Setting

MAX_CHANGES = 10**7
Axes: TypeAlias = dict[str, list[Any]]  # the values of each setting, of the type its check gives


def _axes(given: Mapping[str, object]) -> Axes:
    """Each setting as a list of checked values, without repeated numbers."""
    axes = {}
    for name in SETTINGS:
        checked = coerce(name, given[name])
        listed = checked if PARAMETERS[name].grid and isinstance(checked, list) else [checked]
        axes[name] = list(dict.fromkeys(listed)) if PARAMETERS[name].check else listed
    return axes


def _combinations(axes: Axes) -> list[dict[str, Any]]:
    """Every distinct combination of the numbers. η follows r unless given, so those two lead."""
    names = list(dict.fromkeys(["r", "eta", *NUMBERS]))
    distinct = {}
    for combination in itertools.product(*(axes[name] for name in names)):
        numbers = dict(zip(names, combination))
        if numbers["eta"] is None:
            numbers["eta"] = numbers["r"]
        distinct[tuple(numbers.values())] = numbers
    return list(distinct.values())


def _series(axes: Axes) -> np.ndarray | None:
    """The recorded capacities, if there are any. They must last for the shortest τ."""
    [capacities] = axes["capacities"]
    [iterations] = axes["iterations"]
    tau = min(axes["tau"])
    series = None if capacities is None else recorded_series(capacities)
    needed = values.whole("iterations / tau", count_periods(iterations, tau), 1, MAX_CHANGES)
    if series is not None and len(series) < needed:
        raise ValueError(
            f"capacities has {len(series):,} values, but {iterations:,} iterations at tau={tau} "
            f"need {needed:,}: set iterations={len(series) * tau} or raise tau"
        )
    return series


def _settings(
    instance: Instance,
    algorithms: list[AnyAlgorithm],
    bounds: list[Bound],
    axes: Axes,
    series: np.ndarray | None,
) -> list[Setting]:
    """The cells of one knapsack."""
    label, knapsack = instance
    lightest = knapsack.weights.min()
    if max(axes["delta"]) > lightest:
        allowed = f"from 0 to {lightest}, the lightest weight in {label}"
        raise values.refuse("delta", max(axes["delta"]), allowed)
    risks = {
        (bound.name, delta, alpha): Risk.shared(bound, alpha, delta, knapsack.n)
        for bound, delta, alpha in itertools.product(bounds, axes["delta"], axes["alpha"])
    }
    settings = []
    for numbers, algorithm, bound in itertools.product(_combinations(axes), algorithms, bounds):
        periods = count_periods(numbers["iterations"], numbers["tau"])
        setting = Setting(
            instance=label,
            knapsack=knapsack,
            algorithm=algorithm,
            risk=risks[bound.name, numbers["delta"], numbers["alpha"]],
            numbers=numbers,
            recorded=None if series is None else series[:periods],
        )
        settings.append(setting)
    return settings


def _highest_capacity(settings: list[Setting], runs: range) -> int:
    """How far one knapsack's optimum must be tabulated: all the way, unless that is costly."""
    knapsack = settings[0].knapsack
    highest = int(knapsack.weights.sum())
    if highest * max(knapsack.n, 100) > 10**8:
        walks = itertools.product({setting.dynamics for setting in settings}, runs)
        reached = max(int(dynamics.schedule(run).capacities.max()) for dynamics, run in walks)
        highest = min(highest, reached)
    optimum.check_size(knapsack, highest)
    return highest


def grid(given: Mapping[str, object], runs: range) -> list[list[Setting]]:
    """Every combination of the given SETTINGS, without repeats, grouped by knapsack.

    `runs` are the numbers of the runs that will be made.
    """
    axes = _axes(given)
    size = len(runs) * math.prod(map(len, axes.values()))
    if size > MAX_RUNS:
        raise values.refuse("the number of runs in one experiment", size, f"at most {MAX_RUNS:,}")
    algorithms = contenders.algorithms(axes["algorithm"])
    bounds = contenders.bounds(axes["bound"])
    series = _series(axes)
    first_capacity = None if series is None else int(series[0])

    groups = []
    for instance in instances(axes["instance"], axes["n"], first_capacity):
        settings = _settings(instance, algorithms, bounds, axes, series)
        highest = _highest_capacity(settings, runs)
        groups.append([dataclasses.replace(one, highest_capacity=highest) for one in settings])
    cautions.about_windows(itertools.chain(*groups), eta_given=axes["eta"] != [None])
    return groups
