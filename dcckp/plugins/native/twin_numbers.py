"""Python's arithmetic for compiled code. `passes.py` puts these in the place of numba's.

Python's integers have no limit, and its `math` raises errors. numba's wrap around at 64 bits, and
its `math` returns NaN or infinity. Each twin gives Python's result, raises Python's error, or says
that it cannot follow.
"""

import math
import operator
import sys
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from .bindings import INT, Native, Type, by_python, called, inlined, is_a, unwrapped, with_overflow
from .shared_state import Stopped, call_python

TOO_LARGE, NEGATIVE_POWER, INEXACT, COMPLEX, NARROW = range(-5, 0)
_ERRORS = {
    TOO_LARGE: (OverflowError, "a whole number needs more than 64 bits. Compute it with floats"),
    NEGATIVE_POWER: (ValueError, "a whole number gets a negative power. Write 2.0**-k for 2**-k"),
    INEXACT: (OverflowError, "a whole number above 2**53 is taken for a float. Write float(...)"),
    COMPLEX: (ValueError, "a negative number gets a fractional power, which is a complex number"),
    NARROW: (OverflowError, "a number does not fit its NumPy type. Use int, or arrays of int"),
}


def error(cause: int) -> Exception:
    kind, message = _ERRORS[cause]
    return kind(f"compiled code cannot do as Python does: {message}")


@inlined
def _require(condition: bool, cause: int) -> None:
    if not condition:
        call_python(cause)
        raise Stopped


def _checked(instruction: str) -> Callable[[int, int], int]:
    operation = with_overflow(instruction)

    @inlined
    def checked(a: int, b: int) -> int:
        result, overflows = operation(a, b)
        _require(not overflows, TOO_LARGE)
        return result

    return checked


_add, _subtract, _multiply = map(_checked, ("sadd", "ssub", "smul"))


@inlined
def _negative(a: int) -> int:
    return _subtract(0, a)


@inlined
def _absolute(a: int) -> int:
    return _negative(a) if a < 0 else a


@inlined
def _floor_divide(a: int, b: int) -> int:
    return _negative(a) if b == -1 else a // b


@called
def _power(base: int, exponent: int) -> int:
    _require(exponent >= 0, NEGATIVE_POWER)
    result = 1
    while exponent:
        if exponent & 1:
            result = _multiply(result, base)
        exponent >>= 1
        if exponent:
            base = _multiply(base, base)
    return result


@inlined
def _shift_right(a: int, places: int) -> int:
    if places < 0:
        raise ValueError("negative shift count")
    return a >> min(places, 63)


@inlined
def _shift_left(a: int, places: int) -> int:
    shifted = a << (places & 63)
    _require(_shift_right(shifted, places) == a and (places < 64 or a == 0), TOO_LARGE)
    return shifted


@inlined
def _sum(entries: Native, start: int = 0) -> int:
    total = int(start)
    for entry in entries:
        total = _add(total, entry)
    return total


@inlined
def _is_exact(number: int) -> bool:
    """Whether a float holds it. Making a float of 2**63 or more whole is undefined in LLVM."""
    rounded = float(number)
    return -(2**53) <= number <= 2**53 or (rounded < 2.0**63 and int(rounded) == number)


@inlined
def _check_exact(number: int) -> None:
    """`sys.maxsize` passes, as it only stands for infinity."""
    _require(_is_exact(number) or abs(number) == sys.maxsize, INEXACT)


@inlined
def _divide(a: int, b: int) -> float:
    _require(_is_exact(a) and _is_exact(b), INEXACT)
    return a / b


@called
def _float_power(base: Native, exponent: Native) -> float:
    if base == 0 and -math.inf < exponent < 0:
        raise ZeroDivisionError("0.0 cannot be raised to a negative power")
    result = math.pow(float(base), float(exponent))
    if not math.isfinite(result) and math.isfinite(base) and math.isfinite(exponent):
        _require(not math.isnan(result), COMPLEX)
        raise OverflowError("Numerical result out of range")
    return result


@cache
def _of_arrays(power: Callable[..., Native]) -> Callable[..., Native]:
    @called
    def checked(base: Native, exponent: Native) -> Native:
        if np.any(exponent < 0):
            raise ValueError("Integers to negative integer powers are not allowed.")
        return power(base, exponent)

    return checked


def _of_math(function: Callable[..., float]) -> Callable[..., float]:
    """As in CPython, NaN from numbers is an error, and so is infinity from finite ones."""
    has_pole = function.__name__.startswith(("log", "atanh"))

    @inlined
    def checked(x: float) -> float:
        result = function(float(x))
        if not math.isfinite(result):
            if (math.isnan(result) and not math.isnan(x)) or (has_pole and math.isfinite(x)):
                raise ValueError("math domain error")
            if math.isfinite(x):
                raise OverflowError("math range error")
        return result

    return checked


def _to_whole(function: Callable[[float], int]) -> Callable[[float], int]:
    @inlined
    def checked(x: float) -> int:
        if math.isnan(x):
            raise ValueError("cannot convert float NaN to integer")
        if math.isinf(x):
            raise OverflowError("cannot convert float infinity to integer")
        _require(-(2.0**63) <= x < 2.0**63, TOO_LARGE)
        return function(x)

    return checked


