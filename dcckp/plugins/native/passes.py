"""How a user's function is compiled: by numba, with four passes of ours among its own.

`_correct` replaces what numba would get wrong. `_refuse` refuses what would crash, or would quietly
make another run than plain Python does. The two guards make a function raise where numba would go
on with a wrong number. All work on numba's intermediate form, in which a statement does one thing.
"""

import inspect
import operator
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache

import numba
import numpy as np
from numba.core import (
    analysis,
    compiler,
    compiler_machinery,
    ir,
    ir_utils,
    typed_passes,
    untyped_passes,
)
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from ...engine.compiling import Function
from . import diagnosis, twin_builtins, twin_numbers
from .bindings import NOT_WHOLE, Native, Type, inlined, is_a, refusal, unwrapped
from .twin_problem import PACKING
from .twin_sets import ITEMS

_TAKE_ITEMS = ("evaluate", "flip", "crossover")


def _definition(code: ir.FunctionIR, variable: ir.Var | None) -> Native:
    return ir_utils.guard(ir_utils.get_definition, code, variable) if variable else None


def _is(value: object, operation: str) -> bool:
    return isinstance(value, ir.Expr) and value.op == operation


def _constant(code: ir.FunctionIR, value: Native) -> object:
    """What a global stands for, or an attribute of a module."""
    if isinstance(value, ir.Global | ir.FreeVar | ir.Const):
        return value.value
    if _is(value, "getattr"):
        owner = _constant(code, _definition(code, value.value))
        return getattr(owner, value.attr, None) if inspect.ismodule(owner) else None
    return None


def _is_slice(code: ir.FunctionIR, variable: ir.Var | None) -> bool:
    value = _definition(code, variable)
    if _is(value, "call"):
        return _constant(code, _definition(code, value.func)) is slice
    return isinstance(_constant(code, value), slice)


def _call(
    scope: ir.Scope,
    place: ir.Loc,
    function: Callable[..., object],
    arguments: list[ir.Var],
    target: ir.Var | None = None,
    keywords: Native = (),
) -> tuple[ir.Assign, ir.Assign]:
    """Two statements: one names a function, and the other calls it."""
    name = scope.redefine("$function", place)
    call = ir.Expr.call(name, arguments, keywords, place)
    return (
        ir.Assign(ir.Global(function.__name__, function, place), name, place),
        ir.Assign(call, target or scope.redefine("$unused", place), place),
    )


def _has_entries(code: ir.FunctionIR, new_list: Native) -> bool:
    """A comprehension begins with an empty list, and appends to it."""
    methods = (one for block in code.blocks.values() for one in block.find_exprs("getattr"))
    return bool(new_list.items) or any(_definition(code, one.value) is new_list for one in methods)


def _corrected(code: ir.FunctionIR, scope: ir.Scope, statement: Native) -> Iterable[ir.Stmt]:
    """A statement, or those that call a twin in its place."""
    place = statement.loc
    value: Native = getattr(statement, "value", None)
    if isinstance(statement, ir.DelItem):
        return _call(scope, place, twin_builtins.delete, [statement.target, statement.index])
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        part = getattr(statement, "index_var", statement.index)
        if _is_slice(code, part):
            return _call(scope, place, twin_builtins.set_slice, [statement.target, part, value])
    constant = _constant(code, value)
    if isinstance(constant, CPUDispatcher) and not constant.targetoptions.get("boundscheck"):
        statement.value = ir.Global("key", checked(constant.py_func), place)  # a lambda

    method: Native = _definition(code, value.func) if _is(value, "call") else None
    if not _is(method, "getattr") or _constant(code, method) is not None:
        return [statement]
    twin, count = twin_builtins.METHODS.get(method.attr, (None, None))
    if twin and len(value.args) == count and not value.vararg:
        return _call(scope, place, twin, [method.value, *value.args], statement.target, value.kws)
    if method.attr in _TAKE_ITEMS:  # an empty list has no type, but an empty tuple has
        for argument in value.list_vars():
            given = _definition(code, argument)
            if argument.is_temp and _is(given, "build_list") and not _has_entries(code, given):
                given.op = "build_tuple"
    return [statement]


