"""What a function's bytecode does and names, alike however its text is laid out."""

import contextlib
import dis
import re
import types
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Instructions that come and go with the layout of the text, or with where a module was imported.
_PADDING = {"NOP", "NOT_TAKEN", "EXTENDED_ARG", "PUSH_NULL"}
# From Python 3.13, two of these become one instruction, but only if they are on the same line.
_FUSED = re.compile("(LOAD_FAST|STORE_FAST)_(LOAD_FAST|STORE_FAST)")
# What Python notes in a class or an object, and which changes nothing that it does.
NOTES = {
    *("__doc__", "__module__", "__qualname__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__annotations_cache__", "__annotate_func__"),
}


def is_lazy(value: object) -> bool:
    """Whether it is the stand-in that a `lazy import` of Python 3.15 leaves until it is used."""
    return type(value) is getattr(types, "LazyImportType", None)


def resolved(value: Any) -> Any:
    """What a variable holds once it is used."""
    if is_lazy(value):
        with contextlib.suppress(ImportError):  # the run will say so, if it gets there
            return value.resolve()
    return value


def codes(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the lambdas, functions and classes inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def globals_of(function: FunctionType) -> dict[str, Any]:
    """The global variables that a function reads."""
    steps = (step for code in codes(function.__code__) for step in dis.get_instructions(code))
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    found = sorted((names - {"__name__"}) & function.__globals__.keys())
    return {name: resolved(function.__globals__[name]) for name in found}


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        step = step._replace(opname=step.opname.replace("_BORROW", ""))
        if pair := _FUSED.fullmatch(step.opname):
            for opname, variable in zip(pair.groups(), step.argval):
                yield step._replace(opname=opname, argval=variable)
        elif step.opname not in _PADDING:
            yield step


def imported_by(function: FunctionType) -> Iterator[ModuleType]:
    """The modules of the import statements inside a function."""
    for code in codes(function.__code__):
        steps = list(_steps(code))
        for level, names, step in zip(steps, steps[1:], steps[2:]):
            if step.opname == "IMPORT_NAME":
                with contextlib.suppress(ImportError):  # the run will say so, if it gets there
                    yield __import__(
                        step.argval, function.__globals__, None, names.argval, level.argval
                    )


def instructions(code: CodeType) -> Iterator[tuple[object, ...]]:
    """What some code does, with each jump as the number of the instruction that it leads to."""
    steps = list(_steps(code))
    place = np.array([step.offset for step in steps]).searchsorted
    for step, following in zip(steps, [*steps[1:], steps[-1]]):
        if following.opname == "STORE_NAME" and following.argval in NOTES:
            continue
        if step.opcode in dis.hasconst:
            yield step.opname, code.co_consts[step.arg or 0]
        elif step.opcode in dis.hasjrel:
            yield step.opname, int(place(step.argval))
        else:
            yield step.opname.replace("LOAD_METHOD", "LOAD_ATTR"), step.argval
    for start, end, target, *_ in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
        yield "except", *place([start, end, target]).tolist()
