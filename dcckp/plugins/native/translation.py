"""From a user's function to machine code, once for each process.

numba freezes the globals that a function reads, and cannot call plain Python. So we compile a copy,
in whose globals the user's other functions are compiled ones. The copy is kept under a key of its
code and of those globals: a changed constant makes a new one, and a copy sent by Dask does not.
"""

import dis
import inspect
import sysconfig
import threading
from collections.abc import Callable, Hashable, Iterator
from copy import deepcopy
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import NamedTuple

import numpy as np

from ...engine.compiling import PACKAGE
from ..decorator import is_compiled
from . import diagnosis
from .bindings import Native, type_of
from .corrections import checked
from .twin_builtins import ALWAYS, WITH_KEYS
from .twin_problem import PROBLEM
from .twin_random import RANDOM

_LIBRARIES = (
    str(PACKAGE),
    *(sysconfig.get_path(part) for part in ("stdlib", "purelib")),
    "<frozen",
)
_copies: dict[Hashable, Native] = {}
_lock = threading.Lock()


class _Translated(NamedTuple):
    value: object  # as compiled code gets it
    key: Hashable  # equal only for values that compile alike


def _codes(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the lambdas and functions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _global_names(code: CodeType) -> list[str]:
    steps = (step for part in _codes(code) for step in dis.get_instructions(part))
    return sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})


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

    def _is_users(self, value: object) -> bool:
        if not inspect.isfunction(value):
            return False
        is_beside = any(value.__globals__ is one.__globals__ for one in self._callers)
        is_library = value.__code__.co_filename.startswith(_LIBRARIES)
        return is_compiled(value) or is_beside or not is_library

    def value(self, value: object, attributes: set[str]) -> _Translated:
        """`attributes` are the names that may be looked up in it."""
        original = getattr(value, "py_func", value)  # numba.njit would not check its indices
        if self._is_users(original):
            return self.function(original)  # type: ignore[arg-type]
        if isinstance(value, ModuleType) and not _is_library(value):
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
        attributes = {name for part in _codes(code) for name in part.co_names}
        used = {
            name: self.value(function.__globals__[name], attributes)
            for name in _global_names(code)
            if name in function.__globals__
        }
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


def _is_library(module: ModuleType) -> bool:
    return (getattr(module, "__file__", None) or "<frozen").startswith(_LIBRARIES)


def _builtins(code: CodeType) -> dict[str, object]:
    names: dict[str, object] = {"__name__": "compiled", **ALWAYS}
    constants = (constant for part in _codes(code) for constant in part.co_consts)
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
    arguments: dict[str, object]
    key: Hashable  # equal only for the same code and arguments

    def own_data(self) -> dict[str, object]:
        """Copies of the arguments that may hold arrays: runs side by side must not share one."""
        data = self.arguments.items()
        return {name: deepcopy(one) for name, one in data if isinstance(one, np.ndarray | tuple)}

    def run(self, state: np.record) -> None:
        self.entry(state, state, *(self.arguments | self.own_data()).values())


def machine_code(given: Callable[..., object]) -> MachineCode:
    """Compile a user's function, or find it compiled. An error says why it cannot be."""
    function, arguments = _with_arguments(given)
    with _lock:
        translator = _Translator()
        copy: Native = translator.function(function).value
        translated = [translator.value(value, set()) for value in arguments.values()]
        further = [argument.value for argument in translated]
        kinds = [type_of(value) for value in further]
        for (name, value), kind in zip(arguments.items(), kinds):
            if kind is None or isinstance(value, list | set):
                raise diagnosis.bad_argument(function, name, value)
        try:
            entry = copy.compile((PROBLEM, RANDOM, *kinds))
        except Exception as error:  # numba fails in many ways
            raise diagnosis.explained(error, translator.met) from None
    key = copy, *(argument.key for argument in translated)
    return MachineCode(entry, dict(zip(arguments, further)), key)
