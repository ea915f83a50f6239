"""From what a user typed to a grid of settings. Whatever is refused is refused before any run."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from .. import messages, values
from ..algorithms.catalogue import BuiltIn
from ..engine.mutation import expected_flips
from ..exact import optimum, question
from ..problem.bound import Bound
from ..problem.capacities import count_periods
from ..problem.dynamics import Motion
from ..problem.formulas import BOUNDS, tightest
from ..problem.knapsack import Knapsack
from ..problem.risk import Risk
from . import cautions, contenders, defaults, measures, motions
from .contenders import AnyAlgorithm
from .instances import Instance, instances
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
from .setting import Setting, dynamics_of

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


def _combinations(
    knapsack: Knapsack, axes: Axes, by_tau: dict[int, list[Motion]]
) -> Iterator[tuple[dict[str, Any], Motion, int]]:
    """Every distinct combination of the numbers with a motion, and its usual window."""
    names = list(dict.fromkeys(["r", "eta", *NUMBERS]))  # η mostly follows r, so those two lead
    usual_window = cache(partial(defaults.window, knapsack.weights))
    seen = set()
    for combination in itertools.product(*(axes[name] for name in names)):
        given = dict(zip(names, combination))
        if given["warmup"] is None:
            given["warmup"] = defaults.warmup(knapsack.n)
        for motion in by_tau[given["tau"]]:
            window = usual_window(dynamics_of(knapsack, motion, given))
            numbers = given | {"eta": window if given["eta"] is None else given["eta"]}
            if (*numbers.values(), motion) not in seen:
                seen.add((*numbers.values(), motion))
                yield numbers, motion, window


def _sources(axes: Axes, runs: range) -> list[motions.Source]:
    """The ways for the capacity to move. Recorded ones must last for the shortest τ."""
    [capacities] = axes["capacities"]
    [iterations] = axes["iterations"]
    tau = min(axes["tau"])
    sources = motions.sources(capacities)
    values.whole("iterations / tau", count_periods(iterations, tau), 1, MAX_CHANGES)
    for source in sources:
        motions.check_size(source, iterations, tau, runs)
    return sources


def _motions(sources: list[motions.Source], axes: Axes) -> dict[int, list[Motion]]:
    """For each τ, without repeats."""
    [iterations] = axes["iterations"]
    found = {}
    for tau in axes["tau"]:
        changes = count_periods(iterations, tau)
        found[tau] = list(dict.fromkeys(motions.motion(source, changes) for source in sources))
    return found


def _check_deltas(instance: Instance, delta: float | None) -> None:
    """No uniform weight may reach below 0."""
    label, knapsack, _ = instance
    lightest = knapsack.weights.min()
    if delta is not None and delta > lightest:
        raise values.refuse("delta", delta, f"from 0 to {lightest}, the lightest weight in {label}")
    if knapsack.deltas is not None and (knapsack.deltas > knapsack.weights).any():
        item = (knapsack.deltas > knapsack.weights).argmax()
        allowed = f"from 0 to its weight, {knapsack.weights[item]}"
        raise values.refuse(f"the delta of item {item} in {label}", knapsack.deltas[item], allowed)


def _default_delta(instance: Instance) -> float | str:
    """The items' own uncertainty, or the paper's δ for its benchmarks. We make none up."""
    label, knapsack, is_named = instance
    if knapsack.reading and knapsack.reading.given_delta:
        column = knapsack.reading.sigma_column
        messages.say(f"{label}: each item has its own sigma, from {column!r}, as no delta is given")
    if knapsack.own_uncertainty:
        return OWN
    if not is_named:
        raise ValueError(f"{label}: {question.why_delta(knapsack.reading)}")
    return USUAL_DELTA


def _with_deltas(instance: Instance, axes: Axes) -> list[tuple[Instance, Axes]]:
    """An instance with the deltas that apply to it.

    A δ overrules a file's sigmas, which makes another knapsack: so there may be two.
    """
    label, knapsack, _ = instance
    default = _default_delta(instance) if None in axes["delta"] else USUAL_DELTA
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
    by_tau: dict[int, list[Motion]],
) -> list[Setting]:
    """The cells of one knapsack."""
    label, knapsack, _ = instance
    own = knapsack.own_uncertainty
    default = tightest(own) if own else BOUNDS[USUAL_BOUND]
    bounds = {bound.name: bound for bound in (given or default for given in given_bounds)}
    risks = {
        (name, delta, alpha): _risk(knapsack, bounds[name], delta, alpha)
        for name, delta, alpha in itertools.product(bounds, axes["delta"], axes["alpha"])
    }
    algorithm_code = {one.name: contenders.stored_code(one) for one in algorithms}
    bound_code = {name: contenders.stored_code(one) for name, one in bounds.items()}
    settings = []
    for numbers, motion, window in _combinations(knapsack, axes, by_tau):
        for algorithm, bound in itertools.product(algorithms, bounds):
            setting = Setting(
                instance=label,
                knapsack=knapsack,
                algorithm=algorithm,
                risk=risks[bound, numbers["delta"], numbers["alpha"]],
                numbers=numbers,
                motion=motion,
                usual_window=window,
                measures=measures.USUAL,
                code=algorithm_code[algorithm.name] | bound_code[bound],
            )
            settings.append(setting)
    for algorithm in algorithms:
        if isinstance(algorithm, BuiltIn) and hasattr(algorithm.options, "mutation"):
            expected_flips("mutation", algorithm.options.mutation, knapsack.n)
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

    `runs` are the numbers of the runs that will be made. `given` may have `measures` too.
    """
    axes = _axes(given)
    sources = _sources(axes, runs)
    size = len(runs) * len(sources) * math.prod(map(len, axes.values()))
    if size > MAX_RUNS:
        raise values.refuse("the number of runs in one experiment", size, f"at most {MAX_RUNS:,}")
    algorithms = contenders.algorithms(axes["algorithm"])
    bounds = contenders.bounds(axes["bound"])
    taken = measures.chosen(coerce("measures", given.get("measures")))
    by_tau = _motions(sources, axes)
    sizes = list(dict.fromkeys(n or USUAL_N for n in axes["n"]))
    recorded = [source for source in sources if isinstance(source, np.ndarray)]
    first_capacity = int(recorded[0].flat[0]) if len(recorded) == len(sources) else None

    groups = []
    for named in instances(axes["instance"], sizes, first_capacity):
        for instance, its_axes in _with_deltas(named, axes):
            settings = _settings(instance, algorithms, bounds, its_axes, by_tau)
            for dynamics in dict.fromkeys(one.dynamics for one in settings if one.motion.is_users):
                motions.check_function(dynamics, runs)
            highest = _highest_capacity(settings, runs)
            groups.append(
                [replace(one, highest_capacity=highest, measures=taken) for one in settings]
            )
    if axes["eta"] != [None] and not any(setting.reads_eta for setting in groups[0]):
        messages.warn(
            "eta is ignored: it sets POSDC's window alone (NSGA-II has the option window)"
        )
    return groups
