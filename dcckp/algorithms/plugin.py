"""What an algorithm written in plain Python sees: a `Problem` that owns the clock, and a `Random`."""

import operator
import random
import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..jit import kernel
from .ea import safety
from .search import Chance, Task, Trace, new_chance
from .variation import draw, draw_flips, flip_table


@kernel
def _draw(rng: np.ndarray) -> np.uint64:
    return draw(rng)


@kernel
def _draw_flips(rng: np.ndarray, n: int, table: np.ndarray, flips: np.ndarray) -> int:
    return draw_flips(rng, n, table, flips)


@kernel
def _safety(slack: int, k: int, chernoff_delta: float) -> float:
    return safety(slack, k, chernoff_delta)


class Random(random.Random):
    """Python's `random.Random` on the kernels' own stream, with three methods more.

    A function that makes the same draws as a kernel makes exactly the kernel's run.
    """

    def __init__(self, n: int, seed: int) -> None:
        self._n = n
        self._chance: Chance = new_chance(n, seed)
        self.gauss_next = None

    def seed(self, a: Any = None, version: int = 2) -> None:
        """Restart the stream from `a`. Every run that gives the same `a` then draws the same numbers."""
        if a is None:
            raise ValueError("rng.seed() needs a value: a seed from the system would make the run unrepeatable")
        a = int(a) if isinstance(a, np.integer) else a
        self.setstate((random.Random(a).getrandbits(64), None))

    def getstate(self) -> tuple[Any, ...]:
        return int(self._chance.rng[0]), self.gauss_next

    def setstate(self, state: tuple[Any, ...]) -> None:
        if not (isinstance(state, tuple) and len(state) == 2 and isinstance(state[0], int)):
            raise ValueError(f"rng.setstate takes what rng.getstate returned, got {state!r:.100}")
        self._chance.rng[0], self.gauss_next = state

    def __reduce__(self) -> tuple[Any, ...]:
        return Random, (self._n, 0), self.getstate()

    def random(self) -> float:
        return (self._word() >> 11) / 2**53

    def _word(self) -> int:
        return int(_draw(self._chance.rng))

    def getrandbits(self, k: int) -> int:
        return sum(self._word() << shift for shift in range(0, k, 64)) & ((1 << k) - 1)

    def below(self, m: int) -> int:
        """A uniform integer from 0 to m − 1; and 0 if m is 0."""
        m = operator.index(m)
        if not 0 <= m <= 2**32:
            return self.randrange(m)
        return (self._word() >> 32) * m >> 32

    def coins(self) -> frozenset[int]:
        """Each item with probability ½: a random packing, or the mask of a uniform crossover."""
        bits = self.getrandbits(self._n + 1)
        return frozenset(i for i in range(self._n) if bits >> i & 1)

    def flips(self, at_least_one: bool = False) -> frozenset[int]:
        """Each item with probability 1/n: standard bit mutation, if you like given that something flips."""
        rng, _, flips = self._chance
        count = _draw_flips(rng, self._n, flip_table(self._n, int(at_least_one)), flips)
        return frozenset(flips[:count].tolist()) - {self._n}


@dataclass(frozen=True)
class Packing:
    """What an evaluation tells you. `weight` is the expected weight E, and `k` the number of items.

    Packings of the same items are equal, and a copy is as good as the original.
    """

    items: frozenset[int]
    profit: int
    weight: int
    k: int
    c_star: float


