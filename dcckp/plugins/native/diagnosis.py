"""Why a function cannot be compiled, in a few lines: where, the cause, and the way out."""

import linecache
import os
import re
from types import FunctionType

_PLAIN = "Or remove @dcckp.compiled: the run is the same, only slower."
_CONSTANTS = "numbers, text, tuples and NumPy arrays"

# What numba says, and what to tell the user. The first that matches counts.
_CAUSES = [
    (
        r"a whole number is needed here, not a value of type (\w+)",
        "an item or a limit must be a whole number, and this is a {0}. Use int(...) or //.",
    ),
    (
        r"getiter.* \((?:Optional\w*\()?Items|<class '(?:list|tuple|set)'>.*\n\s*\n\s*>>> \w+\(Items",
        "a set of items has no fixed order. Go through sorted(items).",
    ),
    (
        r"Invalid use of Problem",
        "problem(bits) is for optimisers in plain Python. Use problem.evaluate in a loop.",
    ),
    (
        r"NameError: name '(\w+)' is not defined",
        "the name {0} is not defined. Check its spelling, or run the cell that defines it.",
    ),
    (
        r"Untyped global name '(\w+)'",
        f"compiled code cannot use {{0}}. It can read {_CONSTANTS}, and call your own functions, "
        "`math` and much of NumPy.",
    ),
    (
        r"(?:List|list|reflected list).* (?:is|as) .*constant|use of a reflected \w+.*globals",
        "compiled code cannot read a list from outside. Make it a tuple or a NumPy array.",
    ),
    (
        r"Unknown attribute '(\w+)' of type ([\w ]+)",
        "in compiled code, a {1} has no attribute {0}. The manual lists what there is.",
    ),
    (
        r"Cannot unify (.+?) and (.+?) for '(\w*)",
        "a variable or a list must keep one type, and this is both {0} and {1}.",
    ),
    (
        r"Cannot infer the type of variable|imprecise|fingerprint of empty list|list\(undefined\)",
        "an empty list has no type until something is appended. For no items, write ().",
    ),
    (
        r"use of yield in a closure|generator",
        "compiled code has no generators. Write a loop, or a list in [brackets].",
    ),
    (
        r"Cannot capture the non-constant value associated with variable '(\w+)",
        "a lambda that is handed on cannot use the variable {0}. Write a loop.",
    ),
    (r">>> (.+)", "numba cannot compile {0}. Write it with numbers, lists, tuples and arrays."),
]


def _refusal(function: FunctionType, line: int, cause: str, name: str = "") -> ValueError:
    source = linecache.getline(function.__code__.co_filename, line).strip()
    place = f"line {line} of {function.__name__}"
    shown = f"{place}:\n    {source[:200]}" if source else f"{place}:"
    return ValueError(f"{name or function.__name__} cannot be compiled, at {shown}\n{cause}\n{_PLAIN}")


def recursion(function: FunctionType) -> ValueError:
    cause = "It calls itself, and compiled code has no limit on recursion. Write a loop."
    return _refusal(function, function.__code__.co_firstlineno, cause)


def bad_argument(function: FunctionType, name: str, value: object) -> ValueError:
    cause = f"Its argument {name} is a {type(value).__name__}. Compiled code takes {_CONSTANTS}."
    return _refusal(function, function.__code__.co_firstlineno, cause)


def _place(text: str, functions: list[FunctionType]) -> tuple[FunctionType, int]:
    """The first line of the user's that numba mentions, which is the innermost."""
    for found in re.finditer(r'File "(.+?)", line (\d+)| at (\S.*?) \((\d+)', text):
        file, line = os.path.basename(found[1] or found[3]), int(found[2] or found[4])
        for function in functions:
            code = function.__code__
            lines = [number for _, _, number in code.co_lines() if number]
            if os.path.basename(code.co_filename) == file and min(lines) <= line <= max(lines):
                return function, line
    return functions[0], functions[0].__code__.co_firstlineno


def _cause(text: str) -> str:
    for pattern, cause in _CAUSES:
        if found := re.search(pattern, text):
            worded = cause.format(*(part[:100] for part in found.groups()))
            return worded[0].upper() + worded[1:]
    lines = [line.strip() for line in text.splitlines() if "Failed in nopython" not in line]
    return f"numba says: {next(filter(None, lines), 'nothing')[:200]}"


def explained(error: Exception, functions: list[FunctionType]) -> ValueError:
    """`functions` are the user's, beginning with the algorithm."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    return _refusal(*_place(text, functions), _cause(text), functions[0].__name__)
