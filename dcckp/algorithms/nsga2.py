"""NSGA-II (Deb et al., 2002) on the objectives (C*, −P), as in the authors' released code.

An iteration is a whole generation. The parents breed as many children, and the better half of them
all survives: by the rank of their front, and within the last front by crowding distance.
"""

from typing import NamedTuple

import numpy as np

from ..engine.compiling import helper, kernel, pick, unsigned
from ..engine.fronts import (
    INDIVIDUAL,
    Workspace,
    assign_crowding,
    keep_least_crowded,
    new_workspace,
    sort_by_objectives,
    take_front,
)
from ..engine.packings import (
    Pool,
    apply_flips,
    cross,
    evaluate,
    new_byte_sums,
    new_pool,
    randomise,
    sums_of,
)
from ..engine.randomness import Mutation, below, draw_flips, new_mutation, new_rng
from ..engine.search import Outcome
from ..problem.risk import KernelRisk, Task, c_star

SMALLEST = 3  # population. At most two members can come before the best packing, which must stay.
LARGEST = 5000
NOBODY = -1  # the row of no packing


class Options(NamedTuple):
    population: int = 20
    skip_zero: bool = False  # mutation flips at least one item
    mutation: float = 1  # the expected number of flips
    window: int | None = None  # half the width of its window, if that is not to be the usual one
    favour_best: bool = True  # the best packing, which always survives, also wins ties of rank

    @property
    def evaluations(self) -> int:
        return self.population


class Population(NamedTuple):
    """`members[:size]` are the parents, front by front, and the next `size` are their children.

    Each member owns one row of the pool. Children come in pairs, so an odd size has one too many:
    it goes to the very last member, which is never judged.
    """

    members: np.ndarray  # (2 · size + 1,) INDIVIDUAL
    size: int
    pool: Pool
    risk: KernelRisk
    window: int  # half the width of the window around the capacity
    favour_best: bool
    penalty: float  # n · max p, for each unit of distance from that window
    byte_sums: np.ndarray  # the table that `cross` needs
    work: Workspace  # for sorting


@helper
def _tournament(rng: np.ndarray, population: Population) -> int:
    """The row of the better of two distinct parents, by rank and then by crowding distance."""
    first = below(rng, population.size)
    second = below(rng, population.size - 1)
    second += second >= first
    a = population.members[unsigned(first)]
    b = population.members[unsigned(second)]
    b_wins = (b.rank < a.rank) | ((b.rank == a.rank) & (b.crowding > a.crowding))
    return pick(b_wins, int(b.row), int(a.row))


@helper
def _mutate(rng: np.ndarray, mutation: Mutation, pool: Pool, row: int) -> None:
    draw_flips(rng, mutation)
    mutant = evaluate(pool, row, mutation)
    apply_flips(pool, row, mutation, mutant)


@helper
def breed(rng: np.ndarray, mutation: Mutation, population: Population) -> None:
    """Make the children, two at a time: tournaments, uniform crossover, and mutation."""
    for i in range(population.size, 2 * population.size, 2):
        mother = _tournament(rng, population)
        father = _tournament(rng, population)
        daughter = population.members[unsigned(i)].row
        son = population.members[unsigned(i + 1)].row
        cross(rng, population.pool, population.byte_sums, (mother, father), (daughter, son))
        _mutate(rng, mutation, population.pool, daughter)
        _mutate(rng, mutation, population.pool, son)


@helper
def _judge(population: Population, place: int, capacity: int) -> None:
    """Give a member its objectives: (C*, −P) within the window, and a penalty outside.

    The penalty is the authors'. It is above every C* unless weights are far larger than profits.
    """
    member = population.members[unsigned(place)]
    sums = sums_of(population.pool, member.row)
    member_c_star = c_star(population.risk, sums.weight, sums.spread)
    distance = abs(member_c_star - capacity) - population.window
    penalty = (1 + distance) * population.penalty
    member.f1 = pick(distance > 0, penalty, member_c_star)
    member.f2 = pick(distance > 0, penalty, -float(sums.profit))


@helper
def _best_row(population: Population, front: np.ndarray, size: int, capacity: int) -> int:
    """In `front[:size]`, the row of the highest P with C* ≤ C, else of the smallest C*."""
    best = 0
    highest = -np.inf
    for i in range(size):
        sums = sums_of(population.pool, front[i].row)
        member_c_star = c_star(population.risk, sums.weight, sums.spread)
        merit = pick(member_c_star <= capacity, float(sums.profit), -member_c_star)
        best = pick(merit > highest, int(front[i].row), best)
        highest = pick(merit > highest, merit, highest)
    return best


@kernel
def select(population: Population, first_new: int, count: int, capacity: int) -> int:
    """Choose the parents from the first `count` members. Returns the row of the best packing.

    Those from `first_new` on are judged at this capacity; the others keep their objectives.
    """
    members, size, work = population.members, population.size, population.work
    for place in range(first_new, count):
        _judge(population, place, capacity)
    sort_by_objectives(members, count, work)  # all are now in `work.unranked`

    ranked = rank = best = 0
    while ranked < size:
        front = members[ranked:]
        found = take_front(work.unranked, count - ranked, front)
        if rank == 0:
            best = _best_row(population, front, found, capacity)
        kept = min(found, size - ranked)
        if kept < found:
            assign_crowding(front, found, best, work)
            keep_least_crowded(front, found, kept, work)
        # Again among the survivors, as in the authors' code. Tournaments go by these distances.
        assign_crowding(front, kept, pick(population.favour_best, best, NOBODY), work)
        for i in range(kept):
            front[i].rank = rank
        ranked += found
        rank += 1

    for i in range(count - ranked):  # the unranked losers give their rows to the next children
        members[unsigned(ranked + i)].row = work.unranked[i].row
    return best


class NSGA2(NamedTuple):
    """A `State`. Its `react` and `step` are compiled into the loop in `engine/search.py`."""

    rng: np.ndarray
    mutation: Mutation
    population: Population
    pool: Pool

    def react(self, capacity: int) -> None:
        """Nothing to do: survivors keep the objectives that they were born with."""

    def step(self, capacity: int) -> Outcome:
        size = self.population.size
        breed(self.rng, self.mutation, self.population)
        best = select(self.population, size, 2 * size, capacity)
        return Outcome(best, population=size, is_full=False)

    def rows(self) -> np.ndarray:
        return parent_rows(self.population)


def parent_rows(population: Population) -> np.ndarray:
    return population.members["row"][: population.size]


def random_population(rng: np.ndarray, task: Task, options: Options) -> Population:
    """Uniformly random parents, not judged yet."""
    size = options.population
    members = np.zeros(2 * size + 1, INDIVIDUAL)
    members["row"] = np.arange(len(members))
    pool = new_pool(task.items(), rows=len(members))
    for row in range(size):
        randomise(rng, pool, row)
    return Population(
        members=members,
        size=size,
        pool=pool,
        risk=task.risk.for_kernels(),
        window=task.window if options.window is None else options.window,
        favour_best=options.favour_best,
        penalty=float(task.knapsack.n * int(task.knapsack.profits.max())),
        byte_sums=new_byte_sums(pool),
        work=new_workspace(len(members)),
    )


def start(task: Task, options: Options) -> NSGA2:
    """Begin with a random population, ranked at the first capacity."""
    rng = new_rng(task.seed)
    population = random_population(rng, task, options)
    select(population, 0, population.size, task.first_capacity)
    mutation = new_mutation(task.knapsack.n, options.skip_zero, options.mutation)
    return NSGA2(rng, mutation, population, population.pool)
