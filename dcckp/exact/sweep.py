"""The front of any knapsack, a window of capacities at a time, with a proven ceiling.

1. Chords of the margin make plain knapsacks. Their optima with fractions of items are a first
   ceiling, and show which spreads the best packings of each window can have.
2. In a window, toggling the items around the greedy packing's break gives a first staircase.
3. A better packing can differ from the greedy one only in items whose reduced costs sum to less
   than the *headroom*: the most that the staircase falls short of a line above all packings.
   Those items are toggled, for each range of spreads on which the margin is nearly straight. If
   that ends within the window's share of the work, its steps are exact. If not, the line less the
   cheapest item that is left is a ceiling.

A window needs nothing from the others, so a step's items are found by solving its window again.
"""

import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from ..common import messages
from ..problem.bounds import ROUNDING
from .model import Model, Relaxation, Staircase, chord, whole_bound
from .sweep_window import Range, Solved, Window, chord_at, halves, running

ALL_WORK = 8 * 10**8  # in a programme's measure, for all windows: about a quarter of a minute
WINDOW_WORK = 2 * 10**7  # a window's share is at most this
SHORT_WORK = 10**6  # a window with less is mostly Python, which threads would only slow down
MOST_SHARES = 4  # that one window may use, if earlier ones have left enough
CELLS_PER_ITEM = 32  # on which the ceiling is kept
FEWEST_CELLS = 2**16  # in all
HIGHEST_COUNTS = 8  # of items, that each get a bound of their own


class GapError(Exception):
    """An exact front was asked for, and cannot be had."""


def _straight_ranges(model: Model, low: float, high: float) -> list[Range]:
    tolerance = max(1e-3 * model.weights.mean(), 2e-5 * float(model.margin(high)))
    if low == high or high < model.least_spread or chord(model, low, high).error <= tolerance:
        return [(low, high)]
    return [piece for half in halves(model, low, high) for piece in _straight_ranges(model, *half)]


def _greedy_c_stars(model: Model, part: Relaxation) -> np.ndarray:
    return model.c_star(running(model.w, part), running(model.v, part))


