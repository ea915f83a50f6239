"""The referee of a user's algorithm: the one clock, budget and log, for plain and compiled code.

The rules are the functions `tick`, `spend` and `name_best`. They work on a *state* with the fields
in CLOCK, and `native/` compiles them as they are. For what is rare they `ask` the `Referee`.
"""

import weakref
from collections.abc import Callable, Collection
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from ..engine.compiling import unsigned
from ..engine.packings import SUMS, count_words
from ..engine.search import ENTRY, Trace
from ..problem.dynamics import Schedule
from ..problem.risk import Task

REPEATED_ITEM = "an index comes twice: give each item at most once, and not a vector of 0s and 1s"
CHUNK = 2**16  # iterations between two requests for capacities
NEXT_CHUNK, OVER_BUDGET = range(2)  # the requests

CLOCK: dict[str, Any] = {
    "t": np.int64,  # the iteration, from the start of the warm-up; −1 before the loop
    "warmup": np.int64,
    "end": np.int64,
    "capacity": np.int64,
    "changed": np.bool_,
    "period": np.int64,  # a place in `capacities` and `ends`
    "periods": np.int64,
    "budget": np.int64,
    "evaluations_left": np.int64,
    "has_reported": np.bool_,
    "population": np.int64,
    "keeps_members": np.bool_,  # while a snapshot is still to come
    "headcount": np.int64,  # the population, summed over the scored iterations
    "profit": np.int64,  # these three are the sums of the best packing
    "weight": np.int64,
    "spread": np.int64,
    "entries": np.int64,  # in `log`
    "logged": (np.int64, (3,)),  # the sums in its last entry
    "log": (np.int64, (CHUNK, 4)),  # rows like ENTRY
    "capacities": (np.int64, (CHUNK,)),  # these two are a `Chunk`
    "ends": (np.int64, (CHUNK,)),
}
Clock: TypeAlias = Any  # a namespace for plain code, and a record for compiled code


def ask(state: Clock, request: int) -> None:
    """Compiled code has another way to the referee, in `native/shared_state.py`."""
    state.referee.answer(request)


def log_best(state: Clock) -> None:
    logged = state.logged
    if (state.profit != logged[0]) or (state.weight != logged[1]) or (state.spread != logged[2]):
        logged[0], logged[1], logged[2] = state.profit, state.weight, state.spread
        entry = unsigned(state.entries)
        state.log[entry, 0] = max(state.t, 0)
        for i in range(3):
            state.log[entry, i + 1] = logged[i]
        state.entries += 1


def tick(state: Clock) -> int:
    """End an iteration and begin the next. Returns its capacity, or −1 if the run is over."""
    t = state.t
    if t == state.end:
        return -1
    if t >= 0:
        log_best(state)
        state.headcount += state.population * (t >= state.warmup)

    state.t = t = t + 1
    state.changed = False
    if t == state.end:
        state.evaluations_left = 0
        return -1
    if t == state.ends[unsigned(state.period)]:
        state.period += 1
        if state.period == state.periods:
            ask(state, NEXT_CHUNK)
        capacity = int(state.capacities[unsigned(state.period)])
        state.changed = capacity != state.capacity
        state.capacity = capacity
    state.evaluations_left = state.budget
    return state.capacity


def spend(state: Clock) -> None:
    """Pay for an evaluation."""
    if state.evaluations_left <= 0:
        ask(state, OVER_BUDGET)
    state.evaluations_left -= 1


def name_best(state: Clock, profit: int, weight: int, spread: int, population: int) -> None:
    """Have the packing with these sums scored from now on."""
    if not population >= 0:
        raise ValueError("report's population is a list of packings, or their number from 0")
    state.profit, state.weight, state.spread = profit, weight, spread
    state.population = int(population)
    state.has_reported = True


def unknown_item(item: object, n: int) -> ValueError:
    return ValueError(f"items are numbered from 0 to {n - 1}, got {item!r}")


def _over_budget(state: Clock) -> ValueError:
    fault = f"the algorithm went over its {state.budget} evaluation(s)"
    if state.t < 0:
        return ValueError(
            f"{fault} before the loop. For a first population, evaluate one member now and "
            "the others in the first passes of `for capacity in problem`: that keeps your "
            "budget equal to the others'"
        )
    if state.t == state.end:
        advice = "the last iteration is over, so evaluate nothing after the loop"
    else:
        advice = "declare more with dcckp.Algorithm(function, evaluations=...)"
    return ValueError(f"{fault} per iteration: {advice}")


