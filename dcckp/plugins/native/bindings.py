"""How numba is taught new types. The other files of this folder use it through these names."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, errors
from numba.core.imputils import RefType, iternext_impl
from numba.core.registry import cpu_target
from numba.core.typing import Signature

from ...engine.compiling import Function, Values

Native: TypeAlias = Any  # a value of one of these types, which exists only in compiled code
Type: TypeAlias = types.Type
Typed: TypeAlias = tuple[Signature, Callable[..., ir.Value]]
NOT_WHOLE = "An item or a limit must be a whole number, not a {0}. Use int(...) or //."

INT = types.int64
FLOAT = types.float64
OWNER = types.MemInfoPointer(types.voidptr)  # frees its memory once nothing refers to it
WORDS = types.CPointer(INT)

_CALLED = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_INLINED = _CALLED | {"forceinline": True}


def refusal(advice: str, place: object = None) -> Exception:
    """An error in compiling. `diagnosis.py` finds our words in it, whatever numba adds."""
    return errors.TypingError(f"dcckp: {advice}", place)


def inlined(function: Function) -> Function:
    """Compile a function into its callers."""
    return numba.njit(**_INLINED)(function)


def borrowing(function: Function) -> Function:
    """`inlined`, for a function that neither makes nor returns a set: it counts no references."""
    return numba.njit(**_INLINED, _nrt=False)(function)


def called(function: Function) -> Function:
    """Compile a function that is too rare or too long to be worth a copy in each caller."""
    return numba.njit(**_CALLED)(function)


def type_of(value: object) -> Type | None:
    """None if numba has no type for it."""
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()
    try:
        return cpu_target.typing_context.resolve_value_type(value)
    except (ValueError, errors.NumbaError):
        return None


def structure(name: str, base: type = types.Hashable, *of_base: Type, **fields: Type) -> Type:
    """A type of values with these fields, which never change. `name` is for numba's messages."""
    kind = type(name, (base,), {})
    members = [(f"field_{field}", of) for field, of in fields.items()]  # none may begin with _

    @extending.register_model(kind)
    class Model(extending.models.StructModel):
        def __init__(self, manager: object, of: Type) -> None:
            super().__init__(manager, of, members)

    for field in fields:
        extending.make_attribute_wrapper(kind, f"field_{field}", field)
    return kind(name, *of_base)


def in_python_as(kind: Type, make: Callable[..., object], *fields: str) -> None:
    """How a `structure` reaches Python, as for `print`. Of WORDS, `make` gets the address."""

    @extending.box(type(kind))
    def to_python(_: Type, value: ir.Value, c: Any) -> ir.Value:
        model, parts = c.context.data_model_manager[kind], []
        for field in fields:
            part = model.get(c.builder, value, f"field_{field}")
            of = model.get_type(f"field_{field}")
            if of == WORDS:
                part, of = c.builder.ptrtoint(part, c.context.get_value_type(INT)), INT
            c.context.nrt.incref(c.builder, of, part)  # boxing uses up a reference
            parts.append(c.box(of, part))
        function = c.pyapi.unserialize(c.pyapi.serialize_object(make))
        made = c.pyapi.call_function_objargs(function, parts)
        for one in (function, *parts):
            c.pyapi.decref(one)
        c.context.nrt.decref(c.builder, kind, value)
        return made


def maker(kind: Type) -> Callable[..., Native]:
    """The function that makes a `structure` from its fields, given as one tuple."""

    @extending.intrinsic
    def make(_: object, fields: Type) -> Typed:
        def emit(context: Any, builder: ir.IRBuilder, _: object, values: Values) -> ir.Value:
            made = cgutils.create_struct_proxy(kind)(context, builder)
            model = context.data_model_manager[kind]
            for place, value in enumerate(cgutils.unpack_tuple(builder, values[0])):
                made[place] = context.cast(builder, value, fields[place], model.get_type(place))
            context.nrt.incref(builder, kind, made._getvalue())
            return made._getvalue()

        return kind(fields), emit

    return make


def handle(name: str, state: np.dtype, advance: Callable[[Native], int] | None = None) -> Type:
    """A type whose one field, `_state`, is a record that Python passes in and keeps alive.

    It costs no counting of references. With `advance`, it is an iterator, which ends when that
    function of the record returns −1.
    """
    record = numba.from_dtype(state)
    iterator = () if advance is None else (types.SimpleIteratorType, INT)
    kind = structure(name, *iterator, _state=record)
    in_python_as(kind, functools.partial(str, f"<{name}>"))

    @extending.unbox(type(kind))
    def from_python(_: Type, given: ir.Value, c: Any) -> extending.NativeValue:
        native = c.unbox(record, given)
        made = cgutils.create_struct_proxy(kind)(c.context, c.builder)
        made[0] = native.value
        return extending.NativeValue(made._getvalue(), native.is_error, native.cleanup)

    def step(context: Any, builder: ir.IRBuilder, _: object, values: Values, result: Any) -> None:
        function = types.Dispatcher(advance)
        signature = context.typing_context.resolve_function_type(function, (record,), {})
        call = context.get_function(function, signature)
        value = call(builder, [builder.extract_value(values[0], 0)])
        result.set_valid(builder.icmp_signed(">=", value, value.type(0)))
        result.yield_(value)

    if advance is not None:
        extending.lower_builtin("iternext", type(kind))(iternext_impl(RefType.UNTRACKED)(step))
    return kind


