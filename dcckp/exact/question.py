"""From what a user asked to a `Risk`, and what an answer then assumes."""

import numpy as np

from .. import messages, values
from ..problem.formulas import BoundLike, as_bound, tightest
from ..problem.knapsack import Knapsack, Reading, as_capacity
from ..problem.risk import Risk
from .naming import name_of
from .solution import printable


def checked(knapsack: object) -> Knapsack:
    if not isinstance(knapsack, Knapsack):
        allowed = "a dcckp.Knapsack (dcckp.read_knapsack reads one from a file or a DataFrame)"
        raise values.refuse("knapsack", knapsack, allowed)
    return knapsack


def capacity_of(knapsack: Knapsack, capacity: float | None) -> float:
    """The capacity that was asked for, or else the knapsack's own."""
    return knapsack.capacity if capacity is None else as_capacity(capacity)


def _overruled_sigmas(knapsack: Knapsack) -> str:
    """A sentence on a file's standard deviations, if a δ has taken their place."""
    if not (knapsack.reading and knapsack.reading.sigma_column) or knapsack.sigmas is not None:
        return ""
    column = knapsack.reading.sigma_column
    return f"The column {column!r} is IGNORED, as a delta takes its place"


def _warn_of_overruled_sigmas(knapsack: Knapsack) -> None:
    if sentence := _overruled_sigmas(knapsack):
        fault = knapsack.reading.sigma_fault if knapsack.reading else ""
        if fault:
            advice = f"It could not be used: {fault}"
        elif knapsack.deltas is None:
            advice = "Leave delta out to use it."
        else:
            advice = "Delete the column of deltas to use it."
        messages.warn(f"{sentence}. {advice}")


def for_shared_delta(knapsack: Knapsack, delta: object) -> Knapsack:
    """The knapsack that a given δ applies to. It overrules a file's sigmas, and nothing else."""
    if knapsack.reading and knapsack.reading.given_delta:
        reading = knapsack.reading.given_delta
        knapsack = Knapsack(knapsack.profits, knapsack.weights, knapsack.capacity, knapsack.names)
        vars(knapsack)["reading"] = reading
    if own := knapsack.own_uncertainty:
        raise ValueError(f"the items have their own {own}, so leave delta out, got {delta!r}")
    _warn_of_overruled_sigmas(knapsack)
    return knapsack


def why_delta(reading: Reading | None) -> str:
    """What to say if items have no uncertainty of their own, and no δ is given."""
    if reading and reading.sigma_fault:
        return f"{reading.sigma_fault}. Mend that, or give delta to do without the column"
    message = (
        "give delta: the furthest that a weight can be from its mean, not a standard deviation "
        "(0 if weights are certain). Standard deviations go in a column sigma, or in sigmas="
    )
    if reading and reading.ignored:
        ignored = printable(", ".join(reading.ignored))
        message += f". The file has no column delta or sigma; ignored: {ignored}"
    return message


def warn_of_negative_weights(knapsack: Knapsack, risk: Risk) -> None:
    deltas = (risk.delta or 0) if knapsack.deltas is None else knapsack.deltas
    too_light = np.flatnonzero(deltas > knapsack.weights)
    if len(too_light):
        messages.warn(
            f"delta exceeds the weight of {len(too_light)} item(s), first "
            f"{name_of(knapsack, too_light[0])!r}: the model lets them weigh less than 0"
        )


def resolved(
    given: object,
    alpha: float,
    delta: object,
    bound: BoundLike | None,
    quick: bool = False,
) -> tuple[Knapsack, Risk]:
    """The items as they count, and their risk. Without a bound it has the tightest that applies."""
    knapsack = checked(given)
    alpha = values.probability("alpha", alpha)
    if delta is not None:
        knapsack = for_shared_delta(knapsack, delta)
        delta = values.amount("delta", delta)
        bound = tightest(None, knapsack.n if delta else 0) if bound is None else as_bound(bound)
        return knapsack, Risk.shared(bound, alpha, delta, knapsack.n, quick)

    own = knapsack.own_uncertainty
    if own is None:
        raise ValueError(why_delta(knapsack.reading))
    risk = Risk.own(tightest(own) if bound is None else as_bound(bound), alpha, knapsack)
    if knapsack.deltas is not None:
        _warn_of_overruled_sigmas(knapsack)
    return knapsack, risk


def _model_of_weights(knapsack: Knapsack, risk: Risk) -> str:
    if not risk.bound.traits.uniform_weights:
        return f"weights vary as the bound {risk.bound.name!r} says, with delta {risk.delta:.12g}"
    if knapsack.sigmas is not None:
        text = f"weights are independent and {risk.formula.name}, each with its own sigma"
        if risk.formula.name != "of any distribution":
            text += ". With heavier tails the risk can be far higher: bound chebyshev covers those"
        return text
    if not risk.variances.any():
        return "weights are certain (delta 0)"
    width = "its own delta" if risk.delta is None else f"{risk.delta:.12g}"
    return (
        f"weights are independent, each uniform within {width} of its mean. Delta is a hard "
        "limit, not a standard deviation: with normal weights the risk can be far higher"
    )


def in_words(knapsack: Knapsack, risk: Risk) -> str:
    """What an answer assumes of the weights."""
    sentences = [_model_of_weights(knapsack, risk), _overruled_sigmas(knapsack)]
    return ". ".join(filter(None, sentences))
