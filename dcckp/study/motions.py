"""From what a user gave as `capacities` to ways for the capacity to move."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from .. import values
from ..plugins.labels import default_name
from ..problem.capacities import count_periods
from ..problem.dynamics import NAMED, Dynamics, Motion
from ..problem.knapsack import MAX_VALUE, digest
from ..readers import read_capacities
from ..readers.sheets import ReadError
from .loading import imported
from .parameters import unquoted

# Recorded capacities become a motion only once it is known how many of them are used. They are a
# series for all runs, or a table with a column for each.
Source: TypeAlias = Motion | np.ndarray
_ALLOWED = (
    f"one of {', '.join(NAMED)}; a function f(rng, changes, first, ceiling); a list of whole "
    "numbers, or an existing file of them; or a table with a column for each run"
)
_ONE_AT_A_TIME = threading.RLock()  # a user's function may seed a generator that threads share


def _checked(name: str, given: object) -> np.ndarray:
    """A series or a table, as whole numbers."""
    array = given if isinstance(given, np.ndarray) else np.array(given, object)
    if array.dtype.kind in "iuf":
        with np.errstate(invalid="ignore"):
            if ((array >= 0) & (array <= MAX_VALUE) & (array % 1 == 0)).all():
                return array.astype(np.int64)
    checked = np.empty(array.shape, np.int64)
    for place, capacity in np.ndenumerate(array):
        checked[place] = values.whole(f"{name}{list(place)}", capacity, 0, MAX_VALUE)
    return checked


def _table(given: object) -> np.ndarray:
    if isinstance(given, pd.DataFrame):
        for heading in map(str, given.columns):
            if heading.lower().strip().startswith("unnamed: ") or heading.lower() == "index":
                raise ValueError(
                    f"capacities has the column {heading!r}, which looks like a saved index and "
                    "would be taken for a run: drop it, or read the file with index_col=0"
                )
            if heading.lower().strip() in ("capacity", "capacities") and given.shape[1] > 1:
                raise ValueError(
                    f"capacities has the column {heading!r} among others, and each would be taken "
                    f"for a run: for one series give table[{heading!r}]"
                )
        given = given.to_numpy()
    table = given if isinstance(given, np.ndarray) else np.array(given, object)
    if table.ndim != 2 or not table.size:
        raise values.refuse("a table of capacities", given, "some rows of equal length")
    return _checked("capacities", table)


def _from_function(
    function: Callable[..., object], label: str, dynamics: Dynamics, run: int
) -> np.ndarray:
    rng = np.random.default_rng([dynamics.seed, run])
    try:
        with _ONE_AT_A_TIME:
            returned = function(rng, dynamics.changes, dynamics.first, dynamics.ceiling)
            if isinstance(returned, Iterable) and not isinstance(returned, np.ndarray):
                returned = np.array(list(returned), object)
    except Exception as error:
        error.add_note(f"in {label}(rng, changes, first, ceiling), for run {run}")
        raise
    if not isinstance(returned, np.ndarray) or returned.shape != (dynamics.changes,):
        got = f"the shape {returned.shape}" if isinstance(returned, np.ndarray) else repr(returned)
        raise ValueError(
            f"{label} must return {dynamics.changes:,} capacities, one for each change, got {got}"
        )
    try:
        return np.concatenate([[dynamics.first], _checked(f"{label}(...)", returned)])
    except ValueError as error:
        raise ValueError(f"{error}, in run {run}: round and clip the capacities") from None


def _is_file(given: object) -> bool:
    """A pipe counts. A folder does not, as one of results may well be called "cycle"."""
    path = os.path.expanduser(given) if isinstance(given, str) else ""
    return os.path.exists(path) and not os.path.isdir(path)


def _is_word(given: object) -> bool:
    """Whether this names a motion, where a number would be one capacity."""
    if not isinstance(given, str):
        return callable(given) or isinstance(given, os.PathLike) or given is None
    try:
        float(given)
    except ValueError:
        return True
    return False


def _source(given: object) -> Source:
    if given is None:
        return NAMED["walk"]
    if isinstance(given, os.PathLike) or _is_file(given):
        try:
            return _checked("capacities", read_capacities(cast(str, given)))
        except ReadError as error:
            error.add_note("A file is one series. For a column for each run, give a DataFrame.")
            raise
    if isinstance(given, str) and given in NAMED:
        return NAMED[given]
    given = imported("capacities", given)
    if callable(given):
        label = default_name(given)
        if label in NAMED:
            label += " (Python)"
        return Motion(label, partial(_from_function, given, label), is_users=True)
    if isinstance(given, pd.DataFrame) or (isinstance(given, np.ndarray) and given.ndim > 1):
        return _table(given)
    is_listed = isinstance(given, Iterable) and not isinstance(given, Mapping | str | bytes)
    listed = list(given) if is_listed else []  # type: ignore[call-overload]
    if not listed:
        raise values.refuse("capacities", given, _ALLOWED)
    return _table(listed) if np.ndim(listed[0]) else _checked("capacities", listed)


def sources(given: object) -> list[Source]:
    """Numbers are one series. Names, functions and files make a grid."""
    given = unquoted("capacities", given)
    if isinstance(given, Iterable) and not isinstance(
        given, str | bytes | Mapping | pd.DataFrame | np.ndarray
    ):
        given = list(given)
    elif isinstance(given, np.ndarray) and given.dtype.kind in "OU" and given.ndim == 1:
        given = given.tolist()
    if not (isinstance(given, list) and given and all(map(_is_word, given))):
        return [_source(given)]

    found: dict[str, Source] = {}
    for source in map(_source, dict.fromkeys(given)):
        label = source.label if isinstance(source, Motion) else digest(source)
        if label in found and isinstance(source, Motion) and source.is_users:
            raise ValueError(f"two functions in capacities are called {label!r}: rename one")
        found[label] = source
    return list(found.values())


def check_size(source: Source, iterations: int, tau: int, runs: range) -> None:
    """Recorded capacities must last for the whole run, and a table must have every run."""
    if isinstance(source, Motion):
        return
    needed = count_periods(iterations, tau)
    if len(source) < needed:
        entries = "values" if source.ndim == 1 else "rows (one for each change)"
        raise ValueError(
            f"capacities has {len(source):,} {entries}, but {iterations:,} iterations at "
            f"tau={tau} need {needed:,}: set iterations={len(source) * tau} or raise tau"
        )
    if source.ndim == 2 and source.shape[1] < runs.stop:
        raise ValueError(
            f"capacities has {source.shape[1]:,} column(s), one for each run, and so none for run "
            f"{runs.stop - 1:,}: set runs={source.shape[1]}, or give one series for all runs"
        )


def _recorded(capacities: np.ndarray, dynamics: Dynamics, run: int) -> np.ndarray:
    series = capacities if capacities.ndim == 1 else capacities[:, run]
    return np.concatenate([series[:1], series])  # the first holds through the warm-up too


def motion(source: Source, changes: int) -> Motion:
    if isinstance(source, Motion):
        return source
    used = source[:changes]
    kind = "recorded" if used.ndim == 1 else f"table-{used.shape[1]}"
    return Motion(f"{kind}-{digest(used)}", partial(_recorded, used))


def check_function(dynamics: Dynamics, runs: range) -> None:
    """Try a user's function on every run, before any is made."""
    first, again = (dynamics.schedule(runs[0]).capacities for _ in range(2))
    if not np.array_equal(first, again):
        raise ValueError(
            f"{dynamics.motion.label} gave other capacities when it was asked again, so contenders "
            "would not be paired: use no source of chance but its argument rng"
        )
    for run in runs[1:]:
        dynamics.schedule(run)
