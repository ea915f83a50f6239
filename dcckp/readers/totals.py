"""Rows that sum up others, and would pass for one more item, capacity or occasion."""

import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from .sheets import Sheet
from .table import matches

_SUM = r"((sub-?)?totals?|sum|summe|gesamt|totale|totaal)\b"
SUMMARY = (
    rf"({_SUM}( (weight|value|profit|of .*))?|.* (sub-?)?total|subtotal .*|average|capacity)"
    r"\s*([:(=].*)?"
)
OVERALL = rf"{SUMMARY}|{_SUM}.*|(mean|avg|median|all|overall)\W*"  # an item may be called so
WITH_A_SUMMARY = r".*\d.*\b(total|sum|average|avg|mean)\b.*"  # as in "2025 total"
_SUM_WITHIN = ".*(sum|total|gesamt|ergebnis|weight|gewicht|everything).*"

Copies: TypeAlias = int | pd.Series  # a total may count each row once, or by its quantity


def labels_of(cells: pd.DataFrame) -> pd.Series:
    """Each row's first cell that is not empty."""
    labels, empty = np.full(len(cells), "", object), np.arange(len(cells))
    for _, column in cells.items():
        labels[empty] = column.to_numpy()[empty]
        empty = empty[labels[empty] == ""]
    return pd.Series(labels, cells.index, dtype=object)


def refuse_called(sheet: Sheet, labels: pd.Series, pattern: str) -> None:
    cause = "looks like a sum of the others: delete or rename it"
    sheet.refuse("the row", labels[matches(labels, pattern)], cause)


def ends_unnamed(labels: pd.Series) -> bool:
    return labels.iloc[0] != "" and labels.iloc[-1] == ""


def ends_with_total(numbers: pd.Series, is_unnamed: bool = False, copies: Copies = 1) -> bool:
    """An unnamed total may be rounded. Among three named rows, a total is chance."""
    fewest, tolerance = (3, 0.02) if is_unnamed else (4, 1e-9)
    others, last = (numbers * copies).iloc[:-1].sum(), numbers.iloc[-1]
    return len(numbers) >= fewest and abs(others - last) < tolerance * max(others, last)


def _is_subtotal(numbers: pd.Series, copies: Copies) -> pd.Series:
    """Whether each number is the sum of two or more that stand right above it."""
    before = np.append(0, (numbers * copies).cumsum())[:-1]
    start = before.searchsorted(before - numbers * (1 + 1e-9))
    is_sum = np.isclose(before - before[start], numbers, rtol=1e-9, atol=0)
    return (numbers > 0) & is_sum & (start < np.arange(len(numbers)) - 1)


def _sums_of_groups(rows: Iterable[tuple[int, float, float, int]], largest: float) -> list[int]:
    """The lines that end each group with its sum, if there are no other rows but a grand total.

    Each row is a line, a weight, a profit and its copies. Two groups need several items, as
    less may be chance.
    """
    ends, sizes = [], []
    size, weights, profits, all_weights = 0, 0.0, 0.0, 0.0
    for line, weight, profit, copies in rows:
        if size and math.isclose(weight, weights) and math.isclose(profit, profits):
            ends.append(line)
            sizes.append(size)
            size, weights, profits, all_weights = 0, 0, 0, all_weights + weight
        elif weights > largest:  # as is soon the case in a table of nothing but items
            return []
        else:
            size, weights, profits = size + 1, weights + weight * copies, profits + profit * copies
    is_whole = size == 0 or (size == 1 and math.isclose(weight, all_weights))
    return ends if is_whole and len(sizes) - sizes.count(1) > 1 else []


def _check_no_groups(sheet: Sheet, items: pd.DataFrame, copies: Copies) -> None:
    """Refuse categories that carry their items' sums, below or above them, by whatever name."""
    columns = items.index, items.weight, items.profit, np.broadcast_to(copies, len(items))
    for step in (1, -1):
        rows = zip(*(np.asarray(column)[::step] for column in columns))
        if lines := sorted(_sums_of_groups(rows, items.weight.max())):
            cause = f"this row and {len(lines) - 1:,} more each sum up a group of the others"
            raise sheet.error(lines[0], f"{cause}: delete them, or move them if they are items")


def check_items(sheet: Sheet, names: pd.Series, items: pd.DataFrame, copies: Copies) -> None:
    """Refuse a total that its numbers give away: "Total food" is one, and "Total station" not."""
    if "weight" not in items:  # a total has no weighings, and is refused for that
        return
    columns = items.weight, items.profit
    if all(ends_with_total(column, ends_unnamed(names), copies) for column in columns):
        cause = "this row is the total of the others: delete it, or move it up if it is an item"
        raise sheet.error(items.index[-1], cause)
    if any(names):
        by_weight, by_profit = (_is_subtotal(column, copies) for column in columns)
        refuse_called(sheet, names[by_weight], f"{_SUM}.*|all")
        refuse_called(sheet, names[by_weight & by_profit], _SUM_WITHIN)
        for line in names.index[by_weight & by_profit & (names == "")]:
            cause = "this row is the total of some above it: delete it, or name it if it is an item"
            raise sheet.error(line, cause)
        _check_no_groups(sheet, items, copies)
