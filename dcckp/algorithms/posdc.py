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
from ..engine.compiling import pick, unsigned
from ..engine.mutation import Mutation, draw_flips, new_mutation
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
from ..engine.random_numbers import below, new_rng
from ..engine.state import Outcome
from ..problem.risk import KernelRisk, c_star
from ..problem.task import Task
from .ea import no_worse


class Options(NamedTuple):
    skip_zero: bool = False  # mutation flips at least one item

    @property
    def window_setting(self) -> str:
        return "eta"


class POSDC(NamedTuple):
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
        members, count = archive.members, archive.count

        # Mutate a uniformly chosen member.
        parent = members[unsigned(below(rng, count.members))]
        parent_row = parent.row
        draw_flips(rng, mutation)
        child = evaluate(pool, parent_row, mutation)
        child_c_star = c_star(risk, child.weight, child.spread)
        is_feasible = child_c_star <= capacity
        in_window = (capacity - eta <= child_c_star) & (child_c_star <= capacity + eta)

        if not capacity - eta <= parent.c_star <= capacity + eta:
            # The only member is outside the window: repair it by steps of the (1+1)-EA.
            if in_window or no_worse(risk, capacity, child, sums_of(pool, parent_row)):
                apply_flips(pool, parent_row, mutation, child)
                parent.c_star = child_c_star
                parent.profit = child.profit
                count.feasible = is_feasible
        else:
            # Of the members that are as safe as the child, the last is the most profitable.
            # So it alone can dominate the child, and only if they are on the same side.
            place = count_up_to(archive, child_c_star)
            first_of_side = place == pick(is_feasible, 0, count.feasible)
            rival = members[unsigned(max(place - 1, 0))]
            if in_window & (first_of_side | (child.profit > rival.profit)):
                infeasible = count.members - count.feasible
                end_of_side = count.feasible if is_feasible else count.members
                row = insert(archive, place, end_of_side, child_c_star, child.profit)
                if is_feasible:
                    count.feasible = count.members - infeasible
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
    randomise(rng, pool, row=0)
    first = pool.sums[0]
    first_c_star = float(task.risk.c_star(first.weight, first.spread))
    archive = new_archive(first_c_star, first.profit, task.first_capacity)
    mutation = new_mutation(task.knapsack.n, options.skip_zero)
    return POSDC(task.risk.for_kernels(), rng, mutation, pool, archive, task.eta)
