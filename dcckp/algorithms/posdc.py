"""POSDC: the non-dominated packings whose C* is within η of the capacity C.

The paper keeps two sets: S⁻, with C − η ≤ C* ≤ C, and S⁺, with C < C* ≤ C + η. Here they are the
two sides of one archive, which is sorted by C*. Within a side, profit rises with C* too.
"""

from typing import NamedTuple

import numpy as np

from ..engine.archive import (
    FIRST_ROOM,
    Archive,
    count_up_to,
    doubled_archive,
    insert,
    member_rows,
    new_archive,
    outcome,
    slide_window,
)
from ..engine.compiling import helper, pick, unsigned
from ..engine.packings import (
    Pool,
    apply_flips,
    copy_bits,
    doubled_pool,
    evaluate,
    new_pool,
    randomise,
    sums_of,
)
from ..engine.randomness import Mutation, below, draw_flips, new_mutation, new_rng
from ..engine.search import Outcome
from ..problem.risk import KernelRisk, Task, c_star
from .ea import no_worse

REFUSED = -1  # in place of a row


class Options(NamedTuple):
    skip_zero: bool = False  # mutation flips at least one item
    mutation: float = 1  # the expected number of flips

    @property
    def reads_eta(self) -> bool:
        return True


@helper
def _offer_to_its_side(
    archive: Archive, child_c_star: float, profit: int, is_feasible: bool
) -> int:
    """Let a child join S⁻ or S⁺, unless it is dominated there. Returns its row, or REFUSED."""
    count = archive.count
    infeasible = count.members - count.feasible
    start_of_side = pick(is_feasible, 0, count.feasible)
    end_of_side = pick(is_feasible, count.feasible, count.members)

    # Of the side's members with C* ≤ the child's, the last is the most profitable: its one rival.
    place = count_up_to(archive, child_c_star)
    if place > start_of_side and archive.members[unsigned(place - 1)].profit >= profit:
        return REFUSED
    row = insert(archive, place, end_of_side, child_c_star, profit)
    if is_feasible:
        count.feasible = count.members - infeasible
    return row


class POSDC(NamedTuple):
    """A `State`. Its `react` and `step` are compiled into the loop in `engine/search.py`."""

    risk: KernelRisk
    rng: np.ndarray
    mutation: Mutation
    pool: Pool
    archive: Archive
    eta: int

    def react(self, capacity: int) -> None:
        slide_window(self.archive, capacity, self.eta)

    def step(self, capacity: int) -> Outcome:
        risk, rng, mutation, pool, archive, eta = self
        parent = archive.members[unsigned(below(rng, archive.count.members))]
        if draw_flips(rng, mutation) == 0:
            return outcome(archive)  # the child is its parent
        child = evaluate(pool, parent.row, mutation)
        child_c_star = c_star(risk, child.weight, child.spread)
        is_feasible = child_c_star <= capacity
        in_window = capacity - eta <= child_c_star <= capacity + eta

        if not capacity - eta <= parent.c_star <= capacity + eta:
            # Then it is the only member. Repair it by steps of the (1+1)-EA.
            if in_window or no_worse(risk, capacity, child, sums_of(pool, parent.row)):
                apply_flips(pool, parent.row, mutation, child)
                parent.c_star = child_c_star
                parent.profit = child.profit
                archive.count.feasible = is_feasible
        elif in_window:
            parent_row = parent.row  # before the members move
            row = _offer_to_its_side(archive, child_c_star, child.profit, is_feasible)
            if row != REFUSED:
                copy_bits(pool, row, parent_row)
                apply_flips(pool, row, mutation, child)
        return outcome(archive)

    def rows(self) -> np.ndarray:
        return member_rows(self.archive)

    def with_room(self) -> "POSDC":
        return self._replace(pool=doubled_pool(self.pool), archive=doubled_archive(self.archive))


def start(task: Task, options: Options) -> POSDC:
    """Begin with one uniformly random packing."""
    rng = new_rng(task.seed)
    pool = new_pool(task.items(), FIRST_ROOM)
    first = randomise(rng, pool, row=0)
    first_c_star = float(task.risk.c_star(first.weight, first.spread))
    archive = new_archive(first_c_star, first.profit, task.first_capacity)
    mutation = new_mutation(task.knapsack.n, options.skip_zero, options.mutation)
    return POSDC(task.risk.for_kernels(), rng, mutation, pool, archive, task.eta)
