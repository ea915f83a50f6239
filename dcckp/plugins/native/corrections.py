"""How a user's function is compiled: by numba, with steps of ours around its finding of types.

One replaces what numba would get wrong. One refuses what would crash, or would quietly make another
run than plain Python does. Two more are in `guards.py`. All work on numba's intermediate form, in
which each statement does one thing.
"""

import inspect
import operator
import random
from collections.abc import Callable, Iterator, Mapping

import numba
import numpy as np
from numba.core import compiler, compiler_machinery, ir, ir_utils, typed_passes, untyped_passes
from numba.core.registry import CPUDispatcher

from ...engine.compiling import Function
from . import guards, twin_lists, twin_numbers
from .bindings import Native, Refusal, Type, is_a, unwrapped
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


def _as_call(
    scope: ir.Scope, statement: ir.Stmt, function: Callable[..., object], *arguments: ir.Var
) -> Iterator[ir.Stmt]:
    """Statements that call a function, in place of one that did the same job."""
    place = statement.loc
    name = scope.redefine("$correction", place)
    yield ir.Assign(ir.Global(function.__name__, function, place), name, place)
    if isinstance(statement, ir.Assign):
        keywords, target = statement.value.kws, statement.target
    else:
        keywords, target = (), scope.redefine("$unused", place)
    yield ir.Assign(ir.Expr.call(name, list(arguments), keywords, place), target, place)


def _has_entries(code: ir.FunctionIR, new_list: Native) -> bool:
    """A comprehension begins with an empty list, and appends to it."""
    methods = (one for block in code.blocks.values() for one in block.find_exprs("getattr"))
    return bool(new_list.items) or any(_definition(code, one.value) is new_list for one in methods)


def _corrected_call(code: ir.FunctionIR, scope: ir.Scope, statement: Native) -> Iterator[ir.Stmt]:
    call = statement.value
    method = _definition(code, call.func)
    if not _is(method, "getattr") or _constant(code, method) is not None:
        yield statement
        return
    twin, arguments = twin_lists.METHODS.get(method.attr, (None, None))
    if twin and len(call.args) == arguments and not call.vararg:
        yield from _as_call(scope, statement, twin, method.value, *call.args)
        return
    if method.attr in _TAKE_ITEMS:  # an empty list has no type, but an empty tuple has
        for argument in call.list_vars():
            value = _definition(code, argument)
            if argument.is_temp and _is(value, "build_list") and not _has_entries(code, value):
                value.op = "build_tuple"
    yield statement


def _corrected(code: ir.FunctionIR, scope: ir.Scope, statement: Native) -> Iterator[ir.Stmt]:
    if isinstance(statement, ir.DelItem):
        yield from _as_call(scope, statement, twin_lists.delete, statement.target, statement.index)
    elif isinstance(statement, ir.SetItem | ir.StaticSetItem):
        part = getattr(statement, "index_var", statement.index)
        if _is_slice(code, part):
            arguments = statement.target, part, statement.value
            yield from _as_call(scope, statement, twin_lists.set_slice, *arguments)
        else:
            yield statement
    elif isinstance(statement, ir.Assign) and _is(statement.value, "call"):
        yield from _corrected_call(code, scope, statement)
    else:
        constant = _constant(code, statement.value) if isinstance(statement, ir.Assign) else None
        if isinstance(constant, CPUDispatcher) and not constant.targetoptions.get("boundscheck"):
            statement.value = ir.Global("key", checked(constant.py_func), statement.loc)  # a lambda
        yield statement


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
        return f"a list of {holds} is given {entry}"
    return None


def _fault(code: ir.FunctionIR, kinds: Mapping[str, Type], statement: Native) -> str | None:
    """What is wrong with a statement, in the words by which `diagnosis.py` knows it."""
    if isinstance(statement, ir.SetAttr) and not is_a(kinds[statement.target.name], "Record"):
        return "an assignment to an attribute"
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return _truncation(kinds[statement.target.name], kinds[statement.value.name])
    if not isinstance(statement, ir.Assign):
        return None
    value, kind = statement.value, kinds.get(statement.target.name)
    if _is_other_chance(_constant(code, value)):
        return "other chance than rng"
    if is_a(kind, "SetIter") or _shows_order_of_a_set(code, kinds, value):
        return "the order of a set"
    if is_a(kind, "Set") and getattr(kind, "dtype", None) in (PACKING, ITEMS):
        return "a set of packings"
    if is_a(kind, "NumpyFlatType"):
        return "an unchecked flat index"
    if _is(value, "binop") and value.fn in (operator.is_, operator.is_not):
        sides = {unwrapped(kinds[side.name]) for side in (value.lhs, value.rhs)}
        return "the identity of packings" if sides in ({PACKING}, {ITEMS}) else None
    if _is(value, "call"):
        for argument in value.list_vars():
            passed: Native = getattr(kinds[argument.name], "typing_key", None)
            if argument is not value.func and passed in twin_numbers.CHECKED:
                return f"the unchecked function {passed.__name__}"
    return _fault_of_operator(kinds, value)


def _fault_of_operator(kinds: Mapping[str, Type], value: Native) -> str | None:
    """numba cuts a float to look it up, widens a float32, and has one type for all truth values."""
    if not any(_is(value, operation) for operation in ("binop", "inplace_binop", "unary")):
        return None
    operands = [kinds[operand.name] for operand in value.list_vars()]
    if value.fn is operator.contains and is_a(operands[0], "Set") and is_a(operands[1], "Float"):
        is_cut = is_a(operands[0].dtype, "Integer")
        return (
            f"a whole number is needed here, not a value of type {operands[1]}" if is_cut else None
        )
    if any(str(kind) == "float32" for kind in operands):
        return "a single float32"
    if all(is_a(kind, "Boolean") for kind in operands):
        has_arrays = any(is_a(kind, "Array") for kind in kinds.values())
        if value.fn is operator.invert or (
            has_arrays and value.fn in (operator.add, operator.iadd)
        ):
            return "arithmetic on truth values"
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
                raise Refusal(fault, statement.loc)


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
    untyped_passes.ReconstructSSA: _as_pass(guards.guard_variables),
    typed_passes.NopythonTypeInference: _as_pass(_correct),
    typed_passes.PreLowerStripPhis: _as_pass(_refuse),
    typed_passes.InlineOverloads: _as_pass(guards.guard_numbers),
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
