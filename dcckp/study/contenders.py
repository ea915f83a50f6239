"""From what a user named to algorithms and bounds, and what a store calls each."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias, TypeVar

from .. import values
from ..algorithms.catalogue import ALGORITHMS, BuiltIn, variant
from ..plugins.algorithm import Algorithm
from ..plugins.users_code import Survey
from ..problem import formulas
from ..problem.bound import Bound
from .loading import imported

AnyAlgorithm: TypeAlias = BuiltIn | Algorithm
Named = TypeVar("Named", AnyAlgorithm, Bound)


def _variant(given: Mapping[str, object]) -> BuiltIn:
    """As a study file writes one: {name: nsga2, population: 50}."""
    if "name" not in given:
        allowed = "a variant with a name, such as {name: nsga2, population: 50}"
        raise values.refuse("an algorithm", given, allowed)
    return variant(**{str(key): value for key, value in given.items()})  # type: ignore[arg-type]


def _from_label(name: str, options: str) -> BuiltIn:
    """A variant, from its default label: nsga2(population=50, window=100)."""
    pairs = [option.partition("=") for option in options.split(",") if option.strip()]
    return _variant({"name": name} | {key.strip(): value.strip() for key, _, value in pairs})


def _as_algorithm(given: object) -> AnyAlgorithm:
    if isinstance(given, BuiltIn | Algorithm):
        return given
    if callable(given):
        return Algorithm(given)
    if isinstance(given, Mapping):
        return _variant(given)
    label = re.fullmatch(r"([\w-]+)\((.*)\)", given) if isinstance(given, str) else None
    if label and label[1] in ALGORITHMS:
        return _from_label(*label.groups())
    otherwise = (
        "a variant such as {name: nsga2, population: 50}, "
        'or your own function (in a study file, "file.py:name")'
    )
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
    return _distinct("algorithm", (_as_algorithm(imported("algorithm", one)) for one in given))


def bounds(given: Iterable[object]) -> list[Bound | None]:
    """None stands for each instance's default."""
    found = [None if one is None else formulas.as_bound(imported("bound", one)) for one in given]
    _distinct("bound", filter(None, found))
    return found


def stored_version(part: AnyAlgorithm | Bound) -> str | None:
    """The version as a store has it. None if the user has not asked for storing."""
    if isinstance(part, BuiltIn):
        return part.stored_version
    if part.version is None:
        return None
    is_ours = isinstance(part, Bound) and formulas.is_built_in(part)
    if is_ours and part.name not in formulas.RESERVED:  # a user's may have this name too
        return f"built-in {part.version}"
    return str(part.version)


def stored_code(part: AnyAlgorithm | Bound) -> dict[str, str]:
    """The field with a digest of the code, if that is the user's and is to be stored."""
    if isinstance(part, BuiltIn) or part.version is None:
        return {}
    if isinstance(part, Algorithm):
        return {"algorithm_code": Survey(part.function).digest}
    if formulas.is_built_in(part):
        return {}
    return {"bound_code": Survey((part.margin, part.tail, part.traits)).digest}
