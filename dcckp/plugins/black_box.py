"""What a user's algorithm sees of its problem.

`native/twin_problem.py` is the same for compiled code, but for `problem(bits)`.
"""

import contextlib
import math
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..engine.packings import packed
from ..engine.search import Trace
from ..problem.risk import Task, c_star, safety
from . import own_chance
from .referee import REPEATED_ITEM, Referee, name_best, spend, tick, unknown_item
from .rng import Random

NO_SUCH_FACT = (
    "The problem has no {0}. Its items are hidden, and only an evaluation tells of them. To use "
    "them all the same, give your function a further parameter, and pass them in: "
    "functools.partial(mine, profits=knapsack.profits)."
)


@dataclass(frozen=True)
class Packing:
    """What an evaluation tells you.

    It never changes. ``i in x`` asks whether x holds item i, and packings of the same items are
    equal.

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

    def __contains__(self, item: object) -> bool:
        return item in self.items


class Totals(NamedTuple):
    """The sums over a packing's items.

    A sum of floats would drift from flip to flip. So the variance is kept in two whole numbers: its
    leading digits, and those that follow.
    """

    profit: int
    weight: int
    spread: int
    coarse_variance: int
    fine_variance: int


NOTHING = Totals(0, 0, 0, 0, 0)


class ItemTable(NamedTuple):
    rows: np.ndarray  # (n, 5) the `Totals` of each single item
    coarse_unit: float  # of variance
    fine_unit: float


def item_table(task: Task) -> ItemTable:
    """The units are powers of 2, and so small that each sum just fits a float's 53 bits."""
    knapsack, risk = task.knapsack, task.risk
    _, total_bits = math.frexp(max(risk.variances.sum(), 1e-200))
    coarse_unit = 2.0 ** (total_bits - 52)
    fine_unit = coarse_unit * 2.0 ** (knapsack.n.bit_length() - 52)
    coarse, rest = np.divmod(risk.variances, coarse_unit)
    columns = [knapsack.profits, knapsack.weights, risk.spreads, coarse, np.rint(rest / fine_unit)]
    rows = np.column_stack([column.astype(np.int64) for column in columns])
    return ItemTable(rows, coarse_unit, fine_unit)


class RunIsOver(BaseException):
    """How `problem(bits)` ends a run. It is no `Exception`, which an optimiser might catch."""


class _Receipt(NamedTuple):
    """A packing's true sums and items, which an edit of its fields cannot change."""

    run: int
    totals: Totals
    items: frozenset[int]


