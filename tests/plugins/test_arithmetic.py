"""Compiled code computes Python's numbers, or raises. Python itself is the oracle."""

import itertools
import math
import operator
import sys

import numpy as np
import pytest

import dcckp
from dcckp.plugins.native import shared_state, twin_numbers
from dcckp.plugins.native.passes import checked

pytestmark = [pytest.mark.slow, pytest.mark.lowest]

WHOLE = [0, 1, -1, 2, -2, 3, -7, 39, 40, 62, 63, 64, 65, 2**31, -(2**32), 2**53 + 1, 2**63 - 1]
WHOLE.append(-(2**63))
NO_SENTINEL = [min(number, sys.maxsize - 1) for number in WHOLE]  # which may become a float
FLOATS = [0.0, 0.5, -0.5, 1.0, -1.0, 1.1, 2.675, -8.0, 710.0, 2.0**53, 1e19, -1e300, math.inf]
FLOATS.append(math.nan)
NAMES = {"math": math, "np": np, "operator": operator, "sys": sys}


def outcome(function, *arguments):
    """The value, or the kind of error; None if compiled code says that it cannot follow."""
    faults = []
    shared_state.running.answer = faults.append
    try:
        return function(*arguments)
    except shared_state.Stopped:
        assert "cannot do as Python does" in str(twin_numbers.error(*faults))
        return None
    except (ArithmeticError, ValueError) as error:
        return type(error)


def is_beyond_numba(value, *arguments):
    is_huge = isinstance(value, int) and not -(2**63) <= value < 2**63
    is_inexact = any(isinstance(one, int) and float(one) != one for one in arguments)
    is_fraction = isinstance(value, float) and all(isinstance(one, int) for one in arguments)
    return is_huge or isinstance(value, complex) or is_inexact or is_fraction


@pytest.mark.parametrize(
    ("expressions", "firsts", "seconds"),
    [
        ("a + b; a - b; a * b; a // b; a % b; a / b; a >> b; -a; abs(a)", WHOLE, WHOLE),
        ("operator.mul(a, b); sum([a, b]); math.floor(a)", WHOLE, WHOLE),
        ("a**b; pow(a, b); a << b", WHOLE, [0, 1, 2, 39, 40, 62, 63, 64, 65]),
        ("a**b; a << b", WHOLE[1:], [-1, -3]),
        ("a**b; b < a; b == a; a if b % 2 else b; [a, b][1]", FLOATS, NO_SENTINEL),
        ("a**b; math.hypot(a, b)", FLOATS, FLOATS),
        ("math.log(a); math.log1p(a); math.sqrt(a); math.exp(a); math.acos(a)", FLOATS, [0]),
        ("math.sin(a); math.atanh(a); int(a); round(a); math.ceil(a); round(a, b)", FLOATS, [2]),
        ("math.log(a); math.log2(a); math.sqrt(a)", WHOLE, [0]),
    ],
)
def test_an_expression_is_pythons_or_raises(expressions, firsts, seconds):
    for expression in expressions.split("; "):
        plain = eval(f"lambda a, b: {expression}", NAMES)
        fast = checked(plain)
        for a, b in itertools.product(firsts, seconds):
            expected, found = outcome(plain, a, b), outcome(fast, a, b)
            if found is None:
                assert expected is OverflowError or is_beyond_numba(expected, a, b), (a, b)
            else:
                assert found == expected or (found != found and expected != expected), (a, b)


def algorithm(*lines):
    """A function in which `late` is 1 from iteration 90,000 on, and 0 before."""
    source = """
def mine(problem, rng):
    x = problem.evaluate(range(problem.n))
    for t, capacity in enumerate(problem):
        late = t // 90_000
        {}
        problem.report(x)
"""
    names = dict(NAMES)
    exec(source.format("\n        ".join(lines)), names)
    return names["mine"]


@pytest.mark.parametrize(
    ("lines", "kind", "message"),
    [
        (["y = (late * x.profit)**3 * x.weight"], OverflowError, "more than 64 bits"),
        (["y = 2**-late"], ValueError, r"Write 2.0\*\*-k"),
        (["y = math.log(1 - late)"], ValueError, "math domain error"),
        (["if t < 0: y = 1", "if late: t += y"], UnboundLocalError, "variable y"),
        (["if t < 0: y = []", "if late: y.append(1)"], UnboundLocalError, "variable y"),
        (["for y in range(t - 10**6): pass", "if late: t = y"], UnboundLocalError, "variable y"),
        (["try: y = 10**(19 * late)", "except Exception: y = 0"], OverflowError, "64 bits"),
        (["y = np.zeros(1, np.int8)", "y[0] = 300 * late"], OverflowError, "NumPy type"),
        (["y = np.uint8(200) + np.uint8(100 * late)"], OverflowError, "NumPy type"),
        (["y = sum(np.full(2, 100 * late, np.int8))"], OverflowError, "NumPy type"),
        (["y = 2 ** np.array([-late])"], ValueError, "negative integer powers"),
    ],
)
def test_a_fault_raises_however_late_it_comes(lines, kind, message):
    with pytest.raises(kind, match=message) as error:
        dcckp.history(algorithm=dcckp.compiled(algorithm(*lines)), n=1000, iterations=1)
    assert lines[0].startswith("try") or "at iteration -10,000" in error.value.__notes__[0]


def test_what_python_allows_is_no_fault():
    mine = algorithm(
        "if t < 0: i = 1",
        "for j in range(1): y = sum([i for i in range(3)])",
        "try: z = math.log(t % 2)",
        "except Exception: z = 4.0",
        "lowest = sys.maxsize",
        "if x.c_star < lowest: lowest = x.c_star",
        "x = problem.evaluate([i for i in range(9) if i < lowest])",
        "problem.report(x, y + j + int(z) + 2**62 // 2**61)",
        "continue",
    )
    runs = [dcckp.history(algorithm=one, iterations=10) for one in (mine, dcckp.compiled(mine))]
    assert [run.mean_population for run in runs] == [7, 7]
