"""From a `Study` to its grid of settings. Whatever is refused is refused before any run.

docs/performance.md has the experiments behind the default warm-up and window. On the paper's
instances they are the paper's.
"""

import hashlib
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..algorithms.catalogue import BuiltIn
from ..common import messages, values
from ..engine.randomness import expected_flips
from ..exact import tabulation
from ..plugins.algorithm import Algorithm
from ..plugins.users_code import Survey
from ..problem.bounds import BOUNDS, Bound, is_built_in, tightest
from ..problem.dynamics import RULES, Dynamics, Rule
from ..problem.knapsack import Knapsack, digest
from ..problem.risk import OWN, Risk, Task, uncertainty
from . import capacities, lookup
from .lookup import AnyAlgorithm, Instance, Measure
from .settings import MAX_RUNS, NUMBERS, SETTINGS, USUAL_BOUND, USUAL_DELTA, USUAL_N, Study
from .store import Record

Fields: TypeAlias = dict[str, str | float]
# A part of each digest of a user's code. Raise it whenever the same code would make another run.
INTERFACE_VERSION = 2


@dataclass(frozen=True, eq=False)
class Setting:
    """One cell of a grid: all that a run depends on, but for its number.

    Each of its numbers is an attribute too, as in `setting.tau`.
    """

    instance: str  # the knapsack's label
    risk: Risk
    algorithm: AnyAlgorithm
    dynamics: Dynamics
    numbers: Mapping[str, float]  # by the names in `settings.NUMBERS`
    usual_window: int  # half the width of a window that was not given: r, or more
    measures: Mapping[str, Measure]  # what to take of a run, by name
    versions: Mapping[str, str | None]  # of the algorithm and the bound, as `_versions` gives them
    highest_capacity: int  # whose optimum a run can need

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["numbers"][name]
        except KeyError:
            raise AttributeError(f"a setting has no {name!r}") from None

    @property
    def knapsack(self) -> Knapsack:
        return self.risk.knapsack

    @property
    def bound(self) -> Bound:
        return self.risk.bound

    def _option(self, name: str, otherwise: object) -> Any:
        return getattr(getattr(self.algorithm, "options", None), name, otherwise)

    @property
    def reads_eta(self) -> bool:
        """Whether the algorithm does, or as a user's may."""
        return self._option("reads_eta", isinstance(self.algorithm, Algorithm))

    @property
    def has_window(self) -> bool:
        """Whether it is a built-in algorithm that keeps only what is near the capacity."""
        options = getattr(self.algorithm, "options", None)
        return hasattr(options, "window") or getattr(options, "reads_eta", False)

    @property
    def half_width(self) -> int:
        """That of the algorithm's window. If it has none, that of POSDC's."""
        width = self._option("window", self.eta)
        return self.usual_window if width is None else width

    @cached_property
    def columns(self) -> Fields:
        """The setting as the table of runs shows it."""
        shown: Fields = {
            "instance": self.instance,
            "n": self.knapsack.n,
            "algorithm": str(self.algorithm.name),
            "bound": str(self.bound.name),
            "capacities": self.dynamics.label,
            **self.numbers,
        }
        in_order = {name: shown[name] for name in SETTINGS}
        takes_usual_window = self._option("window", otherwise="it has none") is None
        if takes_usual_window and self.usual_window != self.r:
            in_order["window"] = self.usual_window
        return in_order | {"evaluations": self.algorithm.evaluations}

    @cached_property
    def record(self) -> Record | None:
        """The setting as a store knows it; None if a user's function lacks a version."""
        if None in self.versions.values():
            return None
        record = {**self.columns, **self.versions, "knapsack": self.knapsack.fingerprint}
        # A store may hold runs that were made without settling, and those are wrong.
        if self.risk.depends_on_settling():
            record["bound_version"] = f"{record['bound_version']}+settled"
        return record

    def series(self, run: int) -> str | None:
        """A digest of a run's capacities, where their label would not notice an edit."""
        is_users = capacities.is_users(self.dynamics)
        return digest(self.dynamics.schedule(run).capacities) if is_users else None

    def task(self, run: int, first_capacity: int) -> Task:
        """What the algorithm is told in this run."""
        # This text must never change. It has no names, so that a plain function meets the same
        # random numbers as the kernel that it restates.
        text = repr((self.seed, run, self.r, self.tau, self.delta, self.alpha))
        seed = int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")
        return Task(self.risk, first_capacity, self.r, self.eta, self.usual_window, seed)


