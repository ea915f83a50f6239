"""Python's side of a compiled run: it fills the shared state, and answers the run's requests."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

import numpy as np

from ...common import messages
from ...engine.compiling import new_record
from ...engine.packings import WORD
from ...engine.search import Trace
from ..algorithm import label_of
from ..black_box import item_table
from ..referee import Referee, unknown_item
from ..rng import mutation_for
from . import shared_state, twin_numbers
from .shared_state import STATE, Stopped, UnknownItem
from .translation import machine_code

Result = TypeVar("Result")


class Host(Referee):
    """The referee of a compiled run. That ends early as soon as `state.must_stop` is set."""

    error: BaseException | None = None

    def new_state(self) -> np.record:
        risk, table = self.task.risk.for_kernels(), item_table(self.task)
        fields = self.constants() | risk._asdict() | risk.ranking._asdict() | table._asdict()
        fields |= {"keeps_items": self.keeps_items, "rng": self.task.seed}
        fields |= {"next_gauss": math.nan, "expected": math.nan}
        state = new_record(STATE)
        state.margins[: len(risk.margins)] = fields.pop("margins")
        state.table[: len(table.rows)] = fields.pop("rows")
        name = fields.pop("bound")[: shared_state.MAX_NAME]
        state.bound[: len(name)] = [ord(character) for character in name]
        del fields["ranking"]
        for name, value in fields.items():
            state[name] = math.nan if value is None else value
        return state

    def answer(self, request: int) -> None:
        """An error cannot pass through compiled code, so it waits here while the run stops.

        No `except` in the user's function can hide it then.
        """
        state = self.state
        try:
            match request:
                case shared_state.NOTE_ITEMS:
                    self.note_items(state["best_words"][: state["n"] // WORD + 1].copy())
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
