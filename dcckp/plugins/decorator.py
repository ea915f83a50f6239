"""`@compiled`: the mark by which a user's function asks to be compiled. `native/` does the work."""

import functools
import inspect
from collections.abc import Callable
from types import FunctionType

from .. import values
from ..engine.compiling import PLAIN_PYTHON, Function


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
