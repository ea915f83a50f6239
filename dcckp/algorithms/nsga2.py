"""NSGA-II with a population of 20 on the objectives (C*, −P), as in the authors' code and on equal terms.

Slots 0–19 of the state are the population, front by front, and slots 20–39 the offspring. They are ordered by
counting, for each, the smaller values among all 40: more comparisons than a sort makes, but in vector
instructions and without the mispredicted branches that dominate a sort of this size.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from ..dynamics import stretch
from ..jit import helper, kernel, pick
from .search import Chance, Search, Task, note
from .variation import BITS, below, commit, draw, draw_flips, evaluate, new_pool, randomise

SIZE, BOTH = 20, 40
F1, F2, CROWDING, SORTED1, SORTED2, FRONT1, FRONT2, GAPS = range(8)  # rows of `reals`
ROW, RANK, SORTED, FRONT, TIES, DROPPED = range(6)  # rows of `wholes`


class State(NamedTuple):
    pool: np.ndarray
    reals: np.ndarray
    wholes: np.ndarray
    sums: np.ndarray  # for each byte of a packing and each of its values: P, and E · 2¹⁴ + k
    penalty: float  # n · max p


@intrinsic
def _count_below(_: Any, array: Any, value: Any) -> Any:
    """How many of the first 40 numbers are below `value`, as one vector comparison."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), BOTH)
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        numbers = builder.load(builder.bitcast(data, vector.as_pointer()), align=8)
        first = builder.insert_element(vector(None), args[1], ir.IntType(32)(0))
        copies = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), BOTH)(None))
        mask = builder.bitcast(builder.fcmp_ordered("<", numbers, copies), ir.IntType(BOTH))
        return builder.ctpop(builder.zext(mask, ir.IntType(64)))

    return types.int64(array, types.float64), generate


@helper
def _place(numbers: np.ndarray, value: float, ties: np.ndarray) -> Any:
    """The place of `value` in sorted order; equal values take theirs in the order of asking."""
    smaller = np.uint64(_count_below(numbers, value))
    ties[smaller] += 1
    return smaller + np.uint64(ties[smaller] - 1)


@helper
def _judge(task: Task, state: State, slot: Any, capacity: int) -> None:
    """Give a slot its objectives: (C*, −P) within r of the capacity, and a penalty in both outside."""
    pool, row = state.pool, np.uint64(state.wholes[ROW, slot])
    c_star = pool[row, 1] + task.margins[np.uint64(pool[row, 2])]
    distance = abs(c_star - capacity) - task.r
    penalty = (1 + distance) * state.penalty
    state.reals[F1, slot] = pick(distance > 0, penalty, c_star)
    state.reals[F2, slot] = pick(distance > 0, penalty, -float(pool[row, 0]))


@helper
def _sort(reals: np.ndarray, wholes: np.ndarray) -> None:
    """A stable sort of all slots by (f1, f2)."""
    for i in range(BOTH):
        wholes[TIES, i] = 0
    for i in range(BOTH):
        at = _place(reals[F1], reals[F1, i], wholes[TIES])
        reals[SORTED1, at], reals[SORTED2, at], wholes[SORTED, at] = (reals[F1, i], reals[F2, i], wholes[ROW, i])
    for i in range(1, BOTH):  # equal f1 with unequal f2 is rare
        while (reals[SORTED1, i] == reals[SORTED1, i - 1]) & (reals[SORTED2, i] < reals[SORTED2, i - 1]) & (i > 0):
            reals[SORTED2, i], reals[SORTED2, i - 1] = reals[SORTED2, i - 1], reals[SORTED2, i]
            wholes[SORTED, i], wholes[SORTED, i - 1] = wholes[SORTED, i - 1], wholes[SORTED, i]
            i -= 1


@helper
def _peel(reals: np.ndarray, wholes: np.ndarray, count: int) -> int:
    """Move the non-dominated of `count` sorted packings to the front, from place 1. Returns how many."""
    size, last1, last2 = 0, np.inf, np.inf
    for i in range(count):
        f1, f2, row = reals[SORTED1, i], reals[SORTED2, i], wholes[SORTED, i]
        here, rest = np.uint64(size + 1), np.uint64(i - size)
        reals[FRONT1, here], reals[FRONT2, here], wholes[FRONT, here] = f1, f2, row
        reals[SORTED1, rest], reals[SORTED2, rest], wholes[SORTED, rest] = f1, f2, row
        size += (f2 < last2) | ((f2 == last2) & (f1 == last1))
        last1, last2 = pick(f2 < last2, f1, last1), pick(f2 < last2, f2, last2)
    return size


