"""Branch and bound on the spread V.

Its range is split until the margin is nearly straight on each part. The parts that still promise
more are then settled by dynamic programming or, where that does not fit, by HiGHS.
"""

import heapq
import itertools
import math

from . import expanding_core, highs
from .model import Model, whole_bound
from .relaxation import Relaxation, chord, relax

# How far the margin may bend on a part, as a share of the room that the mean item takes: before the
# part is first tried, and before it is given up.
BENDS = 1e-2, 1e-4
MAX_UNSETTLED = 3  # then dynamic programming does not suit this knapsack: leave time for HiGHS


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


def optimise(model: Model) -> None:
    """Improve `model.best` until it is optimal or time is up, and lower `model.ceiling`."""
    if model.profit == model.ceiling:  # as when there is no item to choose
        return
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
        if not halves and not expanding_core.settle(model, part):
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
