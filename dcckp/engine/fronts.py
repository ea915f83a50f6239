"""Non-dominated sorting and crowding distances, for two objectives that are both minimised.

With two objectives, one sort does most of the work. Along a front f1 rises and f2 falls, and
members with equal objectives, *twins*, stand together.
"""

from typing import NamedTuple

import numpy as np

from .compiling import helper, pick, unsigned
from .records import record

MEMBER = record(f1=np.float64, f2=np.float64, crowding=np.float64, rank=np.int32, row=np.uint32)


class Workspace(NamedTuple):
    """Room to sort in, as a kernel cannot allocate. Each array has an entry for each member."""

    unranked: np.ndarray  # MEMBER: those that are in no front yet
    keys: np.ndarray  # the numbers to sort by
    places: np.ndarray  # where each of them comes in sorted order
    taken: np.ndarray  # for each place, how many equal keys have asked for it


def new_workspace(members: int) -> Workspace:
    return Workspace(
        unranked=np.zeros(members + 1, MEMBER),  # one more, to swap two entries through
        keys=np.zeros(members),
        places=np.zeros(members, np.uint32),
        taken=np.zeros(members, np.uint32),
    )


@helper
def _copy(target: np.record, source: np.record) -> None:
    """A member's objectives and row. Its rank and its crowding distance are about to be found."""
    target.f1 = source.f1
    target.f2 = source.f2
    target.row = source.row


@helper
def _find_places(work: Workspace, count: int) -> None:
    """A stable sort of `keys[:count]`, by counting the smaller keys for each.

    That takes more comparisons than a usual sort. But they run several at a time and without
    branches, which is far quicker for a few dozen keys.
    """
    _, keys, places, taken = work
    for i in range(count):
        taken[i] = 0
    for i in range(count):
        smaller = 0
        for j in range(count):
            smaller += keys[j] < keys[i]
        places[i] = smaller + taken[unsigned(smaller)]
        taken[unsigned(smaller)] += 1


@helper
def _is_out_of_order(first: np.record, second: np.record) -> bool:
    return (first.f1 == second.f1) & (first.f2 > second.f2)


@helper
def sort_by_objectives(members: np.ndarray, count: int, work: Workspace) -> None:
    """Copy `members[:count]` to `work.unranked`, stably sorted by f1 and then f2."""
    ordered = work.unranked
    for i in range(count):
        work.keys[i] = members[i].f1
    _find_places(work, count)
    for i in range(count):
        _copy(ordered[work.places[i]], members[i])

    spare = ordered[count]
    for i in range(1, count):  # an insertion sort, for the few with equal f1 but unequal f2
        while i > 0 and _is_out_of_order(ordered[unsigned(i - 1)], ordered[unsigned(i)]):
            _copy(spare, ordered[i])
            _copy(ordered[i], ordered[i - 1])
            _copy(ordered[i - 1], spare)
            i -= 1


@helper
def take_front(unranked: np.ndarray, count: int, front: np.ndarray) -> int:
    """Move the non-dominated of `unranked[:count]` to `front`, keeping both sorted.

    Returns how many they are. A member is non-dominated if its f2 is below all before it, or if it
    is the twin of one that is.
    """
    size = 0
    lowest_f2 = its_f1 = np.inf
    for i in range(count):
        member = unranked[i]
        is_lowest = member.f2 < lowest_f2
        is_twin = (member.f2 == lowest_f2) & (member.f1 == its_f1)
        lowest_f2 = pick(is_lowest, member.f2, lowest_f2)
        its_f1 = pick(is_lowest, member.f1, its_f1)
        # Copying it to both, and then moving on in one, needs no branch.
        _copy(front[unsigned(size)], member)
        _copy(unranked[unsigned(i - size)], member)
        size += is_lowest | is_twin
    return size


@helper
def assign_crowding(front: np.ndarray, size: int, best: int) -> None:
    """Give each of `front[:size]` the distance between its neighbours, summed over the objectives.

    The two ends get infinity, and so does the member in row `best`: they must survive.

    Neighbours are those of a stable sort by the objective. The sort by f2 would reverse the front,
    but not the order among twins. So in f2 the first of some twins borders on the next lower
    value, the last on the next higher, and otherwise they border on each other.
    """
    last = size - 1
    range1 = front[last].f1 - front[0].f1
    range2 = front[0].f2 - front[last].f2
    scale1 = 1 / range1 if range1 else 1.0  # a front may collapse to one point
    scale2 = 1 / range2 if range2 else 1.0

    lower = -np.inf
    for i in range(last, 0, -1):  # `crowding` holds the neighbour below, until the second loop
        member = front[unsigned(i)]
        is_first = front[unsigned(i - 1)].f2 != member.f2
        member.crowding = pick(is_first, lower, member.f2)
        lower = pick(is_first, member.f2, lower)

    higher = pick(front[0].f2 != front[min(1, last)].f2, front[0].f2, np.inf)
    for i in range(1, last):
        member = front[unsigned(i)]
        before = front[unsigned(i - 1)]
        after = front[unsigned(i + 1)]
        is_last = after.f2 != member.f2
        gap1 = after.f1 - before.f1
        gap2 = pick(is_last, higher, member.f2) - member.crowding
        member.crowding = pick(member.row == best, np.inf, gap1 * scale1 + gap2 * scale2)
        higher = pick(is_last, member.f2, higher)
    front[0].crowding = np.inf
    front[last].crowding = np.inf


@helper
def keep_least_crowded(front: np.ndarray, size: int, room: int, work: Workspace) -> None:
    """Bring the `room` members with the largest distances forward; ties go to the earlier.

    They keep their order. Of the others, which end up behind them, only the rows are kept.
    """
    for i in range(size):
        work.keys[i] = -front[i].crowding
    _find_places(work, size)
    kept = 0
    for i in range(size):
        target = front[unsigned(kept)]
        displaced_row = target.row
        _copy(target, front[i])
        front[i].row = displaced_row
        kept += work.places[i] < room
