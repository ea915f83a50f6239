"""Coerce and check single values, whether they come from Python, YAML or a command line."""

import math
import numbers
from collections.abc import Collection
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np


def refuse(name: str, value: Any, allowed: str) -> ValueError:
    """The error for a bad value: it gives the value and what is allowed."""
    shown = repr(value.item() if isinstance(value, np.generic) else value)
    return ValueError(f"{name} must be {allowed}, got {shown[:200]}")


def _decimal(value: Any) -> Decimal:
    """The value as an exact number, or NaN if it is not one. YAML delivers 1e-4 as text."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | str):
        return Decimal("NaN")
    if isinstance(value, np.floating) and value.is_integer():  # a float32 may print rounded
        return Decimal(int(value))
    try:
        return Decimal(str(float(value) if isinstance(value, numbers.Rational) and value % 1 else value))
    except InvalidOperation:
        return Decimal("NaN")


def whole(name: str, value: Any, low: int, high: int) -> int:
    """A whole number in [low, high]; 1e6 and "1e6" count."""
    number = _decimal(value)
    if not (number.is_finite() and low <= number <= high and number == int(number)):
        raise refuse(name, value, f"a whole number from {low:,} to {high:,}")
    return int(number)


def amount(name: str, value: Any, high: float = 1e15) -> float:
    """A number in [0, high]."""
    number = _decimal(value)
    if not (number.is_finite() and 0 <= number <= high):
        raise refuse(name, value, f"a number from 0 to {high:g}")
    return math.fabs(float(number))


def probability(name: str, value: Any) -> float:
    """A number in the open interval (0, 1)."""
    number = _decimal(value)
    if not (number.is_finite() and 0 < float(number) < 1):
        raise refuse(name, value, "a number between 0 and 1, both excluded" + " (1% is 0.01)" * ("%" in str(value)))
    return float(number)


def flag(name: str, value: Any) -> bool:
    """True or false, also as text."""
    if str(value).lower() not in ("true", "false", "1", "0"):
        raise refuse(name, value, "true or false")
    return str(value).lower() in ("true", "1")


def choice(name: str, value: Any, names: Collection[str], otherwise: str = "") -> str:
    """One of `names`; `otherwise` tells the user what else the setting takes."""
    if not isinstance(value, str) or value not in names:
        raise refuse(name, value, "one of " + ", ".join(names) + (f", or {otherwise}" if otherwise else ""))
    return value
