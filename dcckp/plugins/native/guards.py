"""Two steps of compiling that make a function raise where numba would go on with a wrong number."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache

from numba.core import analysis, ir
from numba.core.types.misc import unliteral

from . import twin_numbers
from .bindings import Native, Type, inlined, is_a, unwrapped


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


def guard_variables(state: Native) -> None:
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
                test, unused = (scope.redefine(name, place) for name in ("$test", "$unused"))
                yield ir.Assign(
                    ir.Global("test", _test_of(variable.unversioned_name), place), test, place
                )
                yield ir.Assign(
                    ir.Expr.call(test, [flags[variable.name]], (), place), unused, place
                )
        yield statement
        if target and target.name in flags:
            yield ir.Assign(ir.Const(True, place), flags[target.name], place)

    for block in code.blocks.values():
        block.body = [new for old in block.body for new in guarded(old)]
    entry.body[:0] = [
        ir.Assign(ir.Const(False, entry.loc), one, entry.loc) for one in flags.values()
    ]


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


def guard_numbers(state: Native) -> None:
    """Call the twins of Python's arithmetic. The types are known by now, and stay as they are."""
    kinds, scope = state.typemap, state.func_ir.blocks[min(state.func_ir.blocks)].scope

    def call(
        function: Native, arguments: list[ir.Var], target: ir.Var, place: ir.Loc
    ) -> Iterator[ir.Stmt]:
        name = scope.redefine("$twin", place)
        kind = kinds[name.name] = state.typingctx.resolve_value_type(function)
        given = tuple(unwrapped(unliteral(kinds[one.name])) for one in arguments)
        expression = ir.Expr.call(name, arguments, (), place)
        signature = state.calltypes[expression] = kind.get_call_type(state.typingctx, given, {})
        if target.name not in kinds:
            kinds[target.name] = signature.return_type
        yield ir.Assign(ir.Global("twin", function, place), name, place)
        yield ir.Assign(expression, target, place)

    def guarded(statement: ir.Stmt) -> Iterator[ir.Stmt]:
        place = statement.loc
        holds, entries = _put_into(kinds, statement)
        for entry in entries:
            if check := twin_numbers.check_of_entry(holds, kinds[entry.name]):
                yield from call(check, [entry], scope.redefine("$unused", place), place)

        function, arguments = _operation(kinds, getattr(statement, "value", None))
        if arguments:
            given = [unliteral(kinds[one.name]) for one in arguments]
            if twin := twin_numbers.twin(function, given, unliteral(kinds[statement.target.name])):
                yield from call(twin, arguments, statement.target, place)
                return
        yield statement

    for block in state.func_ir.blocks.values():
        block.body = [new for old in block.body for new in guarded(old)]
