"""From what a user gave as `measures` to functions of a finished run."""

import numbers
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from .. import scoring, values
from ..plugins.labels import default_name
from .loading import imported
from .parameters import PARAMETERS, unquoted

Measure: TypeAlias = Callable[[scoring.Run], object]
USUAL: dict[str, Measure] = {
    name: scoring.MEASURES[name] for name in ("offline_error", "mean_population")
}

# Columns of a table of runs, of its summary or of a store, and attributes of a `History`.
_TAKEN = {
    *PARAMETERS,
    *USUAL,
    *("evaluations", "run", "number", "late_start", "stopped_early", "series", "crc"),
    *("knapsack", "algorithm_version", "bound_version", "algorithm_code", "bound_code", "window"),
    *("uncertainty_cost", "bound_cost", "tracking_error", "optimum_gap", "reference"),
    *("at", "items", "log", "populations", "setting", "stretches"),
}


def stretch_table(run: scoring.Run) -> pd.DataFrame:
    """`scoring.stretches` as a user sees them: iterations count from the first scored one."""
    table = pd.DataFrame(scoring.stretches(run))
    table["iteration"] -= run.schedule.warmup
    table.attrs = {"bound": run.risk.bound.name, "delta": run.risk.delta, "alpha": run.risk.alpha}
    return table


def _of_stretches(function: Callable[[pd.DataFrame], object], name: str, run: scoring.Run) -> float:
    value = function(stretch_table(run))
    if not isinstance(value, numbers.Real | np.bool_):
        raise ValueError(f"the measure {name} must return one number, got a {type(value).__name__}")
    return float(value)


def _named(given: object) -> tuple[str, Measure]:
    given = imported("measures", given)
    if not callable(given):
        otherwise = 'a function of the stretches (in a study file, "file.py:name")'
        name = values.choice("each of measures", given, scoring.MEASURES, otherwise)
        return name, scoring.MEASURES[name]
    name = default_name(given)
    if name in _TAKEN:
        raise ValueError(f"your measure cannot be called {name}, as that name is taken: rename it")
    if name in scoring.MEASURES:  # a store keeps ours under this name
        name += " (Python)"
    return name, partial(_of_stretches, given, name)


def chosen(given: object) -> dict[str, Measure]:
    """The measures to take, by the names of their columns: the usual ones, and those given."""
    given = unquoted("measures", given)
    if given is None:
        return USUAL
    if isinstance(given, Mapping):
        raise values.refuse("measures", given, "a name or a function, or a list of them")
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    distinct = [one for place, one in enumerate(listed) if one not in listed[:place]]
    measures = dict(USUAL)
    for name, measure in map(_named, distinct):
        if measures.setdefault(name, measure) is not measure:
            raise ValueError(f"two measures are called {name!r}: define each with def and a name")
    return measures
