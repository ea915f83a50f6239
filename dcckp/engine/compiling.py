"""How kernels are compiled. This is the only file that uses numba's private or low-level parts.

A *kernel* is a function that Python calls and numba turns into machine code; a *helper* is compiled
into the kernels that call it. With NUMBA_DISABLE_JIT=1 both stay plain Python and make the same
runs, so that a debugger can step through them. To follow an algorithm you need only the plain
functions at the end of this file.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., object])
Number = TypeVar("Number", int, float)

PACKAGE = Path(__file__).parent.parent
_PLAIN_PYTHON = bool(numba.config.DISABLE_JIT)
_KERNEL = {
    "nogil": True,  # so that threads can make runs side by side
    "error_model": "numpy",  # no test for zero before each division
    "_nrt": False,  # kernels allocate nothing, and counting references costs more than an iteration
}
_HELPER = _KERNEL | {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _cache_folder() -> str:
    """The first place that can be written, or "" to compile afresh in each process.

    numba notices an edit to a kernel's own file, but not to a helper in another. So the folder is
    named after the text of the whole package.
    """
    text = b"".join(path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    name = f"kernels-{hashlib.sha256(text).hexdigest()[:12]}"
    places = [numba.config.CACHE_DIR, PACKAGE / "__pycache__", platformdirs.user_cache_dir("dcckp")]
    for place in filter(None, places):
        folder = Path(place, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "writable").write_bytes(b"")
        except OSError:
            continue
        return str(folder)
    return ""


_CACHE = _cache_folder()


def _compiled(function: Function, **options: object) -> Function:
    """`numba.njit`, with one compilation for all kinds of index.

    numba would compile a function anew for each constant and each width that its callers pass.
    """
    dispatcher = numba.njit(**options)(function)
    for_exactly = dispatcher.get_call_template

    def for_any_index(arguments: list[object], keywords: dict[str, object]) -> object:
        widened = [types.int64 if isinstance(kind, types.Integer) else kind for kind in arguments]
        return for_exactly(widened, keywords)

    dispatcher.get_call_template = for_any_index
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: serial, without the GIL, and cached."""
    if _PLAIN_PYTHON:

        @functools.wraps(function)
        def as_a_machine_would(*arguments: object) -> object:
            with np.errstate(over="ignore"):  # random numbers wrap around on purpose
                return function(*arguments)

        return cast(Function, as_a_machine_would)
    # numba has one setting for the place of all caches, and reads it as a function is decorated.
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _CACHE
    try:
        return _compiled(function, cache=bool(_CACHE), no_cfunc_wrapper=True, **_KERNEL)
    finally:
        numba.config.CACHE_DIR = theirs


def kernel_for(owner: type, function: Function, **replacements: Callable[..., object]) -> Function:
    """A copy of a kernel for one type of state, in which some of the functions it calls are others.

    A function that is passed to a kernel as an argument would miss the cache. These are written
    into its body instead, which also spares compiling them twice.
    """
    if _PLAIN_PYTHON:
        return kernel(function)
    inlined = {name: numba.njit(inline="always")(other) for name, other in replacements.items()}
    copy = FunctionType(function.__code__, function.__globals__ | inlined)
    copy.__qualname__ = f"{function.__name__}_{owner.__name__}"  # for a cache file of its own
    return kernel(cast(Function, copy))


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return function if _PLAIN_PYTHON else _compiled(function, **_HELPER)


def plain(function: Function) -> Function:
    """A helper as Python can call it. It must call nothing else that is compiled."""
    return getattr(function, "py_func", function)


# Instructions that numba does not offer. Each gives its signature, and a function that emits LLVM.


def _select(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    number = types.unliteral(yes)
    return number(types.boolean, number, number), emit


def _as_unsigned(_: Any, index: Any) -> Any:
    return types.uint64(types.int64), lambda context, builder, signature, arguments: arguments[0]


def _population_count(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


def _memmove(_: Any, array: Any, target: Any, source: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        entries, to_index, from_index, length = arguments
        data = context.make_array(array)(context, builder, entries).data
        to_address = builder.gep(data, [to_index])
        from_address = builder.gep(data, [from_index])
        cgutils.raw_memmove(builder, to_address, from_address, length, array.dtype.size)

    return types.void(array, types.int64, types.int64, types.int64), emit


def _compiled_as(instruction: Callable[..., object]) -> Callable[[Function], Function]:
    """Keep a plain function for the reader and the debugger, and give kernels an instruction."""
    return lambda plain: plain if _PLAIN_PYTHON else intrinsic(instruction)


@_compiled_as(_select)
def pick(condition: bool, yes: Number, no: Number) -> Number:
    """A choice without a branch: one that the processor guesses wrong costs half an iteration."""
    return yes if condition else no


@_compiled_as(_as_unsigned)
def unsigned(index: int) -> int:
    """The same index, with the promise that it is not negative. That spares numba a test."""
    return index


@_compiled_as(_population_count)
def count_bits(word: int) -> int:
    """How many of a word's 64 bits are set."""
    return (int(word) % 2**64).bit_count()


@_compiled_as(_memmove)
def move(records: np.ndarray, target: int, source: int, count: int) -> None:
    """Move entries within an array. Written as slices, numba would allocate a copy first."""
    records[target : target + count] = records[source : source + count].copy()
