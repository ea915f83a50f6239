"""The dynamic programme behind `solve` and `front`: a list of packings that doubles item by item.

It starts from one packing. Each step *toggles* an item, adding it or taking it out, in a copy of
every state so far. It then drops the states that another dominates, or that cannot gain enough.

Which of two states is the safer depends on what is toggled later, as the margin is not straight.
But over a range of spreads its slope lies between two limits. So a state dominates another if it
is as profitable, and its *size* w + slope · v is no larger at either limit.

That loses nothing. Of all optimal packings take one with the least C*, and the range that holds
its spread. If a state on its way were dominated, the same later toggles would make from the rival
an optimal packing with a lower C*, as the limits are a little wider than need be; or one with the
very same sums. So this packing, or its twin, is reached.
"""

from typing import NamedTuple

import numpy as np

from ..engine.compiling import kernel, pick, unsigned
from .model import Model, Slopes

MAX_RIVALS = 100  # that a state is compared with. To miss a dominated one costs only time.


class States(NamedTuple):
    """The sums of each state, by rising size at the flatter slope."""

    p: np.ndarray  # whole, as in the model
    w: np.ndarray
    v: np.ndarray  # floats


class Outlook(NamedTuple):
    """The most that a state can become: a bound from a plain knapsack, w + slope · v ≤ room.

    For a window of capacities the room can vary by `leeway` either way, and is then paid for.
    """

    slope: float
    room: float
    gain: float  # of profit, at most, for each unit of room that is still to be filled
    loss: float  # at least, for each unit that is still to be freed
    needed: float  # a state whose bound is lower is dropped
    leeway: float = 0.0
    price: float = 0.0  # in profit, of a unit of that


def _merge(
    old: States,
    item: tuple[int, int, float],
    slopes: Slopes,
    outlook: Outlook,
    blur: int,
    new: States,
    origins: np.ndarray,
    highest: np.ndarray,
) -> tuple[int, int, int]:
    """Merge the old states with their copies that have an item's (p, w, v) added.

    The last three arguments are filled, and have room for twice the old states. An origin is twice
    the old state's place, plus 1 if it was toggled. `highest` is the running maximum of `new.p`.
    Profits within `blur` count as equal. Returns the number of new states, the highest profit of
    the toggled ones that fit the outlook's room, and a measure of the work.
    """
    item_p, item_w, item_v = item
    count = len(old.p)
    plain = toggled = kept = 0  # the next place in each of the three lists
    best_fitting = -1
    work = 2 * count
    for _ in range(2 * count):
        a = unsigned(min(plain, count - 1))
        b = unsigned(min(toggled, count - 1))
        excess = (old.w[a] - old.w[b] - item_w) + slopes.flat * (old.v[a] - old.v[b] - item_v)
        comes_first = (excess > 0) | ((excess == 0) & (old.p[a] < old.p[b] + item_p))
        is_toggled = (plain == count) | ((toggled < count) & comes_first)
        p = pick(is_toggled, old.p[b] + item_p, old.p[a])
        w = pick(is_toggled, old.w[b] + item_w, old.w[a])
        v = pick(is_toggled, old.v[b] + item_v, old.v[a])
        origin = pick(is_toggled, 2 * toggled + 1, 2 * plain)
        toggled += is_toggled
        plain += 1 - is_toggled

        slack = outlook.room - (w + outlook.slope * v)
        traded = min(max(slack, -outlook.leeway), outlook.leeway)
        rate = pick(slack >= 0, outlook.gain, outlook.loss)
        if p + traded * outlook.price + (slack - traded) * rate < outlook.needed:
            continue

        is_dominated = False
        rival = kept - 1
        while rival >= max(0, kept - MAX_RIVALS) and highest[unsigned(rival)] >= p - blur:
            heavier = new.w[unsigned(rival)] - w
            wider = new.v[unsigned(rival)] - v
            is_smaller = heavier + pick(wider > 0, slopes.steep, slopes.flat) * wider <= 0
            if is_smaller & (new.p[unsigned(rival)] >= p - blur):
                is_dominated = True
                break
            rival -= 1
            work += 1
        if is_dominated:
            continue

        place = unsigned(kept)
        new.p[place] = p
        new.w[place] = w
        new.v[place] = v
        origins[place] = origin
        highest[place] = max(p, highest[unsigned(kept - 1)]) if kept else p
        best_fitting = pick(is_toggled & (slack >= 0), max(best_fitting, p), best_fitting)
        kept += 1
    return kept, best_fitting, work


_compiled_merge = kernel(_merge)


class Programme:
    """The states so far, and the way back from each to its packing."""

    # Loading a kernel takes longer than solving a small file without it. So a process does its
    # first few steps in plain Python, which gives the same states.
    plain_work_left = 5000

    def __init__(self, model: Model, start: np.ndarray, slopes: Slopes, blur: int = 0) -> None:
        self._start_spread = model.spread(start)
        self.states = States(
            p=np.array([model.p[start].sum()], model.p.dtype),
            w=np.array([model.w[start].sum()], model.w.dtype),
            v=np.array([self._start_spread], float),
        )
        self.remembered = 0  # the states of all steps together
        self.work = 0  # states made, and rivals looked at
        self._model = model
        self._start = start
        self._slopes = slopes
        self._blur = blur
        self._steps: list[tuple[int, np.ndarray]] = []  # the item, and the new states' origins

    def __len__(self) -> int:
        return len(self.states.p)

    def toggle(self, item: int, outlook: Outlook) -> int:
        """Make a step. Returns the highest new profit that fits the outlook's room, or else −1."""
        model = self._model
        sign = -1 if self._start[item] else 1
        change = sign * int(model.p[item]), sign * int(model.w[item]), sign * float(model.v[item])
        most = 2 * len(self)
        p, highest = np.empty((2, most), model.p.dtype)
        w = np.empty(most, model.w.dtype)
        v = np.empty(most)
        origins = np.empty(most, np.int32)
        Programme.plain_work_left -= most
        is_compiled = model.fits_64_bits and Programme.plain_work_left < 0
        merge = _compiled_merge if is_compiled else _merge
        kept, best_fitting, work = merge(
            self.states,
            change,
            self._slopes,
            outlook,
            self._blur,
            States(p, w, v),
            origins,
            highest,
        )
        self.states = States(p[:kept], w[:kept], v[:kept])
        self._steps.append((item, origins[:kept].copy()))
        self.work += work
        self.remembered += kept
        return best_fitting

    def spreads(self, states: np.ndarray) -> np.ndarray:
        """Those of some states, to nearly all digits.

        Where large floats were taken out again, little is left but their rounding errors. Such
        spreads are added up afresh, from the items that are packed.
        """
        model = self._model
        spreads = self.states.v[states].astype(model.v.dtype)
        is_small = spreads < self._start_spread / 16
        if model.counts_items or not is_small.any():
            return spreads
        states = states[is_small]
        untouched = self._start.copy()
        afresh = np.zeros(len(states))
        for item, origins in reversed(self._steps):
            states, is_toggled = np.divmod(origins[states], 2)
            afresh += model.v[item] * (is_toggled != self._start[item])
            untouched[item] = False
        spreads[is_small] = afresh + model.spread(untouched)
        return spreads

    def packing(self, state: int) -> np.ndarray:
        """Follow a state back to the start."""
        packing = self._start.copy()
        for item, origins in reversed(self._steps):
            state, is_toggled = divmod(int(origins[state]), 2)
            packing[item] ^= bool(is_toggled)
        return packing
