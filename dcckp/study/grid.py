"""From what a user typed to a grid of settings. Whatever is refused is refused before any run."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from .. import messages, values
from ..exact import optimum, question
from ..problem.bound import Bound
from ..problem.capacities import count_periods
from ..problem.formulas import BOUNDS, applies_to, tightest
from ..problem.knapsack import Knapsack
from ..problem.risk import Risk
from . import cautions, contenders
from .contenders import AnyAlgorithm
from .instances import Instance, instances, recorded_series
from .parameters import (
    MAX_RUNS,
    NUMBERS,
    OWN,
    PARAMETERS,
    SETTINGS,
    USUAL_BOUND,
    USUAL_DELTA,
    USUAL_N,
    coerce,
)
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


def _check_deltas(instance: Instance, delta: float | None) -> None:
    """No uniform weight may reach below 0."""
    label, knapsack = instance
    lightest = knapsack.weights.min()
    if delta is not None and delta > lightest:
        raise values.refuse("delta", delta, f"from 0 to {lightest}, the lightest weight in {label}")
    if knapsack.deltas is not None and (knapsack.deltas > knapsack.weights).any():
        item = (knapsack.deltas > knapsack.weights).argmax()
        allowed = f"from 0 to its weight, {knapsack.weights[item]}"
        raise values.refuse(f"the delta of item {item} in {label}", knapsack.deltas[item], allowed)


def _default_delta(instance: Instance, bounds: list[Bound | None]) -> float | str:
    """The items' own uncertainty, if they have one.

    A file's column of sigmas is only an offer, so a study that names another bound still runs.
    """
    label, knapsack = instance
    if knapsack.reading and knapsack.reading.given_delta:
        column = knapsack.reading.sigma_column
        for bound in filter(None, bounds):
            if not applies_to("sigmas", bound):
                messages.warn(
                    f"bound {bound.name!r} does not apply to the sigmas in {label}, so delta is "
                    f"{USUAL_DELTA:g}: leave bound out to use them"
                )
                return USUAL_DELTA
        messages.say(f"{label}: each item has its own sigma, from {column!r}, as no delta is given")
    return OWN if knapsack.own_uncertainty else USUAL_DELTA


def _with_deltas(
    instance: Instance, bounds: list[Bound | None], axes: Axes
) -> list[tuple[Instance, Axes]]:
    """An instance with the deltas that apply to it.

    A δ overrules a file's sigmas, which makes another knapsack: so there may be two.
    """
    label, knapsack = instance
    default = _default_delta(instance, bounds) if None in axes["delta"] else USUAL_DELTA
    deltas = list(dict.fromkeys(default if delta is None else delta for delta in axes["delta"]))
    shared = [float(delta) for delta in deltas if delta != OWN]
    found = []
    if shared:
        plain = Instance(label, question.for_shared_delta(knapsack, shared[0]))
        _check_deltas(plain, max(shared))
        found.append((plain, axes | {"delta": shared}))
    if OWN in deltas:
        if not knapsack.own_uncertainty:
            raise values.refuse("delta", OWN, f"a number, as {label} has no deltas or sigmas")
        _check_deltas(instance, None)
        found.append((instance, axes | {"delta": [OWN]}))
    return found


def _risk(knapsack: Knapsack, bound: Bound, delta: float | str, alpha: float) -> Risk:
    if isinstance(delta, str):
        return Risk.own(bound, alpha, knapsack).rounded()
    return Risk.shared(bound, alpha, delta, knapsack.n)


def _settings(
    instance: Instance,
    algorithms: list[AnyAlgorithm],
    given_bounds: list[Bound | None],
    axes: Axes,
    series: np.ndarray | None,
) -> list[Setting]:
    """The cells of one knapsack."""
    label, knapsack = instance
    own = knapsack.own_uncertainty
    default = tightest(own) if own else BOUNDS[USUAL_BOUND]
    bounds = {bound.name: bound for bound in (given or default for given in given_bounds)}
    risks = {
        (name, delta, alpha): _risk(knapsack, bounds[name], delta, alpha)
        for name, delta, alpha in itertools.product(bounds, axes["delta"], axes["alpha"])
    }
    settings = []
    for numbers, algorithm, bound in itertools.product(_combinations(axes), algorithms, bounds):
        periods = count_periods(numbers["iterations"], numbers["tau"])
        setting = Setting(
            instance=label,
            knapsack=knapsack,
            algorithm=algorithm,
            risk=risks[bound, numbers["delta"], numbers["alpha"]],
            numbers=numbers,
            recorded=None if series is None else series[:periods],
        )
        settings.append(setting)
    cautions.about_rounding(settings[0])
    return settings


def _highest_capacity(settings: list[Setting], runs: range) -> int:
    """How far one knapsack's optimum must be tabulated: all the way, unless that is costly."""
    knapsack = settings[0].knapsack
    highest = int(knapsack.weights.sum())
    if highest * max(knapsack.n, 100) > 10**8:
        walks = itertools.product({setting.dynamics for setting in settings}, runs)
        reached = max(int(dynamics.schedule(run).capacities.max()) for dynamics, run in walks)
        highest = min(highest, reached)
    if reason := optimum.why_too_large(knapsack, highest):
        raise ValueError(f"{reason}, or dcckp.solve for one capacity")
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
    sizes = list(dict.fromkeys(n or USUAL_N for n in axes["n"]))

    groups = []
    for named in instances(axes["instance"], sizes, first_capacity):
        for instance, its_axes in _with_deltas(named, bounds, axes):
            settings = _settings(instance, algorithms, bounds, its_axes, series)
            highest = _highest_capacity(settings, runs)
            groups.append([dataclasses.replace(one, highest_capacity=highest) for one in settings])
    cautions.about_windows(itertools.chain(*groups), eta_given=axes["eta"] != [None])
    return groups
