"""One checked cell of a grid: all that a run depends on, but for its number."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from ..algorithms.catalogue import BuiltIn
from ..problem.bound import Bound
from ..problem.dynamics import Dynamics, Motion
from ..problem.knapsack import Knapsack, digest
from ..problem.risk import Risk
from ..problem.task import Task
from .contenders import AnyAlgorithm, stored_version
from .measures import Measure
from .parameters import SETTINGS

Fields: TypeAlias = dict[str, str | float]


@dataclass(frozen=True, eq=False)
class Setting:
    """Plain data. Each of its numbers is an attribute too, as in `setting.tau`."""

    instance: str  # the knapsack's label
    knapsack: Knapsack
    algorithm: AnyAlgorithm
    risk: Risk
    numbers: Mapping[str, float]  # by the names in `parameters.NUMBERS`
    motion: Motion
    measures: Mapping[str, Measure]  # what to take of a run, by name
    highest_capacity: int = 0  # whose optimum a run can need

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["numbers"][name]
        except KeyError:
            raise AttributeError(f"a setting has no {name!r}") from None

    @property
    def bound(self) -> Bound:
        return self.risk.bound

    @property
    def window(self) -> tuple[str, int] | None:
        """The setting or option that is half the width of the algorithm's window, and its value."""
        if not isinstance(self.algorithm, BuiltIn) or not self.algorithm.window_setting:
            return None
        name = self.algorithm.window_setting
        return name, getattr(self if name in self.numbers else self.algorithm.options, name)

    @cached_property
    def dynamics(self) -> Dynamics:
        return Dynamics(
            motion=self.motion,
            first=int(self.knapsack.capacity),
            ceiling=int(self.knapsack.weights.sum()),
            r=self.r,
            tau=self.tau,
            warmup=self.warmup,
            iterations=self.iterations,
            seed=self.seed,
        )

    @cached_property
    def columns(self) -> Fields:
        """The setting as the table of runs shows it."""
        shown: Fields = {
            "instance": self.instance,
            "n": self.knapsack.n,
            "algorithm": str(self.algorithm.name),
            "bound": str(self.bound.name),
            "capacities": self.motion.label,
            **self.numbers,
        }
        in_order = {name: shown[name] for name in SETTINGS}
        return in_order | {"evaluations": self.algorithm.evaluations}

    @cached_property
    def record(self) -> Fields | None:
        """The setting as a store knows it; None if a user's function lacks a name or a version."""
        algorithm_version = stored_version(self.algorithm)
        bound_version = stored_version(self.bound)
        if algorithm_version is None or bound_version is None:
            return None
        if self.risk.depends_on_settling(self.knapsack.weights):
            bound_version += "+settled"  # a store may hold runs made without it, which are wrong
        return self.columns | {
            "algorithm_version": algorithm_version,
            "bound_version": bound_version,
            "knapsack": self.knapsack.fingerprint,
        }

    def series(self, run: int) -> str | None:
        """A digest of a run's capacities, where their label would not notice an edit."""
        return digest(self.dynamics.schedule(run).capacities) if self.motion.is_users else None

    def task(self, run: int, first_capacity: int) -> Task:
        """What the algorithm is told in this run."""
        # This text must never change. It has no names, so that a plain function meets the same
        # random numbers as the kernel that it restates.
        text = repr((self.seed, run, self.r, self.tau, self.delta, self.alpha))
        seed = int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")
        return Task(self.knapsack, self.risk, first_capacity, r=self.r, eta=self.eta, seed=seed)