class Problem:
    """One run. `for capacity in problem:` makes a pass per iteration, warm-up included.

    In each pass, and once before the first, you may `evaluate` as many packings as the algorithm declares.
    The packing last given to `report` is scored. `n`, `r`, `eta` and `max_profit` describe the problem;
    `capacity` is the current one, and `changed` says whether it differs from the previous iteration's.
    """

    def __init__(self, task: Task, evaluations: int, tail: Callable[[int, int], float]) -> None:
        self.n, self.r, self.eta = len(task.items) - 1, task.r, task.eta
        self.max_profit = int(task.items[:, 0].max())
        self.capacity, self.changed = int(task.schedule.capacities[0]), False
        self._task, self._tail, self._margins = task, tail, task.margins.tolist()
        self._profits, self._weights = (dict(enumerate(task.items[:-1, i].tolist())) for i in (0, 1))
        self._budget = self._left = evaluations
        self._run_id, self._started = uuid.uuid4().int, False
        self._best, self._size, self._reported = (0, 0, 0), 1, False
        self._log: list[tuple[int, ...]] = []
        self._t = self._headcount = 0

    def evaluate(self, items: Iterable[int]) -> Packing:
        """Spend an evaluation on a set of item indices."""
        if self._left <= 0:
            raise ValueError(self._over_budget())
        listed = list(items)
        chosen = frozenset(listed)
        if len(chosen) != len(listed):
            raise ValueError("a packing is a set of item indices, each at most once, not a vector of 0s and 1s")
        try:
            p, e = sum(map(self._profits.__getitem__, chosen)), sum(map(self._weights.__getitem__, chosen))
        except KeyError as error:
            raise ValueError(f"items are numbered from 0 to {self.n - 1}, got {error}") from None
        self._left -= 1
        packing = Packing(chosen, p, e, len(chosen), e + self._margins[len(chosen)])
        # No field, so that a copy has it and a packing built or altered by hand does not.
        vars(packing)["_receipt"] = self._run_id, (p, e, len(chosen))
        return packing

    def _over_budget(self) -> str:
        fault = f"the algorithm went over its {self._budget} evaluation(s)"
        if not self._started:
            return (
                f"{fault} before the loop. For a first population, evaluate one member now and the others "
                "in the first passes of `for capacity in problem`: that keeps your budget equal to the others'"
            )
        if self._t == self._task.schedule.warmup + self._task.schedule.iterations:
            return f"{fault} per iteration: the last iteration is over, so evaluate nothing after the loop"
        return f"{fault} per iteration: declare more with dcckp.Algorithm(function, evaluations=...)"

    def report(self, best: Packing, population: int = 1) -> None:
        """Name your best packing, and the size of your population. Until you do, the empty one is scored."""
        run_id, sums = getattr(best, "_receipt", (None, self._best))
        if run_id != self._run_id:
            raise ValueError(f"report takes a packing that this run's evaluate returned, got {best!r:.100}")
        if not population >= 0:
            raise ValueError(f"report's population is a number of members, got {population!r:.100}")
        self._best, self._size, self._reported = sums, int(population), True

    def tail(self, x: Packing) -> float:
        """The bound's Pr[W ≥ C] for a packing at the current capacity."""
        return self._tail(x.k, self.capacity - x.weight)

    def fitness(self, x: Packing) -> tuple[float, int]:
        """The (1+1)-EA's order at the current capacity; larger is better."""
        if x.c_star <= self.capacity:
            return np.inf, x.profit
        return _safety(self.capacity - x.weight, x.k, self._task.chernoff_delta), x.profit

    def __iter__(self) -> Iterator[int]:
        return self._clock

    @cached_property
    def _clock(self) -> Iterator[int]:
        """One generator for the whole run: a loop that is left and entered again does not turn it back."""
        capacities, tau, warmup, iterations = self._task.schedule
        previous, self._started = self.capacity, True
        for t in range(warmup + iterations):
            capacity = capacities.item(max(0, (t - warmup) // tau + 1))
            self.capacity, self.changed, previous = capacity, capacity != previous, capacity
            self._left = self._budget
            yield capacity
            self._close(t + 1)
        self._left = 0

    def _close(self, until: int) -> None:
        if not self._log or self._log[-1][1:] != self._best:
            self._log.append((self._t, *self._best))
        self._headcount += self._size * max(0, until - max(self._t, self._task.schedule.warmup))
        self._t = until


def run_function(
    function: Callable[..., Any], evaluations: int, task: Task, seed: int, tail: Callable[[int, int], float]
) -> Trace:
    """Run a function to the end. If it returns early, its last report stands."""
    problem = Problem(task, evaluations, tail)
    function(problem, Random(problem.n, seed))
    if not problem._reported:
        raise ValueError("the algorithm never called problem.report(best), so there is nothing to score")
    if problem._t < (end := task.schedule.warmup + task.schedule.iterations):
        problem._close(end)
    return Trace(np.array(problem._log, np.int64), problem._headcount / task.schedule.iterations)