def _grid(model: Model) -> np.ndarray:
    """A row of rising capacities for each window, up to that at which everything is safe."""
    width = max(2, round(math.sqrt(len(model.p)) / 3))  # in items
    c_stars = _greedy_c_stars(model, chord_at(model, 0, model.total_spread, capacity=0))
    edges = np.unique([*c_stars[::width], c_stars[-1] * (1 + ROUNDING) + 1])
    cells = max(CELLS_PER_ITEM * width, FEWEST_CELLS // (len(edges) - 1))
    return np.linspace(edges[:-1], edges[1:], cells, axis=1)


def _greedy_profits(model: Model, grid: np.ndarray, ranges: list[Range]) -> np.ndarray:
    """The most that any range's greedy order surely attains, at each capacity of the grid."""
    best = np.zeros(grid.size + 1)
    for low, high in ranges:
        part = chord_at(model, low, high, capacity=0)
        first_safe = grid.ravel().searchsorted(_greedy_c_stars(model, part) * (1 + ROUNDING))
        np.maximum.at(best, first_safe, running(model.profits, part))
    return np.maximum.accumulate(best[:-1]).reshape(grid.shape)


def _bounds(model: Model, low: float, high: float, capacities: np.ndarray) -> np.ndarray:
    """The optimum of a range's chord with fractions of items, at each capacity."""
    part = chord_at(model, low, high, capacity=0)  # so at capacity C its room is C + part.room
    rooms = capacities * (1 + ROUNDING) + part.room
    filled, profits = running(part.sizes, part), running(model.profits, part)
    return whole_bound(np.interp(rooms, filled, profits, left=-1))


def _bounds_by_count(model: Model, capacities: np.ndarray) -> np.ndarray:
    """A ceiling from the number of items being whole, which matters where they weigh much the same.

    For any price μ ≥ 0, k items have a profit of at most μ · (C − their least margin), plus the k
    largest of p − μw. That is worked out for the few highest k that can be safe, and with μ = 0
    for the rest.
    """

    def of_largest(numbers: np.ndarray) -> np.ndarray:
        return np.append(0, np.sort(numbers)[::-1].cumsum())

    capacities = capacities * (1 + ROUNDING)
    margins = model.margin(-of_largest(-model.v))
    most = (margins - of_largest(-model.weights)).searchsorted(capacities, side="right") - 1
    typical_price = model.profits.sum() / max(1, model.weights.sum())
    prices = typical_price * np.append(0, np.geomspace(0.1, 1000, 40))
    sums = [of_largest(model.profits - price * model.weights) for price in prices]
    bounds = sums[0][np.maximum(most - HIGHEST_COUNTS, 0)]
    for fewer in range(HIGHEST_COUNTS):
        k = np.maximum(most - fewer, 0)
        room = capacities - margins[k]
        bound = sums[0][k]
        for price, its_sums in zip(prices, sums):
            np.minimum(bound, its_sums[k] + price * room, out=bound)
        bounds = np.maximum(bounds, bound)
    return whole_bound(bounds)


def _first_ceilings(
    model: Model, grid: np.ndarray, attained: np.ndarray, ranges: list[Range]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The highest bound of some ranges in each cell, and for each window the spreads that matter.

    A range matters if, in some cell, its bound at the end reaches what is `attained` at the start.
    """
    ceilings = np.zeros(attained.shape)
    lows, highs = np.full(len(grid), np.inf), np.zeros(len(grid))
    for low, high in ranges:
        bounds = _bounds(model, low, high, grid[:, 1:])
        np.maximum(ceilings, bounds, out=ceilings)
        matters = (bounds >= attained).any(axis=1)
        lows[matters] = lows[matters].clip(max=low)
        highs[matters] = high
    return ceilings, lows, highs


def _windows(model: Model, pool: ThreadPoolExecutor, cores: int) -> list[Window]:
    """Step 1 of the method above. Each core takes a part of the ranges."""
    grid = _grid(model)
    by_count = pool.submit(_bounds_by_count, model, grid[:, 1:])
    ranges = _straight_ranges(model, 0, model.total_spread)
    parts = [ranges[core::cores] for core in range(cores)]
    attained = np.max(list(pool.map(partial(_greedy_profits, model, grid), parts)), axis=0)
    ceilings, lows, highs = zip(
        *pool.map(partial(_first_ceilings, model, grid, attained[:, :-1]), parts)
    )
    ceiling = np.minimum(np.max(ceilings, axis=0), by_count.result())
    spreads = np.array([np.min(lows, axis=0), np.max(highs, axis=0)], model.v.dtype)
    return list(map(Window, grid, ceiling, *spreads.tolist()))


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


class _Finder:
    """Finds a step's items. It keeps the last window that it solved."""

    def __init__(self, model: Model, given: list[tuple[Window, int]]) -> None:
        self._model = model
        self._given = given  # each window, and the work that it was allowed
        self._last: tuple[int, Solved] | None = None

    def __call__(self, c_star: float, profit: int) -> np.ndarray:
        for place, (window, work) in enumerate(self._given):
            if window.cells[-1] < c_star:
                continue
            if self._last is None or self._last[0] != place:
                self._last = place, Solved(self._model, window, work)
            _, solved = self._last
            is_it = (solved.c_stars == c_star) & (solved.profits == profit)
            if is_it.any():
                return np.flatnonzero(solved.packing(is_it.argmax()))
        raise AssertionError("every step comes from a window")


def _solve_in_parallel(
    model: Model, windows: list[Window], pool: ThreadPoolExecutor, cores: int
) -> Iterator[Solved]:
    """The windows, solved in order. Each may use the work that earlier ones have saved.

    So the later ones are begun on the guess that their work will be the current one's, as it mostly
    is. A wrong guess is dropped, and the front is the same on any number of cores.
    """
    share = min(WINDOW_WORK, ALL_WORK // len(windows))
    saved = guess = ahead = 0
    begun: deque[Future[Solved]] = deque()
    for place in range(len(windows)):
        work = min(share + saved, MOST_SHARES * share)
        while begun and work != guess:
            begun.pop().cancel()
        guess = work
        for window in windows[place + len(begun) : place + 1 + ahead]:
            begun.append(pool.submit(Solved, model, window, work))
        solved = begun.popleft().result()
        saved += share - work + max(solved.work_left, 0)
        ahead = cores if cores > 1 and work - solved.work_left > SHORT_WORK else 0
        yield solved


def front_by_sweep(model: Model, cores: int | None, exact_only: bool) -> Staircase:
    """With `exact_only`, it ends at the first window that has a gap."""
    import joblib  # slow to import, and `solve` does without it

    cores = cores or joblib.cpu_count()
    given: list[tuple[Window, int]] = []
    pieces, ceilings = [], []
    pool = ThreadPoolExecutor(cores)
    try:
        with messages.progress("front, first ceiling"):
            windows = _windows(model, pool, cores)
        with messages.progress("front", len(windows), lambda: len(given)):
            for solved in _solve_in_parallel(model, windows, pool, cores):
                if exact_only and solved.ceilings.any():
                    raise GapError
                given.append((solved.window, solved.work))
                pieces.append((solved.c_stars, solved.profits))
                ceilings.append(solved.ceilings)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C need not wait for the threads

    c_stars, profits = _joined(pieces)
    cells = np.concatenate([*(window.cells[:-1] for window in windows), windows[-1].cells[-1:]])
    ceiling = np.concatenate([*ceilings, [0]]).astype(np.int64)
    return Staircase(c_stars, profits, _Finder(model, given), cells, ceiling)
