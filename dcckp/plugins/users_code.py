"""Which code is the user's, a digest of all that it depends on, and how it reaches a worker.

The digest is of bytecode and values, so it needs no source text, and ignores comments and places.
A store reuses a run only under the same digest.

What a notebook defines travels to a worker by value. A module goes by its name, and is imported
there: perhaps long ago, or from a file that has been edited since. So workers compare digests too.
"""

import contextlib
import copyreg
import gc
import hashlib
import importlib
import inspect
import io
import os
import pickle
import random
import sys
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple, TypeAlias

import cloudpickle
import numpy as np

from .bytecode import NOTES, codes, globals_of, imported_by, instructions, is_lazy, resolved

Namespace: TypeAlias = Mapping[str, Any]  # a module's variables

_COMMON = {"dcckp", "numba", "numpy", "pandas", "scipy"}
_STANDARD_FOLDER = Path(os.__file__).resolve().parent
_THIS_IMPORT = uuid.uuid4()  # with the process's number, it tells a worker from the sender
_SHARED = ("random", "_inst"), ("numpy.random.mtrand", "_rand")  # Python's and NumPy's generators
_lock = threading.Lock()  # a Dask worker may have several threads


def _package(namespace: Namespace) -> str:
    return str(namespace.get("__name__")).partition(".")[0]


def is_common(namespace: Namespace) -> bool:
    """Whether a module is Python's, ours or of a library that we rest on, wherever that lies."""
    package, file = _package(namespace), namespace.get("__file__") or ""
    if package not in sys.stdlib_module_names:
        return package in _COMMON
    # A user's file may have a standard name, such as trace.py.
    return not file.endswith(".py") or Path(file).resolve().is_relative_to(_STANDARD_FOLDER)


@cache
def _installed_digest(file: str) -> str | None:
    """That of the Python files of the installed package to which a file belongs, if it does."""
    path = Path(file).resolve()
    for package in (path, *path.parents):
        if package.parent.name in ("site-packages", "dist-packages"):
            return _digest_of_files(package)
    return None