class Problem:
    """One run. ``for capacity in problem:`` makes a pass per iteration, warm-up included.

    In each pass, and once before the first, you may `evaluate` as many packings as the algorithm
    declares; `flip` and `crossover` are evaluations too. The packing last given to `report` is
    scored. An optimiser that owns its loop calls ``problem(bits)`` instead.

    Attributes
    ----------
    capacity : int
        The current one.
    changed : bool
        Whether it differs from the previous iteration's.
    n : int
        The number of items.
    r, eta, tau, iterations, warmup, alpha
        The settings of those names.
    delta : float or None
        None if each item has its own uncertainty.
    bound : str
        The bound's name.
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

    n: int

    def __init__(self, referee: Referee) -> None:
        task = referee.task
        vars(self).update(referee.constants())
        self.capacity = task.first_capacity
        self.changed = False

        # Dictionaries, so that a negative index is an error too; and Python's numbers, for speed.
        self._table = item_table(task)
        self._columns = [dict(enumerate(column)) for column in self._table.rows.T.tolist()]
        self._risk = task.risk.for_kernels()._replace(margins=task.risk.margins.tolist())
        self._referee = referee
        self._state = referee.state
        self._run = uuid.uuid4().int
        self._chooses_best = True  # until the algorithm reports one itself
        self._best_items: frozenset[int] = frozenset()
        self._leader: Packing | None = None  # of the packings that `problem(bits)` has made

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
        chosen = _as_set(items)
        return self._evaluated(chosen, self._totals(chosen))

    def flip(self, x: Packing, flips: Iterable[int]) -> Packing:
        """Spend an evaluation on a mutant. Its sums follow from x's and the flips alone.

        Parameters
        ----------
        x : Packing
            It stays as it is.
        flips : iterable of int
            The items to drop if x holds them, and else to add; as from `Random.flips`.

        Returns
        -------
        Packing

        Examples
        --------
        >>> import dcckp
        >>> def mine(problem, rng):
        ...     x = problem.evaluate([0, 1])
        ...     for capacity in problem:
        ...         problem.report(problem.flip(x, [1, 2]))
        >>> dcckp.history(algorithm=mine, iterations=1).items(0)
        [0, 2]
        """
        _, totals, items = self._receipt(x, "flip")
        flips = _as_set(flips)
        if flips:
            changes = zip(totals, self._totals(flips - items), self._totals(flips & items))
            totals = Totals(*[total + added - dropped for total, added, dropped in changes])
            items = items ^ flips
        return self._evaluated(items, totals)

    def crossover(
        self, x: Packing, y: Packing, mask: Iterable[int], flips: Iterable[int] = ()
    ) -> Packing:
        """Spend one evaluation on a child of two packings, mutation included.

        Parameters
        ----------
        x, y : Packing
        mask : iterable of int
            The child is like y in these items, and like x in the others. `Random.coins` makes this
            a uniform crossover, and ``range(cut)`` a one-point crossover.
        flips : iterable of int
            The items to flip after that.

        Returns
        -------
        Packing

        Examples
        --------
        >>> import dcckp
        >>> def mine(problem, rng):
        ...     x, y = problem.evaluate([0, 8]), problem.evaluate([1, 9])
        ...     problem.report(problem.crossover(x, y, mask=range(5)))
        >>> dcckp.history(algorithm=dcckp.Algorithm(mine, evaluations=3), iterations=1).items(0)
        [1, 8]
        """
        differing = self._receipt(x, "crossover").items ^ self._receipt(y, "crossover").items
        mask = _as_set(mask)
        if unknown := mask.difference(self._columns[0]):
            raise unknown_item(next(iter(unknown)), self.n)
        return self.flip(x, (differing & mask) ^ _as_set(flips))

    def __call__(self, bits: ArrayLike) -> Packing | list[Packing]:
        """Spend an evaluation on each vector of 0s and 1s, and let the clock move by itself.

        After the run's last evaluation the next call raises an exception, which ends your function
        and which ``except Exception`` lets through. Until you `report`, the packing that is scored
        is the best by `fitness`: of those since the last change, and the one that was best before.

        Parameters
        ----------
        bits : array_like
            n of them, or a matrix with a row for each packing. After a matrix, `changed` says
            whether any of its rows met a change.

        Returns
        -------
        Packing, or a list of them for a matrix

        Examples
        --------
        >>> import dcckp
        >>> def one_item_at_a_time(problem, rng):
        ...     while True:
        ...         chosen = rng.below(problem.n)
        ...         problem([i == chosen for i in range(problem.n)])
        >>> set(dcckp.history(algorithm=one_item_at_a_time, iterations=1000, warmup=0).log.k)
        {1}
        """
        matrix = _as_bits(bits, self.n)
        packings = []
        met_change = False
        for row in np.atleast_2d(matrix):
            if self._state.evaluations_left <= 0 and self._tick() < 0:
                raise RunIsOver
            met_change |= self.changed
            x = self.evaluate(np.flatnonzero(row).tolist())
            if self._leader is None or self.fitness(x) >= self.fitness(self._leader):
                self._leader = x
            if self._chooses_best:
                self._name_best(self._leader, population=1)
            packings.append(x)
        self.changed = met_change
        return packings if matrix.ndim == 2 else packings[0]

    def _totals(self, items: frozenset[int]) -> Totals:
        profits, weights, spreads, coarse, fine = self._columns
        try:
            profit = sum(map(profits.__getitem__, items))
        except KeyError as error:
            raise unknown_item(error.args[0], self.n) from None
        weight = sum(map(weights.__getitem__, items))
        if not self._risk.count_bits:  # all items are alike
            k = len(items)
            return Totals(profit, weight, k, k * coarse[0], k * fine[0])
        others = [sum(map(column.__getitem__, items)) for column in (spreads, coarse, fine)]
        return Totals(profit, weight, *others)

    def _evaluated(self, items: frozenset[int], totals: Totals) -> Packing:
        spend(self._state)
        profit, weight, spread, coarse, fine = totals
        variance = coarse * self._table.coarse_unit + fine * self._table.fine_unit
        x = Packing(items, profit, weight, len(items), c_star(self._risk, weight, spread), variance)
        # The receipt is no field, so that a copy has it and a packing made by hand does not.
        vars(x)["_receipt"] = _Receipt(self._run, totals, items)
        return x

    def _receipt(self, x: Packing, method: str = "problem") -> _Receipt:
        receipt = getattr(x, "_receipt", None)
        if receipt is None or receipt.run != self._run:
            raise ValueError(
                f"{method} takes a packing that this run's evaluate returned, got {x!r:.100}"
            )
        return receipt

    def _spread(self, x: Packing) -> int:
        return self._receipt(x).totals.spread if self._risk.count_bits else x.k

    def report(self, best: Packing, population: int | Collection[Packing] = 1) -> None:
        """Name the packing to score from now on. Until you do, the empty one is scored.

        Parameters
        ----------
        best : Packing
            One that `evaluate` returned in this run, or a copy of it.
        population : list of Packing, or int
            The packings that you keep, for the snapshots of `history` and the column
            `mean_population`. For the column alone, their number will do.

        Examples
        --------
        >>> import dcckp
        >>> def mine(problem, rng):
        ...     problem.report(problem.evaluate([0]), population=7)
        >>> dcckp.history(algorithm=mine, iterations=1).mean_population
        7.0
        """
        self._name_best(best, population)
        self._chooses_best = False

    def _name_best(self, best: Packing, population: Any) -> None:
        _, totals, items = self._receipt(best, "report")
        is_listed = hasattr(population, "__len__")
        size = len(population) if is_listed else population
        name_best(self._state, totals.profit, totals.weight, totals.spread, size)
        if self._state.keeps_members:
            self._referee.listed = partial(self._sums, list(population) if is_listed else None)
        if self._referee.keeps_items and items is not self._best_items:
            self._best_items = items
            self._referee.note_items(packed(items, self.n))

    def _sums(self, members: list[Packing] | None) -> np.ndarray | None:
        if members is None:
            return None
        sums = [self._receipt(x, "report's population").totals[:3] for x in members]
        return np.reshape(sums, (-1, 3))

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
        return self._referee.tail(self.capacity - x.weight, self._spread(x))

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
        return iter(self._tick, -1)

    def _tick(self) -> int:
        capacity = tick(self._state)
        self.capacity, self.changed = self._state.capacity, self._state.changed
        return capacity


def _as_set(items: Iterable[int]) -> frozenset[int]:
    if isinstance(items, frozenset):
        return items
    listed = list(items)
    chosen = frozenset(listed)
    if len(chosen) != len(listed):
        raise ValueError(REPEATED_ITEM)
    return chosen


def _as_bits(given: ArrayLike, n: int) -> np.ndarray:
    expected = f"problem(bits) takes {n} 0s and 1s, or a matrix with such rows"
    try:
        bits = np.asarray(given)
    except ValueError:
        raise ValueError(f"{expected}, got rows of different lengths") from None
    if bits.ndim == 0:
        raise ValueError(f"{expected}, got {given!r:.100}")
    if bits.ndim > 2 or bits.shape[-1] != n:
        raise ValueError(f"{expected}, got the shape {bits.shape}")
    is_bit = (bits == 0) | (bits == 1)
    if not is_bit.all():
        raise ValueError(f"{expected}, got the value {bits[~is_bit].tolist()[0]!r:.100}")
    return bits.astype(bool)


def run_plain(function: Callable[[Problem, Random], object], referee: Referee) -> Trace:
    """Make one run of a user's function, in plain Python."""
    problem = Problem(referee)
    rng = Random(problem.n, referee.task.seed)
    try:
        with own_chance.refused(function, rng), contextlib.suppress(RunIsOver):
            function(problem, rng)
    except AttributeError as error:  # a __getattr__ would slow down every run
        if error.obj is problem:
            error.args = (NO_SUCH_FACT.format(error.name),)
        raise
    return referee.trace(has_begun=problem._leader is not None)
