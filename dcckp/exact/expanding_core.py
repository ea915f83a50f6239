"""Toggle items outwards from the one at which the greedy packing breaks (Pisinger, 1997)."""

import numpy as np

from ..problem.bound import ROUNDING
from .model import Model
from .relaxation import Relaxation
from .toggling import Outlook, Programme

MAX_STATES = 2 * 10**6
MAX_REMEMBERED = 10**8  # states of all steps together, which take four bytes each
PLAIN_PYTHON = 20  # how much more a state counts if its numbers pass 64 bits


def _offer_best(model: Model, programme: Programme) -> None:
    p, w, _ = programme.states
    better = np.flatnonzero(p > model.profit)
    margins = model.margin(programme.spreads(better)) * (1 - ROUNDING)
    better = better[model.capacity - w[better] >= margins]
    for state in better[np.argsort(-p[better])]:
        if model.offer(programme.packing(state)):  # which has the last word
            break


def settle(model: Model, part: Relaxation) -> bool:
    """Offer the optimum, if it is in a relaxation's range. False if memory or time ran out."""
    greedy = part.greedy()
    model.offer(greedy)
    programme = Programme(model, greedy, model.slopes(part.low, part.high))
    cost = 1 if model.fits_64_bits else PLAIN_PYTHON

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
