"""Which number in a row is the profit: what the user says, and what the numbers suggest."""

import re
from collections.abc import Sequence

import numpy as np

from .. import values
from .parsed import Parsed

HOW_TO_SAY = 'columns="weight profit" or --columns "weight profit"'
_SYNONYMS = {
    "value": "profit",
    "values": "profit",
    "profits": "profit",
    "weights": "weight",
    "index": "id",
}
_WEIGHT_FIRST = re.compile(
    r"(^|[:#])\W*((id|index)\W+)?weights?\W+(profit|value)s?\W*$", re.IGNORECASE
)


def as_columns(given: str | Sequence[str] | None) -> list[str]:
    """The fields that `columns=` names; none if it is left out."""
    if given is None:
        return []
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    if isinstance(words, Sequence) and all(isinstance(word, str) for word in words):
        names = [_SYNONYMS.get(word.casefold(), word.casefold()) for word in words]
        if {"profit", "weight"} <= set(names) and len(set(names)) == len(names):
            return names
    allowed = (
        '"weight profit", "profit weight", or a different name for each field of a row, '
        'as in "id weight profit"'
    )
    raise values.refuse("columns", given, allowed)


def weight_first(fields: Sequence[str]) -> bool:
    return fields.index("weight") < fields.index("profit")


def doubt(parsed: Parsed, comments: Sequence[str]) -> str | None:
    """Why the other order looks more likely than the one assumed, if it does.

    The numbers are held against the file's own capacity: a benchmark has a choice to make, and few
    items that do not fit alone.
    """
    if any(map(_WEIGHT_FIRST.search, comments)):
        return "a comment names the weight first"
    capacity = parsed.capacity
    if not capacity:  # a placeholder
        return None
    weights = np.array(parsed.weights)
    swapped = np.array(parsed.profits)  # the weights, in the other order
    too_heavy = (weights > capacity).sum()
    too_heavy_swapped = (swapped > capacity).sum()
    if too_heavy == len(weights) > too_heavy_swapped:
        return "no item fits"
    if too_heavy_swapped or swapped.sum() <= capacity:
        return None
    if too_heavy > len(weights) / 4:
        return f"{too_heavy:,} of the {len(weights):,} items do not fit even alone"
    if weights.sum() <= capacity:
        return "all items fit at once"
    return None