@cache
def _comparing(comparison: Callable[..., object], place_of_whole: int) -> Callable[..., object]:
    """Python compares a whole number with a float exactly. Rounding it can only make them tie."""

    @inlined
    def compare(a: Native, b: Native) -> object:
        _require(float(a) != float(b) or _is_exact((a, b)[place_of_whole]), INEXACT)
        return comparison(a, b)

    return compare


@inlined
def _widened(number: Native) -> int:
    _require((np.int64(number) < 0) == (number < 0), TOO_LARGE)
    return int(np.int64(number))


@cache
def _fitting(kind: Type) -> Callable[[int], int]:
    low, high = kind.minval, min(kind.maxval, 2**63 - 1)

    @inlined
    def fitting(number: int) -> int:
        _require(low <= number <= high, NARROW)
        return number

    return fitting


@cache
def _within(twin: Callable[[int, int], int], kind: Type) -> Callable[[int, int], int]:
    """Beside a Python number, NumPy keeps a narrow type such as int8, and numba does not."""
    fitting = _fitting(kind)
    return inlined(lambda a, b: fitting(twin(_widened(a), _widened(b))))


@cache
def _sum_within(kind: Type) -> Callable[..., int]:
    fitting = _fitting(kind)
    return inlined(lambda *arguments: fitting(_sum(*arguments)))


_OF_INTEGERS: dict[object, Native] = {
    operator.add: _add,
    operator.sub: _subtract,
    operator.mul: _multiply,
    operator.floordiv: _floor_divide,
    operator.pow: _power,
    operator.lshift: _shift_left,
    operator.rshift: _shift_right,
    pow: _power,
    operator.neg: _negative,
    abs: _absolute,
    **dict.fromkeys((math.floor, math.ceil, math.trunc, round), inlined(lambda number: number)),
}
_MATH: list[Callable[..., float]] = [
    *(math.log, math.log2, math.log10, math.log1p, math.sqrt, math.exp, math.exp2, math.expm1),
    *(math.sin, math.cos, math.tan, math.asin, math.acos),
    *(math.sinh, math.cosh, math.acosh, math.atanh),
]
_OF_ONE_NUMBER: dict[object, Native] = {
    **{one: _of_math(one) for one in _MATH},
    **{one: _to_whole(one) for one in (int, round, math.floor, math.ceil, math.trunc)},
}
# numba has other methods for these, whose last digits differ.
_BY_PYTHON = (round, math.hypot, math.gamma, math.lgamma, math.ldexp)
_COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
# What has a twin only where it is called by its name. `int` is left out, as it is also a type.
CHECKED = {*_OF_ONE_NUMBER, *_BY_PYTHON, math.pow, pow, sum} - {int}


def _of_integers(function: Callable[..., object], kinds: Sequence[Type]) -> Native:
    twin = _OF_INTEGERS[function]
    narrow = [kind for kind in kinds if is_a(kind, "Integer") and kind != INT]
    if not narrow:
        return twin
    if len(kinds) == 1 or all(str(kind) == "uint64" for kind in kinds):  # which wrap in NumPy too
        return None
    return _within(twin, max(narrow, key=lambda kind: kind.bitwidth))


def twin(function: Callable[..., object], kinds: Sequence[Type], result: Type) -> Native:
    """What to call in place of a function or an operator, for arguments of these types, if any."""
    if function in (operator.eq, operator.ne) and list(map(unwrapped, kinds)) != list(kinds):
        return None  # one side may be None
    kinds = [unwrapped(kind) for kind in kinds]
    are_whole = [is_a(kind, "Integer") or is_a(kind, "Boolean") for kind in kinds]
    if function is sum and is_a(result, "Integer") and result.signed:
        entry = getattr(kinds[0], "dtype", INT)
        return _sum_within(entry) if getattr(entry, "bitwidth", 64) < 64 else _sum
    gives_whole_entries = is_a(getattr(result, "dtype", None), "Integer")
    if function in (operator.pow, operator.ipow) and gives_whole_entries:
        return _of_arrays(function)
    if not all(is_whole or is_a(kind, "Float") for kind, is_whole in zip(kinds, are_whole)):
        return None
    if function is operator.truediv and all(are_whole):
        return _divide
    if function in (*_COMPARISONS, min, max) and sorted(are_whole) == [False, True]:
        return _comparing(function, are_whole.index(True))
    if all(are_whole) and function in _OF_INTEGERS and (function is not round or len(kinds) == 1):
        return _of_integers(function, kinds)
    if function in (operator.pow, pow, math.pow):
        return _float_power
    if function in _OF_ONE_NUMBER and len(kinds) == 1:
        return None if function is int and are_whole[0] else _OF_ONE_NUMBER[function]
    return by_python(function, result) if function in _BY_PYTHON else None


def check_of_entry(holds: Type | None, entry: Type) -> Native:
    """What to call on a whole number before it goes where values of another type are held."""
    if unwrapped(entry) != entry or not is_a(entry, "Integer"):
        return None
    if is_a(holds, "Float"):
        return _check_exact
    is_narrower = is_a(holds, "Integer") and getattr(holds, "bitwidth", 64) < entry.bitwidth
    return _fitting(holds) if is_narrower else None
