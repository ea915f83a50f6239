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

from collections.abc import Iterator

import numpy as np

from .. import messages
from . import windows
from .in_window import Solved
from .model import Model
from .steps import Staircase

ALL_WORK = 8 * 10**8  # in a programme's measure, for all windows: about a quarter of a minute
WINDOW_WORK = 2 * 10**7  # a window's share is at most this
MOST_SHARES = 4  # that one window may use, if earlier ones have left enough


class GapError(Exception):
    """An exact front was asked for, and cannot be had."""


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

    def __init__(self, model: Model, given: list[tuple[windows.Window, int]]) -> None:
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


def staircase(model: Model, exact_only: bool = False) -> Staircase:
    """The front. With `exact_only`, it ends at the first window that has a gap."""
    all_windows = windows.cut(model)
    share = min(WINDOW_WORK, ALL_WORK // len(all_windows))
    saved = 0
    given, pieces, ceilings = [], [], []
    with messages.progress_bar(len(all_windows), unit="window", title="front") as bar:
        for window in all_windows:
            work = min(share + saved, MOST_SHARES * share)
            solved = Solved(model, window, work)
            if exact_only and solved.ceilings.any():
                raise GapError
            saved += share - work + max(solved.work_left, 0)
            given.append((window, work))
            pieces.append((solved.c_stars, solved.profits))
            ceilings.append(solved.ceilings)
            bar.update()

    c_stars, profits = _joined(pieces)
    cells = [window.cells[:-1] for window in all_windows]
    return Staircase(
        c_stars,
        profits,
        items=_Finder(model, given),
        cells=np.concatenate([*cells, all_windows[-1].cells[-1:]]),
        ceilings=np.concatenate([*ceilings, [0]]).astype(np.int64),
    )
