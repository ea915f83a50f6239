"""The table of algorithms. A compiled one is a `Search` in its own file and a line here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import labels, values
from .ea import EA
from .nsga2 import NSGA2, FairNSGA2
from .posdc import POSDC
from .search import Search
from .tracker import Tracker


@dataclass(frozen=True)
class Algorithm:
    """A function `f(problem, rng)` with its label, its version and its evaluations per iteration.

    Runs are stored only if there is a `version`: change it whenever you change what the function does.
    The name defaults to the function's, with the arguments of a `functools.partial`. Where that would not
    tell it from others (a lambda, a closure, an object, an array as an argument), storing needs a `name` too.
    """

    function: Callable[..., Any]
    name: str = ""
    version: str | int | None = None
    evaluations: int = 1

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise values.refuse("an algorithm's function", self.function, "callable as f(problem, rng)")
        name = self.name or labels.label(self.function)
        if not isinstance(name, str):
            name = str(name)
        if name in _BUILT_IN and not self.compiled:
            if self.name:
                raise values.refuse("the name of your algorithm", name, "other than a built-in one")
            name = type(name)(f"{name} (Python)")  # an ambiguous name stays so
        vars(self).update(name=name, evaluations=values.whole("evaluations", self.evaluations, 1, 10**6))

    @property
    def compiled(self) -> bool:
        maker = getattr(self.function, "func", self.function)
        return isinstance(maker, type) and issubclass(maker, Search)

    @property
    def window(self) -> str | None:
        """The setting that is half the width of a built-in algorithm's window, if it has one."""
        if not self.compiled:
            return None
        if getattr(self.function, "keywords", {}).get("keep_front") is False:
            return "eta"
        return getattr(getattr(self.function, "func", self.function), "window", None)


# Raise a version whenever the algorithm's runs change, so that stored ones are not reused.
_BUILT_IN: dict[str, tuple[type[Search], int]] = {
    "ea": (EA, 1),
    "posdc": (POSDC, 1),
    "nsga2": (NSGA2, 1),
    "nsga2-fair": (FairNSGA2, 1),
    "tracker": (Tracker, 1),
}
ALGORITHMS = {
    name: Algorithm(search, name, version, search.evaluations) for name, (search, version) in _BUILT_IN.items()
}


def as_algorithm(given: Any) -> Algorithm:
    """An algorithm from its name, a function or an `Algorithm`."""
    if isinstance(given, Algorithm):
        return given
    if callable(given):
        return Algorithm(given)
    return ALGORITHMS[
        values.choice("algorithm", given, ALGORITHMS, 'your own function (in a study file, "file.py:name")')
    ]


def variant(name: str, label: str, **switches: bool) -> Algorithm:
    """A built-in algorithm with an idea switched on or off: `skip_zero`, or any of the tracker's `Ideas`."""
    base = ALGORITHMS[name]
    return Algorithm(partial(base.function, **switches), label, None, base.evaluations)