def _share_types_of_empty_lists(code: ir.FunctionIR) -> None:
    """Let a list be emptied by `kept = []`.

    numba makes a new variable at each assignment, and cannot tell the type of one that is only ever
    empty. So those that flow together with an empty list become one variable again.
    """
    blocks = code.blocks.values()
    assignments = [statement for block in blocks for statement in block.find_insts(ir.Assign)]
    groups: dict[str, set[str]] = {}
    for statement in assignments:
        if _is(statement.value, "phi"):
            names = [variable.name for variable in statement.list_vars()]
            group = set(names).union(*(groups.get(name, ()) for name in names))
            groups |= dict.fromkeys(group, group)
    renamed: dict[str, str] = {}
    for statement in assignments:
        if _is(statement.value, "build_list") and not statement.value.items:
            group = groups.get(statement.target.name, set())
            renamed |= {name: min(group) for name in group}
    for block in blocks:
        merges = [one for one in block.find_insts(ir.Assign) if _is(one.value, "phi")]
        for statement in merges:
            if statement.target.name in renamed:
                block.remove(statement)
    ir_utils.replace_var_names(code.blocks, renamed)


def _is_other_chance(constant: object) -> bool:
    if inspect.ismodule(constant):
        return constant in (random, np.random)
    return isinstance(getattr(constant, "__self__", None), random.Random | np.random.RandomState)


def _shows_order_of_a_set(code: ir.FunctionIR, kinds: Mapping[str, Type], value: Native) -> bool:
    if _is(value, "getattr"):
        return value.attr == "pop" and is_a(kinds[value.value.name], "Set")
    is_list = _is(value, "call") and _constant(code, _definition(code, value.func)) is list
    return is_list and any(is_a(kinds[argument.name], "Set") for argument in value.args)


def _truncation(container: Type, entry: Type) -> str | None:
    """numba cuts a number down to the type of the list that it is put into."""
    if not is_a(container, "List"):
        return None
    holds = container.dtype
    is_cut = is_a(entry, "Float") and (is_a(holds, "Integer") or is_a(holds, "Boolean"))
    if is_cut or (is_a(entry, "Integer") and is_a(holds, "Boolean")):
        return (
            f"It puts a value of type {entry} into a list of {holds}, which would cut it short. "
            "Fill the list with that type from the start, as in [0.0] * n."
        )
    return None


def _fault(code: ir.FunctionIR, kinds: Mapping[str, Type], statement: Native) -> str | None:
    """What is wrong with a statement, and what to write instead."""
    if isinstance(statement, ir.SetAttr) and not is_a(kinds[statement.target.name], "Record"):
        return "A packing never changes. Keep the value in a variable."
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return _truncation(kinds[statement.target.name], kinds[statement.value.name])
    if not isinstance(statement, ir.Assign):
        return None
    value, kind = statement.value, kinds.get(statement.target.name)
    if _is_other_chance(_constant(code, value)):
        return "Other random numbers would make the run unrepeatable. Use rng."
    if is_a(kind, "SetIter") or _shows_order_of_a_set(code, kinds, value):
        return diagnosis.SET_ORDER
    if is_a(kind, "Set") and getattr(kind, "dtype", None) in (PACKING, ITEMS):
        return diagnosis.SET_OF_PACKINGS
    if is_a(kind, "NumpyFlatType"):
        return "numba does not check an index into .flat. Use .ravel()."
    if _is(value, "binop") and value.fn in (operator.is_, operator.is_not):
        sides = {unwrapped(kinds[side.name]) for side in (value.lhs, value.rhs)}
        if sides in ({PACKING}, {ITEMS}):
            return "Compiled packings have no identity. Compare their places, or use ==."
    if _is(value, "call"):
        for argument in value.list_vars():
            passed: Native = getattr(kinds[argument.name], "typing_key", None)
            if argument is not value.func and passed in twin_numbers.CHECKED:
                name = passed.__name__
                return f"Call {name} yourself, as in lambda x: {name}(x), so it is checked."
    return _fault_of_operator(kinds, value)


