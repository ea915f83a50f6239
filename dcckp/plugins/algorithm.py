"""A user's own algorithm: its label, its budget, and the mark that asks for it to be compiled."""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from types import FunctionType

from ..algorithms.catalogue import ALGORITHMS
from ..common import values
from ..engine.compiling import PLAIN_PYTHON, Function
from .black_box import Problem
from .rng import Random


def label_of(function: object, taken: Collection[str] = ()) -> str:
    """A function's own name, with the arguments of a `functools.partial`; never a taken one."""
    if not isinstance(function, functools.partial):
        name = getattr(function, "__name__", type(function).__name__)
        return f"{name} (Python)" if name in taken else name
    options = [_shown(value) for value in function.args]
    options += [f"{key}={_shown(value)}" for key, value in function.keywords.items()]
    return f"{label_of(function.func)}({', '.join(options)})"


def _shown(argument: object) -> str:
    """A function would print with its address, which is another in each process."""
    is_named = "<" not in getattr(argument, "__qualname__", "<")  # no lambda, and no closure
    return label_of(argument) if is_named else str(argument)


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
        name = str(self.name or label_of(self.function, taken=ALGORITHMS))
        evaluations = values.whole("evaluations", self.evaluations, 1, 10**6)
        vars(self).update(name=name, evaluations=evaluations)  # the way into a frozen dataclass


def compiled(function: Function) -> Function:
    """Have your algorithm compiled by numba. Without this it makes the same run, far more slowly.

    It is compiled when it is first run, with the functions of yours that it calls. The manual lists
    what compiled code may use.

    Parameters
    ----------
    function : function
        ``function(problem, rng)``, as for `Algorithm`. Further parameters need defaults, or values
        from a `functools.partial`.

    Returns
    -------
    function
        A copy, which `experiment`, `history` and `curves` run at compiled speed.

    Examples
    --------
    >>> import dcckp
    >>> @dcckp.compiled
    ... def one_plus_one(problem, rng):
    ...     parent = problem.evaluate(rng.coins())
    ...     for capacity in problem:
    ...         child = problem.flip(parent, rng.flips())
    ...         if problem.fitness(child) >= problem.fitness(parent):
    ...             parent = child
    ...         problem.report(parent)
    >>> dcckp.experiment(algorithm=[one_plus_one, "ea"], runs=1).offline_error.nunique()
    1
    """
    if isinstance(function, functools.partial):
        inner = compiled(function.func)
        return functools.partial(inner, *function.args, **function.keywords)  # type: ignore[return-value]
    if not inspect.isfunction(function):
        allowed = "a function made by def (put dcckp.Algorithm around it afterwards)"
        raise values.refuse("what is compiled", function, allowed)
    copy = FunctionType(
        function.__code__,
        function.__globals__,
        argdefs=function.__defaults__,
        closure=function.__closure__,
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    for name in functools.WRAPPER_ASSIGNMENTS:
        setattr(copy, name, getattr(function, name))
    # The mark is its code, because `functools.wraps` hands attributes on to any wrapper.
    vars(copy).update(vars(function), _compiled_code=function.__code__)
    return copy  # type: ignore[return-value]


def is_compiled(function: Callable[..., object]) -> bool:
    """Whether a function, or the one in a `functools.partial`, is to be compiled."""
    if isinstance(function, functools.partial):
        return is_compiled(function.func)
    if PLAIN_PYTHON or not inspect.isfunction(function):
        return False
    return vars(function).get("_compiled_code") == function.__code__
