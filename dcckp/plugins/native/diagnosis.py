"""Why a function cannot be compiled, in a few lines: where, the cause, and the way out."""

import dataclasses
import dis
import linecache
import os
import re
from types import FunctionType

from ..black_box import NO_SUCH_FACT

_PLAIN = "Or remove @dcckp.compiled: the run is the same, only slower."
_CONSTANTS = "numbers, text, tuples and NumPy arrays"
SET_ORDER = "A set has no fixed order. Go through sorted(...) of it."
SET_OF_PACKINGS = "Compiled code has no sets or dictionary keys of packings. Keep them in a list."

# What numba says, and what to tell the user. The first that matches counts.
_CAUSES = {
    r"dcckp: (.+)": "{0}",
    r"getiter.*Items|>>> (?:list|set|tuple|enumerate|zip)\(.*Items": SET_ORDER,
    r"exception_match|Exception matching": (
        "Compiled code can catch only Exception. Test beforehand."
    ),
    r"Unknown attribute 'add' of type \w*iter": (
        "Compiled code has no set comprehensions. Write set([...])."
    ),
    r"Invalid use of Problem": (
        "Only plain Python can call problem(bits). Use problem.evaluate in a loop."
    ),
    r"NameError: name '(\w+)' is not defined": (
        "The name {0} is not defined. Check its spelling, or run the cell that defines it."
    ),
    r"Untyped global name '(\w+)'|Unknown attribute '(\w+)' of type Module": (
        f"Compiled code cannot use {{0}}. It can read {_CONSTANTS}, and call your own functions, "
        "`math` and much of NumPy. A typing.NamedTuple serves for a dataclass."
    ),
    r"use of a reflected (\w+).*globals": (
        "Compiled code cannot read a {0} from outside. Make it a tuple or a NumPy array."
    ),
    r">>> (flip|crossover|evaluate|report|fitness|tail)\(Problem, (.*)\)": (
        "It gives problem.{0} the types ({1}). A packing comes from an evaluation, and items are a "
        "set, list, tuple, range or array of indices."
    ),
    r"Unknown attribute '(\w+)' of type Problem": NO_SUCH_FACT,
    r"Unknown attribute '(\w+)' of type ([\w ]+)": (
        "In compiled code, the type {1} has no attribute {0}. The manual lists what there is."
    ),
    r"Cannot unify (.+?) and (.+?) for '|list\.\w+ for list\((.+?)\)<.*parameters \((.+)\)": (
        "A variable or a list must keep one type, and this is both {0} and {1}."
    ),
    r"Cannot infer the type of variable|cannot be determined|Undecided type|list\(undefined\)": (
        "An empty list has a type only if its own variable is appended to. Elsewhere write "
        "[x][:0], with an x of the type that it will hold."
    ),
    r"use of yield in a closure": (
        "Compiled code has no generators. Write a loop, or a list in [brackets]."
    ),
    r"Cannot capture the non-constant value associated with variable '(\w+)": (
        "A lambda cannot use the local variable {0}. Work out pairs = [(its_key, x) for x in xs] "
        "first, and give those with key=lambda pair: pair[0]. That keeps the order of ties."
    ),
    r"IMPORT_NAME": "Compiled code cannot import. Do that outside the function.",
    r"hash\((?:Packing|Items)": SET_OF_PACKINGS,
    r">>> (.+)": "numba cannot compile {0}. Write it with numbers, lists, tuples and arrays.",
}


class CompileError(ValueError):
    """A notebook shows its message alone: the way through our own functions is of no help."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


def _error(function: FunctionType, line: int, cause: str, name: str = "") -> ValueError:
    source = linecache.getline(function.__code__.co_filename, line).strip()
    place = f"line {line} of {function.__name__}"
    shown = f"{place}:\n    {source[:200]}" if source else f"{place}:"
    return CompileError(
        f"{name or function.__name__} cannot be compiled, at {shown}\n{cause}\n{_PLAIN}"
    )


def recursion(function: FunctionType) -> ValueError:
    cause = "It calls itself, and compiled code has no limit on recursion. Write a loop."
    return _error(function, function.__code__.co_firstlineno, cause)


def bad_argument(function: FunctionType, name: str, value: object) -> ValueError:
    cause = f"Its argument {name} is a {type(value).__name__}. Compiled code takes {_CONSTANTS}."
    if dataclasses.is_dataclass(value):
        cause += " A typing.NamedTuple serves for a dataclass."
    return _error(function, function.__code__.co_firstlineno, cause)


def _lines(function: FunctionType) -> range:
    numbers = [number for _, _, number in function.__code__.co_lines() if number]
    return range(min(numbers), max(numbers) + 1)


def _place(text: str, functions: list[FunctionType]) -> tuple[FunctionType, int]:
    """The first line of the user's that numba mentions, which is the innermost."""
    if undefined := re.search(r"name '(\w+)' is not defined", text):  # numba names no line
        for function in functions:
            for step in dis.get_instructions(function):
                if step.opname == "LOAD_GLOBAL" and step.argval == undefined[1]:
                    return function, step.positions and step.positions.lineno or 0
    for found in re.finditer(r'File "(.+?)", line (\d+)| (?:at|from) (\S.*?) \((\d+)', text):
        file, line = os.path.basename(found[1] or found[3]), int(found[2] or found[4])
        for function in functions:
            if os.path.basename(function.__code__.co_filename) == file and line in _lines(function):
                return function, line
    return functions[0], functions[0].__code__.co_firstlineno


def _cause(text: str) -> str:
    text = re.sub(r"Literal\[(\w+)\]\([^()]*\)", r"\1", text)
    for pattern, cause in _CAUSES.items():
        if found := re.search(pattern, text):
            return cause.format(*(part[:200] for part in found.groups() if part))
    lines = [line.strip() for line in text.splitlines() if "Failed in nopython" not in line]
    return f"numba says: {next(filter(None, lines), 'only that it failed')[:200]}"


def explained(error: Exception, functions: list[FunctionType]) -> ValueError:
    """`functions` are the user's, beginning with the algorithm."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))  # without its colours
    return _error(*_place(text, functions), _cause(text), functions[0].__name__)
