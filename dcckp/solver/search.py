"""Find and prove the optimum: split the range of the spread until the margin is nearly straight on each part,
then settle the parts that still promise more, by dynamic programming or, where that does not fit, by HiGHS.
"""

import heapq
import itertools
import math

import numpy as np

from .model import Model, Relaxation

MAX_STATES, MAX_HISTORY = 10**6, 4 * 10**7
DOUBT = 1e-6  # HiGHS's tolerance, relative to the largest coefficient


def _programme(model: Model, part: Relaxation) -> bool:
    """Dynamic programming outwards from the item at which the greedy packing breaks (after Pisinger, 1997).

    A state is the greedy packing with some items toggled. It is dropped if another is as profitable and
    surely safer, or if its bound cannot beat the best. Returns whether the part is settled.
    """
    order, n = part.order, len(part.order)
    greedy = np.zeros(n, bool)
    greedy[order[: part.whole]] = True
    model.offer(greedy)
    worth = model.profits[order] / np.maximum(part.sizes[order], 1e-100)
    p, w, v = (np.array([column[greedy].sum()], column.dtype) for column in (model.p, model.w, model.v))
    slack = np.array([part.room - part.sizes[greedy].sum()])
    slope, bulge = model.straighten(part.low, part.high)
    bulge += 1e-9 + 1e-12 * model.capacity
    drift = 0 if model.counted else 1e-13 * model.v.sum()  # in sums of floats; `offer` has the last word
    inside, outside = part.whole - 1, part.whole  # the next places to toggle, on either side of the break
    rate, history, stored = worth[min(outside, n - 1)], list[tuple[int, int, np.ndarray]](), 0
    while len(p) and (inside >= 0 or outside < n):
        if (
            len(p) * (10 if object in (p.dtype, w.dtype) else 1) > MAX_STATES
            or stored > MAX_HISTORY
            or model.time_left() < 0
        ):
            return False
        adding = inside < 0 or (outside < n and outside - part.whole < part.whole - inside)
        item, sign = (order[outside], 1) if adding else (order[inside], -1)
        inside, outside = inside - (not adding), outside + adding
        if not model.promising(part.bound - abs(model.profits[item] - rate * part.sizes[item])):
            continue
        count = len(p)
        p, w, v = (np.append(x, x + sign * of[item]) for x, of in ((p, model.p), (w, model.w), (v, model.v)))
        slack = np.append(slack, slack - sign * part.sizes[item])
        history.append((item, count, np.empty(0)))
        better = np.flatnonzero(p > model.profit)
        better = better[model.capacity - w[better] >= model.margin(np.maximum(v[better] - drift, 0))]
        for state in better[np.argsort(-p[better])]:
            if model.offer(_retrace(greedy, history, state)):
                break
        gain, loss = worth[outside] if outside < n else 0.0, worth[inside] if inside >= 0 else 1e100
        hope = p.astype(float) + slack * np.where(slack >= 0, gain, loss)
        kept = np.flatnonzero(model.promising(hope.clip(max=part.bound)))
        kept = _undominated(kept, p, w, v)
        if slope:
            kept = kept[_unbeaten(_ranks(p[kept]), w[kept].astype(float) + slope * v[kept], bulge)]
        p, w, v, slack, stored = p[kept], w[kept], v[kept], slack[kept], stored + len(kept)
        history[-1] = item, count, kept.astype(np.int32)
    return True


def _ranks(numbers: np.ndarray) -> np.ndarray:
    """Small integers in the same order, also for numbers that pass 64 bits."""
    return np.unique(numbers, return_inverse=True)[1]


