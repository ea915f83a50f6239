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


def dynamics_of(knapsack: Knapsack, motion: Motion, numbers: Mapping[str, Any]) -> Dynamics:
    shaping = {name: numbers[name] for name in ("r", "tau", "warmup", "iterations", "seed")}
    return Dynamics(motion, int(knapsack.capacity), int(knapsack.weights.sum()), **shaping)


@dataclass(frozen=True, eq=False)
class Setting:
    """Plain data. Each of its numbers is an attribute too, as in `setting.tau`."""

    instance: str  # the knapsack's label
    knapsack: Knapsack
    algorithm: AnyAlgorithm
    risk: Risk
    numbers: Mapping[str, float]  # by the names in `parameters.NUMBERS`
    motion: Motion
    usual_window: int  # half the width of a window that was not given: r, or more
    measures: Mapping[str, Measure]  # what to take of a run, by name
    code: Mapping[str, str]  # "algorithm_code" and "bound_code", where they are the user's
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
    def reads_eta(self) -> bool:
        """Whether the algorithm does, or may."""
        return not isinstance(self.algorithm, BuiltIn) or self.algorithm.reads_eta

    @property
    def half_width(self) -> int:
        """That of the algorithm's window. If it has none, that of POSDC's."""
        options = getattr(self.algorithm, "options", None)
        width = getattr(options, "window", self.eta)
        return self.usual_window if width is None else width

    @property
    def _is_widened(self) -> bool:
        """Whether the algorithm has the option `window`, and by default gets more than r."""
        options = getattr(self.algorithm, "options", None)
        return getattr(options, "window", self.r) is None and self.usual_window != self.r

    @cached_property
    def dynamics(self) -> Dynamics:
        return dynamics_of(self.knapsack, self.motion, self.numbers)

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
        if self._is_widened:
            in_order["window"] = self.usual_window
        return in_order | {"evaluations": self.algorithm.evaluations}

    @cached_property
    def record(self) -> Fields | None:
        """The setting as a store knows it; None if a user's function lacks a version."""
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
            **self.code,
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
        widths = {"r": self.r, "eta": self.eta, "window": self.usual_window}
        return Task(self.knapsack, self.risk, first_capacity, **widths, seed=seed)
