"""The memory that a compiled run shares with Python, and how it asks Python for what is rare."""

import ctypes
import threading
from collections.abc import Callable

import numpy as np

from ...engine.compiling import record
from ...engine.packings import count_words
from ...engine.randomness import MAX_FLIPS
from ...problem.knapsack import MAX_N
from .. import referee
from ..black_box import Totals
from .bindings import Native, Type, by_types, first_field, inlined

MAX_NAME = 1000
MAX_MEMBERS = 10**5  # in a snapshot
# What a run can ask of `host.py` beyond the referee's requests. A negative one names a fault.
TAIL, DISTRIBUTION, NOTE_ITEMS = range(2, 5)

_int, _float = np.int64, np.float64
# Those of `Referee.constants` that are plain numbers. The clock has `warmup`.
CONSTANTS = dict.fromkeys(["n", "max_profit", "r", "eta", "tau", "iterations"], _int) | {
    "alpha": _float
}
STATE = record(
    must_stop=_int,  # Python sets this after Ctrl-C, and if a request fails. It must come first.
    keeps_items=np.bool_,
    **CONSTANTS,
    delta=_float,  # NaN for None
    # The fields of a `KernelRisk` and of an `ItemTable`
    per_spread=_float,
    per_slack=_float,
    count_bits=_int,
    unit=_float,
    z=_float,
    coarse_unit=_float,
    fine_unit=_float,
    # Random numbers. Row 1 of `expected` and `at_most` is for mutations that always flip.
    rng=(np.uint64, (1,)),
    next_gauss=_float,  # NaN if there is none
    expected=(_float, (2,)),
    at_most=(_int, (2, MAX_FLIPS)),
    flips=(np.uint32, (MAX_FLIPS + 1,)),
    # The arguments of a request, and the answer to TAIL
    asked=(_int, (2,)),
    answer=_float,
    **referee.CLOCK,
    # The long fields cost memory only as far as they are used.
    margins=(_float, (MAX_N + 1,)),
    table=(_int, (MAX_N + 1, len(Totals._fields))),  # row n is the blank's
    best_words=(_int, (count_words(MAX_N),)),
    listed=_int,  # how many `members` the last report had; −1 if it gave only their number
    members=(_int, (MAX_MEMBERS, 3)),  # their sums
    bound=(np.uint32, (MAX_NAME,)),  # the characters of its name, and then zeros
)
running = threading.local()  # `running.answer` serves the requests of this thread's run


@ctypes.CFUNCTYPE(None, ctypes.c_int64)
def call_python(request: int) -> None:
    running.answer(request)


class Stopped(Exception):
    """The run ends because Python said so, and Python knows why."""


class UnknownItem(Exception):
    """Python words this one, as compiled code is slow to compile text. Its argument is the item."""


@inlined
def stop_if_told(state: Native) -> None:
    if first_field(state):
        raise Stopped


@by_types(referee.ask)
def _ask(state: Type, request: Type) -> Callable[[Native, int], None]:
    def ask(state: Native, request: int) -> None:
        call_python(request)
        stop_if_told(state)

    return ask