class Referee:
    """Python's side of one run. With `keeps_items` it notes each best packing's items too.

    A chunk ends after each of the `snapshots`, so that the clock need not look out for them.
    """

    def __init__(
        self,
        task: Task,
        schedule: Schedule,
        budget: int,
        keeps_items: bool,
        snapshots: Collection[int] = (),
    ) -> None:
        self.task = task
        self.schedule = schedule
        self.keeps_items = keeps_items
        self.state = state = self.new_state()
        state.t, state.warmup, state.end = -1, schedule.warmup, schedule.end
        state.capacity = task.first_capacity
        state.budget = state.evaluations_left = budget
        state.periods = 1  # of no iterations, so that the first one asks for a chunk
        state.population = 1
        state.logged[:] = -1
        self._logs: list[np.ndarray] = []
        self._packings: dict[int, np.ndarray] = {}
        self.note_items(np.zeros(count_words(task.knapsack.n), np.int64))
        self._populations = dict.fromkeys(snapshots, np.empty(0))
        self._due = sorted(self._populations, reverse=True)
        state.keeps_members = bool(self._due)
        self.listed: Callable[[], np.ndarray | None] = lambda: None  # a plain run sets this

        @lru_cache(maxsize=2**16)
        def tail(slack: int, spread: int) -> float:
            return float(task.risk.tail(np.array([slack]), np.array([spread]))[0])

        self.tail = tail

    def new_state(self) -> Clock:
        """Python's own numbers are far quicker to reach than a record's."""
        zeros = {name: np.zeros((), kind) for name, kind in CLOCK.items()}
        fields = {name: zero if zero.ndim else zero.item() for name, zero in zeros.items()}
        return SimpleNamespace(referee=weakref.proxy(self), **fields)

    def constants(self) -> dict[str, Any]:
        """Those that the algorithm may read."""
        task, schedule = self.task, self.schedule
        return {
            "n": task.knapsack.n,
            "max_profit": int(task.knapsack.profits.max()),
            "r": task.r,
            "eta": task.eta,
            "tau": schedule.tau,
            "iterations": schedule.iterations,
            "warmup": schedule.warmup,
            "alpha": task.risk.alpha,
            "delta": task.risk.delta,
            "bound": str(task.risk.bound.name),
        }

    def answer(self, request: int) -> None:
        state = self.state
        if request == OVER_BUDGET:
            raise _over_budget(state)
        self._take_log()
        self._take_snapshots(before=state.t)
        end = state.warmup + self._due[-1] + 1 if self._due else state.end
        chunk = self.schedule.between(state.t, min(state.t + CHUNK, end))
        state.period, state.periods = 0, len(chunk.ends)
        state.capacities[: state.periods], state.ends[: state.periods] = chunk

    def iteration(self) -> int:
        return max(int(self.state.t), 0)

    def note_items(self, bits: np.ndarray) -> None:
        self._packings[self.iteration()] = bits

    def _take_log(self) -> None:
        self._logs.append(self.state.log[: self.state.entries].copy())
        self.state.entries = 0

    def members(self) -> np.ndarray | None:
        """A row of sums for each in the last report, or None if that gave only their number."""
        return self.listed()

    def _take_snapshots(self, before: int) -> None:
        state = self.state
        while self._due and state.warmup + self._due[-1] < before:
            sums = self.members()
            if sums is None and state.population > 1:
                raise ValueError(
                    "a snapshot needs the members, and the algorithm reported only their number: "
                    "give problem.report(best, population) the list of packings"
                )
            if sums is None:
                sums = np.tile([state.profit, state.weight, state.spread], (state.population, 1))
            self._populations[self._due.pop()] = sums.astype(np.int64).view(SUMS).ravel()
        state.keeps_members = bool(self._due)

    def trace(self, has_begun: bool = False) -> Trace:
        """The finished run. If the function returned early, its last report stands."""
        state, schedule = self.state, self.schedule
        if not state.has_reported:
            raise ValueError("the algorithm never called problem.report(best): nothing is scored")
        t = self.iteration()
        if t < schedule.end:
            log_best(state)
        self._take_log()
        self._take_snapshots(before=schedule.end)
        remaining = schedule.end - max(t, schedule.warmup)
        headcount = int(state.headcount) + int(state.population) * remaining
        return Trace(
            log=np.concatenate(self._logs).view(ENTRY).ravel(),
            mean_population=headcount / schedule.iterations,
            populations=self._populations,
            packings=self._packings,
            stopped_early=bool(has_begun or state.t >= 0) and t < schedule.end - 1,
        )
