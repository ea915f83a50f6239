"""The second and third steps of `sweep.py`: one window's staircase, and what it may have missed."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ..problem.bounds import ROUNDING
from .model import Model, Relaxation, Slopes, chord, undominated, whole_bound, with_slope
from .toggling import Outlook, Programme

EXTRA_ITEMS = 8  # toggled for a first staircase, on each side beyond those that span the window
BEND = 0.2  # a range is split if its chord's error is more of the headroom than this
SPLIT_WORK = 5 * 10**4  # what that counts for, in a programme's measure of work
MAX_STATES = 10**6
Range: TypeAlias = tuple[float, float]  # of spreads


class Window(NamedTuple):
    cells: np.ndarray  # rising capacities, from its first to its last
    ceilings: np.ndarray  # from each of those to the next
    low: float  # its best packings have spreads from `low` to `high`
    high: float


def halves(model: Model, low: float, high: float) -> list[Range]:
    if model.counts_items:
        middle = (low + high) // 2
        return [(low, middle), (middle + 1, high)]
    middle = (math.sqrt(low) + math.sqrt(high)) ** 2 / 4
    return [(low, middle), (middle, high)]


def chord_at(model: Model, low: float, high: float, capacity: float) -> Relaxation:
    return with_slope(model, low, high, chord(model, low, high).slope, capacity)


def running(numbers: np.ndarray, part: Relaxation) -> np.ndarray:
    """The sums over each beginning of the greedy order."""
    return np.append(0, numbers[part.order].cumsum())


def _most_spread(spreads: np.ndarray, costs: np.ndarray, budget: float) -> float:
    """A limit on the spread of items whose costs sum to at most the budget."""
    spreads, costs = spreads[costs <= budget], costs[costs <= budget]
    order = np.argsort(-spreads / np.maximum(costs, 1e-100))
    paid = np.append(0, costs[order].cumsum())
    return float(np.interp(budget, paid, np.append(0, spreads[order].cumsum())))


class Solved:
    """One window's staircase, from its last step at or before its first capacity.

    It has `c_stars`, `profits` and `ceilings` as a `Staircase` does. It depends on its arguments
    alone, and leaves `work_left` of its `work`; a little less than nothing if that ran out.
    """

    def __init__(self, model: Model, window: Window, work: int) -> None:
        self._model = model
        self.window = window
        self.work = self.work_left = work
        self._first, self._last = window.cells[[0, -1]].tolist()
        self._middle = (self._first + self._last) / 2
        self.c_stars = np.zeros(0)
        self.profits = np.zeros(0, np.int64)
        self._programmes: list[Programme] = []
        self._origins = np.zeros((2, 0), np.int64)  # each step's programme, and its state there

        for start in (False, True):  # nothing, and everything
            self._harvest(Programme(model, np.full(len(model.p), start), Slopes(0, 0)))
        part = chord_at(model, window.low, window.high, self._middle)
        self._harvest(self._around_the_break(part))
        self.ceilings = self._prove(part)

    def packing(self, step: int) -> np.ndarray:
        programme, state = self._origins[:, step]
        return self._programmes[programme].packing(state)

    def _harvest(self, programme: Programme) -> None:
        """Improve the staircase with a programme's states."""
        spreads = programme.spreads(np.arange(len(programme)))
        c_stars = self._model.c_star(programme.states.w, spreads)
        states = np.flatnonzero(c_stars <= self._last)
        origins = np.stack([np.full(len(states), len(self._programmes)), states])
        self._programmes.append(programme)
        self.work_left -= programme.work
        c_stars = np.append(self.c_stars, c_stars[states])
        profits = np.append(self.profits, programme.states.p[states])
        kept = undominated(c_stars, profits)
        kept = kept[c_stars[kept].searchsorted(self._first, side="right") - 1 :]
        self.c_stars, self.profits = c_stars[kept], profits[kept]
        self._origins = np.append(self._origins, origins, axis=1)[:, kept]

    def _around_the_break(self, part: Relaxation) -> Programme:
        """Good packings, if not the best: the margin is taken to be straight."""
        model = self._model
        filled = running(part.sizes, part)
        ends = part.room + np.array([self._first, self._last]) - self._middle
        first, last = filled.searchsorted(ends) + [-EXTRA_ITEMS, EXTRA_ITEMS]
        cheapest = np.argsort(part.reduced_costs(model), kind="stable")[: 2 * EXTRA_ITEMS]
        items = np.union1d(part.order[max(0, first) : last], cheapest)
        most_states = self.work_left / len(items)
        blur = int(model.profits[items].sum() / most_states)
        programme = Programme(model, part.greedy(), Slopes(part.slope, part.slope), blur)
        for item in items[np.argsort(model.p[items])]:
            programme.toggle(item, Outlook(0.0, 0.0, 0.0, 0.0, needed=0.0))
        return programme

    def _line(self, part: Relaxation, capacities: np.ndarray | float) -> np.ndarray:
        """A safe packing of the part's range has a profit ≤ line(C) − Σ reduced costs.

        The sum is over the items in which it differs from the greedy packing.
        """
        greedy = part.greedy()
        slack = part.room - part.sizes[greedy].sum() + np.subtract(capacities, self._middle)
        return self._model.profits[greedy].sum() + part.price * slack

    def _headroom(self, part: Relaxation) -> float:
        """The most that the reduced costs of a better packing than the staircase's can sum to.

        A step holds up to the next one's C*, where the line is highest above it; and a better
        packing has at least 1 more profit.
        """
        line = self._line(part, np.append(self.c_stars[1:], self._last))
        return float((line - self.profits - 1).max() + 10 * ROUNDING * abs(line[-1]) + 1e-9)

    def _narrowed(self, part: Relaxation) -> Relaxation | None:
        """The headroom limits the spread, which straightens the chord, which lowers the headroom.

        None if no better packing is left.
        """
        model = self._model
        while (headroom := self._headroom(part)) >= 0:
            greedy, costs = part.greedy(), part.reduced_costs(model)
            fall = _most_spread(model.v[greedy], costs[greedy], headroom)
            rise = _most_spread(model.v[~greedy], costs[~greedy], headroom)
            spread = model.spread(greedy)
            low = max(part.low, spread - fall - 1e-9 * spread)
            high = min(part.high, (spread + rise) * (1 + 1e-9))
            if model.counts_items:
                low, high = math.ceil(low), math.floor(high)
            if low > high:
                return None
            is_little_gain = high - low >= 0.8 * (part.high - part.low)
            part = chord_at(model, low, high, self._middle)
            if is_little_gain:
                return part
        return None

    def _toggle_affordable(self, part: Relaxation) -> float:
        """Look for a range's better packings. Returns the least that one can cost which is left."""
        model = self._model
        headroom = self._headroom(part)
        costs = part.reduced_costs(model)
        items = np.flatnonzero(costs <= headroom)
        per_size = costs[items] / np.maximum(part.sizes[items], 1e-100)
        items = items[np.argsort(per_size, kind="stable")]
        needed = float(self._line(part, self._middle)) - headroom
        leeway = self._last - self._middle
        # With the chord's slope between the limits, a state's rival has the better outlook too.
        flat, steep = model.slopes(part.low, part.high)
        programme = Programme(
            model, part.greedy(), Slopes(min(flat, part.slope), max(steep, part.slope))
        )
        least_left = math.inf
        for place, (item, gain, loss) in enumerate(zip(items.tolist(), *part.rates_after(items))):
            if not len(programme):
                break
            if programme.work > self.work_left or len(programme) > MAX_STATES:
                least_left = costs[items[place:]].min()
                break
            outlook = Outlook(part.slope, part.room, gain, loss, needed, leeway, part.price)
            programme.toggle(item, outlook)
        self._harvest(programme)
        return least_left

    def _prove(self, wide: Relaxation) -> np.ndarray:
        """Look for all better packings. Returns the ceilings, which are 0 if none can be left."""
        model, window = self._model, self.window
        waiting = [wide]
        unfinished = []
        while waiting:
            part = self._narrowed(waiting.pop())
            if part is None:
                continue
            bend = part.price * chord(model, part.low, part.high).error
            if self.work_left <= 0:
                unfinished.append((part, 0.0))
            elif bend > max(1, BEND * self._headroom(part)):
                self.work_left -= SPLIT_WORK
                for low, high in halves(model, part.low, part.high):
                    waiting.append(chord_at(model, low, high, self._middle))
                waiting.sort(key=self._headroom)
            else:
                unfinished.append((part, self._toggle_affordable(part)))

        ceilings = np.zeros(len(window.ceilings))
        for part, least_left in unfinished:
            if least_left <= self._headroom(part):
                line = self._line(part, window.cells[1:]) * (1 + 10 * ROUNDING)
                ceilings = np.maximum(ceilings, whole_bound(line - least_left))
        ceilings = np.minimum(ceilings, window.ceilings)
        attained = self.profits[self.c_stars.searchsorted(window.cells[:-1], side="right") - 1]
        return np.where(ceilings > attained, ceilings, 0)
