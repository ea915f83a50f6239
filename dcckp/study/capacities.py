"""From what a user gave as `capacities` to rules for the capacity, each under its label.

Recorded capacities are a series for all runs, or a table with a column for each. They become a rule
only once it is known how many of them are used.
"""

import os
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..common import values
from ..plugins.algorithm import label_of
from ..problem.dynamics import RULES, Dynamics, Rule, count_periods
from ..problem.knapsack import digest
from ..readers.files import read_capacities
from ..readers.sheets import ReadError
from .lookup import imported

MAX_CHANGES = 10**7
_ALLOWED = (
    f"one of {', '.join(RULES)}; a function f(rng, changes, first, ceiling); a list of whole "
    "numbers, or an existing file of them; or a table with a column for each run"
)
_ONE_AT_A_TIME = threading.RLock()  # a user's function may seed a generator that threads share


def _checked(name: str, given: object) -> np.ndarray:
    """A series or a table, as whole numbers."""
    array = given if isinstance(given, np.ndarray) else np.array(given, object)
    if array.dtype.kind in "iuf":
        with np.errstate(invalid="ignore"):
            if ((array >= 0) & (array <= values.MAX_VALUE) & (array % 1 == 0)).all():
                return array.astype(np.int64)
    checked = np.empty(array.shape, np.int64)
    for place, capacity in np.ndenumerate(array):
        checked[place] = values.whole(f"{name}{list(place)}", capacity, 0, values.MAX_VALUE)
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


def _from_function(function: Callable[..., object], dynamics: Dynamics, run: int) -> np.ndarray:
    label, rng = dynamics.label, np.random.default_rng([dynamics.seed, run])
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


def is_users(dynamics: Dynamics) -> bool:
    """Whether its rule is a user's function, which may have been edited under the same label."""
    return getattr(dynamics.rule, "func", None) is _from_function


def _is_file(given: object) -> bool:
    """A pipe counts. A folder does not, as one of results may well be called "cycle"."""
    path = os.path.expanduser(given) if isinstance(given, str) else ""
    return os.path.exists(path) and not os.path.isdir(path)


def _is_word(given: object) -> bool:
    """Whether this names a rule or a file, where a number would be one capacity."""
    if not isinstance(given, str):
        return callable(given) or isinstance(given, os.PathLike) or given is None
    try:
        float(given)
    except ValueError:
        return True
    return False


def _one(given: Any) -> tuple[str, Rule | np.ndarray]:
    if isinstance(given, os.PathLike) or _is_file(given):
        try:
            given = np.array(read_capacities(given))
        except ReadError as error:
            error.add_note("A file is one series. For a column for each run, give a DataFrame.")
            raise
    elif given is None or (isinstance(given, str) and given in RULES):
        return given or "walk", RULES[given or "walk"]
    given = imported("capacities", given)
    if callable(given):
        return label_of(given, taken=RULES), partial(_from_function, given)
    if not (isinstance(given, pd.DataFrame | np.ndarray | list) and len(given)):
        raise values.refuse("capacities", given, _ALLOWED)
    is_table = isinstance(given, pd.DataFrame) or np.ndim(given[0])
    recorded = _table(given) if is_table else _checked("capacities", given)
    return digest(recorded), recorded


def is_grid(given: object) -> bool:
    """A list of names, functions and files makes a grid. One of numbers is a series."""
    return isinstance(given, list) and bool(given) and all(map(_is_word, given))


def read(given: Any) -> dict[str, Rule | np.ndarray]:
    """Each rule or recording, by its label."""
    if isinstance(given, np.ndarray):
        given = given.tolist() if given.ndim == 0 or given.dtype.kind in "OU" else given
    elif values.is_list(given):
        given = list(given)
    found: dict[str, Rule | np.ndarray] = {}
    for label, one in map(_one, dict.fromkeys(given) if is_grid(given) else [given]):
        if label in found and isinstance(one, partial):
            raise ValueError(f"two functions in capacities are called {label!r}: rename one")
        found[label] = one
    return found


def _recorded(capacities: np.ndarray, dynamics: Dynamics, run: int) -> np.ndarray:
    series = capacities if capacities.ndim == 1 else capacities[:, run]
    return np.concatenate([series[:1], series])  # the first holds through the warm-up too


def rules(
    found: dict[str, Rule | np.ndarray], iterations: int, tau: int, runs: range
) -> dict[str, Rule]:
    """What `read` found, for one τ. A recording must last, and a table must have every run."""
    changes = values.whole("iterations / tau", count_periods(iterations, tau), 1, MAX_CHANGES)
    ready = {}
    for label, one in found.items():
        if not isinstance(one, np.ndarray):
            ready[label] = one
            continue
        if len(one) < changes:
            entries = "values" if one.ndim == 1 else "rows (one for each change)"
            raise ValueError(
                f"capacities has {len(one):,} {entries}, but {iterations:,} iterations at "
                f"tau={tau} need {changes:,}: set iterations={len(one) * tau} or raise tau"
            )
        if one.ndim == 2 and one.shape[1] < runs.stop:
            raise ValueError(
                f"capacities has {one.shape[1]:,} column(s), one for each run, and so none for run "
                f"{runs.stop - 1:,}: set runs={one.shape[1]}, or give one series for all runs"
            )
        kind = "recorded" if one.ndim == 1 else f"table-{one.shape[1]}"
        ready[f"{kind}-{digest(one[:changes])}"] = partial(_recorded, one[:changes])
    return ready


def check_function(dynamics: Dynamics, runs: range) -> None:
    """Try a user's function on every run, before any is made."""
    first, again = (dynamics.schedule(runs[0]).capacities for _ in range(2))
    if not np.array_equal(first, again):
        raise ValueError(
            f"{dynamics.label} gave other capacities when it was asked again, so contenders "
            "would not be paired: use no source of chance but its argument rng"
        )
    for run in runs[1:]:
        dynamics.schedule(run)
