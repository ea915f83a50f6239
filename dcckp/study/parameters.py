"""The one table of an experiment's parameters, and how what a user typed becomes their values.

The grid, the columns of the table of runs, the store's key, the statistics' idea of a setting and
`history`'s defaults all come from here. A new setting is a line in PARAMETERS and a keyword of
`experiment`. Its default must mean "as before": stored runs that lack it are read as having that.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml

from .. import messages, values
from ..problem.formulas import as_bound, is_pair
from ..problem.knapsack import MAX_N, MAX_VALUE
from ..values import whole_between

MAX_RUNS = 10**7
MAX_LIST = 99_999
OWN = "own"  # the `delta` of items that each have their own uncertainty
# What these mean if they are left out, for a named benchmark. `defaults.py` has those that vary.
USUAL_N = 100
USUAL_DELTA = 25.0
USUAL_BOUND = "chernoff"


def _delta(name: str, given: object) -> object:
    return OWN if isinstance(given, str) and given == OWN else values.amount(name, given)


class Parameter(NamedTuple):
    default: object  # if it is None, the parameter may be left empty
    check: Callable[[str, object], object] | None = None  # None if it is more than a single value
    grid: bool = False  # a list of values makes a grid
    key: bool = True  # a run depends on it, so it is a column of the table and in the store's key


PARAMETERS = {
    "instance": Parameter("uncorrelated", grid=True),
    "n": Parameter(None, whole_between(1, MAX_N), grid=True),
    "algorithm": Parameter("posdc", grid=True),
    "bound": Parameter(None, grid=True),
    "r": Parameter(500, whole_between(0, MAX_VALUE), grid=True),
    "tau": Parameter(100, whole_between(1, 10**9), grid=True),
    "delta": Parameter(None, _delta, grid=True),
    "alpha": Parameter(0.01, values.probability, grid=True),
    "eta": Parameter(None, whole_between(0, MAX_VALUE), grid=True),
    "runs": Parameter(30, whole_between(1, MAX_RUNS), key=False),
    "iterations": Parameter(10**6, whole_between(1, 10**8)),
    "warmup": Parameter(None, whole_between(0, 10**8)),
    "seed": Parameter(0, whole_between(0, 2**63 - 1)),
    "capacities": Parameter(None),  # `motions.py` tells a grid from a series
    "decompose": Parameter(False, values.flag, key=False),
    "workers": Parameter(None, whole_between(1, 4096), key=False),
    "store": Parameter(None, key=False),
    "scheduler": Parameter(None, key=False),
    "measures": Parameter(None, key=False),
}
# What a run depends on, with the defaults; and those of them that it takes as plain numbers.
SETTINGS = {name: parameter.default for name, parameter in PARAMETERS.items() if parameter.key}
NUMBERS = [name for name in SETTINGS if PARAMETERS[name].check and name != "n"]


def means_none(given: object) -> bool:
    """YAML reads None as text, which must not become a folder of that name."""
    return given is None or (isinstance(given, str) and given.strip().lower() in ("none", "null"))


def unquoted(name: str, given: object) -> object:
    """A list, if this is one as papermill's -p delivers it: as text."""
    text = given.strip() if isinstance(given, str) else ""
    if not (text.startswith("[") and text.endswith("]")):
        return given
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        raise values.refuse(name, given, "one value or a list such as [1, 2]") from None


def _single(name: str, given: object) -> object:
    parameter = PARAMETERS[name]
    if parameter.default is None and means_none(given):
        if name == "store" and isinstance(given, str) and Path(given).is_dir():
            messages.warn(
                f"store={given} means no store; for the folder of that name write ./{given}"
            )
        return None
    return parameter.check(name, given) if parameter.check else given


def coerce(name: str, given: object) -> object:
    """A parameter as a checked value, or as a list of them where it makes a grid."""
    parameter = PARAMETERS[name]
    if not parameter.grid:
        return _single(name, given)
    given = unquoted(name, given)
    if parameter.check and isinstance(given, str) and "," in given:
        raise values.refuse(name, given, 'one number, or a list in brackets such as "[100, 200]"')
    if name == "bound" and is_pair(given):
        return as_bound(given)
    if isinstance(given, str | bytes | Mapping | pd.DataFrame) or not isinstance(given, Iterable):
        return _single(name, given)
    listed = list(itertools.islice(given, MAX_LIST + 1))
    if not 1 <= len(listed) <= MAX_LIST:
        raise values.refuse(name, given, f"one value, or a list of 1 to {MAX_LIST:,}")
    return [_single(name, value) for value in listed]
