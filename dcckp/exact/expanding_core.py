"""Dynamic programming outwards from the item at which the greedy packing breaks (Pisinger, 1997).

A state is the greedy packing with some items toggled. It is dropped if another is as profitable and
surely safer, or if its bound cannot beat the best packing.
"""

from typing import NamedTuple

import numpy as np

from .model import Model
from .relaxation import Relaxation, chord

MAX_STATES = 10**6
MAX_REMEMBERED = 4 * 10**7  # states of all steps together


class States(NamedTuple):
    """The sums of each state."""

    p: np.ndarray
    w: np.ndarray
    v: np.ndarray
    slack: np.ndarray  # in the relaxation

    def only(self, kept: np.ndarray) -> "States":
        return States(*(column[kept] for column in self))

    @property
    def load(self) -> int:
        """Their number, with Python's own integers counting tenfold."""
        return len(self.p) * (10 if object in (self.p.dtype, self.w.dtype) else 1)


class Step(NamedTuple):
    """Of the states that a step made, the first `before` lack its toggle and the rest have it."""

    item: int
    before: int
    kept: np.ndarray | None  # which of them survived; None while that is open


def _doubled(states: States, model: Model, part: Relaxation, item: int, sign: int) -> States:
    """The states, and then the same with an item added or, if `sign` is −1, removed."""
    return States(
        p=np.append(states.p, states.p + sign * model.p[item]),
        w=np.append(states.w, states.w + sign * model.w[item]),
        v=np.append(states.v, states.v + sign * model.v[item]),
        slack=np.append(states.slack, states.slack - sign * part.sizes[item]),
    )


def _packing(greedy: np.ndarray, steps: list[Step], state: int) -> np.ndarray:
    """Follow a state of the last step back to the start."""
    packing = greedy.copy()
    for step in reversed(steps):
        if step.kept is not None:
            state = int(step.kept[state])
        toggled, state = divmod(state, step.before)
        packing[step.item] ^= bool(toggled)
    return packing


def _offer_best(model: Model, states: States, greedy: np.ndarray, steps: list[Step]) -> None:
    drift = 0 if model.counts_items else 1e-13 * model.v.sum()  # in sums of floats
    better = np.flatnonzero(states.p > model.profit)
    margins = model.margin(np.maximum(states.v[better] - drift, 0))
    better = better[model.capacity - states.w[better] >= margins]
    for state in better[np.argsort(-states.p[better])]:
        if model.offer(_packing(greedy, steps, int(state))):  # which has the last word
            break


def _ranks(numbers: np.ndarray) -> np.ndarray:
    """Small integers in the same order, also for numbers that pass 64 bits."""
    return np.unique(numbers, return_inverse=True)[1]


def _undominated(states: States) -> np.ndarray:
    """Those that no other of the same spread matches in weight and profit."""
    profit = _ranks(states.p)
    weight = _ranks(states.w) if states.w.dtype == object else states.w
    order = np.lexsort((-profit, weight, states.v))
    merit = _ranks(states.v)[order] * len(order) + profit[order]  # each spread beats the one before
    return order[np.diff(np.maximum.accumulate(merit), prepend=-1) > 0]


def _unbeaten(states: States, slope: float, error: float) -> np.ndarray:
    """Whether no state of any spread is as profitable, and safer by more than the chord's error."""
    profit = _ranks(states.p)
    size = states.w.astype(float) + slope * states.v
    order = np.argsort(size)
    best_so_far = np.append(-1, np.maximum.accumulate(profit[order]))
    return profit > best_so_far[size[order].searchsorted(size - error)]


def settle(model: Model, part: Relaxation) -> bool:
    """Offer the best packing of a relaxation's range. False if memory or time ran out first."""
    order, middle = part.order, part.break_place
    n = len(order)
    greedy = np.zeros(n, bool)
    greedy[order[:middle]] = True
    model.offer(greedy)
    efficiency = model.profits[order] / np.maximum(part.sizes[order], 1e-100)
    break_efficiency = efficiency[min(middle, n - 1)]
    slope, error = chord(model, part.low, part.high)
    error += 1e-9 + 1e-12 * model.capacity  # for rounding

    states = States(
        p=np.array([model.p[greedy].sum()], model.p.dtype),
        w=np.array([model.w[greedy].sum()], model.w.dtype),
        v=np.array([model.v[greedy].sum()], model.v.dtype),
        slack=np.array([part.room - part.sizes[greedy].sum()]),
    )
    steps: list[Step] = []
    remembered = 0
    inside, outside = middle - 1, middle  # the next places to toggle, on either side of the break
    while len(states.p) and (inside >= 0 or outside < n):
        if states.load > MAX_STATES or remembered > MAX_REMEMBERED or model.time_left() < 0:
            return False
        if inside < 0 or (outside < n and outside - middle < middle - inside):
            item, sign = order[outside], 1
            outside += 1
        else:
            item, sign = order[inside], -1
            inside -= 1
        reduced_cost = abs(model.profits[item] - break_efficiency * part.sizes[item])
        if not model.is_promising(part.bound - reduced_cost):
            continue

        steps.append(Step(item, before=len(states.p), kept=None))
        states = _doubled(states, model, part, item, sign)
        _offer_best(model, states, greedy, steps)

        # At best, a state fills its slack with the next item outside, or frees it with one inside.
        gain = efficiency[outside] if outside < n else 0.0
        loss = efficiency[inside] if inside >= 0 else 1e100
        bounds = states.p.astype(float) + states.slack * np.where(states.slack >= 0, gain, loss)
        kept = np.flatnonzero(model.is_promising(bounds.clip(max=part.bound)))
        kept = kept[_undominated(states.only(kept))]
        if slope:
            kept = kept[_unbeaten(states.only(kept), slope, error)]
        states = states.only(kept)
        steps[-1] = steps[-1]._replace(kept=kept.astype(np.int32))
        remembered += len(kept)
    return True