@helper
def _crowd(reals: np.ndarray, size: int) -> None:
    """Crowding distances of the front, as stable sorts by each objective would give them.

    The sort by f2 reverses the front but not its runs of equal points. So in f2 the first of a run borders
    on the next run, and the last on the previous one.
    """
    reals[FRONT1, 0], reals[FRONT1, size + 1] = -np.inf, np.inf
    reals[FRONT2, 0], reals[FRONT2, size + 1] = np.inf, -np.inf
    span1, span2 = reals[FRONT1, size] - reals[FRONT1, 1], reals[FRONT2, 1] - reals[FRONT2, size]
    scale1, scale2 = 1 / span1 if span1 else 1.0, 1 / span2 if span2 else 1.0
    following = previous = 0.0
    for i in range(size, 0, -1):
        at = np.uint64(i)
        f2, after = reals[FRONT2, at], reals[FRONT2, np.uint64(i + 1)]
        following = pick(after != f2, after, following)
        reals[GAPS, at] = pick(reals[FRONT2, np.uint64(i - 1)] != f2, following, f2)
    for i in range(size):
        f2, before = reals[FRONT2, i + 1], reals[FRONT2, i]
        previous = pick(before != f2, before, previous)
        above = pick(reals[FRONT2, i + 2] != f2, previous, f2)
        across = reals[FRONT1, i + 2] - reals[FRONT1, i]
        reals[GAPS, i + 1] = across * scale1 + (above - reals[GAPS, i + 1]) * scale2


@helper
def _best(task: Task, state: State, size: int, capacity: int) -> int:
    """The place in the front of the highest P with C* ≤ C, else of the smallest C*."""
    best, top = 1, -np.inf
    for i in range(size):
        row = np.uint64(state.wholes[FRONT, i + 1])
        c_star = state.pool[row, 1] + task.margins[np.uint64(state.pool[row, 2])]
        merit = pick(c_star <= capacity, float(state.pool[row, 0]), -c_star)
        best, top = pick(merit > top, i + 1, best), pick(merit > top, merit, top)
    return best


@helper
def _thin(reals: np.ndarray, wholes: np.ndarray, size: int, room: int, best: int, spare: int) -> int:
    """Keep the `room` least crowded of the front, and free the others' rows from slot `spare` on.

    Returns the new place of `best`.
    """
    for i in range(BOTH):
        wholes[TIES, i], reals[GAPS, i + 1] = 0, pick(i < size, reals[GAPS, i + 1], np.inf)
    for i in range(size - 1, -1, -1):
        at = np.uint64(i)
        place = _place(reals[GAPS, 1:], reals[GAPS, np.uint64(i + 1)], wholes[TIES])
        wholes[DROPPED, at] = np.int64(place) < size - room
    kept = moved = 0
    for i in range(size):
        here, row = np.uint64(kept + 1), wholes[FRONT, i + 1]
        reals[FRONT1, here], reals[FRONT2, here] = reals[FRONT1, i + 1], reals[FRONT2, i + 1]
        wholes[FRONT, here] = wholes[ROW, np.uint64(spare + i - kept)] = row
        kept += 1 - wholes[DROPPED, i]
        moved = pick(i + 1 == best, kept, moved)
    return moved


@helper
def _survive(task: Task, state: State, count: int, capacity: int) -> int:
    """Rank the first `count` slots and keep 20 of them. Returns the row of the best."""
    reals, wholes = state.reals, state.wholes
    for i in range(count, BOTH):
        reals[F1, i] = np.inf
    _sort(reals, wholes)
    filled = rank = best_row = 0
    left, spare = count, SIZE
    while filled < SIZE:
        size = _peel(reals, wholes, left)
        left -= size
        best = 0 if rank else _best(task, state, size, capacity)
        best_row = best_row if rank else wholes[FRONT, best]
        while True:
            _crowd(reals, size)
            reals[GAPS, best] = np.inf
            if filled + size <= SIZE:
                break
            best = _thin(reals, wholes, size, SIZE - filled, best, spare)
            spare, size = spare + size - (SIZE - filled), SIZE - filled
        for i in range(size):
            slot = np.uint64(filled + i)
            reals[F1, slot], reals[F2, slot] = reals[FRONT1, i + 1], reals[FRONT2, i + 1]
            reals[CROWDING, slot] = reals[GAPS, i + 1]
            wholes[ROW, slot], wholes[RANK, slot] = wholes[FRONT, i + 1], rank
        filled, rank = filled + size, rank + 1
    for i in range(left):
        wholes[ROW, np.uint64(spare + i)] = wholes[SORTED, i]
    return best_row


@helper
def _tournament(rng: np.ndarray, state: State) -> Any:
    """The row of the better of two distinct members, by rank and then crowding."""
    reals, wholes = state.reals, state.wholes
    first, second = below(rng, SIZE), below(rng, SIZE - 1)
    a, b = np.uint64(first), np.uint64(second + (second >= first))
    wider = reals[CROWDING, b] > reals[CROWDING, a]
    return np.uint64(wholes[ROW, pick(2 * (wholes[RANK, b] - wholes[RANK, a]) < wider, b, a)])


@helper
def _mutate(items: np.ndarray, chance: Chance, pool: np.ndarray, row: Any) -> None:
    count = draw_flips(chance.rng, len(items) - 1, chance.table, chance.flips)
    p, e, k = evaluate(items, pool, row, chance.flips, count)
    commit(pool, row, chance.flips, count, p, e, k)


