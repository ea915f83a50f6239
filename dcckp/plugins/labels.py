"""The names of a user's functions, and whether a name can stand for its function in a store."""

import inspect
import numbers
import os
import re
from collections.abc import Iterable
from functools import partial
from types import CellType, FunctionType
from typing import cast

import numpy as np

from ..values import AmbiguousName


def default_name(function: object) -> str:
    """A function's own name, with the arguments of a `functools.partial`."""
    if isinstance(function, partial):
        inner = default_name(function.func)
        options = [str(value) for value in function.args]
        options += [f"{key}={value}" for key, value in function.keywords.items()]
        name = f"{inner}({', '.join(options)})"
        arguments = [*function.args, *function.keywords.values()]
        is_telling = not isinstance(inner, AmbiguousName) and all(map(_prints_in_full, arguments))
    else:
        name = getattr(function, "__name__", type(function).__name__)
        is_telling = _named_by_its_author(function)
    return name if is_telling else AmbiguousName(name)


def _named_by_its_author(function: object) -> bool:
    """False for lambdas, for objects and their methods, and for what a factory makes many of."""
    if inspect.isclass(function):
        return "<locals>" not in function.__qualname__
    if not inspect.isfunction(function):
        return False
    original = inspect.unwrap(function)
    if original is not function:  # a decorated function counts only if it is what its name means
        namespace = getattr(original, "__globals__", {})
        return _named_by_its_author(original) and namespace.get(function.__name__) is function
    if function.__name__ != function.__code__.co_name:  # somebody has set __name__
        return True
    if function.__name__ == "<lambda>":
        return False
    scope = function.__qualname__.rpartition(".")[0]
    if scope.endswith("<locals>"):
        cells = function.__closure__ or ()
        return not _has_defaults(function) and all(_is_neighbour(cell, scope) for cell in cells)
    if scope:  # a static method: other classes have one of this name
        return False
    # A def in a loop makes functions that differ in their defaults, and leaves the last behind.
    successor = function.__globals__.get(function.__name__, function)
    is_replaced = inspect.isfunction(successor) and successor is not function
    return not (is_replaced and _has_defaults(function))


def _has_defaults(function: FunctionType) -> bool:
    return bool(function.__defaults__ or function.__kwdefaults__)


def _is_neighbour(cell: CellType, scope: str) -> bool:
    """Whether a closure's variable is a module, or a function beside it that remembers nothing."""
    try:
        value = cell.cell_contents
    except ValueError:  # not assigned yet
        return False
    if not inspect.isfunction(value):
        return inspect.ismodule(value)
    is_beside = value.__qualname__ == f"{scope}.{value.__name__}" and value.__name__ != "<lambda>"
    return is_beside and not value.__closure__ and not _has_defaults(value)


def _prints_in_full(value: object) -> bool:
    """Whether no other argument prints as this one does. Arrays are cut short; "1" prints as 1."""
    if isinstance(value, str):
        looks_like_a_value = re.fullmatch(r"[-+.\d][-+.\de]*|True|False|None|nan|-?inf", value)
        return not looks_like_a_value and not re.search(r"[,=(\[{]", value)
    return _is_literal(value)


def _is_literal(value: object) -> bool:
    if type(value) is dict:
        return _is_literal(list(value.items()))
    if type(value) in (list, tuple, set, frozenset):  # a subclass may print as it likes
        return all(map(_is_literal, cast(Iterable[object], value)))
    return isinstance(value, str | numbers.Number | np.bool_ | range | os.PathLike | None)
