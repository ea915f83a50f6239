"""Python's side of a compiled run: it compiles the function, fills the state and answers requests.

numba freezes the globals that a function reads, and cannot call plain Python. So we compile a copy,
in whose globals the user's other functions are compiled ones. The copy is kept under a key of its
code and of those globals: a changed constant makes a new one, and a copy sent by Dask does not.
"""

import inspect
import math
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from copy import deepcopy
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import NamedTuple, TypeVar

import numpy as np

from ...common import messages, values
from ...engine.compiling import new_record
from ...engine.packings import count_words
from ...engine.search import Trace
from ..algorithm import label_of
from ..black_box import item_table
from ..bytecode import codes, globals_of, resolved
from ..referee import Referee, unknown_item
from ..rng import mutation_for
from ..users_code import is_common
from . import diagnosis, shared_state, twin_numbers
from .bindings import Native, type_of
from .passes import checked
from .shared_state import STATE, Stopped, UnknownItem
from .twin_builtins import ALWAYS, WITH_KEYS
from .twin_problem import PROBLEM
from .twin_random import RANDOM

_copies: dict[Hashable, Native] = {}
_lock = threading.Lock()
Result = TypeVar("Result")


class _Translated(NamedTuple):
    value: object  # as compiled code gets it
    key: Hashable  # equal only for values that compile alike


def _constant_key(value: object) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return repr(type(value)), *map(_constant_key, value)
    if isinstance(value, type | ModuleType) or callable(value):
        return value if isinstance(value, Hashable) else id(value)
    return repr(type(value)), repr(value)


class _Translator:
    """Follows one function's references to others."""

    def __init__(self) -> None:
        self.met: list[FunctionType] = []  # all of the user's
        self._callers: list[FunctionType] = []

    def value(self, value: object, attributes: set[str]) -> _Translated:
        """`attributes` are the names that may be looked up in it."""
        value = resolved(value)
        original = getattr(value, "py_func", value)  # numba.njit would not check its indices
        if isinstance(original, FunctionType) and not is_common(original.__globals__):
            return self.function(original)
        if isinstance(value, ModuleType) and not is_common(vars(value)):
            names = sorted(attributes & vars(value).keys())
            parts = {name: self.value(vars(value)[name], attributes - {name}) for name in names}
            stand_in = ModuleType(value.__name__)
            vars(stand_in).update({name: part.value for name, part in parts.items()})
            return _Translated(stand_in, tuple((name, part.key) for name, part in parts.items()))
        return _Translated(value, _constant_key(value))

    def function(self, function: FunctionType) -> _Translated:
        if function in self._callers:  # too deep a recursion would crash the process
            raise diagnosis.recursion(function)
        self.met.append(function)
        self._callers.append(function)
        code = function.__code__
        attributes = {name for part in codes(code) for name in part.co_names}
        used = {name: self.value(one, attributes) for name, one in globals_of(function).items()}
        cells = [self.value(cell.cell_contents, attributes) for cell in function.__closure__ or ()]
        self._callers.pop()

        defaults = function.__defaults__
        parts = [part.key for part in (*used.values(), *cells)]
        key = code, code.co_filename, _constant_key(defaults), *used, *parts
        if key not in _copies:
            names = _builtins(code) | {name: part.value for name, part in used.items()}
            closure = tuple(CellType(cell.value) for cell in cells)
            _copies[key] = checked(FunctionType(code, names, None, defaults, closure))
        return _Translated(_copies[key], key)


def _builtins(code: CodeType) -> dict[str, object]:
    names: dict[str, object] = {"__name__": "compiled", **ALWAYS}
    constants = (constant for part in codes(code) for constant in part.co_consts)
    if any(isinstance(one, tuple) and "key" in one for one in constants):  # a call's keywords
        names |= WITH_KEYS
    return names


def _with_arguments(given: Callable[..., object]) -> tuple[FunctionType, dict[str, object]]:
    """The function in a partial, and the values of its parameters after `problem` and `rng`."""
    keywords: dict[str, object] = {}
    while isinstance(given, partial):
        if given.args:
            raise ValueError("give a compiled function's further arguments by name")
        keywords = given.keywords | keywords
        given = given.func
    assert isinstance(given, FunctionType)
    try:
        bound = inspect.signature(given, follow_wrapped=False).bind(None, None, **keywords)
    except TypeError as error:
        raise ValueError(f"{given.__name__} cannot be called as f(problem, rng): {error}") from None
    bound.apply_defaults()
    return given, dict(list(bound.arguments.items())[2:])


