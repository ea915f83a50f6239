"""From what a user named to instances, algorithms, bounds and measures."""

import importlib
import numbers
import os
import re
import runpy
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from .. import scoring
from ..algorithms.catalogue import ALGORITHMS, BuiltIn, variant
from ..common import messages, values
from ..exact import tabulation
from ..from_files import read_knapsack
from ..plugins.algorithm import Algorithm, label_of
from ..problem.benchmarks import KINDS, PAPERS_SHIFT, benchmark
from ..problem.bounds import Bound, as_bound
from ..problem.knapsack import MAX_N, Knapsack
from ..problem.risk import check_not_weighed
from .settings import USUAL_N, Study
from .store import KEY, SERIES

AnyAlgorithm: TypeAlias = BuiltIn | Algorithm
Named = TypeVar("Named", AnyAlgorithm, Bound)
Measure: TypeAlias = Callable[[scoring.Run], object]
_FILE_OPTIONS = {"path", "capacity", "instance", "columns"}
_USUAL_MEASURES = ("offline_error", "mean_population")
# Columns of a table of runs, of its summary or of a store, and attributes of a `History`.
_TAKEN = {
    *Study.model_fields,
    *_USUAL_MEASURES,
    *KEY,
    *("run", "number", "late_start", "stopped_early", SERIES, "crc"),
    *("uncertainty_cost", "bound_cost", "tracking_error", "optimum_gap", "reference"),
    *("at", "items", "log", "populations", "setting", "stretches"),
}


def imported(name: str, given: object) -> object:
    """A study file cannot hold a function, so it names one: "file.py:name" or "module:name"."""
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


class Instance(NamedTuple):
    label: str
    knapsack: Knapsack
    is_named: bool = False  # a benchmark that was asked for by its name


def _as_file(given: object) -> Mapping[str, Any] | None:
    """The arguments for `read_knapsack`, if an instance is given as a file."""
    if isinstance(given, str | os.PathLike) and Path(given).expanduser().is_file():
        return {"path": given}
    if isinstance(given, Mapping) and given.keys() <= _FILE_OPTIONS:
        return given if isinstance(given.get("path"), str | os.PathLike) else None
    return None


def _read(file: Mapping[str, Any], capacity: int | None, taken: Mapping[str, Knapsack]) -> Instance:
    """A file's knapsack, labelled by the file's name, or by its path if that name is taken."""
    knapsack = read_knapsack(**{"capacity": capacity, **file})
    if knapsack.reading and knapsack.reading.ignored:
        messages.warn(f"{file['path']}: ignored: {', '.join(knapsack.reading.ignored)}")
    options = "".join(f" {key}={file[key]}" for key in sorted(file) if key != "path")
    path = Path(file["path"])
    for name in (path.name, str(path)):
        if name not in KINDS and taken.get(name + options, knapsack) == knapsack:
            return Instance(name + options, knapsack)
    return Instance(os.path.join(".", path) + options, knapsack)


def _benchmarks(given: Mapping[str, Any], sizes: list[int]) -> list[Instance]:
    """A benchmark with the paper's shift, at its own size or else at each of these."""
    for option in given:
        values.choice("an option of a benchmark instance", option, ("cv", "kind", "n"))
    label, cv = given["kind"], given.get("cv")
    if cv is not None:
        label = f"{label} cv={values.amount('cv', cv):.15g}"
    return [
        Instance(label, benchmark(given["kind"], n, shift=PAPERS_SHIFT, cv=cv), is_named=True)
        for n in ([given["n"]] if "n" in given else sizes)
    ]


