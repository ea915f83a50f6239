"""The front of any knapsack, a window of capacities at a time, with a proven ceiling.

1. Chords of the margin make plain knapsacks. Their optima with fractions of items are a first
   ceiling, and show which spreads the best packings of each window can have.
2. In a window, toggling the items around the greedy packing's break gives a first staircase.
3. A better packing can differ from the greedy one only in items whose reduced costs sum to less
   than the *headroom*: the most that the staircase falls short of a line above all packings.
   Those items are toggled, for each range of spreads on which the margin is nearly straight. If
   that ends within the window's share of the work, its steps are exact. If not, the line less the
   cheapest item that is left is a ceiling.

A window depends on no other, so a step's items are found by solving its window again.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import messages
from ..problem.bound import ROUNDING
from .model import Model, Slopes, whole_bound
from .relaxation import Relaxation, chord, with_slope
from .steps import Staircase, undominated
from .toggling import Outlook, Programme

ALL_WORK = 8 * 10**8  # in a programme's measure, for all windows: about a quarter of a minute
WINDOW_WORK = 2 * 10**7  # and at most for one
SPLIT_WORK = 5 * 10**4  # what it counts to split a range of spreads
BEND = 0.2  # a range is split if its chord's error is more of the headroom than this
MAX_STATES = 10**6
CELLS_PER_ITEM = 32  # on which the ceiling is kept
EXTRA_ITEMS = 8  # toggled for a first staircase, on each side beyond those that span the window


class GapError(Exception):
    """An exact front was asked for, and cannot be had."""


class Window(NamedTuple):
    cells: np.ndarray  # rising capacities, from its first to its last
    ceilings: np.ndarray  # from each of those to the next
    low: float  # its best packings have spreads from `low` to `high`
    high: float
    work: int


def _halves(model: Model, low: float, high: float) -> list[tuple[float, float]]:
    if model.counts_items:
        middle = (low + high) // 2
        return [(low, middle), (middle + 1, high)]
    middle = (math.sqrt(low) + math.sqrt(high)) ** 2 / 4
    return [(low, middle), (middle, high)]


def _straight_ranges(model: Model, low: float, high: float) -> list[tuple[float, float]]:
    tolerance = max(1e-3 * model.weights.mean(), 2e-5 * float(model.margin(high)))
    if low == high or high < model.least_spread or chord(model, low, high).error <= tolerance:
        return [(low, high)]
    halves = _halves(model, low, high)
    return [piece for half in halves for piece in _straight_ranges(model, *half)]


def _chord_at(model: Model, low: float, high: float, capacity: float) -> Relaxation:
    return with_slope(model, low, high, chord(model, low, high).slope, capacity)


def _running(numbers: np.ndarray, part: Relaxation) -> np.ndarray:
    """The sums over each beginning of the greedy order."""
    return np.append(0, numbers[part.order].cumsum())


def _greedy_c_stars(model: Model, part: Relaxation) -> np.ndarray:
    return model.c_star(_running(model.w, part), _running(model.v, part))


def windows(model: Model) -> list[Window]:
    """Cut the capacities, up to that at which everything is safe, into windows."""
    n = len(model.p)
    width = max(2, round(math.sqrt(n) / 3))  # in items
    c_stars = _greedy_c_stars(model, _chord_at(model, 0, model.total_spread, 0))
    edges = np.unique([*c_stars[::width], c_stars[-1] * (1 + ROUNDING) + 1])
    count = len(edges) - 1
    grid = np.linspace(edges[:-1], edges[1:], max(CELLS_PER_ITEM * width, 2**16 // count), axis=1)
    ranges = _straight_ranges(model, 0, model.total_spread)

    floors = np.zeros(grid.size + 1)  # the best greedy profit at each capacity of the grid
    for low, high in ranges:
        part = _chord_at(model, low, high, 0)
        first_safe = grid.ravel().searchsorted(_greedy_c_stars(model, part) * (1 + ROUNDING))
        np.maximum.at(floors, first_safe, _running(model.profits, part))
    floors = np.maximum.accumulate(floors[:-1]).reshape(grid.shape)[:, :-1]

    ceilings = np.zeros(floors.shape)
    lows, highs = np.full(count, np.inf), np.zeros(count)
    for low, high in ranges:
        part = _chord_at(model, low, high, 0)
        capacities = _running(part.sizes, part) - part.room
        ends = grid[:, 1:] * (1 + ROUNDING)
        bounds = whole_bound(np.interp(ends, capacities, _running(model.profits, part), left=-1))
        np.maximum(ceilings, bounds, out=ceilings)
        may_be_best = (bounds >= floors).any(axis=1)
        lows[may_be_best] = lows[may_be_best].clip(max=low)
        highs[may_be_best] = high

    work = min(WINDOW_WORK, ALL_WORK // count)
    spreads = np.array([lows, highs], model.v.dtype).T.tolist()
    return [
        Window(grid[place], ceilings[place], low, high, work)
        for place, (low, high) in enumerate(spreads)
    ]


def _most_spread(spreads: np.ndarray, costs: np.ndarray, budget: float) -> float:
    """A limit on the spread of items whose costs sum to at most the budget."""
    spreads, costs = spreads[costs <= budget], costs[costs <= budget]
    order = np.argsort(-spreads / np.maximum(costs, 1e-100))
    paid = np.append(0, costs[order].cumsum())
    return float(np.interp(budget, paid, np.append(0, spreads[order].cumsum())))


class Solved:
    """One window's staircase, from its last step at or before its first capacity."""

    def __init__(self, model: Model, window: Window) -> None:
        self._model = model
        self._window = window
        self._work_left = window.work
        self._first, self._last = window.cells[[0, -1]].tolist()
        self._middle = (self._first + self._last) / 2
        self.c_stars = np.zeros(0)
        self.profits = np.zeros(0, np.int64)
        self._programmes: list[Programme] = []
        self._origins = np.zeros((2, 0), np.int64)  # each step's programme, and its state there

        for start in (False, True):  # nothing, and everything
            self._harvest(Programme(model, np.full(len(model.p), start), Slopes(0, 0)))
        part = _chord_at(model, window.low, window.high, self._middle)
        self._harvest(self._around_the_break(part))
        self.ceilings = self._prove(part)

    def packing(self, step: int) -> np.ndarray:
        programme, state = self._origins[:, step]
        return self._programmes[programme].packing(state)

    def _harvest(self, programme: Programme) -> None:
        """Improve the staircase with a programme's states."""
        c_stars = programme.c_stars()
        states = np.flatnonzero(c_stars <= self._last)
        origins = np.stack([np.full(len(states), len(self._programmes)), states])
        self._programmes.append(programme)
        self._work_left -= programme.work
        c_stars = np.append(self.c_stars, c_stars[states])
        profits = np.append(self.profits, programme.states.p[states])
        kept = undominated(c_stars, profits)
        kept = kept[c_stars[kept].searchsorted(self._first, side="right") - 1 :]
        self.c_stars, self.profits = c_stars[kept], profits[kept]
        self._origins = np.append(self._origins, origins, axis=1)[:, kept]

    def _around_the_break(self, part: Relaxation) -> Programme:
        """Good packings, if not the best: the margin is taken to be straight."""
        model = self._model
        filled = _running(part.sizes, part)
        ends = part.room + np.array([self._first, self._last]) - self._middle
        first, last = filled.searchsorted(ends) + [-EXTRA_ITEMS, EXTRA_ITEMS]
        cheapest = np.argsort(part.reduced_costs(model), kind="stable")[: 2 * EXTRA_ITEMS]
        items = np.union1d(part.order[max(0, first) : last], cheapest)
        most_states = self._window.work / len(items)
        blur = int(model.profits[items].sum() / most_states)
        programme = Programme(model, part.greedy(), Slopes(part.slope, part.slope), blur)
        for item in items[np.argsort(model.p[items])]:
            programme.toggle(item, Outlook(0.0, 0.0, 0.0, 0.0, needed=0.0))
        return programme

    def _line(self, part: Relaxation, capacities: np.ndarray | float) -> np.ndarray:
        """What no safe packing of the part's range exceeds, even with its reduced costs added."""
        greedy = part.greedy()
        slack = part.room - part.sizes[greedy].sum() + np.subtract(capacities, self._middle)
        return self._model.profits[greedy].sum() + part.price * slack

    def _headroom(self, part: Relaxation) -> float:
        """The most that the reduced costs of a better packing than the staircase's can sum to."""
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
            is_settled = high - low >= 0.8 * (part.high - part.low)
            part = _chord_at(model, low, high, self._middle)
            if is_settled:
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
        flat, steep = model.slopes(part.low, part.high)
        programme = Programme(
            model, part.greedy(), Slopes(min(flat, part.slope), max(steep, part.slope))
        )
        least_left = math.inf
        for place, (item, gain, loss) in enumerate(zip(items.tolist(), *part.rates_after(items))):
            if not len(programme):
                break
            if programme.work > self._work_left or len(programme) > MAX_STATES:
                least_left = costs[items[place:]].min()
                break
            outlook = Outlook(part.slope, part.room, gain, loss, needed, leeway, part.price)
            programme.toggle(item, outlook)
        self._harvest(programme)
        return least_left

    def _prove(self, wide: Relaxation) -> np.ndarray:
        """Look for all better packings. Returns the ceilings, which are 0 if none can be left."""
        model, window = self._model, self._window
        waiting = [wide]
        unfinished = []
        while waiting:
            part = self._narrowed(waiting.pop())
            if part is None:
                continue
            bend = part.price * chord(model, part.low, part.high).error
            if self._work_left <= 0:
                unfinished.append((part, 0.0))
            elif bend > max(1, BEND * self._headroom(part)):
                self._work_left -= SPLIT_WORK
                halves = _halves(model, part.low, part.high)
                waiting += [_chord_at(model, *half, self._middle) for half in halves]
                waiting.sort(key=self._headroom)
            else:
                unfinished.append((part, self._toggle_affordable(part)))

        ceilings = np.zeros(len(window.ceilings))
        for part, least_left in unfinished:
            if least_left <= self._headroom(part):
                line = self._line(part, window.cells[1:]) * (1 + 10 * ROUNDING)
                ceilings = np.maximum(ceilings, whole_bound(line - least_left))
        return np.minimum(ceilings, window.ceilings)


