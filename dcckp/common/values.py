"""Coerce and check single values, whether they come from Python, YAML or a command line."""

import math
import numbers
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, TypeGuard

import numpy as np
import pandas as pd
import yaml

MAX_VALUE = 10**15
MAX_WORKERS = 4096
SHORT_FLOATS = np.float32, np.float16


def refuse(name: str, value: object, allowed: str) -> ValueError:
    """The error for a bad value: it gives the value and what is allowed."""
    shown = repr(value.item() if isinstance(value, np.generic) else value)
    return ValueError(f"{name} must be {allowed}, got {shown[:200]}")


def as_printed(number: Any) -> Any:
    """A short float as the decimal that it prints as: float32's 0.1 would widen to 0.10000000149.

    Whole ones stay as they are, as they may print rounded.
    """
    if isinstance(number, SHORT_FLOATS) and not number.is_integer():
        return float(str(number))
    return number


def _decimal(value: object) -> Decimal:
    """The value as an exact number, or NaN if it is not one. YAML delivers 1e-4 as text."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | str):
        return Decimal("NaN")
    if isinstance(value, np.floating) and value.is_integer():  # a float32 may print rounded
        return Decimal(int(value))
    if isinstance(value, numbers.Rational) and value % 1:
        value = float(value)
    try:
        return Decimal(str(value))
    except InvalidOperation:
        return Decimal("NaN")


def whole(name: str, value: object, low: int, high: int) -> int:
    """A whole number in [low, high]; 1e6 and "1e6" count."""
    number = _decimal(value)
    if not (number.is_finite() and low <= number <= high and number == int(number)):
        raise refuse(name, value, f"a whole number from {low:,} to {high:,}")
    return int(number)


def amount(name: str, value: object, high: float = 1e15) -> float:
    """A number in [0, high]."""
    number = _decimal(value)
    if not (number.is_finite() and 0 <= number <= high):
        raise refuse(name, value, f"a number from 0 to {high:g}")
    return math.fabs(float(number))  # not −0.0, which would print differently


def probability(name: str, value: object) -> float:
    """A number in the open interval (0, 1)."""
    number = _decimal(value)
    if number.is_finite() and 0 < float(number) < 1:
        return float(number)
    hint = " (1% is 0.01)" if "%" in str(value) else ""
    raise refuse(name, value, f"a number between 0 and 1, both excluded{hint}")


def flag(name: str, value: object) -> bool:
    """True or false, also as text."""
    text = str(value).lower()
    if text not in ("true", "false", "1", "0"):
        raise refuse(name, value, "true or false")
    return text in ("true", "1")


def choice(name: str, value: object, names: Collection[str], otherwise: str = "") -> str:
    """One of some names. `otherwise` says in the error what else the setting takes."""
    if isinstance(value, str) and value in names:
        return value
    allowed = "one of " + ", ".join(names)
    raise refuse(name, value, f"{allowed}, or {otherwise}" if otherwise else allowed)


def or_none(given: Any) -> Any:
    """YAML reads None as text, which must not become a folder of that name."""
    return None if isinstance(given, str) and given.strip().lower() in ("none", "null") else given


def unquoted(name: str, given: object) -> object:
    """A list, if this is one as papermill's -p delivers it: as text."""
    text = given.strip() if isinstance(given, str) else ""
    if not (text.startswith("[") and text.endswith("]")):
        return given
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        raise refuse(name, given, "one value or a list such as [1, 2]") from None


def is_list(given: object) -> TypeGuard[Iterable[Any]]:
    """Whether this holds several values. A text, a mapping and a DataFrame are one value each."""
    is_single = isinstance(given, str | bytes | Mapping | pd.DataFrame)
    return isinstance(given, Iterable) and not is_single
