"""From what a user typed to a grid of checked settings. Everything is refused here, before any run."""

import dataclasses
import importlib
import itertools
import math
import os
import runpy
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from . import cautions, optimum, values
from .algorithms import as_algorithm
from .bounds import as_bound, is_pair
from .knapsack import KINDS, MAX_N, MAX_VALUE, Knapsack, benchmark
from .readers import read_capacities, read_knapsack
from .run import Setting

MAX_RUNS = MAX_CHANGES = 10**7
GRID = ("instance", "n", "algorithm", "bound", "r", "tau", "delta", "alpha", "eta")
OPTIONAL = ("eta", "capacities", "workers", "store", "scheduler", "out", "figures")
DEFAULT_N = 100


def _count(low: int, high: int) -> Callable[[str, Any], int]:
    return partial(values.whole, low=low, high=high)


RULES: dict[str, Callable[[str, Any], Any]] = {
    "n": _count(1, MAX_N),
    "r": _count(0, MAX_VALUE),
    "tau": _count(1, 10**9),
    "delta": values.amount,
    "alpha": values.probability,
    "eta": _count(0, MAX_VALUE),
    "runs": _count(1, MAX_RUNS),
    "iterations": _count(1, 10**8),
    "warmup": _count(0, 10**8),
    "seed": _count(0, 2**63 - 1),
    "decompose": values.flag,
    "workers": _count(1, 4096),
}


def _unquoted(name: str, given: Any) -> Any:
    """papermill's -p delivers a list as text."""
    if not (isinstance(given, str) and given.strip().startswith("[") and given.strip().endswith("]")):
        return given
    try:
        return yaml.safe_load(given)
    except yaml.YAMLError:
        raise values.refuse(name, given, "one value or a list such as [1, 2]") from None


def _single(name: str, given: Any) -> Any:
    """One checked value. YAML reads None as text, which must not become a folder of that name."""
    if name in OPTIONAL and isinstance(given, str) and given.strip().lower() in ("none", "null"):
        if name == "store" and Path(given).is_dir():
            warnings.warn(f"store={given} means no store; for the folder of that name write ./{given}", stacklevel=4)
        given = None
    if name in OPTIONAL and given is None:
        return None
    if name in ("out", "figures") and isinstance(given, bool | list | dict):
        raise values.refuse(name, given, "the path of a folder, or None")
    return RULES[name](name, given) if name in RULES else given


def coerce(name: str, given: Any) -> Any:
    """A setting as a checked value, or as a list of them where it makes a grid."""
    if name not in GRID:
        return _single(name, given)
    given = _unquoted(name, given)
    if name in RULES and isinstance(given, str) and "," in given:
        raise values.refuse(name, given, 'one number, or a list in brackets such as "[100, 200]"')
    if name == "bound" and is_pair(given):
        return as_bound(given)
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        return _single(name, given)
    listed = list(itertools.islice(given, 10**5))
    if not 0 < len(listed) < 10**5:
        raise values.refuse(name, given, "one value, or a list of 1 to 99,999")
    return [_single(name, value) for value in listed]


def _imported(name: str, given: Any) -> Any:
    """The object that "file.py:name" or "module:name" stands for: a study file cannot hold a function."""
    if not isinstance(given, str) or ":" not in given:
        return given
    source, _, attribute = given.rpartition(":")
    try:
        found = runpy.run_path(source) if source.endswith(".py") else vars(importlib.import_module(source))
    except (ImportError, OSError) as error:
        raise ValueError(f"{name} {given!r} cannot be loaded: {error}") from None
    if attribute not in found:
        raise ValueError(f"{name} {given!r} cannot be loaded: {source} defines no {attribute!r}")
    return found[attribute]


def _named(name: str, found: list[Any]) -> list[Any]:
    """Without repeats; two different things under one label would be merged in every table."""
    by_name: dict[str, Any] = {}
    for thing in found:
        if by_name.setdefault(thing.name, thing) != thing:
            raise ValueError(f"two {name}s are called {thing.name!r}: label each with dcckp.{name.title()}(name=...)")
    return list(by_name.values())


def _file(given: Any) -> Mapping[str, Any] | None:
    """The arguments for `read_knapsack`, if an instance is given as a file."""
    if isinstance(given, str | os.PathLike) and Path(given).expanduser().is_file():
        return {"path": given}
    if isinstance(given, Mapping) and {"path"} <= given.keys() <= {"path", "capacity", "instance", "columns"}:
        return given
    return None


def _from_file(file: Mapping[str, Any], capacity: int | None, taken: Mapping[str, Knapsack]) -> tuple[str, Knapsack]:
    """A file's knapsack, labelled by the file's name, or by its path if that name means something else."""
    knapsack = read_knapsack(**{"capacity": capacity, **file})
    if knapsack.reading and knapsack.reading.ignored:
        warnings.warn(f"{file['path']}: ignored: {', '.join(knapsack.reading.ignored)}", stacklevel=5)
    options = "".join(f" {key}={file[key]}" for key in sorted(file) if key != "path")
    path = Path(file["path"])
    for name in (path.name, str(path)):
        if name not in KINDS and taken.get(name + options, knapsack) == knapsack:
            return name + options, knapsack
    return os.path.join(".", path) + options, knapsack