class MachineCode(NamedTuple):
    entry: Callable[..., object]  # it takes a STATE as the problem and as rng, and the arguments
    arguments: list[object]

    def run(self, state: np.record) -> None:
        """With copies of what may hold arrays: runs side by side must not share one."""
        data = np.ndarray | tuple
        arguments = [deepcopy(one) if isinstance(one, data) else one for one in self.arguments]
        self.entry(state, state, *arguments)


def machine_code(given: Callable[..., object]) -> MachineCode:
    """Compile a user's function, or find it compiled. An error says why it cannot be."""
    function, arguments = _with_arguments(given)
    with _lock:
        translator = _Translator()
        copy: Native = translator.function(function).value
        further = [translator.value(value, set()).value for value in arguments.values()]
        kinds = [type_of(value) for value in further]
        for (name, value), kind in zip(arguments.items(), kinds):
            if kind is None or isinstance(value, list | set):
                raise diagnosis.bad_argument(function, name, value)
        try:
            entry = copy.compile((PROBLEM, RANDOM, *kinds))
        except Exception as error:  # numba fails in many ways
            raise diagnosis.explained(error, translator.met) from None
    return MachineCode(entry, further)


class Host(Referee):
    """The referee of a compiled run. The run ends early as soon as `state.must_stop` is set."""

    error: BaseException | None = None

    def new_state(self) -> np.record:
        risk, table = self.task.risk.for_kernels(), item_table(self.task)
        fields = self.constants() | risk._asdict() | risk.ranking._asdict() | table._asdict()
        fields |= {"keeps_items": self.keeps_items, "rng": self.task.seed}
        fields |= {"next_gauss": math.nan, "expected": math.nan, "listed": -1}
        state = new_record(STATE)
        state.margins[: len(risk.margins)] = fields.pop("margins")
        state.table[: len(table.rows)] = fields.pop("rows")
        name = fields.pop("bound")[: shared_state.MAX_NAME]
        state.bound[: len(name)] = [ord(character) for character in name]
        del fields["ranking"]
        for name, value in fields.items():
            state[name] = math.nan if value is None else value
        return state

    def members(self) -> np.ndarray | None:
        count = int(self.state.listed)
        if count < 0:
            return None
        values.whole("the number of members in a snapshot", count, 0, shared_state.MAX_MEMBERS)
        return self.state.members[:count]

    def answer(self, request: int) -> None:
        """An error cannot pass through compiled code, so it waits here while the run stops.

        No `except` in the user's function can hide it then.
        """
        state = self.state
        try:
            match request:
                case shared_state.NOTE_ITEMS:
                    self.note_items(state["best_words"][: count_words(state["n"])].copy())
                case shared_state.TAIL:
                    state["answer"] = self.tail(*state["asked"].tolist())
                case shared_state.DISTRIBUTION:
                    row = int(state["asked"][0])
                    mutation = mutation_for(int(state["n"]), bool(row), state["expected"][row])
                    state["at_most"][row] = mutation.at_most
                case fault if fault < 0:
                    raise twin_numbers.error(fault)
                case _:
                    super().answer(request)
        except BaseException as error:
            self.error = self.error or error
            state.must_stop = True

    def _run(self, function: Callable[..., object]) -> Trace:
        code, state = machine_code(function), self.state
        shared_state.running.answer = self.answer
        try:
            code.run(state)
        except Stopped:
            self.error = self.error or InterruptedError()
        except UnknownItem as error:
            self.error = self.error or unknown_item(error.args[0], state.n)
        except Exception as error:
            self.error = self.error or error
        if self.error is None:
            return self.trace()
        when = "before the loop" if state.t < 0 else f"at iteration {state.t - state.warmup:,}"
        self.error.add_note(f"{when}, in compiled code: to see the line, remove @dcckp.compiled")
        raise self.error

    def run(self, function: Callable[..., object], stop: threading.Event | None) -> Trace:
        """Make the run. Once we stop waiting for it, it is told to end."""
        try:
            return _interruptibly(lambda: self._run(function), stop)
        finally:
            self.state.must_stop = True


def _interruptibly(work: Callable[[], Result], stop: threading.Event | None = None) -> Result:
    """Do some work in a thread of its own, as Python cannot see Ctrl-C while machine code runs."""
    outcome: Future[Result] = Future()

    def do() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=do, daemon=True).start()  # an executor's would hold up the exit
    while not wait([outcome], timeout=0.1).done:
        if stop is not None and stop.is_set():
            raise InterruptedError
    return outcome.result()


def prepare(function: Callable[..., object]) -> None:
    """Compile a function, or say why that cannot be done."""
    with messages.progress(f"compiling {label_of(function)}"):
        _interruptibly(lambda: machine_code(function))
