"""From what a user named to algorithms and bounds, and what a store calls each."""

import importlib
import runpy
from collections.abc import Iterable
from typing import TypeAlias, TypeVar

from .. import values
from ..algorithms.catalogue import ALGORITHMS, BuiltIn
from ..plugins.algorithm import Algorithm
from ..problem import formulas
from ..problem.bound import Bound

AnyAlgorithm: TypeAlias = BuiltIn | Algorithm
Named = TypeVar("Named", AnyAlgorithm, Bound)


def _imported(name: str, given: object) -> object:
    """What "file.py:name" or "module:name" stands for: a study file cannot hold a function."""
    if not isinstance(given, str) or ":" not in given:
        return given
    source, _, attribute = given.rpartition(":")
    failure = f"{name} {given!r} cannot be loaded"
    try:
        if source.endswith(".py"):
            defined = runpy.run_path(source)
        else:
            defined = vars(importlib.import_module(source))
    except (ImportError, OSError) as error:
        raise ValueError(f"{failure}: {error}") from None
    if attribute not in defined:
        raise ValueError(f"{failure}: {source} defines no {attribute!r}")
    return defined[attribute]


def _as_algorithm(given: object) -> AnyAlgorithm:
    if isinstance(given, BuiltIn | Algorithm):
        return given
    if callable(given):
        return Algorithm(given)
    otherwise = 'your own function (in a study file, "file.py:name")'
    return ALGORITHMS[values.choice("algorithm", given, ALGORITHMS, otherwise)]


def _distinct(name: str, found: Iterable[Named]) -> list[Named]:
    """Without repeats. Two different things under one label would be merged in every table."""
    by_name: dict[str, Named] = {}
    for thing in found:
        if by_name.setdefault(thing.name, thing) != thing:
            raise ValueError(
                f"two {name}s are called {thing.name!r}: "
                f"label each with dcckp.{name.title()}(name=...)"
            )
    return list(by_name.values())


def algorithms(given: Iterable[object]) -> list[AnyAlgorithm]:
    return _distinct("algorithm", (_as_algorithm(_imported("algorithm", one)) for one in given))


def bounds(given: Iterable[object]) -> list[Bound | None]:
    """None stands for each instance's default."""
    found = [None if one is None else formulas.as_bound(_imported("bound", one)) for one in given]
    _distinct("bound", filter(None, found))
    return found


def window_setting(algorithm: AnyAlgorithm) -> str | None:
    """The setting that is half the width of an algorithm's window, if we know of one."""
    return algorithm.window_setting if isinstance(algorithm, BuiltIn) else None


def stored_version(part: AnyAlgorithm | Bound) -> str | None:
    """With the name, this tells a store what ran. None if the two would not be enough."""
    if isinstance(part, BuiltIn):
        return part.stored_version
    if part.version is None or isinstance(part.name, values.AmbiguousName):
        return None
    is_ours = isinstance(part, Bound) and formulas.is_built_in(part)
    if is_ours and part.name not in formulas.RESERVED:  # a user's may have this name too
        return f"built-in {part.version}"
    return str(part.version)
