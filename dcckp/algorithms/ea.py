"""The (1+1)-EA: one packing, replaced by its child whenever that is no worse."""

from typing import NamedTuple

import numpy as np

from ..engine.compiling import helper
from ..engine.packings import Pool, Sums, apply_flips, evaluate, new_pool, randomise, sums_of
from ..engine.randomness import Mutation, draw_flips, new_mutation, new_rng
from ..engine.search import Outcome
from ..problem.risk import KernelRisk, Task, c_star, safety

PARENT = 0  # its row in the pool


class Options(NamedTuple):
    skip_zero: bool = False  # mutation flips at least one item
    mutation: float = 1  # the expected number of flips


@helper
def no_worse(risk: KernelRisk, capacity: int, child: Sums, parent: Sums) -> bool:
    """Whether a child may replace its parent: safety comes first, and then profit."""
    child_is_feasible = c_star(risk, child.weight, child.spread) <= capacity
    if c_star(risk, parent.weight, parent.spread) <= capacity:
        return child_is_feasible & (child.profit >= parent.profit)
    if child_is_feasible:
        return True
    child_safety = safety(risk, capacity - child.weight, child.spread)
    parent_safety = safety(risk, capacity - parent.weight, parent.spread)
    return (child_safety > parent_safety) | (
        (child_safety == parent_safety) & (child.profit >= parent.profit)
    )


class EA(NamedTuple):
    """A `State`. Its `react` and `step` are compiled into the loop in `engine/search.py`."""

    risk: KernelRisk
    rng: np.ndarray
    mutation: Mutation
    pool: Pool

    def react(self, capacity: int) -> None:
        """Nothing to do: each comparison is made at the capacity of the moment."""

    def step(self, capacity: int) -> Outcome:
        risk, rng, mutation, pool = self
        flipped = draw_flips(rng, mutation)
        child = evaluate(pool, PARENT, mutation)
        if (flipped > 0) & no_worse(risk, capacity, child, sums_of(pool, PARENT)):
            apply_flips(pool, PARENT, mutation, child)
        return Outcome(best=PARENT, population=1, is_full=False)

    def rows(self) -> np.ndarray:
        return np.array([PARENT])


def start(task: Task, options: Options) -> EA:
    """Begin with a uniformly random packing."""
    rng = new_rng(task.seed)
    pool = new_pool(task.items(), rows=1)
    randomise(rng, pool, PARENT)
    mutation = new_mutation(task.knapsack.n, options.skip_zero, options.mutation)
    return EA(task.risk.for_kernels(), rng, mutation, pool)
