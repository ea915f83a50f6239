"""Which uncertainty a knapsack has. `solve`, `front` and `experiment` all ask `uncertainty`."""

import dataclasses

from ..common import messages, values
from .knapsack import Knapsack, Reading

OWN = "own"  # in place of a δ, for items that each have their own δ or σ


def overruled_sigmas(knapsack: Knapsack) -> str:
    """A sentence on a file's standard deviations, if a δ has taken their place."""
    if not (knapsack.reading and knapsack.reading.sigma_column) or knapsack.sigmas is not None:
        return ""
    return f"The column {knapsack.reading.sigma_column!r} is IGNORED, as a delta takes its place"


def _delta_is_needed(reading: Reading) -> str:
    if reading.sigma_fault:
        return f"{reading.sigma_fault}. Mend that, or give delta to do without the column"
    message = (
        "give delta: the furthest that a weight can be from its mean, not a standard deviation "
        "(0 if weights are certain). Standard deviations go in a column sigma, or in sigmas="
    )
    if reading.ignored:
        ignored = messages.printable(", ".join(reading.ignored))
        message += f". The file has no column delta or sigma; ignored: {ignored}"
    return message


def uncertainty(knapsack: Knapsack, delta: object) -> tuple[Knapsack, float | None]:
    """The items as they count, and the δ that they share; or None, if each has its own δ or σ.

    `delta` is what the user gave. It overrules a file's sigmas, and nothing else. None is made up.
    """
    own, reading = knapsack.own_uncertainty, knapsack.reading or Reading()
    if delta is None or (isinstance(delta, str) and delta == OWN):
        if own is None and delta is None:
            raise ValueError(_delta_is_needed(reading))
        if own is None:
            raise values.refuse("delta", OWN, "a number, as the items have no deltas or sigmas")
        shared, advice = None, "Delete the column of deltas to use it."
    else:
        shared, advice = values.amount("delta", delta), "Leave delta out to use it."
        if reading.sigma_origin:
            knapsack = dataclasses.replace(knapsack, sigmas=None)
            vars(knapsack)["reading"] = reading._replace(sigma_origin="")
        elif own:
            raise ValueError(f"the items have their own {own}, so leave delta out, got {delta!r}")

    if sentence := overruled_sigmas(knapsack):
        fault = reading.sigma_fault and f"It could not be used: {reading.sigma_fault}"
        messages.warn(f"{sentence}. {fault or advice}")
    return knapsack, shared