@helper
def _breed(task: Task, chance: Chance, state: State, slot: int) -> None:
    """Fill two slots with the mutated, complementary children of a uniform crossover."""
    rng, items, pool = chance.rng, task.items, state.pool
    mother, father = _tournament(rng, state), _tournament(rng, state)
    daughter, son = np.uint64(state.wholes[ROW, slot]), np.uint64(state.wholes[ROW, slot + 1])
    p = e_and_k = 0
    for word in range(BITS, pool.shape[1]):
        hers, his = pool[mother, word], pool[father, word]
        swapped = (hers ^ his) & np.int64(draw(rng))
        pool[daughter, word], pool[son, word] = hers ^ swapped, his ^ swapped
        for byte in range(8):
            entry = np.uint64(2 * (256 * (8 * (word - BITS) + byte) + ((hers ^ swapped) >> 8 * byte & 255)))
            p, e_and_k = p + state.sums[entry], e_and_k + state.sums[entry + np.uint64(1)]
    pool[daughter, 0], pool[daughter, 1], pool[daughter, 2] = p, e_and_k >> 14, e_and_k & (2**14 - 1)
    for column in range(BITS):
        pool[son, column] = pool[mother, column] + pool[father, column] - pool[daughter, column]
    _mutate(items, chance, pool, daughter)
    _mutate(items, chance, pool, son)


@kernel
def _generations(
    task: Task, chance: Chance, state: State, t: int, stop: int, log: np.ndarray, used: int
) -> tuple[int, int, int]:
    """As in the authors' released code: a generation per iteration, and objectives that stay as they were born."""
    start = t
    if t == 0:
        for slot in range(SIZE):
            randomise(chance.rng, task.items, state.pool, slot)
            _judge(task, state, slot, task.schedule.capacities[0])
        _survive(task, state, SIZE, task.schedule.capacities[0])
    while t < stop:
        capacity, end = stretch(task.schedule, t, stop)
        while t < end:
            for slot in range(SIZE, BOTH, 2):
                _breed(task, chance, state, slot)
            for slot in range(SIZE, BOTH):
                _judge(task, state, slot, capacity)
            used = note(log, used, t, state.pool, _survive(task, state, BOTH, capacity))
            t += 1
    return t, used, SIZE * (t - start)


@kernel
def _evaluations(
    task: Task, chance: Chance, state: State, t: int, stop: int, log: np.ndarray, used: int
) -> tuple[int, int, int]:
    """On equal terms: an evaluation per iteration, and objectives that follow the capacity.

    The random start takes 20 evaluations too, of which the first is free, as every algorithm's is.
    """
    start, best = t, 0
    if t == 0:
        for slot in range(SIZE):
            randomise(chance.rng, task.items, state.pool, slot)
    while t < stop:
        capacity, end = stretch(task.schedule, t, stop)
        if t >= SIZE - 1:
            for slot in range(SIZE):
                _judge(task, state, slot, capacity)
            best = _survive(task, state, SIZE, capacity)
        while t < end:
            if (t + 2) % SIZE == 0:
                count = SIZE if t < SIZE else BOTH
                for slot in range(count - SIZE, count):
                    _judge(task, state, slot, capacity)
                best = _survive(task, state, count, capacity)
                for slot in range(SIZE, BOTH, 2):
                    _breed(task, chance, state, slot)
            used = note(log, used, t, state.pool, best)
            t += 1
    return t, used, SIZE * (t - start)


class NSGA2(Search):
    evaluations = SIZE
    window = "r"

    def __init__(self, task: Task, seed: int, skip_zero: bool = False) -> None:
        super().__init__(task, seed, skip_zero)
        wholes = np.zeros((6, 48), np.int64)
        wholes[ROW] = np.arange(48)
        penalty = float(self.n * int(task.items[:, 0].max()))
        pool = new_pool(BOTH, self.n)
        items = np.zeros((64 * (pool.shape[1] - BITS), 2), np.int64)
        items[: self.n + 1] = task.items @ [[1, 0], [0, 2**14], [0, 1]]
        sums = (np.arange(256)[:, None] >> np.arange(8) & 1) @ items.reshape(-1, 8, 2)
        self.state = State(pool, np.zeros((8, 48)), wholes, sums.ravel(), penalty)

    def _advance(self, t: int, stop: int, log: np.ndarray, used: int) -> tuple[int, int, int]:
        return _generations(self.task, self.chance, self.state, t, stop, log, used)

    def population(self) -> np.ndarray:
        return self.state.pool[self.state.wholes[ROW, :SIZE], :3]


class FairNSGA2(NSGA2):
    evaluations = 1

    def _advance(self, t: int, stop: int, log: np.ndarray, used: int) -> tuple[int, int, int]:
        return _evaluations(self.task, self.chance, self.state, t, stop, log, used)
