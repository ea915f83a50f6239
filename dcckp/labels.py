"""The names of a user's functions, and whether a name can stand for its function in a store."""

import inspect
import numbers
import os
import re
from functools import partial
from types import CellType
from typing import Any

import numpy as np


class Ambiguous(str):
    """A default name that different things would share. Runs are never stored under one.

    The doubt travels with the text, so it survives `dataclasses.replace` and pickling.
    """


def label(function: Any) -> str:
    """A function's default name: its own, with the arguments of a `functools.partial`."""
    if isinstance(function, partial):
        inner = label(function.func)
        options = [str(value) for value in function.args]
        options += [f"{key}={value}" for key, value in function.keywords.items()]
        text = f"{inner}({', '.join(options)})"
        arguments = [*function.args, *function.keywords.values()]
        complete = not isinstance(inner, Ambiguous) and all(map(_prints_in_full, arguments))
    else:
        text = getattr(function, "__name__", type(function).__name__)
        complete = _named_by_its_author(function)
    return text if complete else Ambiguous(text)


def _named_by_its_author(function: Any) -> bool:
    """False for lambdas, for objects and their methods, and for what one factory can make many of."""
    if inspect.isclass(function):
        return "<locals>" not in function.__qualname__
    if not inspect.isfunction(function):
        return False
    original = inspect.unwrap(function)
    if original is not function:  # a decorated function counts only if it is what its name now means
        namespace = getattr(original, "__globals__", {})
        return _named_by_its_author(original) and namespace.get(function.__name__) is function
    if function.__name__ != function.__code__.co_name:  # somebody has set __name__
        return True
    if function.__name__ == "<lambda>":
        return False
    has_defaults = function.__defaults__ or function.__kwdefaults__
    scope = function.__qualname__.rpartition(".")[0]
    if scope.endswith("<locals>"):
        return not has_defaults and all(_is_neighbour(cell, scope) for cell in function.__closure__ or ())
    if scope:  # a static method: other classes have one of this name
        return False
    successor = function.__globals__.get(function.__name__, function)  # a loop's def leaves one behind
    return not (has_defaults and inspect.isfunction(successor) and successor is not function)


def _is_neighbour(cell: CellType, scope: str) -> bool:
    """Whether a closure's variable is a module, or a function beside it that remembers nothing itself."""
    try:
        value = cell.cell_contents
    except ValueError:  # not assigned yet
        return False
    if not inspect.isfunction(value):
        return inspect.ismodule(value)
    remembers = value.__closure__ or value.__defaults__ or value.__kwdefaults__
    return value.__qualname__ == f"{scope}.{value.__name__}" and value.__name__ != "<lambda>" and not remembers


def _prints_in_full(value: Any) -> bool:
    """Whether no other argument prints as this one does. Arrays are cut short and rounded; "1" prints as 1."""
    if isinstance(value, str):
        looks_like_a_value = re.fullmatch(r"[-+.\d][-+.\de]*|True|False|None|nan|-?inf", value)
        return not looks_like_a_value and not re.search(r"[,=(\[{]", value)
    return _is_literal(value)


def _is_literal(value: Any) -> bool:
    if type(value) is dict:
        return _is_literal(list(value.items()))
    if type(value) in (list, tuple, set, frozenset):
        return all(map(_is_literal, value))
    return value is None or isinstance(value, str | numbers.Number | np.bool_ | range | os.PathLike)
