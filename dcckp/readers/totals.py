"""Rows that sum up the others, and would pass for one more item or capacity."""

import math
import re

import numpy as np

from .. import messages
from .text import Source

_SUM = r"((sub-?)?totals?|sum|summe|gesamt|totale|totaal)"
_SUMMARY = re.compile(
    rf"({_SUM}( (weight|value|profit|of .*))?|.* (sub-?)?total|subtotal .*|average|capacity)"
    r"\s*([:(=].*)?",
    re.IGNORECASE,
)
# An item may be called so, but hardly a capacity.
_OVERALL = re.compile(rf"{_SUM}\b.*|(mean|avg|median|all|overall)\W*", re.IGNORECASE)


def _refusal(source: Source, line: int, label: str) -> ValueError:
    return source.error(
        line, f"the row {label!r} looks like a sum of the others: delete or rename it"
    )


def check_label(source: Source, line: int, label: str) -> None:
    """Refuse a row that calls itself a total."""
    if _SUMMARY.fullmatch(label):
        raise _refusal(source, line, label)


def _check_subtotals(
    source: Source, lines: list[int], labels: list[str], numbers: list[float]
) -> None:
    """Only the numbers can tell "Total food", which sums some rows above, from "Total station"."""
    running = np.append(0, np.cumsum(numbers))
    for i, label in enumerate(labels):
        if re.match(rf"{_SUM}\b", label, re.IGNORECASE):
            start = running.searchsorted(running[i] - numbers[i] * (1 + 1e-9))
            if start < i - 1 and math.isclose(running[i] - running[start], numbers[i]):
                raise _refusal(source, lines[i], label)


def _ends_with_sum(column: list[float], tolerance: float = 1e-9) -> bool:
    return column[-1] > 0 and math.isclose(sum(column[:-1]), column[-1], rel_tol=tolerance)


def check_items(
    source: Source, lines: list[int], names: list[str], weights: list[float], profits: list[float]
) -> None:
    """Refuse a row of items that only its numbers give away as a total."""
    _check_subtotals(source, lines, names, weights)
    unnamed = bool(names and names[0] and not names[-1])
    fewest = 3 if unnamed else 4  # among three named rows it may be chance
    tolerance = 0.02 if unnamed else 1e-9
    is_sum = _ends_with_sum(weights, tolerance) and _ends_with_sum(profits, tolerance)
    if len(lines) >= fewest and is_sum:
        cause = "this row is the total of the others: delete it, or move it up if it is an item"
        raise source.error(lines[-1], cause)


def check_capacities(
    source: Source, lines: list[int], labels: list[str], series: list[float]
) -> None:
    """Refuse a total among capacities. A row's label is its first other cell that is not empty."""
    called_so = [bool(_SUMMARY.fullmatch(label) or _OVERALL.fullmatch(label)) for label in labels]
    if any(called_so) and not all(called_so):  # "Monday total", "Tuesday total", … are a series
        first = called_so.index(True)
        raise _refusal(source, lines[first], labels[first])
    unnamed = labels[0] and not labels[-1]
    if np.count_nonzero(series) >= (3 if unnamed else 4) and _ends_with_sum(series):
        cause = "this capacity is the total of the others"
        if unnamed:
            raise source.error(lines[-1], f"{cause}: delete it, or label it like the others")
        messages.warn(f"{source.name}, {source.place(lines[-1])}: {cause}, but is read as one more")
