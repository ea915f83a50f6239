"""The last resort of `branch_and_bound.py`: scipy's solver of integer programs, HiGHS.

Where weights are large and profits follow them closely, the dynamic programme runs out of memory.
HiGHS then finds better packings, and at times the optimum. But it is believed only so far.

It cannot tell 10¹⁰ from 10¹⁰ + 1, and may "prove" a wrong optimum. So its bound counts only with
the capacity and the profit both eased by its tolerance. Each answer is checked exactly and then cut
off, until nothing within the tolerance is left to try.
"""

import numpy as np

from .model import Model, Relaxation

TOLERANCE = 1e-6  # relative to the largest coefficient
SOLVED, OUT_OF_TIME, INFEASIBLE_OR_BROKEN = 0, 1, 2  # scipy's statuses


def remaining_bound(model: Model, part: Relaxation) -> float:
    """Offer what HiGHS finds in a relaxation's range. Returns a bound on what may be left."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and rarely needed

    size_unit = max(1, np.abs(part.sizes).max(), model.weights.max()) * TOLERANCE
    profit_unit = max(1, model.profits.max() * TOLERANCE)
    cuts = []
    widest = model.v.max()
    if widest:
        low, high = part.low / widest - TOLERANCE, part.high / widest + TOLERANCE
        cuts.append(LinearConstraint(model.v / widest, low, high))

    bound = part.bound
    eased = size_unit < 0.5  # with large weights, a first round only looks for a packing
    while bound >= model.needed and (time_left := model.time_left()) > 0:
        room = part.room / size_unit + (1 if eased else 0)
        found = milp(
            -model.profits / profit_unit,
            constraints=[LinearConstraint(part.sizes / size_unit, ub=room), *cuts],
            integrality=1,
            bounds=Bounds(0, 1),
            options={"time_limit": time_left, "mip_rel_gap": 0, "presolve": False},
        )
        if eased and found.x is None:
            says_infeasible = found.message.startswith("The problem is infeasible")
            return -1.0 if found.status == INFEASIBLE_OR_BROKEN and says_infeasible else bound
        if eased and found.status in (SOLVED, OUT_OF_TIME):
            theirs = -found.mip_dual_bound * profit_unit
            bound = min(bound, theirs + TOLERANCE * model.profits.max())
        eased = True
        if found.x is None:
            continue

        packing = found.x > 0.5
        if model.offer(packing):
            cuts.append(LinearConstraint(~packing, lb=1))  # no part of it is better
            continue
        cuts.append(LinearConstraint(packing, ub=packing.sum() - 1))  # all that holds it is unsafe
        spread = model.spread(packing)
        if spread and not model.counts_items:  # and so is all beyond the margin's tangent there
            slope = float(model.margin(spread)) / (model.forced_spread + spread)
            tangent = model.weights + slope * packing * model.v
            room = model.capacity - slope * model.forced_spread
            cuts.append(LinearConstraint(tangent / size_unit, ub=room / size_unit + 1))
    return bound
