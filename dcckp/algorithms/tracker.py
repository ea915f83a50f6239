"""The tracker: the whole (C*, P) front, improved near the capacity with neighbours' items.

This is ours, not the paper's; chapter 8 explains its five ideas. It plays by POSDC's rules: one
evaluation per iteration, a random start, and no sight of future capacities, of the optimum, or of
single items' profits and weights.
"""

from typing import NamedTuple

import numpy as np

from ..engine.archive import (
    Archive,
    count_up_to,
    doubled_archive,
    insert,
    member_rows,
    outcome,
    slide_window,
)
from ..engine.compiling import count_bits, helper, pick, unsigned
from ..engine.packings import WORD, Pool, apply_flips, copy_bits, doubled_pool, evaluate
from ..engine.randomness import Mutation, below, draw_flips
from ..engine.search import Outcome
from ..problem.risk import KernelRisk, Task, c_star
from . import posdc

PARENT_REACH = (0, 6)  # a parent is within 2ʲ places of the capacity, with j uniform in this range
MATE_REACH = (2, 8)  # and its mate within 2ʲ places of it
BORROWING_QUARTERS = 3  # a move borrows three times in four
PACKED, UNPACKED, EITHER = range(3)  # the items that a flip may choose from
ALL_BITS = -1


class Options(NamedTuple):
    """First the five ideas. Each can be switched off, to see what it contributes."""

    keep_front: bool = True  # else drop, at a change, what is outside POSDC's window
    near_parent: bool = True  # else any member may be the parent
    skip_zero: bool = True  # else a mutation may flip nothing
    balance: bool = True  # one flip adds or drops with equal chance, and two flips swap
    borrow: bool = True  # flip only items on which the parent and a neighbour differ
    mutation: float = 1  # the expected number of flips

    @property
    def reads_eta(self) -> bool:
        return not self.keep_front


class Move(NamedTuple):
    parent: int  # its row
    mate: int  # its row
    borrows: bool


@helper
def _near(rng: np.ndarray, place: int, size: int, lowest: int, highest: int) -> int:
    """A place within 2ʲ of the given one, with j uniform from `lowest` to `highest`."""
    reach = 1 << (lowest + below(rng, highest - lowest + 1))
    first = max(0, place - reach)
    end = min(size, place + reach)
    return first + below(rng, end - first)


@helper
def _candidates(pool: Pool, move: Move, side: int, word: int) -> int:
    """One word of bits for the items that may flip."""
    packed = pool.bits[move.parent, word]
    movable = pick(move.borrows, packed ^ pool.bits[move.mate, word], ALL_BITS)
    on_side = pick(side == EITHER, ALL_BITS, pick(side == PACKED, packed, ~packed))
    n = len(pool.items) - 1
    real = pick(word == n // WORD, (1 << n % WORD) - 1, ALL_BITS)  # the last word is not full
    return movable & on_side & real


@helper
def _find_bit(bits: int, skip: int) -> int:
    """The position of the set bit that has `skip` others below it, by halving the word."""
    position = 0
    for level in range(6):
        half = 32 >> level
        in_lower_half = count_bits(bits & ((1 << half) - 1))
        is_higher = skip >= in_lower_half
        shift = pick(is_higher, half, 0)
        bits >>= shift
        position += shift
        skip -= pick(is_higher, in_lower_half, 0)
    return position


@helper
def _choose(rng: np.ndarray, pool: Pool, move: Move, side: int) -> int:
    """A uniformly chosen candidate, or the blank if there is none."""
    words = pool.bits.shape[1]
    total = 0
    for word in range(words):
        total += count_bits(_candidates(pool, move, side, word))
    chosen = below(rng, total)

    # Its word is the last that has at most `chosen` candidates before it.
    home = before_home = before = 0
    for word in range(words):
        home = pick(before <= chosen, word, home)
        before_home = pick(before <= chosen, before, before_home)
        before += count_bits(_candidates(pool, move, side, word))
    position = _find_bit(_candidates(pool, move, side, home), chosen - before_home)
    blank = len(pool.items) - 1
    return pick(total > 0, WORD * home + position, blank)


class Tracker(NamedTuple):
    """A `State`. Its `react` and `step` are compiled into the loop in `engine/search.py`."""

    risk: KernelRisk
    rng: np.ndarray
    mutation: Mutation
    pool: Pool
    archive: Archive
    eta: int
    options: Options

    def react(self, capacity: int) -> None:
        if self.options.keep_front:
            self.archive.count.feasible = count_up_to(self.archive, float(capacity))
        else:
            slide_window(self.archive, capacity, self.eta)

    def step(self, capacity: int) -> Outcome:
        risk, rng, mutation, pool, archive, eta, options = self
        members, count = archive.members, archive.count
        flips, blank = mutation.flips, mutation.n

        # Choose a parent near the capacity, and a mate near the parent.
        if options.near_parent:
            place = _near(rng, count.feasible, count.members, *PARENT_REACH)
        else:
            place = below(rng, count.members)
        parent = members[unsigned(place)].row
        mate = members[unsigned(_near(rng, place, count.members, *MATE_REACH))].row
        borrows = (below(rng, 4) < BORROWING_QUARTERS) & options.borrow & (mate != parent)
        move = Move(parent, mate, borrows)

        # A mutation of one or two flips has them chosen afresh, if there are candidates.
        flipped = draw_flips(rng, mutation)
        if (flipped == 1) | (flipped == 2):
            side = below(rng, 2)  # PACKED or UNPACKED
            one = other = blank
            for _ in range(flipped):
                other = one
                one = _choose(rng, pool, move, side if options.balance else EITHER)
                side = pick(side == PACKED, UNPACKED, PACKED)  # so that two flips swap
            if (one != blank) | (other != blank):
                flips[0] = one
                flips[1] = pick(other == one, blank, other)

        # The child joins unless the last member with C* ≤ its own is at least as profitable.
        child = evaluate(pool, parent, mutation)
        child_c_star = c_star(risk, child.weight, child.spread)
        place = count_up_to(archive, child_c_star)
        if place == 0 or child.profit > members[unsigned(place - 1)].profit:
            row = insert(archive, place, count.members, child_c_star, child.profit)
            copy_bits(pool, row, parent)
            apply_flips(pool, row, mutation, child)
            count.feasible = count_up_to(archive, float(capacity))
        return outcome(archive)

    def rows(self) -> np.ndarray:
        return member_rows(self.archive)

    def with_room(self) -> "Tracker":
        return self._replace(pool=doubled_pool(self.pool), archive=doubled_archive(self.archive))


def start(task: Task, options: Options) -> Tracker:
    """Begin as POSDC does."""
    shared = posdc.start(task, posdc.Options(options.skip_zero, options.mutation))
    return Tracker(**shared._asdict(), options=options)
