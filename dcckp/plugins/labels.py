"""What a user's function is called in a table, unless they say."""

from functools import partial


def default_name(function: object) -> str:
    """A function's own name, with the arguments of a `functools.partial`."""
    if not isinstance(function, partial):
        return getattr(function, "__name__", type(function).__name__)
    options = [_shown(value) for value in function.args]
    options += [f"{key}={_shown(value)}" for key, value in function.keywords.items()]
    return f"{default_name(function.func)}({', '.join(options)})"


def _shown(argument: object) -> str:
    """A function would print with its address, which is another in each process."""
    is_named = "<" not in getattr(argument, "__qualname__", "<")  # no lambda, and no closure
    return default_name(argument) if is_named else str(argument)