def _knapsacks(instances: list[Any], sizes: list[int], capacity: int | None) -> dict[tuple[str, int], Knapsack]:
    found: dict[tuple[str, int], Knapsack] = {}
    for given in instances:
        if isinstance(given, Knapsack):
            label, knapsacks = f"knapsack-{given.fingerprint[:8]}", [given]
        elif isinstance(given, str) and given in KINDS:
            label, knapsacks = given, [benchmark(given, n, shift=100) for n in sizes]
        elif (file := _file(given)) is not None:
            label, knapsack = _from_file(file, capacity, {name: other for (name, _), other in found.items()})
            knapsacks = [knapsack]
        else:
            raise values.refuse("instance", given, f"one of {', '.join(KINDS)}, a Knapsack or an existing file")
        for knapsack in knapsacks:
            optimum.check_whole(knapsack)
            values.whole(f"the number of items in {label}", knapsack.n, 1, MAX_N)
            found[label, knapsack.n] = knapsack
    if sizes != [DEFAULT_N] and not set(sizes) <= {n for _, n in found}:
        warnings.warn(
            f"n={sizes if len(sizes) > 1 else sizes[0]} is ignored: it sizes the named benchmarks, "
            "and a Knapsack or a file keeps all its items",
            stacklevel=4,
        )
    return found


def _recorded(given: Any) -> np.ndarray:
    given = _unquoted("capacities", given)
    if isinstance(given, str | os.PathLike):
        given = read_capacities(given)
    if not isinstance(given, Iterable) or isinstance(given, Mapping) or not len(listed := list(given)):
        raise values.refuse("capacities", given, "a list of whole numbers, or a file of them")
    return np.array([values.whole(f"capacities[{i}]", c, 0, MAX_VALUE) for i, c in enumerate(listed)], np.int64)


def _reach(settings: list[Setting], runs: range) -> int:
    """How far one knapsack's optimum must be tabulated: all the way, unless that is costly."""
    knapsack = settings[0].knapsack
    top = int(knapsack.weights.sum())
    if top * max(knapsack.n, 100) > 10**8:
        walks = {(setting.r, setting.tau): setting for setting in settings}.values()
        top = min(top, max(int(walk.schedule(run).capacities.max()) for walk in walks for run in runs))
    optimum.check_size(knapsack, top)
    return top


def grid(*, runs: range, iterations: Any, warmup: Any, seed: Any, capacities: Any, **axes: Any) -> list[list[Setting]]:
    """Every combination of the axes (the names in GRID), without repeats, grouped by knapsack.

    `runs` are the numbers of the runs that will be made.
    """
    iterations, warmup, seed = (coerce("iterations", iterations), coerce("warmup", warmup), coerce("seed", seed))
    for name in GRID:
        checked = coerce(name, axes[name])
        axes[name] = checked if isinstance(checked, list) else [checked]
    axes |= {name: list(dict.fromkeys(axes[name])) for name in GRID if name in RULES}
    if (size := len(runs) * math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise values.refuse("the number of runs in one experiment", size, f"at most {MAX_RUNS:,}")
    algorithms = _named("algorithm", [as_algorithm(_imported("algorithm", a)) for a in axes["algorithm"]])
    bounds = _named("bound", [as_bound(_imported("bound", b)) for b in axes["bound"]])
    series = None if coerce("capacities", capacities) is None else _recorded(capacities)
    changes = values.whole("iterations / tau", -(-iterations // min(axes["tau"])), 1, MAX_CHANGES)
    if series is not None and len(series) < changes:
        raise ValueError(
            f"capacities has {len(series):,} values, but {iterations:,} iterations at tau={min(axes['tau'])} need "
            f"{changes:,}: set iterations={len(series) * min(axes['tau'])} or raise tau"
        )
    groups = []
    first = None if series is None else int(series[0])
    for (label, n), knapsack in _knapsacks(axes["instance"], axes["n"], first).items():
        if (widest := max(axes["delta"])) > (lightest := knapsack.weights.min()):
            raise values.refuse("delta", widest, f"from 0 to {lightest}, the lightest weight in {label}")
        tables = {key: key[0].table(n, *key[1:]) for key in itertools.product(bounds, axes["delta"], axes["alpha"])}
        windows = dict.fromkeys((r, r if eta is None else eta) for r in axes["r"] for eta in axes["eta"])
        settings = []
        for (r, eta), tau, delta, alpha in itertools.product(windows, axes["tau"], axes["delta"], axes["alpha"]):
            recorded = None if series is None else series[: -(-iterations // tau)]
            shared = r, tau, delta, alpha, eta, iterations, warmup, seed, recorded
            for algorithm, bound in itertools.product(algorithms, bounds):
                settings.append(Setting(label, knapsack, algorithm, bound, *shared, tables[bound, delta, alpha]))
        top = _reach(settings, runs)
        groups.append([dataclasses.replace(setting, top=top) for setting in settings])
    eta_given = any(eta is not None for eta in axes["eta"])
    cautions.about_windows([setting for group in groups for setting in group], eta_given)
    return groups
