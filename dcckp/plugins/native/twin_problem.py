"""`Problem` and `Packing` for compiled code. `black_box.py` says what each method does."""

import math
import operator
from collections.abc import Callable

from ...engine.compiling import unsigned
from ...engine.packings import count_words
from ...engine.randomness import USUAL_FLIPS
from ...problem.bounds import Ranking
from ...problem.risk import KernelRisk, c_star, safety
from ..black_box import NOTHING, Packing, Totals
from ..referee import ask, log_best, name_best, spend, tick
from . import bindings, twin_sets
from .bindings import FLOAT, INT, Native, Type, by_types, called, inlined, is_a, method, unwrapped
from .shared_state import CONSTANTS, MAX_MEMBERS, NOTE_ITEMS, STATE, TAIL, stop_if_told
from .twin_sets import ITEMS, as_items, listed_at

PACKING = bindings.structure(
    "Packing",
    items=ITEMS,  # never listed
    profit=INT,
    weight=INT,
    k=INT,
    c_star=FLOAT,
    variance=FLOAT,
    _spread=INT,
    _coarse_variance=INT,
    _fine_variance=INT,
)
_make = bindings.maker(PACKING)
bindings.in_python_as(PACKING, Packing, "items", "profit", "weight", "k", "c_star", "variance")


for _rule in (log_best, tick, spend, name_best):
    bindings.jitable(_rule)


@inlined
def _tick(state: Native) -> int:
    stop_if_told(state)
    return tick(state)


PROBLEM = bindings.handle("Problem", STATE, advance=_tick)


def _field(name: str) -> Callable[[Native], object]:
    return lambda problem: problem._state[name]


def _delta(problem: Native) -> float | None:
    return None if math.isnan(problem._state.delta) else problem._state.delta


def _bound(problem: Native) -> str:
    name = ""
    for character in problem._state.bound:
        if not character:
            break
        name += chr(character)
    return name


for _name in (*CONSTANTS, "warmup", "capacity", "changed"):
    bindings.attribute(PROBLEM, _name, _field(_name))
bindings.attribute(PROBLEM, "bound", _bound)
bindings.attribute(PROBLEM, "delta", _delta)


@inlined
def _risk(state: Native) -> KernelRisk:
    ranking = Ranking(state.per_spread, state.per_slack)
    return KernelRisk(state.margins, ranking, state.count_bits, state.unit, state.z)


@inlined
def _packing(state: Native, items: Native, totals: Totals) -> Native:
    profit, weight, spread, coarse, fine = totals
    k = spread & ((1 << state.count_bits) - 1) if state.count_bits else spread
    variance = coarse * state.coarse_unit + fine * state.fine_unit
    safe_from = c_star(_risk(state), weight, spread)
    return _make((items, profit, weight, k, safe_from, variance, spread, coarse, fine))


@inlined
def _with_flip(state: Native, words: Native, item: int, totals: Totals) -> Totals:
    """Flip an item in a set that is being made, and bring its totals up to date."""
    sign = 1 - 2 * twin_sets.bit(words, item)
    twin_sets.toggle(words, item, state.n)
    table, row = state.table, unsigned(item)
    return Totals(
        totals.profit + sign * table[row, 0],
        totals.weight + sign * table[row, 1],
        totals.spread + sign * table[row, 2],
        totals.coarse_variance + sign * table[row, 3],
        totals.fine_variance + sign * table[row, 4],
    )


@called
def _with_flips(state: Native, words: Native, flips: Native, totals: Totals) -> Totals:
    """The same for each item of a set that is not listed."""
    for word in range(count_words(state.n)):
        bits = flips[word]
        while bits:
            totals = _with_flip(state, words, twin_sets.lowest_item(word, bits), totals)
            bits &= bits - 1
    return totals


@bindings.borrowing
def _fill(state: Native, items: Native, x: Native, flips: Native) -> Totals:
    """Make a new set that of x's mutant."""
    totals = Totals(x.profit, x.weight, x._spread, x._coarse_variance, x._fine_variance)
    words = items._words
    for word in range(count_words(state.n)):
        words[word] = x.items._words[word]
    if not flips._listed:
        return _with_flips(state, words, flips._words, totals)
    for place in range(USUAL_FLIPS):
        totals = _with_flip(state, words, listed_at(flips._listed, place), totals)
    return totals


@inlined
def _mutant(state: Native, x: Native, flips: Native) -> Native:
    spend(state)
    if flips._listed and listed_at(flips._listed, 0) == state.n:  # nothing flips
        return x
    items = twin_sets.uncleared(state.n)
    return _packing(state, items, _fill(state, items, x, flips))


