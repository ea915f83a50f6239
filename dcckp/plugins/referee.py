"""The referee of a user's algorithm: it owns the clock, the budget and the log."""

from collections.abc import Iterator

import numpy as np

from ..engine.search import ENTRY, Trace
from ..problem.capacities import Schedule
from .packing import NOTHING, Totals

NEVER_REPORTED = "the algorithm never called problem.report(best), so there is nothing to score"
REPEATED_ITEM = "an index comes twice: give each item at most once, and not a vector of 0s and 1s"


class RunIsOver(BaseException):
    """How `problem(bits)` ends a run. It is no `Exception`, which an optimiser might catch."""


def unknown_item(item: object, n: int) -> ValueError:
    return ValueError(f"items are numbered from 0 to {n - 1}, got {item!r}")


def over_budget(budget: int, has_started: bool, has_ended: bool) -> ValueError:
    fault = f"the algorithm went over its {budget} evaluation(s)"
    if not has_started:
        return ValueError(
            f"{fault} before the loop. For a first population, evaluate one member now and "
            "the others in the first passes of `for capacity in problem`: that keeps your "
            "budget equal to the others'"
        )
    if has_ended:
        advice = "the last iteration is over, so evaluate nothing after the loop"
    else:
        advice = "declare more with dcckp.Algorithm(function, evaluations=...)"
    return ValueError(f"{fault} per iteration: {advice}")


class Referee:
    """The state of one run. With `keeps_items` it notes each best packing's items too."""

    def __init__(self, n: int, schedule: Schedule, budget: int, keeps_items: bool) -> None:
        self.n = n
        self.schedule = schedule
        self.budget = budget
        self.evaluations_left = budget
        self.has_started = False
        self.t = 0
        self.clock = self._ticks()  # one for the run: a second loop goes on where the first ended

        self.best: Totals = NOTHING
        self.best_items: frozenset[int] = frozenset()
        self.population = 1
        self.log: list[tuple[int, ...]] = []
        self.headcount = 0
        self.keeps_items = keeps_items
        self.packings: dict[int, bytes] = {}
        self._noted_items: frozenset[int] | None = None

    def _ticks(self) -> Iterator[int]:
        self.has_started = True
        for capacity in self.schedule.each_iteration():
            self.evaluations_left = self.budget
            yield capacity
            self._let_best_stand(until=self.t + 1)
        self.evaluations_left = 0

    @property
    def has_ended(self) -> bool:
        return self.t == self.schedule.end

    def spend(self) -> None:
        """Pay for an evaluation."""
        if self.evaluations_left <= 0:
            raise over_budget(self.budget, self.has_started, self.has_ended)
        self.evaluations_left -= 1

    def _let_best_stand(self, until: int) -> None:
        sums = self.best[:3]
        if not self.log or self.log[-1][1:] != sums:
            self.log.append((self.t, *sums))
        if self.keeps_items and self.best_items is not self._noted_items:
            self._noted_items = self.best_items
            is_packed = np.zeros(self.n, bool)
            is_packed[np.fromiter(self.best_items, int)] = True
            self.packings[self.t] = np.packbits(is_packed, bitorder="little").tobytes()
        scored = max(0, until - max(self.t, self.schedule.warmup))
        self.headcount += self.population * scored
        self.t = until

    def trace(self) -> Trace:
        """The finished run. If the function returned early, its last report stands."""
        if not self.has_ended:
            self._let_best_stand(until=self.schedule.end)
        mean_population = self.headcount / self.schedule.iterations
        return Trace(np.array(self.log, ENTRY), mean_population, {}, self.packings)
