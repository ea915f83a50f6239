"""Rows that sum up others, and would pass for one more item, capacity or occasion."""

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
        for line in names.index[by_weight & by_profit & (names == "")]:
            cause = "this row is the total of some above it: delete it, or name it if it is an item"
            raise sheet.error(line, cause)
