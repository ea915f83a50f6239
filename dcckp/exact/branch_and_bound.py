"""The best safe packing at one capacity, by branch and bound on the spread V.

Its range is split until the margin is nearly straight on each part. The parts that still promise
more are then settled by dynamic programming or, where that does not fit, by HiGHS.
"""

import heapq
import itertools
import math
import time
from fractions import Fraction

import numpy as np

from ..problem.bounds import ROUNDING
from ..problem.risk import Risk
from . import highs
from .model import Model, Relaxation, chord, relax, whole_bound
from .toggling import Outlook, Programme

# How far the margin may bend on a part, as a share of the room that the mean item takes: before the
# part is first tried, and before it is given up.
BENDS = 1e-2, 1e-4
MAX_UNSETTLED = 3  # then dynamic programming does not suit this knapsack: leave time for HiGHS
MAX_STATES = 2 * 10**6
MAX_REMEMBERED = 10**8  # states of all steps together, which take four bytes each
LONG_NUMBERS = 20  # how much more a state counts if its numbers pass 64 bits


def _offer_best(model: Model, programme: Programme) -> None:
    p, w, _ = programme.states
    better = np.flatnonzero(p > model.profit)
    margins = model.margin(programme.spreads(better)) * (1 - ROUNDING)
    better = better[model.capacity - w[better] >= margins]
    for state in better[np.argsort(-p[better])]:
        if model.offer(programme.packing(state)):  # which has the last word
            break


def _settle(model: Model, part: Relaxation) -> bool:
    """Offer the optimum, if it is in a relaxation's range. False if memory or time ran out.

    Items are toggled outwards from the one at which the greedy packing breaks (Pisinger, 1997).
    """
    greedy = part.greedy()
    model.offer(greedy)
    programme = Programme(model, greedy, model.slopes(part.low, part.high))
    cost = 1 if model.fits_64_bits else LONG_NUMBERS

    # The bound on all packings that toggle an item. Where that is too low, the item is fixed.
    bounds = part.bound - part.reduced_costs(model)
    free = part.order[bounds[part.order] >= model.needed]
    places = np.arange(len(free)) - greedy[free].sum()  # from the break; negative ones are packed
    items = free[np.argsort(np.abs(places), kind="stable")]

    for item, gain, loss in zip(items.tolist(), *part.rates_after(items)):
        if not len(programme) or part.bound < model.needed:
            break
        is_full = cost * len(programme) > MAX_STATES or cost * programme.remembered > MAX_REMEMBERED
        if is_full or model.time_left() < 0:
            return False
        if bounds[item] >= model.needed:
            outlook = Outlook(part.slope, part.room, gain, loss, model.needed)
            if programme.toggle(item, outlook) > model.profit:
                _offer_best(model, programme)
    return True


def _halves(model: Model, part: Relaxation, tolerance: float) -> list[tuple[float, float]]:
    """The ranges that a part is split into; none if it is ready to be settled."""
    low, high = part.low, part.high
    is_bent = chord(model, low, high).error > tolerance
    if not model.counts_items:
        middle = (low + high) / 2
        return [(low, middle), (middle, high)] if is_bent else []
    if low == high:  # counts are split down to one, as a bound for a single k is a strong one
        return []
    nearest = min(max(math.floor(part.spread), low), high - 1)
    middle = (low + high) // 2 if is_bent else nearest
    return [(low, middle), (middle + 1, high)]


def optimum(model: Model) -> Model:
    """Improve `model.best` until it is optimal or time is up, and lower `model.ceiling`."""
    if model.profit == model.ceiling:  # as when there is no item to choose
        return model
    mean_size = float(model.weights.mean() + model.margin(model.total_spread) / len(model.w))
    coarse, fine = (max(0.25, share * mean_size) for share in BENDS)
    queue: list[tuple[float, int, Relaxation]] = []  # the highest bound first, and then the oldest
    arrivals = itertools.count()

    def enqueue(low: float, high: float) -> None:
        part = relax(model, low, high)
        model.offer_greedy(part.order)
        heapq.heappush(queue, (-part.bound, next(arrivals), part))

    enqueue(0, model.total_spread)
    unsettled: list[Relaxation] = []
    while queue and -queue[0][0] >= model.needed and model.time_left() > 0:
        _, _, part = heapq.heappop(queue)
        halves = _halves(model, part, coarse)
        if not halves and not _settle(model, part):
            halves = _halves(model, part, fine)
            if not halves:
                unsettled.append(part)
        for low, high in halves:
            enqueue(low, high)
        if len(unsettled) >= MAX_UNSETTLED:
            unsettled += [part for _, _, part in sorted(queue)]
            queue.clear()

    bounds = [part.bound for _, _, part in queue]
    bounds += [highs.remaining_bound(model, part) for part in unsettled]
    still_open = [int(whole_bound(bound)) for bound in bounds if bound >= model.needed]
    model.ceiling = min(model.ceiling, max([model.profit, *still_open]))
    return model


def best(
    risk: Risk, capacity: float, free: np.ndarray, forced: np.ndarray, deadline: float
) -> tuple[np.ndarray, Fraction, Model]:
    """The best safe items, their gap, and the problem solved without risk. Each helps the other."""
    reserved = 0 if risk.is_certain else 0.75 * (deadline - time.monotonic())
    certain = optimum(Model(risk.knapsack, None, capacity, free, forced, deadline - reserved))
    safe = certain
    if not risk.is_certain:
        safe = Model(risk.knapsack, risk, capacity, free, forced, deadline)
        safe.ceiling = certain.ceiling
        safe.offer(certain.best)
        certain.offer(optimum(safe).best)
    return np.union1d(forced, free[safe.best]), safe.gap, certain
