"""The memory that a compiled run shares with Python, and how it asks Python for what is rare."""

import numpy as np

from ...engine.mutation import MAX_FLIPS
from ...engine.records import record
from ...problem.knapsack import MAX_N
from ..packing import Totals
from .bindings import Native, call_python, first_field, inlined

CHUNK = 2**16  # iterations between two requests for capacities
MAX_WORDS = MAX_N // 64 + 1
MAX_NAME = 1000

# What a run can ask of `host.py`.
NEXT_CHUNK, TAIL, DISTRIBUTION, NOTE_ITEMS, OVER_BUDGET = range(5)

_int, _float = np.int64, np.float64
STATE = record(
    must_stop=_int,  # Python sets this after Ctrl-C, and if a request fails. It must come first.
    host=_int,  # the address of the function that answers requests
    # What `Problem` shows
    n=_int,
    r=_int,
    eta=_int,
    tau=_int,
    iterations=_int,
    warmup=_int,
    max_profit=_int,
    alpha=_float,
    delta=_float,  # NaN for None
    capacity=_int,
    changed=np.bool_,
    # The clock and the budget
    t=_int,  # −1 before the loop
    end=_int,
    budget=_int,
    evaluations_left=_int,
    period=_int,  # a place in `capacities` and `ends`
    periods=_int,
    # What is reported
    has_reported=np.bool_,
    keeps_items=np.bool_,
    population=_int,
    headcount=_int,
    best=(_int, (3,)),  # its sums
    logged=(_int, (3,)),
    entries=_int,  # in `log`
    # The fields of a `KernelRisk` and of an `ItemTable`
    per_spread=_float,
    per_slack=_float,
    count_bits=_int,
    unit=_float,
    z=_float,
    coarse_unit=_float,
    fine_unit=_float,
    # Chance. Row 1 of `expected` and `at_most` is for mutations that flip at least one item.
    rng=(np.uint64, (1,)),
    next_gauss=_float,  # NaN if there is none
    expected=(_float, (2,)),
    at_most=(_int, (2, MAX_FLIPS)),
    flips=(np.uint32, (MAX_FLIPS + 1,)),
    # The arguments of a request, and the answer to TAIL
    asked=(_int, (2,)),
    answer=_float,
    # The long fields, which cost memory only as far as they are used
    margins=(_float, (MAX_N + 1,)),
    table=(_int, (MAX_N + 1, len(Totals._fields))),  # row n is the blank's
    best_words=(_int, (MAX_WORDS,)),
    capacities=(_int, (CHUNK,)),  # these two are a `Chunk`
    ends=(_int, (CHUNK,)),
    log=(_int, (CHUNK, 4)),  # rows like ENTRY
    bound=(np.uint32, (MAX_NAME,)),  # the characters of its name, and then zeros
)


class Stopped(Exception):
    """The run ends because Python said so, and Python knows why."""


class UnknownItem(Exception):
    """Python words this one, as compiled code is slow to compile text. Its argument is the item."""


@inlined
def stop_if_told(state: Native) -> None:
    if first_field(state):
        raise Stopped


@inlined
def ask(state: Native, request: int) -> None:
    call_python(state.host, request)
    stop_if_told(state)