def _undominated(states: np.ndarray, p: np.ndarray, w: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Those that no other of the same spread matches in weight and profit."""
    profit = _ranks(p[states])
    order = np.lexsort((-profit, _ranks(w[states]) if w.dtype == object else w[states], v[states]))
    merit = _ranks(v[states])[order] * len(states) + profit[order]
    return states[order][np.diff(np.maximum.accumulate(merit), prepend=-1) > 0]


def _unbeaten(p: np.ndarray, load: np.ndarray, bulge: float) -> np.ndarray:
    """Whether no state is as profitable with a load that is lower by more than the bulge."""
    order = np.argsort(load)
    richest = np.append(-1, np.maximum.accumulate(p[order]))
    return p > richest[load[order].searchsorted(load - bulge)]


def _retrace(greedy: np.ndarray, history: list[tuple[int, int, np.ndarray]], state: int) -> np.ndarray:
    """The packing of a state of the last step, which has not been thinned yet."""
    chosen = greedy.copy()
    for item, count, kept in reversed(history):
        toggled, state = divmod(int(kept[state] if len(kept) else state), count)
        chosen[item] ^= bool(toggled)
    return chosen


def _highs(model: Model, part: Relaxation) -> float:
    """Solve a part as an integer programme. Returns a bound on what it may still hold.

    HiGHS cannot tell 10¹⁰ from 10¹⁰ + 1, and may "prove" a wrong optimum. So its bound counts only with the
    capacity and the profit both eased by its tolerance. Each answer is checked exactly and then cut off, an
    unsafe one also by the cone's tangent there, until nothing within the tolerance is left to try.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    size = max(1, np.abs(part.sizes).max(), model.weights.max()) * DOUBT
    unit = max(1, model.profits.max() * DOUBT)
    bound, cuts, eased = part.bound, [], size < 0.5  # with large weights, a first round only looks for a packing
    if top := model.v.max():
        cuts.append(LinearConstraint(model.v / top, part.low / top - DOUBT, part.high / top + DOUBT))
    while model.promising(bound) and (left := model.time_left()) > 0:
        rows = [LinearConstraint(part.sizes / size, ub=part.room / size + eased), *cuts]
        options = {"time_limit": left, "mip_rel_gap": 0, "presolve": False}
        found = milp(-model.profits / unit, constraints=rows, integrality=1, bounds=Bounds(0, 1), options=options)
        if eased and found.x is None:
            # Status 2 also stands for an error in the model, which proves nothing.
            infeasible = found.status == 2 and found.message.startswith("The problem is infeasible")
            return -1.0 if infeasible else bound
        if eased and found.status in (0, 1):  # solved, or out of time
            bound = min(bound, -found.mip_dual_bound * unit + DOUBT * model.profits.max())
        eased = True
        if found.x is None:
            continue
        if model.offer(chosen := found.x > 0.5):
            cuts.append(LinearConstraint(~chosen, lb=1))  # no part of it is better
            continue
        cuts.append(LinearConstraint(chosen, ub=chosen.sum() - 1))  # nothing that holds it is safe
        if not model.counted and (spread := model.spread(chosen)):
            tangent = model.weights + chosen * model.v * float(model.margin(spread)) / spread
            cuts.append(LinearConstraint(tangent / size, ub=model.capacity / size + 1))
    return bound


def optimise(model: Model) -> None:
    """Improve `model.best` until it is optimal or time is up. Lowers `model.ceiling` to what is proven."""
    ticket, tolerance = itertools.count(), max(0.25, 1e-4 * float(model.weights.mean()))
    heap: list[tuple[float, int, Relaxation]] = []
    unsettled: list[Relaxation] = []

    def push(low: float, high: float) -> None:
        part = model.relax(low, high)
        model.offer_greedy(part.order)
        heapq.heappush(heap, (-part.bound, next(ticket), part))

    push(0, model.widest)
    while heap and model.promising(-heap[0][0]) and model.time_left() > 0:
        part = heapq.heappop(heap)[2]
        low, high = part.low, part.high
        bent = model.straighten(low, high)[1] > tolerance
        if model.counted and low < high:  # down to one k, as a bound on the count is a strong one
            middle = (low + high) // 2 if bent else min(max(math.floor(part.spread), low), high - 1)
            push(low, middle)
            push(middle + 1, high)
        elif bent and not model.counted:
            push(low, middle := (low + high) / 2)
            push(middle, high)
        elif not _programme(model, part):
            unsettled.append(part)
            if len(unsettled) >= 3:  # the programme does not fit this knapsack: leave time for HiGHS
                unsettled += [entry[2] for entry in sorted(heap)]
                heap.clear()
    bounds = [-entry[0] for entry in heap]
    bounds += [_highs(model, part) for part in unsettled]
    open_bounds = [math.floor(bound * (1 + 1e-12) + 1e-9) for bound in bounds if model.promising(bound)]
    model.ceiling = min(model.ceiling, max([model.profit, *open_bounds]))