def _fault_of_operator(kinds: Mapping[str, Type], value: Native) -> str | None:
    """numba cuts a float to look it up, widens a float32, and has one type for all truth values."""
    if not any(_is(value, operation) for operation in ("binop", "inplace_binop", "unary")):
        return None
    operands = [kinds[operand.name] for operand in value.list_vars()]
    if value.fn is operator.contains and is_a(operands[0], "Set") and is_a(operands[1], "Float"):
        return NOT_WHOLE.format(operands[1]) if is_a(operands[0].dtype, "Integer") else None
    if any(str(kind) == "float32" for kind in operands):
        return "numba would round a float32 otherwise. Write float(...) around it."
    if all(is_a(kind, "Boolean") for kind in operands):
        has_arrays = any(is_a(kind, "Array") for kind in kinds.values())
        is_sum = value.fn in (operator.add, operator.iadd)
        if value.fn is operator.invert or (has_arrays and is_sum):
            return "NumPy differs on + and ~ for truth values. Write int(a) + int(b), or not a."
    return None


def _correct(state: Native) -> None:
    code = state.func_ir
    _share_types_of_empty_lists(code)
    code._definitions = ir_utils.build_definitions(code.blocks)
    for block in code.blocks.values():
        block.body = [new for old in block.body for new in _corrected(code, block.scope, old)]


def _refuse(state: Native) -> None:
    for block in state.func_ir.blocks.values():
        for statement in block.body:
            if fault := _fault(state.func_ir, state.typemap, statement):
                raise refusal(fault, statement.loc)


@cache
def _test_of(name: str) -> Callable[[bool], None]:
    message = f"the variable {name} is used before it has a value"

    @inlined
    def test(is_assigned: bool) -> None:
        if not is_assigned:
            raise UnboundLocalError(message)

    return test


def _may_be_unassigned(code: ir.FunctionIR) -> set[str]:
    """The variables that some path reads before it assigns them."""
    reads, assigns = analysis.compute_use_defs(code.blocks)
    needed = {label: set(reads[label]) for label in code.blocks}  # at the start of each block
    known = -1
    while known < (count := sum(map(len, needed.values()))):
        known = count
        for label, block in code.blocks.items():
            for following in block.terminator.get_targets():
                needed[label] |= needed[following] - assigns[label]
    return needed[min(code.blocks)]


def _saves(code: ir.FunctionIR) -> set[str]:
    """From Python 3.12, a comprehension saves its variable and puts it back, assigned or not."""
    copies = {
        (statement.target.unversioned_name, statement.value.unversioned_name)
        for block in code.blocks.values()
        for statement in block.find_insts(ir.Assign)
        if isinstance(statement.value, ir.Var)
    }
    return {copy for copy, name in copies if copy.startswith("$") and (name, copy) in copies}


def _guard_variables(state: Native) -> None:
    """An unassigned variable is zeros in numba. So it gets a flag, which each use of it tests."""
    code = state.func_ir
    entry = code.blocks[min(code.blocks)]
    scope, saves = entry.scope, _saves(code)
    doubtful = sorted(name for name in _may_be_unassigned(code) if not name.startswith("$"))
    flags = {name: scope.redefine(f"is_assigned_{name}", entry.loc) for name in doubtful}

    def guarded(statement: ir.Stmt) -> Iterator[ir.Stmt]:
        place, used, target = statement.loc, statement.list_vars(), None
        if isinstance(statement, ir.Assign):
            target = statement.target
            used.remove(target)
        for variable in used:
            if variable.name in flags and not (target and target.name in saves):
                test = _test_of(variable.unversioned_name)
                yield from _call(scope, place, test, [flags[variable.name]])
        yield statement
        if target and target.name in flags:
            yield ir.Assign(ir.Const(True, place), flags[target.name], place)

    for block in code.blocks.values():
        block.body = [new for old in block.body for new in guarded(old)]
    for flag in flags.values():
        entry.body.insert(0, ir.Assign(ir.Const(False, entry.loc), flag, entry.loc))


