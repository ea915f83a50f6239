"""A user's own algorithm, and what it is called."""

from collections.abc import Callable
from dataclasses import dataclass

from .. import values
from ..algorithms.catalogue import RESERVED
from .black_box import Problem
from .labels import default_name
from .rng import Random


@dataclass(frozen=True)
class Algorithm:
    """Your own algorithm, with its label, its version and its budget.

    A bare function will do for `experiment`. Wrap it in this to store its runs, or to spend more
    than one evaluation per iteration.

    Parameters
    ----------
    function : callable
        ``function(problem, rng)`` makes one run; see `Problem` and `Random`.
    name : str, optional
        Its label in tables. By default the function's, with the arguments of a `functools.partial`.
    version : str or int, optional
        Runs are stored only if there is one. An edit to the function, or to the code and data that
        it uses, makes new runs by itself. Change the version for anything else, such as a file
        that it reads.
    evaluations : int
        How many it may make in each iteration.

    Examples
    --------
    >>> import dcckp
    >>> def first_item(problem, rng):
    ...     problem.report(problem.evaluate([0]))
    >>> dcckp.Algorithm(first_item, version=1).name
    'first_item'
    """

    function: Callable[[Problem, Random], object]
    name: str = ""
    version: str | int | None = None
    evaluations: int = 1

    def __post_init__(self) -> None:
        if not callable(self.function):
            allowed = "callable as f(problem, rng)"
            raise values.refuse("an algorithm's function", self.function, allowed)
        name = str(self.name or default_name(self.function))
        if name in RESERVED:
            if self.name:
                raise values.refuse("the name of your algorithm", name, "other than a built-in one")
            name += " (Python)"
        evaluations = values.whole("evaluations", self.evaluations, 1, 10**6)
        vars(self).update(name=name, evaluations=evaluations)  # the way into a frozen dataclass
