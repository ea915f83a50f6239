"""From a user's function to machine code, once for each process.

numba freezes the globals that a function reads, and cannot call plain Python. So we compile a copy,
in whose globals the user's other functions are compiled ones. The copy is kept under a key of its
code and of those globals: a changed constant makes a new one, and a copy sent by Dask does not.
"""

import inspect
import threading
from collections.abc import Callable, Hashable
from copy import deepcopy
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import NamedTuple

import numpy as np

from ..users_code import codes, globals_of, is_common
from . import diagnosis
from .bindings import Native, type_of
from .passes import checked
from .twin_builtins import ALWAYS, WITH_KEYS
from .twin_problem import PROBLEM
from .twin_random import RANDOM

_copies: dict[Hashable, Native] = {}
_lock = threading.Lock()


class _Translated(NamedTuple):
    value: object  # as compiled code gets it
    key: Hashable  # equal only for values that compile alike


def _constant_key(value: object) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return repr(type(value)), *map(_constant_key, value)
    if isinstance(value, type | ModuleType) or callable(value):
        return value if isinstance(value, Hashable) else id(value)
    return repr(type(value)), repr(value)


class _Translator:
    """Follows one function's references to others."""

    def __init__(self) -> None:
        self.met: list[FunctionType] = []  # all of the user's
        self._callers: list[FunctionType] = []

    def value(self, value: object, attributes: set[str]) -> _Translated:
        """`attributes` are the names that may be looked up in it."""
        original = getattr(value, "py_func", value)  # numba.njit would not check its indices
        if isinstance(original, FunctionType) and not is_common(original.__globals__):
            return self.function(original)
        if isinstance(value, ModuleType) and not is_common(vars(value)):
            names = sorted(attributes & vars(value).keys())
            parts = {name: self.value(vars(value)[name], attributes - {name}) for name in names}
            stand_in = ModuleType(value.__name__)
            vars(stand_in).update({name: part.value for name, part in parts.items()})
            return _Translated(stand_in, tuple((name, part.key) for name, part in parts.items()))
        return _Translated(value, _constant_key(value))

    def function(self, function: FunctionType) -> _Translated:
        if function in self._callers:  # too deep a recursion would crash the process
            raise diagnosis.recursion(function)
        self.met.append(function)
        self._callers.append(function)
        code = function.__code__
        attributes = {name for part in codes(code) for name in part.co_names}
        used = {name: self.value(one, attributes) for name, one in globals_of(function).items()}
        cells = [self.value(cell.cell_contents, attributes) for cell in function.__closure__ or ()]
        self._callers.pop()

        defaults = function.__defaults__
        parts = [part.key for part in (*used.values(), *cells)]
        key = code, code.co_filename, _constant_key(defaults), *used, *parts
        if key not in _copies:
            names = _builtins(code) | {name: part.value for name, part in used.items()}
            closure = tuple(CellType(cell.value) for cell in cells)
            _copies[key] = checked(FunctionType(code, names, None, defaults, closure))
        return _Translated(_copies[key], key)


def _builtins(code: CodeType) -> dict[str, object]:
    names: dict[str, object] = {"__name__": "compiled", **ALWAYS}
    constants = (constant for part in codes(code) for constant in part.co_consts)
    if any(isinstance(one, tuple) and "key" in one for one in constants):  # a call's keywords
        names |= WITH_KEYS
    return names


def _with_arguments(given: Callable[..., object]) -> tuple[FunctionType, dict[str, object]]:
    """The function in a partial, and the values of its parameters after `problem` and `rng`."""
    keywords: dict[str, object] = {}
    while isinstance(given, partial):
        if given.args:
            raise ValueError("give a compiled function's further arguments by name")
        keywords = given.keywords | keywords
        given = given.func
    assert isinstance(given, FunctionType)
    try:
        bound = inspect.signature(given, follow_wrapped=False).bind(None, None, **keywords)
    except TypeError as error:
        raise ValueError(f"{given.__name__} cannot be called as f(problem, rng): {error}") from None
    bound.apply_defaults()
    return given, dict(list(bound.arguments.items())[2:])


class MachineCode(NamedTuple):
    entry: Callable[..., object]  # it takes a STATE as the problem and as rng, and the arguments
    arguments: list[object]

    def run(self, state: np.record) -> None:
        """With copies of what may hold arrays: runs side by side must not share one."""
        data = np.ndarray | tuple
        arguments = [deepcopy(one) if isinstance(one, data) else one for one in self.arguments]
        self.entry(state, state, *arguments)


def machine_code(given: Callable[..., object]) -> MachineCode:
    """Compile a user's function, or find it compiled. An error says why it cannot be."""
    function, arguments = _with_arguments(given)
    with _lock:
        translator = _Translator()
        copy: Native = translator.function(function).value
        further = [translator.value(value, set()).value for value in arguments.values()]
        kinds = [type_of(value) for value in further]
        for (name, value), kind in zip(arguments.items(), kinds):
            if kind is None or isinstance(value, list | set):
                raise diagnosis.bad_argument(function, name, value)
        try:
            entry = copy.compile((PROBLEM, RANDOM, *kinds))
        except Exception as error:  # numba fails in many ways
            raise diagnosis.explained(error, translator.met) from None
    return MachineCode(entry, further)
