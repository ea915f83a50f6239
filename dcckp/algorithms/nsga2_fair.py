"""NSGA-II on equal terms: one evaluation per iteration, and objectives that follow the capacity.

This is ours, not the paper's. Each generation is bred at once, and then waits until the iterations
have paid for its evaluations. The random start is paid for likewise, but for its first member:
every algorithm gets one evaluation before the first iteration.
"""

from typing import NamedTuple

import numpy as np

from ..engine.compiling import new_record, record
from ..engine.packings import Pool
from ..engine.randomness import Mutation, new_mutation, new_rng
from ..engine.search import Outcome
from ..problem.risk import Task
from . import nsga2
from .nsga2 import Population, breed, parent_rows, random_population, select

GENERATION = record(
    unpaid=np.int64,  # evaluations that the waiting packings still need
    parents=np.int64,  # 0 until the random start is paid for
    best=np.int64,  # the row of the best parent; until there is one, of the first packing
)


class Options(nsga2.Options):
    @property
    def evaluations(self) -> int:
        return 1


class FairNSGA2(NamedTuple):
    """A `State`. Its `react` and `step` are compiled into the loop in `engine/search.py`."""

    rng: np.ndarray
    mutation: Mutation
    population: Population
    pool: Pool
    generation: np.record  # GENERATION

    def react(self, capacity: int) -> None:
        """Judge the parents again. Their P and C* are known, so this costs no evaluation."""
        if self.generation.parents:
            self.generation.best = select(self.population, 0, self.population.size, capacity)

    def step(self, capacity: int) -> Outcome:
        generation = self.generation
        size = self.population.size
        generation.unpaid -= 1
        if generation.unpaid == 0:
            count = generation.parents + size
            generation.best = select(self.population, generation.parents, count, capacity)
            generation.parents = size
            breed(self.rng, self.mutation, self.population)
            generation.unpaid = size
        return Outcome(generation.best, population=size, is_full=False)

    def rows(self) -> np.ndarray:
        return parent_rows(self.population)


def start(task: Task, options: Options) -> FairNSGA2:
    """Begin with a random population, of which one member is evaluated."""
    rng = new_rng(task.seed)
    population = random_population(rng, task, options)
    generation = new_record(GENERATION)
    generation.unpaid = options.population - 1
    mutation = new_mutation(task.knapsack.n, options.skip_zero, options.mutation)
    return FairNSGA2(rng, mutation, population, population.pool, generation)