def _versions(name: str, part: AnyAlgorithm | Bound) -> dict[str, str | None]:
    """What tells an algorithm or a bound from others in a store. A user's has a digest too."""
    if isinstance(part, BuiltIn):
        return {f"{name}_version": part.stored_version}
    if part.version is None:
        return {f"{name}_version": None}
    if isinstance(part, Bound) and is_built_in(part):
        return {f"{name}_version": str(part.version)}
    code = part.function if isinstance(part, Algorithm) else (part.margin, part.tail, part.traits)
    surveyed = Survey((code, INTERFACE_VERSION))
    return {f"{name}_version": str(part.version), f"{name}_code": surveyed.digest}


def _usual_warmup(n: int) -> int:
    """A random start packs half of all items, so the way down from it grows with their number."""
    return max(10**4, 100 * n)


def _usual_window(weights: np.ndarray, dynamics: Dynamics) -> int:
    """Half the width of a window: r, unless most flips would leave that, or most changes.

    The changes are those of run 0, so that all runs of a setting have one width.
    """
    change = 0.0
    if dynamics.rule is not RULES["walk"] and dynamics.changes > 1:  # a walk's are within r
        change = np.median(np.abs(np.diff(dynamics.schedule(0).capacities[1:])))
    if 2 * dynamics.r >= max(np.quantile(weights, 0.25), change):
        return dynamics.r
    return min(int(max(2 * np.median(weights), 4 * change)), values.MAX_VALUE)


def _uncertainties(instance: Instance, deltas: list[Any]) -> dict[Knapsack, list[Any]]:
    """The deltas that apply to an instance. One overrules a file's sigmas, so there may be two."""
    label, given, is_named = instance
    usual = USUAL_DELTA if is_named and not given.own_uncertainty else None
    found: dict[Knapsack, list[Any]] = {}
    for delta in deltas:
        try:
            knapsack, shared = uncertainty(given, usual if delta is None else delta)
        except ValueError as error:
            raise ValueError(f"{label}: {error}") from None
        if delta is None and given.reading and given.reading.sigma_origin:
            news = f"each item has its own sigma, from {given.reading.sigma_origin}"
            messages.say(f"{label}: {news}, as no delta is given")
        _check_positive(label, knapsack, shared)
        found.setdefault(knapsack, []).append(OWN if shared is None else shared)
    return dict(sorted(found.items(), key=lambda pair: OWN in pair[1]))


def _check_positive(label: str, knapsack: Knapsack, delta: float | None) -> None:
    """No uniform weight may reach below 0."""
    lightest = knapsack.weights.min()
    if delta is not None and delta > lightest:
        raise values.refuse("delta", delta, f"from 0 to {lightest}, the lightest weight in {label}")
    if knapsack.deltas is not None and (knapsack.deltas > knapsack.weights).any():
        item = (knapsack.deltas > knapsack.weights).argmax()
        allowed = f"from 0 to its weight, {knapsack.weights[item]}"
        raise values.refuse(f"the delta of item {item} in {label}", knapsack.deltas[item], allowed)


def _rounded_risk(label: str, knapsack: Knapsack, delta: Any, bound: Bound, alpha: float) -> Risk:
    """With a warning if some own variances are so large that a run cannot hold the others well."""
    risk = Risk.of(knapsack, None if delta == OWN else delta, bound, alpha).rounded()
    units = risk.spreads[risk.variances > 0] >> risk.count_bits
    if risk.count_bits and len(units) and np.median(units) < 10**6:
        messages.warn(
            f"the {knapsack.own_uncertainty} in {label} differ so widely that "
            f"a run rounds their squares up to multiples of {risk.unit:.3g}, which overstates the "
            "margins of the smaller ones: leave out the most uncertain items"
        )
    return risk


def _combinations(
    knapsack: Knapsack, study: Study, rules: Mapping[int, Mapping[str, Rule]]
) -> Iterator[tuple[dict[str, Any], Dynamics, int]]:
    """Every distinct combination of the numbers and a rule, with its usual window."""
    usual_window = cache(partial(_usual_window, knapsack.weights))
    first, ceiling = int(knapsack.capacity), int(knapsack.weights.sum())
    axes = {name: study.axis(name) for name in ("r", "eta", *NUMBERS)}  # the first two vary slowest
    seen = set()
    for combination in itertools.product(*axes.values()):
        given = dict(zip(axes, combination))
        if given["warmup"] is None:
            given["warmup"] = _usual_warmup(knapsack.n)
        shaping = {name: given[name] for name in ("r", "tau", "warmup", "iterations", "seed")}
        for label, rule in rules[given["tau"]].items():
            dynamics = Dynamics(label, rule, first, ceiling, **shaping)
            window = usual_window(dynamics)
            numbers = given | {"eta": window if given["eta"] is None else given["eta"]}
            if (*numbers.values(), label) not in seen:
                seen.add((*numbers.values(), label))
                yield numbers, dynamics, window


