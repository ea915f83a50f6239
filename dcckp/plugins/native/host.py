"""Python's side of a compiled run: it fills the shared state, and answers the run's requests."""

import ctypes
import math
import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...engine.mutation import new_mutation
from ...engine.records import new_record
from ...engine.search import ENTRY, Trace
from ...problem.capacities import Schedule
from ...problem.task import Task
from ..black_box import remembered_tail
from ..packing import item_table
from ..referee import NEVER_REPORTED, over_budget, unknown_item
from . import shared_state, twin_numbers
from .shared_state import CHUNK, STATE, Stopped, UnknownItem
from .translation import machine_code

Result = TypeVar("Result")
_ANSWERER = ctypes.CFUNCTYPE(None, ctypes.c_int64)


def _new_state(task: Task, schedule: Schedule, budget: int) -> np.record:
    n, risk, table = task.knapsack.n, task.risk.for_kernels(), item_table(task)
    fields = {
        "n": n,
        "r": task.r,
        "eta": task.eta,
        "tau": schedule.tau,
        "iterations": schedule.iterations,
        "warmup": schedule.warmup,
        "max_profit": task.knapsack.profits.max(),
        "alpha": task.risk.alpha,
        "delta": math.nan if task.risk.delta is None else task.risk.delta,
        "capacity": task.first_capacity,
        "t": -1,
        "end": schedule.end,
        "budget": budget,
        "evaluations_left": budget,
        "periods": 1,  # of no iterations, so that the first one asks for a chunk
        "population": 1,
        "logged": -1,
        **risk.ranking._asdict(),
        "count_bits": risk.count_bits,
        "unit": risk.unit,
        "z": risk.z,
        "coarse_unit": table.coarse_unit,
        "fine_unit": table.fine_unit,
        "rng": task.seed,
        "next_gauss": math.nan,
        "expected": math.nan,
    }
    state = new_record(STATE)
    for name, value in fields.items():
        state[name] = value
    state.margins[: len(risk.margins)] = risk.margins
    name = str(task.risk.bound.name)[: shared_state.MAX_NAME]
    state.bound[: len(name)] = [ord(character) for character in name]
    state.table[:n] = table.rows
    return state


class Host:
    """One run. It ends at the iteration `state.end`, or as soon as `state.must_stop` is set."""

    def __init__(self, task: Task, schedule: Schedule, budget: int, keeps_items: bool) -> None:
        self.schedule = schedule
        self.state = _new_state(task, schedule, budget)
        self.state.keeps_items = keeps_items
        self.tail = remembered_tail(task)
        self.logs: list[np.ndarray] = []
        self.packings = {0: b""} if keeps_items else {}
        self.error: BaseException | None = None
        self._words = self.state.best_words[: task.knapsack.n // 64 + 1]

    def answer(self, request: int) -> None:
        """An error cannot pass through compiled code, so it waits here while the run stops."""
        state = self.state
        try:
            match request:
                case shared_state.NOTE_ITEMS:
                    self.packings[max(int(state["t"]), 0)] = self._words.astype("<i8").tobytes()
                case shared_state.TAIL:
                    state["answer"] = self.tail(*state["asked"].tolist())
                case shared_state.DISTRIBUTION:
                    row = int(state["asked"][0])
                    mutation = new_mutation(int(state["n"]), bool(row), state["expected"][row])
                    state["at_most"][row] = mutation.at_most
                case shared_state.NEXT_CHUNK:
                    self._next_chunk()
                case shared_state.OVER_BUDGET:
                    raise over_budget(state.budget, state.t >= 0, state.t == state.end)
        except BaseException as error:
            self.error = error
            state.must_stop = True

    def _take_log(self) -> None:
        self.logs.append(self.state.log[: self.state.entries].copy())
        self.state.entries = 0

    def _next_chunk(self) -> None:
        state = self.state
        self._take_log()
        chunk = self.schedule.between(state.t, min(state.t + CHUNK, state.end))
        state.period = 0
        state.periods = periods = len(chunk.ends)
        state.capacities[:periods], state.ends[:periods] = chunk

    def run(self, function: Callable[..., object]) -> Trace:
        code = machine_code(function)
        answerer = _ANSWERER(self.answer)
        self.state.host = ctypes.cast(answerer, ctypes.c_void_p).value or 0
        try:
            try:
                code.run(self.state)
            finally:  # this comes before all else, even if the function caught it and went on
                twin_numbers.raise_failure()
        except Stopped:
            raise self.error or InterruptedError from None
        except UnknownItem as error:
            raise _located(unknown_item(error.args[0], self.state.n), self.state) from None
        except Exception as error:
            raise _located(error, self.state) from None
        return self._trace()

    def _trace(self) -> Trace:
        """If the function returned early, its last report stands."""
        state, schedule = self.state, self.schedule
        if self.error:  # the function caught `Stopped`
            raise self.error
        if not state.has_reported:
            raise ValueError(NEVER_REPORTED)
        self._take_log()
        t = max(int(state.t), 0)
        if t < schedule.end and (state.best != state.logged).any():
            self.logs.append(np.array([[t, *state.best]]))
        remaining = schedule.end - max(t, schedule.warmup)
        headcount = int(state.headcount) + int(state.population) * remaining
        log = np.concatenate(self.logs).view(ENTRY).ravel()
        stopped_early = 0 <= int(state.t) < schedule.end - 1
        return Trace(log, headcount / schedule.iterations, {}, self.packings, stopped_early)


def _located(error: Exception, state: np.record) -> Exception:
    when = "before the loop" if state.t < 0 else f"at iteration {state.t - state.warmup:,}"
    error.add_note(f"{when}, in compiled code: to see the line, remove @dcckp.compiled")
    return error


def interruptibly(work: Callable[[], Result], stop: threading.Event | None = None) -> Result:
    """Do some work in a thread of its own, as Python cannot see Ctrl-C while machine code runs."""
    results: list[Result] = []
    errors: list[BaseException] = []
    is_done = threading.Event()

    def do() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        is_done.set()

    threading.Thread(target=do, daemon=True).start()
    while not is_done.wait(timeout=0.1):
        if stop is not None and stop.is_set():
            raise InterruptedError
    if errors:
        raise errors.pop()
    return results[0]


def prepare(function: Callable[..., object]) -> None:
    """Compile a function, or say why that cannot be done."""
    interruptibly(lambda: machine_code(function))


def run_compiled(
    function: Callable[..., object],
    task: Task,
    schedule: Schedule,
    budget: int,
    keeps_items: bool,
    stop: threading.Event | None,
) -> Trace:
    """Make one run of a compiled function. Once we stop waiting for it, it is told to end."""
    host = Host(task, schedule, budget, keeps_items)
    try:
        return interruptibly(lambda: host.run(function), stop)
    finally:
        host.state.must_stop = True
