"""POSDC: the non-dominated packings within η of the capacity, feasible (S⁻) and not (S⁺).

Both sets share one archive: S⁻ is its first `split` members.
"""

import numpy as np

from ..dynamics import stretch
from ..jit import kernel, pick
from .archive import Archive, ArchiveSearch, count_up_to, insert, slide
from .ea import no_worse
from .search import Chance, Task, note
from .variation import below, commit, draw_flips, evaluate


@kernel
def _advance(
    task: Task, chance: Chance, archive: Archive, t: int, stop: int, log: np.ndarray, used: int
) -> tuple[int, int, int]:
    rng, table, flips = chance
    members, pool, _, counts = archive
    n, size, split, headcount = len(task.items) - 1, counts[0], counts[1], 0
    while t < stop and size < len(members):
        capacity, end = stretch(task.schedule, t, stop)
        size, split = slide(archive, size, split, capacity, task.eta)
        low, high, first = float(capacity - task.eta), float(capacity + task.eta), t
        repairing = not low <= members[0]["c_star"] <= high
        while t < end and size < len(members):
            parent = members[np.uint64(below(rng, size))]["row"]
            count = draw_flips(rng, n, table, flips)
            p, e, k = evaluate(task.items, pool, parent, flips, count)
            c_star = e + task.margins[np.uint64(k)]
            inside, feasible = (low <= c_star) & (c_star <= high), c_star <= capacity
            place = count_up_to(members, size, c_star)
            first_of_side = place == pick(feasible, 0, split)
            joins = inside & (first_of_side | (p > members[np.uint64(max(place - 1, 0))]["profit"]))
            if repairing:
                joins = inside or no_worse(task, capacity, p, e, k, pool, parent)
            if joins:
                if repairing:
                    row, member = parent, members[0]
                    member["c_star"], member["profit"] = c_star, p
                    split, repairing = int(feasible), not inside
                else:
                    row, grown = insert(archive, size, place, split if feasible else size, parent, c_star, p)
                    size, split = grown, split + (grown - size) * feasible
                commit(pool, row, flips, count, p, e, k)
            if joins | (t == first):
                used = note(log, used, t, pool, members[max(split - 1, 0)]["row"])
            headcount += size
            t += 1
    counts[0], counts[1] = size, split
    return t, used, headcount


class POSDC(ArchiveSearch):
    window = "eta"

    def _advance(self, t: int, stop: int, log: np.ndarray, used: int) -> tuple[int, int, int]:
        return _advance(self.task, self.chance, self._roomy(), t, stop, log, used)
