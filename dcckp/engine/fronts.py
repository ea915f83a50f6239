"""Non-dominated sorting and crowding distances, for two objectives that are both minimised.

With two objectives, one sort does most of the work. Along a front f1 rises and f2 falls, and
members with equal objectives, *twins*, stand together.
"""

from typing import NamedTuple

import numpy as np

from .compiling import helper, pick, record, unsigned

INDIVIDUAL = record(
    f1=np.float64,  # the first objective
    f2=np.float64,  # the second
    crowding=np.float64,  # its crowding distance: the larger, the lonelier it is on its front
    rank=np.int32,  # the number of its front, from 0
    row=np.uint32,  # of its packing, in the pool
)


class Workspace(NamedTuple):
    """Room to sort in, as a kernel cannot allocate. Each array has an entry for each member."""

    unranked: np.ndarray  # INDIVIDUAL: those that are in no front yet
    keys: np.ndarray  # the numbers to sort by
    places: np.ndarray  # where each of them comes in sorted order
    taken: np.ndarray  # for each place, how many equal keys have asked for it
    next_lower_f2: np.ndarray  # for each member of a front, its neighbour's in a sort by f2


def new_workspace(members: int) -> Workspace:
    return Workspace(
        unranked=np.zeros(members + 1, INDIVIDUAL),  # one more, to swap two entries through
        keys=np.zeros(members),
        places=np.zeros(members, np.uint32),
        taken=np.zeros(members, np.uint32),
        next_lower_f2=np.zeros(members),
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
    keys, places, taken = work.keys, work.places, work.taken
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
def assign_crowding(front: np.ndarray, size: int, best: int, work: Workspace) -> None:
    """Give each of `front[:size]` the distance between its neighbours, summed over the objectives.

    A member that lacks a neighbour gets infinity, and so does the one in row `best`.

    Neighbours are those of a stable sort by the objective. For f1 that is the front's own order.
    The sort by f2 reverses the front, but not the order among twins. So with twins b and b′:

        by f1:   a  b  b′ c
        by f2:   c  b  b′ a

    The first twin looks down to the next lower f2, and the last looks up to the next higher.
    """
    last = size - 1
    range1 = front[last].f1 - front[0].f1
    range2 = front[0].f2 - front[last].f2
    scale1 = 1 / range1 if range1 else 1.0  # a front may collapse to one point
    scale2 = 1 / range2 if range2 else 1.0

    lower = -np.inf  # the f2 of the twins, or the lone member, passed last
    for i in range(last, 0, -1):
        f2 = front[unsigned(i)].f2
        is_first_twin = front[unsigned(i - 1)].f2 != f2
        work.next_lower_f2[unsigned(i)] = pick(is_first_twin, lower, f2)
        lower = pick(is_first_twin, f2, lower)

    has_twin = front[0].f2 == front[min(1, last)].f2
    higher = pick(has_twin, np.inf, front[0].f2)  # likewise
    for i in range(1, last):
        member = front[unsigned(i)]
        before = front[unsigned(i - 1)]
        after = front[unsigned(i + 1)]
        is_last_twin = after.f2 != member.f2
        next_higher_f2 = pick(is_last_twin, higher, member.f2)
        higher = pick(is_last_twin, member.f2, higher)
        gap1 = after.f1 - before.f1
        gap2 = next_higher_f2 - work.next_lower_f2[unsigned(i)]
        member.crowding = pick(member.row == best, np.inf, gap1 * scale1 + gap2 * scale2)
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
    for i in range(size):  # each is swapped forward, but only a survivor keeps that place
        target = front[unsigned(kept)]
        displaced_row = target.row
        _copy(target, front[i])
        front[i].row = displaced_row
        kept += work.places[i] < room