def _operation(kinds: Mapping[str, Type], value: Native) -> tuple[Native, list[ir.Var]]:
    """The function or operator that an expression applies, and its arguments."""
    match getattr(value, "op", None):
        case "inplace_binop" if not kinds[value.lhs.name].mutable:
            return value.immutable_fn, [value.lhs, value.rhs]
        case "binop" | "inplace_binop":
            return value.fn, [value.lhs, value.rhs]
        case "unary":
            return value.fn, [value.value]
        case "call" if not (value.kws or value.vararg):
            return getattr(kinds[value.func.name], "typing_key", None), value.args
    return None, []


def _put_into(kinds: Mapping[str, Type], statement: Native) -> tuple[Type | None, list[ir.Var]]:
    """The type that a variable or a container holds, and the values that a statement puts in."""
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        container = kinds[statement.target.name]
        holds = getattr(container, "dtype", None)
        is_rounded = is_a(container, "Array") and is_a(holds, "Float")  # by NumPy as by numba
        return None if is_rounded else holds, [statement.value]
    if not isinstance(statement, ir.Assign):
        return None, []
    value, target = statement.value, kinds[statement.target.name]
    match getattr(value, "op", None):
        case "cast":  # of what is returned
            return target, [value.value]
        case "build_list":
            return getattr(target, "dtype", None), value.items
        case "call" if getattr(kinds[value.func.name], "typing_key", None) == "list.append":
            return kinds[value.func.name].this.dtype, value.args
    return target, [value] if isinstance(value, ir.Var) else []


def _guard_numbers(state: Native) -> None:
    """Call the twins of Python's arithmetic. The types are known by now, and stay as they are."""
    kinds, scope = state.typemap, state.func_ir.blocks[min(state.func_ir.blocks)].scope

    def typed_call(twin: Native, arguments: list[ir.Var], place: ir.Loc, target: Native) -> Native:
        naming, calling = _call(scope, place, twin, arguments, target)
        kind = kinds[naming.target.name] = state.typingctx.resolve_value_type(twin)
        given = tuple(unwrapped(unliteral(kinds[one.name])) for one in arguments)
        signature = state.calltypes[calling.value] = kind.get_call_type(state.typingctx, given, {})
        if target is None:
            kinds[calling.target.name] = signature.return_type
        return naming, calling

    def guarded(statement: ir.Stmt) -> Iterator[ir.Stmt]:
        place = statement.loc
        holds, entries = _put_into(kinds, statement)
        for entry in entries:
            if check := twin_numbers.check_of_entry(holds, kinds[entry.name]):
                yield from typed_call(check, [entry], place, None)

        function, arguments = _operation(kinds, getattr(statement, "value", None))
        if arguments:
            given = [unliteral(kinds[one.name]) for one in arguments]
            if twin := twin_numbers.twin(function, given, unliteral(kinds[statement.target.name])):
                yield from typed_call(twin, arguments, place, statement.target)
                return
        yield statement

    for block in state.func_ir.blocks.values():
        block.body = [new for old in block.body for new in guarded(old)]


def _as_pass(step: Callable[[Native], None]) -> tuple[type, str]:
    @compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
    class Pass(compiler_machinery.FunctionPass):
        _name = f"dcckp_{step.__name__}"

        def __init__(self) -> None:
            super().__init__()

        def run_pass(self, state: Native) -> bool:
            step(state)
            state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
            return True

    return Pass, step.__name__


# Each of our steps, under the one of numba's before which it comes.
_STEPS = {
    untyped_passes.ReconstructSSA: _as_pass(_guard_variables),
    typed_passes.NopythonTypeInference: _as_pass(_correct),
    typed_passes.PreLowerStripPhis: _as_pass(_refuse),
    typed_passes.InlineOverloads: _as_pass(_guard_numbers),
}


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Native]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        for theirs, ours in _STEPS.items():
            pipeline.passes.insert([step for step, _ in pipeline.passes].index(theirs), ours)
        pipeline.finalize()
        return [pipeline]


def checked(function: Function) -> Function:
    """Compile a user's function: every index is checked, and other threads run meanwhile."""
    options = {"boundscheck": True, "nogil": True, "no_cfunc_wrapper": True}
    return numba.njit(pipeline_class=_Compiler, **options)(function)
