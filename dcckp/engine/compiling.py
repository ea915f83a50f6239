"""How kernels are compiled. Only this file and `plugins/native/` use numba's low-level parts.

A *kernel* is a function that Python calls and numba turns into machine code. A *helper* is compiled
into the kernels that call it, and is plain Python for any other caller. With NUMBA_DISABLE_JIT=1
nothing is compiled and the runs are the same, so that a debugger can step through them.

To follow an algorithm you need only the plain functions at the end of this file, from `pick` on.
"""

import functools
import hashlib
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType
from typing import TypeAlias, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache
from numba.core.typing import Signature
from numba.extending import lower_builtin, type_callable

Function = TypeVar("Function", bound=Callable[..., object])
Number = TypeVar("Number", int, float)

PACKAGE = Path(__file__).parent.parent
PLAIN_PYTHON = bool(numba.config.DISABLE_JIT)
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


class _KernelCache(FunctionCache):
    """numba's cache, except that a damaged file is made anew. A power failure can leave one."""

    _placing = threading.Lock()  # numba has one setting for all caches, and threads make kernels

    def __init__(self, function: Callable[..., object]) -> None:
        with self._placing:
            theirs = numba.config.CACHE_DIR
            numba.config.CACHE_DIR = _CACHE
            try:
                super().__init__(function)
            finally:
                numba.config.CACHE_DIR = theirs

    def load_overload(self, signature: Signature, context: BaseContext) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling can fail in any way
            self.flush()
            return None


def _widened(kind: types.Type) -> types.Type:
    fits = isinstance(kind, types.Integer) and kind != types.uint64
    return types.int64 if fits else kind


def _compiled(function: Function, **options: object) -> Function:
    """`numba.njit`, with one compilation for all kinds of index.

    numba would compile a function anew for each constant and each width that its callers pass.
    """
    dispatcher = numba.njit(**options)(function)
    for_exactly = dispatcher.get_call_template

    def for_any_index(arguments: list[types.Type], keywords: dict[str, types.Type]) -> object:
        return for_exactly([_widened(kind) for kind in arguments], keywords)

    dispatcher.get_call_template = for_any_index
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: serial, without the GIL, and cached."""
    if PLAIN_PYTHON:

        @functools.wraps(function)
        def with_wraparound(*arguments: object) -> object:
            with np.errstate(over="ignore"):  # random numbers wrap around on purpose
                return function(*arguments)

        return cast(Function, with_wraparound)
    dispatcher = _compiled(function, no_cfunc_wrapper=True, **_KERNEL)
    if _CACHE:
        vars(dispatcher)["_cache"] = _KernelCache(function)  # which is all that `cache=True` does
    return dispatcher


def kernel_for(owner: type, function: Function, **replacements: Callable[..., object]) -> Function:
    """A copy of a kernel for one type of state, in which some of the functions it calls are others.

    A function that is passed to a kernel as an argument would miss the cache. These are written
    into its body instead, which also spares compiling them twice.
    """
    if PLAIN_PYTHON:
        return kernel(function)
    inlined = {name: numba.njit(inline="always")(other) for name, other in replacements.items()}
    copy = FunctionType(function.__code__, function.__globals__ | inlined)
    copy.__qualname__ = f"{function.__name__}_{owner.__name__}"  # for a cache file of its own
    return kernel(cast(Function, copy))


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. To Python it stays what it was."""
    if not PLAIN_PYTHON:
        compiled = _compiled(function, **_HELPER)
        # numba takes the function for the type that it finds here, which holds `compiled` weakly.
        vars(function).update(_numba_type_=numba.typeof(compiled), _compiled=compiled)
    return function


# Instructions that numba does not offer. Each is a function from its arguments' types to its
# signature, and one that emits its LLVM code.
_INT = types.int64
Values: TypeAlias = Sequence[ir.Value]
Emitter: TypeAlias = Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value]


def _select(_: BaseContext, builder: ir.IRBuilder, __: Signature, values: Values) -> ir.Value:
    chosen = builder.select(*values)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _same_bits(_: BaseContext, builder: ir.IRBuilder, __: Signature, values: Values) -> ir.Value:
    return values[0]


def _popcount(_: BaseContext, builder: ir.IRBuilder, __: Signature, values: Values) -> ir.Value:
    return builder.ctpop(values[0])


def _memmove(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
) -> ir.Value:
    array = signature.args[0]
    entries, target, source, count = values
    data = context.make_array(array)(context, builder, entries).data
    to_address = builder.gep(data, [target])
    from_address = builder.gep(data, [source])
    cgutils.raw_memmove(builder, to_address, from_address, count, array.dtype.size)
    return context.get_dummy_value()


def _in_kernels(emit: Emitter, typer: Callable[..., Signature]) -> Callable[[Function], Function]:
    """Keep a plain function for Python, and give kernels an instruction in its place."""

    def register(plain: Function) -> Function:
        type_callable(plain)(lambda context: typer)
        lower_builtin(plain, types.VarArg(types.Any))(emit)
        return plain

    return register


@_in_kernels(_select, lambda condition, yes, no: yes(types.boolean, yes, yes))
def pick(condition: bool, yes: Number, no: Number) -> Number:
    """A choice without a branch: one that the processor guesses wrong costs half an iteration."""
    return yes if condition else no


@_in_kernels(_same_bits, lambda index: types.uint64(_INT))
def unsigned(index: int) -> int:
    """The same index, with the promise that it is not negative. That spares numba a test."""
    return index


@_in_kernels(_popcount, lambda word: _INT(_INT))
def count_bits(word: int) -> int:
    """How many of a word's 64 bits are set."""
    return (int(word) % 2**64).bit_count()


@_in_kernels(_memmove, lambda array, target, source, count: types.void(array, _INT, _INT, _INT))
def move(records: np.ndarray, target: int, source: int, count: int) -> None:
    """Move entries within an array. Written as slices, numba would allocate a copy first."""
    records[target : target + count] = records[source : source + count].copy()


def record(**fields: type | tuple[type, tuple[int, ...]]) -> np.dtype:
    """The type of an array's entry, whose fields are read as `members[i].profit` in kernels too.

    An entry is a view, not a copy. A field is a number, or numbers of a shape, and must not share
    a name with NumPy's own, such as `size`.
    """
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def new_record(kind: np.dtype) -> np.record:
    """One entry of zeros: the home of the single numbers that a kernel changes."""
    return np.zeros(1, kind)[0]


def lengthened(array: np.ndarray, length: int) -> np.ndarray:
    """A copy, with zeros added up to this length."""
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