def _always(function: Function) -> Callable[..., Function]:
    return functools.wraps(function)(lambda *_, **__: function)


def jitable(function: Callable[..., object]) -> None:
    """Let compiled code call a plain function, which is then compiled into it."""
    by_types(function)(_always(function))


def method(kind: Type, inline: bool = True) -> Callable[[Function], Function]:
    """Make a function a method of a type, under its own name."""

    def register(function: Function) -> Function:
        options = _INLINED if inline else _CALLED
        extending.overload_method(type(kind), function.__name__, jit_options=options)(
            _always(function)
        )
        return function

    return register


def attribute(kind: Type, name: str, function: Callable[[Native], object]) -> None:
    extending.overload_attribute(type(kind), name, jit_options=_INLINED)(_always(function))


def by_types(target: Callable[..., object]) -> Callable[[Function], Function]:
    """Compile calls of `target`. The decorated function gets their types, and returns the code."""
    return extending.overload(target, jit_options=_INLINED, strict=False)


def unwrapped(kind: Type | None) -> Type | None:
    """The type of a variable that may also be None, when it is not."""
    return kind.type if isinstance(kind, types.Optional) else kind


def is_a(kind: Type | None, name: str) -> bool:
    """Whether a type is of one of numba's own classes, such as "List"."""
    return isinstance(unwrapped(kind), getattr(types, name))


def is_missing(kind: Type | None) -> bool:
    """Whether an argument of this type was left out, or is None."""
    return kind is None or isinstance(kind, types.NoneType | types.Omitted)


@extending.intrinsic
def whole(_: object, number: Type) -> Typed:
    """The number, which must be an integer. numba itself would cut a float short."""
    if not isinstance(unwrapped(number), types.Integer | types.Boolean):
        raise refusal(NOT_WHOLE.format(number))
    return INT(INT), lambda context, builder, _, values: values[0]


def with_overflow(instruction: str) -> Callable[[int, int], tuple[int, bool]]:
    """LLVM's "sadd", "ssub" or "smul": the result in 64 bits, and whether that is not all of it."""

    @extending.intrinsic
    def operation(_: object, a: Type, b: Type) -> Typed:
        pair = types.Tuple([INT, types.boolean])

        def emit(context: Any, builder: ir.IRBuilder, _: object, values: Values) -> ir.Value:
            both = getattr(builder, f"{instruction}_with_overflow")(*values)
            return context.make_tuple(builder, pair, cgutils.unpack_tuple(builder, both, 2))

        return pair(INT, INT), emit

    return operation


@functools.cache
def by_python(function: Callable[..., object], returns: Type) -> Callable[..., Native]:
    """A function that compiled code leaves to Python, at about a microsecond a call."""

    @called
    def ask_python(*arguments: Native) -> Native:
        with numba.objmode(result=returns):
            result = function(*arguments)
        return result

    return ask_python


@extending.intrinsic
def allocate(_: object, count: Type) -> Typed:
    """An OWNER and its WORDS, which are not cleared. It is quicker to make than an array."""
    pair = types.Tuple([OWNER, WORDS])

    def emit(context: Any, builder: ir.IRBuilder, _: object, values: Values) -> ir.Value:
        owner = context.nrt.meminfo_alloc(builder, builder.mul(values[0], values[0].type(8)))
        data = context.nrt.meminfo_data(builder, owner)
        words = builder.bitcast(data, context.get_value_type(WORDS))
        return context.make_tuple(builder, pair, [owner, words])

    return pair(INT), emit


@extending.intrinsic
def unallocated(_: object) -> Typed:
    """The same pair, without any memory."""
    pair = types.Tuple([OWNER, WORDS])
    return pair(), lambda context, builder, _, values: context.get_constant_null(pair)


@extending.intrinsic
def first_field(_: object, record: Type) -> Typed:
    """A record's first field, an int64, read afresh each time: another thread may change it."""

    def emit(context: Any, builder: ir.IRBuilder, _: object, values: Values) -> ir.Value:
        field = builder.bitcast(values[0], context.get_value_type(WORDS))
        return builder.load_atomic(field, "monotonic", 8)

    return INT(record), emit
