"""The archive: packings of a pool, in order of rising C*. POSDC and the tracker each keep one.

The capacity cuts it into two *sides*: the feasible members come first, and then the others.
"""

from typing import NamedTuple

import numpy as np

from .compiling import helper, lengthened, move, new_record, pick, record, unsigned
from .search import Outcome

FIRST_ROOM = 256  # members, before the archive has to grow
MEMBER = record(c_star=np.float64, profit=np.int64, row=np.uint32)  # its row is one of the pool's
COUNT = record(members=np.int64, feasible=np.int64)


class Archive(NamedTuple):
    members: np.ndarray  # (rows,) MEMBER; the first `count.members` are in use
    free_rows: np.ndarray  # (rows,) from `count.members` on, the rows of the pool that are unused
    count: np.record  # type: ignore[assignment]  # COUNT


def new_archive(c_star: float, profit: int, capacity: int) -> Archive:
    """An archive whose one member is the packing in row 0."""
    members = np.zeros(FIRST_ROOM, MEMBER)
    members[0] = c_star, profit, 0
    count = new_record(COUNT)
    count.members = 1
    count.feasible = c_star <= capacity
    return Archive(members, np.arange(FIRST_ROOM, dtype=np.uint32), count)


def doubled_archive(full: Archive) -> Archive:
    rows = 2 * len(full.members)
    return Archive(lengthened(full.members, rows), np.arange(rows, dtype=np.uint32), full.count)


def member_rows(archive: Archive) -> np.ndarray:
    return archive.members["row"][: archive.count.members]


@helper
def outcome(archive: Archive) -> Outcome:
    """The best is the last feasible member, the most profitable; else the first, the safest."""
    members, _, count = archive
    best = members[unsigned(max(count.feasible - 1, 0))]
    return Outcome(best.row, population=count.members, is_full=count.members == len(members))


@helper
def count_up_to(archive: Archive, c_star: float) -> int:
    """How many members have at most this C*, by bisection: the place where it would be inserted."""
    low = 0
    width = archive.count.members
    while width > 1:
        half = width >> 1
        middle = low + half
        low = pick(archive.members[unsigned(middle)].c_star <= c_star, middle, low)
        width -= half
    return low + (archive.members[unsigned(low)].c_star <= c_star)


@helper
def insert(archive: Archive, place: int, limit: int, c_star: float, profit: int) -> int:
    """Add a member at `place`, and evict those before `limit` that it dominates.

    Returns its row, which may be that of an evicted member. The caller must fill that row, and
    bring `count.feasible` up to date; `count.members` is changed here.
    """
    members, free_rows, count = archive
    if place > 0 and members[unsigned(place - 1)].c_star == c_star:
        place -= 1  # it has the same C* and less profit, so it is evicted too
    end = place
    remaining = count.members
    while end < limit and members[unsigned(end)].profit <= profit:
        remaining -= 1
        free_rows[unsigned(remaining)] = members[unsigned(end)].row
        end += 1
    if end != place + 1:  # close the gap, or open one, so that exactly one place is left
        move(members, place + 1, end, count.members - end)
    member = members[unsigned(place)]
    member.c_star = c_star
    member.profit = profit
    member.row = free_rows[unsigned(remaining)]
    count.members = remaining + 1
    return member.row


@helper
def _copy(target: np.record, source: np.record) -> None:
    """Field by field: numba would copy a whole entry byte by byte."""
    target.c_star = source.c_star
    target.profit = source.profit
    target.row = source.row


@helper
def slide_window(archive: Archive, capacity: int, eta: int) -> None:
    """Drop the members more than eta from a new capacity, and those now dominated on their side.

    If none would remain, the one that was best stays.
    """
    members, free_rows, count = archive
    best = max(count.feasible - 1, 0)
    kept = 0
    feasible = 0
    free_from = count.members
    for place in range(count.members):
        member = members[place]
        is_feasible = member.c_star <= capacity
        first_of_side = kept == (0 if is_feasible else feasible)
        in_window = capacity - eta <= member.c_star <= capacity + eta
        if in_window and (first_of_side or member.profit > members[unsigned(kept - 1)].profit):
            _copy(members[unsigned(kept)], member)
            kept += 1
            feasible += is_feasible
        else:
            free_from -= 1
            free_rows[unsigned(free_from)] = member.row
    if kept == 0:  # every row was freed, in reverse order: take the best one's back
        free_rows[count.members - 1 - best] = free_rows[0]
        _copy(members[0], members[best])
        kept = 1
        feasible = int(members[0].c_star <= capacity)
    count.members = kept
    count.feasible = feasible
