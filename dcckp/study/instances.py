"""From what a user named to knapsacks with labels."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .. import messages, values
from ..exact import optimum
from ..problem.benchmarks import KINDS, PAPERS_SHIFT, benchmark
from ..problem.knapsack import MAX_N, Knapsack
from ..readers import read_knapsack
from .parameters import USUAL_N

_FILE_OPTIONS = {"path", "capacity", "instance", "columns"}
_BENCHMARK_OPTIONS = {"kind", "n", "cv"}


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
        values.choice("an option of a benchmark instance", option, sorted(_BENCHMARK_OPTIONS))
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
            optimum.check_whole(knapsack)
            values.whole(f"the number of items in {label}", knapsack.n, 1, MAX_N)
            found[label, knapsack.n] = instance

    unused_sizes = set(sizes) - {n for _, n in found}
    if unused_sizes and sizes != [USUAL_N]:
        messages.warn(
            f"n={sizes if len(sizes) > 1 else sizes[0]} is ignored: it sizes the named "
            "benchmarks that have no n of their own, and a Knapsack or a file keeps all its items"
        )
    return list(found.values())
