"""Rows of a wide log that would count others again: copies, and summaries."""

import numpy as np
import pandas as pd

from . import dates, occasions, totals
from .table import Table


def _check_no_copies(
    top: Table, weights: np.ndarray, labels: pd.DataFrame, rest: list[int]
) -> None:
    """Refuse a labelled row that repeats another in its weights, and in the `rest` of its cells."""
    marks = pd.DataFrame(labels.to_numpy(), dtype=object).assign(total=np.nansum(weights, axis=1))
    is_suspect = marks.duplicated(keep=False).to_numpy()
    if labels.empty or not is_suspect.any():
        return
    names = totals.labels_of(labels)
    suspects = dict(zip(labels.index, weights))
    first: dict[tuple[object, ...], int] = {}
    copies = {}
    lines = set(names.index[is_suspect & (names != "")])
    for line, cells in top.sheet.rows():
        if line in lines:
            filled = cells + [""] * top.cells.shape[1]
            whole = suspects[line].tobytes(), *(filled[place] for place in rest)
            if first.setdefault(whole, line) != line:
                copies[line] = first[whole]
    # Weekdays or remarks repeat by themselves, and so may a few small weights.
    originals = labels.drop(index=list(copies))
    tell_apart = 2 * len(originals.drop_duplicates()) > len(originals)
    if copies and (tell_apart or any(dates.holds_dates(one) for _, one in labels.items())):
        cause = (
            f"is there twice, as it repeats {top.sheet.place(copies[min(copies)])} in every "
            f"column. There are {len(copies):,} such copies: delete them, or tell them apart"
        )
        top.sheet.refuse("the occasion", names[list(copies)], cause)


def check(top: Table, weights: np.ndarray, labels: pd.DataFrame, others: list[int]) -> None:
    """`others` are the places of all columns that are no item's, of which `labels` are some."""
    if not labels.empty:
        occasions.check_no_summary(top.sheet, occasions.leading([one for _, one in labels.items()]))
    sums = pd.Series(np.nansum(weights, axis=1), labels.index)
    if totals.ends_with_total(sums):
        raise top.sheet.error(sums.index[-1], "this row is the total of the others: delete it")
    first = top.cells.iloc[:, 0]
    if labels.shape[1] > 1 and first.name.is_blank and occasions.is_counter(first):
        labels, others = labels.iloc[:, 1:], others[1:]  # pandas numbers copies like other rows
    _check_no_copies(top, weights, labels, others)
