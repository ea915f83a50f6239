"""A user's code on its way to another process. It goes by value, so what runs is what was given.

By name, a worker would import it: from a file that may have been edited, without the constants that
were set since, and only once, however often the user reloads it.
"""

import contextlib
import functools
import importlib
import io
import pickle
import sys
import threading
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

import cloudpickle

from ..plugins.users_code import Survey

_CACHED_FUNCTION = type(functools.cache(print))
_registering = threading.Lock()  # cloudpickle has one list of modules for the whole process
_imported: dict[str, int] = {}  # in a worker: the stamp under which each module was last imported


class _Call:
    """Unpickles as the result of a call."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _same(module: ModuleType) -> ModuleType:
    return module


def _cached(function: Callable[..., object], options: dict[str, Any]) -> Callable[..., object]:
    return functools.lru_cache(**options)(function)


class _Pickler(cloudpickle.Pickler):
    """Sends a module as a new one with the variables that are named, and a cache empty."""

    def __init__(self, file: io.BytesIO, modules: list[ModuleType], names: set[str]) -> None:
        super().__init__(file)
        self._names = names
        self._copies = {module: _Call(ModuleType, module.__name__) for module in modules}
        for module, copy in self._copies.items():  # so that it shares them with its functions
            self.globals_ref[id(vars(module))] = _Call(vars, copy)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value in self._copies:
            variables = {name: one for name, one in vars(value).items() if name in self._names}
            return _same, (self._copies[value],), variables
        if (
            isinstance(value, _CACHED_FUNCTION)
            and sys.modules.get(value.__module__) in self._copies
        ):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def unpack(parcel: bytes) -> Any:
    """What was packed. Its modules are imported too, as they may set a library up (DEAP, say)."""
    file = io.BytesIO(parcel)
    stamps = pickle.load(file)
    for name, stamp in stamps.items():
        module = sys.modules.get(name)
        is_senders = id(getattr(module, "__spec__", None)) == stamp  # Dask may work in its threads
        if _imported.get(name) != stamp and not is_senders:
            with contextlib.suppress(Exception):  # the worker need not have the file
                importlib.reload(module) if module else importlib.import_module(name)
            _imported[name] = stamp
    return pickle.load(file)


class Shipper:
    """Packs whatever refers to some functions. `obstacle` says why they cannot be sent, if so."""

    def __init__(self, functions: Iterable[object]) -> None:
        functions = list(functions)
        surveys = [Survey(function) for function in functions]
        self._names = {name for survey in surveys for name in survey.names}
        homes = {home for survey in surveys for home in survey.namespaces}
        self._modules = [
            module
            for module in list(sys.modules.values())
            if id(getattr(module, "__dict__", None)) in homes
            and vars(module).get("__file__", ".py").endswith(".py")
        ]
        self.obstacle: str | None = None
        if imports := [name for survey in surveys for name in survey.inner_imports]:
            self.obstacle = f"{imports[0]} is imported inside a function: import it at the top"
        try:
            self.pack(functions)
        except (TypeError, pickle.PicklingError) as error:
            self.obstacle = f"{error}: create that inside your function"

    def pack(self, things: object) -> bytes:
        """A parcel for `unpack`."""
        file = io.BytesIO()
        importable = [one for one in self._modules if one.__name__ != "__main__"]
        pickle.dump(
            {one.__name__: id(one.__spec__) for one in importable}, file
        )  # new after a reload
        with _registering, contextlib.ExitStack() as stack:
            for module in self._modules:
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            _Pickler(file, self._modules, self._names).dump(things)
        return file.getvalue()
