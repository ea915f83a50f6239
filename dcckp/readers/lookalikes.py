"""Rows that would pass for one more item, capacity or occasion: totals, and repeated weighings."""

import math
import re

import numpy as np
import pandas as pd

from ..common import messages
from .sheets import ReadError, Sheet
from .table import Table, where

_SUM = r"((sub-?)?totals?|sum|summe|gesamt|totale|totaal)\b"
_SUMMARY = (
    rf"({_SUM}( (weight|value|profit|of .*))?|.* (sub-?)?total|subtotal .*|average|capacity)"
    r"\s*([:(=].*)?"
)
_OVERALL = rf"{_SUMMARY}|{_SUM}.*|(mean|avg|median|all|overall)\W*"  # an item may be called so
_STATISTIC = rf"{_OVERALL}|(averages?|avg|mean|min|max|\w+imum|sd|std?|standard|variance|count)\b.*"
_DATE_HEADING = re.compile(r"\b(date|datum|day|week|month|timestamp|datetime)\b|^time$")
_DATE = re.compile(
    r"\d{4}-\d\d\b|\d+[-./](\d\d?|[A-Za-z]{3})[-./](\d\d?|\d{4})\b|\d+ \w+ \d{4}|\w+ \d+, \d{4}"
)

Copies = int | list[int]  # a total may count each row once, or by its quantity


def _labels(cells: pd.DataFrame) -> pd.Series:
    """Each row's first cell that is not empty."""
    labels = np.full(len(cells), "", object)
    for _, column in cells.items():
        labels = np.where(labels == "", column.to_numpy(), labels)
    return pd.Series(labels, cells.index, dtype=object)


def _called(labels: pd.Series, pattern: str) -> pd.Series:
    return where(labels, re.compile(pattern, re.IGNORECASE).fullmatch)


def _as_sum(label: str) -> str:
    return f"the row {label!r} looks like a sum of the others: delete or rename it"


def _ends_with_sum(numbers: pd.Series, copies: Copies = 1, tolerance: float = 1e-9) -> bool:
    others, last = (numbers * copies).iloc[:-1].sum(), numbers.iloc[-1]
    return last > 0 and math.isclose(others, last, rel_tol=tolerance)


def _is_subtotal(numbers: pd.Series, copies: Copies) -> pd.Series:
    """Whether each number is the sum of two or more that stand right above it."""
    before = np.append(0, (numbers * copies).cumsum())[:-1]
    start = before.searchsorted(before - numbers * (1 + 1e-9))
    is_sum = np.isclose(before - before[start], numbers, rtol=1e-9, atol=0)
    return (numbers > 0) & is_sum & (start < np.arange(len(numbers)) - 1)


def check_names(table: Table, names: pd.Series | None) -> None:
    """Refuse a row that calls itself a total."""
    labels = _labels(table.cells)
    if names is not None:
        labels = pd.concat([labels, names[names != labels]])
    table.sheet.refuse(_called(labels, _SUMMARY), _as_sum)


def _holds_dates(column: pd.Series) -> bool:
    top = map(str, column.head(100))
    return bool(_DATE_HEADING.search(column.name.label)) or any(map(_DATE.match, top))


def check_weighings(table: Table, names: pd.Series | None, profits: pd.Series) -> None:
    """Refuse items that repeat beside dates. Without names, an item is a label with a profit."""
    others = [one.name for one in table.having("") if names is None or one.name != names.name]
    if not (dates := [heading for heading in others if _holds_dates(table.cells[heading])]):
        return
    undated = [heading for heading in others if heading not in dates]
    labels = _labels(table.cells[undated]) if names is None else names
    items = zip(map(str.casefold, map(str, labels)), profits * (names is None))
    is_repeat = pd.Index(np.fromiter(map(hash, items), int)).duplicated()  # hashes spare memory
    cause = f"is repeated beside the dates in {dates[0]}, as in a log of weighings"
    advice = (
        "give it as weighings (--weighings FILE), beside a table with one row for each item; or "
        "delete the dates if each row is an item of its own"
    )
    repeated = labels[is_repeat & (labels != "")]
    table.sheet.refuse(repeated, lambda name: f"{name!r} {cause}: {advice}")


def check_sums(table: Table, names: pd.Series | None, items: pd.DataFrame, copies: Copies) -> None:
    """Refuse a total that its numbers give away: "Total food" is one, and "Total station" not."""
    if "weight" not in items:  # a total has no weighings, and is refused for that
        return
    is_unnamed = names is not None and names.iloc[0] != "" and names.iloc[-1] == ""
    fewest, tolerance = (3, 0.02) if is_unnamed else (4, 1e-9)  # among 3 named rows it is chance
    is_sum = all(_ends_with_sum(items[role], copies, tolerance) for role in ("weight", "profit"))
    if len(items) >= fewest and is_sum:
        cause = "this row is the total of the others: delete it, or move it up if it is an item"
        raise table.sheet.error(items.index[-1], cause)
    if names is not None and any(names):
        by_weight = _is_subtotal(items.weight, copies)
        table.sheet.refuse(_called(names[by_weight], f"{_SUM}.*|all"), _as_sum)
        unnamed = names[by_weight & _is_subtotal(items.profit, copies) & (names == "")]
        cause = "this row is the total of some above it: delete it, or name it if it is an item"
        table.sheet.refuse(unnamed, lambda _: cause)


def is_dated(column: pd.Series) -> bool:
    """Whether a column's heading or its first cell says that it holds dates."""
    return bool(_DATE_HEADING.search(column.name.label) or _DATE.match(str(column.iloc[0])))


def check_occasions(sheet: Sheet, labels: pd.DataFrame) -> None:
    """Refuse a summary or a footnote among weighings, by the columns that hold no weights."""
    cause = (
        "is no occasion like the others, but may sum them up: delete it, or label it as they are"
    )
    for place, (_, column) in enumerate(labels.items()):
        strangers = column.head(0)
        if _DATE.match(str(column.iloc[0])):
            strangers = where(column, lambda text: text and not _DATE.match(text))
        elif place == 0:
            strangers = _called(column.drop_duplicates(keep=False), _STATISTIC)
        sheet.refuse(strangers, lambda label: f"the row {label!r} {cause}")
        is_blank = column == ""
        if is_dated(column) and is_blank.is_monotonic_increasing and 0 < is_blank.mean() < 0.5:
            raise sheet.error(is_blank.idxmax(), f"this row {cause}")


def check_totals(sheet: Sheet, totals: pd.Series) -> None:
    """Refuse a last occasion whose weights add up to those of all the others."""
    if len(totals) > 3 and _ends_with_sum(totals):
        raise sheet.error(totals.index[-1], "this row is the total of the others: delete it")


def check_capacities(table: Table, column: pd.Series, series: pd.Series) -> None:
    """Refuse a total among capacities, or warn if only the numbers suggest one."""
    labels = _labels(table.cells.drop(columns=column.name))
    suspects = _called(labels, _OVERALL)
    if len(suspects) < len(labels):  # "Monday total", "Tuesday total", … are a series
        table.sheet.refuse(suspects, _as_sum)
    is_unnamed = labels.iloc[0] != "" and labels.iloc[-1] == ""
    if np.count_nonzero(series) >= (3 if is_unnamed else 4) and _ends_with_sum(series):
        total = table.sheet.error(series.index[-1], "this capacity is the total of the others")
        if is_unnamed:
            raise ReadError(f"{total}: delete it, or label it like the others")
        messages.warn(f"{total}, but is read as one more")