def _joined(pieces: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[np.ndarray]:
    """The C* and the profits of one staircase, from the windows'. Those may overlap a little."""
    best = -1
    for place, (c_stars, profits) in enumerate(pieces):
        first = profits.searchsorted(best, side="right")
        pieces[place] = c_stars[first:], profits[first:]
        best = profits.max(initial=best)
    lowest = np.inf
    for place, (c_stars, profits) in reversed(list(enumerate(pieces))):
        end = c_stars.searchsorted(lowest)
        pieces[place] = c_stars[:end], profits[:end]
        lowest = c_stars.min(initial=lowest)
    return map(np.concatenate, zip(*pieces))


def staircase(model: Model, exact_only: bool = False) -> Staircase:
    """The front. With `exact_only`, it ends at the first window that has a gap."""
    all_windows = windows(model)
    pieces, ceilings = [], []
    with messages.progress_bar(len(all_windows), unit="window", title="front") as bar:
        for window in all_windows:
            solved = Solved(model, window)
            if exact_only and solved.ceilings.any():
                raise GapError
            pieces.append((solved.c_stars, solved.profits))
            ceilings.append(solved.ceilings)
            bar.update()
    c_stars, profits = _joined(pieces)

    @lru_cache(maxsize=1)
    def solved_again(place: int) -> Solved:
        return Solved(model, all_windows[place])

    def items(step: int) -> np.ndarray:
        for place, window in enumerate(all_windows):
            if window.cells[-1] >= c_stars[step]:
                solved = solved_again(place)
                is_it = (solved.profits == profits[step]) & (solved.c_stars == c_stars[step])
                if is_it.any():
                    return np.flatnonzero(solved.packing(is_it.argmax()))
        raise AssertionError("every step comes from a window")

    cells = [window.cells[:-1] for window in all_windows]
    return Staircase(
        c_stars,
        profits,
        items,
        cells=np.concatenate([*cells, all_windows[-1].cells[-1:]]),
        ceilings=np.concatenate([*ceilings, [0]]).astype(np.int64),
    )