@cache
def _digest_of_files(package: Path) -> str:
    files = [package] if package.is_file() else package.rglob("*.py")
    digests = sorted(hashlib.sha256(file.read_bytes()).digest() for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()


def _home(kind: type) -> Namespace:
    return getattr(sys.modules.get(kind.__module__), "__dict__", {})


class Survey:
    """Follows a function or an object to all the code and data that it can reach.

    The user's functions, classes and objects are taken apart. Of a module, the variables that are
    named anywhere count. Libraries are known by name, and other installed packages by their files
    too; but the first package that is met is the user's, even if it is installed.
    """

    def __init__(self, root: object) -> None:
        self.names: set[str] = set()  # every word in the code, and in text
        self.defined: set[str] = set()  # the names of the user's functions and classes
        self.namespaces: dict[int, Namespace] = {}  # of the user's, by their `id`
        self._first_package: str | None = None
        self._open: dict[int, Namespace] = {}  # those whose variables can be reached by any name
        self._classes: list[type] = []  # of the user's
        self._seen: dict[int, tuple[object, str]] = {}  # each object is kept, and so is its id
        digests = {(0, ""): self._digest(root)}
        while new := {place: one for place, one in self._reachable() if place not in digests}:
            digests |= {place: self._digest((place[1], one)) for place, one in new.items()}
        self.digest = self._digest(tuple(digests.values()))[:16]

    @property
    def objects(self) -> list[object]:
        """All that were met."""
        return [value for value, _ in self._seen.values()]

    def _reachable(self) -> Iterator[tuple[tuple[int, str], object]]:
        """What the code so far may look up as it runs, each with its owner's id and its name."""
        makes_names = bool(self.names & {"getattr", "globals", "vars", "eval"})
        for home, namespace in self._open.items():
            for name, value in sorted(namespace.items()):
                may_be_made = makes_names and home in self.namespaces
                if name.startswith("__") or not (name in self.names or may_be_made):
                    continue
                value = resolved(value)
                if name in self.names or isinstance(value, FunctionType | type):
                    yield (home, name), value
        if "__subclasses__" in self.names:
            for kind in self._classes:
                yield (id(kind), "__subclasses__"), type.__subclasses__(kind)

    def _library(self, namespace: Namespace) -> str | None:
        """What stands for a module, unless it is the user's."""
        name, file = namespace.get("__name__"), namespace.get("__file__")
        if is_common(namespace):
            return name
        self._first_package = self._first_package or _package(namespace)
        if file and _package(namespace) != self._first_package and _installed_digest(file):
            return f"{name} {_installed_digest(file)}"
        self.namespaces[id(namespace)] = namespace
        return None

    def _digest(self, value: object) -> str:
        if type(value) is str and value.isidentifier():
            self.names.add(value)
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if value is None or type(value) in (bool, int, float, complex, str):
            return ascii(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"  # for what refers back to it
            text = " ".join([self._digest(part) for part in self._parts(value)])
            self._seen[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[object]:
        kind = type(value)
        if kind in (tuple, list):
            return [f"<{kind.__name__}>", *value]
        if kind in (dict, MappingProxyType):
            return ["<dict>", *value.items()]
        if kind in (set, frozenset):  # whose order differs from process to process
            return ["<set>", *sorted(map(self._digest, value))]
        if kind is np.ndarray or isinstance(value, np.generic):
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return [kind, str(value.dtype), value.shape, content]
        if kind is CodeType:
            counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
            stars = value.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
            return [counts, stars, value.co_varnames, value.co_freevars, *instructions(value)]
        if kind is FunctionType:
            return self._function_parts(value)
        if kind is MethodType:
            return [value.__func__, value.__self__]
        if kind is property:
            return [kind, value.fget, value.fset]
        if isinstance(value, ModuleType):
            if not is_common(vars(value)):
                self._open[id(vars(value))] = vars(value)
            return ["<module>", self._library(vars(value)) or value.__name__]
        if isinstance(value, type):
            return self._class_parts(value)
        return self._object_parts(value)

    def _function_parts(self, function: FunctionType) -> list[object]:
        remembered = []
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # not assigned yet
                remembered.append(cell.cell_contents)
        if library := self._library(function.__globals__):
            # What a library's decorator has made may hold a function of the user's.
            is_made = "<locals>" in function.__code__.co_qualname
            return [library, function.__code__.co_qualname, remembered if is_made else None]

        self.defined.add(function.__name__)
        if any({"globals", "eval"} & set(code.co_names) for code in codes(function.__code__)):
            self._open[id(function.__globals__)] = function.__globals__
        defaults = function.__defaults__, function.__kwdefaults__
        variables = globals_of(function), remembered, vars(function)
        return [function.__code__, defaults, variables, *imported_by(function)]

    def _class_parts(self, kind: type) -> list[object]:
        if is_common(_home(kind)):
            return [kind.__module__, kind.__qualname__]
        members = {name: one for name, one in vars(kind).items() if name not in NOTES}
        if library := self._library(_home(kind)):  # DEAP's `creator` makes classes from arguments
            constants = [one for one in members.items() if type(one[1]) in (int, float, tuple)]
            return [library, kind.__qualname__, constants]
        self.defined.add(kind.__name__)
        self._classes.append(kind)
        return [type(kind), kind.__bases__, members]

    def _object_parts(self, value: Any) -> list[object]:
        """What pickle would keep of it. Of a lock, a file or the like, only the class counts."""
        kind = type(value)
        if _package(_home(kind)) == "numba" and hasattr(value, "py_func"):
            return [kind, value.py_func]
        if self._library(_home(kind)):  # such as scipy's `norm`, which holds a random state
            for name, one in _home(kind).items():
                if one is value:
                    return [kind, name]
        try:
            reduce = copyreg.dispatch_table.get(kind)
            reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            reduced = ""
        if isinstance(reduced, str):  # by its name, as `math.log` and what `lru_cache` returns
            module = getattr(value, "__module__", None)
            wrapped = getattr(value, "__wrapped__", None)
            inner = [one for one in gc.get_referents(value) if isinstance(one, FunctionType)]
            return [kind, wrapped] if wrapped else [kind, module, reduced, inner]
        return [kind, *(_settled(part, kind) for part in reduced)]


def _settled(part: object, kind: type) -> object:
    """A part of a pickled object, without what it has only worked out and cached so far."""
    if isinstance(part, Iterator):
        return list(part)
    if type(part) is not dict:
        return part
    cached = {name for name in part if isinstance(getattr(kind, str(name), None), cached_property)}
    left_out = cached | NOTES
    return {name: value for name, value in part.items() if name not in left_out} or None


class _Expected(NamedTuple):
    """What a worker's copy of the user's modules must be."""

    stamps: dict[str, int]  # for each module, a number that changes when it is reloaded
    names: tuple[str, ...]  # the variables that count
    digest: str
    sender: tuple[uuid.UUID, int]
    path: list[str]  # the sender's `sys.path`, if the worker is on its machine


_last_met: list[_Expected] = []  # in a worker, the last one that it met


def _digest_of_modules(modules: Iterable[str], names: tuple[str, ...]) -> str:
    return Survey(([importlib.import_module(name) for name in modules], names)).digest


def _check(expected: _Expected) -> None:
    """Import the modules afresh if need be. Refuse if they are still not the sender's."""
    stamps, names, digest, sender, path = expected
    if _last_met == [expected] or sender == (_THIS_IMPORT, os.getpid()):
        return
    sys.path[:] = path or sys.path
    if (
        not _last_met
        or _last_met.pop().stamps != stamps
        or _digest_of_modules(stamps, names) != digest
    ):
        for name in stamps:
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        if _digest_of_modules(stamps, names) != digest:
            raise ValueError(
                f"a worker that imports {', '.join(stamps)} does not get what you have: a file was "
                "edited and not reloaded, or a variable has changed or differs at each import"
            )
    _last_met.append(expected)


def _shared(module: str, name: str) -> object:
    return getattr(importlib.import_module(module), name)


def shared_place(value: object) -> tuple[str, str] | None:
    """Where it is found, if it is Python's or NumPy's own generator."""
    if isinstance(value, random.Random | np.random.RandomState):
        return next((place for place in _SHARED if value is _shared(*place)), None)
    return None


class _Pickler(cloudpickle.Pickler):
    """Leaves the shared generators where they are: `seed` would not reach a copy."""

    def reducer_override(self, value: object) -> Any:
        if place := shared_place(value):
            return _shared, place
        if is_lazy(value):
            return resolved, (resolved(value),)
        return super().reducer_override(value)


def unpack(parcel: bytes) -> Any:
    """What `Shipper.pack` was given."""
    file = io.BytesIO(parcel)
    with _lock:
        _check(pickle.load(file))
        return pickle.load(file)


class Shipper:
    """Packs whatever refers to some functions, with what a worker needs to check its imports."""

    def __init__(self, functions: Iterable[object], is_local: bool) -> None:
        surveys = [Survey(function) for function in functions]
        homes = {home for survey in surveys for home in survey.namespaces}
        stamps = {
            name: id(module.__spec__)
            for name, module in sorted(sys.modules.copy().items())
            if id(getattr(module, "__dict__", None)) in homes and _can_be_imported(name)
        }
        names = tuple(sorted({name for one in surveys for name in one.names | one.defined}))
        sender = _THIS_IMPORT, os.getpid()
        path = list(map(os.path.abspath, sys.path)) if is_local else []
        self._expected = _Expected(stamps, names, _digest_of_modules(stamps, names), sender, path)

    def pack(self, things: object) -> bytes:
        file = io.BytesIO()
        pickle.dump(self._expected, file)
        _Pickler(file).dump(things)
        return file.getvalue()


def _can_be_imported(name: str) -> bool:
    """Not the script or notebook itself, nor a module that its author has cloudpickle send."""
    is_sent = {name, name.partition(".")[0]} & cloudpickle.list_registry_pickle_by_value()
    return getattr(sys.modules[name].__spec__, "name", None) == name and not is_sent
