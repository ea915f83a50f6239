"""The one model of the settings, for `experiment`, `history`, `curves` and the notebooks.

The grid, the columns of the table of runs, the store's key and the statistics' idea of a setting
all come from here. A new setting is a field of `RunSettings` and a keyword of `experiment`. Its
default must mean "as before": stored runs that lack it are read as having that.
"""

import itertools
import os
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ValidationError, ValidationInfo

from ..common import messages, values
from ..problem.knapsack import MAX_N
from ..problem.risk import OWN

MAX_RUNS = 10**7
MAX_LIST = 99_999
# What these mean if they are left out. `grid.py` has the defaults that vary.
USUAL_N = 100  # these two for a named benchmark
USUAL_DELTA = 25.0
USUAL_BOUND = "chernoff"  # for items that share a δ


def _by(check: Callable[..., object], *limits: object) -> BeforeValidator:
    """Our own checks take "1e6", refuse True, and give the value and the range in their errors."""

    def validate(given: object, field: ValidationInfo) -> object:
        return check(field.field_name, given, *limits)

    return BeforeValidator(validate)


def _whole(low: int, high: int) -> BeforeValidator:
    return _by(values.whole, low, high)


def _delta(name: str, given: object) -> object:
    return OWN if isinstance(given, str) and given == OWN else values.amount(name, given)


def _store(name: str, given: Any) -> object:
    if isinstance(given, str) and values.or_none(given) is None and os.path.isdir(given):
        messages.warn(f"store={given} means no store; for the folder of that name write ./{given}")
    return values.or_none(given)


def _listed(name: str, given: object) -> list[object]:
    given = values.unquoted(name, given)
    if name in ("n", *NUMBERS) and isinstance(given, str) and "," in given:
        raise values.refuse(name, given, 'one number, or a list in brackets such as "[100, 200]"')
    listed = list(itertools.islice(given, MAX_LIST + 1)) if values.is_list(given) else [given]
    if not 1 <= len(listed) <= MAX_LIST:
        raise values.refuse(name, given, f"one value, or a list of 1 to {MAX_LIST:,}")
    return listed


Value = TypeVar("Value")
Axis = Annotated[list[Value], _by(_listed)]  # one value, or a list of them that makes a grid
Maybe = Annotated[Value | None, BeforeValidator(values.or_none)]
Width = Annotated[int, _whole(0, values.MAX_VALUE)]


class RunSettings(BaseModel, frozen=True, defer_build=True):
    """The settings that a run depends on. `lookup.py` and `capacities.py` check those of `Any`."""

    instance: Axis[Any] = ["uncorrelated"]
    n: Axis[Maybe[Annotated[int, _whole(1, MAX_N)]]] = [None]
    algorithm: Axis[Any] = ["posdc"]
    bound: Axis[Maybe[Any]] = [None]
    r: Axis[Width] = [500]
    tau: Axis[Annotated[int, _whole(1, 10**9)]] = [100]
    delta: Axis[Maybe[Annotated[float | str, _by(_delta)]]] = [None]
    alpha: Axis[Annotated[float, _by(values.probability)]] = [0.01]
    eta: Axis[Maybe[Width]] = [None]
    iterations: Annotated[int, _whole(1, 10**8)] = 10**6
    warmup: Maybe[Annotated[int, _whole(0, 10**8)]] = None
    seed: Annotated[int, _whole(0, 2**63 - 1)] = 0
    capacities: Annotated[Maybe[Any], _by(values.unquoted)] = None  # a list may be one series


class Study(RunSettings, frozen=True):
    """Those, and how the runs are made and measured."""

    runs: Annotated[int, _whole(1, MAX_RUNS)] = 30
    decompose: Annotated[bool, _by(values.flag)] = False
    workers: Maybe[Annotated[int, _whole(1, values.MAX_WORKERS)]] = None
    store: Annotated[Any, _by(_store)] = None
    scheduler: Maybe[Any] = None
    measures: Annotated[Any, BeforeValidator(values.or_none), _by(values.unquoted)] = None

    @classmethod
    def of(cls, given: Mapping[str, object]) -> Self:
        """Check what a user gave. The first bad value is refused, in our own words."""
        try:
            return cls.model_validate(given)
        except ValidationError as faults:
            fault = faults.errors()[0]
            pydantics = ValueError(
                f"{fault['loc'][0]}: {fault['msg']}, got {fault['input']!r:.200}"
            )
            raise fault.get("ctx", {}).get("error", pydantics) from None

    def axis(self, name: str) -> list[Any]:
        """The distinct values of a setting that is a number."""
        value = getattr(self, name)
        return list(dict.fromkeys(value)) if isinstance(value, list) else [value]


SETTINGS = list(RunSettings.model_fields)
NAMED = ("instance", "n", "algorithm", "bound", "capacities")  # a run gets these as objects,
NUMBERS = [name for name in SETTINGS if name not in NAMED]  # and all others as they are
