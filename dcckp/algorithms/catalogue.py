"""The table of compiled algorithms. A new one is a file in this folder, and a line here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from .. import values
from ..engine.mutation import expected_flips
from ..engine.search import Search
from ..engine.state import State
from ..problem.knapsack import MAX_VALUE
from ..problem.task import Task
from . import ea, nsga2, nsga2_fair, posdc, tracker

Options = TypeVar("Options", bound=NamedTuple)


@dataclass(frozen=True)
class BuiltIn(Generic[Options]):
    """A compiled algorithm, with its options set."""

    kind: str  # its name in ALGORITHMS
    start: Callable[[Task, Options], State]
    options: Options
    version: int
    label: str | None = None

    @property
    def name(self) -> str:
        """Its label in tables."""
        return self.label or self.kind + self._changes()

    @property
    def evaluations(self) -> int:
        """Per iteration: one, unless its options say otherwise."""
        return getattr(self.options, "evaluations", 1)

    @property
    def reads_eta(self) -> bool:
        """Whether it has POSDC's window."""
        return getattr(self.options, "reads_eta", False)

    @property
    def stored_version(self) -> str:
        """With the name, this tells its runs from all others in a store, also from a user's."""
        if self.name == self.kind and self.kind in RESERVED and not self._changes():
            return str(self.version)
        return f"built-in {self.kind}{self._changes()} {self.version}"

    def _changes(self) -> str:
        """The options that are off their defaults, as in "(population=50)"."""
        defaults = self.options._field_defaults
        options = self.options._asdict().items()
        changed = [f"{name}={value}" for name, value in options if value != defaults[name]]
        return f"({', '.join(changed)})" if changed else ""

    def search(self, task: Task) -> Search:
        """A new run."""
        if ALGORITHMS.get(self.kind, self).version != self.version:
            raise ValueError(
                f"this worker has another version of {self.kind}: install the same dcckp on all"
            )
        return Search(self.start(task, self.options), task.first_capacity)


# Raise a version whenever the algorithm's runs change, so that stored ones are not reused.
_TABLE: list[BuiltIn] = [
    BuiltIn("ea", ea.start, ea.Options(), version=1),
    BuiltIn("posdc", posdc.start, posdc.Options(), version=1),
    BuiltIn("nsga2", nsga2.start, nsga2.Options(), version=1),
    BuiltIn("nsga2-fair", nsga2_fair.start, nsga2_fair.Options(), version=1),
    BuiltIn("tracker", tracker.start, tracker.Options(), version=1),
]
ALGORITHMS = {algorithm.kind: algorithm for algorithm in _TABLE}
# The names that a user's algorithm may not have. The list never grows: a later algorithm of ours
# must not refuse a user's of its name.
RESERVED = ("ea", "posdc", "nsga2", "nsga2-fair", "tracker")


def _mutation(name: str, given: object) -> float:
    expected = expected_flips(name, given)
    return int(expected) if expected.is_integer() else expected  # so that 2 and 2.0 have one label


def _window(name: str, given: object) -> int | None:
    return None if given is None else values.whole(name, given, 0, MAX_VALUE)


# How an option is checked, unless it is a switch.
_CHECKS: dict[str, Callable[[str, object], object]] = {
    "mutation": _mutation,
    "population": values.whole_between(nsga2.SMALLEST, nsga2.LARGEST),
    "window": _window,
}


def variant(name: str, label: str | None = None, **options: object) -> BuiltIn:
    """A built-in algorithm with other options, to give to `experiment` or `history`.

    Parameters
    ----------
    name : str
        "ea", "posdc", "nsga2", "nsga2-fair" or "tracker".
    label : str, optional
        Its name in tables. By default that shows the options which were changed.
    **options
        All have `mutation`, the expected number of flips (from 0.001 to 30, and at most n), and
        `skip_zero`, which makes it flip at least one item. NSGA-II has `population`, from 3 to
        5,000; `window`, half the width of its window; and the switch `favour_best`,
        which gives its best packing an infinite crowding distance in tournaments. The tracker has
        the switches `keep_front`, `near_parent`, `balance` and `borrow`.

    Returns
    -------
    BuiltIn
        Its runs are stored like those of any built-in algorithm.

    Examples
    --------
    >>> import dcckp
    >>> dcckp.variant("nsga2", population=50).name
    'nsga2(population=50)'
    """
    base = ALGORITHMS[values.choice("algorithm", name, ALGORITHMS)]
    checked = {}
    for option, value in options.items():
        values.choice(f"an option of {name}", option, base.options._fields)
        checked[option] = _CHECKS.get(option, values.flag)(option, value)
    label = None if label is None else str(label)
    return replace(base, options=base.options._replace(**checked), label=label)
