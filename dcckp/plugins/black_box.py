"""What an algorithm in plain Python sees: a `Problem` that owns the clock, budget and log."""

import math
import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from ..engine.search import ENTRY, Trace
from ..problem.capacities import Schedule
from ..problem.risk import c_star, safety
from ..problem.task import Task
from .rng import Random


@dataclass(frozen=True)
class Packing:
    """What an evaluation tells you. Packings of the same items are equal.

    Attributes
    ----------
    items : frozenset of int
        Their indices, from 0.
    profit, weight, k : int
        Its profit P, its expected weight E, and the number of its items.
    c_star : float
        The smallest capacity at which it is safe.
    variance : float
        That of its weight: Σσ², or Σδ²/3.

    Examples
    --------
    >>> import dcckp
    >>> def mine(problem, rng):
    ...     x = problem.evaluate([0, 1])
    ...     print(x.k, x.c_star > x.weight)
    ...     problem.report(x)
    >>> run = dcckp.history(algorithm=mine, iterations=1)
    2 True
    """

    items: frozenset[int]
    profit: int
    weight: int
    k: int
    c_star: float
    variance: float = field(default=math.nan, compare=False)


class Problem:
    """One run. ``for capacity in problem:`` makes a pass per iteration, warm-up included.

    In each pass, and once before the first, you may `evaluate` as many packings as the algorithm
    declares. The packing last given to `report` is scored.

    Attributes
    ----------
    capacity : int
        The current one.
    changed : bool
        Whether it differs from the previous iteration's.
    n, r, eta : int
        The number of items, and the settings of those names.
    max_profit : int
        That of the most profitable item.

    Examples
    --------
    >>> import dcckp
    >>> def mine(problem, rng):
    ...     problem.report(problem.evaluate([]))
    ...     print([capacity for capacity in problem])
    >>> run = dcckp.history(algorithm=mine, capacities=[900, 700], tau=2, iterations=4, warmup=0)
    [900, 900, 700, 700]
    """

    def __init__(self, task: Task, schedule: Schedule, evaluations: int) -> None:
        self.n = task.knapsack.n
        self.r = task.r
        self.eta = task.eta
        self.max_profit = int(task.knapsack.profits.max())
        self.capacity = task.first_capacity
        self.changed = False

        # Dictionaries, so that a negative index is an error too; and Python's numbers, for speed.
        self._profits = dict(enumerate(task.knapsack.profits.tolist()))
        self._weights = dict(enumerate(task.knapsack.weights.tolist()))
        self._spreads = dict(enumerate(task.risk.spreads.tolist()))
        self._variances = dict(enumerate(task.risk.variances.tolist()))
        self._risk = task.risk.for_kernels()._replace(margins=task.risk.margins.tolist())
        self._tail = _remembered_tail(task)
        self._schedule = schedule
        self._run_id = uuid.uuid4().int

        self._budget = evaluations
        self._evaluations_left = evaluations
        self._started = False
        self._t = 0

        self._has_reported = False
        self._best = (0, 0, 0)  # the sums of the empty packing
        self._population = 1
        self._log: list[tuple[int, ...]] = []
        self._headcount = 0

    def evaluate(self, items: Iterable[int]) -> Packing:
        """Spend an evaluation.

        Parameters
        ----------
        items : iterable of int
            Indices from 0, each at most once.

        Returns
        -------
        Packing

        Examples
        --------
        >>> import dcckp
        >>> def mine(problem, rng):
        ...     problem.report(problem.evaluate({0, 2, 5}))
        >>> dcckp.history(algorithm=mine, iterations=1).log.k.tolist()
        [3]
        """
        if self._evaluations_left <= 0:
            raise ValueError(self._over_budget())
        listed = list(items)
        chosen = frozenset(listed)
        k = len(chosen)
        if k != len(listed):
            raise ValueError(
                "a packing is a set of item indices, each at most once, not a vector of 0s and 1s"
            )
        try:
            profit = sum(map(self._profits.__getitem__, chosen))
            weight = sum(map(self._weights.__getitem__, chosen))
        except KeyError as error:
            raise ValueError(f"items are numbered from 0 to {self.n - 1}, got {error}") from None
        self._evaluations_left -= 1
        if self._risk.count_bits:
            spread = sum(map(self._spreads.__getitem__, chosen))
            variance = math.fsum(map(self._variances.__getitem__, chosen))
        else:  # all items are alike
            spread = k
            variance = k * self._variances[0]
        packing = Packing(chosen, profit, weight, k, c_star(self._risk, weight, spread), variance)
        # The receipt is no field, so that a copy has it and a packing made by hand does not.
        vars(packing)["_receipt"] = self._run_id, (profit, weight, spread)
        return packing

    def _spread(self, x: Packing) -> int:
        """It comes from the receipt, as a packing that was made by hand has had no evaluation."""
        if not self._risk.count_bits:
            return x.k
        run_id, sums = getattr(x, "_receipt", (None, self._best))
        if run_id != self._run_id:
            raise ValueError(
                f"expected a packing that this run's evaluate returned, got {x!r:.100}"
            )
        return sums[-1]

    def report(self, best: Packing, population: int = 1) -> None:
        """Name the packing to score from now on. Until you do, the empty one is scored.

        Parameters
        ----------
        best : Packing
            One that `evaluate` returned in this run, or a copy of it.
        population : int
            How many packings you keep, for the column `mean_population`.

        Examples
        --------
        >>> import dcckp
        >>> def mine(problem, rng):
        ...     problem.report(problem.evaluate([0]), population=7)
        >>> dcckp.history(algorithm=mine, iterations=1).mean_population
        7.0
        """
        run_id, sums = getattr(best, "_receipt", (None, self._best))
        if run_id != self._run_id:
            raise ValueError(
                f"report takes a packing that this run's evaluate returned, got {best!r:.100}"
            )
        if not population >= 0:
            raise ValueError(f"report's population is a number of members, got {population!r:.100}")
        self._best = sums
        self._population = int(population)
        self._has_reported = True

    def tail(self, x: Packing) -> float:
        """The bound's probability that a packing overflows the current capacity.

        Parameters
        ----------
        x : Packing

        Returns
        -------
        float
            1 if its expected weight alone reaches the capacity.

        Examples
        --------
        >>> import dcckp
        >>> def mine(problem, rng):
        ...     everything = problem.evaluate(range(problem.n))
        ...     print(problem.tail(everything))
        ...     problem.report(everything)
        >>> run = dcckp.history(algorithm=mine, iterations=1)
        1.0
        """
        return self._tail(self.capacity - x.weight, self._spread(x))

    def fitness(self, x: Packing) -> tuple[float, int]:
        """The (1+1)-EA's order at the current capacity: safety first, and then profit.

        Parameters
        ----------
        x : Packing

        Returns
        -------
        tuple
            Larger is better. Its first entry is infinite for every feasible packing.

        Examples
        --------
        >>> import dcckp
        >>> def mine(problem, rng):
        ...     nothing = problem.evaluate([])
        ...     print(problem.fitness(nothing))
        ...     problem.report(nothing)
        >>> run = dcckp.history(algorithm=mine, iterations=1)
        (inf, 0)
        """
        if x.c_star <= self.capacity:
            return np.inf, x.profit
        return safety(self._risk, self.capacity - x.weight, self._spread(x)), x.profit

    def __iter__(self) -> Iterator[int]:
        return self._clock

    @cached_property
    def _clock(self) -> Iterator[int]:
        """One generator for the whole run, so that a second loop goes on where the first ended."""
        self._started = True
        previous = self.capacity
        for capacity in self._schedule.each_iteration():
            self.capacity = capacity
            self.changed = capacity != previous
            self._evaluations_left = self._budget
            yield capacity
            previous = capacity
            self._let_report_stand(until=self._t + 1)
        self._evaluations_left = 0

    def _let_report_stand(self, until: int) -> None:
        if not self._log or self._log[-1][1:] != self._best:
            self._log.append((self._t, *self._best))
        scored = max(0, until - max(self._t, self._schedule.warmup))
        self._headcount += self._population * scored
        self._t = until

    def _over_budget(self) -> str:
        fault = f"the algorithm went over its {self._budget} evaluation(s)"
        if not self._started:
            return (
                f"{fault} before the loop. For a first population, evaluate one member now and "
                "the others in the first passes of `for capacity in problem`: that keeps your "
                "budget equal to the others'"
            )
        if self._t == self._schedule.end:
            advice = "the last iteration is over, so evaluate nothing after the loop"
        else:
            advice = "declare more with dcckp.Algorithm(function, evaluations=...)"
        return f"{fault} per iteration: {advice}"

    def _trace(self) -> Trace:
        """The finished run. If the function returned early, its last report stands."""
        if not self._has_reported:
            raise ValueError(
                "the algorithm never called problem.report(best), so there is nothing to score"
            )
        if self._t < self._schedule.end:
            self._let_report_stand(until=self._schedule.end)
        mean_population = self._headcount / self._schedule.iterations
        return Trace(np.array(self._log, ENTRY), mean_population, populations={})


def _remembered_tail(task: Task) -> Callable[[int, int], float]:
    @lru_cache(maxsize=2**16)
    def tail(slack: int, spread: int) -> float:
        return float(task.risk.tail(np.array([slack]), np.array([spread]))[0])

    return tail


def run_function(
    function: Callable[[Problem, Random], object], evaluations: int, task: Task, schedule: Schedule
) -> Trace:
    """Make one run of a user's function."""
    problem = Problem(task, schedule, evaluations)
    function(problem, Random(problem.n, task.seed))
    return problem._trace()