def _highest_capacity(knapsack: Knapsack, all_dynamics: list[Dynamics], runs: range) -> int:
    """How far one knapsack's optimum must be tabulated: all the way, unless that is costly."""
    highest = int(knapsack.weights.sum())
    if highest * max(knapsack.n, 100) > 10**8:
        walks = itertools.product(all_dynamics, runs)
        reached = max(int(dynamics.schedule(run).capacities.max()) for dynamics, run in walks)
        highest = min(highest, reached)
    if reason := tabulation.why_too_large(knapsack, highest):
        raise ValueError(f"{reason}, or dcckp.solve for one capacity")
    return highest


class _Parts(NamedTuple):
    """What a study names, as objects."""

    algorithms: list[AnyAlgorithm]
    bounds: list[object]  # None stands for each knapsack's default
    measures: dict[str, Measure]
    rules: dict[int, dict[str, Rule]]  # for each τ


def _settings(
    label: str, knapsack: Knapsack, study: Study, parts: _Parts, runs: range
) -> list[Setting]:
    """The cells of one knapsack."""
    for algorithm in parts.algorithms:
        if isinstance(algorithm, BuiltIn):
            expected_flips(algorithm.options.mutation, knapsack.n)
    usual = tightest(knapsack, None) if knapsack.own_uncertainty else BOUNDS[USUAL_BOUND]
    bounds = [(one, _versions("bound", one)) for one in lookup.bounds(parts.bounds, usual)]
    algorithms = [(one, _versions("algorithm", one)) for one in parts.algorithms]
    risks = {
        (delta, bound.name, alpha): _rounded_risk(label, knapsack, delta, bound, alpha)
        for delta, (bound, _), alpha in itertools.product(study.delta, bounds, study.alpha)
    }
    combinations = list(_combinations(knapsack, study, parts.rules))
    all_dynamics = list(dict.fromkeys(dynamics for _, dynamics, _ in combinations))
    for dynamics in filter(capacities.is_users, all_dynamics):
        capacities.check_function(dynamics, runs)
    highest = _highest_capacity(knapsack, all_dynamics, runs)
    return [
        Setting(
            instance=label,
            risk=risks[numbers["delta"], bound.name, numbers["alpha"]],
            algorithm=algorithm,
            dynamics=dynamics,
            numbers=numbers,
            usual_window=window,
            measures=parts.measures,
            versions=algorithm_versions | bound_versions,
            highest_capacity=highest,
        )
        for numbers, dynamics, window in combinations
        for algorithm, algorithm_versions in algorithms
        for bound, bound_versions in bounds
    ]


def grid(study: Study, runs: range) -> list[list[Setting]]:
    """Every combination of the settings, without repeats, grouped by knapsack.

    `runs` are the numbers of the runs that will be made.
    """
    sizes = list(dict.fromkeys(n or USUAL_N for n in study.n))
    moving = capacities.read(study.capacities)
    axes = study.instance, study.algorithm, study.bound, sizes, moving, *map(study.axis, NUMBERS)
    if (size := len(runs) * math.prod(map(len, axes))) > MAX_RUNS:
        raise values.refuse("the number of runs in one experiment", size, f"at most {MAX_RUNS:,}")
    taus = sorted(study.tau)  # an error then names the one that needs the most capacities
    parts = _Parts(
        rules={tau: capacities.rules(moving, study.iterations, tau, runs) for tau in taus},
        algorithms=lookup.algorithms(study.algorithm),
        bounds=[lookup.imported("bound", one) for one in study.bound],
        measures=lookup.measures(study.measures),
    )
    recorded = [one for one in moving.values() if isinstance(one, np.ndarray)]
    first_capacity = int(recorded[0].flat[0]) if len(recorded) == len(moving) else None

    groups = []
    with messages.progress("checking the settings"):
        for instance in lookup.instances(study.instance, sizes, first_capacity):
            for knapsack, deltas in _uncertainties(instance, study.axis("delta")).items():
                its_study = study.model_copy(update={"delta": deltas})
                groups.append(_settings(instance.label, knapsack, its_study, parts, runs))
    if any(eta is not None for eta in study.eta) and not any(one.reads_eta for one in groups[0]):
        advice = "it sets POSDC's window alone (NSGA-II has the option window)"
        messages.warn(f"eta is ignored: {advice}")
    return groups
