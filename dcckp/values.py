"""Coerce and check single values, whether they come from Python, YAML or a command line."""

import math
import numbers
from collections.abc import Callable, Collection
from decimal import Decimal, InvalidOperation
from functools import partial

import numpy as np


def refuse(name: str, value: object, allowed: str) -> ValueError:
    """The error for a bad value: it gives the value and what is allowed."""
    shown = repr(value.item() if isinstance(value, np.generic) else value)
    return ValueError(f"{name} must be {allowed}, got {shown[:200]}")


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


def whole_between(low: int, high: int) -> Callable[[str, object], int]:
    """The check `whole`, with its range filled in."""
    return partial(whole, low=low, high=high)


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
    """Check that a value is one of some names.

    Parameters
    ----------
    name : str
        What the value is called in the error.
    value : object
        What the user gave.
    names : collection of str
        What is allowed.
    otherwise : str, optional
        What else the setting takes, for the error.

    Returns
    -------
    str
        The value.

    Examples
    --------
    >>> from dcckp import values
    >>> values.choice("preset", "slow", ["quick", "paper"])
    Traceback (most recent call last):
    ValueError: preset must be one of quick, paper, got 'slow'
    """
    if isinstance(value, str) and value in names:
        return value
    allowed = "one of " + ", ".join(names)
    raise refuse(name, value, f"{allowed}, or {otherwise}" if otherwise else allowed)