def instances(listed: Iterable[object], sizes: list[int], capacity: int | None) -> list[Instance]:
    """Each named benchmark at each size, and the user's own as they are, without repeats.

    `capacity` replaces that of a file, unless the user gave one with it.
    """
    found: dict[tuple[str, int], Instance] = {}
    for given in listed:
        if isinstance(given, Knapsack):
            check_not_weighed(given, "an experiment")
            new = [Instance(f"knapsack-{given.fingerprint[:8]}", given)]
        elif isinstance(given, str) and given in KINDS:
            new = _benchmarks({"kind": given}, sizes)
        elif isinstance(given, Mapping) and "kind" in given:
            new = _benchmarks(given, sizes)
        elif file := _as_file(given):
            new = [_read(file, capacity, taken={one.label: one.knapsack for one in found.values()})]
        elif isinstance(given, str) and given.partition(" cv=")[0] in KINDS:  # as it is labelled
            kind, _, cv = given.partition(" cv=")
            new = _benchmarks({"kind": kind, "cv": cv}, sizes)
        elif isinstance(given, pd.DataFrame):
            raise ValueError("instance is a DataFrame: give dcckp.read_knapsack(table, capacity)")
        else:
            allowed = f"one of {', '.join(KINDS)}, {{kind, n, cv}}, a Knapsack or an existing file"
            raise values.refuse("instance", given, allowed)
        for instance in new:
            label, knapsack, _ = instance
            tabulation.check_whole(knapsack)
            values.whole(f"the number of items in {label}", knapsack.n, 1, MAX_N)
            found[label, knapsack.n] = instance

    unused_sizes = set(sizes) - {n for _, n in found}
    if unused_sizes and sizes != [USUAL_N]:
        messages.warn(
            f"n={sizes if len(sizes) > 1 else sizes[0]} is ignored: it sizes the named "
            "benchmarks that have no n of their own, and a Knapsack or a file keeps all its items"
        )
    return list(found.values())


def _algorithm(given: object) -> AnyAlgorithm:
    given = imported("algorithm", given)
    if isinstance(given, BuiltIn | Algorithm):
        return given
    if callable(given):
        return Algorithm(given)
    label = re.fullmatch(r"([\w-]+)\((.*)\)", given) if isinstance(given, str) else None
    if label and label[1] in ALGORITHMS:  # a variant's: nsga2(population=50, window=100)
        pairs = [option.partition("=") for option in label[2].split(",") if option.strip()]
        given = {"name": label[1]} | {key.strip(): value.strip() for key, _, value in pairs}
    if isinstance(given, Mapping) and "name" in given:
        return variant(**{str(key): value for key, value in given.items()})
    otherwise = (
        "a variant with a name, such as {name: nsga2, population: 50}, "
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
    return _distinct("algorithm", map(_algorithm, given))


def bounds(given: Iterable[object], usual: Bound) -> list[Bound]:
    found = (usual if one is None else as_bound(one) for one in given)
    return _distinct("bound", found)


def _of_stretches(function: Callable[[pd.DataFrame], object], name: str, run: scoring.Run) -> float:
    value = function(scoring.stretch_table(run))
    if not isinstance(value, numbers.Real | np.bool_):
        raise ValueError(f"the measure {name} must return one number, got a {type(value).__name__}")
    return float(value)


def measures(given: object) -> dict[str, Measure]:
    """Those to take, by the names of their columns: the usual ones, and those given."""
    listed = [] if given is None else list(given) if values.is_list(given) else [given]
    found: dict[str, Measure] = {name: scoring.MEASURES[name] for name in _USUAL_MEASURES}
    for place, one in enumerate(listed):
        if one in listed[:place]:
            continue
        if not callable(function := imported("measures", one)):
            otherwise = 'a function of the stretches (in a study file, "file.py:name")'
            name = values.choice("each of measures", function, scoring.MEASURES, otherwise)
            found[name] = scoring.MEASURES[name]
            continue
        # It must not pass for a built-in measure, which a store keeps under that name.
        name = label_of(function, taken=scoring.MEASURES.keys() - _TAKEN)
        if name in _TAKEN:
            raise ValueError(f"your measure is called {name}, and that name is taken: rename it")
        if name in found:
            raise ValueError(f"two measures are called {name!r}: define each with def and a name")
        found[name] = partial(_of_stretches, function, name)
    return found
