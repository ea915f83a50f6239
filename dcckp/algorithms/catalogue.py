"""The table of built-in algorithms. A new one is a file in this folder, and a line here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..common import values
from ..engine.randomness import expected_flips
from ..engine.search import Search, State
from ..problem.risk import Task
from . import ea, nsga2, nsga2_fair, posdc, tracker


@dataclass(frozen=True)
class BuiltIn:
    """A built-in algorithm, with its options set."""

    kind: str  # its name in ALGORITHMS
    start: Callable[[Task, Any], State]
    options: Any  # the `Options` of its file
    version: str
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
    def stored_version(self) -> str:
        """With the name, this tells its runs from all others in a store."""
        if self.name == self.kind and not self._changes():
            return self.version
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


# Raise a version whenever the algorithm's runs change, so that stored ones are not reused. Begin a
# new algorithm at "built-in 1": an older store may have a user's runs under its name and "1".
_TABLE = [
    BuiltIn("ea", ea.start, ea.Options(), version="1"),
    BuiltIn("posdc", posdc.start, posdc.Options(), version="1"),
    BuiltIn("nsga2", nsga2.start, nsga2.Options(), version="1"),
    BuiltIn("nsga2-fair", nsga2_fair.start, nsga2_fair.Options(), version="1"),
    BuiltIn("tracker", tracker.start, tracker.Options(), version="1"),
]
ALGORITHMS = {algorithm.kind: algorithm for algorithm in _TABLE}


def _checked(option: str, given: object) -> object:
    if option == "mutation":
        return expected_flips(given)
    if option == "population":
        return values.whole(option, given, nsga2.SMALLEST, nsga2.LARGEST)
    if option == "window":
        return None if given is None else values.whole(option, given, 0, values.MAX_VALUE)
    return values.flag(option, given)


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
        checked[option] = _checked(option, value)
    label = None if label is None else str(label)
    return replace(base, options=base.options._replace(**checked), label=label)
