"""A user's code on its way to another process, where it must be what was handed over.

What a notebook defines travels by value. A module goes by its name, and a worker imports it:
perhaps long ago, or from a file that has been edited since. So the worker compares digests.
"""

import importlib
import io
import os
import pickle
import random
import sys
import threading
import uuid
from collections.abc import Iterable
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from .users_code import Survey

_THIS_IMPORT = uuid.uuid4()  # with the process's number, it tells a worker from the sender
_GENERATOR = random.Random | np.random.RandomState
_lock = threading.Lock()  # a Dask worker may have several threads


class _Expected(NamedTuple):
    """What a worker's copy of the user's modules must be."""

    stamps: dict[str, int]  # for each module, a number that changes when it is reloaded
    names: tuple[str, ...]  # the variables that count
    digest: str
    sender: tuple[uuid.UUID, int]
    path: list[str]  # the sender's `sys.path`, if the worker is on its machine


_checked: list[_Expected] = []  # in a worker, the last one that it met


def _digest(modules: Iterable[str], names: tuple[str, ...]) -> str:
    return Survey(([importlib.import_module(name) for name in modules], names)).digest


def _check(expected: _Expected) -> None:
    """Import the modules afresh if need be. Refuse if they are still not the sender's."""
    stamps, names, digest, sender, path = expected
    if _checked == [expected] or sender == (_THIS_IMPORT, os.getpid()):
        return
    sys.path[:] = path or sys.path
    if not _checked or _checked.pop().stamps != stamps or _digest(stamps, names) != digest:
        for name in stamps:
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        if _digest(stamps, names) != digest:
            raise ValueError(
                f"a worker that imports {', '.join(stamps)} does not get what you have: a file was "
                "edited and not reloaded, or a variable has changed or differs at each import"
            )
    _checked.append(expected)


def _shared(module: str, name: str) -> object:
    return getattr(importlib.import_module(module), name)


class _Pickler(cloudpickle.Pickler):
    """Leaves Python's and NumPy's own generators where they are: `seed` would not reach a copy."""

    def reducer_override(self, value: object) -> Any:
        for place in (("random", "_inst"), ("numpy.random.mtrand", "_rand")):
            if isinstance(value, _GENERATOR) and value is _shared(*place):
                return _shared, place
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
        self._expected = _Expected(stamps, names, _digest(stamps, names), sender, path)

    def pack(self, things: object) -> bytes:
        file = io.BytesIO()
        pickle.dump(self._expected, file)
        _Pickler(file).dump(things)
        return file.getvalue()


def _can_be_imported(name: str) -> bool:
    """Not the script or notebook itself, nor a module that its author has cloudpickle send."""
    is_sent = {name, name.partition(".")[0]} & cloudpickle.list_registry_pickle_by_value()
    return getattr(sys.modules[name].__spec__, "name", None) == name and not is_sent