@called
def _from_nothing(state: Native, chosen: Native) -> Native:
    spend(state)
    items = twin_sets.no_items(state.n)
    return _packing(state, items, _with_flips(state, items._words, chosen._words, NOTHING))


@method(PROBLEM)
def evaluate(problem: Native, items: Native) -> Native:
    state = problem._state
    return _from_nothing(state, twin_sets.in_words(as_items(items, state.n)))


@method(PROBLEM)
def flip(problem: Native, x: Native, flips: Native) -> Native:
    state = problem._state
    return _mutant(state, x, as_items(flips, state.n))


@method(PROBLEM, inline=False)
def crossover(problem: Native, x: Native, y: Native, mask: Native, flips: Native = ()) -> Native:
    state = problem._state
    swapped = (x.items ^ y.items) & as_items(mask, state.n)
    return _mutant(state, x, swapped ^ as_items(flips, state.n))


@called
def _note_items(state: Native, words: Native) -> None:
    is_new = False
    for word in range(count_words(state.n)):
        is_new |= state.best_words[word] != words[word]
        state.best_words[word] = words[word]
    if is_new:
        ask(state, NOTE_ITEMS)


def _size(population: Native) -> Native:
    """How many members a report has, be they listed or counted."""


def _note_members(state: Native, population: Native) -> None:
    """Keep their sums, in case no other report comes before the next snapshot."""


def _is_listed(population: Type) -> bool:
    return is_a(population, "Sequence") or is_a(population, "BaseTuple")


@by_types(_size)
def _size_by_type(population: Type) -> Callable[..., int]:
    if not _is_listed(population):
        return lambda population: population
    if getattr(unwrapped(population), "dtype", None) != PACKING:
        raise bindings.refusal("The population that is reported must be packings, or their number.")
    return lambda population: len(population)


@by_types(_note_members)
def _note_by_type(state: Type, population: Type) -> Callable[..., None]:
    def note_number(state: Native, population: Native) -> None:
        state.listed = -1

    def note_list(state: Native, population: Native) -> None:
        state.listed = len(population)
        for place in range(min(len(population), MAX_MEMBERS)):
            x, sums = population[place], state.members[place]
            sums[0], sums[1], sums[2] = x.profit, x.weight, x._spread

    return note_list if _is_listed(population) else note_number


@bindings.borrowing
def _report(state: Native, best: Native, size: int) -> None:
    name_best(state, best.profit, best.weight, best._spread, size)
    if state.keeps_items:
        _note_items(state, best.items._words)


@method(PROBLEM)
def report(problem: Native, best: Native, population: Native = 1) -> None:
    _report(problem._state, best, _size(population))
    if problem._state.keeps_members:
        _note_members(problem._state, population)


@method(PROBLEM)
def tail(problem: Native, x: Native) -> float:
    state = problem._state
    state.asked[0], state.asked[1] = state.capacity - x.weight, x._spread
    ask(state, TAIL)
    return state.answer


@method(PROBLEM)
def fitness(problem: Native, x: Native) -> tuple[float, int]:
    state = problem._state
    if x.c_star <= state.capacity:
        return math.inf, x.profit
    return safety(_risk(state), state.capacity - x.weight, x._spread), x.profit


@by_types(operator.contains)
def _holds(x: Type, item: Type) -> Callable[..., bool] | None:
    return (lambda x, item: item in x.items) if unwrapped(x) == PACKING else None


@called
def _are_equal(x: Native, y: Native) -> bool:
    if x is None or y is None:
        return x is None and y is None
    return x.items == y.items


@by_types(operator.eq)
def _equal(x: Type, y: Type) -> Callable[..., bool] | None:
    return (lambda x, y: _are_equal(x, y)) if unwrapped(x) == unwrapped(y) == PACKING else None


@by_types(operator.ne)
def _unequal(x: Type, y: Type) -> Callable[..., bool] | None:
    return (lambda x, y: not _are_equal(x, y)) if unwrapped(x) == unwrapped(y) == PACKING else None


@by_types(bool)
def _is_something(x: Type) -> Callable[..., bool] | None:
    return (lambda x: x is not None) if unwrapped(x) == PACKING else None


def _unordered(x: Native, y: Native) -> bool:
    """As in Python, tuples that end in a packing can be sorted unless all else is equal."""
    if x.k >= 0:  # always; but numba needs to see a truth value returned
        raise TypeError("packings have no order: compare their profits, or problem.fitness")
    return False


for _comparison in (operator.lt, operator.gt, operator.le, operator.ge):
    by_types(_comparison)(lambda x, y: _unordered if x == y == PACKING else None)
